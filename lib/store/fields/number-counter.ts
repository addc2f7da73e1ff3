// Counts a field's numbers: each for itself, or in the buckets of a histogram.
import type { Tally } from '../../numbers/numbers.js'
import { checkBounds, type Interval } from '../../query/bounds.js'
import type { Coroutine } from '../../query/coroutine.js'
import type { Cells, Counts } from '../columns/column.js'
import type { Batch } from './batch.js'
import type { Buckets } from './buckets.js'
import type { Counter, Lines, Listing } from './field.js'
import { type Candidate, type Candidates, chooseLines, countOfCode, testOf } from './lines.js'
import type { Ids, Matcher } from './matcher.js'
import { PairTable } from './pair-table.js'
import type { FacetValue } from './types.js'

/** What counting needs of a number field. */
export interface Countable {
  readonly matcher: Matcher
  /** The number of each of the IDs, by rank; NaN where there is none. */
  numbersOf(batch: Batch): Coroutine<Float64Array>
  /** Adds the IDs' numbers to the tally. A `step` above 0 is the width of the caller's buckets. */
  tally(ids: Ids, step: number, tally: Tally): Coroutine<void>
}

/** Equal for intervals that hold the same numbers. */
export const nameOfInterval = ({ min, max }: Interval) => `${min} ${max}`

/** The table holds pairs of integers, so a number goes in as the two halves of its bits. */
const double = new Float64Array(1)
const halves = new Int32Array(double.buffer)

/** A line's key is its number, or where its bucket starts. The table gives keys their codes. */
export class NumberCounter implements Counter, Tally {
  private readonly table: PairTable
  /** What the field's filter names: for buckets its intervals, and otherwise its single numbers. */
  private readonly selectedIntervals = new Set<string>()
  private readonly selectedNumbers = new Set<number>()

  constructor(
    private readonly field: Countable,
    private readonly listing: Listing,
    private readonly buckets?: Buckets,
  ) {
    this.table = new PairTable((pairs) => listing.budget.takeCounts(pairs))
    const test = testOf(listing)
    for (const interval of listing.selected?.intervals ?? []) {
      const { min, max } = interval
      if (buckets) this.selectedIntervals.add(nameOfInterval(interval))
      else if (min === max && (!test || test(String(min)))) this.selectedNumbers.add(min)
    }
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
    const { listing, buckets, selectedIntervals, selectedNumbers } = this
    const selected: Candidate[] = []
    for (const key of selectedNumbers) {
      double[0] = key
      const code = this.table.find(halves[0], halves[1])
      selected.push({ key, code, count: code < 0 ? 0 : countOf(code) })
    }
    const lineOf = ({ key, count }: Candidate): FacetValue => {
      if (!buckets) return { value: String(key), count, selected: selectedNumbers.has(key) }
      const bounds = buckets.boundsOf(key)
      const isSelected =
        selectedIntervals.size > 0 && selectedIntervals.has(nameOfInterval(checkBounds(bounds)))
      return { value: String(key), count, selected: isSelected, bounds }
    }
    return chooseLines(candidates, selected, lineOf, listing, this.field.matcher.pace)
  }
}
