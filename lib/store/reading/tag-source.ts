import type { Eventually } from '../../eventually.js'
import { whenReady } from '../../eventually.js'
import type { Pace } from '../../pace.js'
import { type Coroutine, wait } from '../../query/coroutine.js'
import type { Source } from '../../query/source.js'
import { BlockSet } from '../../set/block-set.js'
import { overlapsWindows } from '../../set/window-bitmap.js'
import { isDamage } from '../failures.js'
import type { Directory } from '../records/directory.js'
import type { Head, Inline } from '../records/head.js'
import { Patched } from '../records/patched.js'
import type { Segment } from '../records/segment.js'
import type { Cache } from './cache.js'
import type { View } from './view.js'

/** A tag as the query engine sees it: segments with the pending changes already in them. */
export class TagSource implements Source {
  readonly size: number
  readonly segmentCount: number

  constructor(
    private readonly view: View,
    private readonly head: Head,
  ) {
    head.isRead = true
    this.size = head.size
    this.segmentCount = head.size === 0 ? 0 : (head.directory?.length ?? 1)
  }

  /** All its IDs, if the head itself holds them. */
  get whole(): BlockSet | undefined {
    return this.head.inline && this.contents()
  }

  firstWindow(segment: number): number {
    const { directory, pending } = this.head
    if (!directory) return this.contents().firstWindow
    const first = directory.firstWindow(segment)
    return segment === 0 && pending.length > 0 ? Math.min(first, pending.window(0)) : first
  }

  lastWindow(segment: number): number {
    const { directory, pending } = this.head
    if (!directory) return this.contents().lastWindow
    const last = directory.lastWindow(segment)
    if (pending.length === 0) return last
    const before = pending.rank(directory.lastOwned(segment) + 1, 0)
    return before > 0 ? Math.max(last, pending.window(before - 1)) : last
  }

  fetch(indexes: readonly number[]): Eventually<readonly BlockSet[]> {
    const { head } = this
    if (head.inline) return indexes.length === 0 ? [] : [this.contents()]
    return whenReady(this.view.segments(head, indexes), (segments) =>
      segments.map((segment, i) => this.patch(segment, indexes[i])),
    )
  }

  /** The IDs of one of the tag's segments, after its pending changes. */
  patch(segment: Segment, index: number): BlockSet {
    return patchedSegment(this.view.cache, this.head, segment, index)
  }

  private contents(): BlockSet {
    return patchedContents(this.view.cache, this.head)
  }
}

const SEGMENTS_AT_ONCE = 16
/** A tag of up to this many IDs is visited without asking the pace, which would take as long again. */
const SMALL_IDS = 256

/**
 * Gives `use` a head's IDs, a segment at a time and with the pending changes applied. Segments that
 * cannot overlap `within`, a set or a range of windows, are not read.
 */
export function* visitSegments(
  view: View,
  head: Head,
  within: BlockSet | { readonly firstWindow: number; readonly lastWindow: number } | undefined,
  pace: Pace,
  use: (ids: BlockSet) => void,
): Coroutine<void> {
  if (head.size === 0) return
  const overlaps = (first: number, last: number) =>
    !within ||
    (within instanceof BlockSet
      ? overlapsWindows(within, first, last)
      : first <= within.lastWindow && last >= within.firstWindow)
  const source = new TagSource(view, head)
  for (let next = 0; next < source.segmentCount; ) {
    const wanted: number[] = []
    for (; next < source.segmentCount && wanted.length < SEGMENTS_AT_ONCE; next++) {
      if (overlaps(source.firstWindow(next), source.lastWindow(next))) wanted.push(next)
    }
    for (const ids of yield* wait(source.fetch(wanted))) use(ids)
    if (head.size > SMALL_IDS && pace.due()) yield pace.pause()
  }
}

/**
 * Applies a new head's pending changes to what the cache has of the tag. A commit does that for the
 * tags that are being read, so that the next request finds them ready.
 */
export function patchAhead(cache: Cache, head: Head): void {
  const { directory, pending } = head
  try {
    if (!directory) patchedContents(cache, head)
    for (let i = 0; directory && i < pending.length; ) {
      const index = directory.ownerOf(pending.window(i))
      const segment = cache.peek<Segment>(directory.number(index))
      if (segment?.checksum === directory.checksum(index))
        patchedSegment(cache, head, segment, index)
      i = head.pendingIn(index)[1]
    }
  } catch (error) {
    // The commit is done. Whoever reads the damaged block will be told.
    if (!isDamage(error)) throw error
  }
}

function patchedSegment(cache: Cache, head: Head, segment: Segment, index: number): BlockSet {
  const { pending } = head
  const { stored, patched } = segment
  if (pending.length === 0) return stored
  if (patched?.isFor(stored, pending)) return patched.ids
  const range = head.pendingIn(index)
  if (range[0] === range[1]) return stored
  const next = Patched.of(stored, pending, range, patched) ?? head.refusePending()
  if (next === patched) return next.ids
  segment.patched = next
  cache.recharge((head.directory as Directory).number(index), segment)
  return next.ids
}

function patchedContents(cache: Cache, head: Head): BlockSet {
  const { pending, patched } = head
  const stored = (head.inline as Inline).blocks
  if (pending.length === 0) return stored
  if (patched?.isFor(stored, pending)) return patched.ids
  const next = Patched.of(stored, pending, [0, pending.length], patched) ?? head.refusePending()
  head.patched = next
  cache.recharge(head.tag, head)
  return next.ids
}
