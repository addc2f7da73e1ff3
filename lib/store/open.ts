// From a location to an open store: choosing the backend, and giving it a handle on its database.
import { IdSetError } from '../errors.js'
import { invalidArgument } from '../options.js'
import type { Domain } from '../set/domain.js'
import { BIGINTS, type BigIdSet, type IdSet, NUMBERS } from '../set/id-set.js'
import type { BackendSettings } from './backends/backend.js'
import { LevelBackend } from './backends/level/backend.js'
import { borrow } from './backends/level/borrowed.js'
import type { Database } from './backends/level/database.js'
import type { LevelHandle, SublevelPath } from './backends/level/handle.js'
import { ServerLocation } from './backends/server-location.js'
import { checkStoreOptions, type StoreOptions } from './options.js'
import { platform } from './platform/node.js'
import { StoreState } from './reading/state.js'
import { Store } from './store.js'
import type { LevelDatabase } from './types.js'

/**
 * A folder (in a browser, the name of an IndexedDB database), an `abstract-level` database or
 * sublevel that stays yours to close, or what `redis()` from `level-idset/redis` gives.
 */
export type StoreLocation = string | LevelDatabase | ServerLocation

/** Opens a store that takes string keys, and whose IDs are bigints. */
export function openStore(
  where: StoreLocation,
  options: StoreOptions & { ids: 'bigint'; keys: true },
): Promise<Store<bigint, BigIdSet, string>>
/** Opens a store whose item calls take string keys as well as IDs. Otherwise as without keys. */
export function openStore(
  where: StoreLocation,
  options: StoreOptions & { ids?: 'number'; keys: true },
): Promise<Store<number, IdSet, string>>
/** Opens a store whose IDs are bigints, and whose sets are `BigIdSet`s. Otherwise as for numbers. */
export function openStore(
  where: StoreLocation,
  options: StoreOptions & { ids: 'bigint' },
): Promise<Store<bigint, BigIdSet>>
/**
 * Opens the store in a folder, in a database of your own or on Redis, and creates it if the place
 * is empty. A place that holds anything else is left as it is.
 *
 * Rejects with `LOCKED` if a folder or sublevel already has a writer, `NOT_A_STORE` if the place
 * holds other data or may not be created, `CORRUPT` if its files are damaged, `UNSUPPORTED_VERSION`
 * if a later release wrote it, `INVALID_ARGUMENT` for an unknown or wrong option, and `IO`.
 *
 * @example
 * ```js
 * const writer = await openStore('./colours')
 * const reader = await openStore('./colours', { readOnly: true })
 * await writer.add('red', [3, 17])
 * await reader.refresh() // → true
 * await reader.count('red') // → 2
 * await Promise.all([reader.close(), writer.close()])
 * ```
 */
export function openStore(
  where: StoreLocation,
  options?: StoreOptions & { ids?: 'number' },
): Promise<Store<number, IdSet>>
/** Opens a store whose type of ID is known only at run time. Otherwise as for numbers. */
export function openStore(
  where: StoreLocation,
  options?: StoreOptions,
): Promise<Store<number, IdSet> | Store<bigint, BigIdSet>>
export async function openStore(where: StoreLocation, options?: StoreOptions): Promise<unknown> {
  const { ids, keys, profile, cacheBytes, readOnly, sync, createIfMissing, sublevel, follow } =
    checkStoreOptions(options)
  const settings = { readOnly, sync, createIfMissing, profile: profile ?? 'balanced' }
  if (where instanceof ServerLocation) refuseSublevel(sublevel)
  const backend =
    where instanceof ServerLocation
      ? where.newBackend()
      : new LevelBackend(await openHandle(where, sublevel, settings), follow)
  const state = new StoreState(backend, await backend.open(settings), profile, cacheBytes, keys)
  return new Store(state, domainOf(ids), readOnly)
}

/** @internal */
export const domainOf = (ids: 'number' | 'bigint') =>
  (ids === 'bigint' ? BIGINTS : NUMBERS) as Domain<number | bigint, unknown>

/**
 * Taken for a path, it would make a folder with the password in its name.
 * @internal
 */
export function refuseUrl(where: unknown): void {
  if (typeof where !== 'string' || !/^rediss?:\/\//i.test(where)) return
  throw new IdSetError(
    'INVALID_ARGUMENT',
    "A Redis URL is not a folder; pass redis(url), with redis from 'level-idset/redis'",
  )
}

/** @internal */
export function refuseSublevel(sublevel: SublevelPath): void {
  if (sublevel.length === 0) return
  throw new IdSetError(
    'INVALID_ARGUMENT',
    'A server has no sublevels; give the store a name instead',
  )
}

/** @internal */
export function openHandle(
  where: unknown,
  sublevel: SublevelPath,
  settings: BackendSettings,
): Promise<LevelHandle> {
  refuseUrl(where)
  if (typeof where === 'string' && where !== '')
    return platform.openLocation(where, sublevel, settings)
  const db = where as Database | undefined
  if (typeof db?.getMany === 'function' && db.supports) {
    return borrow(db, { readOnly: settings.readOnly, sublevel, replaceLog: platform.replaceLog })
  }
  throw invalidArgument('A store', 'the path of a folder, or an abstract-level database', where)
}
