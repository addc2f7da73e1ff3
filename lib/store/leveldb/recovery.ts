// Guards LevelDB's log, which is the only copy of the latest commits, where LevelDB does not.
//
// On opening, LevelDB moves its logs into a table and deletes them, even if it could not read them.
// So they are kept under second names until the database is seen to hold what they held.
//
// After a write fails, LevelDB appends the next one behind the half-written record, where recovery
// will not find it. So the log is replaced before anything more is written.
import { readdirSync, rmSync, statSync } from 'node:fs'
import { copyFile, link, open, readFile, rm, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { AS_BYTES, type Database, isSameValue, type Operation } from '../backends/level/database.js'
import { codeOf } from './files.js'
import { type Inventory, isKeptLog, keptLogName, logsAmong, readVersion } from './inventory.js'
import { chunksOf, netEffect, openLevelDb, writeDirectly } from './leveldb.js'
import { LogBatch, scanLog } from './log-file.js'
import { TEMPORARY_FILE } from './marker-file.js'

/** Opens the folder that `inventory` describes, and makes sure that its logs are recovered whole. */
export async function openKeepingLogs(folder: string, inventory: Inventory): Promise<Database> {
  const kept: string[] = []
  let db: Database
  try {
    for (const { file, number, batches } of inventory.logs) {
      const name = join(folder, keptLogName(number, inventory.sequence))
      if (batches.length > 0 && (await keep(join(folder, file), name))) kept.push(name)
    }
    db = await openLevelDb(folder, false)
  } catch (error) {
    // An opening that fails deletes no log.
    for (const name of kept) rmSync(name, { force: true })
    throw error
  }
  try {
    await redoLostWrites(db, folder, inventory)
    for (const file of readdirSync(folder).filter(isKeptLog))
      rmSync(join(folder, file), { force: true })
    return db
  } catch (error) {
    await db.close()
    throw error
  }
}

/** Resolves to whether it made the name. If the log is gone, another writer has dealt with it. */
async function keep(log: string, name: string): Promise<boolean> {
  try {
    await link(log, name)
  } catch (error) {
    const code = codeOf(error)
    if (code === 'EEXIST' || code === 'ENOENT') return false
    // Some file systems have no links. Half a copy would pass for a log with a torn end.
    await copyFile(log, name).catch(async (failure) => {
      await rm(name, { force: true })
      throw failure
    })
  }
  return true
}

async function redoLostWrites(db: Database, folder: string, { logs, sequence }: Inventory) {
  const batches = logs.flatMap((log) => log.batches)
  if (batches.length === 0) return
  const version = await readVersion(folder)
  if (!version) throw new Error('LevelDB has left no MANIFEST')
  // Another writer came and went between the inventory and our lock, so the logs are out of date.
  if (version.sequence > sequence) return
  for (const chunk of chunksOf(await netEffect(batches))) {
    const values = await db.getMany(chunk.map(({ key }) => key))
    if (chunk.every((operation, i) => isSameValue(valueAfter(operation), values[i]))) continue
    // Every operation is written again, so that the sequence numbers reach the kept logs' own.
    return writeDirectly(
      db,
      batches.flatMap((batch) => [...batch.operations()]),
      true,
    )
  }
}

const valueAfter = (operation: Operation) =>
  operation.type === 'put' ? operation.value : undefined

/**
 * Cuts a failed write off the end of the log. That gives back the space of a half-written record,
 * and keeps a whole one, whose sync failed, from taking effect when the folder is next opened.
 */
export async function cutFailedWrite(folder: string, operations: Operation[]): Promise<void> {
  const path = join(folder, logsIn(folder).at(-1) as string)
  const log = await readFile(path)
  const { records, end, damagedAt } = await scanLog(log)
  const last = records.at(-1)
  const length = last && holdsJust(new LogBatch(last.bytes), operations) ? last.start : end
  if (damagedAt !== undefined || length === log.length) return
  const file = await open(path, 'r+')
  try {
    await file.truncate(length)
    await file.sync()
  } finally {
    await file.close()
  }
}

function holdsJust(batch: LogBatch, operations: Operation[]): boolean {
  const held = [...batch.operations()]
  const isSame = (a: Operation, b: Operation) =>
    isSameValue(a.key, b.key) && isSameValue(valueAfter(a), valueAfter(b))
  return held.length === operations.length && held.every((one, i) => isSame(one, operations[i]))
}

const logsIn = (folder: string) => logsAmong(readdirSync(folder))

function bytesInLogs(folder: string): number {
  const sizeOf = (log: string) => statSync(join(folder, log), { throwIfNoEntry: false })?.size ?? 0
  return logsIn(folder).reduce((sum, log) => sum + sizeOf(log), 0)
}

/**
 * Has LevelDB start a new log and move the old one into a table, as any compaction does first.
 * It reports no failure, so this resolves to whether the old log is gone.
 */
export async function flushLog(db: Database, folder: string): Promise<boolean> {
  const old = logsIn(folder).at(-1)
  const noKey = Uint8Array.of(0)
  await db.compactRange?.(noKey, noKey, AS_BYTES)
  return old === undefined || !logsIn(folder).includes(old)
}

/** Room for a new log, a small table and their entries in the MANIFEST. */
const SPARE_BYTES = 64 * 1024

/** Throws the disk's own error unless it takes a file of this size, and some to spare. */
export async function checkRoom(folder: string, bytes = 0): Promise<void> {
  const path = join(folder, TEMPORARY_FILE)
  try {
    await writeFile(path, Buffer.alloc(bytes + SPARE_BYTES))
  } finally {
    await rm(path, { force: true })
  }
}

/** By default, LevelDB holds about this much in memory before it writes a table. */
const WRITE_BUFFER_BYTES = 4 * 1024 * 1024

/**
 * For an application's LevelDB, after a failed write. A flush that fails makes LevelDB refuse all
 * writes until it is reopened, which only the application can do. So none is tried without room.
 */
export async function replaceLog(db: Database, folder: string): Promise<void> {
  await checkRoom(folder, Math.min(bytesInLogs(folder), WRITE_BUFFER_BYTES))
  if (await flushLog(db, folder)) return
  throw new Error('LevelDB takes no writes after an earlier failure; reopen the database')
}
