import { widthOf } from '../bits/words.js'
import { inLanes, packLanes, ROWS } from '../simd/lanes.js'

/** Lemire and Boytsov: all 128 gaps of a block at the width of the largest, in four lanes. */
export const simdBp128 = inLanes(
  (out, gaps) => {
    const width = widthOf(gaps)
    out.field(width, 6)
    packLanes(out, gaps, width, width)
  },
  (input, unpacker) => {
    const width = input.width()
    unpacker.unpack(input, width, width, 0, ROWS)
  },
)
