import { inBlocks, sumGaps } from '../layouts/blocks.js'

/** The difference between each ID and the one before, in Elias's gamma code. */
export const eliasGamma = inBlocks(
  (out, gaps) => {
    for (let i = 0; i < gaps.length; i++) out.gamma(gaps[i] + 1)
  },
  (input, block, out, first) => {
    for (let i = 0; i < block.count; i++) out[first + i] = input.gamma() - 1
    sumGaps(block, out, first)
  },
)
