import { copyIn, kernels, reserve } from '../kernels/memory.js'
import { LONGEST_STAGED, stage } from '../kernels/staging.js'

export const CHECKSUM_BYTES = 4

/** Small enough to stay in the processor's first cache between being copied and being hashed. */
const PIECE_BYTES = 16 * 1024
const PIECE = reserve(PIECE_BYTES)

/** The low 32 bits of the XXH64 of the bytes from `start` up to `end`. `seed` is 32 bits too. */
export function checksum(bytes: Uint8Array, start: number, end: number, seed = 0): number {
  kernels.startHash(seed)
  let at = start
  for (; end - at > PIECE_BYTES; at += PIECE_BYTES) {
    copyIn(bytes, at, PIECE_BYTES, PIECE)
    kernels.hashStripes(PIECE, PIECE_BYTES)
  }
  copyIn(bytes, at, end - at, PIECE)
  return kernels.finishHash(PIECE, end - at) >>> 0
}

/** Whether the record's last four bytes are the checksum of the others. */
export function endsInChecksum(record: Uint8Array, seed = 0): boolean {
  const end = record.length - CHECKSUM_BYTES
  if (end < 0) return false
  const stored =
    record[end] | (record[end + 1] << 8) | (record[end + 2] << 16) | (record[end + 3] << 24)
  if (record.length > LONGEST_STAGED) return stored >>> 0 === checksum(record, 0, end, seed)
  kernels.startHash(seed)
  return stored === kernels.finishHash(stage(record), end)
}
