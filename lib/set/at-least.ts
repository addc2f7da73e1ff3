// Counts, for all IDs at once, how many operands hold each. The counts are kept in binary, one
// set per digit, and added with set algebra. Results may be drafts: see blocks/workspace.ts.

import type { Blocks } from '../blocks/block.js'
import { mark } from '../blocks/workspace.js'
import { AND, OR, XOR } from '../kernels/operations.js'
import { BlockSet } from './block-set.js'
import { merge } from './merge.js'

/** Entry `i` holds the IDs whose count has the bit of value 2^i. */
export type BinaryCounts = readonly Blocks[]

const NONE: Blocks = []

export function addToCounts(counts: BinaryCounts, operands: readonly Blocks[]): BinaryCounts {
  const digits: Blocks[] = []
  let terms = [...operands]
  for (let digit = 0; digit < counts.length || terms.length > 0; digit++) {
    const carries: Blocks[] = []
    if (digit < counts.length) terms.push(counts[digit])
    // A full adder turns three terms into one and a carry. Sums queue up last, which keeps the
    // terms of each addition of like size.
    for (let next = 0; next + 1 < terms.length; next += 3) {
      const [x, y, z = NONE] = terms.slice(next, next + 3)
      const half = merge(XOR, x, y)
      const carry = merge(OR, merge(AND, x, y), merge(AND, half, z))
      if (carry.length > 0) carries.push(carry)
      terms.push(merge(XOR, half, z))
    }
    digits.push(terms[terms.length - 1])
    terms = carries
  }
  return digits
}

/** The IDs whose count is at least `least`, which is 1 or more. */
export function reaching(counts: BinaryCounts, least: number): Blocks {
  if (least >= 2 ** counts.length) return NONE
  // From the lowest digit up: the IDs whose digits so far make more than those of `least` − 1.
  let above = NONE
  for (const [digit, ones] of counts.entries()) {
    above = merge(((least - 1) >> digit) & 1 ? AND : OR, above, ones)
  }
  return above
}

export function inAtLeast(least: number, sets: readonly BlockSet[]): BlockSet {
  const start = mark()
  const operands = sets.map((set) => set.blocks)
  return BlockSet.keeping(reaching(addToCounts([], operands), least), start)
}
