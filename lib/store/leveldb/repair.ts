// Opens what is left of a damaged folder, for salvage. The files are copied and mended, and then
// LevelDB's own repair makes a new MANIFEST for them. That repair drops in silence any file that it
// fails to read or to convert, as on a full disk, so its result is checked.
import { existsSync, readdirSync } from 'node:fs'
import { readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { ClassicLevel } from 'classic-level'
import { compactStore, openSublevel } from '../backends/level/database.js'
import type { DamagedDatabase, LevelHandle } from '../backends/level/handle.js'
import { LevelRecords } from '../backends/level/records.js'
import { realPathOf } from './files.js'
import { type Folder, lostCommits, needsLog } from './folder.js'
import { fileName, isLog, isTable, numberOf, readVersion, withInventory } from './inventory.js'
import { openLevelDb } from './leveldb.js'
import { batchesOf, mendLog, scanLog } from './log-file.js'
import { type PrivateCopy, withPrivateCopy } from './private-copy.js'
import { mendTableCopy } from './table-damage.js'

export function openRepaired(folder: Folder): Promise<DamagedDatabase> {
  return withPrivateCopy(folder.path, 'copies', async (copy) => {
    const { damage, logs } = await copyFiles(folder, copy)
    const tables: number[] = []
    for (const file of readdirSync(copy.path).filter(isTable)) {
      const { losses, hasRecords } = await mendTableCopy(copy.path, file)
      for (const loss of losses) damage.push(loss)
      if (hasRecords) tables.push(numberOf(file))
    }
    await repair(copy.path, tables, logs)
    const handle = await openCopy(folder, copy)
    handle.checkLastCommit = (commit) => {
      const lost = lostCommits(folder, commit)
      if (lost && !damage.includes(lost)) damage.push(lost)
    }
    const isAt = (other: string) => existsSync(other) && realPathOf(other) === folder.path
    return { handle, damage, isAt }
  })
}

/** Mends the logs on the way. `logs` has the last sequence number of each that holds a batch. */
function copyFiles(folder: Folder, copy: PrivateCopy) {
  return withInventory(folder.path, needsLog(folder), async (inventory) => {
    const { damage } = inventory
    const files = new Set([...inventory.tables, ...inventory.logs.map(({ file }) => file)])
    for (const file of damage.length > 0 ? readdirSync(folder.path) : []) {
      if (isTable(file) || isLog(file)) files.add(file)
    }
    await copy.keepOnly([])
    const logs: number[] = []
    for (const file of files) {
      if (isTable(file)) {
        await copy.copy(file)
        continue
      }
      const log = await readFile(join(folder.path, file))
      mendLog(log)
      await writeFile(join(copy.path, fileName(numberOf(file), 'log')), log)
      const last = batchesOf(await scanLog(log)).at(-1)
      if (last) logs.push(last.lastSequence)
    }
    return { damage, logs }
  })
}

/** Afterwards each of the tables must be in the MANIFEST, and a new one for each of the logs. */
async function repair(path: string, tables: number[], logs: number[]): Promise<void> {
  const before = readdirSync(path).map(numberOf)
  if (before.length === 0) return
  await ClassicLevel.repair(path)
  const version = await readVersion(path)
  const converted = [...(version?.tables.keys() ?? [])].filter((table) => !before.includes(table))
  const isWhole =
    version &&
    tables.every((table) => version.tables.has(table)) &&
    converted.length >= logs.length &&
    logs.every((sequence) => sequence <= version.sequence)
  if (!isWhole) throw new Error(`LevelDB could not repair its copy in ${path}; is the disk full?`)
}

async function openCopy(folder: Folder, copy: PrivateCopy): Promise<LevelHandle> {
  const root = await openLevelDb(copy.path, true)
  try {
    const db = await openSublevel(root, folder.sublevel)
    // Repair ranks the tables by file number, not by age, so a look-up could find an old value.
    await compactStore(db, (operations) => db.batch(operations))
    const close = () => root.close().finally(() => copy.delete())
    return { name: folder.name, records: new LevelRecords({ db }), outer: root, close }
  } catch (error) {
    await root.close()
    throw error
  }
}
