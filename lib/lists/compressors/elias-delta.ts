import { inBlocks, sumGaps } from '../layouts/blocks.js'

/** The difference between each ID and the one before, in Elias's delta code. */
export const eliasDelta = inBlocks(
  (out, gaps) => {
    for (let i = 0; i < gaps.length; i++) out.delta(gaps[i] + 1)
  },
  (input, block, out, first) => {
    for (let i = 0; i < block.count; i++) out[first + i] = input.delta() - 1
    sumGaps(block, out, first)
  },
)
