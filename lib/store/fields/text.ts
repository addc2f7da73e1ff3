// A text field is the tags `field:value`. What concerns a few named values reads their tags, and
// everything else goes through the field's column.
import type { TextBounds } from '../../query/bounds.js'
import { type Coroutine, wait } from '../../query/coroutine.js'
import type { Expression } from '../../query/expression.js'
import { sourceOfSet } from '../../query/plan/leaf.js'
import type { Source } from '../../query/source.js'
import type { BlockSet } from '../../set/block-set.js'
import type { Column, Line, TagFilter } from '../columns/column.js'
import { columnOf } from '../columns/columns.js'
import { unionOf } from '../columns/unions.js'
import { TagSource } from '../reading/tag-source.js'
import { compareTags } from '../records/tag-bytes.js'
import type { Batch } from './batch.js'
import type { Choice, Counter, Field, Listing, Order } from './field.js'
import { type Matcher, opened } from './matcher.js'
import { TextCounter } from './text-counter.js'
import { TextOrder } from './text-order.js'
import type { TextValues } from './text-values.js'

const HEADS_AT_ONCE = 256

export class TextField implements Field, TextValues {
  readonly prefix: string
  isSeen = false
  private isAbsent = false

  constructor(
    readonly matcher: Matcher,
    private readonly name: string,
    /** Its column, if the caller has that already. */
    private own?: Column,
  ) {
    this.prefix = `${name}:`
  }

  /** Whether any ID has a value. */
  *exists(): Coroutine<boolean> {
    if (this.isSeen || this.isAbsent) return this.isSeen
    this.isSeen = yield* (yield* this.column()).has(this.prefix, this.matcher.pace)
    this.isAbsent = !this.isSeen
    return this.isSeen
  }

  *holders(): Coroutine<Expression> {
    // A query for the prefix would hold every one of the tags at once.
    const ids = yield* wait(unionOf(this.matcher.view, this.prefix, this.matcher.pace))
    return opened([sourceOfSet(ids)])
  }

  *matching({ texts, textBounds }: Choice): Coroutine<Expression | undefined> {
    if (texts.length + textBounds.length === 0) return undefined
    const sources = yield* this.sourcesOf(texts)
    for (const bounds of textBounds)
      sources.push(sourceOfSet(yield* this.within(bounds, undefined)))
    return opened(sources)
  }

  *valuesOf(batch: Batch): Coroutine<(string[] | undefined)[]> {
    const { pace } = this.matcher
    const column = yield* this.column()
    const { ranks, ordinals } = yield* column.cellsOf(batch.ids, pace)
    const found = yield* column.valuesAt(ordinals, pace)
    // A column that several fields share leaves the field's name in its values.
    const start = this.prefix.slice(column.stem.length)
    const values = new Array<string[] | undefined>(batch.size).fill(undefined)
    for (let i = 0; i < found.length; i++) {
      if (start !== '' && !found[i].startsWith(start)) continue
      const value = found[i].slice(start.length)
      const list = values[ranks[i]]
      if (list) list.push(value)
      else values[ranks[i]] = [value]
      this.isSeen = true
    }
    for (const list of values) if (list && list.length > 1) list.sort(compareTags)
    return values
  }

  order(descending: boolean): Order {
    return new TextOrder(this, descending)
  }

  counter(listing: Listing): Counter {
    return new TextCounter(this, listing)
  }

  *column(): Coroutine<Column> {
    this.own ??= yield* wait(columnOf(this.matcher.view, this.name, this.matcher.pace))
    return this.own
  }

  valueIn({ value }: Line): string {
    return value.slice(this.prefix.length - (this.own as Column).stem.length)
  }

  *sourcesOf(values: readonly string[]): Coroutine<Source[]> {
    const { view, pace } = this.matcher
    const sources: Source[] = []
    for (let from = 0; from < values.length; from += HEADS_AT_ONCE) {
      if (from > 0 && pace.due()) yield pace.pause()
      const tags = values.slice(from, from + HEADS_AT_ONCE).map((value) => this.prefix + value)
      for (const head of yield* wait(view.heads(tags))) {
        sources.push(new TagSource(view, head))
        if (head.size > 0) this.isSeen = true
      }
    }
    return sources
  }

  filterOf({ gt, gte, lt, lte }: TextBounds): TagFilter {
    const { prefix } = this
    const tagOf = (value: string | undefined) => (value === undefined ? value : prefix + value)
    return { prefix, gt: tagOf(gt), gte: tagOf(gte), lt: tagOf(lt), lte: tagOf(lte) }
  }

  *within(bounds: TextBounds, ids: BlockSet | undefined): Coroutine<BlockSet> {
    if (ids?.size === 0) return ids
    return yield* (yield* this.column()).holding(this.filterOf(bounds), ids, this.matcher.pace)
  }
}
