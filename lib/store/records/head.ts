import { NO_BYTES } from '../../blocks/block.js'
import { BlockSet } from '../../set/block-set.js'
import { retainedBytes } from '../../set/footprint.js'
import { damagedTag } from './damage.js'
import type { Directory } from './directory.js'
import type { PartRef } from './part.js'
import { Patched } from './patched.js'
import { Pending } from './pending.js'
import { detachedTag } from './tag-bytes.js'

/** Tells one version of a head from the others. */
export interface HeadStamp {
  readonly generation: number
  /** The record's last four bytes, little-endian. */
  readonly checksum: number
  readonly size: number
}

/** A head with its stamp, references, directory and pending changes, apart from their bytes. */
const HEAD_BYTES = 520
const BYTE_ARRAY_BYTES = 256

/** A tag's IDs, apart from its pending changes, when the head itself holds them. */
export class Inline {
  static readonly EMPTY = new Inline(NO_BYTES, 0, 0)
  readonly blocks: BlockSet

  /** A blob's body lies in `source` from `start` to `end`; the empty set takes no bytes. */
  constructor(
    private readonly source: Uint8Array,
    private readonly start: number,
    private readonly end: number,
  ) {
    this.blocks = BlockSet.fromBody(source, start, end)
  }

  get length(): number {
    return this.end - this.start
  }

  get body(): Uint8Array {
    const { source, start, end } = this
    // The first view of a small array moves it off the heap, which costs more than encoding it.
    return end - start === source.length ? source : source.subarray(start, end)
  }
}

/** Returns the head, or throws its `damage` if it only stands in for one that could not be read. */
export function readable<Found extends Head | undefined>(head: Found): Found {
  if (head?.damage) throw head.damage
  return head
}

/** What a head of stored columns holds in place of IDs. */
export interface ColumnRecord {
  /** The parts that it refers to. */
  readonly parts?: readonly PartRef[]
  encode(): Uint8Array
  /** An upper estimate of the memory that it keeps alive. */
  retainedBytes(): number
}

/** One state of a tag. What it says never changes; some of it is filled in when first needed. */
export class Head {
  /** Set when the IDs are in the head; otherwise they are in segments. */
  inline: Inline | undefined = Inline.EMPTY
  /** Unset until read, if it is a record of its own. */
  directory: Directory | undefined = undefined
  directoryPart: PartRef | undefined = undefined
  pending = Pending.NONE
  metadata: PartRef | undefined = undefined
  /** All that a record of keys holds (see key-records.ts). It has no IDs and no parts. */
  payload: Uint8Array | undefined = undefined
  columnRecord: ColumnRecord | undefined = undefined
  /**
   * Its number in a stored column's dictionary, or 0. A draft does not inherit it: it is set at the
   * end of the transaction, once it is known whether the tag still has IDs.
   */
  ordinal = 0
  /** Counts the pending changes too. */
  size = 0
  /** Unset for a tag that does not exist, and for a state that is not committed yet. */
  stamp: HeadStamp | undefined = undefined
  recordBytes = 0
  /** Set if the record could not be read. Such a head is only a stand-in, so that it can be deleted. */
  damage: Error | undefined = undefined
  /** The IDs with the pending changes applied, as last worked out. It may be of an earlier state. */
  patched: Patched | undefined = undefined
  /** Whether a query has used this state of the tag. */
  isRead = false
  readonly tag: string

  constructor(tag: string) {
    this.tag = tag
  }

  /** The state of a tag that does not exist, fit to stay in the cache. */
  static vacant(tag: string): Head {
    return new Head(detachedTag(tag))
  }

  /** False while a directory that is a record of its own has not been read. */
  get isComplete(): boolean {
    return this.inline !== undefined || this.directory !== undefined
  }

  /** An upper estimate of the memory that it keeps alive. */
  retainedBytes(): number {
    const { inline, directory, pending, patched, payload } = this
    if (this.columnRecord) return HEAD_BYTES + this.columnRecord.retainedBytes()
    if (payload) return HEAD_BYTES + BYTE_ARRAY_BYTES + this.recordBytes
    const stored = inline ? retainedBytes(inline.blocks) : (directory?.bytes.length ?? 0)
    const arrays = BYTE_ARRAY_BYTES * ((inline?.length === 0 ? 0 : 1) + Math.min(1, pending.length))
    // Blocks that point into the record have counted its bytes already, so it is not added twice.
    const record = inline && stored > this.recordBytes ? 0 : this.recordBytes
    const changes = pending.bytes.length + (patched?.bytes ?? 0)
    return HEAD_BYTES + 2 * this.tag.length + stored + arrays + record + changes
  }

  /** No ID of a complete head lies outside these windows. */
  get firstWindow(): number {
    const { inline, directory, pending } = this
    const stored =
      directory?.firstWindow(0) ?? (inline?.blocks.size ? inline.blocks.firstWindow : Infinity)
    return pending.length > 0 ? Math.min(stored, pending.window(0)) : stored
  }

  get lastWindow(): number {
    const { inline, directory, pending } = this
    const stored = directory?.lastWindow(directory.length - 1) ?? inline?.blocks.lastWindow ?? -1
    return pending.length > 0 ? Math.max(stored, pending.window(pending.length - 1)) : stored
  }

  /** Whether there is nothing to store. */
  get vacant(): boolean {
    return this.size === 0 && !this.metadata && !this.payload && !this.columnRecord
  }

  /** All the IDs of an inline tag. */
  get contents(): BlockSet {
    const { blocks } = this.inline as Inline
    return this.patch(blocks, 0, this.pending.length, this.patched)
  }

  /**
   * `stored` after the pending changes from `from` up to `to`. Throws CORRUPT if they contradict it.
   * An `earlier` result may spare work.
   */
  patch(stored: BlockSet, from: number, to: number, earlier?: Patched): BlockSet {
    if (from === to) return stored
    return (Patched.of(stored, this.pending, [from, to], earlier) ?? this.refusePending()).ids
  }

  /** Throws the error for pending changes that cannot be applied. */
  refusePending(): never {
    throw damagedTag(this.tag, 'its pending changes contradict its stored IDs')
  }

  /** The indexes of the pending changes whose IDs belong in a segment, as a half-open range. */
  pendingIn(segment: number): [from: number, to: number] {
    const directory = this.directory as Directory
    return [
      this.pending.rank(directory.firstOwned(segment), 0),
      this.pending.rank(directory.lastOwned(segment) + 1, 0),
    ]
  }

  /** A copy to make the next state from. */
  draft(): Head {
    const next = new Head(this.tag)
    next.inline = this.inline
    next.directory = this.directory
    next.directoryPart = this.directoryPart
    next.pending = this.pending
    next.patched = this.patched
    next.metadata = this.metadata
    next.size = this.size
    return next
  }

  /** The next state, with other IDs, nothing pending, and the same metadata. */
  holding(ids: Inline | Directory): Head {
    const next = new Head(this.tag)
    next.metadata = this.metadata
    if (ids instanceof Inline) {
      next.inline = ids
      next.size = ids.blocks.size
    } else {
      next.inline = undefined
      next.directory = ids
      next.size = ids.count
    }
    return next
  }

  /** The numbers of all the parts that this state needs. */
  partNumbers(): number[] {
    const { directory, directoryPart, metadata } = this
    const numbers: number[] = []
    for (let i = 0; directory && i < directory.length; i++) numbers.push(directory.number(i))
    if (directoryPart) numbers.push(directoryPart.number)
    if (metadata) numbers.push(metadata.number)
    for (const { number } of this.columnRecord?.parts ?? []) numbers.push(number)
    return numbers
  }
}
