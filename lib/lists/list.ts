// A compressed list: a byte that names the compressor, the size plus one in Elias delta, the
// compressor's bits, zeros up to a whole byte, and a checksum of all that in four bytes.
import { checksum } from '../blob/checksum.js'
import { describe, IdSetError } from '../errors.js'
import { checkBytes } from '../typed-arrays.js'
import { checkList, checkWhole, LARGEST_ID, MAX_LIST_SIZE, sortedUpTo } from './arguments.js'
import { BitReader } from './bits/reader.js'
import { field, toBytes, toWords } from './bits/words.js'
import { BitWriter } from './bits/writer.js'
import { damaged, type ListReader, NONE } from './format.js'
import { COMPRESSORS, type Compressor, FORMATS } from './formats.js'

const CHECKSUM_BYTES = 4
/** Keeps a blob from passing for a list. */
export const CHECKSUM_SEED = 0x7473696c
/** Longer than any list can be, and short enough for 32-bit bit positions. */
const MOST_BYTES = 2 ** 29 - 16
/** Above this size, `decode` finds the last ID before it trusts the size with an allocation. */
const MODEST_SIZE = 65_536

/** A sorted list of 32-bit IDs, queried in its compressed form. */
export interface CompressedList {
  readonly compressor: Compressor
  /** How many IDs it holds. */
  readonly size: number
  /** The ID at `index`, counting from zero; undefined from `size` on. */
  access(index: number): number | undefined
  /** The first ID that is at least `id`, if there is one. */
  successor(id: number): number | undefined
  /** Every ID, in a new array. */
  decode(): Uint32Array
}

/** Compresses IDs from 0 to 2^32 − 1, which must be sorted and distinct. */
export function encodeList(ids: Iterable<number>, compressor: Compressor): Uint8Array {
  const number = COMPRESSORS.indexOf(compressor)
  if (number < 0) {
    const choices = `choose one of ${COMPRESSORS.join(', ')}`
    throw new IdSetError('INVALID_ARGUMENT', `${describe(compressor)} is no compressor: ${choices}`)
  }
  const list = checkList(ids)
  const out = new BitWriter()
  out.field(number, 8)
  out.delta(list.length + 1)
  if (list.length > 0) FORMATS[compressor].write(out, list)
  const end = Math.ceil(out.length / 8)
  out.reserve(8 * (end + CHECKSUM_BYTES) - out.length)
  const bytes = toBytes(out.words, end + CHECKSUM_BYTES)
  const sum = checksum(bytes, 0, end, CHECKSUM_SEED)
  for (let i = 0; i < CHECKSUM_BYTES; i++) bytes[end + i] = sum >>> (8 * i)
  return bytes
}

/** Checks and copies what `encodeList` made, with whichever compressor. No IDs are decoded yet. */
export function openList(encoded: Uint8Array | ArrayBuffer): CompressedList {
  const bytes = encoded instanceof Uint8Array ? encoded : checkBytes(encoded)
  const end = bytes.length - CHECKSUM_BYTES
  if (end < 2) damaged('it ends too early')
  if (end > MOST_BYTES) damaged('it is longer than any list')
  const words = toWords(bytes)
  if (field(words, 8 * end, 32) !== checksum(bytes, 0, end, CHECKSUM_SEED)) {
    damaged('its checksum does not match')
  }
  return new OpenList(new BitReader(words, 8 * end))
}

class OpenList implements CompressedList {
  readonly compressor: Compressor
  readonly size: number
  readonly #reader: ListReader | undefined

  constructor(input: BitReader) {
    const number = input.field(8)
    if (number >= COMPRESSORS.length) {
      const problem = `The list uses compressor number ${number}, which this version does not have`
      throw new IdSetError('UNSUPPORTED_VERSION', problem)
    }
    this.compressor = COMPRESSORS[number]
    this.size = input.delta() - 1
    if (this.size > MAX_LIST_SIZE) damaged(`it claims ${this.size} IDs`)
    if (this.size > 0) this.#reader = FORMATS[this.compressor].open(input, this.size)
  }

  access(index: number): number | undefined {
    checkWhole(index, 'index')
    if (!this.#reader || index >= this.size) return undefined
    return atLeast(this.#reader.access(index), index)
  }

  successor(id: number): number | undefined {
    checkWhole(id, 'ID', 'INVALID_ID')
    if (!this.#reader || id > LARGEST_ID) return undefined
    const found = this.#reader.successor(id)
    return found === NONE ? undefined : atLeast(found, id)
  }

  decode(): Uint32Array {
    if (this.size > MODEST_SIZE) this.access(this.size - 1)
    const ids = new Uint32Array(this.size)
    this.#reader?.decode(ids)
    return sortedUpTo(ids) === ids.length ? ids : damaged('its IDs are out of order')
  }
}

/** So that a caller's loop over successors moves forward and ends, whatever the bytes say. */
function atLeast(id: number, lowest: number): number {
  return id >= lowest && id <= LARGEST_ID ? id : damaged('its IDs are out of order')
}
