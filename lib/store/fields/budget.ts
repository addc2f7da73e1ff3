import { IdSetError } from '../../errors.js'

/** At about 200 bytes each while they are made, this many lines fit a heap of 256 MiB. */
export const MOST_LINES = 2 ** 20
/** Each takes up to 100 bytes, outside the heap. */
const MOST_COUNTS = 2 ** 22

/** What the facets of one request may take. Each method throws LIMIT_EXCEEDED when it is used up. */
export class Budget {
  private lines = 0
  private counts = 0

  /** Due before lines of the result are made. */
  addLines(count: number): void {
    this.lines += count
    if (this.lines <= MOST_LINES) return
    throw new IdSetError(
      'LIMIT_EXCEEDED',
      `The facets of a search have at most ${MOST_LINES} lines; give them a lower limit or a wider interval`,
    )
  }

  /** Due when room is made for counting distinct numbers, or combinations of values. */
  addCounts(count: number): void {
    this.counts += count
    if (this.counts <= MOST_COUNTS) return
    throw new IdSetError(
      'LIMIT_EXCEEDED',
      `The facets of a search count at most ${MOST_COUNTS} different numbers and combinations of values; narrow it, or give an interval`,
    )
  }
}
