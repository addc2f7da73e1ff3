// Sorts IDs by their text. An ID with several values goes by the first of them in the direction of
// the sort, so what is found under a later value is passed over.
//
// When many IDs match, a short page lies under the first few values, so their tags are read one by
// one, with no pass over the matches. If that does not soon fill the page, the column counts the
// matches' values. The counts tell at which value the page ends, and only the IDs up to it are sorted.
import { WINDOW_IDS } from '../../blocks/block.js'
import { MOST_RANKED } from '../../numbers/ranking.js'
import type { TextBounds } from '../../query/bounds.js'
import { type Coroutine, wait } from '../../query/coroutine.js'
import { sourceOfSet } from '../../query/plan/leaf.js'
import { subtract } from '../../set/algebra.js'
import type { BlockSet } from '../../set/block-set.js'
import { uniteAll } from '../../set/many.js'
import type { TagRange } from '../columns/column.js'
import { Batch } from './batch.js'
import { appendEntries, compareValues, countThrough } from './entries.js'
import type { Entry, Order, SortValue } from './field.js'
import { opened } from './matcher.js'
import type { TextValues } from './text-values.js'

/** Reading one tag takes about as long as counting this many IDs, or passing over this many counts. */
const IDS_PER_TAG = 256
/** So few tags are read in any case, since counting has a cost of its own. */
const FEW_TAGS = 4
/** The first round reads at most this many, and shows how many the rest will take. */
const FIRST_TAGS = 64

/** The ID as a key for a `Set`. */
const nameOf = ({ window, low }: Entry) =>
  window < 2 ** 37 ? window * WINDOW_IDS + low : `${window} ${low}`

export class TextOrder implements Order {
  readonly type = 'string'

  constructor(
    private readonly field: TextValues,
    readonly descending: boolean,
  ) {}

  *first(ids: BlockSet, after: Entry | undefined, count: number): Coroutine<Entry[]> {
    const entries: Entry[] = []
    if (after) {
      const tied = yield* this.tied(ids, after.value)
      appendEntries(entries, count, tied, countThrough(tied, after), after.value)
    }
    // The IDs that sort by this value, or by an earlier one, have all been dealt with.
    let passed = after?.value as string | undefined
    const { pace } = this.field.matcher
    const column = yield* this.field.column()
    let tagsLeft = FEW_TAGS + Math.floor((ids.size + column.ordinalLimit) / IDS_PER_TAG)
    let tags = Math.min(count, FIRST_TAGS, tagsLeft)
    while (entries.length < count && tags <= Math.min(tagsLeft, MOST_RANKED)) {
      if (pace.due()) yield pace.pause()
      const lines = yield* column.list(this.rangeAfter(passed), this.descending, tags, pace)
      const values = lines.map((line) => this.field.valueIn(line))
      const before = entries.length
      yield* this.takeByTags(ids, values, after, entries, count)
      if (values.length < tags) return entries
      passed = values.at(-1)
      tagsLeft -= tags
      // The next round reads enough tags to fill the page, if they give IDs at this round's rate.
      tags = Math.ceil((tags * (count - entries.length + 1)) / (entries.length - before + 1))
    }
    for (let most = count - entries.length; entries.length < count; ) {
      passed = yield* this.takeByCounts(ids, passed, most, entries, count)
      if (passed === undefined) break
      most = Math.min(MOST_RANKED, 4 * most)
    }
    return entries
  }

  *tied(ids: BlockSet, value: SortValue): Coroutine<BlockSet> {
    const { field } = this
    const sources = yield* field.sourcesOf([value as string])
    const having = yield* wait(field.matcher.narrow(ids, opened(sources)))
    return yield* this.without(having, { [this.descending ? 'gt' : 'lt']: value })
  }

  lacking(ids: BlockSet): Coroutine<BlockSet> {
    return this.without(ids, {})
  }

  *valuesOf(batch: Batch): Coroutine<(string | undefined)[]> {
    return (yield* this.field.valuesOf(batch)).map((list) => list?.at(this.descending ? -1 : 0))
  }

  /** Appends the IDs that sort by `values`, the next in order, until there are `count` entries. */
  private *takeByTags(
    ids: BlockSet,
    values: readonly string[],
    after: Entry | undefined,
    entries: Entry[],
    count: number,
  ): Coroutine<void> {
    const { matcher } = this.field
    const taken = new Set(entries.map(nameOf))
    const sources = yield* this.field.sourcesOf(values)
    for (let next = 0; next < values.length && entries.length < count; ) {
      const from = next
      const groups: BlockSet[] = []
      for (let found = entries.length; next < values.length && found < count; next++) {
        groups.push(yield* wait(matcher.narrow(ids, opened([sources[next]]))))
        found += groups[next - from].size
      }
      // An ID that also has a value up to that of `after` was on an earlier page.
      const bounds = after && { [this.descending ? 'gte' : 'lte']: after.value }
      const earlier = bounds && (yield* this.field.within(bounds, uniteAll(groups)))
      for (let i = 0; i < groups.length && entries.length < count; i++) {
        const own: Entry[] = []
        const group = earlier?.size ? subtract(groups[i], earlier) : groups[i]
        appendEntries(own, count, group, 0, values[from + i])
        for (const entry of own) {
          if (entries.length < count && taken.size < taken.add(nameOf(entry)).size)
            entries.push(entry)
        }
      }
    }
  }

  /**
   * Goes through the values after `passed` that together have about `most` of the IDs, and appends the
   * IDs that sort by them, until there are `count` entries. Returns the last of those values, or
   * undefined if none was left.
   */
  private *takeByCounts(
    ids: BlockSet,
    passed: string | undefined,
    most: number,
    entries: Entry[],
    count: number,
  ): Coroutine<string | undefined> {
    const { field, descending } = this
    const { pace } = field.matcher
    if (pace.due()) yield pace.pause()
    const order = descending ? 'descending' : 'ascending'
    const selection = { ...this.rangeAfter(passed), order, limit: most } as const
    const { lines } = yield* (yield* field.column()).top(ids, selection, pace)
    if (lines.length === 0) return undefined
    let length = 1
    for (let sum = lines[0].count; length < lines.length && sum + lines[length].count <= most; ) {
      sum += lines[length++].count
    }
    const last = this.field.valueIn(lines[length - 1])
    if (length === 1) {
      appendEntries(entries, count, yield* this.tied(ids, last), 0, last)
      return last
    }
    const bounds = this.descending ? { lt: passed, gte: last } : { gt: passed, lte: last }
    const batch = new Batch(yield* this.field.within(bounds, ids))
    const sign = this.descending ? -1 : 1
    const found = ((yield* this.valuesOf(batch)) as string[])
      .map((value, rank) => ({ ...batch.pointAt(rank), value }))
      .filter(({ value }) => passed === undefined || sign * compareValues(value, passed) > 0)
      .sort((a, b) => sign * compareValues(a.value, b.value))
    for (const entry of found) if (entries.length < count) entries.push(entry)
    return last
  }

  private rangeAfter(passed: string | undefined): TagRange {
    return this.field.filterOf(this.descending ? { lt: passed } : { gt: passed })
  }

  /** Those of the IDs that have no value within the bounds. */
  private *without(ids: BlockSet, bounds: TextBounds): Coroutine<BlockSet> {
    const within = yield* this.field.within(bounds, ids)
    if (within.size === 0) return ids
    return yield* wait(this.field.matcher.exclude(ids, opened([sourceOfSet(within)])))
  }
}
