// Chooses the lines of a facet whose values are all at hand: flags, numbers, buckets and ranges.
// Text has too many for that, and leaves the choice to its column.
import type { Pace } from '../../pace.js'
import type { Coroutine } from '../../query/coroutine.js'
import { partitionPoint } from '../../search.js'
import type { Counts } from '../columns/column.js'
import { foldText } from '../columns/text-search.js'
import type { Lines, Listing } from './field.js'
import type { FacetValue } from './types.js'

/** How many steps are taken between two looks at the clock. */
export const STEPS_PER_LOOK = 4096

/** A value of a facet. Ascending keys are the order of the values. */
export interface Candidate {
  readonly key: number
  readonly code: number
  readonly count: number
}

/** Like an array, but it may make each candidate only when that is asked for. */
export interface Candidates {
  readonly length: number
  at(index: number): Candidate | undefined
}

/** Whether a value gets past the listing's `prefix` and `contains`; undefined if all do. */
export function testOf({ prefix, contains }: Listing): ((value: string) => boolean) | undefined {
  if (contains === undefined) return prefix === '' ? undefined : (value) => value.startsWith(prefix)
  const part = foldText(contains)
  return (value) => value.startsWith(prefix) && foldText(value).includes(part)
}

const byValue = (a: Candidate, b: Candidate) => (a.key < b.key ? -1 : a.key > b.key ? 1 : 0)
const byCount = (a: Candidate, b: Candidate) => b.count - a.count || byValue(a, b)

/** The first `limit` of the candidates, and then those of `selected` that are not among them. */
export function* chooseLines(
  candidates: Candidates,
  selected: readonly Candidate[],
  lineOf: (candidate: Candidate) => FacetValue,
  listing: Listing,
  pace: Pace,
): Coroutine<Lines> {
  const { limit, budget } = listing
  const compare = listing.order === 'count' ? byCount : byValue
  const test = testOf(listing)
  const passes = (candidate: Candidate) => !test || test(lineOf(candidate).value)
  // A merge sort, so that it can pause. Each sorted run is longer than the next, and is cut at the limit.
  const runs: Candidate[][] = []
  let total = 0
  let listed = 0
  for (let from = 0; from < candidates.length; from += STEPS_PER_LOOK) {
    const last = runs[0]?.[limit - 1]
    let run: Candidate[] = []
    for (let i = from; i < Math.min(candidates.length, from + STEPS_PER_LOOK); i++) {
      const candidate = candidates.at(i) as Candidate
      if (!passes(candidate)) continue
      if (candidate.count > 0) total++
      if (!last || compare(candidate, last) < 0) run.push(candidate)
    }
    const more = Math.min(run.length, limit - listed)
    budget.take('line', more)
    listed += more
    run = run.sort(compare).slice(0, limit)
    const isEnd = from + STEPS_PER_LOOK >= candidates.length
    while (runs.length > 0 && (isEnd || runs[runs.length - 1].length <= 2 * run.length)) {
      run = yield* merge(runs.pop() as Candidate[], run, compare, limit, pace)
    }
    runs.push(run)
    if (!isEnd && pace.due()) yield pace.pause()
  }
  let chosen = runs[0] ?? []
  if (selected.length > 0) {
    const last = chosen.at(-1)
    const isListed = (one: Candidate) => one.count > 0 && last && compare(one, last) <= 0
    const rest = selected.filter((one) => !isListed(one) && passes(one))
    budget.take('line', rest.length)
    chosen = chosen.concat(rest.sort(compare))
  }
  const result: Lines = { lines: [], codes: [], total }
  for (const candidate of chosen) {
    const line = lineOf(candidate)
    // Its bounds make a line twice as large.
    if (line.bounds) budget.take('line', 1)
    result.codes.push(candidate.code)
    if (result.lines.push(line) % STEPS_PER_LOOK === 0 && pace.due()) yield pace.pause()
  }
  return result
}

/** The first `limit` of two sorted lists together. */
function* merge(
  a: readonly Candidate[],
  b: readonly Candidate[],
  compare: (a: Candidate, b: Candidate) => number,
  limit: number,
  pace: Pace,
): Coroutine<Candidate[]> {
  const merged: Candidate[] = []
  const length = Math.min(limit, a.length + b.length)
  for (let i = 0, k = 0; i + k < length; ) {
    const takesA = k === b.length || (i < a.length && compare(a[i], b[k]) < 0)
    if (merged.push(takesA ? a[i++] : b[k++]) % STEPS_PER_LOOK === 0 && pace.due())
      yield pace.pause()
  }
  return merged
}

/** 0 for a code that the counts lack. */
export function countOfCode({ ordinals, counts }: Counts, code: number): number {
  const index = partitionPoint(0, ordinals.length, (at) => ordinals[at] < code)
  return ordinals[index] === code ? counts[index] : 0
}
