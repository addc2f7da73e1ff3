import type { BlockSet } from '../../set/block-set.js'
import type { Step } from './steps.js'
import type { Writer } from './writer.js'

const COMMIT_STEPS = 1000
const COMMIT_BYTES = 2 * 1024 * 1024

/** Gathers the steps of a long job into commits of bounded size. Other writes go in between. */
export class BulkWriter {
  private steps: Step[] = []
  private bytes = 0

  constructor(
    protected readonly writer: Writer,
    protected readonly signal: AbortSignal | undefined,
    private readonly onCommit?: () => void,
  ) {}

  /** `bytes` is about how much the step will write. */
  async push(step: Step, bytes: number): Promise<void> {
    this.steps.push(step)
    this.bytes += bytes
    if (this.steps.length >= COMMIT_STEPS || this.bytes >= COMMIT_BYTES) await this.flush()
  }

  /** Adds the IDs to the tag. */
  add(tag: string, ids: BlockSet): Promise<void> {
    let bytes = 0
    for (const block of ids.blocks) bytes += block.length + BLOCK_BYTES
    return this.push({ type: 'many', tag, adds: true, ids, bulk: true }, bytes)
  }

  /** Commits the steps that are waiting. */
  async flush(): Promise<void> {
    this.signal?.throwIfAborted()
    const { steps } = this
    this.steps = []
    this.bytes = 0
    if (steps.length > 0) await this.writer.write(steps)
    this.onCommit?.()
  }
}

/** What a block costs in memory besides its payload. */
const BLOCK_BYTES = 100
