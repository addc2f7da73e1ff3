import { Pace } from '../../pace.js'
import type { StoreState } from '../reading/state.js'
import type { View } from '../reading/view.js'
import { SCHEMA } from '../records/column-records.js'
import { COLUMNS_VERSION } from '../records/manifest.js'
import { applyStep, finishEdits } from './apply.js'
import type { Call } from './call.js'
import type { HeadStep } from './steps.js'
import { Transaction } from './transaction.js'

/** A commit takes in no more calls once its new parts are this large. */
const GROUP_BYTES = 4 * 1024 * 1024

/** Calls that wait together. As many of them as fit share the next commit. */
export class Group {
  /** The calls whose steps are in the transaction. */
  taken: Call[] = []
  /** The transaction is complete, and it is too late to abort the calls in it. */
  isPrepared = false
  private readonly abort: AbortController | undefined

  constructor(
    private readonly state: StoreState,
    readonly calls: readonly Call[],
  ) {
    this.abort = calls.some((call) => call.signal) ? new AbortController() : undefined
  }

  /** Whether a call was aborted after the transaction had taken in some of its steps. */
  get isAborted(): boolean {
    return this.abort?.signal.aborted === true
  }

  /** Makes a new transaction, ready to commit. `log` gets the steps that it applies to heads. */
  async prepare(view?: View, log?: HeadStep[]): Promise<Transaction> {
    this.taken = []
    this.isPrepared = false
    const tx = new Transaction(this.state, new Pace(this.abort?.signal), view)
    tx.log = log
    // Steps look IDs up in the columns by the schema. Another process may change it, as when a row group
    // splits, and reading it first makes the commit fail then.
    if (view?.consistency.isContended && tx.version >= COLUMNS_VERSION)
      await tx.headToDelete(SCHEMA)
    for (const call of this.calls) if (!call.settled) for (const step of call.steps) tx.expect(step)
    for (const call of this.calls) {
      if (tx.bytes >= GROUP_BYTES) break
      if (call.settled) continue
      this.taken.push(call.enter(this.abort))
      for (const step of call.steps) {
        const applied = applyStep(tx, step)
        if (applied) await applied
        if (tx.pace.due()) await tx.pace.pause()
      }
      for (const operation of call.also) tx.also.push(operation)
    }
    await finishEdits(tx)
    await tx.finish()
    tx.pace.throwIfAborted()
    this.isPrepared = true
    for (const call of this.taken) call.commit()
    return tx
  }

  /** Notes that the transaction changed nothing, so that its calls can be aborted again. */
  release(): void {
    for (const call of this.taken) call.leave()
  }
}
