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
    /** In a number field, the number of each of the IDs. */
    readonly numbers?: Numbers,
  ) {}

  /** An upper estimate of the memory that it keeps alive. */
  retainedBytes(): number {
    return (
      retainedBytes(this.stored) + (this.patched?.bytes ?? 0) + (this.numbers?.retainedBytes() ?? 0)
    )
  }
}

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
  try {
    return new BlockSet(readBody(record, 1, record.length - SEAL_BYTES))
  } catch (error) {
    throw blame(tag, error)
  }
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

/** The inverse of `numbersPayload`. It keeps nothing of the bytes. */
export function numbersOfPayload(payload: Uint8Array): Numbers {
  const reader = new ByteReader(payload)
  const body = new Uint8Array(reader.bytes(reader.varint()))
  const ids = new BlockSet(readBody(body, 0, body.length))
  if (ids.size === 0) throw new IdSetError('CORRUPT', 'a segment is empty')
  return new Numbers(ids, decodeNumbers(reader.bytes(reader.remaining), ids.size))
}

/** Decodes a part of numbers in full. */
export function numbersOfSegment(field: string, record: Uint8Array): Numbers {
  try {
    return numbersOfPayload(partPayload(record))
  } catch (error) {
    throw blame(field, error)
  }
}

/** Throws CORRUPT unless the record is intact, and holds what its directory entry says. */
export function decodeSegment(
  tag: string,
  entry: SegmentEntry,
  found: Uint8Array | undefined,
): Segment {
  const hasNumbers = isNumberField(tag)
  const record = checkPart(tag, entry, hasNumbers ? PartKind.Numbers : PartKind.Segment, found)
  const numbers = hasNumbers ? numbersOfSegment(tag, record) : undefined
  const ids = numbers?.ids ?? idsOfSegment(tag, ownBytes(record))
  if (
    ids.size !== entry.count ||
    ids.firstWindow !== entry.firstWindow ||
    ids.lastWindow !== entry.lastWindow ||
    numbers?.min !== entry.min ||
    numbers?.max !== entry.max
  ) {
    throw damagedTag(tag, `segment ${entry.number} does not hold what the head says`)
  }
  return new Segment(entry.checksum, ids, numbers)
}
