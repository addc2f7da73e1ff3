// Reads which files make up a LevelDB database, without opening it, and so without changing it or
// needing its lock. CURRENT names the MANIFEST, which names the tables and the oldest live log.
import { readdirSync, statSync } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { ByteReader } from '../../blob/bytes.js'
import { codeOf, isInUse, readIfThere } from './files.js'
import { batchesOf, type LogBatch, scanLog } from './log-file.js'

/** The files of a database at one instant. */
export interface Inventory {
  /** CURRENT and the MANIFEST, which change, with their contents. */
  readonly contents: Map<string, Uint8Array>
  /** The tables, which never change. */
  readonly tables: string[]
  /** Oldest first. */
  readonly logs: Log[]
  /** The highest sequence number that LevelDB has given to an operation. */
  sequence: number
  /** What LevelDB would overlook, or fail on only after it had begun to change the folder. */
  readonly damage: string[]
}

export interface Log {
  readonly file: string
  readonly number: number
  readonly batches: LogBatch[]
  /** The offset after the last of the batches. */
  readonly end: number
}

const ATTEMPTS = 100

/**
 * Reads a folder without changing it, and passes the result to `use`. If a writer takes files
 * away meanwhile, it starts again. `needsLog` is false when the log is known to have been empty.
 */
export async function withInventory<T>(
  folder: string,
  needsLog: boolean,
  use: (inventory: Inventory) => Promise<T>,
): Promise<T> {
  let lastDamage = ''
  for (let attempt = 1; ; attempt++) {
    try {
      const inventory = await takeInventory(folder, needsLog)
      // A file that a writer has just replaced looks missing, but only once. Real damage shows twice.
      const damage = inventory.damage.join()
      if (damage === '' || damage === lastDamage || attempt === ATTEMPTS)
        return await use(inventory)
      lastDamage = damage
    } catch (error) {
      if (!(codeOf(error) === 'ENOENT' || isInUse(error)) || attempt === ATTEMPTS) throw error
    }
  }
}

export const isTable = (file: string) => /^\d+\.(ldb|sst)$/.test(file)
export const isLog = (file: string) => /^\d+\.log$/.test(file)
export const numberOf = (file: string) => Number.parseInt(file, 10)
export const fileName = (number: number, type: string) =>
  `${String(number).padStart(6, '0')}.${type}`

/** The logs among a folder's files, oldest first. */
export const logsAmong = (files: string[]) =>
  files.filter(isLog).sort((a, b) => numberOf(a) - numberOf(b))

// A kept log (see recovery.ts) has the sequence number at which it was kept in its name.
export const keptLogName = (number: number, sequence: number) =>
  fileName(number, `${sequence}.kept`)
export const isKeptLog = (file: string) => /^\d+\.\d+\.kept$/.test(file)
const keptAt = (file: string) => Number(file.split('.')[1])

async function takeInventory(folder: string, needsLog: boolean): Promise<Inventory> {
  const inventory: Inventory = {
    contents: new Map(),
    tables: [],
    logs: [],
    sequence: 0,
    damage: [],
  }
  const { tables, logs, damage } = inventory
  const version = await readVersion(folder, inventory)
  if (!version) return inventory
  inventory.sequence = version.sequence

  const files = readdirSync(folder)
  for (const file of files.filter(isTable)) {
    const size = version.tables.get(numberOf(file))
    if (!version.tables.delete(numberOf(file))) continue
    tables.push(file)
    if (statSync(join(folder, file)).size !== size) damage.push(`${file} has the wrong length`)
  }
  for (const number of version.tables.keys()) damage.push(`${fileName(number, 'ldb')} is missing`)
  const live = logsAmong(files).filter((file) => numberOf(file) >= version.log)
  // Where there is a later log, a writer has come since the folder was known to be closed.
  const needed = version.log > 0 && (needsLog || live.length > 0)
  if (needed && !live.some((file) => numberOf(file) === version.log)) {
    damage.push(`${fileName(version.log, 'log')} is missing`)
  }
  for (const file of live) await addLog(folder, file, inventory)

  // A kept log counts unless the database has been written to since it was kept.
  const { sequence } = inventory
  for (const file of files.filter(isKeptLog)) {
    if (keptAt(file) < sequence || logs.some(({ number }) => number === numberOf(file))) continue
    await addLog(folder, file, inventory)
    inventory.sequence = Math.max(inventory.sequence, keptAt(file))
  }
  logs.sort((a, b) => a.number - b.number)
  return inventory
}

async function addLog(folder: string, file: string, inventory: Inventory): Promise<void> {
  const scan = await scanLog(await readFile(join(folder, file)))
  const batches = batchesOf(scan)
  inventory.logs.push({ file, number: numberOf(file), batches, end: scan.end })
  inventory.sequence = Math.max(inventory.sequence, batches.at(-1)?.lastSequence ?? 0)
  if (scan.damagedAt !== undefined) {
    inventory.damage.push(`${file} is damaged at byte ${scan.damagedAt}`)
  }
}

/** What the MANIFEST says: the live tables with their lengths, and the oldest live log. */
export interface Version {
  log: number
  sequence: number
  readonly tables: Map<number, number>
}

/** Notes the two files that it reads, or else what is wrong with them. */
export async function readVersion(
  folder: string,
  { contents, damage }: Pick<Inventory, 'contents' | 'damage'> = {
    contents: new Map(),
    damage: [],
  },
): Promise<Version | undefined> {
  const read = (file: string) => {
    const bytes = readIfThere(join(folder, file))
    if (bytes) contents.set(file, bytes)
    else damage.push(`${file} is missing`)
    return bytes
  }
  const current = read('CURRENT')
  const manifestName = current && /^(MANIFEST-\d+)\n$/.exec(current.toString())?.[1]
  if (current && !manifestName) damage.push('CURRENT is damaged')
  const manifest = manifestName ? read(manifestName) : undefined
  const version = manifest && (await parseManifest(manifest))
  if (manifest && !version) damage.push(`${manifestName} is damaged`)
  return version
}

async function parseManifest(manifest: Buffer): Promise<Version | undefined> {
  const version: Version = { log: -1, sequence: 0, tables: new Map() }
  const { records, damagedAt } = await scanLog(manifest)
  try {
    for (const { bytes } of records) applyEdit(version, bytes)
  } catch {
    return undefined
  }
  return damagedAt === undefined && version.log >= 0 ? version : undefined
}

// The fields of a MANIFEST record, from LevelDB's db/version_edit.cc.
const COMPARATOR = 1
const LOG_NUMBER = 2
const LAST_SEQUENCE = 4
const COMPACT_POINTER = 5
const DELETED_FILE = 6
const NEW_FILE = 7

function applyEdit(version: Version, edit: Uint8Array): void {
  const reader = new ByteReader(edit, 0, edit.length)
  const skipString = () => reader.bytes(reader.varint())
  while (reader.remaining > 0) {
    const field = reader.varint()
    // Each field starts with a number: its value, its level, or the length of its text.
    const first = reader.varint()
    if (field === COMPARATOR) reader.bytes(first)
    else if (field === LOG_NUMBER) version.log = first
    else if (field === LAST_SEQUENCE) version.sequence = first
    else if (field === COMPACT_POINTER) skipString()
    else if (field === DELETED_FILE) version.tables.delete(reader.varint())
    else if (field === NEW_FILE) {
      version.tables.set(reader.varint(), reader.varint())
      skipString()
      skipString()
    }
  }
}
