// Takes one page from a search's matches, in order.
//
// To sort by brand and then by price, the brand's order is asked for as many IDs as the page needs.
// All brands among them but the last are complete and small, so their IDs are sorted by price in
// memory. The last brand may have any number of IDs more. Those are taken as a set, and sorted by
// price in this same way. A LEVEL is the index of a field in the sort.
import { LAST_LOW, LAST_WINDOW } from '../../blocks/block.js'
import { MOST_RANKED } from '../../numbers/ranking.js'
import type { Pace } from '../../pace.js'
import type { Coroutine } from '../../query/coroutine.js'
import type { BlockSet } from '../../set/block-set.js'
import { checkReadable, type IdKind } from '../../set/id-kind.js'
import { Batch, type SplitId } from '../fields/batch.js'
import { appendEntries, compareIds, compareValues, countThrough } from '../fields/entries.js'
import type { Entry, Order, SortValue } from '../fields/field.js'
import { encodePosition, type Position } from './position.js'
import type { CheckedRequest } from './request.js'

const STEPS_PER_LOOK = 1024
/** Asking a field for this many IDs more than are wanted often takes in all of the last tie. */
const SPARE_IDS = 32

/** A place that follows every ID with this value. */
const past = (value: SortValue): Entry => ({ window: LAST_WINDOW, low: LAST_LOW, value })

/** Collects a page: it passes over the offset, keeps `limit` IDs, and notes whether another follows. */
export class PageCollector<Id> {
  readonly ids: Id[] = []
  private skip: number
  private hasMore = false
  private last: SplitId | undefined = undefined
  /** What the last ID was sorted by at the last level, or its index in `among`. */
  private lastValue: SortValue | undefined = undefined

  constructor(
    private readonly kind: IdKind<Id>,
    private readonly request: Pick<CheckedRequest, 'sorting' | 'offset' | 'limit'>,
    /** One for each field of the sort. */
    private readonly orders: readonly Order[],
    private readonly pace: Pace,
  ) {
    this.skip = request.offset
  }

  /**
   * Takes IDs that are equal at all earlier levels. `after` is given only if it is equal to them too,
   * since only then does it fall among them.
   */
  *takeSorted(ids: BlockSet, after: Position | undefined, level = 0): Coroutine<void> {
    if (this.hasMore) return
    if (!after && this.skip >= ids.size) {
      this.skip -= ids.size
      return
    }
    if (level === this.orders.length) return yield* this.takeByIds(ids, after)
    const order = this.orders[level]
    const value = after?.values[level]
    const isPastValues = after !== undefined && value === undefined
    // A value of another type is from before the field changed its kind, and has no place in it.
    const from = typeof value === order.type ? after : undefined
    const passed = isPastValues ? 0 : yield* this.takeValued(ids, from, level)
    if (this.hasMore || passed === ids.size) return
    yield* this.takeSorted(yield* order.lacking(ids), isPastValues ? after : undefined, level + 1)
  }

  /** Takes the matches in the order of a list, in which a repeat counts once. */
  *takeListed(
    matches: BlockSet,
    list: readonly (SplitId | undefined)[],
    after: Position | undefined,
  ): Coroutine<void> {
    const found = after ? list.findIndex((point) => point && compareIds(point, after) === 0) : -1
    // If the ID has left the list, the one that followed it should now have its index.
    const start = found >= 0 || !after ? found + 1 : Number(after.values[0])
    const isMet = new Uint8Array(matches.size)
    for (let index = 0; index < list.length && !this.hasMore; index++) {
      if (index % STEPS_PER_LOOK === STEPS_PER_LOOK - 1 && this.pace.due()) yield this.pace.pause()
      const point = list[index]
      if (!point || !matches.has(point.window, point.low)) continue
      const rank = matches.countBelow(point.window, point.low)
      if (index >= start && !isMet[rank]) this.take(point, index)
      isMet[rank] = 1
    }
  }

  /** The text for the `after` of the following page, if there is one. */
  *next(): Coroutine<string | undefined> {
    const { last, orders } = this
    const { sorting } = this.request
    if (!this.hasMore || !last) return undefined
    const values: (SortValue | undefined)[] = []
    if (sorting.ties === 'listed' || (orders.length === 1 && sorting.ties === 'ascending'))
      values.push(this.lastValue)
    else for (const order of orders) values.push((yield* order.valuesOf(Batch.of([last])))[0])
    return encodePosition({ window: last.window, low: last.low, values }, sorting)
  }

  /** How many more IDs it needs: the rest of the offset and of the page, and one to show that more follow. */
  private get wanted(): number {
    return this.skip + this.request.limit - this.ids.length + 1
  }

  private take(point: SplitId, value: SortValue | undefined): void {
    const { kind } = this
    if (this.skip > 0) this.skip--
    else if (this.ids.length === this.request.limit) this.hasMore = true
    else {
      if (point.window > kind.lastWindow) checkReadable(kind, Batch.of([point]).ids)
      this.ids.push(kind.join(point.window, point.low))
      this.last = point
      this.lastValue = value
    }
  }

  private *takeByIds(ids: BlockSet, after: SplitId | undefined): Coroutine<void> {
    const isDescending = this.request.sorting.ties === 'descending'
    let from = after && !isDescending ? countThrough(ids, after) : 0
    let to = after && isDescending ? ids.countBelow(after.window, after.low) : ids.size
    const skipped = Math.min(this.skip, to - from)
    this.skip -= skipped
    if (isDescending) to -= skipped
    else from += skipped
    while (from < to && !this.hasMore) {
      const count = Math.min(STEPS_PER_LOOK, this.wanted, to - from)
      const entries: Entry[] = []
      appendEntries(entries, count, ids, isDescending ? to - count : from, 0)
      for (const entry of isDescending ? entries.reverse() : entries) this.take(entry, undefined)
      if (isDescending) to -= count
      else from += count
      if (count === STEPS_PER_LOOK && this.pace.due()) yield this.pace.pause()
    }
  }

  /** Takes the IDs that have a value in this order, and returns how many it went through. */
  private *takeValued(
    ids: BlockSet,
    after: Position | undefined,
    level: number,
  ): Coroutine<number> {
    const order = this.orders[level]
    // An order breaks ties by ascending ID. If that is all that the sort asks, its entries are final.
    const isFinal = level === this.orders.length - 1 && this.request.sorting.ties === 'ascending'
    let from = after && {
      window: after.window,
      low: after.low,
      value: after.values[level] as SortValue,
    }
    if (from && !isFinal) {
      yield* this.takeSorted(yield* order.tied(ids, from.value), after, level + 1)
      from = past(from.value)
    }
    let passed = 0
    // A deep page is reached in several passes.
    while (!this.hasMore) {
      const count = Math.min(MOST_RANKED, this.wanted + (isFinal ? 0 : SPARE_IDS))
      const entries = yield* order.first(ids, from, count)
      // Unless the IDs have run out, the last value may have more of them, and is dealt with below.
      const last = entries.length === count ? entries[count - 1] : undefined
      while (!isFinal && last && entries.at(-1)?.value === last.value) entries.pop()
      if (!isFinal && this.skip < entries.length) yield* this.breakTies(entries, level + 1)
      for (const entry of entries) this.take(entry, entry.value)
      passed += entries.length
      if (!last || this.hasMore) break
      from = isFinal ? last : past(last.value)
      if (!isFinal) {
        const tied = yield* order.tied(ids, last.value)
        yield* this.takeSorted(tied, undefined, level + 1)
        passed += tied.size
      }
      if (this.pace.due()) yield this.pace.pause()
    }
    return passed
  }

  /** Reorders the entries that have equal values, by the orders from `level` on. */
  private *breakTies(entries: Entry[], level: number): Coroutine<void> {
    const isTied = (i: number) =>
      i > 0 && i < entries.length && entries[i - 1].value === entries[i].value
    const tied = entries.filter((_, i) => isTied(i) || isTied(i + 1))
    if (tied.length === 0) return
    const batch = Batch.of(tied)
    const orders = this.orders.slice(level)
    const columns: (SortValue | undefined)[][] = []
    for (const order of orders) columns.push(yield* order.valuesOf(batch))
    const compare = ({ rank: a }: { rank: number }, { rank: b }: { rank: number }) => {
      for (let i = 0; i < orders.length; i++) {
        const [x, y] = [columns[i][a], columns[i][b]]
        if (x === y) continue
        if (x === undefined || y === undefined) return x === undefined ? 1 : -1
        return orders[i].descending ? compareValues(y, x) : compareValues(x, y)
      }
      return this.request.sorting.ties === 'descending' ? b - a : a - b
    }
    for (let from = 0, to = 1; from < entries.length; from = to++) {
      while (isTied(to)) to++
      if (to - from === 1) continue
      const ranked = entries.slice(from, to).map((entry) => ({ entry, rank: batch.rankOf(entry) }))
      for (const [i, { entry }] of ranked.sort(compare).entries()) entries[from + i] = entry
    }
  }
}
