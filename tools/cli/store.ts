import { existsSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import {
  type BigIdSet,
  openStore,
  type Profile,
  type Store,
  type StoreLocation,
} from '../../lib/index.js'
import { usageFailure } from './failure.js'
import { interruptible } from './interrupt.js'

/**
 * The command reads every store with bigint IDs, so that the whole 64-bit range is exact. Its item
 * calls take keys only if it was opened with `keys`.
 */
export type WideStore = Store<bigint, BigIdSet, string>

/** `read` changes nothing and works beside a writer; only `create` makes a missing store. */
export type Access = 'read' | 'write' | 'create'

/** A mistyped URL counts too, or it would become a folder with the password in its name. */
const REDIS_URL = /^\s*rediss?:/i

export const isUrl = (where: string) => REDIS_URL.test(where) || /^[\w+-]{2,}:\/\//.test(where)

export const isDatabase = (folder: string) =>
  existsSync(join(folder, 'CURRENT')) && existsSync(join(folder, 'LOCK'))

/** What a STORE argument stands for, in the form that the library takes. */
export async function locate(where: string): Promise<StoreLocation> {
  if (REDIS_URL.test(where)) return (await import('../../lib/redis.js')).redis(where)
  if (isUrl(where)) throw usageFailure(`${where}: a store is a folder, or a redis:// URL`)
  return where
}

/** The option of every command that takes a store. */
export interface StoreFlags {
  /** Names of nested sublevels, the outermost first. */
  readonly sublevel?: readonly string[]
}

interface Opening extends StoreFlags {
  readonly profile?: Profile
  /** For work that gives out keys. With it, a removal takes a store to format version 2. */
  readonly keys?: boolean
}

/** Opens a store for the length of `work`. A store made for work that wrote nothing is removed. */
export function withStore<T>(
  where: string,
  access: Access,
  { sublevel, profile, keys }: Opening,
  work: (store: WideStore) => Promise<T>,
): Promise<T> {
  return interruptible(async () => {
    const location = await locate(where)
    const isNew = access === 'create' && typeof location === 'string' && !existsSync(location)
    const store = await openStore(location, {
      ids: 'bigint',
      profile,
      sublevel,
      keys,
      readOnly: access === 'read',
      createIfMissing: access === 'create',
    })
    let isLeftover = false
    try {
      return await work(store as WideStore)
    } catch (error) {
      isLeftover = isNew && (await store.stats()).bytes === 0
      throw error
    } finally {
      await store.close()
      if (isLeftover) rmSync(where, { recursive: true, maxRetries: 3 })
    }
  })
}
