// Yan, Ding and Suel: every gap keeps its low bits in a slot. For those that overflow, the places
// and the high bits follow in Simple16. Each block takes the width that makes it shortest.
import { bitLength, widthOf } from '../bits/words.js'
import { damaged } from '../format.js'
import { BLOCK_SIZE, inBlocks, sumGaps } from '../layouts/blocks.js'
import { simple16Words } from './simple16.js'

const patches = new Uint32Array(2 * BLOCK_SIZE)

/** The steps between overflowing slots, then what overflows from each, less one. */
function patchesOf(gaps: Uint32Array, width: number): Uint32Array {
  let count = 0
  for (let i = 0, next = 0; i < gaps.length && width < 32; i++) {
    if (gaps[i] >>> width === 0) continue
    patches[count] = i - next
    patches[BLOCK_SIZE + count++] = (gaps[i] >>> width) - 1
    next = i + 1
  }
  return patches.copyWithin(count, BLOCK_SIZE, BLOCK_SIZE + count).subarray(0, 2 * count)
}

function bestWidth(gaps: Uint32Array): number {
  const ofLength = new Array<number>(33).fill(0)
  for (let i = 0; i < gaps.length; i++) ofLength[bitLength(gaps[i])]++
  let best = widthOf(gaps)
  let bestBits = gaps.length * best
  for (let width = best - 1, overflowing = 0, overflow = 0; width >= 0; width--) {
    overflowing += ofLength[width + 1]
    overflow += overflowing
    // Patches take at least the bits that overflow, in whole words: most widths need no pricing.
    if (gaps.length * width + 32 * Math.ceil(overflow / 28) >= bestBits) continue
    const bits = gaps.length * width + simple16Words.price(patchesOf(gaps, width))
    if (bits >= bestBits) continue
    best = width
    bestBits = bits
  }
  return best
}

export const optPFor = inBlocks(
  (out, gaps) => {
    const width = bestWidth(gaps)
    const overflow = patchesOf(gaps, width)
    out.field(width, 6)
    out.gamma(overflow.length / 2 + 1)
    for (let i = 0; i < gaps.length; i++) out.field(gaps[i], width)
    simple16Words.write(out, overflow)
  },
  (input, block, out, first) => {
    const width = input.width()
    const count = input.gamma() - 1
    if (count > block.count) damaged('a block has more exceptions than IDs')
    for (let i = 0; i < block.count; i++) out[first + i] = input.field(width)
    simple16Words.read(input, 2 * count, patches, 0)
    for (let i = 0, slot = -1; i < count; i++) {
      slot += patches[i] + 1
      if (slot >= block.count) damaged('an exception lies outside its block')
      out[first + slot] |= (patches[count + i] + 1) << width
    }
    sumGaps(block, out, first)
  },
)
