// Isolation for readers. Each read has a point in time. Before a commit reaches storage, it hands
// the heads and parts that it replaces to every point in time that is held, and views look there
// first.
import type { Backend, PartRecord, Totals } from '../backends/backend.js'
import { type Head, readable } from '../records/head.js'

const NO_PARTS: ReadonlyMap<number, Uint8Array> = new Map()

/** What a commit is about to replace. */
export class Undo {
  /** The records of the parts it drops; undefined if they were not read, as nobody was looking. */
  parts: ReadonlyMap<number, Uint8Array> | undefined = NO_PARTS
  /** The lowest number among the parts it adds. */
  firstNewPart = Infinity

  constructor(
    readonly heads: ReadonlyMap<string, Head>,
    changes: readonly { puts?: readonly PartRecord[]; drops: readonly number[] }[],
  ) {
    for (const { puts, drops } of changes) {
      if (drops.length > 0) this.parts = undefined
      for (const { number } of puts ?? []) this.firstNewPart = Math.min(this.firstNewPart, number)
    }
  }
}

/**
 * The store at one instant. Whatever later commits replace is kept here, and everything else is
 * read from storage, so isolation needs no snapshots from the backend.
 */
export class PointInTime {
  heads: Map<string, Head> | undefined = undefined
  private parts: Map<number, Uint8Array> | undefined = undefined
  /** Parts from this number on were written after the instant, and never matter. */
  private firstLaterPart = Infinity
  /** How many commits the store had applied at the instant. */
  version = 0
  /** How many calls, cursors and snapshots hold it. When the last lets go, it has `ended`. */
  holders = 0
  ended = false
  /** Why the instant cannot be read any more, if its storage is gone. */
  failure: Error | undefined = undefined
  handle: WeakRef<PointInTime> | undefined = undefined

  constructor(
    /** What the heads add up to, where that is known. */
    public totals?: Totals,
    /** Set if the instant lies just before a commit that is being written: what that replaces. */
    readonly underway?: Undo,
    /** Set if the instant lies just after such a commit. Nothing may be read until this settles. */
    public ready?: Promise<Totals | undefined>,
  ) {}

  head(tag: string): Head | undefined {
    return readable(this.underway?.heads.get(tag) ?? this.heads?.get(tag))
  }

  part(number: number): Uint8Array | undefined {
    return this.underway?.parts?.get(number) ?? this.parts?.get(number)
  }

  /** Keeps a head as the one of this instant, unless its name has one already. */
  pinHead(head: Head): void {
    this.heads ??= new Map()
    if (!this.heads.has(head.tag)) this.heads.set(head.tag, head)
  }

  pinPart(number: number, record: Uint8Array): void {
    this.parts ??= new Map()
    this.parts.set(number, record)
  }

  /** Returns the length of the record that it let go, if there was one. */
  unpinPart(number: number): number {
    const length = this.parts?.get(number)?.length ?? 0
    this.parts?.delete(number)
    return length
  }

  /** Keeps what a commit replaces. A head that is kept already is the older one, and stays. */
  absorb(undo: Undo): void {
    for (const head of undo.heads.values()) this.pinHead(head)
    for (const [number, record] of undo.parts ?? []) {
      if (number < this.firstLaterPart) this.pinPart(number, record)
    }
    this.firstLaterPart = Math.min(this.firstLaterPart, undo.firstNewPart)
  }
}

/** Tells the points in time in use about each commit, before it reaches storage. */
export class Timeline {
  /** Changes whenever a commit starts or ends. */
  epoch = 0
  /** How many commits have been applied to the cache. */
  version = 0
  underway: Undo | undefined = undefined
  private settled: Promise<Totals | undefined> | undefined = undefined
  private totals: Totals | undefined
  // Held weakly, so that a cursor that was never closed does not tax every later write.
  private readonly held = new Set<WeakRef<PointInTime>>()

  constructor(private readonly backend: Backend) {
    this.totals = backend.consistency.isContended ? undefined : backend.totals?.()
  }

  /** Whether any point in time is held, so that a commit must keep the parts that it drops. */
  get watched(): boolean {
    return this.held.size > 0
  }

  /**
   * The present instant. It is good until the caller next waits; to use it for longer, `hold` it
   * first. While a commit is being written, this is the instant before it, unless that commit drops
   * parts which it has not kept.
   */
  now(): PointInTime {
    const isBefore = !this.underway || this.underway.parts !== undefined
    const pointInTime = isBefore
      ? new PointInTime(this.totals, this.underway)
      : new PointInTime(undefined, undefined, this.settled)
    pointInTime.version = this.version + (isBefore ? 0 : 1)
    return pointInTime
  }

  /** Notes that a commit is in storage, and that the cache will show it before anything else runs. */
  advance(): number {
    this.underway = undefined
    this.totals = this.backend.consistency.isContended ? undefined : this.backend.totals?.()
    this.invalidate()
    return this.version
  }

  /** Notes that what was read before may no longer be true. */
  invalidate(): void {
    this.version++
    this.epoch++
  }

  /** Notes that storage shows a new state, and that the points in time in use are lost. */
  failHeld(failure: Error): void {
    const ready = Promise.reject(failure)
    ready.catch(() => {})
    for (const handle of this.held) Object.assign(handle.deref() ?? {}, { failure, ready })
    this.advance()
  }

  hold(pointInTime: PointInTime): PointInTime {
    if (pointInTime.holders++ === 0) {
      pointInTime.handle = new WeakRef(pointInTime)
      this.held.add(pointInTime.handle)
    }
    return pointInTime
  }

  release(pointInTime: PointInTime): void {
    if (--pointInTime.holders > 0) return
    pointInTime.ended = true
    this.held.delete(pointInTime.handle as WeakRef<PointInTime>)
  }

  /**
   * Runs a commit, after giving its `undo` to the points in time that are held. `commit` must bring
   * the cache up to date before it resolves.
   */
  async during<T>(undo: Undo, commit: () => Promise<T>): Promise<T> {
    for (const handle of this.held) {
      const pointInTime = handle.deref()
      if (pointInTime) pointInTime.absorb(undo)
      else this.held.delete(handle)
    }
    let settle: ((totals: Totals | undefined) => void) | undefined
    if (!undo.parts) {
      this.settled = new Promise((resolve) => {
        settle = resolve
      })
    }
    this.underway = undo
    this.epoch++
    try {
      return await commit()
    } finally {
      // Those who waited for the commit have counted it, even if it failed.
      if (this.underway) this.advance()
      settle?.(this.totals)
    }
  }
}
