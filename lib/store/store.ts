import { checkProfile, type Profile } from '../codecs/profile.js'
import { IdSetError } from '../errors.js'
import type { Abortable } from '../options.js'
import { checkFlag, checkOptions } from '../options.js'
import { isSliceOver, nextSlice } from '../pace.js'
import { checkExpression, type Expression } from '../query/expression.js'
import { checkField, checkPrefix, checkTag } from '../query/tag.js'
import type { Domain } from '../set/domain.js'
import { closedError } from './failures.js'
import { holdStreamErrors, isList } from './options.js'
import { Reader, type SetOf, Snapshot } from './reader.js'
import type { StoreState } from './reading/state.js'
import type { PointInTime } from './reading/timeline.js'
import { encodeMetadata } from './records/metadata.js'
import type {
  BatchOperation,
  CacheUsage,
  CheckReport,
  ItemLike,
  ItemOperation,
  LoadOptions,
  LoadResult,
  Pair,
  PutAllOptions,
  PutAllResult,
  RestoreOptions,
  RestoreResult,
  WriteOptions,
} from './types.js'
import type { CallOptions } from './writing/call.js'
import { StepList, spansTags } from './writing/calls.js'
import { replicaOf } from './writing/commit.js'
import type { ItemCall } from './writing/load/item-intake.js'
import { settingFrom } from './writing/set-from.js'
import { wantColumns } from './writing/upgrade.js'
import { Writer } from './writing/writer.js'

const WRITE_OPTIONS = ['signal', 'also'] as const

const isOptions = (value: unknown) => typeof value === 'object' && value !== null && !isList(value)

/** Whether fields stand in place of the options. `forEach` would pass its list after them. */
const namesSome = (options: unknown, forEachList: unknown) =>
  (typeof options === 'string' || isList(options)) && forEachList === undefined

/** Whether it looks like the value of `also`. The operations of `batch` have no key. */
const areLevelOperations = (value: unknown) =>
  Array.isArray(value) && isOptions(value[0]) && 'type' in value[0] && 'key' in value[0]

/**
 * Sets of IDs by tag. Writes apply in the order of their calls, each all or not at all; only
 * those that take many commits, such as `load` and `putAll`, let others pass. A read sees every write that had resolved when it
 * began. A write resolves once it is stored.
 *
 * Besides the errors of a `Reader`, a write rejects with `READ_ONLY` if the store was opened so. One
 * that rejects, or is aborted, has changed nothing.
 *
 * With `keys: true`, a call that takes IDs takes keys too. One that stores something for a new key
 * gives it the next ID, and one that removes something passes it over.
 */
export class Store<
  Id extends number | bigint = number,
  Set = SetOf<Id>,
  Key extends string = never,
> extends Reader<Id, Set, Key> {
  /** @internal */
  readonly writer: Writer
  private closed: Promise<void> | undefined

  /** @internal */
  constructor(
    state: StoreState,
    domain: Domain<Id, Set>,
    private readonly readOnly: boolean,
  ) {
    super(state, domain)
    this.writer = new Writer(state)
    state.backend.attach?.(replicaOf(state))
  }

  /**
   * Replaces the tag's IDs. Its metadata stays.
   *
   * @example
   * ```js
   * await store.add('red', [3, 17])
   * await store.set('red', [42])
   * await store.count('red') // → 1
   * ```
   */
  set(tag: string, ids: Iterable<Id | Key>, options?: WriteOptions): Promise<void> {
    return this.write(options, (steps) => steps.operation({ type: 'set', tag, ids }))
  }

  /**
   * Replaces the tag's IDs with the matches of a query, atomically: the query sees the writes that
   * were called before, and later ones wait for it. It may name the tag itself. The metadata stays.
   * On a Redis cluster, the query reads each of its tags at an instant of its own.
   *
   * @example
   * ```js
   * await store.add('red', [3, 17, 42])
   * await store.add('sold', [17])
   * await store.setFrom('campaign', and('red', not('sold')))
   * await store.count('campaign') // → 2
   * ```
   */
  setFrom(tag: string, query: Expression, options?: WriteOptions): Promise<void> {
    return this.write(options, (steps) =>
      steps.push(settingFrom(checkTag(tag), checkExpression(query))),
    )
  }

  /**
   * Adds the IDs to the tag, which need not exist. They may come in any order, and with repeats.
   *
   * @example
   * ```js
   * await store.add('red', [3, 17, 42])
   * await store.has('red', 17) // → true
   * ```
   */
  add(tag: string, ids: Iterable<Id | Key>, options?: WriteOptions): Promise<void> {
    return this.write(options, (steps) => steps.change(tag, true, ids))
  }

  /**
   * Takes the IDs out of the tag; those that it lacks are passed over.
   *
   * @example
   * ```js
   * await store.add('red', [3, 17, 42])
   * await store.remove('red', [17, 99])
   * await store.count('red') // → 2
   * ```
   */
  remove(tag: string, ids: Iterable<Id | Key>, options?: WriteOptions): Promise<void> {
    return this.write(options, (steps) => steps.change(tag, false, ids))
  }

  /** Removes the tag's IDs and its metadata, even if they are damaged. */
  delete(tag: string, options: WriteOptions): Promise<void>
  /**
   * Removes the tag's IDs and its metadata, even if they are damaged. An unknown tag is no error.
   * It takes no IDs, and refuses them as `INVALID_ARGUMENT`; for some IDs, use `remove`.
   *
   * @example
   * ```js
   * await store.add('red', [3, 17])
   * await store.delete('red')
   * await store.count('red') // → 0
   * ```
   */
  delete(tag: string): Promise<void>
  delete(tag: string, options?: unknown, forEachList?: unknown): Promise<void> {
    return this.write(options, (steps) => {
      const hasNoIds = options === undefined || isOptions(options) || forEachList !== undefined
      if (hasNoIds) return steps.push({ type: 'delete', tag: checkTag(tag) })
      throw new IdSetError('INVALID_ARGUMENT', 'delete takes a whole tag; for some IDs, use remove')
    })
  }

  /**
   * Moves IDs and metadata. Refuses, as `INVALID_TAG`, an unknown `from`, and an existing `to`
   * unless `overwrite`. A store that cannot change two tags at once refuses it as
   * `INVALID_ARGUMENT`.
   *
   * @example
   * ```js
   * await store.add('red', [3, 17])
   * await store.rename('red', 'colour:red')
   * await store.tagsOf(3) // → [ 'colour:red' ]
   * ```
   */
  rename(
    from: string,
    to: string,
    options?: { overwrite?: boolean } & WriteOptions,
  ): Promise<void> {
    const prepare = (steps: StepList<Id>) => {
      const given = checkOptions(options, 'overwrite', ...WRITE_OPTIONS)
      const overwrite = checkFlag('overwrite', given.overwrite)
      steps.push({ type: 'rename', tag: checkTag(from), to: checkTag(to), overwrite })
      if (this.state.backend.atomic) return steps
      throw new IdSetError(
        'INVALID_ARGUMENT',
        'This store cannot change two tags at once, as rename must; set the new tag, then delete the old',
      )
    }
    return this.write(options, prepare, 'overwrite')
  }

  /**
   * Applies the operations in order, all or none. Note that `{ type: 'delete', tag }` deletes the
   * whole tag, even if it is given `ids`.
   *
   * @example
   * ```js
   * await store.batch([
   *   { type: 'put', id: 7, item: { colour: 'red' } },
   *   { type: 'add', tag: 'new', ids: [7, 8] },
   * ])
   * await store.tagsOf(7) // → [ 'colour:red', 'new' ]
   * ```
   */
  batch<Shape extends object = never>(
    operations: Iterable<BatchOperation<Id | Key> | ItemOperation<Id | Key, Shape>>,
    options?: WriteOptions,
  ): Promise<void> {
    return this.write(options, (steps) => steps.batch(operations))
  }

  /**
   * Adds one ID to each of the tags, and leaves it in those that it had.
   *
   * @example
   * ```js
   * await store.tag(17, ['red', 'sold'])
   * await store.tagsOf(17) // → [ 'red', 'sold' ]
   * ```
   */
  tag(id: Id | Key, tags: Iterable<string>, options?: WriteOptions): Promise<void> {
    return this.write(options, (steps) => steps.tagging(id, true, tags))
  }

  /**
   * Takes one ID out of each of the tags; those that lack it are passed over.
   *
   * @example
   * ```js
   * await store.tag(17, ['red', 'sold'])
   * await store.untag(17, ['sold', 'new'])
   * await store.tagsOf(17) // → [ 'red' ]
   * ```
   */
  untag(id: Id | Key, tags: Iterable<string>, options?: WriteOptions): Promise<void> {
    return this.write(options, (steps) => steps.tagging(id, false, tags))
  }

  /**
   * Takes the IDs out of every tag and number field or, with `prefix`, of only the tags under it.
   * They keep their keys.
   *
   * @example
   * ```js
   * await store.put(17, { colour: 'red', size: 'm' })
   * await store.removeIds([17], { prefix: 'size:' })
   * await store.tagsOf(17) // → [ 'colour:red' ]
   * ```
   */
  removeIds(ids: Iterable<Id | Key>, options?: { prefix?: string } & WriteOptions): Promise<void> {
    const prepare = (steps: StepList<Id>) => {
      const prefix = options?.prefix === undefined ? undefined : checkPrefix(options.prefix)
      steps.withIds(ids, false, (own) =>
        own.size > 0 ? [{ type: 'items', losses: [{ ids: own, prefix }] }] : [],
      )
      if (steps.steps.length > 0) this.state.backend.checkMultiTagWrite?.()
      return steps
    }
    return this.write(options, prepare, 'prefix')
  }

  /**
   * Gives the ID the item's tags and numbers in place of all that it had, whichever call added
   * those. A value that cannot be stored is refused as `INVALID_ARGUMENT`, naming the ID and the
   * field. With `keys: true` it also takes a key, and gives one that is new the next ID. Resolves to
   * the ID.
   *
   * @example
   * ```js
   * await store.put(17, { colour: 'red', size: ['s', 'm'], price: 12.5 })
   * await store.tagsOf(17) // → [ 'colour:red', 'size:m', 'size:s' ]
   * ```
   */
  async put<Shape extends object = never>(
    id: Id | Key,
    item: ItemLike<Shape>,
    options?: WriteOptions,
  ): Promise<Id> {
    return (await this.writeItems(options, (steps) => steps.item(id, item, 'all')))[0]
  }

  /**
   * As `put`, but it replaces only the fields that the item names. Resolves to the ID.
   *
   * @example
   * ```js
   * await store.put(17, { colour: 'red', size: 'm', sold: true })
   * await store.update(17, { colour: 'blue', sold: false })
   * await store.tagsOf(17) // → [ 'colour:blue', 'size:m' ]
   * ```
   */
  async update<Shape extends object = never>(
    id: Id | Key,
    item: ItemLike<Shape>,
    options?: WriteOptions,
  ): Promise<Id> {
    return (await this.writeItems(options, (steps) => steps.item(id, item, 'named')))[0]
  }

  /**
   * Takes away all the ID's tags and numbers, and its key. An unknown ID or key is no error.
   *
   * @example
   * ```js
   * await store.put(17, { colour: 'red', price: 12.5 })
   * await store.drop(17)
   * await store.numbersOf(17) // → {}
   * ```
   */
  drop(id: Id | Key, options?: WriteOptions): Promise<void>
  drop(id: Id | Key, options?: unknown, forEachList?: unknown): Promise<void> {
    return this.write(options, (steps) => {
      if (!namesSome(options, forEachList)) return steps.drop(id)
      throw new IdSetError(
        'INVALID_ARGUMENT',
        'drop takes a whole item; for some fields, use update',
      )
    })
  }

  /**
   * The ID of each key. Keys that are new get the next IDs, in the order
   * given; an ID that is or was in use is never given out. Refused as `INVALID_ARGUMENT` unless the
   * store was opened with `keys: true`.
   *
   * @example
   * ```js
   * const shop = await openStore('./assign-ids', { keys: true })
   * await shop.assignIds(['hat', 'coat', 'hat']) // → [ 0, 1, 0 ]
   * await shop.close()
   * ```
   */
  assignIds(keys: Iterable<string>, options?: WriteOptions): Promise<Id[]> {
    return this.writeItems(options, (steps) => {
      if (this.state.takesKeys) return steps.assigningAll(keys)
      throw new IdSetError('INVALID_ARGUMENT', 'assignIds needs a store opened with keys: true')
    })
  }

  /**
   * Puts any number of items; of those with one ID or key, the last counts. Nothing is written
   * until all have been read and found valid, and many wait in a temporary file. If it is
   * interrupted after that, some items are put, each whole, and running it again is safe. The IDs
   * may come in any order.
   *
   * The entries are read later, and not copied: do not change them until the call has settled.
   *
   * @example
   * ```js
   * const entries = [
   *   [1, { colour: 'red', price: 30 }],
   *   [2, { colour: 'blue', price: 12.5 }],
   * ]
   * await store.putAll(entries) // → { items: 2 }
   * ```
   */
  putAll<Shape extends object = never>(
    entries:
      | Iterable<readonly [id: Id | Key, item: ItemLike<Shape>]>
      | AsyncIterable<readonly [id: Id | Key, item: ItemLike<Shape>]>,
    options?: PutAllOptions,
  ): Promise<PutAllResult> {
    return this.writeAll('put', entries, options)
  }

  /**
   * As `putAll`, but each entry replaces only the fields that it names, as `update` does. The
   * entries of one ID or key apply in their order.
   *
   * @example
   * ```js
   * await store.put(1, { colour: 'red', price: 30 })
   * await store.updateAll([[1, { price: 25 }]]) // → { items: 1 }
   * await store.items([1]) // → [ { colour: [ 'red' ], price: 25 } ]
   * ```
   */
  updateAll<Shape extends object = never>(
    entries:
      | Iterable<readonly [id: Id | Key, item: ItemLike<Shape>]>
      | AsyncIterable<readonly [id: Id | Key, item: ItemLike<Shape>]>,
    options?: PutAllOptions,
  ): Promise<PutAllResult> {
    return this.writeAll('update', entries, options)
  }

  /**
   * Drops any number of items, with their keys, in the way that `putAll` puts them. IDs and keys
   * that are unknown are no error, and count among the `items`.
   *
   * @example
   * ```js
   * await store.putAll([[1, { sold: true }], [2, { sold: false }]])
   * await store.dropAll(await store.query('sold')) // → { items: 1 }
   * await store.count(all()) // → 1
   * ```
   */
  dropAll(
    ids: Iterable<Id | Key> | AsyncIterable<Id | Key>,
    options?: PutAllOptions,
  ): Promise<PutAllResult> {
    return this.writeAll('drop', ids, options)
  }

  /**
   * Takes a field out of every item: its tags with their metadata, its flag and its numbers. The
   * items stay, even those that have nothing else, and the result counts them. If it is interrupted,
   * each item has all its values in the field or none, and running it again completes it. An item
   * that gets the field meanwhile may keep it.
   *
   * @example
   * ```js
   * await store.put(1, { colour: ['red', 'blue'], price: 30 })
   * await store.dropField('colour') // → { items: 1 }
   * await store.items([1]) // → [ { price: 30 } ]
   * ```
   */
  dropField(field: string, options?: PutAllOptions): Promise<PutAllResult> {
    return this.longWrite(async () =>
      (await import('./writing/load/drop-field.js')).dropField(
        this.writer,
        checkField(field),
        checkOptions(options, 'onProgress', 'signal'),
      ),
    )
  }

  /**
   * Keeps a value with the tag, whether or not it has IDs. `undefined` removes it. It takes what
   * JSON does, and dates, 64-bit bigints and `Uint8Array`s, up to 1 MiB when packed.
   *
   * @example
   * ```js
   * await store.setMeta('red', { hue: 0 })
   * await store.getMeta('red') // → { hue: 0 }
   * ```
   */
  setMeta(tag: string, value: unknown, options?: WriteOptions): Promise<void> {
    return this.write(options, (steps) => {
      const packed = value === undefined ? undefined : encodeMetadata(value)
      return steps.push({ type: 'metadata', tag: checkTag(tag), packed })
    })
  }

  /**
   * Adds pairs, in any order and of any number. Nothing is written until all have been read and
   * found valid. If it is interrupted after that, some are added, and running it again is safe.
   *
   * The pairs are read later, and not copied: an array that is cleared at once loads nothing. Do
   * not change them until the call has settled.
   *
   * @example
   * ```js
   * const pairs = [
   *   ['red', 3],
   *   ['blue', [4, 5]],
   * ]
   * await store.load(pairs) // → { pairs: 3, tags: 2 }
   * ```
   */
  load(
    pairs: Iterable<Pair<Id | Key>> | AsyncIterable<Pair<Id | Key>>,
    options?: LoadOptions,
  ): Promise<LoadResult> {
    holdStreamErrors(pairs)
    return this.longWrite(async () =>
      (await import('./writing/load/load.js')).load(
        this.writer,
        this.domain,
        pairs,
        checkOptions(options, 'onProgress', 'signal'),
      ),
    )
  }

  /**
   * Reads what `backup` wrote. Nothing is written until the whole archive has been verified. If it
   * is interrupted after that, running it again with `merge` completes it.
   *
   * Rejects with `CORRUPT` for a damaged archive, `UNSUPPORTED_VERSION` for one from a later
   * release, and `INVALID_ARGUMENT` if the store is not empty and `merge` is not set, or if its
   * keys contradict the archive's.
   *
   * @example
   * ```js
   * await store.put(17, { colour: 'red', price: 12.5 })
   * const copy = await openStore('./restored')
   * await copy.restore(store.backup()) // → { pairs: 1, tags: 1, numbers: 1 }
   * await copy.close()
   * ```
   */
  restore(
    archive: Uint8Array | ArrayBuffer | Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
    options?: RestoreOptions,
  ): Promise<RestoreResult> {
    holdStreamErrors(archive)
    return this.longWrite(async () =>
      (await import('./maintenance/restore.js')).restore(
        this.writer,
        archive,
        checkOptions(options, 'merge', 'onProgress', 'signal'),
      ),
    )
  }

  /**
   * Folds pending changes, encodes every tag and number field afresh, and gives unused space back.
   * A `profile` is recorded for later openings. Other calls go on meanwhile, and no answer changes.
   *
   * With `columns`, it first stores the columns that item calls would, or makes damaged ones again.
   * That takes the store to format version 3, and is refused on a Redis cluster.
   *
   * @example
   * ```js
   * await store.add('red', [3])
   * await store.compact()
   * const { pendingChanges } = await store.stats()
   * pendingChanges // → 0
   * ```
   */
  compact(options?: { profile?: Profile; columns?: boolean } & Abortable): Promise<void> {
    return this.longWrite(async () => {
      const { profile, signal, ...given } = checkOptions(options, 'profile', 'columns', 'signal')
      const columns = checkFlag('columns', given.columns)
      const chosen = profile === undefined ? undefined : checkProfile(profile)
      await (await import('./maintenance/compact.js')).compact(this.writer, {
        profile: chosen,
        columns,
        signal,
      })
    })
  }

  /**
   * The store as it is now, to read until it is closed. Refused where other processes write.
   *
   * @example
   * ```js
   * const before = await store.snapshot()
   * await store.add('red', [3])
   * await before.count('red') // → 0
   * await before.close()
   * ```
   */
  async snapshot(): Promise<Snapshot<Id, Set, Key>> {
    const { pointInTime } = this.view()
    this.state.backend.consistency.checkSnapshot()
    const snapshot = new Snapshot<Id, Set, Key>(this.state, this.domain, pointInTime)
    if (isSliceOver()) await nextSlice()
    return snapshot
  }

  /**
   * Lets a read-only store see all that has been committed so far, and resolves to whether anything
   * changed. Calls, cursors and snapshots that are open keep the state that they began with. A
   * store that sees every commit anyway resolves to false.
   */
  async refresh(): Promise<boolean> {
    if (this.state.closing) throw closedError()
    const changed = await this.state.track(this.state.backend.refresh?.() ?? Promise.resolve(false))
    // Without this pause, a loop that waits for a change would let no write finish.
    if (isSliceOver()) await nextSlice()
    return changed
  }

  /**
   * Reads and decodes every record of tags, numbers and keys, past the cache, and compares the stored
   * columns with them, while writes go on. Damage does not make it reject; the report lists it.
   *
   * @example
   * ```js
   * await store.add('red', [3, 17])
   * await store.check() // → { ok: true, tags: 1, ids: 2, problems: [] }
   * ```
   */
  check(options?: Abortable): Promise<CheckReport<Id>> {
    return this.read(async (view) => {
      const { signal } = checkOptions(options, 'signal')
      return (await import('./maintenance/check.js')).check(view, this.writer, this.domain, signal)
    })
  }

  /**
   * How full the cache is, and how well it has served since the store was opened. Misses that keep
   * rising while `usedBytes` is near `cacheBytes` mean that a larger cache would help.
   *
   * @example
   * ```js
   * store.memoryUsage().cacheBytes // → 67108864
   * ```
   */
  memoryUsage(): CacheUsage {
    const { capacity, usedBytes, hits, misses } = this.state.cache
    return { cacheBytes: capacity, usedBytes, hits, misses }
  }

  /** Waits for the calls accepted so far. A database that you passed in stays open. */
  close(): Promise<void> {
    this.closed ??= this.shutDown()
    return this.closed
  }

  /** @internal */
  protected pointInTime(): PointInTime {
    return this.state.timeline.now()
  }

  private async shutDown(): Promise<void> {
    const { state } = this
    state.closing = true
    await state.finishCalls()
    await this.writer.idle()
    state.closed = true
    state.forgetAll()
    await state.backend.close()
  }

  private checkWritable(): void {
    if (this.state.closing) throw closedError()
    if (this.readOnly) throw new IdSetError('READ_ONLY', 'The store was opened read-only')
  }

  /**
   * Only an options object is checked. Anything else is what `forEach` or `map` pass on, such as an
   * index, when they are given a write call itself.
   */
  private checkWriteOptions(given: unknown, extra?: string): CallOptions | undefined {
    if (areLevelOperations(given)) {
      throw new IdSetError(
        'INVALID_ARGUMENT',
        'Your own operations go in an option: { also: [...] }',
      )
    }
    if (!isOptions(given)) return undefined
    const names = extra ? [extra as 'also', ...WRITE_OPTIONS] : WRITE_OPTIONS
    const { signal, also } = checkOptions(given as WriteOptions, ...names)
    if (also === undefined) return { signal }
    const { backend } = this.state
    if (backend.checkAlso) return { signal, also: backend.checkAlso(also) }
    throw new IdSetError(
      'INVALID_ARGUMENT',
      'also needs a store inside your own abstract-level database; here it could not be atomic',
    )
  }

  private write(
    options: unknown,
    prepare: (steps: StepList<Id>) => StepList<Id>,
    extraOption?: string,
  ): Promise<void> {
    try {
      this.checkWritable()
      const checked = this.checkWriteOptions(options, extraOption)
      const { steps, writesItems } = prepare(
        new StepList(this.domain, this.state.takesKeys, checked?.signal),
      )
      const { backend } = this.state
      if (backend.checkMultiTagWrite && spansTags(steps)) backend.checkMultiTagWrite()
      if (writesItems) wantColumns(this.writer)
      return this.writer.write(steps, checked)
    } catch (error) {
      return Promise.reject(error)
    }
  }

  private async writeItems(
    options: unknown,
    prepare: (steps: StepList<Id>) => StepList<Id>,
  ): Promise<Id[]> {
    let prepared!: StepList<Id>
    await this.write(options, (steps) => {
      prepared = prepare(steps)
      return prepared
    })
    return prepared.ids
  }

  private writeAll(
    call: ItemCall,
    source: unknown,
    options?: PutAllOptions,
  ): Promise<PutAllResult> {
    holdStreamErrors(source)
    return this.longWrite(async () =>
      (await import('./writing/load/put-all.js')).writeAll(
        this.writer,
        call,
        this.domain,
        source,
        checkOptions(options, 'onProgress', 'signal'),
      ),
    )
  }

  /** @internal */
  async longWrite<T>(work: () => Promise<T>): Promise<T> {
    this.checkWritable()
    return this.state.track(work())
  }
}
