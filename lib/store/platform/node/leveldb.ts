import { ClassicLevel } from 'classic-level'
import { AS_BYTES, type Database } from '../../level/home.js'
import { BELOW_ALL } from '../../level/keys.js'

export async function openLevelDb(folder: string, createIfMissing: boolean): Promise<Database> {
  const db = new ClassicLevel<Uint8Array, Uint8Array>(folder, {
    ...AS_BYTES,
    createIfMissing,
    compression: true,
  })
  await db.open()
  return db as unknown as Database
}

/** Moves the log's contents into a synced table and starts a new log, as any compaction does. */
export async function flushLog(db: Database): Promise<void> {
  await db.compactRange?.(BELOW_ALL, BELOW_ALL, AS_BYTES)
}
