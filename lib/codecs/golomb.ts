import { kernels } from '../kernels/memory.js'
import { edgeCodec } from './list-codecs.js'

export const golombRuns = edgeCodec(10, 'golomb-runs', {
  leastBytes: (count) => 1 + (count >> 3),
  encode: ({ at, count, bounds }, out) => kernels.encodeGolomb(at, count, bounds, out),
  decode: (from, end, { at, count, bounds }) => kernels.decodeGolomb(from, end, count, bounds, at),
})
