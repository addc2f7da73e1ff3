// A number field gives an ID at most one number. reading/number-field.ts does the work on its segments.
import { Intervals } from '../../numbers/intervals.js'
import type { Numbers, Tally } from '../../numbers/numbers.js'
import { Ranking } from '../../numbers/ranking.js'
import { type Coroutine, wait } from '../../query/coroutine.js'
import type { Expression } from '../../query/expression.js'
import type { BlockSet } from '../../set/block-set.js'
import {
  gather,
  IntervalSource,
  numbersIn,
  rank,
  summarize,
  tallyNumbers,
} from '../reading/number-field.js'
import { TagSource } from '../reading/tag-source.js'
import type { Head } from '../records/head.js'
import type { Batch } from './batch.js'
import type { Choice, Counter, Entry, Field, Listing, Order, SortValue } from './field.js'
import { type Ids, type Matcher, opened } from './matcher.js'
import { type Countable, NumberCounter } from './number-counter.js'
import type { NumberStats } from './types.js'

export class NumberField implements Field, Countable {
  readonly isSeen: boolean

  constructor(
    readonly matcher: Matcher,
    readonly head: Head,
  ) {
    this.isSeen = head.size > 0
  }

  holders(): Coroutine<Expression> {
    return wait(opened([new TagSource(this.matcher.view, this.head)]))
  }

  matching({ intervals }: Pick<Choice, 'intervals'>): Coroutine<Expression | undefined> {
    if (intervals.length === 0) return wait(undefined)
    const source = new IntervalSource(this.matcher.view, this.head, new Intervals(intervals))
    return wait(opened([source], true))
  }

  *valuesOf(batch: Batch): Coroutine<(number | undefined)[]> {
    const numbers = yield* this.numbersOf(batch)
    const values: (number | undefined)[] = []
    for (const value of numbers) values.push(Number.isNaN(value) ? undefined : value)
    return values
  }

  order(descending: boolean): Order {
    return new NumberOrder(this, descending)
  }

  counter(listing: Listing): Counter {
    return new NumberCounter(this, listing)
  }

  numbersOf(batch: Batch): Coroutine<Float64Array> {
    return gather(this.matcher.view, this.head, batch.words, this.matcher.pace)
  }

  /** The stored numbers of one window, if it has any, and the low parts whose numbers have changed. */
  *storedWindow(window: number): Coroutine<{ numbers: Numbers | undefined; changed: number[] }> {
    const { head } = this
    const index = head.directory?.holderOf(window) ?? -1
    const numbers = index < 0 ? undefined : yield* wait(numbersIn(this.matcher.view, head, index))
    const { pending } = head
    const changed: number[] = []
    for (let i = pending.rank(window, 0); i < pending.length && pending.window(i) === window; i++) {
      changed.push(pending.low(i))
    }
    return { numbers, changed }
  }

  *tally(ids: Ids, step: number, tally: Tally): Coroutine<void> {
    const { matcher } = this
    const listed = yield* wait(matcher.listed(ids))
    yield* tallyNumbers(matcher.view, this.head, listed, step, tally, matcher.pace)
  }

  /** Sums up the numbers of those of the IDs that have one. */
  *summarize(ids: Ids): Coroutine<NumberStats> {
    const { matcher } = this
    return yield* summarize(matcher.view, this.head, yield* wait(matcher.listed(ids)), matcher.pace)
  }
}

class NumberOrder implements Order {
  readonly type = 'number'

  constructor(
    private readonly field: NumberField,
    readonly descending: boolean,
  ) {}

  *first(ids: BlockSet, after: Entry | undefined, count: number): Coroutine<Entry[]> {
    const { matcher, head } = this.field
    const sign = this.descending ? -1 : 1
    const from = after && { key: sign * Number(after.value), window: after.window, low: after.low }
    const ranking = new Ranking(count, this.descending, from)
    yield* rank(matcher.view, head, ids, ranking, matcher.pace)
    return ranking.finish().map(({ key, window, low }) => ({ window, low, value: sign * key }))
  }

  *tied(ids: BlockSet, value: SortValue): Coroutine<BlockSet> {
    const intervals = [{ min: Number(value), max: Number(value) }]
    const equal = (yield* this.field.matching({ intervals })) as Expression
    return yield* wait(this.field.matcher.narrow(ids, equal))
  }

  *lacking(ids: BlockSet): Coroutine<BlockSet> {
    return yield* wait(this.field.matcher.exclude(ids, yield* this.field.holders()))
  }

  valuesOf(batch: Batch): Coroutine<(number | undefined)[]> {
    return this.field.valuesOf(batch)
  }
}
