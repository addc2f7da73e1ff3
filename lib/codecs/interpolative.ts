import { kernels } from '../kernels/memory.js'
import type { Coder } from './codec.js'
import { idCodec } from './list-codecs.js'

const coder: Coder = {
  leastBytes: () => 0,
  encode: ({ wide, at, count, bounds }, out) =>
    kernels.writeInterpolative(wide, at, count, bounds, out),
  decode: (from, end, { wide, at, count, bounds }) =>
    kernels.readInterpolative(wide, from, end, count, bounds, at),
}

export const interpolative = idCodec(9, 'interpolative', coder, true)
