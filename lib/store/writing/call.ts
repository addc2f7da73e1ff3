// One write call, from joining the queue until its promise settles.
import type { Step } from './steps.js'

export interface CallOptions {
  readonly signal?: AbortSignal | undefined
  /** As the backend's `checkAlso` gave them. */
  readonly also?: readonly unknown[] | undefined
}

const NONE: readonly never[] = []

export class Call {
  readonly result: Promise<void>
  readonly signal: AbortSignal | undefined
  readonly also: readonly unknown[]
  settled = false
  /** Stops the transaction that has taken in some of its steps. */
  private transaction: AbortController | undefined = undefined
  /** Its changes may be in storage already, so it is too late to abort. */
  private isCommitting = false
  private onResolve!: () => void
  private onReject!: (error: unknown) => void

  constructor(
    public steps: readonly Step[],
    options: CallOptions | undefined,
    private readonly signals: Signals,
  ) {
    this.signal = options?.signal
    this.also = options?.also ?? NONE
    this.result = new Promise((resolve, reject) => {
      this.onResolve = resolve
      this.onReject = reject
    })
    if (this.signal?.aborted) this.abort()
    else if (this.signal) signals.watch(this.signal, this)
  }

  /** Notes that a transaction is taking in its steps. An abort now stops that transaction too. */
  enter(transaction: AbortController | undefined): this {
    this.transaction = transaction
    return this
  }

  /** Notes that its transaction is being written, so that an abort comes too late. */
  commit(): void {
    this.transaction = undefined
    this.isCommitting = true
  }

  /** Its transaction came to nothing, and it waits for another. */
  leave(): void {
    this.transaction = undefined
    this.isCommitting = false
  }

  abort(): void {
    if (this.isCommitting) return
    this.transaction?.abort()
    this.reject(this.signal?.reason)
  }

  resolve(): void {
    this.settle()
    this.onResolve()
  }

  reject(error: unknown): void {
    this.settle()
    this.onReject(error)
  }

  private settle(): void {
    this.settled = true
    if (this.signal) this.signals.forget(this.signal, this)
  }
}

/** Gives each signal one listener, however many calls share it: Node warns of more than ten. */
export class Signals {
  private readonly calls = new Map<AbortSignal, Set<Call>>()

  private readonly onAbort = ({ target }: Event) => {
    for (const call of this.calls.get(target as AbortSignal) ?? NONE) call.abort()
  }

  watch(signal: AbortSignal, call: Call): void {
    const calls = this.calls.get(signal) ?? new Set()
    if (calls.size === 0) signal.addEventListener('abort', this.onAbort)
    this.calls.set(signal, calls.add(call))
  }

  forget(signal: AbortSignal, call: Call): void {
    const calls = this.calls.get(signal)
    if (!calls?.delete(call) || calls.size > 0) return
    this.calls.delete(signal)
    signal.removeEventListener('abort', this.onAbort)
  }
}
