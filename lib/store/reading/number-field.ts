// Reading a number field: some IDs' numbers, the IDs within bounds, the first IDs of a sort, counts
// and a summary. Each works on the stored segments, and then corrects for the pending changes.

import { allReady, type Eventually, whenReady } from '../../eventually.js'
import type { Intervals } from '../../numbers/intervals.js'
import type { Numbers, Tally } from '../../numbers/numbers.js'
import type { Ranking } from '../../numbers/ranking.js'
import { NumberRows } from '../../numbers/rows.js'
import { Summaries, type Summary } from '../../numbers/summary.js'
import type { Pace } from '../../pace.js'
import { type Coroutine, wait } from '../../query/coroutine.js'
import type { Source } from '../../query/source.js'
import { partitionPoint } from '../../search.js'
import { subtract, symmetricDifference } from '../../set/algebra.js'
import { BlockSet } from '../../set/block-set.js'
import { overlapsWindows } from '../../set/window-bitmap.js'
import type { Directory } from '../records/directory.js'
import type { Head } from '../records/head.js'
import { TagSource } from './tag-source.js'
import type { View } from './view.js'

/** One segment's numbers, without the pending changes. */
export function numbersIn(view: View, head: Head, index: number): Eventually<Numbers> {
  return whenReady(view.segments(head, [index]), ([segment]) => {
    const { isUnpacked, numbers } = segment
    if (!isUnpacked) view.cache.recharge((head.directory as Directory).number(index), segment)
    return numbers as Numbers
  })
}

/** The ID's number in the field's segments, whatever is pending; NaN if it has none. */
export function storedNumber(
  view: View,
  head: Head,
  window: number,
  low: number,
): Eventually<number> {
  const index = head.directory?.holderOf(window) ?? -1
  if (index < 0) return Number.NaN
  return whenReady(numbersIn(view, head, index), (numbers) => numbers.get(window, low))
}

/** NaN if the ID has no number in the field. */
export function numberOf(view: View, head: Head, window: number, low: number): Eventually<number> {
  const change = head.pending.find(window, low)
  return change < 0 ? storedNumber(view, head, window, low) : head.pending.numberAt(change)
}

/** The IDs whose numbers lie in some intervals. Segments that cannot hold one are left out. */
export class IntervalSource implements Source {
  readonly size: number = 0
  readonly segmentCount: number
  /** The field's segments that can hold a match. */
  private readonly indexes: number[] = []
  private readonly ids: TagSource

  constructor(
    private readonly view: View,
    private readonly head: Head,
    private readonly intervals: Intervals,
  ) {
    const { directory, pending } = head
    this.ids = new TagSource(view, head)
    const withPendingMatch = new Set<number>()
    for (let i = 0; i < pending.length; i++) {
      if (!this.intervals.has(pending.numberAt(i))) continue
      withPendingMatch.add(directory?.ownerOf(pending.window(i)) ?? 0)
      this.size++
    }
    for (let index = 0; index < this.ids.segmentCount; index++) {
      const overlaps = this.overlaps(index)
      if (overlaps) this.size += (directory as Directory).countIn(index)
      if (overlaps || withPendingMatch.has(index)) this.indexes.push(index)
    }
    this.segmentCount = this.indexes.length
  }

  firstWindow(segment: number): number {
    return this.ids.firstWindow(this.indexes[segment])
  }

  lastWindow(segment: number): number {
    return this.ids.lastWindow(this.indexes[segment])
  }

  /** One at a time, so that the numbers of a stripe's segments need not all be in memory at once. */
  fetch(segments: readonly number[]): Eventually<readonly BlockSet[]> {
    const { view, head, intervals } = this
    return allReady(
      segments.map((segment) => {
        const index = this.indexes[segment]
        if (!this.overlaps(index)) return this.patch(BlockSet.EMPTY, index, undefined)
        return whenReady(numbersIn(view, head, index), (numbers) =>
          this.patch(numbers.within(intervals), index, numbers),
        )
      }),
    )
  }

  private overlaps(index: number): boolean {
    const { directory } = this.head
    return (
      directory !== undefined && this.intervals.overlap(directory.min(index), directory.max(index))
    )
  }

  /** Flips the IDs whose pending number and stored number are on different sides of the bounds. */
  private patch(stored: BlockSet, index: number, numbers: Numbers | undefined): BlockSet {
    const { pending, directory } = this.head
    if (pending.length === 0) return stored
    const [from, to] = directory ? this.head.pendingIn(index) : [0, pending.length]
    const crosses = (i: number) =>
      this.intervals.has(pending.numberAt(i)) !==
      this.intervals.has(numbers?.get(pending.window(i), pending.low(i)) ?? Number.NaN)
    const flipped = pending.ids(crosses, from, to)
    return flipped.size === 0 ? stored : symmetricDifference(stored, flipped)
  }
}

/** The field's segments that hold some of the IDs' windows. */
function segmentsOverlapping(directory: Directory | undefined, ids: BlockSet): number[] {
  const indexes: number[] = []
  if (!directory || ids.size === 0) return indexes
  const last = directory.ownerOf(ids.lastWindow)
  for (let index = directory.ownerOf(ids.firstWindow); index <= last; index++) {
    if (overlapsWindows(ids, directory.firstWindow(index), directory.lastWindow(index))) {
      indexes.push(index)
    }
  }
  return indexes
}

/**
 * Offers the IDs that have a number to a ranking. Segments are visited best first, by their bounds,
 * until none of the rest could enter it.
 */
export function* rank(
  view: View,
  head: Head,
  ids: BlockSet,
  ranking: Ranking,
  pace: Pace,
): Coroutine<void> {
  const { pending } = head
  const directory = head.directory as Directory
  const { sign, after } = ranking
  const best = (index: number) => (sign > 0 ? directory.min(index) : -directory.max(index))
  const worst = (index: number) => (sign > 0 ? directory.max(index) : -directory.min(index))
  const candidates = segmentsOverlapping(head.directory, ids)
    .filter((index) => !after || worst(index) >= after.key)
    .map((index) => ({ index, key: best(index) }))
    .sort((a, b) => (a.key < b.key ? -1 : a.key > b.key ? 1 : 0))
  for (const { index, key } of candidates) {
    if (!ranking.hasRoomFor(key, directory.firstWindow(index), 0)) break
    const numbers = yield* wait(numbersIn(view, head, index))
    const [from, to] = head.pendingIn(index)
    numbers.rank(ids, ranking, { ids: pending, from, to })
    if (pace.due()) yield pace.pause()
  }
  for (let i = 0; i < pending.length; i++) {
    const key = sign * pending.numberAt(i)
    if (key <= ranking.bar && ids.has(pending.window(i), pending.low(i))) {
      ranking.offer(key, pending.window(i), pending.low(i))
    }
  }
}

/** Visits the numbers of the IDs: pending ones one by one, and the others by segment. */
function* visitNumbers(
  view: View,
  head: Head,
  ids: BlockSet,
  pace: Pace,
  visitPending: (value: number) => void,
  visitStored: (numbers: Numbers, unchanged: BlockSet) => void,
): Coroutine<void> {
  const { pending } = head
  const changed = pending.ids((i) => ids.has(pending.window(i), pending.low(i)))
  for (let i = 0; changed.size > 0 && i < pending.length; i++) {
    if (!pending.keeps(i) || !changed.has(pending.window(i), pending.low(i))) continue
    visitPending(pending.numberAt(i))
  }
  const unchanged = changed.size === 0 ? ids : subtract(ids, changed)
  for (const index of segmentsOverlapping(head.directory, unchanged)) {
    visitStored(yield* wait(numbersIn(view, head, index)), unchanged)
    if (pace.due()) yield pace.pause()
  }
}

/** Sums up the numbers of those of the IDs that have one. */
export function* summarize(view: View, head: Head, ids: BlockSet, pace: Pace): Coroutine<Summary> {
  const summaries = new Summaries()
  yield* visitNumbers(
    view,
    head,
    ids,
    pace,
    (value) => summaries.add(0, 1, value, value, value),
    (numbers, unchanged) => numbers.summarize(unchanged, summaries),
  )
  return summaries.at(0)
}

/** Tells the tally how often each number occurs among the IDs. `step` is as in `Numbers.tally`. */
export function tallyNumbers(
  view: View,
  head: Head,
  ids: BlockSet,
  step: number,
  tally: Tally,
  pace: Pace,
): Coroutine<void> {
  return visitNumbers(
    view,
    head,
    ids,
    pace,
    (value) => tally.add(value, 1),
    (numbers, unchanged) => numbers.tally(unchanged, step, tally),
  )
}

/** The number of each of some ascending IDs, given as by `wordsOf`; NaN where there is none. */
export function* gather(
  view: View,
  head: Head,
  words: Uint32Array,
  pace: Pace,
): Coroutine<Float64Array> {
  const { directory, pending } = head
  const rows = new NumberRows(words, new Float64Array(words.length / 2).fill(Number.NaN))
  for (let row = 0; directory && row < rows.length; ) {
    const index = directory.ownerOf(rows.window(row))
    const from = rows.before(directory.firstWindow(index))
    const to = rows.before(directory.lastWindow(index) + 1)
    if (from < to) (yield* wait(numbersIn(view, head, index))).gather(rows, from, to)
    row = rows.before(directory.lastOwned(index) + 1)
    if (pace.due()) yield pace.pause()
  }
  for (let i = 0; i < pending.length; i++) {
    const row = partitionPoint(
      0,
      rows.length,
      (at) => pending.compare(i, rows.window(at), rows.low(at)) > 0,
    )
    if (row < rows.length && pending.compare(i, rows.window(row), rows.low(row)) === 0) {
      rows.values[row] = pending.numberAt(i)
    }
  }
  return rows.values
}
