import { asyncDispose } from '../dispose.js'
import { type Eventually, whenReady } from '../eventually.js'
import type { Abortable } from '../options.js'
import { checkOptions } from '../options.js'
import { Pace } from '../pace.js'
import { run } from '../query/coroutine.js'
import type { Explanation, QueryOptions } from '../query/engine.js'
import * as engine from '../query/engine.js'
import type { Expression } from '../query/expression.js'
import { openCursor, type QueryCursor, type QueryCursorOptions } from '../query/query-cursor.js'
import { checkPrefix, checkTag } from '../query/tag.js'
import type { Domain } from '../set/domain.js'
import type { BigIdSet, IdSet } from '../set/id-set.js'
import { StoreCatalog } from './columns/catalog.js'
import { countTags, holdersOf } from './columns/columns.js'
import { closedError } from './failures.js'
import { listFields } from './fields/listing.js'
import type { FieldInfo, ItemsOptions, StoredItem } from './fields/types.js'
import { isKey, listKeyedIds, NO_ID, packKeys, pointOfKeyed, toCallers } from './keys/ids.js'
import { findIds, findKeys } from './keys/look-up.js'
import { listTags } from './reading/listing.js'
import { numberOf } from './reading/number-field.js'
import { read, stream } from './reading/read.js'
import type { StoreState } from './reading/state.js'
import type { PointInTime } from './reading/timeline.js'
import { totalsOf } from './reading/totals.js'
import { View, type Work } from './reading/view.js'
import { KeyList } from './records/key-list.js'
import { STORE_VERSION } from './records/manifest.js'
import { decodeMetadata } from './records/metadata.js'
import { PartKind } from './records/part.js'
import { type Point, setOfPoints } from './records/point.js'
import { BLANK, compareTags, NUMBERS_PREFIX } from './records/tag-bytes.js'
import { checkItemsRequest, findItems, type ItemsRequest } from './search/items.js'
import { type CheckedRequest, checkRequest } from './search/request.js'
import { search } from './search/search.js'
import type { Naming } from './search/subjects.js'
import {
  type CheckedJointRequest,
  checkTogether,
  type JointRequest,
  searchTogether,
} from './search/together.js'
import type { SearchRequest, SearchResult } from './search/types.js'
import type { Facet, FacetOptions, StoreStats, TagSize } from './types.js'

/** The class of the sets that a store with this type of ID gives. */
export type SetOf<Id> = Id extends bigint ? BigIdSet : IdSet

/** A store that takes keys always gives those of a search's page. */
type KeysOfPage<Key> = [Key] extends [never] ? unknown : { keys: (string | undefined)[] }

/** A request that names its `fields` always gives the items of its page. */
type ItemsOfPage<Shown> = string extends Shown ? unknown : { items: (StoredItem | undefined)[] }

/** The names under the prefix that hold the ID, in order. */
const tagsHolding = (view: View, point: Point, prefix: string, pace: Pace) =>
  whenReady(run(holdersOf(view, setOfPoints(point), prefix, pace)), ([tags]) =>
    tags.sort(compareTags),
  )

/**
 * What stores and snapshots share: the calls that read. Each call sees one state of all tags and
 * numbers, whatever is written meanwhile. `Key` is `string` if the store was opened with `keys: true`.
 *
 * Every call rejects with an `IdSetError`: `INVALID_TAG`, `INVALID_ID`, `INVALID_QUERY` or
 * `INVALID_ARGUMENT` for what it is given, `CLOSED` after `close`, `CORRUPT` if a record that it
 * needs is damaged, and `IO` if storage fails. An aborted call rejects with its signal's reason.
 */
export abstract class Reader<
  Id extends number | bigint = number,
  Set = SetOf<Id>,
  Key extends string = never,
> {
  /** @internal */
  constructor(
    /** @internal */
    readonly state: StoreState,
    /** @internal */
    protected readonly domain: Domain<Id, Set>,
  ) {}

  /**
   * The tag's IDs; the empty set if the tag is unknown.
   *
   * @example
   * ```js
   * await store.add('red', [42, 3])
   * const red = await store.get('red')
   * red.toArray() // → [ 3, 42 ]
   * ```
   */
  get(tag: string): Promise<Set> {
    return this.read((view) => engine.query(new StoreCatalog(view), this.domain, checkTag(tag)))
  }

  /**
   * Whether the tag holds the ID. It reads at most one of the tag's segments.
   *
   * @example
   * ```js
   * await store.add('red', [3, 17])
   * await store.has('red', 4) // → false
   * ```
   */
  has(tag: string, id: Id | Key): Promise<boolean> {
    return this.read((view) => {
      const ask = (point: Point | undefined) =>
        whenReady(
          view.head(checkTag(tag)),
          (head) => point !== undefined && view.has(head, point[0], point[1]),
        )
      return whenReady(this.findItem(view, id), ask)
    })
  }

  /** A copy of what `setMeta` stored, or undefined. */
  getMeta(tag: string): Promise<unknown> {
    return this.read(async (view) => {
      const head = await view.head(checkTag(tag))
      if (!head.metadata) return undefined
      return decodeMetadata(tag, await view.payload(head, head.metadata, PartKind.Metadata))
    })
  }

  /**
   * The tags that hold IDs, in the order of their UTF-8 bytes, as of the first one asked for.
   * For a page of them, give `limit`, and the last tag of the page before as `after`.
   *
   * @example
   * ```js
   * await store.put(17, { colour: 'red', size: 'm' })
   * const found = []
   * for await (const entry of store.tags({ prefix: 'size:' })) found.push(entry)
   * found // → [ { tag: 'size:m', size: 1 } ]
   * ```
   */
  tags(
    options?: { prefix?: string; after?: string; limit?: number } & Abortable,
  ): AsyncIterable<TagSize> {
    return this.stream(async function* (view) {
      const given = checkOptions(options, 'prefix', 'after', 'limit', 'signal')
      const [prefix, after] = [given.prefix, given.after].map((text = '') => checkPrefix(text))
      let left = engine.checkLimit(given.limit)
      if (left === 0) return
      for await (const heads of listTags(view, prefix, given.signal, after)) {
        for (const { tag, size } of heads) {
          if (after !== '' && compareTags(tag, after) <= 0) continue
          yield { tag, size }
          if (--left === 0) return
        }
      }
    })
  }

  /**
   * The tags that hold the ID, in order; with `prefix`, only those that start with it. A key that is
   * unknown has none.
   *
   * @example
   * ```js
   * await store.put(17, { colour: 'red', sold: true })
   * await store.tagsOf(17) // → [ 'colour:red', 'sold' ]
   * ```
   */
  tagsOf(id: Id | Key, options?: { prefix?: string } & Abortable): Promise<string[]> {
    return this.readWidely((view) => {
      const { prefix = '', signal } = checkOptions(options, 'prefix', 'signal')
      const pace = new Pace(signal)
      checkPrefix(prefix)
      return whenReady(this.findItem(view, id, pace), (point) =>
        point ? tagsHolding(view, point, prefix, pace) : [],
      )
    })
  }

  /**
   * The ID's numbers, by field. A `Date` that was put comes back as its milliseconds.
   *
   * @example
   * ```js
   * await store.put(17, { colour: 'red', price: 12.5 })
   * await store.numbersOf(17) // → { price: 12.5 }
   * ```
   */
  numbersOf(id: Id | Key, options?: Abortable): Promise<Record<string, number>> {
    return this.readWidely(async (view) => {
      const pace = new Pace(checkOptions(options, 'signal').signal)
      const point = await this.findItem(view, id, pace)
      if (!point) return {}
      const numbers: [string, number][] = []
      for (const head of await view.heads(await tagsHolding(view, point, NUMBERS_PREFIX, pace))) {
        if (head.tag === BLANK) continue
        numbers.push([head.tag.slice(1), await numberOf(view, head, ...point)])
        if (pace.due()) await pace.pause()
      }
      return Object.fromEntries(numbers)
    })
  }

  /**
   * The item of each ID or key, in the order given, or undefined for one that the store does not have.
   * Text is always a list, in tag order; a flag that is `false` is left out. With `fields`, only those
   * are read. A list of more than 2^20 is refused as `LIMIT_EXCEEDED`.
   *
   * @example
   * ```js
   * await store.put(17, { colour: 'red', price: 12.5, sale: true })
   * await store.items([17, 42], { fields: ['colour', 'price'] }) // → [ { colour: [ 'red' ], price: 12.5 }, undefined ]
   * ```
   */
  items(ids: Iterable<Id | Key>, options?: ItemsOptions): Promise<(StoredItem | undefined)[]> {
    let checked: ItemsRequest | undefined
    return this.readOneState((view) => {
      checked ??= checkItemsRequest(ids, options, this.naming())
      return run(findItems(view, checked))
    })
  }

  /**
   * The fields in which some ID has a value, in the order of their names, as of the first one asked
   * for. The time that it takes does not grow with the number of a field's values.
   *
   * @example
   * ```js
   * await store.put(17, { price: 12.5, colour: 'red' })
   * const found = []
   * for await (const { field, kind } of store.fields()) found.push([field, kind])
   * found // → [ [ 'colour', 'text' ], [ 'price', 'number' ] ]
   * ```
   */
  fields(options?: Abortable): AsyncIterable<FieldInfo> {
    return this.stream(async function* (view) {
      yield* listFields(view, checkOptions(options, 'signal').signal)
    })
  }

  /**
   * The ID of each key, or undefined for one that is unknown. Anything but a string of 1 to 1,024
   * bytes of UTF-8 is refused as `INVALID_ID`.
   *
   * @example
   * ```js
   * const shop = await openStore('./ids-of', { keys: true })
   * await shop.put('hat', { colour: 'red' })
   * await shop.idsOf(['hat', 'coat']) // → [ 0, undefined ]
   * await shop.close()
   * ```
   */
  idsOf(keys: Iterable<string>, options?: Abortable): Promise<(Id | undefined)[]> {
    let list: Promise<KeyList> | undefined
    return this.readWidely(async (view) => {
      const pace = new Pace(checkOptions(options, 'signal').signal)
      list ??= packKeys(keys, pace)
      const ids = await findIds(view, await list, pace)
      return Array.from(ids, (id) => (id === NO_ID ? undefined : toCallers(this.domain, id)))
    })
  }

  /**
   * The key of each ID, in the order given, or undefined for one that has none.
   *
   * @example
   * ```js
   * const shop = await openStore('./keys-of', { keys: true })
   * await shop.put('hat', { colour: 'red' })
   * await shop.keysOf(await shop.query('colour:red')) // → [ 'hat' ]
   * await shop.close()
   * ```
   */
  keysOf(ids: Iterable<Id>, options?: Abortable): Promise<(string | undefined)[]> {
    let list: number[] | undefined
    return this.read((view) => {
      const pace = new Pace(checkOptions(options, 'signal').signal)
      list ??= listKeyedIds(this.domain, ids)
      return findKeys(view, list, pace)
    })
  }

  /**
   * Counts and sizes for the whole store. The first call reads every head, and so all keys.
   *
   * @example
   * ```js
   * await store.add('red', [3, 17])
   * const { tags, ids } = await store.stats()
   * ids / tags // → 2
   * ```
   */
  stats(): Promise<StoreStats> {
    return this.read(async (view) => {
      const { tags, others } = await totalsOf(view)
      const { version: formatVersion, profile } = this.state.manifest
      const stats = { formatVersion, profile, ...tags }
      return formatVersion === STORE_VERSION ? stats : { ...stats, ...others }
    })
  }

  /**
   * The IDs that match the expression, or one page of them. An expression that is negative as a
   * whole, such as `not('sold')`, is refused as `INVALID_QUERY`: put it in an `and` with `all()`.
   *
   * @example
   * ```js
   * await store.add('red', [1, 2, 3])
   * await store.add('sold', [2])
   * const found = await store.query(and('red', not('sold')))
   * found.toArray() // → [ 1, 3 ]
   * ```
   */
  query(expression: Expression, options?: QueryOptions<Id>): Promise<Set> {
    return this.read((view) =>
      engine.query(new StoreCatalog(view), this.domain, expression, options),
    )
  }

  /**
   * How many IDs `query` would give, without making the set.
   *
   * @example
   * ```js
   * await store.putAll([[1, { price: 8 }], [2, { price: 12.5 }]])
   * await store.count(where('price', { gte: 10 })) // → 1
   * ```
   */
  count(expression: Expression, options?: Abortable): Promise<number> {
    return this.read((view) => engine.count(new StoreCatalog(view), expression, options))
  }

  /**
   * The tags that the expression's IDs have, with exact counts: commonest first, then in tag order.
   *
   * @example
   * ```js
   * await store.add('sale', [1, 2])
   * await store.add('size:m', [2, 3])
   * await store.facets('sale', { prefix: 'size:' }) // → [ { tag: 'size:m', count: 1 } ]
   * ```
   */
  facets(expression: Expression, options?: FacetOptions): Promise<Facet[]> {
    return this.read(async (view) => {
      const given = checkOptions(options, 'prefix', 'limit', 'signal')
      const prefix = checkPrefix(given.prefix ?? '')
      const limit = engine.checkLimit(given.limit)
      const pace = new Pace(given.signal)
      const ids = await engine.evaluate(new StoreCatalog(view), expression, pace)
      return run(countTags(view, ids, prefix, limit, pace))
    })
  }

  /**
   * Answers a whole request of a search page: the total, one page in order, the counts beside a
   * filter panel, and summaries of numbers. The request may come straight from a client: one that is
   * malformed is refused with the member's name, and one that is too large as `LIMIT_EXCEEDED`.
   *
   * @example
   * ```js
   * await store.put(1, { colour: 'red', price: 30 })
   * await store.put(2, { colour: 'red', price: 12.5 })
   * await store.put(3, { colour: 'blue', price: 20 })
   * const result = await store.search({
   *   filters: { colour: 'red', price: { lte: 50 } },
   *   facets: ['colour'],
   *   sort: { by: 'price' },
   * })
   * result.ids // → [ 2, 1 ]
   * result.facets.colour[1] // → { value: 'blue', count: 1, selected: false }
   * ```
   */
  search<
    Counted extends string = string,
    Summed extends string = string,
    Shown extends string = string,
    // Inferred only from where the result goes, so that one variable can take results with other keys.
    Kept extends string = never,
  >(
    request?: SearchRequest<Counted, Summed, Shown>,
  ): Promise<
    SearchResult<Id, Counted | Kept, Summed | Kept> & KeysOfPage<Key> & ItemsOfPage<Shown>
  > {
    let checked: CheckedRequest | undefined
    return this.readOneState((view) => {
      // A read that another process overtakes is done again, and by then the request may have changed.
      checked ??= checkRequest(request, this.naming())
      return run(search(view, this.domain, checked))
    }) as Promise<
      SearchResult<Id, Counted | Kept, Summed | Kept> & KeysOfPage<Key> & ItemsOfPage<Shown>
    >
  }

  /**
   * Several searches, all from one state, also where the store has no snapshots.
   * @internal
   */
  searchTogether(requests: readonly JointRequest[]): Promise<SearchResult<Id>[]> {
    let checked: CheckedJointRequest[] | undefined
    return this.readOneState((view) => {
      checked ??= checkTogether(requests, this.naming())
      return run(searchTogether(view, this.domain, checked))
    })
  }

  /**
   * Runs the query as `query` does, and reports its plan and what it read from storage.
   *
   * @example
   * ```js
   * await store.add('red', [1, 2, 3])
   * const { plan, count } = await store.explain('red')
   * plan.type // → 'tag'
   * count // → 3
   * ```
   */
  explain(expression: Expression, options?: QueryOptions<Id>): Promise<Explanation> {
    return this.read((view) =>
      engine.explain(new StoreCatalog(view), this.domain, expression, options),
    )
  }

  /**
   * Steps through the expression's IDs, reading only what it comes to. It sees the store as it is
   * now until it is closed, and so keeps what later writes replace. It throws at once, not later.
   */
  cursor(expression: Expression, options?: QueryCursorOptions): QueryCursor<Id> {
    const { timeline } = this.state
    const view = this.view()
    const release = () => timeline.release(view.pointInTime)
    const cursor = openCursor(new StoreCatalog(view), this.domain, expression, options, release)
    timeline.hold(view.pointInTime)
    return cursor
  }

  /**
   * An archive for `restore`, of the tags, numbers and keys as they are when the first chunk is
   * asked for. Damage ends it with `CORRUPT`, and `restore` refuses what came until then.
   *
   * @example
   * ```js
   * const { writeFile } = await import('node:fs/promises')
   * await writeFile('./store.backup', store.backup())
   * ```
   */
  backup(options?: Abortable): AsyncIterable<Uint8Array> {
    return this.stream(async function* (view) {
      const { signal } = checkOptions(options, 'signal')
      yield* (await import('./maintenance/backup.js')).writeArchive(view, signal)
    })
  }

  /** Lets go of what it holds. Calls that were accepted go on, and later ones are refused. */
  abstract close(): Promise<void>

  /** Closes it at the end of an `await using` block. */
  [asyncDispose](): Promise<void> {
    return this.close()
  }

  /** @internal */
  protected abstract pointInTime(): PointInTime

  /** @internal */
  protected view(): View {
    if (this.state.closing) throw closedError()
    return new View(this.state, this.pointInTime())
  }

  private naming(): Naming {
    return { kind: this.domain, takesKeys: this.state.takesKeys }
  }

  /** Undefined for a key that is unknown. */
  private findItem(view: View, id: Id | Key, pace?: Pace): Eventually<Point | undefined> {
    if (!isKey(id, this.state.takesKeys)) return this.pointOf(id as Id)
    const found = findIds(view, KeyList.of([id]), pace ?? new Pace())
    return found.then(([own]) => (own === NO_ID ? undefined : pointOfKeyed(own)))
  }

  private pointOf(id: Id): Point {
    const { domain } = this
    const valid = domain.check(id)
    return [domain.windowOf(valid), domain.lowOf(valid)]
  }

  /** @internal */
  read<T>(work: Work<T>): Promise<T> {
    return read(this.state, () => this.view(), work)
  }

  /** For a call that lists tags, or asks for heads several times. */
  private readWidely<T>(work: Work<T>): Promise<T> {
    return read(this.state, () => this.view(), work, 'wide')
  }

  /** As `readWidely`, for a call that fails rather than mix two states of a shared store. */
  private readOneState<T>(work: Work<T>): Promise<T> {
    return read(this.state, () => this.view(), work, 'wholeState')
  }

  /** @internal */
  stream<T>(produce: (view: View) => AsyncIterable<T>): AsyncIterable<T> {
    return stream(() => this.view(), produce)
  }
}

/** The store as it was at one instant. Until closed, it keeps what later writes replace. */
export class Snapshot<
  Id extends number | bigint = number,
  Set = SetOf<Id>,
  Key extends string = never,
> extends Reader<Id, Set, Key> {
  private held: PointInTime | undefined

  /** @internal */
  constructor(state: StoreState, domain: Domain<Id, Set>, pointInTime: PointInTime) {
    super(state, domain)
    this.held = state.timeline.hold(pointInTime)
  }

  /** Calls and cursors that are already running go on. */
  async close(): Promise<void> {
    if (this.held) this.state.timeline.release(this.held)
    this.held = undefined
  }

  /** @internal */
  protected pointInTime(): PointInTime {
    if (!this.held) throw closedError('snapshot')
    return this.held
  }
}
