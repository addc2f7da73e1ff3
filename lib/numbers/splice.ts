// A few changes to a large segment. Merging it as rows would spell out every ID and make several
// copies of every number. Here the IDs stay a set, and the numbers move in long stretches.
import { symmetricDifference } from '../set/algebra.js'
import type { BlockSet } from '../set/block-set.js'
import { setOfWords } from '../set/words.js'
import type { Numbers } from './numbers.js'
import type { NumberRows } from './rows.js'
import { workbench } from './workbench.js'

/** The segment's IDs after the change; the same set if it only replaces numbers. */
export function splicedIds({ ids }: Numbers, change: NumberRows): BlockSet {
  const keeps = (row: number) => !Number.isNaN(change.values[row])
  const flips = change.filter((row) => keeps(row) !== ids.has(change.window(row), change.low(row)))
  return flips.length === 0 ? ids : symmetricDifference(ids, setOfWords(flips.words))
}

/**
 * The segment's numbers after the change, which must leave no more than a segment holds. They lie
 * in the workbench's `input`, until its next use.
 */
export function splicedValues(numbers: Numbers, change: NumberRows): Float64Array {
  const { ids } = numbers
  const { input } = workbench()
  const stored = numbers.borrowValues()
  let [from, length] = [0, 0]
  const copyUntil = (rank: number) => {
    input.set(stored.subarray(from, rank), length)
    length += rank - from
    from = rank
  }
  for (const [row, value] of change.values.entries()) {
    const [window, low] = [change.window(row), change.low(row)]
    copyUntil(ids.countBelow(window, low))
    if (ids.has(window, low)) from++
    if (!Number.isNaN(value)) input[length++] = value
  }
  copyUntil(stored.length)
  return input.subarray(0, length)
}
