// What the Level backend needs of `abstract-level`.
import type { AbstractBatchOperation, AbstractLevel, AbstractSnapshot } from 'abstract-level'
import { Pace } from '../../../pace.js'
import { sameBytes } from '../../records/fields.js'
import { ABOVE_ALL, BELOW_ALL } from './keys.js'

export type Operation = AbstractBatchOperation<never, Uint8Array, Uint8Array>

export type Database = AbstractLevel<Uint8Array, Uint8Array, Uint8Array> & {
  /** A sublevel has these two. */
  readonly parent?: Database | null
  readonly prefix?: string
  /** A sublevel's root. Before abstract-level 2, as in level@8, this is its only link upwards. */
  readonly db?: Database
  /** A LevelDB has these two. */
  readonly location?: string
  compactRange?(start: Uint8Array, end: Uint8Array, options: object): Promise<void>
}

/** A database as it is now or, with a snapshot, as it was. */
export interface Source {
  readonly db: Database
  readonly snapshot?: AbstractSnapshot
}

/** Passed on every call, because an application's database has its own defaults. */
export const AS_BYTES = { keyEncoding: 'view', valueEncoding: 'view' } as const

/** Undefined for a database that is no sublevel. */
export const parentOf = (db: Database) => db.parent ?? (db.prefix ? db.db : undefined)

export function rootOf(db: Database): Database {
  const parent = parentOf(db)
  return parent ? rootOf(parent) : db
}

/** Whether it has a hook or a listener that sees its writes. */
export function isWatched(db: Database): boolean {
  const hook = db.hooks?.prewrite as { noop?: boolean } | undefined
  return !hook?.noop || db.listenerCount('write') > 0
}

/** The database itself if the path is empty. A sublevel closes with its parent. */
export async function openSublevel(db: Database, path: readonly string[]): Promise<Database> {
  if (path.length === 0) return db
  const below = (outer: Database, name: string | string[]) =>
    outer.sublevel(name, AS_BYTES) as unknown as Database
  // Before abstract-level 2, which brought `parent`, a call takes only one name.
  const sublevel = db.parent === undefined ? path.reduce(below, db) : below(db, [...path])
  await sublevel.open({ passive: true })
  return sublevel
}

/** Whether two reads found the same bytes, or both found none. */
export const isSameValue = (a: Uint8Array | undefined, b: Uint8Array | undefined) =>
  a && b ? sameBytes(a, b) : a === b

/** memory-level would keep, and IndexedDB would clone, the whole buffer behind a view. */
export function unshared(bytes: Uint8Array): Uint8Array {
  return bytes.byteLength === bytes.buffer.byteLength ? bytes : new Uint8Array(bytes)
}

/** Handing this many operations to LevelDB at once holds the event loop for a few milliseconds. */
export const OPERATIONS_AT_ONCE = 2000

/** One atomic batch, put together with pauses. Other databases than LevelDB do all the work in `write`. */
export async function writeChained(root: Database, operations: Iterable<Operation>, sync: boolean) {
  const pace = new Pace()
  const batch = root.batch()
  try {
    for (const operation of operations) {
      if (operation.type === 'put') batch.put(operation.key, operation.value, operation)
      else batch.del(operation.key, operation)
      if (pace.due()) await pace.pause()
    }
    await batch.write({ sync })
  } finally {
    await batch.close()
  }
}

/** Deletes two keys that never exist, one at each end of the store's. */
export const boundaryDeletions = (): Operation[] =>
  [BELOW_ALL, ABOVE_ALL].map((key) => ({ type: 'del', key }))

/** Has LevelDB rewrite the store's keys. `write` must fail if the database has had an error. */
export async function compactStore(
  db: Database,
  write: (operations: Operation[]) => Promise<void>,
): Promise<void> {
  const root = rootOf(db)
  if (!root.compactRange) return
  const [start, end] = [BELOW_ALL, ABOVE_ALL].map((key) => db.prefixKey(key, 'view'))
  // LevelDB rewrites its deepest tables only under a newer one that overlaps them, so two deletions
  // are laid across the whole range. They would be dropped by the first other table that they met on
  // the way down, so all the others go down first. That takes a flush, because a compaction chooses
  // its levels before its own.
  await root.compactRange(start, start, AS_BYTES)
  await root.compactRange(start, end, AS_BYTES)
  await write(boundaryDeletions())
  await root.compactRange(start, end, AS_BYTES)
  // A compaction that fails says nothing, but LevelDB gives its error to the next write.
  await write(boundaryDeletions())
}
