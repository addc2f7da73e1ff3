// Counts the slots of one window, and sums their numbers, by their ordinals in one or two chunks. It
// works in the workbench and in the counter's memory, so nothing may come between its calls.
import { WINDOW_IDS } from '../blocks/block.js'
import { type Chunk, Layout } from './chunk.js'
import type { Numbers } from './numbers.js'
import type { Summaries } from './summary.js'
import { workbench } from './workbench.js'

// A key's record, in words: see assembly/cross-tab.ts.
const SLOTS = 0
const COUNT = 1
const NEGATED_LEAST = 2
const GREATEST = 3
const SUM = 4
const FIGURES = 6

/** How many values a chunk's digit of a key can have: one for each ordinal, and one for none. */
const digitsOf = (chunk: Chunk | undefined) => (chunk ? chunk.greatest - chunk.least + 2 : 1)

/** Whether `crossTab` takes the chunks, and is worth while for so many slots. */
export function suitsCrossTab(outer: Chunk, inner: Chunk | undefined, slots: number): boolean {
  const areSingle = outer.layout === Layout.Cells && (!inner || inner.layout === Layout.Cells)
  return areSingle && digitsOf(outer) * digitsOf(inner) <= Math.min(WINDOW_IDS, 8 * slots)
}

/** Where the results go. */
export interface Groups {
  /**
   * Counts slots with a pair of ordinals, and returns the group for their numbers, or -1. `inner` is 0
   * without an inner chunk.
   */
  count(outer: number, inner: number, slots: number): number
  /** One for each list of numbers, with room for each group that `count` has returned. */
  readonly summaries: readonly Summaries[]
}

/**
 * Gives `groups` the slots in the workbench's `mask` that have an ordinal in each chunk. All the
 * numbers must be `isByLowPart`; undefined stands for none.
 */
export function crossTab(
  outer: Chunk,
  inner: Chunk | undefined,
  numbers: readonly (Numbers | undefined)[],
  groups: Groups,
): void {
  const { kernels, input, inputBytes, outputBytes: keys, mask, counter: memory } = workbench()
  const figures = new Uint32Array(memory.buffer, memory.byteOffset, FIGURES * WINDOW_IDS)
  const [outerDigits, innerDigits] = [digitsOf(outer), digitsOf(inner)]
  keys.fill(0, 0, 2 * WINDOW_IDS)
  for (const [chunk, weight] of [[outer, innerDigits] as const, [inner, 1] as const]) {
    if (!chunk) continue
    kernels.addDigits(chunk.locate(), chunk.least - 1, digitsOf(chunk) - 1, weight, keys.byteOffset)
  }
  /** The keys that occur, each followed by its group. */
  const found: number[] = []
  for (let i = 0; i === 0 || i < numbers.length; i++) {
    const codeBytes = numbers[i]?.copyCodes() ?? 2
    if (!numbers[i]) inputBytes.fill(0, 0, 2 * WINDOW_IDS)
    figures.fill(0, 0, FIGURES * outerDigits * innerDigits)
    const [from, to] = [input.byteOffset, figures.byteOffset]
    kernels.sumByKey(keys.byteOffset, from, codeBytes, WINDOW_IDS, mask.byteOffset, to)
    for (let a = 1; i === 0 && a < outerDigits; a++) {
      for (let b = inner ? 1 : 0; b < innerDigits; b++) {
        const key = a * innerDigits + b
        const slots = figures[FIGURES * key + SLOTS]
        if (slots === 0) continue
        const group = groups.count(outer.least + a - 1, inner ? inner.least + b - 1 : 0, slots)
        if (group >= 0) found.push(key, group)
      }
    }
    for (let next = 0; next < found.length; next += 2) {
      const at = FIGURES * found[next]
      if (figures[at + COUNT] === 0) continue
      numbers[i]?.addCodes(
        groups.summaries[i],
        found[next + 1],
        figures[at + COUNT],
        2 ** 32 - figures[at + NEGATED_LEAST],
        figures[at + GREATEST],
        figures[at + SUM] + 2 ** 32 * figures[at + SUM + 1],
      )
    }
  }
}
