import { push, sink } from '../../heap.js'
import { type DictionaryPage, PAGE_ORDINALS } from '../records/dictionary.js'
import { compareTags } from '../records/tag-bytes.js'
import type { Line } from './column.js'

/** The values of one page that are still to be listed: those from `rank` up to `end`, either way. */
interface Cursor {
  readonly page: DictionaryPage
  readonly firstOrdinal: number
  readonly end: number
  rank: number
  value: string
}

/** Lists the values of a dictionary's pages, each of which is sorted, in one order. */
export class PageMerge {
  readonly lines: Line[] = []
  private readonly heap: Cursor[] = []
  private readonly precedes: (a: Cursor, b: Cursor) => boolean

  /** `step` is -1 for descending order. */
  constructor(
    private readonly step: 1 | -1,
    private readonly limit: number,
  ) {
    this.precedes = (a, b) => step * compareTags(a.value, b.value) < 0
  }

  get isFull(): boolean {
    return this.lines.length >= this.limit
  }

  /** Takes the ranks from `from` up to `to` of the page at an index. */
  add(page: DictionaryPage, index: number, from: number, to: number): void {
    const [rank, end] = this.step > 0 ? [from, to] : [to - 1, from - 1]
    const cursor = { page, firstOrdinal: index * PAGE_ORDINALS, end, rank, value: page.value(rank) }
    push(this.heap, cursor, this.precedes)
  }

  /** Lists the values that come before all of a page's or, without one, all that are left. */
  listBefore(next: DictionaryPage | undefined): void {
    const { heap, lines, step } = this
    const nextRank = next && step < 0 ? next.length - 1 : 0
    while (heap.length > 0 && !this.isFull) {
      const top = heap[0]
      if (next && step * next.compare(nextRank, top.value) < 0) return
      lines.push({
        value: top.value,
        ordinal: top.firstOrdinal + top.page.slots[top.rank],
        count: 1,
      })
      top.rank += step
      if (top.rank !== top.end) top.value = top.page.value(top.rank)
      else if (heap.length > 1) heap[0] = heap.pop() as Cursor
      else heap.length = 0
      if (heap.length > 0) sink(heap, 0, this.precedes)
    }
  }
}
