import { copyIn, kernels, reserve } from '../kernels/memory.js'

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
