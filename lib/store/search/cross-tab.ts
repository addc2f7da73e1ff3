// The quick way for the commonest nested facets: text inside text, with stats at either level. A kernel
// sums up each dense window on the columns' stored form, ten times as fast as nested.ts goes through
// the same IDs. Whatever it cannot take is left to that.
import type { Block } from '../../blocks/block.js'
import type { Chunk } from '../../numbers/chunk.js'
import { crossTab, type Groups, suitsCrossTab } from '../../numbers/cross-tab.js'
import type { Numbers } from '../../numbers/numbers.js'
import { workbench } from '../../numbers/workbench.js'
import type { Pace } from '../../pace.js'
import { type Coroutine, wait } from '../../query/coroutine.js'
import { unite } from '../../set/algebra.js'
import { BlockSet } from '../../set/block-set.js'
import { readWindowBitmap } from '../../set/window-bitmap.js'
import type { Column } from '../columns/column.js'
import type { NumberField } from '../fields/number.js'
import { setOfPoints } from '../records/point.js'

/** The kernel passes over a whole window, in about the time that nested.ts takes for this many IDs. */
const FEWEST_IDS = 2048

/** The stats of the outer facet's lines or, with `inner`, an inner facet with its stats. */
export interface Tabulation extends Groups {
  readonly inner: Column | undefined
  readonly stats: readonly NumberField[]
}

/** Adds some of the IDs to all the tabulations, and returns the others. */
export function* crossTabulate(
  outer: Column,
  tabulations: readonly Tabulation[],
  ids: BlockSet,
  pace: Pace,
): Coroutine<BlockSet> {
  const left: Block[] = []
  const changedPoints: number[] = []
  for (const block of ids.blocks) {
    const found = block.count >= FEWEST_IDS && (yield* load(outer, tabulations, block))
    if (!found) {
      left.push(block)
      continue
    }
    const { mask, maskBytes } = workbench()
    readWindowBitmap(ids, block.firstWindow, maskBytes)
    for (const low of found.changed.flat()) {
      if ((mask[low >> 5] >> low) & 1) changedPoints.push(block.firstWindow, low)
      mask[low >> 5] &= ~(1 << low)
    }
    for (const [i, { inner, numbers }] of found.operands.entries()) {
      crossTab(found.outer, inner, numbers, tabulations[i])
    }
    if (pace.due()) yield pace.pause()
  }
  return unite(new BlockSet(left), setOfPoints(changedPoints))
}

/** All that the kernel needs for the block's window, unless some of it has a form that it cannot take. */
function* load(column: Column, tabulations: readonly Tabulation[], { firstWindow, count }: Block) {
  const outer = yield* wait(column.storedWindow(firstWindow))
  if (!outer) return undefined
  const changed = [outer.changed]
  const operands: { inner: Chunk | undefined; numbers: (Numbers | undefined)[] }[] = []
  for (const tabulation of tabulations) {
    const inner = yield* wait(tabulation.inner?.storedWindow(firstWindow))
    if ((tabulation.inner && !inner) || !suitsCrossTab(outer.chunk, inner?.chunk, count))
      return undefined
    if (inner) changed.push(inner.changed)
    const numbers: (Numbers | undefined)[] = []
    for (const field of tabulation.stats) {
      const stored = yield* field.storedWindow(firstWindow)
      if (stored.numbers?.isByLowPart === false) return undefined
      changed.push(stored.changed)
      numbers.push(stored.numbers)
    }
    operands.push({ inner: inner?.chunk, numbers })
  }
  return { outer: outer.chunk, operands, changed }
}
