// Picking and ordering the lines of a facet.
import type { Pace } from '../../pace.js'
import type { Coroutine } from '../../query/coroutine.js'
import type { DictionaryPage } from '../records/dictionary.js'
import { compareTags } from '../records/tag-bytes.js'
import type { Line, Selection } from './column.js'

/** A list up to this length is kept in order by insertion. */
const SHORT = 64
/** The built-in sort, which cannot pause, takes up to this many lines. */
const SORTED_AT_ONCE = 4096

type Compare = (a: Line, b: Line) => number

export const ORDERS: Record<Selection['order'], Compare> = {
  count: (a, b) => b.count - a.count || compareTags(a.value, b.value),
  ascending: (a, b) => compareTags(a.value, b.value),
  descending: (a, b) => compareTags(b.value, a.value),
}

/** A merge sort that pauses. It may reorder `lines`. */
export function* sortLines(lines: Line[], compare: Compare, pace: Pace): Coroutine<Line[]> {
  if (lines.length <= SORTED_AT_ONCE) return lines.sort(compare)
  const half = lines.length >> 1
  const a = yield* sortLines(lines.slice(0, half), compare, pace)
  const b = yield* sortLines(lines.slice(half), compare, pace)
  for (let at = 0, i = 0, j = 0; at < lines.length; at++) {
    if (at % SORTED_AT_ONCE === 0 && pace.due()) yield pace.pause()
    lines[at] = j === b.length || (i < a.length && compare(a[i], b[j]) <= 0) ? a[i++] : b[j++]
  }
  return lines
}

/** The first lines in a selection's order, of those that it is offered. */
export class BestLines {
  private lines: Line[] = []
  /** Nothing after this line can be on the list. */
  private last: Line | undefined = undefined
  private readonly compare: Compare

  constructor(private readonly selection: Selection) {
    this.compare = ORDERS[selection.order]
  }

  /** No value of the page gets on the list with a lower count than this. */
  barFor(page: DictionaryPage): number {
    const { last } = this
    const { order, limit } = this.selection
    if (limit === 0 || page.length === 0) return Infinity
    if (!last) return 0
    const isLate =
      order === 'descending'
        ? page.compare(page.length - 1, last.value) < 0
        : page.compare(0, last.value) > 0
    if (order === 'count') return last.count + Number(isLate)
    return isLate ? Infinity : 0
  }

  offer(value: string, ordinal: number, count: number): void {
    const { lines, last, compare } = this
    const { limit } = this.selection
    const line = { value, ordinal, count }
    if (limit === 0 || (last && compare(line, last) > 0)) return
    let at = lines.push(line) - 1
    if (limit <= SHORT) {
      for (; at > 0 && compare(line, lines[at - 1]) < 0; at--) lines[at] = lines[at - 1]
      lines[at] = line
    } else if (lines.length === 2 * limit && limit <= 4 * SORTED_AT_ONCE) lines.sort(compare)
    else return
    if (lines.length > limit) lines.length = limit
    if (lines.length === limit) this.last = lines[limit - 1]
  }

  /** `offer` cannot pause to sort a long list, so whoever offers many lines calls this now and then. */
  *trim(pace: Pace): Coroutine<void> {
    const { limit } = this.selection
    if (this.lines.length < limit + Math.max(limit / 4, 4 * SORTED_AT_ONCE)) return
    this.lines = yield* sortLines(this.lines, this.compare, pace)
    this.lines.length = limit
    this.last = this.lines[limit - 1]
  }

  *finish(pace: Pace): Coroutine<Line[]> {
    const { limit } = this.selection
    const lines = limit <= SHORT ? this.lines : yield* sortLines(this.lines, this.compare, pace)
    if (lines.length > limit) lines.length = limit
    return lines
  }
}
