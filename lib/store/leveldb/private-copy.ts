// Temporary folders, in which readers and salvage open a LevelDB of their own.
//
// A folder's name says which process made it. It is deleted when its store closes or the process
// exits. If the process is killed, a later opening of any store nearby sweeps it away.
import { constants, existsSync, mkdtempSync, rmSync, statSync } from 'node:fs'
import { copyFile, link, lstat, readdir, rm, stat, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { ClassicLevel } from 'classic-level'
import { IdSetError } from '../../errors.js'
import { unlessThrown } from '../failures.js'
import type { Inventory } from './inventory.js'
import { isLockedByThisProcess, isRunning, machineToken } from './processes.js'

/**
 * Makes a folder for `work`, which then owns it. If `work` fails for a reason that is not the
 * original's, such as a full disk, the folder is deleted and another place is tried.
 *
 * Links work only within one file system, so a folder that is to hold them is made on the original's
 * if it can be. One for copies is made in the system's temporary folder first.
 */
export async function withPrivateCopy<T>(
  original: string,
  holding: 'links' | 'copies',
  work: (copy: PrivateCopy) => Promise<T>,
): Promise<T> {
  const places = placesFor(original)
  const isNear = deviceOf(tmpdir()) === deviceOf(original)
  if (holding === 'links' && !isNear && deviceOf(dirname(original)) === deviceOf(original)) {
    places.reverse()
  }
  let failure: unknown
  for (const place of places) {
    let copy: PrivateCopy | undefined
    try {
      copy = new PrivateCopy(original, place)
      return await work(copy)
    } catch (error) {
      copy?.delete()
      if (error instanceof IdSetError) throw error
      // Report the work's own failure, in preference to that of making a folder.
      if (copy || !failure) failure = error
    }
  }
  throw failure
}

interface Place {
  readonly parent: string
  readonly prefix: string
}

const placesFor = (original: string): Place[] => [
  { parent: tmpdir(), prefix: 'level-idset-copy-' },
  { parent: dirname(original), prefix: '.level-idset-copy-' },
]

const deviceOf = (path: string) => unlessThrown(() => statSync(path).dev)

const undeleted = new Set<PrivateCopy>()

function deleteAll(): void {
  for (const copy of undeleted) copy.delete()
}

export class PrivateCopy {
  readonly path: string
  /** The original's tables that are here, each with what tells it from another of its name. */
  private readonly tables = new Map<string, string>()

  constructor(
    readonly original: string,
    { parent, prefix }: Place,
  ) {
    this.path = mkdtempSync(join(parent, `${prefix}${machineToken()}-${process.pid}-`))
    if (undeleted.size === 0) process.once('exit', deleteAll)
    undeleted.add(this)
  }

  /**
   * Takes in all of a database but its logs, and may be called again if that fails. Only tables that
   * the MANIFEST names may be linked. LevelDB could reuse the number of any other, and would write
   * through the link into the original.
   */
  async fill({ contents, tables }: Inventory, donor?: PrivateCopy): Promise<void> {
    await this.keepOnly(tables.filter((table) => this.tables.has(table)))
    for (const table of tables.filter((table) => !this.tables.has(table))) {
      const { ino, size, mtimeMs } = await stat(join(this.original, table))
      const identity = `${ino} ${size} ${mtimeMs}`
      const isLinked =
        (await this.link(this.original, table)) ||
        (donor?.tables.get(table) === identity && (await this.link(donor.path, table)))
      if (!isLinked) await this.copy(table)
      this.tables.set(table, identity)
    }
    for (const [file, bytes] of contents) await writeFile(join(this.path, file), bytes)
  }

  /** The tables that were taken in here, and not by an earlier copy. */
  tablesNotIn(earlier: PrivateCopy): string[] {
    return [...this.tables].flatMap(([table, identity]) =>
      earlier.tables.get(table) === identity ? [] : [table],
    )
  }

  /** Cleaners of the temporary folder delete by age, and CURRENT is as old as the copy. */
  get isCleanedAway(): boolean {
    return !existsSync(join(this.path, 'CURRENT'))
  }

  /** Whether all the tables that were taken in are among these files. */
  hasOnly(files: Set<string>): boolean {
    return [...this.tables.keys()].every((table) => files.has(table))
  }

  copy(file: string): Promise<void> {
    return copyFile(join(this.original, file), join(this.path, file), constants.COPYFILE_FICLONE)
  }

  async keepOnly(files: string[]): Promise<void> {
    const kept = new Set(files)
    for (const file of await readdir(this.path)) {
      if (kept.has(file)) continue
      this.tables.delete(file)
      await rm(join(this.path, file), { recursive: true })
    }
  }

  delete(): void {
    undeleted.delete(this)
    if (undeleted.size === 0) process.off('exit', deleteAll)
    try {
      rmSync(this.path, { recursive: true, force: true })
    } catch {
      // Windows refuses while the files are open. A later sweep will find the folder.
    }
  }

  private link(folder: string, file: string): Promise<boolean> {
    return link(join(folder, file), join(this.path, file)).then(
      () => true,
      () => false,
    )
  }
}

/** A copy that is being filled has no lock yet, so one that is younger than this is left alone. */
const FILLING_MS = 60 * 60 * 1000

/** Deletes the copies that killed processes have left where a copy of `original` could be. */
export async function sweepCopies(original: string): Promise<void> {
  for (const { parent, prefix } of placesFor(original)) {
    for (const name of await readdir(parent).catch(() => [])) {
      const owner =
        name.startsWith(prefix) && /^(\w{8})-(\d+)-\w{6}$/.exec(name.slice(prefix.length))
      // A folder that cannot be swept is in use, or is another user's.
      if (owner) await sweep(join(parent, name), owner[1], Number(owner[2])).catch(() => {})
    }
  }
}

async function sweep(path: string, machine: string, pid: number): Promise<void> {
  const found = await lstat(path)
  if (!found.isDirectory() || found.uid !== (process.getuid?.() ?? found.uid)) return
  if (machine !== machineToken() || isRunning(pid)) {
    // The ID may be another container's, or be in use again. Then only LevelDB's lock can tell, and
    // `destroy` fails unless it gets that.
    if (Date.now() - found.mtimeMs < FILLING_MS || isLockedByThisProcess(path)) return
    await ClassicLevel.destroy(path)
  }
  await rm(path, { recursive: true, force: true })
}
