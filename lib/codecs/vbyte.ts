import { kernels } from '../kernels/memory.js'
import type { Coder } from './codec.js'
import { edgeCodec, idCodec } from './list-codecs.js'

const coder: Coder = {
  leastBytes: (count) => count,
  encode: ({ wide, at, count, bounds }, out) => kernels.writeVByte(wide, at, count, bounds, out),
  decode: (from, end, { wide, at, count, bounds }) =>
    kernels.readVByte(wide, from, end, count, bounds, at),
}

export const vbyte = idCodec(4, 'vbyte', coder, true)
export const vbyteRuns = edgeCodec(5, 'vbyte-runs', coder)
