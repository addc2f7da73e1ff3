// A LevelDB that we open ourselves, in a store's folder or in a copy of it.
import { ClassicLevel } from 'classic-level'
import { Pace } from '../../pace.js'
import {
  AS_BYTES,
  type Database,
  OPERATIONS_AT_ONCE,
  type Operation,
  writeChained,
} from '../backends/level/database.js'
import type { LogBatch } from './log-file.js'

/**
 * One batch. A small one goes past `db.batch`, which would take longer to prepare it than LevelDB
 * takes to write it. Our own LevelDB has no hooks or listeners, and is given bytes.
 */
export function writeDirectly(db: Database, operations: Operation[], sync: boolean): Promise<void> {
  if (operations.length > OPERATIONS_AT_ONCE) return writeChained(db, operations, sync)
  const options = sync ? SYNCED : UNSYNCED
  if (db.status !== 'open') return db.batch(operations, options)
  return (db as unknown as { _batch: typeof db.batch })._batch(operations, options)
}

const SYNCED = { ...AS_BYTES, sync: true }
const UNSYNCED = { ...AS_BYTES, sync: false }

export async function openLevelDb(folder: string, createIfMissing: boolean): Promise<Database> {
  const db = new ClassicLevel(folder, {
    ...AS_BYTES,
    createIfMissing,
    // Segments do not compress, but the keys and heads of many small tags do, by about a tenth.
    compression: true,
  })
  await db.open()
  return db as unknown as Database
}

/** The last operation on each key that starts with `prefix`, which is all that the batches leave. */
export async function netEffect(batches: Iterable<LogBatch>, prefix = ''): Promise<Operation[]> {
  const pace = new Pace()
  const latest = new Map<string, Operation>()
  for (const batch of batches) {
    for (const operation of batch.operations()) {
      const key = (operation.key as Buffer).toString('latin1')
      if (key.startsWith(prefix)) latest.set(key, operation)
      if (pace.due()) await pace.pause()
    }
  }
  return [...latest.values()]
}

export function* chunksOf(operations: Operation[]): Iterable<Operation[]> {
  for (let at = 0; at < operations.length; at += OPERATIONS_AT_ONCE) {
    yield operations.slice(at, at + OPERATIONS_AT_ONCE)
  }
}
