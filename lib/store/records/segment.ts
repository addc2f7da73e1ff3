import { readBody, writeBody } from '../../blob/body.js'
import { ByteReader, ByteWriter } from '../../blob/bytes.js'
import type { Block } from '../../blocks/block.js'
import { IdSetError } from '../../errors.js'
import { decodeNumbers, encodeNumbers } from '../../numbers/encoding.js'
import { Numbers } from '../../numbers/numbers.js'
import { BlockSet } from '../../set/block-set.js'
import { retainedBytes } from '../../set/footprint.js'
import { damagedTag } from './damage.js'
import type { SegmentEntry } from './directory.js'
import { ownBytes } from './fields.js'
import { blame } from './head-record.js'
import { checkPart, PartKind, partPayload } from './part.js'
import type { Patched } from './patched.js'
import { SEAL_BYTES } from './seal.js'
import { isNumberField } from './tag-bytes.js'

/** A segment as it was read from storage. */
export class Segment {
  /** `stored` after the pending changes that it was last read with. */
  patched: Patched | undefined = undefined

  constructor(
    readonly checksum: number,
    readonly stored: BlockSet,
    private values?: Numbers | PackedNumbers,
  ) {}

  /** Whether `numbers` is at hand. If not, asking for it makes the segment larger. */
  get isUnpacked(): boolean {
    return !(this.values instanceof PackedNumbers)
  }

  /** In a number field, the number of each of the IDs. Throws CORRUPT if they are malformed. */
  get numbers(): Numbers | undefined {
    if (this.values instanceof PackedNumbers) this.values = this.values.unpack(this.stored)
    return this.values
  }

  /** An upper estimate of the memory that it keeps alive. */
  retainedBytes(): number {
    return (
      retainedBytes(this.stored) + (this.patched?.bytes ?? 0) + (this.values?.retainedBytes() ?? 0)
    )
  }
}

const PACKED_OBJECT_BYTES = 512

/** A segment's numbers as stored. A write mostly needs only the IDs, which take far less to decode. */
class PackedNumbers {
  constructor(
    private readonly field: string,
    private readonly entry: SegmentEntry,
    private readonly bytes: Uint8Array,
  ) {}

  unpack(ids: BlockSet): Numbers {
    const { field, entry, bytes } = this
    const numbers = blaming(field, () => new Numbers(ids, decodeNumbers(bytes, ids.size)))
    if (numbers.min !== entry.min || numbers.max !== entry.max) throw mismatch(field, entry)
    return numbers
  }

  retainedBytes(): number {
    return PACKED_OBJECT_BYTES + this.bytes.buffer.byteLength
  }
}

function blaming<T>(tag: string, decode: () => T): T {
  try {
    return decode()
  } catch (error) {
    throw blame(tag, error)
  }
}

const mismatch = (tag: string, { number }: SegmentEntry) =>
  damagedTag(tag, `segment ${number} does not hold what the head says`)

const scratch = new ByteWriter()

/** A blob's body with these blocks. It lies in a shared buffer, and is good until the next call. */
export function borrowBody(encoded: readonly Block[]): Uint8Array {
  scratch.length = 0
  writeBody(scratch, encoded)
  return scratch.written.subarray(0, scratch.length)
}

/** A block's line in a body's directory takes about this much. */
const BLOCK_LINE_BYTES = 5

export const storedBytes = (encoded: Block) => encoded.length + BLOCK_LINE_BYTES

export function estimateBytes(encoded: readonly Block[]): number {
  return encoded.reduce((sum, block) => sum + storedBytes(block), 0)
}

export function idsOfSegment(tag: string, record: Uint8Array): BlockSet {
  return blaming(tag, () => new BlockSet(readBody(record, 1, record.length - SEAL_BYTES)))
}

/** The contents of a part of numbers, for encoded blocks of IDs and one number for each ID. */
export function numbersPayload(encoded: readonly Block[], values: Float64Array): Uint8Array {
  const body = borrowBody(encoded)
  const numbers = encodeNumbers(values)
  const writer = new ByteWriter(body.length + numbers.length + 8)
  writer.varint(body.length)
  writer.bytes(body)
  writer.bytes(numbers)
  return writer.written.subarray(0, writer.length)
}

/** The IDs of a part of numbers, which keep nothing of the payload, and the bytes of its numbers. */
function splitPayload(payload: Uint8Array): [ids: BlockSet, numbers: Uint8Array] {
  const reader = new ByteReader(payload)
  const body = new Uint8Array(reader.bytes(reader.varint()))
  const ids = new BlockSet(readBody(body, 0, body.length))
  if (ids.size === 0) throw new IdSetError('CORRUPT', 'a segment is empty')
  return [ids, reader.bytes(reader.remaining)]
}

/** The inverse of `numbersPayload`. It keeps nothing of the bytes. */
export function numbersOfPayload(payload: Uint8Array): Numbers {
  const [ids, bytes] = splitPayload(payload)
  return new Numbers(ids, decodeNumbers(bytes, ids.size))
}

/** Decodes a part of numbers in full. */
export function numbersOfSegment(field: string, record: Uint8Array): Numbers {
  return blaming(field, () => numbersOfPayload(partPayload(record)))
}

/** Throws CORRUPT unless the record is intact, and holds the IDs that its directory entry says. */
export function decodeSegment(
  tag: string,
  entry: SegmentEntry,
  found: Uint8Array | undefined,
): Segment {
  const hasNumbers = isNumberField(tag)
  const record = ownBytes(
    checkPart(tag, entry, hasNumbers ? PartKind.Numbers : PartKind.Segment, found),
  )
  const [ids, bytes] = hasNumbers
    ? blaming(tag, () => splitPayload(partPayload(record)))
    : [idsOfSegment(tag, record)]
  const { count, firstWindow, lastWindow } = entry
  if (ids.size !== count || ids.firstWindow !== firstWindow || ids.lastWindow !== lastWindow) {
    throw mismatch(tag, entry)
  }
  return new Segment(entry.checksum, ids, bytes && new PackedNumbers(tag, entry, bytes))
}
