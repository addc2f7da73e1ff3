// Reading a column's dictionary: from ordinals to tags, and from a filter to ordinals. Each page is
// in tag order, so a filter's bounds take two searches in each page, and mostly none.

import type { Eventually } from '../../eventually.js'
import type { Counts } from '../../numbers/counter.js'
import type { Pace } from '../../pace.js'
import { type Coroutine, wait } from '../../query/coroutine.js'
import { partitionPoint } from '../../search.js'
import { PAGE_ORDINALS, type Page } from '../records/dictionary.js'
import { compareTags, hasPrefix } from '../records/tag-bytes.js'
import type { Selected, Selection, TagFilter } from './column.js'
import { BestLines } from './lines.js'
import { foldText, ranksContaining } from './text-search.js'

const PAGES_AT_ONCE = 64

export abstract class Dictionary {
  /** A tag is the stem, and then a page's value. */
  constructor(
    readonly stem: string,
    readonly pageCount: number,
  ) {}

  /** Another object once any value has changed. */
  abstract get identity(): object

  protected abstract pages(indexes: readonly number[]): Eventually<readonly Page[]>
  /** The error for an ordinal that a column has and its dictionary lacks. */
  protected abstract missing(ordinal: number): Error

  /** Whether the filter passes every tag that the dictionary could have. */
  isAllIn({ prefix, gt, gte, lt, lte, contains }: TagFilter): boolean {
    return !contains && hasPrefix(this.stem, prefix) && (gt ?? gte ?? lt ?? lte) === undefined
  }

  *tagsAt(ordinals: ArrayLike<number>, pace: Pace): Coroutine<string[]> {
    const places = new Map<number, number[]>()
    for (let i = 0; i < ordinals.length; i++) {
      const index = Math.floor(ordinals[i] / PAGE_ORDINALS)
      if (!places.get(index)?.push(i)) places.set(index, [i])
    }
    const tags = new Array<string>(ordinals.length)
    yield* this.visit([...places.keys()], undefined, pace, (page, index) => {
      for (const i of places.get(index) as number[]) {
        tags[i] = this.stem + page.value(this.rankOf(page, ordinals[i]))
      }
    })
    return tags
  }

  /** The ordinals of the filter's tags, ascending. */
  *matching(filter: TagFilter, pace: Pace): Coroutine<number[]> {
    const ordinals: number[] = []
    const sieve = new Sieve(this, filter)
    yield* this.visit(this.allPages(), undefined, pace, (page, index) => {
      if (!sieve.turnTo(page)) return
      for (let slot = 0; slot < PAGE_ORDINALS; slot++) {
        if (sieve.passes(page.ranks[slot])) ordinals.push(index * PAGE_ORDINALS + slot)
      }
    })
    return ordinals
  }

  /** As `Column.select`. */
  *select(counts: Counts | undefined, selection: Selection, pace: Pace): Coroutine<Selected> {
    const best = new BestLines(this.stem, selection)
    const sieve = new Sieve(this, selection)
    const isDescending = selection.order === 'descending'
    let total = 0
    if (counts) {
      const { ordinals } = counts
      let at = 0
      yield* this.visit(pagesOf(ordinals), best, pace, (page, index) => {
        const from = at
        while (at < ordinals.length && ordinals[at] < (index + 1) * PAGE_ORDINALS) at++
        if (!sieve.turnTo(page)) return
        const bar = best.barFor(page)
        for (let i = from; i < at; i++) {
          if (counts.counts[i] < bar && !selection.total) continue
          const rank = this.rankOf(page, ordinals[i])
          if (!sieve.passes(rank)) continue
          total++
          if (counts.counts[i] >= bar) best.offer(page.value(rank), ordinals[i], counts.counts[i])
        }
      })
    } else {
      // Values often rise with their ordinals, and then the best are in the page that is read first.
      const indexes = isDescending ? this.allPages().reverse() : this.allPages()
      yield* this.visit(indexes, best, pace, (page, index) => {
        if (!selection.total && best.barFor(page) > 1) return
        if (!sieve.turnTo(page)) return
        for (let i = sieve.from, isOpen = true; i < sieve.to && (isOpen || selection.total); i++) {
          const rank = isDescending ? sieve.from + sieve.to - 1 - i : i
          if (!sieve.passes(rank)) continue
          total++
          isOpen &&= best.offer(page.value(rank), index * PAGE_ORDINALS + page.slots[rank], 1)
        }
      })
    }
    return { lines: yield* best.finish(pace), total }
  }

  private allPages(): number[] {
    const indexes = new Array<number>(this.pageCount)
    for (let index = 0; index < indexes.length; index++) indexes[index] = index
    return indexes
  }

  private rankOf(page: Page, ordinal: number): number {
    const rank = page.ranks[ordinal & (PAGE_ORDINALS - 1)]
    if (rank < 0) throw this.missing(ordinal)
    return rank
  }

  /** If `use` offers lines to `best`, that is kept from growing far beyond its limit. */
  private *visit(
    indexes: number[],
    best: BestLines | undefined,
    pace: Pace,
    use: (page: Page, index: number) => void,
  ) {
    for (let at = 0; at < indexes.length; at += PAGES_AT_ONCE) {
      if (at > 0 && best) yield* best.trim(pace)
      if (at > 0 && pace.due()) yield pace.pause()
      const some = indexes.length > PAGES_AT_ONCE ? indexes.slice(at, at + PAGES_AT_ONCE) : indexes
      const pages = yield* wait(this.pages(some))
      for (let i = 0; i < some.length; i++) use(pages[i], some[i])
    }
  }
}

function pagesOf(ordinals: Int32Array): number[] {
  const indexes: number[] = []
  for (let i = 0, end = 0; i < ordinals.length; i++) {
    if (ordinals[i] < end) continue
    indexes.push(Math.floor(ordinals[i] / PAGE_ORDINALS))
    end = (indexes[indexes.length - 1] + 1) * PAGE_ORDINALS
  }
  return indexes
}

/** Tells which values of one page after another a filter passes. */
class Sieve {
  /** No rank outside these passes. */
  from = 0
  to = 0
  private readonly needle: string | undefined
  private readonly isBounded: boolean
  private containing: Uint8Array | undefined = undefined

  constructor(
    private readonly dictionary: Dictionary,
    private readonly filter: TagFilter,
  ) {
    this.needle = (filter.contains && foldText(filter.contains)) || undefined
    this.isBounded = !dictionary.isAllIn(filter.contains ? { ...filter, contains: '' } : filter)
  }

  /** Returns false if nothing in the page passes. */
  turnTo(page: Page): boolean {
    const { stem } = this.dictionary
    this.from = this.isBounded ? leading(page, (rank) => this.isEarly(stem + page.value(rank))) : 0
    if (this.from === page.length) return false
    this.to = this.isBounded
      ? leading(page, (rank) => !this.isLate(stem + page.value(rank)))
      : page.length
    if (this.from >= this.to) return false
    if (this.needle === undefined) return true
    this.containing = ranksContaining(page, this.needle, !stem.endsWith(':'))
    return this.containing !== undefined
  }

  passes(rank: number): boolean {
    return rank >= this.from && rank < this.to && (!this.containing || this.containing[rank] === 1)
  }

  private isEarly(tag: string): boolean {
    const { prefix, gt, gte } = this.filter
    if (compareTags(tag, prefix) < 0) return true
    return (
      (gt !== undefined && compareTags(tag, gt) <= 0) ||
      (gte !== undefined && compareTags(tag, gte) < 0)
    )
  }

  private isLate(tag: string): boolean {
    const { prefix, lt, lte } = this.filter
    if (!hasPrefix(tag, prefix) && compareTags(tag, prefix) > 0) return true
    return (
      (lt !== undefined && compareTags(tag, lt) >= 0) ||
      (lte !== undefined && compareTags(tag, lte) > 0)
    )
  }
}

/** How many of the page's first ranks pass the test. Most pages lie wholly on one side of a bound. */
function leading({ length }: Page, passes: (rank: number) => boolean): number {
  if (length === 0 || passes(length - 1)) return length
  return passes(0) ? partitionPoint(1, length - 1, passes) : 0
}
