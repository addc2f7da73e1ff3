// The one queue of writes. Calls apply in order, and those that wait together form a group, which
// shares a transaction and a commit. If a group fails, its halves are tried apart, and so on, until
// the failure belongs to one call.
import { ColumnDamage } from '../../numbers/damage.js'
import { isSliceOver, nextSlice } from '../../pace.js'
import type { StoreState } from '../reading/state.js'
import { Call, type CallOptions, Signals } from './call.js'
import { commit } from './commit.js'
import { Contention } from './contention.js'
import { Group } from './group.js'
import { DISCARD_COLUMNS, type Step } from './steps.js'

/** Work that needs the store to stand still. It never rejects. */
type Job = () => Promise<void>

export type Write = (steps: readonly Step[], options?: CallOptions) => Promise<void>

export class Writer {
  private queue: (Call | Job)[] = []
  private draining: Promise<void> | undefined = undefined
  private readonly signals = new Signals()
  /** Set where other processes write too. */
  private readonly contention: Contention | undefined

  constructor(readonly state: StoreState) {
    const { server } = state.backend.consistency
    this.contention = server && new Contention(state, server, (work) => this.alone(work))
  }

  /** Queues a call, and resolves once it is committed. */
  write(steps: readonly Step[], options?: CallOptions): Promise<void> {
    const call = new Call(steps, options, this.signals)
    this.enqueue(call)
    return call.result
  }

  /** Runs `work` after the earlier writes and before the later ones. It writes with `write`. */
  alone<T>(work: (write: Write) => Promise<T>): Promise<T> {
    const write: Write = async (steps, options) => {
      const call = new Call(steps, options, this.signals)
      await Promise.all([call.result, this.runGroup([call])])
    }
    return new Promise((resolve, reject) => this.enqueue(() => work(write).then(resolve, reject)))
  }

  /** Resolves once the queue is empty. */
  async idle(): Promise<void> {
    await this.draining
  }

  private enqueue(item: Call | Job): void {
    this.queue.push(item)
    this.draining ??= this.drain()
  }

  private async drain(): Promise<void> {
    // Lets the other calls of this tick join the first. A write that changes nothing does no I/O,
    // so without the pause a loop of them would hold the event loop.
    await (isSliceOver() ? nextSlice() : undefined)
    while (this.queue.length > 0) {
      const items = this.queue
      this.queue = []
      for (let at = 0; at < items.length; ) {
        const item = items[at]
        let end = at + 1
        if (item instanceof Call) {
          const most = at + this.state.backend.consistency.callsPerCommit
          while (end < most && this.canShare(item, items[end])) end++
          await this.runGroup(items.slice(at, end) as Call[])
        } else await item()
        at = end
        if (isSliceOver()) await nextSlice()
      }
    }
    this.draining = undefined
  }

  private canShare(first: Call, other: Call | Job | undefined): boolean {
    if (!(other instanceof Call) || isPlan(first) || isPlan(other)) return false
    return this.contention?.canShare(first, other) ?? true
  }

  private runGroup(calls: readonly Call[]): Promise<void> {
    return this.contention?.withLock(calls, () => this.settle(calls)) ?? this.settle(calls)
  }

  /** Resolves or rejects every call, in as few commits as their size allows. */
  private async settle(calls: readonly Call[]): Promise<void> {
    let mayDiscard = true
    for (let left = unsettled(calls); left.length > 0; left = unsettled(left)) {
      const group = new Group(this.state, left)
      try {
        await this.commit(group)
        for (const call of group.taken) call.resolve()
      } catch (error) {
        group.release()
        if (this.contention?.failsAll(error)) throw error
        // The call that was aborted has rejected, and the others go round again without it.
        if (group.isAborted) continue
        // The tags can tell all that damaged columns could, so the calls go round again without those.
        if (error instanceof ColumnDamage && mayDiscard) {
          mayDiscard = false
          const discarding = new Call([DISCARD_COLUMNS], undefined, this.signals)
          await this.commit(new Group(this.state, [discarding])).catch(() => {})
        } else await this.blame(group, error)
      }
    }
  }

  private async commit(group: Group): Promise<void> {
    if (this.contention) await this.contention.commit(group)
    else await commit(this.state, await group.prepare())
  }

  /** Rejects the calls that caused the error, and commits the others. */
  private async blame({ calls, taken, isPrepared }: Group, error: unknown): Promise<void> {
    // A failure after all steps were applied is the storage's, and would hit each call alike, unless
    // some call brought operations of its own.
    const isStorageFault = isPrepared && taken.every(({ also }) => also.length === 0)
    if (taken.length <= 1 || isStorageFault) {
      for (const call of taken.length > 0 ? taken : calls) call.reject(error)
    } else {
      await this.settle(taken.slice(0, taken.length >> 1))
      await this.settle(taken.slice(taken.length >> 1))
    }
  }
}

/** A plan reads only what is committed, and may be made again, so no call may share its commit. */
const isPlan = ({ steps }: Call) => steps[0]?.type === 'plan'

const unsettled = (calls: readonly Call[]) => calls.filter((call) => !call.settled)
