// Reading a column's dictionary: from ordinals to values, and from a filter to ordinals.

import type { Eventually } from '../../eventually.js'
import type { Counts } from '../../numbers/counter.js'
import type { Pace } from '../../pace.js'
import { type Coroutine, wait } from '../../query/coroutine.js'
import { partitionPoint } from '../../search.js'
import { type DictionaryPage, PAGE_ORDINALS } from '../records/dictionary.js'
import { detachedTag, hasPrefix } from '../records/tag-bytes.js'
import type { Line, Selected, Selection, TagFilter, TagRange } from './column.js'
import { BestLines, ORDERS, sortLines } from './lines.js'
import { PageMerge } from './page-merge.js'
import { Sieve } from './sieve.js'

const PAGES_AT_ONCE = 64

/** Remembers `pagesInOrder`, ascending and descending, by a dictionary's `identity`. */
const pageOrders = [new WeakMap<object, number[]>(), new WeakMap<object, number[]>()]

export abstract class Dictionary {
  /** A tag is the stem, and then a page's value. */
  constructor(
    readonly stem: string,
    readonly pageCount: number,
  ) {}

  /** Whether a tag leaves it with its last ID. Such a dictionary is never empty. */
  abstract readonly hasOnlyHeldTags: boolean
  /** An object that is replaced whenever a value changes, and so can be the key of a memo. */
  abstract get identity(): object
  /** Whether the pages that it has read surely belong to its `identity`. */
  abstract get isOneState(): boolean

  protected abstract pages(indexes: readonly number[]): Eventually<readonly DictionaryPage[]>
  /** The error for an ordinal that a column has and its dictionary lacks. */
  protected abstract missing(ordinal: number): Error

  /** Whether the filter passes every tag that the dictionary could have. */
  isAllIn({ prefix, gt, gte, lt, lte, contains }: TagFilter): boolean {
    return !contains && hasPrefix(this.stem, prefix) && (gt ?? gte ?? lt ?? lte) === undefined
  }

  *valuesAt(ordinals: ArrayLike<number>, pace: Pace): Coroutine<string[]> {
    // The places of each page's ordinals form a linked list, so that every page is read once.
    const lasts = new Map<number, number>()
    const earlier = new Array<number>(ordinals.length)
    for (let i = 0, index = -1, last = -1; i <= ordinals.length; last = i++) {
      const own = i < ordinals.length ? Math.floor(ordinals[i] / PAGE_ORDINALS) : -1
      if (own !== index) {
        if (index >= 0) lasts.set(index, last)
        last = lasts.get(own) ?? -1
        index = own
      }
      if (own >= 0) earlier[i] = last
    }
    const values = new Array<string>(ordinals.length)
    yield* this.visit([...lasts.keys()], undefined, pace, (page, index) => {
      for (let i = lasts.get(index) as number; i >= 0; i = earlier[i]) {
        values[i] = page.value(this.rankOf(page, ordinals[i]))
      }
    })
    return values
  }

  /**
   * An array by ordinal, with a 1 for each tag that passes the filter. With `among`, some ascending
   * ordinals, only their pages are read, and the others stay 0.
   */
  *passing(filter: TagFilter, among: Int32Array | undefined, pace: Pace): Coroutine<Uint8Array> {
    const passing = new Uint8Array(this.pageCount * PAGE_ORDINALS)
    const sieve = new Sieve(this.stem, filter)
    yield* this.visit(among ? pagesOf(among) : this.allPages(), undefined, pace, (page, index) => {
      if (!sieve.turnTo(page)) return
      for (let rank = sieve.from; rank < sieve.to; rank++) {
        if (sieve.passes(rank)) passing[index * PAGE_ORDINALS + page.slots[rank]] = 1
      }
    })
    return passing
  }

  /** As `Column.select`. */
  *select({ ordinals, counts }: Counts, selection: Selection, pace: Pace): Coroutine<Selected> {
    const best = new BestLines(selection)
    const sieve = new Sieve(this.stem, selection)
    let total = 0
    let at = 0
    yield* this.visit(pagesOf(ordinals), best, pace, (page) => {
      const from = at
      at = endOfPage(ordinals, from)
      if (!sieve.turnTo(page)) return
      const bar = best.barFor(page)
      for (let i = from; i < at; i++) {
        if (counts[i] < bar && !selection.total) continue
        const rank = this.rankOf(page, ordinals[i])
        if (!sieve.passes(rank)) continue
        total++
        if (counts[i] >= bar) best.offer(page.value(rank), ordinals[i], counts[i])
      }
    })
    return { lines: yield* best.finish(pace), total }
  }

  /** As `Column.list`. */
  *list(range: TagRange, isDescending: boolean, limit: number, pace: Pace): Coroutine<Line[]> {
    const merge = new PageMerge(isDescending ? -1 : 1, limit)
    const sieve = new Sieve(this.stem, range)
    yield* this.visit(
      yield* this.pagesInOrder(isDescending, pace),
      undefined,
      pace,
      (page, index) => {
        if (page.length === 0) return
        merge.listBefore(page)
        if (merge.isFull) return 'done'
        if (sieve.turnTo(page)) merge.add(page, index, sieve.from, sieve.to)
      },
    )
    merge.listBefore(undefined)
    return merge.lines
  }

  /**
   * The indexes of the pages, sorted by their first values or, if descending, by their last. In
   * that order, `list` can mostly stop after a few pages.
   */
  private *pagesInOrder(isDescending: boolean, pace: Pace): Coroutine<number[]> {
    if (this.pageCount <= 1) return this.allPages()
    const orders = pageOrders[Number(isDescending)]
    const known = orders.get(this.identity)
    if (known) return known
    const ends: Line[] = []
    yield* this.visit(this.allPages(), undefined, pace, (page, ordinal) => {
      if (page.length === 0) return
      ends.push({
        value: detachedTag(page.value(isDescending ? page.length - 1 : 0)),
        ordinal,
        count: 1,
      })
    })
    const sorted = yield* sortLines(ends, isDescending ? ORDERS.descending : ORDERS.ascending, pace)
    const order = sorted.map(({ ordinal }) => ordinal)
    if (this.isOneState) orders.set(this.identity, order)
    return order
  }

  private allPages(): number[] {
    const indexes = new Array<number>(this.pageCount)
    for (let index = 0; index < indexes.length; index++) indexes[index] = index
    return indexes
  }

  private rankOf(page: DictionaryPage, ordinal: number): number {
    const rank = page.ranks[ordinal & (PAGE_ORDINALS - 1)]
    if (rank < 0) throw this.missing(ordinal)
    return rank
  }

  /**
   * Gives `use` each of the pages, until it returns 'done'. If `use` offers lines to `best`, pass
   * that too, so that it is trimmed on the way.
   */
  private *visit(
    indexes: number[],
    best: BestLines | undefined,
    pace: Pace,
    use: (page: DictionaryPage, index: number) => unknown,
  ) {
    for (let at = 0; at < indexes.length; at += PAGES_AT_ONCE) {
      if (at > 0 && best) yield* best.trim(pace)
      if (at > 0 && pace.due()) yield pace.pause()
      const some = indexes.length > PAGES_AT_ONCE ? indexes.slice(at, at + PAGES_AT_ONCE) : indexes
      const pages = yield* wait(this.pages(some))
      for (let i = 0; i < some.length; i++) if (use(pages[i], some[i]) === 'done') return
    }
  }
}

/** Where the ascending ordinals leave the page of the one at `from`. */
function endOfPage(ordinals: Int32Array, from: number): number {
  const last = ordinals[from] | (PAGE_ORDINALS - 1)
  const to = Math.min(ordinals.length, from + PAGE_ORDINALS)
  return ordinals[to - 1] <= last ? to : partitionPoint(from, to, (i) => ordinals[i] <= last)
}

function pagesOf(ordinals: Int32Array): number[] {
  const indexes: number[] = []
  for (let i = 0; i < ordinals.length; i = endOfPage(ordinals, i)) {
    const index = Math.floor(ordinals[i] / PAGE_ORDINALS)
    if (index !== indexes.at(-1)) indexes.push(index)
  }
  return indexes
}
