// Counts the IDs within each of some ranges, which may overlap. A range's code is its place.
import { Cuts } from '../../numbers/intervals.js'
import { type Bounds, type Interval, nextUp, OPERATORS } from '../../query/bounds.js'
import { type Coroutine, wait } from '../../query/coroutine.js'
import type { Expression } from '../../query/expression.js'
import type { Cells, Counts } from '../columns/column.js'
import type { Batch } from './batch.js'
import type { Choice, Counter, Lines, Listing } from './field.js'
import { type Candidate, chooseLines, countOfCode } from './lines.js'
import type { Ids } from './matcher.js'
import { type Countable, nameOfInterval } from './number-counter.js'

export interface Range {
  /** As the request gave them. */
  readonly bounds: Bounds
  /** What a filter with those bounds asks for. */
  readonly choice: Choice
  /** Its IDs, if it is no interval of numbers. Without bounds it has neither, and holds every ID. */
  readonly expression?: Expression | undefined
}

/** Such as `>=1 <5`. */
function labelOf(bounds: Bounds): string {
  const given = Object.entries(bounds) as [keyof Bounds, Bounds[keyof Bounds]][]
  const textOf = (bound: unknown) => (typeof bound === 'object' ? (bound as Date).toJSON() : bound)
  return given.map(([name, bound]) => `${OPERATORS[name]}${textOf(bound)}`).join(' ')
}

const namesOf = ({ intervals, textBounds }: Choice) =>
  intervals.map(nameOfInterval).concat(textBounds.map((bounds) => JSON.stringify(bounds)))

/** Where an interval ends, as the first number after it. */
const endOf = ({ max }: Interval) => (max === Infinity ? max : nextUp(max))

export class RangeCounter implements Counter {
  readonly codeLimit: number
  /** The ends of all intervals cut the numbers into pieces, which no range cuts again. */
  private readonly cuts: Cuts
  /** For each piece, the ranges that cover it. */
  private readonly covering: number[][]
  private readonly selected: boolean[]

  constructor(
    private readonly field: Countable,
    private readonly listing: Listing,
    private readonly ranges: readonly Range[],
  ) {
    const intervals = ranges.flatMap(({ choice }) => choice.intervals)
    const ends = intervals.flatMap((interval) => [interval.min, endOf(interval)])
    this.codeLimit = ranges.length
    this.cuts = new Cuts(Float64Array.from(ends).sort())
    this.covering = Array.from({ length: ends.length + 1 }, () => [])
    for (const [code, { choice }] of ranges.entries()) {
      for (const interval of choice.intervals) {
        const end = this.cuts.countThrough(endOf(interval))
        for (let piece = this.cuts.countThrough(interval.min); piece < end; piece++) {
          this.covering[piece].push(code)
        }
      }
    }
    const named = new Set(listing.selected && namesOf(listing.selected))
    this.selected = ranges.map(({ choice }) => namesOf(choice).some((name) => named.has(name)))
  }

  *count(given: Ids): Coroutine<Lines> {
    const { field, cuts, covering, ranges } = this
    const ids = yield* wait(field.matcher.listed(given))
    const pieces = new Float64Array(covering.length)
    const add = (value: number, count: number) => {
      pieces[cuts.countThrough(value)] += count
    }
    yield* field.tally(ids, 0, { add })
    const counts = new Float64Array(ranges.length)
    for (const [piece, codes] of covering.entries()) {
      for (const code of codes) counts[code] += pieces[piece]
    }
    for (const [code, { choice, expression }] of ranges.entries()) {
      if (choice.intervals.length > 0) continue
      counts[code] = (expression ? yield* wait(field.matcher.narrow(ids, expression)) : ids).size
    }
    return yield* this.linesOf((code) => counts[code])
  }

  *cellsOf(batch: Batch): Coroutine<Cells> {
    const { field, cuts, covering } = this
    const numbers = yield* field.numbersOf(batch)
    const codes = Array.from(numbers, (value) => covering[cuts.countThrough(value)])
    for (const [code, { choice, expression }] of this.ranges.entries()) {
      if (choice.intervals.length > 0) continue
      const ids = expression ? yield* wait(field.matcher.narrow(batch.ids, expression)) : batch.ids
      for (const rank of batch.ranksOf(ids)) codes[rank] = [...codes[rank], code]
    }
    const ranks = new Int32Array(codes.reduce((sum, own) => sum + own.length, 0))
    const ordinals = new Int32Array(ranks.length)
    for (let rank = 0, at = 0; rank < codes.length; rank++) {
      for (const code of codes[rank]) {
        ranks[at] = rank
        ordinals[at++] = code
      }
    }
    return { ranks, ordinals }
  }

  choose(counts: Counts): Coroutine<Lines> {
    return this.linesOf((code) => countOfCode(counts, code))
  }

  private linesOf(countOf: (code: number) => number): Coroutine<Lines> {
    const { ranges, selected } = this
    const lineOf = ({ code, count }: Candidate) => {
      const { bounds } = ranges[code]
      return { value: labelOf(bounds), count, selected: selected[code], bounds: { ...bounds } }
    }
    const candidates = ranges.map((_, code) => ({ key: code, code, count: countOf(code) }))
    return chooseLines(candidates, [], lineOf, this.listing, this.field.matcher.pace)
  }
}
