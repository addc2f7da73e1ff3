// A folder that is open for reading, beside its writer if it has one.
//
// LevelDB has no read-only mode, so a reader opens a private copy: links to the writer's tables,
// into which it writes what the writer's log holds. To catch up, it reads on in that log and writes
// the new batches too. Reads go through a snapshot, so they see none of that until it is adopted.
// Once the writer has moved that log into a table, the reader makes a new copy and deletes the old.
// It does the same whenever the log or the copy cannot be read.
import type { Database, Source } from '../backends/level/database.js'
import type { LevelHandle, Update } from '../backends/level/handle.js'
import { LevelRecords } from '../backends/level/records.js'
import { checkLastCommit, type Folder, findDamage } from './folder.js'
import type { LogBatch } from './log-file.js'
import { readMarker } from './marker-file.js'
import { headsAmong, Mirror } from './mirror.js'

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
    let unseen: LogBatch[] = []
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
