// LevelDB's table format: blocks, each followed by its type and a masked CRC of both, and then a
// footer that says where the two blocks are that list the others.
import snappy from 'snappyjs'
import { ByteReader } from '../../blob/bytes.js'
import { readU32, readU48 } from '../records/fields.js'
import { findFlippedBit, flipBit, hasCrc } from './crc32c.js'

const FOOTER_BYTES = 48
const MAGIC = Buffer.from('57fb808b247547db', 'hex')
const TRAILER_BYTES = 5
const PLAIN = 0
const SNAPPY = 1
/** LevelDB skips a block of an unknown type, and says so. */
const VOID = 0xff
/** A stored key ends in its sequence number and kind. */
const SEQUENCE_BYTES = 8
const LONGEST_BLOCK = 2 ** 26

export interface Flaw {
  /** One bit was flipped, and is now right again. */
  readonly mended: boolean
  /** Reading it may lead LevelDB astray, or to a failed assertion, which ends the process. */
  readonly treacherous: boolean
  /** The keys that may be affected, if it is in a block of records. */
  readonly keys?: { readonly after: Uint8Array; readonly upTo: Uint8Array }
}

export interface MendedTable {
  readonly flaws: Flaw[]
  /** At least one block of records is sound now. */
  hasRecords: boolean
}

interface Place {
  readonly start: number
  readonly end: number
}

/**
 * Verifies every block, and changes `table` so that LevelDB can safely read what is left of it.
 * Returns undefined if nothing is, because its index is lost.
 */
export function mendTable(table: Buffer): MendedTable | undefined {
  const flaws: Flaw[] = []
  const mended = { flaws, hasRecords: false }
  const inspect = (place: Place, keys?: Flaw['keys']) => {
    const flaw = mendBlock(table, place, keys)
    if (flaw) flaws.push(flaw)
    return flaw?.mended !== false
  }
  try {
    const [filters, index] = readFooter(table) ?? mendFooter(table, flaws)
    if (!inspect(index)) return undefined
    let after: Uint8Array = new Uint8Array(0)
    for (const { key, value } of entriesOf(contentsOf(table, index))) {
      const upTo = key.subarray(0, -SEQUENCE_BYTES)
      if (inspect(readPlace(new ByteReader(value)), { after, upTo })) mended.hasRecords = true
      after = upTo
    }
    if (!inspect(filters)) return mended
    for (const { value } of entriesOf(contentsOf(table, filters))) {
      inspect(readPlace(new ByteReader(value)))
    }
    return mended
  } catch {
    return undefined
  }
}

/**
 * For each block that can hold keys from `low` up to `high`, its keys that were written after
 * `sequence`. Deleted keys are among them. The blocks' checksums are not verified.
 */
export function* keysWrittenAfter(
  table: Buffer,
  sequence: number,
  low: Uint8Array,
  high: Uint8Array,
): Iterable<Uint8Array[]> {
  const [, index] = readFooter(table) ?? []
  for (const { key: bound, value } of index ? entriesOf(contentsOf(table, index)) : []) {
    const upTo = bound.subarray(0, -SEQUENCE_BYTES)
    if (Buffer.compare(upTo, low) < 0) continue
    const keys: Uint8Array[] = []
    for (const { key } of entriesOf(contentsOf(table, readPlace(new ByteReader(value))))) {
      const end = key.length - SEQUENCE_BYTES
      if (readU48(key, end + 1) > sequence) keys.push(key.subarray(0, end))
    }
    yield keys
    if (Buffer.compare(upTo, high) >= 0) return
  }
}

function mendBlock(table: Buffer, place: Place, keys: Flaw['keys']): Flaw | undefined {
  const { start, end } = place
  if (hasCrc(table, start, end + 1, end + 1)) return undefined
  const orderly = keys !== undefined && isOrderly(table, place, keys)
  const bit = findFlippedBit(table, start, end + 1, end + 1)
  if (bit !== undefined) flipBit(table, bit)
  else if (!orderly) table[end] = VOID
  return { mended: bit !== undefined, treacherous: !orderly, keys }
}

/** Whether the damage is only in values, or else is such that LevelDB notices it. */
function isOrderly(table: Buffer, place: Place, keys: NonNullable<Flaw['keys']>): boolean {
  let block: Uint8Array
  try {
    block = contentsOf(table, place)
  } catch {
    return true
  }
  try {
    let previous: Uint8Array = Buffer.concat([keys.after, Buffer.alloc(SEQUENCE_BYTES, 0xff)])
    for (const { key } of entriesOf(block)) {
      if (key.length < SEQUENCE_BYTES || !precedes(previous, key)) return false
      previous = key
    }
    return Buffer.compare(previous.subarray(0, -SEQUENCE_BYTES), keys.upTo) <= 0
  } catch {
    return false
  }
}

/** Versions of one key go from the newest to the oldest. */
function precedes(a: Uint8Array, b: Uint8Array): boolean {
  const sequenceOf = (key: Uint8Array) => Buffer.from(key.subarray(-SEQUENCE_BYTES)).reverse()
  const order = Buffer.compare(a.subarray(0, -SEQUENCE_BYTES), b.subarray(0, -SEQUENCE_BYTES))
  return (order || Buffer.compare(sequenceOf(b), sequenceOf(a))) < 0
}

function readPlace(reader: ByteReader): Place {
  const start = reader.varint()
  return { start, end: start + reader.varint() }
}

/** The footer has no checksum, but the blocks that it names must lie just before it. */
function readFooter(table: Buffer): [filters: Place, index: Place] | undefined {
  const at = table.length - FOOTER_BYTES
  if (at < 0 || !table.subarray(-MAGIC.length).equals(MAGIC)) return undefined
  try {
    const reader = new ByteReader(table, at)
    const [filters, index] = [readPlace(reader), readPlace(reader)]
    const adjoin = filters.end + TRAILER_BYTES === index.start && index.end + TRAILER_BYTES === at
    return adjoin ? [filters, index] : undefined
  } catch {
    return undefined
  }
}

function mendFooter(table: Buffer, flaws: Flaw[]): [filters: Place, index: Place] {
  flaws.push({ mended: true, treacherous: true })
  for (let bit = 8 * (table.length - FOOTER_BYTES); bit < 8 * table.length; bit++) {
    flipBit(table, bit)
    const places = readFooter(table)
    if (places?.every(({ start, end }) => hasCrc(table, start, end + 1, end + 1))) return places
    flipBit(table, bit)
  }
  throw new Error('The table has no footer')
}

function contentsOf(table: Buffer, { start, end }: Place): Uint8Array {
  const stored = table.subarray(start, end)
  if (table[end] === PLAIN) return stored
  if (table[end] === SNAPPY) return snappy.uncompress(stored, LONGEST_BLOCK)
  throw new Error('The block is of an unknown type')
}

/** Keys are front-coded, but for those whose offsets are listed at the block's end. */
function* entriesOf(block: Uint8Array): Iterable<{ key: Uint8Array; value: Uint8Array }> {
  const malformed = () => new Error('The block is malformed')
  const listEnd = block.length - 4
  let listed = listEnd - 4 * readU32(block, listEnd)
  if (listed < 0 || listed === listEnd) throw malformed()
  const reader = new ByteReader(block, 0, listed)
  let key: Uint8Array = new Uint8Array(0)
  while (reader.remaining > 0) {
    if (listed < listEnd && readU32(block, listed) === reader.offset) {
      key = key.subarray(0, 0)
      listed += 4
    }
    const [shared, own, valueBytes] = [reader.varint(), reader.varint(), reader.varint()]
    if (shared > key.length) throw malformed()
    key = Buffer.concat([key.subarray(0, shared), reader.bytes(own)])
    yield { key, value: reader.bytes(valueBytes) }
  }
  if (listed < listEnd && reader.offset > 0) throw malformed()
}
