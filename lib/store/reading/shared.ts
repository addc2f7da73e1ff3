// Views of a store on a server that others write to. Every call must ask the server something, and
// these views keep that to one round trip while the cache is warm.
//
// - A *guessing* view works from cached heads, which the server confirms in the meantime or, for a
//   write, as part of the commit.
// - A *following* view is made once the cache has caught up with the server's
//   change feed, and then trusts it as if nobody else wrote.
//
// The plain `View`, which reads every head anew before it is used, is what both fall back on.
import { type Eventually, whenReady } from '../../eventually.js'
import type { HeadRecord } from '../backends/backend.js'
import type { Head } from '../records/head.js'
import { decodeHead } from '../records/head-record.js'
import { isKeyRecord } from '../records/tag-bytes.js'
import type { StoreState } from './state.js'
import { PointInTime } from './timeline.js'
import { View } from './view.js'
import type { Watcher } from './watchers.js'

type Listing = AsyncIterable<readonly HeadRecord[]>

/** Takes heads from the cache, if all those of a request are there. */
export class GuessingView extends View {
  /** The heads that someone has yet to compare with the server's. */
  readonly guessed: Head[] = []

  /** Only the first `requests` calls of `heads` are answered from the cache. */
  constructor(
    state: StoreState,
    private requests: number,
  ) {
    super(state, new PointInTime())
  }

  override heads(tags: readonly string[], keep = true): Eventually<Head[]> {
    const { pointInTime, cache, guessed } = this
    if (this.requests === 0 || tags.length === 0) return super.heads(tags, keep)
    this.requests--
    const heads = tags.map((tag) => pointInTime.head(tag) ?? cache.get<Head>(tag)) as Head[]
    if (heads.includes(undefined as never)) return super.heads(tags, keep)
    for (const head of heads) {
      if (!pointInTime.heads?.has(head.tag)) guessed.push(head)
      pointInTime.pinHead(head)
    }
    return heads
  }
}

/** Sees the store as the cache had it when the view was made. It must be `stop`ped. */
export class FollowingView extends View implements Watcher {
  /** A head changed whose earlier state is not known, so the view may have mixed two states. */
  isTorn = false
  /**
   * Records of keys that changed in that way. Nothing in the cache is derived from those, so they
   * tear the view only if it reads one of them.
   */
  private missedKeyRecords: Set<string> | undefined = undefined

  constructor(state: StoreState) {
    const consistency = { ...state.backend.consistency, seesEveryCommit: true }
    super(state, state.timeline.now(), state.cache, consistency)
    state.timeline.hold(this.pointInTime)
    state.watchers.add(this)
  }

  override get isOneState(): boolean {
    return !this.isTorn
  }

  override heads(tags: readonly string[], keep = true): Eventually<Head[]> {
    return whenReady(super.heads(tags, keep), (heads) => {
      const missed = this.missedKeyRecords
      if (missed && tags.some((tag) => missed.has(tag))) this.isTorn = true
      return heads
    })
  }

  /** Keeps the heads while there is room: the journal can note a change only if its old head is known. */
  override async *listRecords(prefix: string, from?: string): Listing {
    const { cache } = this
    for await (const page of super.listRecords(prefix, from)) {
      if (this.missedKeyRecords && page.some(({ tag }) => isKeyRecord(tag))) this.isTorn = true
      for (const { tag, record } of page) {
        if (cache.room < cache.capacity / 2 || this.isTorn) break
        if (cache.peek(tag) || this.pointInTime.heads?.has(tag)) continue
        try {
          const head = decodeHead(tag, record)
          if (head.isComplete) cache.set(tag, head)
        } catch {
          // Whoever wants this head will decode it too, and report what is wrong.
        }
      }
      yield page
    }
  }

  changed(tag: string, before: Head | undefined): void {
    if (this.pointInTime.heads?.has(tag) || this.missedKeyRecords?.has(tag)) return
    if (before) this.pointInTime.pinHead(before)
    else if (isKeyRecord(tag)) this.missedKeyRecords = (this.missedKeyRecords ?? new Set()).add(tag)
    else this.isTorn = true
  }

  lost(): void {
    this.isTorn = true
  }

  stop(): void {
    this.state.watchers.delete(this)
    this.state.timeline.release(this.pointInTime)
  }
}
