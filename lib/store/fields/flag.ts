// A flag is the bare tag of the field's name. It is true for that tag's IDs, and false for all others.
import { type Coroutine, wait } from '../../query/coroutine.js'
import { type Expression, not, or } from '../../query/expression.js'
import { BlockSet } from '../../set/block-set.js'
import type { Cells, Counts } from '../columns/column.js'
import { TagSource } from '../reading/tag-source.js'
import type { Head } from '../records/head.js'
import type { Batch } from './batch.js'
import { appendEntries, countThrough } from './entries.js'
import type { Choice, Counter, Entry, Field, Lines, Listing, Order, SortValue } from './field.js'
import { type Candidate, chooseLines } from './lines.js'
import { type Ids, type Matcher, opened } from './matcher.js'

export class FlagField implements Field {
  readonly isSeen: boolean

  constructor(
    readonly matcher: Matcher,
    private readonly head: Head,
  ) {
    this.isSeen = head.size > 0
  }

  holders(): Coroutine<Expression> {
    return wait(this.whenTrue())
  }

  matching({ flags }: Choice): Coroutine<Expression | undefined> {
    const each = [...new Set(flags)].map((flag) => (flag ? this.whenTrue() : not(this.whenTrue())))
    return wait(each.length > 1 ? or(each) : each.at(0))
  }

  *valuesOf(batch: Batch): Coroutine<(true | undefined)[]> {
    return Array.from(yield* this.bitsOf(batch), (bit) => (bit === 1 ? true : undefined))
  }

  order(descending: boolean): Order {
    return new FlagOrder(this, descending)
  }

  counter(listing: Listing): Counter {
    return new FlagCounter(this, listing)
  }

  /** Those of the IDs that have the flag, if `bit` is 1, or that lack it, if `bit` is 0. */
  having(ids: BlockSet, bit: SortValue): Coroutine<BlockSet> {
    const { matcher } = this
    return wait(bit ? matcher.narrow(ids, this.whenTrue()) : matcher.exclude(ids, this.whenTrue()))
  }

  /** 0 or 1 for each of the IDs. */
  *bitsOf(batch: Batch): Coroutine<Int32Array> {
    const bits = new Int32Array(batch.size)
    for (const rank of batch.ranksOf(yield* this.having(batch.ids, 1))) bits[rank] = 1
    return bits
  }

  private whenTrue(): Expression {
    return opened([new TagSource(this.matcher.view, this.head)])
  }
}

/** False sorts as 0 and true as 1, so no ID is without a value. */
class FlagOrder implements Order {
  readonly type = 'number'

  constructor(
    private readonly field: FlagField,
    readonly descending: boolean,
  ) {}

  *first(ids: BlockSet, after: Entry | undefined, count: number): Coroutine<Entry[]> {
    const entries: Entry[] = []
    const bits: SortValue[] = this.descending ? [1, 0] : [0, 1]
    for (const bit of after?.value === bits[1] ? bits.slice(1) : bits) {
      const own = yield* this.field.having(ids, bit)
      appendEntries(entries, count, own, after?.value === bit ? countThrough(own, after) : 0, bit)
      if (entries.length === count) break
    }
    return entries
  }

  tied(ids: BlockSet, bit: SortValue): Coroutine<BlockSet> {
    return bit === 0 || bit === 1 ? this.field.having(ids, bit) : wait(BlockSet.EMPTY)
  }

  lacking(): Coroutine<BlockSet> {
    return wait(BlockSet.EMPTY)
  }

  *valuesOf(batch: Batch): Coroutine<number[]> {
    return Array.from(yield* this.field.bitsOf(batch))
  }
}

/** The code of false is 0, and that of true is 1. */
class FlagCounter implements Counter {
  readonly codeLimit = 2

  constructor(
    private readonly field: FlagField,
    private readonly listing: Listing,
  ) {}

  *count(given: Ids): Coroutine<Lines> {
    const ids = yield* wait(this.field.matcher.listed(given))
    const { size } = yield* this.field.having(ids, 1)
    return yield* this.linesOf([ids.size - size, size])
  }

  *cellsOf(batch: Batch): Coroutine<Cells> {
    const ordinals = yield* this.field.bitsOf(batch)
    return { ranks: ordinals.map((_, rank) => rank), ordinals }
  }

  choose({ ordinals, counts }: Counts): Coroutine<Lines> {
    return this.linesOf([0, 1].map((code) => counts[ordinals.indexOf(code)] ?? 0))
  }

  private linesOf(counts: number[]): Coroutine<Lines> {
    const { listing } = this
    const both = counts.map((count, code) => ({ key: code, code, count }))
    const isSelected = ({ code }: Candidate) =>
      listing.selected?.flags.includes(code === 1) ?? false
    return chooseLines(
      both.filter(({ count }) => count > 0),
      both.filter(isSelected),
      (one) => ({ value: String(one.code === 1), count: one.count, selected: isSelected(one) }),
      listing,
      this.field.matcher.pace,
    )
  }
}
