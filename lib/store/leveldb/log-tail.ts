// Reads what another LevelDB appends to its logs. They are held open, so that the end of one can
// still be read after the writer has deleted it.
import { closeSync, fstatSync, openSync, read, statSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { codeOf } from './files.js'
import { isLog, type Log, logsAmong, numberOf } from './inventory.js'
import { BLOCK_BYTES, batchesOf, type LogBatch, scanLog } from './log-file.js'

interface OpenLog {
  readonly file: string
  readonly descriptor: number
  /** The offset after the last batch that was accepted. */
  end: number
  /** The file's length at that time, which includes any record that was half written. */
  length: number
}

/** The batches that have been added. They come again unless they are accepted. */
export interface Appended {
  readonly batches: LogBatch[]
  /** False if some may be missing, or if the writer has cut off one that was accepted. */
  readonly isWhole: boolean
  accept(): void
}

export class LogTail {
  private readonly logs: OpenLog[] = []

  constructor(
    private readonly folder: string,
    /** The sequence number of the last operation that was accepted. */
    public sequence: number,
  ) {}

  get hasLog(): boolean {
    return this.logs.length > 0
  }

  /** Starts at the end of the last of an inventory's logs, if that is still there. */
  startAfter(logs: Log[]): void {
    const last = logs.filter(({ file }) => isLog(file)).at(-1)
    if (last) this.open(last.file, last.end)
  }

  /** Opens the new logs among the folder's files. False once the first one has been deleted. */
  takeInLogs(files: string[]): boolean {
    const listed = logsAmong(files)
    if (!this.hasLog) return listed.length === 0
    const [first] = this.logs
    const named = statSync(join(this.folder, first.file), { bigint: true, throwIfNoEntry: false })
    if (named?.ino !== fstatSync(first.descriptor, { bigint: true }).ino) return false
    const newest = numberOf(this.logs[this.logs.length - 1].file)
    return listed.every((file) => numberOf(file) <= newest || this.open(file, 0))
  }

  async read(): Promise<Appended> {
    let batches: LogBatch[] = []
    let isWhole = true
    const reached = new Map<OpenLog, Pick<OpenLog, 'end' | 'length'>>()
    for (const log of this.logs) {
      const { size } = fstatSync(log.descriptor)
      if (size === log.length) continue
      const base = log.end - (log.end % BLOCK_BYTES)
      const bytes = Buffer.allocUnsafe(Math.max(0, size - base))
      const { bytesRead } = await promisify(read)(log.descriptor, bytes, 0, bytes.length, base)
      const scan = await scanLog(bytes.subarray(0, bytesRead), log.end - base)
      isWhole &&= base + bytesRead >= Math.max(size, log.end) && scan.damagedAt === undefined
      batches = batches.concat(batchesOf(scan))
      reached.set(log, { end: base + scan.end, length: size })
    }
    let { sequence } = this
    for (const batch of batches) {
      isWhole &&= batch.firstSequence === sequence + 1
      sequence = batch.lastSequence
    }
    const accept = () => {
      for (const [log, position] of reached) Object.assign(log, position)
      this.sequence = sequence
    }
    return { batches, isWhole, accept }
  }

  close(): void {
    for (const { descriptor } of this.logs.splice(0)) closeSync(descriptor)
  }

  private open(file: string, end: number): boolean {
    try {
      this.logs.push({ file, descriptor: openSync(join(this.folder, file), 'r'), end, length: end })
      return true
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return false
      throw error
    }
  }
}
