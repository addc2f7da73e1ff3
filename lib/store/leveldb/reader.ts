// A folder that is open for reading, beside its writer if it has one.
//
// LevelDB has no read-only mode, so a reader opens a private copy: links to the writer's tables,
// into which it writes what the writer's log holds. To catch up, it reads on in that log and writes
// the new batches too. Reads go through a snapshot, so they see none of that until it is adopted.
// Once the writer has moved that log into a table, the reader makes a new copy and deletes the old.
// It does the same whenever the log or the copy cannot be read.
import { readdirSync } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { Pace } from '../../pace.js'
import {
  type Database,
  type Operation,
  openSublevel,
  type Source,
} from '../backends/level/database.js'
import type { LevelHandle, Update } from '../backends/level/handle.js'
import { EVERY_HEAD, noteHead } from '../backends/level/keys.js'
import { LevelRecords } from '../backends/level/records.js'
import { checkLastCommit, type Folder, findDamage, withSoundInventory } from './folder.js'
import { chunksOf, netEffect, openLevelDb, writeDirectly } from './leveldb.js'
import type { Batch } from './log-file.js'
import { LogTail } from './log-tail.js'
import { readMarker } from './marker-file.js'
import { type PrivateCopy, withPrivateCopy } from './private-copy.js'
import { keysWrittenAfter } from './table-file.js'

/** A copy holds on to the space of tables that the writer has deleted. It is replaced this often. */
const RELEASE_TABLES_MS = 2000

export class FolderReader implements LevelHandle {
  readonly name: string
  readonly records: LevelRecords
  source: Source

  private constructor(
    private readonly folder: Folder,
    private mirror: Mirror,
  ) {
    this.name = folder.name
    this.source = mirror.snapshot()
    this.records = new LevelRecords(this.source)
  }

  static async open(folder: Folder): Promise<FolderReader> {
    return new FolderReader(folder, await Mirror.of(folder))
  }

  get outer(): Database {
    return this.mirror.root
  }

  checkLastCommit(commit: number): void {
    checkLastCommit(this.folder, commit)
  }

  findDamage(signal?: AbortSignal) {
    return findDamage(this.folder, signal)
  }

  async findUpdate(): Promise<Update | undefined> {
    const { mirror } = this
    let unseen: Batch[] = []
    try {
      // The folder is listed first, so that the logs in the listing hold every commit made before it.
      const isCurrent = mirror.isCurrent() && !this.records.hasFailed
      const { batches, isWhole, accept } = await mirror.tail.read()
      unseen = batches
      if (isCurrent && isWhole) {
        const operations = await mirror.apply(batches)
        if (operations.length === 0) return void accept()
        return this.updateTo(mirror, headsAmong(operations, mirror.prefix), accept)
      }
    } catch {
      // The log's descriptor may be stale, as on NFS, or the copy's disk may be full.
    }
    const folder = { ...this.folder, marker: readMarker(this.folder.path) }
    const writtenHeads = new Set<string>()
    return this.updateTo(await Mirror.of(folder, { mirror, unseen, writtenHeads }), writtenHeads)
  }

  close(): Promise<void> {
    return this.mirror.close()
  }

  private updateTo(mirror: Mirror, writtenHeads: Set<string>, onAdopted?: () => void): Update {
    const source = mirror.snapshot()
    const letGo = async (unused: Source, its: Mirror) => {
      await unused.snapshot?.close()
      if (its !== this.mirror) await its.close()
    }
    return {
      source,
      writtenHeads,
      adopt: async () => {
        const [oldSource, oldMirror] = [this.source, this.mirror]
        this.source = source
        this.mirror = mirror
        onAdopted?.()
        await this.records.switchTo(source)
        await letGo(oldSource, oldMirror)
      },
      discard: () => letGo(source, mirror),
    }
  }
}

/** Adds to `names` the head that a key of the root database belongs to, if it is one of the store's. */
function noteRootKey(names: Set<string>, key: Uint8Array, prefix: string): void {
  if ((key as Buffer).toString('latin1', 0, prefix.length) !== prefix) return
  noteHead(names, key.subarray(prefix.length))
}

function headsAmong(operations: Operation[], prefix: string, names = new Set<string>()) {
  for (const { key } of operations) noteRootKey(names, key, prefix)
  return names
}

/** The mirror that a new one takes over from. */
interface Previous {
  readonly mirror: Mirror
  /** The end of its log, which the writer may have deleted by now. */
  readonly unseen: Batch[]
  /** Is given the heads that have been written since the state that it shows. */
  readonly writtenHeads: Set<string>
}

/** A LevelDB in a private copy, and how far it has got in the writer's log. */
class Mirror {
  /** What the keys of the store's sublevel start with. */
  readonly prefix: string
  private readonly madeAt = performance.now()

  private constructor(
    private readonly copy: PrivateCopy,
    readonly root: Database,
    private readonly db: Database,
    readonly tail: LogTail,
  ) {
    this.prefix = db.prefix ?? ''
  }

  static of(folder: Folder, previous?: Previous): Promise<Mirror> {
    return withPrivateCopy(folder.path, 'links', async (copy) => {
      const inventory = await withSoundInventory(folder, async (found) => {
        await copy.fill(found, previous?.mirror.copy)
        return found
      })
      const batches = inventory.logs.flatMap((log) => log.batches)
      // This comes first, because an open LevelDB may merge the copy's tables.
      await previous?.mirror.findWritten(previous, copy, batches, inventory.sequence)
      const root = await openLevelDb(copy.path, false)
      const tail = new LogTail(folder.path, inventory.sequence)
      try {
        tail.startAfter(inventory.logs)
        const mirror = new Mirror(copy, root, await openSublevel(root, folder.sublevel), tail)
        // The first copy takes other sublevels too, so that an error can say which has a store.
        await mirror.apply(batches, previous ? mirror.prefix : '')
        return mirror
      } catch (error) {
        tail.close()
        await root.close()
        throw error
      }
    })
  }

  snapshot(): Source {
    return { db: this.db, snapshot: this.root.snapshot() }
  }

  /** Writes the batches, and gives their net effect. Doing it twice does no harm. */
  async apply(batches: Batch[], prefix = this.prefix): Promise<Operation[]> {
    const operations = await netEffect(batches, prefix)
    for (const chunk of chunksOf(operations)) await writeDirectly(this.root, chunk, false)
    return operations
  }

  /** Whether reading on in the logs is enough to catch up. */
  isCurrent(): boolean {
    const files = readdirSync(this.copy.original)
    if (!this.tail.takeInLogs(files) || this.copy.isCleanedAway) return false
    // Without a log to follow, only the tables can tell of a change.
    const isRecent = this.tail.hasLog && performance.now() - this.madeAt < RELEASE_TABLES_MS
    return isRecent || this.copy.hasOnly(new Set(files))
  }

  async close(): Promise<void> {
    this.tail.close()
    await this.root.close().finally(() => this.copy.delete())
  }

  /**
   * Finds the heads that a newer copy has had written, up to the operation numbered `last`. The logs
   * tell, unless a whole one came and went unseen. What that held is in the tables that are new,
   * where each key still has the number of the operation that wrote it.
   */
  private async findWritten(
    { unseen, writtenHeads }: Previous,
    newer: PrivateCopy,
    logged: Batch[],
    last: number,
  ): Promise<void> {
    const { prefix } = this
    const { sequence } = this.tail
    const batches = [...unseen, ...logged].filter(({ lastSequence }) => lastSequence > sequence)
    headsAmong(await netEffect(batches, prefix), prefix, writtenHeads)
    let known = sequence
    for (const batch of batches) {
      if (batch.firstSequence <= known + 1) known = Math.max(known, batch.lastSequence)
    }
    if (known >= last) return
    const pace = new Pace()
    const [low, high] = [EVERY_HEAD.gte, EVERY_HEAD.lt].map((key) =>
      Buffer.concat([Buffer.from(prefix), key]),
    )
    for (const file of newer.tablesNotIn(this.copy)) {
      const table = await readFile(join(newer.path, file))
      try {
        for (const keys of keysWrittenAfter(table, known, low, high)) {
          for (const key of keys) noteRootKey(writtenHeads, key, prefix)
          if (pace.due()) await pace.pause()
        }
      } catch {
        // The table is damaged. The follower notices if that has hidden a change.
      }
    }
  }
}
