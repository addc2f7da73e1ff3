// A reader's own LevelDB, which mirrors the writer's. reader.ts says how it is used.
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
import { EVERY_HEAD, noteHead } from '../backends/level/keys.js'
import { type Folder, withSoundInventory } from './folder.js'
import { chunksOf, netEffect, openLevelDb, writeDirectly } from './leveldb.js'
import type { LogBatch } from './log-file.js'
import { LogTail } from './log-tail.js'
import { type PrivateCopy, withPrivateCopy } from './private-copy.js'
import { keysWrittenAfter } from './table-file.js'

/** A copy holds on to the space of tables that the writer has deleted. It is replaced this often. */
const RELEASE_TABLES_MS = 2000

/** Adds to `names` the head that a key of the root database belongs to, if it is one of the store's. */
function noteRootKey(names: Set<string>, key: Uint8Array, prefix: string): void {
  if ((key as Buffer).toString('latin1', 0, prefix.length) !== prefix) return
  noteHead(names, key.subarray(prefix.length))
}

/** The names of the store's heads that the operations write. */
export function headsAmong(operations: Operation[], prefix: string, names = new Set<string>()) {
  for (const { key } of operations) noteRootKey(names, key, prefix)
  return names
}

/** The mirror that a new one takes over from. */
interface Previous {
  readonly mirror: Mirror
  /** The end of its log, which the writer may have deleted by now. */
  readonly unseen: LogBatch[]
  /** Is given the heads that have been written since the state that it shows. */
  readonly writtenHeads: Set<string>
}

/** A LevelDB in a private copy, and how far it has got in the writer's log. */
export class Mirror {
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
  async apply(batches: LogBatch[], prefix = this.prefix): Promise<Operation[]> {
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
    logged: LogBatch[],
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
