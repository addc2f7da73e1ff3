import { checksum, endsInChecksum } from '../../blob/checksum.js'
import { readU32, writeU32 } from './fields.js'

/** Every record ends in a checksum of the rest, seeded from its key. */
export const SEAL_BYTES = 4

/** Fills in the last four bytes of `record`. */
export function seal(record: Uint8Array, seed: number): Uint8Array {
  const end = record.length - SEAL_BYTES
  writeU32(record, end, checksum(record, 0, end, seed))
  return record
}

export function sealed(payload: Uint8Array, seed: number): Uint8Array {
  const record = new Uint8Array(payload.length + SEAL_BYTES)
  record.set(payload)
  return seal(record, seed)
}

export const isIntact = endsInChecksum

export const sealOf = (record: Uint8Array) => readU32(record, record.length - SEAL_BYTES)

export const payloadOf = (record: Uint8Array) => record.subarray(0, record.length - SEAL_BYTES)
