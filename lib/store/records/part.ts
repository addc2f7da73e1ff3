import type { ByteReader } from '../../blob/bytes.js'
import { damagedTag, malformedHead } from './damage.js'
import { isIntact, SEAL_BYTES, seal, sealOf } from './seal.js'
import { hashTag } from './tag-bytes.js'

/** A part's first byte. That of a segment is a blob's, since a segment is a blob but for its seed. */
export const enum PartKind {
  Directory = 0x01,
  Metadata = 0x02,
  Numbers = 0x03,
  Chunk = 0x04,
  Segment = 0xb1,
}

/** How a head names a part. */
export interface PartRef {
  readonly number: number
  /** The length of the whole record. */
  readonly bytes: number
  readonly checksum: number
}

/** Throws CORRUPT if it is malformed. */
export function readRef(reader: ByteReader): PartRef {
  const ref = { number: reader.varint(), bytes: reader.varint(), checksum: reader.u32() }
  if (ref.number >= 2 ** 48) throw malformedHead('part number')
  return ref
}

const seedOf = (tag: string, number: number) =>
  (hashTag(tag) ^ (number >>> 0) ^ Math.floor(number / 2 ** 32)) >>> 0

export function encodePart(tag: string, number: number, kind: PartKind, payload: Uint8Array) {
  const record = new Uint8Array(1 + payload.length + SEAL_BYTES)
  record[0] = kind
  record.set(payload, 1)
  return seal(record, seedOf(tag, number))
}

export function isIntactPart(tag: string, number: number, record: Uint8Array): boolean {
  return record.length > SEAL_BYTES && isIntact(record, seedOf(tag, number))
}

export const partPayload = (record: Uint8Array) => record.subarray(1, record.length - SEAL_BYTES)

/** Returns the record if it is intact, and the very one that `ref` names. */
export function checkPart(
  tag: string,
  ref: PartRef,
  kind: PartKind,
  record: Uint8Array | undefined,
): Uint8Array {
  if (record === undefined) throw damagedTag(tag, `record ${ref.number} is missing`)
  if (!isIntactPart(tag, ref.number, record)) {
    throw damagedTag(tag, `record ${ref.number} fails its checksum`)
  }
  if (record[0] !== kind || record.length !== ref.bytes || sealOf(record) !== ref.checksum) {
    throw damagedTag(tag, `record ${ref.number} is not the one that the head names`)
  }
  return record
}
