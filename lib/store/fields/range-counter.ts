// Counts the IDs within each of some ranges, which may overlap. A range's code is its index.
import { Cuts } from '../../numbers/intervals.js'
import { type Bounds, type Interval, nextUp, OPERATORS } from '../../query/bounds.js'
import { type Coroutine, wait } from '../../query/coroutine.js'
import type { Expression } from '../../query/expression.js'
import type { BlockSet } from '../../set/block-set.js'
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
  /** The IDs of a range of text. A range with neither this nor an interval holds every ID. */
  readonly expression?: Expression | undefined
}

/** Such as `>=1 <5`. */
function labelOf(bounds: Bounds): string {
  const given = Object.entries(bounds) as [keyof Bounds, Bounds[keyof Bounds]][]
  const textOf = (bound: unknown) => (typeof bound === 'object' ? (bound as Date).toJSON() : bound)
  return given.map(([name, bound]) => `${OPERATORS[name]}${textOf(bound)}`).join(' ')
}

/** Strings that are equal for alternatives that ask for the same. */
const namesOf = ({ intervals, textBounds }: Choice) =>
  intervals.map(nameOfInterval).concat(textBounds.map((bounds) => JSON.stringify(bounds)))

/** Where an interval ends, as the first number after it. */
const endOf = ({ max }: Interval) => (max === Infinity ? max : nextUp(max))

const NO_CODES = new Int32Array(0)

/**
 * The ends of all the intervals cut the numbers into pieces, so that each range is a run of whole
 * pieces. One search among the ends then finds every range that a number is in.
 */
export class RangeCounter implements Counter {
  readonly codeLimit: number
  private readonly cuts: Cuts
  private readonly pieceCount: number
  /** The ranges of numbers, each with its first piece and the one after its last. */
  private readonly runs: { code: number; from: number; to: number }[] = []
  /** The codes of the other ranges. */
  private readonly others: number[] = []
  /** For each piece that has been asked for, the codes of the runs that have it. */
  private readonly covering: (Int32Array | undefined)[]
  private readonly selected: boolean[]

  constructor(
    private readonly field: Countable,
    private readonly listing: Listing,
    private readonly ranges: readonly Range[],
  ) {
    const intervals = ranges.flatMap(({ choice }) => choice.intervals)
    const ends = intervals.flatMap((interval) => [interval.min, endOf(interval)])
    const cuts = new Cuts(Float64Array.from(ends).sort())
    this.codeLimit = ranges.length
    this.cuts = cuts
    this.pieceCount = ends.length + 1
    this.covering = new Array(this.pieceCount).fill(undefined)
    for (const [code, { choice }] of ranges.entries()) {
      const [one] = choice.intervals
      if (!one) this.others.push(code)
      else
        this.runs.push({
          code,
          from: cuts.countThrough(one.min),
          to: cuts.countThrough(endOf(one)),
        })
    }
    const named = new Set(listing.selected && namesOf(listing.selected))
    this.selected = ranges.map(({ choice }) => namesOf(choice).some((name) => named.has(name)))
  }

  *count(given: Ids): Coroutine<Lines> {
    const { field, cuts } = this
    const ids = yield* wait(field.matcher.listed(given))
    const pieces = new Float64Array(this.pieceCount)
    const add = (value: number, count: number) => {
      pieces[cuts.countThrough(value)] += count
    }
    yield* field.tally(ids, 0, { add })
    const counts = new Float64Array(this.codeLimit)
    for (const { code, from, to } of this.runs) {
      for (let piece = from; piece < to; piece++) counts[code] += pieces[piece]
    }
    for (const code of this.others) counts[code] = (yield* this.within(code, ids)).size
    return yield* this.linesOf((code) => counts[code])
  }

  *cellsOf(batch: Batch): Coroutine<Cells> {
    const numbers = yield* this.field.numbersOf(batch)
    const inRuns = Array.from(numbers, (value) => this.runsOf(value))
    const inOthers: Int32Array[] = []
    for (const code of this.others) {
      inOthers.push(batch.ranksOf(yield* this.within(code, batch.ids)))
    }
    // The cells must be in the order of the ranks, so each rank's are counted before they are placed.
    const places = new Int32Array(batch.size + 1)
    for (const own of inOthers) for (const rank of own) places[rank + 1]++
    for (let rank = 0; rank < batch.size; rank++) {
      places[rank + 1] += places[rank] + inRuns[rank].length
    }
    const ranks = new Int32Array(places[batch.size])
    const ordinals = new Int32Array(ranks.length)
    const place = (rank: number, code: number) => {
      ranks[places[rank]] = rank
      ordinals[places[rank]++] = code
    }
    for (let rank = 0; rank < batch.size; rank++) for (const code of inRuns[rank]) place(rank, code)
    for (const [i, own] of inOthers.entries()) for (const rank of own) place(rank, this.others[i])
    return { ranks, ordinals }
  }

  choose(counts: Counts): Coroutine<Lines> {
    return this.linesOf((code) => countOfCode(counts, code))
  }

  /** The codes of the ranges that the number is in. */
  private runsOf(value: number): Int32Array {
    if (Number.isNaN(value)) return NO_CODES
    const piece = this.cuts.countThrough(value)
    this.covering[piece] ??= Int32Array.from(
      this.runs.filter(({ from, to }) => from <= piece && piece < to),
      ({ code }) => code,
    )
    return this.covering[piece]
  }

  /** Those of the IDs that are in one of the `others`. */
  private within(code: number, ids: BlockSet): Coroutine<BlockSet> {
    const { expression } = this.ranges[code]
    return wait(expression ? this.field.matcher.narrow(ids, expression) : ids)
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
