// Counts a field's numbers: each for itself, or in the buckets of a histogram.
import type { Tally } from '../../numbers/numbers.js'
import type { Interval } from '../../query/bounds.js'
import { checkBounds } from '../../query/bounds.js'
import type { Coroutine } from '../../query/coroutine.js'
import type { Cells, Counts } from '../columns/column.js'
import type { Batch } from './batch.js'
import type { Buckets } from './buckets.js'
import type { Counter, Lines, Listing } from './field.js'
import { type Candidate, type Candidates, chooseLines, countOfCode } from './lines.js'
import type { Ids, Matcher } from './matcher.js'
import { PairTable } from './pair-table.js'
import type { FacetValue } from './types.js'

/** What counting needs of a number field. */
export interface Countable {
  readonly matcher: Matcher
  /** The number of each of the IDs, by rank; NaN where there is none. */
  numbersOf(batch: Batch): Coroutine<Float64Array>
  /** As `Numbers.tally` does for one segment. */
  tally(ids: Ids, step: number, tally: Tally): Coroutine<void>
}

/** Equal for intervals that hold the same numbers. */
export const nameOfInterval = ({ min, max }: Interval) => `${min} ${max}`

const double = new Float64Array(1)
const halves = new Int32Array(double.buffer)

/** A line's key is its number, or where its bucket starts. The table gives keys their codes. */
export class NumberCounter implements Counter, Tally {
  private readonly table: PairTable
  /** The names of the intervals that the field's filter has. */
  private readonly selected: Set<string>

  constructor(
    private readonly field: Countable,
    private readonly listing: Listing,
    private readonly buckets?: Buckets,
  ) {
    this.table = new PairTable((pairs) => listing.budget.addCounts(pairs))
    this.selected = new Set(listing.selected?.intervals.map(nameOfInterval))
  }

  get codeLimit(): number {
    return this.table.size
  }

  add(value: number, count: number): void {
    const code = this.codeOf(value)
    this.table.counts[code] += count
  }

  *count(ids: Ids): Coroutine<Lines> {
    yield* this.field.tally(ids, this.buckets?.width ?? 0, this)
    const { size, counts } = this.table
    const at = (code: number) => this.candidate(code, counts[code])
    return yield* this.linesOf({ length: size, at }, (code) => counts[code])
  }

  *cellsOf(batch: Batch): Coroutine<Cells> {
    const numbers = yield* this.field.numbersOf(batch)
    const ranks = new Int32Array(numbers.length)
    const ordinals = new Int32Array(numbers.length)
    let length = 0
    for (let rank = 0; rank < numbers.length; rank++) {
      if (Number.isNaN(numbers[rank])) continue
      ranks[length] = rank
      ordinals[length++] = this.codeOf(numbers[rank])
    }
    return { ranks: ranks.subarray(0, length), ordinals: ordinals.subarray(0, length) }
  }

  choose(given: Counts): Coroutine<Lines> {
    const { ordinals, counts } = given
    const at = (index: number) => this.candidate(ordinals[index], counts[index])
    return this.linesOf({ length: ordinals.length, at }, (code) => countOfCode(given, code))
  }

  private codeOf(value: number): number {
    // Adding 0 turns −0 into 0.
    double[0] = (this.buckets ? this.buckets.startOf(value) : value) + 0
    return this.table.add(halves[0], halves[1])
  }

  private candidate(code: number, count: number): Candidate {
    halves[0] = this.table.pairs[2 * code]
    halves[1] = this.table.pairs[2 * code + 1]
    return { key: double[0], code, count }
  }

  private linesOf(candidates: Candidates, countOf: (code: number) => number): Coroutine<Lines> {
    const { listing, buckets } = this
    const selected = new Map<number, Candidate>()
    for (const { min, max } of (!buckets && listing.selected?.intervals) || []) {
      if (min !== max) continue
      double[0] = min
      const code = this.table.find(halves[0], halves[1])
      selected.set(min, { key: min, code, count: code < 0 ? 0 : countOf(code) })
    }
    const lineOf = ({ key, count }: Candidate): FacetValue => {
      if (!buckets) return { value: String(key), count, selected: selected.has(key) }
      const bounds = buckets.boundsOf(key)
      const isSelected =
        this.selected.size > 0 && this.selected.has(nameOfInterval(checkBounds(bounds)))
      return { value: String(key), count, selected: isSelected, bounds }
    }
    return chooseLines(candidates, [...selected.values()], lineOf, listing, this.field.matcher.pace)
  }
}
