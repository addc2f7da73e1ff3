import type { Eventually } from '../../eventually.js'
import { allReady, whenReady } from '../../eventually.js'
import { backOff } from '../back-off.js'
import { type Found, type HeadRecord, UNCHANGED } from '../backends/backend.js'
import type { Consistency } from '../backends/consistency.js'
import { closedError, Overtaken } from '../failures.js'
import type { Directory } from '../records/directory.js'
import { ownBytes } from '../records/fields.js'
import { Head, type HeadStamp } from '../records/head.js'
import { attachDirectory, blame, decodeHead, generationOf } from '../records/head-record.js'
import { checkPart, type PartKind, type PartRef, partPayload } from '../records/part.js'
import { sealOf } from '../records/seal.js'
import { decodeSegment, type Segment } from '../records/segment.js'
import { detachedTag } from '../records/tag-bytes.js'
import type { Cache, Cacheable } from './cache.js'
import type { StoreState } from './state.js'
import { PointInTime } from './timeline.js'
import { ChangedTags } from './watchers.js'

/** Where other processes write, a read starts again this often before it gives up. */
const MAX_ATTEMPTS = 20

/** What a read call does. It may be run again, on a newer view, if another process overtakes it. */
export type Work<T> = (view: View) => Eventually<T>

class DecodedPart<Value extends Cacheable> {
  constructor(
    readonly checksum: number,
    readonly value: Value,
  ) {}

  retainedBytes(): number {
    return this.value.retainedBytes()
  }
}

/**
 * Reads heads and parts as they were at one point in time, and counts what that took from storage.
 * Here and in the backends, a `tag` is the name of any head, reserved or not.
 */
export class View {
  readonly reads = { records: 0, bytes: 0 }
  /** What this view has worked out from the tags, by name, in case the cache cannot keep it. */
  derived: Map<string, Cacheable> | undefined = undefined

  constructor(
    readonly state: StoreState,
    readonly pointInTime: PointInTime,
    readonly cache: Cache = state.cache,
    readonly consistency: Consistency = state.backend.consistency,
  ) {}

  /**
   * Whether all that it has read so far is surely of one state. If not, its call is checked afterwards
   * or run again, but what it works out from several heads must not be kept for other calls.
   */
  get isOneState(): boolean {
    return this.consistency.seesEveryCommit
  }

  /** The heads under a prefix, from one name on, as the storage has them now, in pages. */
  listRecords(prefix: string, from?: string): AsyncIterable<readonly HeadRecord[]> {
    return this.state.backend.listHeads(prefix, from)
  }

  /** The records of heads as the storage has them now; see `Backend.readHeads`. */
  protected readRecords(tags: readonly string[], known?: readonly (HeadStamp | undefined)[]) {
    return this.state.backend.readHeads(tags, known)
  }

  /**
   * A fresh view on which to try again after `Overtaken`; any other error is thrown on. Only a
   * store that other processes write can be overtaken, and its points in time need not be held.
   */
  async renew(error: unknown, attempt: number): Promise<View> {
    if (!(error instanceof Overtaken) || attempt === MAX_ATTEMPTS) throw error
    if (attempt > 1) await backOff(attempt)
    return new View(this.state, new PointInTime(), this.cache)
  }

  /** Does `work` again on newer states, if another process is why it failed with `error`. */
  async retry<T>(error: unknown, work: Work<T>, attempt = 1): Promise<T> {
    const view = await this.renew(error, attempt)
    try {
      return await work(view)
    } catch (next) {
      return this.retry(next, work, attempt + 1)
    }
  }

  head(tag: string): Eventually<Head> {
    return whenReady(this.heads([tag]), first)
  }

  /** Complete heads; that of an unknown tag is vacant. Those read are cached if `keep`. */
  heads(tags: readonly string[], keep = true): Eventually<Head[]> {
    const { pointInTime, cache } = this
    if (pointInTime.ready) return this.settle().then(() => this.heads(tags, keep))
    const { seesEveryCommit } = this.consistency
    const heads: Head[] = new Array(tags.length)
    let missing: number[] | undefined
    for (let i = 0; i < tags.length; i++) {
      const head =
        pointInTime.head(tags[i]) ?? (seesEveryCommit ? cache.get<Head>(tags[i]) : undefined)
      if (head) heads[i] = head
      else if (missing) missing.push(i)
      else missing = [i]
    }
    if (!missing) return heads
    if (!this.consistency.isContended) return this.readHeads(tags, missing, heads, keep)
    const changed = new ChangedTags(this.state.watchers)
    return (async () => this.readHeads(tags, missing, heads, keep, changed))().finally(() =>
      changed.stop(),
    )
  }

  /** Reads the directories that are records of their own. */
  complete(heads: Head[]): Eventually<Head[]> {
    if (heads.every(isComplete)) return heads
    return allReady(
      heads.map((head) => {
        if (isComplete(head)) return head
        const found = this.parts(head, [(head.directoryPart as PartRef).number])
        return whenReady(found, ([record]) => attachDirectory(head, record && ownBytes(record)))
      }),
    )
  }

  /** A tag's segments as stored, without its pending changes. */
  segments(head: Head, indexes: readonly number[]): Eventually<Segment[]> {
    const directory = head.directory as Directory
    const segments: Segment[] = new Array(indexes.length)
    const missing: number[] = []
    for (let i = 0; i < indexes.length; i++) {
      const cached = this.cache.get<Segment>(directory.number(indexes[i]))
      if (cached?.checksum === directory.checksum(indexes[i])) segments[i] = cached
      else missing.push(i)
    }
    if (missing.length === 0) return segments
    const entries = missing.map((i) => directory.entry(indexes[i]))
    const numbers = entries.map((entry) => entry.number)
    return whenReady(this.parts(head, numbers), (records) => {
      entries.forEach((entry, k) => {
        segments[missing[k]] = decodeSegment(head.tag, entry, records[k])
        this.cache.set(entry.number, segments[missing[k]])
      })
      return segments
    })
  }

  /** A part that is no segment of the head's IDs, through the cache. `decode` may keep the bytes. */
  part<Kind extends PartKind, Value extends Cacheable>(
    head: Head,
    ref: PartRef,
    kind: Kind,
    decode: (kind: Kind, payload: Uint8Array) => Value,
  ): Eventually<Value> {
    const cached = this.cache.get<DecodedPart<Value>>(ref.number)
    if (cached?.checksum === ref.checksum) return cached.value
    return whenReady(this.parts(head, [ref.number]), ([record]) => {
      const payload = partPayload(ownBytes(checkPart(head.tag, ref, kind, record)))
      try {
        const value = decode(kind, payload)
        this.cache.set(ref.number, new DecodedPart(ref.checksum, value))
        return value
      } catch (error) {
        throw blame(head.tag, error)
      }
    })
  }

  /** Whether the head has the ID, after its pending changes. */
  has(head: Head, window: number, low: number): Eventually<boolean> {
    const change = head.pending.find(window, low)
    return change >= 0 ? head.pending.keeps(change) : this.hasStored(head, window, low)
  }

  /** As `has`, whatever is pending. */
  hasStored(head: Head, window: number, low: number): Eventually<boolean> {
    if (head.inline) return head.inline.blocks.has(window, low)
    const owner = (head.directory as Directory).holderOf(window)
    if (owner < 0) return false
    return whenReady(this.segments(head, [owner]), ([{ stored }]) => stored.has(window, low))
  }

  /** The checked contents of one part, read past the cache. */
  async payload(head: Head, ref: PartRef, kind: PartKind): Promise<Uint8Array> {
    const [record] = await this.parts(head, [ref.number])
    return partPayload(checkPart(head.tag, ref, kind, record))
  }

  /**
   * The records of some parts, with their checksums not yet verified. Throws `Overtaken` if one is
   * gone because another process has replaced the head.
   */
  parts(head: Head, numbers: readonly number[]): Eventually<Found> {
    const { backend } = this.state
    this.checkOpen()
    const { isContended } = this.consistency
    if (isContended) {
      const pinned = numbers.map((number) => this.pointInTime.part(number))
      if (!pinned.includes(undefined)) return pinned
    }
    return whenReady(backend.readParts(head.tag, numbers), (found) => {
      this.checkOpen()
      const records = found.map(
        (record, i) => this.noteRead(record) ?? this.pointInTime.part(numbers[i]),
      )
      if (!isContended || !records.includes(undefined)) return records
      // A part that is gone is damage only if the head still names it.
      return whenReady(backend.readHeads([head.tag]), ([record]) => {
        const stored = head.stamp ? head : (this.pointInTime.head(head.tag) ?? head)
        if (record && isVersionOf(stored, record)) return records
        throw new Overtaken(head.tag)
      })
    })
  }

  /** Waits until the point in time can be read: see `PointInTime.ready`. */
  async settle(): Promise<void> {
    if (!this.pointInTime.ready) return
    this.pointInTime.totals = await this.pointInTime.ready
    this.pointInTime.ready = undefined
  }

  checkOpen(): void {
    if (this.state.closed) throw closedError()
    if (this.pointInTime.ended) throw closedError('snapshot or cursor')
    if (this.pointInTime.failure) throw this.pointInTime.failure
  }

  /** Counts a record in `reads`, and returns it. */
  noteRead(record: Uint8Array | undefined): Uint8Array | undefined {
    this.reads.records++
    this.reads.bytes += record?.length ?? 0
    return record
  }

  private readHeads(
    tags: readonly string[],
    missing: number[],
    heads: Head[],
    keep: boolean,
    changed?: ChangedTags,
  ): Eventually<Head[]> {
    const { timeline } = this.state
    const { epoch } = timeline
    const wanted = missing.length === tags.length ? tags : missing.map((i) => tags[i])
    this.checkOpen()
    const { seesEveryCommit } = this.consistency
    const known = seesEveryCommit ? undefined : wanted.map((tag) => this.cache.get<Head>(tag))
    const stamps = known?.map((head) => head?.stamp)
    const decoded = whenReady(this.readRecords(wanted, stamps), (records) => {
      this.checkOpen()
      // A commit may have begun while we waited, and then the point in time holds the right head.
      return this.complete(
        wanted.map(
          (tag, k) =>
            this.pointInTime.head(tag) ?? this.decode(tag, this.noteRead(records[k]), known?.[k]),
        ),
      )
    })
    return whenReady(decoded, (read) => {
      read.forEach((head, k) => {
        heads[missing[k]] = head
        const isCurrent = changed
          ? !changed.has(head.tag)
          : epoch === timeline.epoch && !timeline.underway?.heads.has(head.tag)
        if (keep && isCurrent) this.cache.set(head.tag, head)
        if (!seesEveryCommit) this.pointInTime.pinHead(head)
      })
      return heads
    })
  }

  private decode(tag: string, record: Uint8Array | undefined, known: Head | undefined): Head {
    if (record === undefined) return Head.vacant(tag)
    if (record === UNCHANGED) return known as Head
    return decodeHead(this.state.cache.capacity > 0 ? detachedTag(tag) : tag, ownBytes(record))
  }
}

const first = <T>(values: readonly T[]) => values[0]

const isComplete = (head: Head) => head.isComplete

/** Whether a record, or the lack of one, is the stored state that `head` was read from. */
export function isVersionOf(head: Head | undefined, record: Uint8Array | undefined): boolean {
  if (!head?.stamp || !record) return head !== undefined && !head.stamp && !record
  const { generation, checksum } = head.stamp
  if (record.length !== head.recordBytes) return false
  return sealOf(record) === checksum && generationOf(record) === generation
}
