import { partitionPoint } from '../../search.js'
import type { DictionaryPage } from '../records/dictionary.js'
import { compareTags, hasPrefix } from '../records/tag-bytes.js'
import type { TagFilter } from './column.js'
import { foldText, ranksContaining } from './text-search.js'

/** A place among a dictionary's values: before those that equal the text, or else after them. */
interface Cut {
  readonly text: string
  readonly isAfter: boolean
  /** A value that starts with the text counts as equal. */
  readonly asPrefix: boolean
}

/**
 * Tells which values of one page after another a filter passes. A page is in tag order, so each of the
 * filter's bounds takes one search in it, and mostly none.
 */
export class Sieve {
  /** No rank outside these passes. */
  from = 0
  to = 0
  private readonly starts: Cut[] = []
  private readonly ends: Cut[] = []
  private passesNone = false
  private readonly needle: string | undefined
  private containing: Uint8Array | undefined = undefined

  /** The dictionary's tags are the stem and then a value. */
  constructor(
    private readonly stem: string,
    { prefix, gt, gte, lt, lte, contains }: TagFilter,
  ) {
    this.needle = (contains && foldText(contains)) || undefined
    if (!hasPrefix(stem, prefix)) {
      this.bound(this.starts, prefix, false)
      this.bound(this.ends, prefix, true, true)
    }
    if (gt !== undefined) this.bound(this.starts, gt, true)
    if (gte !== undefined) this.bound(this.starts, gte, false)
    if (lt !== undefined) this.bound(this.ends, lt, false)
    if (lte !== undefined) this.bound(this.ends, lte, true)
  }

  /** Makes a page the one that `from`, `to` and `passes` are about. False if nothing in it passes. */
  turnTo(page: DictionaryPage): boolean {
    this.from = 0
    this.to = this.passesNone ? 0 : page.length
    for (const cut of this.starts) this.from = this.rankOf(cut, page)
    for (const cut of this.ends) this.to = this.rankOf(cut, page)
    if (this.from === this.to) return false
    if (this.needle === undefined) return true
    this.containing = ranksContaining(page, this.needle, !this.stem.endsWith(':'))
    return this.containing !== undefined
  }

  passes(rank: number): boolean {
    return rank >= this.from && rank < this.to && (!this.containing || this.containing[rank] === 1)
  }

  /**
   * Adds a bound as a cut. One that does not start with the stem lies before or after all the
   * values, and so passes all of them or none.
   */
  private bound(cuts: Cut[], tag: string, isAfter: boolean, asPrefix = false): void {
    const { stem } = this
    if (hasPrefix(tag, stem)) cuts.push({ text: tag.slice(stem.length), isAfter, asPrefix })
    else if (compareTags(tag, stem) < 0 === (cuts === this.ends)) this.passesNone = true
  }

  /** The first rank after the cut, of those from `from` to `to`. */
  private rankOf({ text, isAfter, asPrefix }: Cut, page: DictionaryPage): number {
    const { from, to } = this
    const isBefore = (rank: number) => page.compare(rank, text, asPrefix) < Number(isAfter)
    if (from === to || !isBefore(from)) return from
    return isBefore(to - 1) ? to : partitionPoint(from + 1, to - 1, isBefore)
  }
}
