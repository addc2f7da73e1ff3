// A folder that is open for writing.
//
// After a failed write, the next one first gets LevelDB going again: by replacing its log if that is
// enough, and otherwise by reopening it, since it never forgets a failed sync or compaction. While
// it is closed, reads go to a read-only copy. Neither is tried until the disk has room.
import { IdSetError } from '../../errors.js'
import type { BackendSettings } from '../backends/backend.js'
import { cannotShare } from '../backends/level/also.js'
import { LevelBackend } from '../backends/level/backend.js'
import {
  boundaryDeletions,
  compactStore,
  type Database,
  isSameValue,
  type Operation,
  openSublevel,
} from '../backends/level/database.js'
import type { LevelHandle, LevelWriter } from '../backends/level/handle.js'
import { LEDGER_KEY } from '../backends/level/keys.js'
import { LevelRecords } from '../backends/level/records.js'
import { rootCause, storageError } from '../failures.js'
import { checkLastCommit, type Folder, findDamage, withSoundInventory } from './folder.js'
import type { Inventory } from './inventory.js'
import { openLevelDb, writeDirectly } from './leveldb.js'
import { Claim } from './lock.js'
import { writeMarker } from './marker-file.js'
import { FolderReader } from './reader.js'
import { checkRoom, cutFailedWrite, flushLog, openKeepingLogs } from './recovery.js'

/** Throws `LOCKED`, `CORRUPT` or `NOT_A_STORE` before it has changed the database. */
export async function openForWriting(
  folder: Folder,
  settings: BackendSettings,
): Promise<LevelHandle> {
  const isKnown = folder.blank || (folder.marker && folder.sublevel.length === 0)
  if (!isKnown) await tryOnCopy(folder, settings)
  const inventory = folder.blank ? undefined : await soundInventoryOf(folder)
  const claim = await Claim.take(folder.path, folder.name)
  try {
    const root = await openLocked(folder, claim, inventory)
    return new FolderWriter(folder, claim, root, await openSublevel(root, folder.sublevel))
  } catch (error) {
    claim.release()
    throw error
  }
}

/** A LevelDB without our marker may be anyone's, and opening it would change it. */
async function tryOnCopy(folder: Folder, settings: BackendSettings): Promise<void> {
  const backend = new LevelBackend(await FolderReader.open(folder))
  await backend.checkPlace(settings)
}

const soundInventoryOf = (folder: Folder) => withSoundInventory(folder, async (found) => found)

async function openLocked({ path }: Folder, claim: Claim, inventory: Inventory | undefined) {
  try {
    const root = await (inventory ? openKeepingLogs(path, inventory) : openLevelDb(path, true))
    claim.announce()
    return root
  } catch (error) {
    throw rootCause(error).code === 'LEVEL_LOCKED' ? claim.lockedElsewhere() : error
  }
}

class FolderWriter implements LevelHandle, LevelWriter {
  readonly name: string
  readonly records: LevelRecords
  readonly writer = this
  readonly isLocked = true
  /** A write has failed, and LevelDB must be recovered before the next. */
  private hasFailed = false
  /** While LevelDB is closed: what serves the reads, and the ledger that it must come back with. */
  private standIn: { reader: FolderReader; ledger: Uint8Array | undefined } | undefined = undefined
  private lastTurn: Promise<unknown> = Promise.resolve()

  constructor(
    private readonly folder: Folder,
    private readonly claim: Claim,
    public outer: Database,
    private db: Database,
  ) {
    this.name = folder.name
    this.records = new LevelRecords({ db })
    this.records.recover = async () => {
      this.checkClaim()
      return false
    }
    // Left open, LevelDB could compact, and so delete the other writer's files.
    claim.onLost = () => void this.outer.close().catch(() => {})
  }

  checkLastCommit(commit: number): void {
    checkLastCommit(this.folder, commit)
  }

  findDamage(signal?: AbortSignal) {
    return findDamage(this.folder, signal)
  }

  opened(commit: number): void {
    try {
      this.mark(commit, process.pid)
    } catch (error) {
      throw storageError(`open the store ${this.name}`, error)
    }
  }

  checkAlso(): never {
    throw cannotShare()
  }

  /** LevelDB may be reporting an earlier failure, such as a compaction's. So a write gets a second try. */
  write(operations: Operation[], sync: boolean): Promise<void> {
    return this.inTurn('write to', async () => {
      if (!this.hasFailed) {
        try {
          return await this.append(operations, sync)
        } catch {}
      }
      this.checkClaim()
      await this.recover()
      await this.append(operations, sync)
    })
  }

  async compact(): Promise<void> {
    await this.write(boundaryDeletions(), false)
    const { db } = this
    const write = (operations: Operation[]) =>
      this.inTurn('compact', async () => {
        if (this.hasFailed || db !== this.db) throw new Error('a write failed meanwhile')
        await this.append(operations, false)
      })
    await compactStore(db, write).catch((error) => {
      const cause = db === this.db && !this.standIn ? error : new Error('a write failed meanwhile')
      throw storageError(`compact the store ${this.name}`, cause)
    })
  }

  async close(commit: number | undefined): Promise<void> {
    try {
      // A folder that cannot be tidied is left as a crash would leave it, which loses nothing.
      if (commit !== undefined) await this.tidy(commit).catch(() => {})
      await this.standIn?.reader.close()
      await this.outer.close()
    } catch (error) {
      throw storageError(`close the store ${this.name}`, error)
    } finally {
      this.records.recover = undefined
      this.claim.release()
    }
  }

  private async tidy(commit: number): Promise<void> {
    this.checkClaim()
    if (await flushLog(this.outer, this.folder.path)) this.mark(commit, undefined)
  }

  private checkClaim(): void {
    if (this.claim.isHeld()) return
    throw new IdSetError(
      'LOCKED',
      `Another process has opened the store ${this.name} for writing, after this one lost its lock, ` +
        'as it does by copying the folder. Open the store again, and copy it with backup()',
    )
  }

  private mark(commit: number, pid: number | undefined): void {
    if (this.folder.sublevel.length === 0) writeMarker(this.folder.path, { commit, pid })
  }

  /** Runs one write at a time. Otherwise a compaction's could come between a failure and recovery. */
  private inTurn(doing: string, work: () => Promise<void>): Promise<void> {
    const turn = this.lastTurn.then(work).catch((error) => {
      throw storageError(`${doing} the store ${this.name}`, error)
    })
    this.lastTurn = turn.catch(() => {})
    return turn
  }

  private async append(operations: Operation[], sync: boolean): Promise<void> {
    this.checkClaim()
    const { db, outer } = this
    const prefixed =
      db === outer
        ? operations
        : operations.map((operation) => ({
            ...operation,
            key: db.prefixKey(operation.key, 'view'),
          }))
    try {
      await writeDirectly(outer, prefixed, sync)
    } catch (error) {
      this.hasFailed = true
      await cutFailedWrite(this.folder.path, prefixed).catch(() => {})
      throw error
    }
  }

  private async recover(): Promise<void> {
    const { path } = this.folder
    await checkRoom(path)
    if (this.standIn || !(await flushLog(this.outer, path))) await this.reopen()
    this.hasFailed = false
  }

  private async reopen(): Promise<void> {
    const { folder, records } = this
    if (!this.standIn) {
      const [ledger] = await records.get([LEDGER_KEY])
      this.standIn = { reader: await FolderReader.open(folder), ledger }
      await records.switchTo(this.standIn.reader.source)
    }
    await this.outer.close()
    this.outer = await openLocked(folder, this.claim, await soundInventoryOf(folder))
    this.db = await openSublevel(this.outer, folder.sublevel)
    await records.switchTo({ db: this.db })
    const { reader, ledger } = this.standIn
    this.standIn = undefined
    await reader.close()
    if (isSameValue(ledger, (await records.get([LEDGER_KEY]))[0])) return
    throw new Error('it changed while LevelDB was closed')
  }
}
