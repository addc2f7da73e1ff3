// Roaring-style chunks: plain 16-bit numbers, which decode at the speed of a copy.
import { kernels } from '../kernels/memory.js'
import type { Coder } from './codec.js'
import { edgeCodec, idCodec } from './list-codecs.js'

const plain: Coder = {
  leastBytes: (count) => 2 * count,
  encode({ at, count }, out) {
    kernels.copy(at, 2 * count, out)
    return 2 * count
  },
  decode(from, end, { at, count }) {
    if (end - from !== 2 * count) return 0
    kernels.copy(from, 2 * count, at)
    return 1
  },
}

export const array = idCodec(2, 'array', plain, false)
export const runs = edgeCodec(3, 'runs', plain)
