// A store in a database that belongs to the application, which opens and closes it.
import { IdSetError } from '../../../errors.js'
import { rootCause, storageError } from '../../failures.js'
import { cannotShare, checkAlso, type OwnOperation, operationFor } from './also.js'
import {
  AS_BYTES,
  compactStore,
  type Database,
  isWatched,
  OPERATIONS_AT_ONCE,
  type Operation,
  openSublevel,
  parentOf,
  rootOf,
  type Source,
  unshared,
  writeChained,
} from './database.js'
import type { LevelHandle, LevelWriter, SublevelPath, Update } from './handle.js'
import { noteHead } from './keys.js'
import { LevelRecords } from './records.js'

export interface Borrowing {
  readonly readOnly: boolean
  readonly sublevel: SublevelPath
  /** How messages refer to the database. */
  readonly name?: string
  /** The store opened the database itself, so the application has no data in it. */
  readonly isPrivate?: boolean
  /** Makes a LevelDB safe to write to again after it has failed to write to its log. */
  replaceLog?(root: Database): Promise<void>
}

/** Throws `LOCKED` if a store is already open for writing in the same place. */
export async function borrow(outer: Database, borrowing: Borrowing): Promise<LevelHandle> {
  let db: Database
  try {
    await outer.open({ passive: true })
    db = await openSublevel(outer, borrowing.sublevel)
  } catch (error) {
    throw storageError('open a store in the database', error)
  }
  const name = db.prefix ? `sublevel ${db.prefix}` : (borrowing.name ?? 'the database')
  let isClosed = false
  const closeSublevel = async () => {
    isClosed = true
    if (db !== outer) await db.close()
  }
  // A sublevel closes with its parent, and only we can open the one that we made again.
  const reopen = async () => {
    if (db === outer || db.status === 'open' || outer.status !== 'open' || isClosed) return false
    return db.open().then(
      () => true,
      () => false,
    )
  }
  if (borrowing.readOnly) return { ...readerOf(db, reopen, closeSublevel), name, outer }
  const writers = kept(rootOf(db), WRITERS, () => new Set<string>())
  const prefix = db.prefix ?? ''
  if (writers.has(prefix)) {
    await closeSublevel()
    throw new IdSetError(
      'LOCKED',
      `A store is already open for writing in ${name}; share that store, close it, or pass ` +
        '{ readOnly: true }',
    )
  }
  writers.add(prefix)
  const records = new LevelRecords({ db })
  records.recover = reopen
  return {
    name,
    outer,
    records,
    writer: new BorrowedWriter(db, borrowing),
    close() {
      writers.delete(prefix)
      return closeSublevel()
    },
  }
}

// These are kept on the root database, so that two copies of this library see each other.
/** The prefixes of the sublevels in which a store is open for writing. */
const WRITERS = Symbol.for('level-idset.writers')
const READERS = Symbol.for('level-idset.readers')

function kept<T>(root: Database, name: symbol, make: () => T): T {
  if (!(name in root)) Object.defineProperty(root, name, { value: make() })
  return (root as unknown as Record<symbol, T>)[name]
}

/** An open reader, and the heads that its writer has written since its last refresh. */
interface Subscription {
  readonly prefix: string | undefined
  written: Set<string>
}

/** A reader that is further behind than this finds the changes by comparing all heads. */
const MOST_NOTED_HEADS = 2 ** 17

const readersOf = (db: Database) => kept(rootOf(db), READERS, () => new Set<Subscription>())

function tellReaders(db: Database, operations: Operation[]): void {
  for (const { prefix, written } of readersOf(db)) {
    if (prefix !== db.prefix) continue
    for (const { key } of operations) if (written.size < MOST_NOTED_HEADS) noteHead(written, key)
  }
}

function readerOf(
  db: Database,
  reopen: () => Promise<boolean>,
  closed: () => Promise<void>,
): Omit<LevelHandle, 'name' | 'outer'> {
  const hasSnapshots = db.supports.explicitSnapshots
  const now = (): Source => (hasSnapshots ? { db, snapshot: db.snapshot() } : { db })
  let current = now()
  const records = new LevelRecords(current)
  const subscription: Subscription = { prefix: db.prefix, written: new Set() }
  if (hasSnapshots) readersOf(db).add(subscription)
  const findUpdate = async (): Promise<Update> => {
    await reopen()
    const source = now()
    const writtenHeads = subscription.written
    subscription.written = new Set()
    return {
      source,
      writtenHeads,
      async adopt() {
        const old = current
        current = source
        await records.switchTo(source)
        await old.snapshot?.close()
      },
      async discard() {
        for (const name of subscription.written) {
          if (writtenHeads.size < MOST_NOTED_HEADS) writtenHeads.add(name)
        }
        subscription.written = writtenHeads
        await source.snapshot?.close()
      },
    }
  }
  const close = async () => {
    readersOf(db).delete(subscription)
    await current.snapshot?.close()
    await closed()
  }
  return { records, lacksSnapshots: !hasSnapshots, findUpdate, close }
}

function withOwnBytes(operation: Operation): Operation {
  const key = unshared(operation.key)
  if (operation.type === 'del') return { type: 'del', key }
  return { type: 'put', key, value: unshared(operation.value) }
}

/**
 * Whether a sublevel on the way to the root has hooks or listeners. A root's batch would bypass
 * them.
 */
function isWatchedBelowRoot(db: Database): boolean {
  const parent = parentOf(db)
  return parent !== undefined && (isWatched(db) || isWatchedBelowRoot(parent))
}

class BorrowedWriter implements LevelWriter {
  readonly isLocked = false
  /** LevelDB would append after a half-written record, where its recovery finds nothing. */
  private logMayBeTorn = false

  constructor(
    private readonly db: Database,
    private readonly borrowing: Borrowing,
  ) {}

  checkAlso(operations: unknown): readonly OwnOperation[] {
    if (this.borrowing.isPrivate) throw cannotShare()
    return checkAlso(this.db, operations)
  }

  async write(operations: Operation[], sync: boolean, also: readonly unknown[] = []) {
    const { db } = this
    const root = rootOf(db)
    const isLong = root.compactRange && operations.length + also.length > OPERATIONS_AT_ONCE
    const isChained = isLong && (also.length > 0 || !isWatchedBelowRoot(db))
    // A reader can take its snapshot while the write is under way, on either side of its effect.
    tellReaders(db, operations)
    try {
      if (this.logMayBeTorn) await this.borrowing.replaceLog?.(root)
      this.logMayBeTorn = false
      const together = this.atRoot(also as OwnOperation[], operations)
      if (isChained) await writeChained(root, together, sync)
      else if (also.length > 0) await root.batch([...together], { sync } as object)
      else await db.batch(operations.map(withOwnBytes), { ...AS_BYTES, sync } as object)
    } catch (error) {
      const { code } = error as { code?: string }
      this.logMayBeTorn ||= code === 'LEVEL_IO_ERROR'
      if (code !== 'LEVEL_HOOK_ERROR') throw storageError('write to the store', error)
      const message = `A hook of the database refused the write: ${rootCause(error).message}`
      throw new IdSetError(also.length > 0 ? 'INVALID_ARGUMENT' : 'IO', message, { cause: error })
    } finally {
      tellReaders(db, operations)
    }
  }

  async compact(): Promise<void> {
    try {
      await compactStore(this.db, (operations) => this.write(operations, false))
    } catch (error) {
      throw storageError('compact the store', error)
    }
  }

  /** The operations for the root, as in the application's own batch across sublevels. */
  private *atRoot(also: OwnOperation[], operations: Operation[]): Iterable<Operation> {
    const root = rootOf(this.db)
    for (const one of also) yield operationFor(root, one) as Operation
    const place = this.db === root ? AS_BYTES : { ...AS_BYTES, sublevel: this.db }
    for (const operation of operations) yield Object.assign(withOwnBytes(operation), place)
  }
}
