import { widthOf } from '../bits/words.js'
import { inBlocks, sumGaps } from '../layouts/blocks.js'

/** The length is convex in the width, so the first width that does not gain is past the best. */
function bestWidth(gaps: Uint32Array): number {
  const lengthAt = (width: number) => {
    let bits = gaps.length * width
    for (let i = 0; i < gaps.length; i++) bits += gaps[i] >>> width
    return bits
  }
  let width = Math.min(31, widthOf(gaps))
  for (let best = lengthAt(width); width > 0; width--) {
    const narrower = lengthAt(width - 1)
    if (narrower > best) break
    best = narrower
  }
  return width
}

/** Each gap as its high part in unary and its low bits, at the width that suits the block best. */
export const rice = inBlocks(
  (out, gaps) => {
    const width = bestWidth(gaps)
    out.field(width, 5)
    for (let i = 0; i < gaps.length; i++) {
      out.unary(gaps[i] >>> width)
      out.field(gaps[i], width)
    }
  },
  (input, block, out, first) => {
    const width = input.field(5)
    for (let i = 0; i < block.count; i++) {
      out[first + i] = (input.unary() << width) | input.field(width)
    }
    sumGaps(block, out, first)
  },
)
