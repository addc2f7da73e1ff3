import { type Block, LAST_WINDOW } from '../../blocks/block.js'
import { countShared, subtract, unite } from '../../set/algebra.js'
import type { BlockSet } from '../../set/block-set.js'
import { Directory, type SegmentEntry } from '../records/directory.js'
import { sameBytes } from '../records/fields.js'
import { type Head, Inline } from '../records/head.js'
import { estimateBytes } from '../records/segment.js'
import { encodeChanged } from './encode.js'
import { inlineOf, layOut, writeSegments } from './layout.js'
import { LEAST_SEGMENT_BYTES, SEGMENT_BYTES } from './limits.js'
import type { Transaction } from './transaction.js'

export interface FoldOptions {
  /** The result goes in the head if it is no larger than this. */
  readonly inlineBytes: number
  /** A change to make on top of the pending ones. An ID that is in both sets ends up added. */
  readonly change?: { readonly added: BlockSet; readonly removed: BlockSet }
  /** The segments that own these windows are encoded afresh, changed or not. */
  readonly rewrite?: { readonly firstWindow: number; readonly lastWindow: number }
}

/** Segments fetched in one request. */
const FETCH_SEGMENTS = 64

/** Moves a tag's pending changes into its blocks. Returns `head` itself if nothing changes. */
export function fold(tx: Transaction, head: Head, job: FoldOptions): Promise<Head> {
  return head.inline ? foldInline(tx, head, head.inline, job) : foldSegments(tx, head, job)
}

async function foldInline(
  tx: Transaction,
  head: Head,
  inline: Inline,
  job: FoldOptions,
): Promise<Head> {
  const { contents } = head
  const ids = applyChange(contents, job, 0, LAST_WINDOW)
  if (job.change && ids === contents) return head
  const stored = job.rewrite ? [] : inline.blocks.blocks
  const encoded = await encodeChanged(ids.blocks, stored, tx.profile, tx.pace)
  const next = await layOut(tx, head, encoded, job.inlineBytes)
  const same = head.pending.length === 0 && next.inline && sameBytes(next.inline.body, inline.body)
  return same ? head : next
}

async function foldSegments(tx: Transaction, head: Head, job: FoldOptions): Promise<Head> {
  const directory = head.directory as Directory
  const touched = touchedSegments(head, directory, job)
  const next = new NextDirectory(tx, head, job.rewrite ? SEGMENT_BYTES / 2 : LEAST_SEGMENT_BYTES)
  for (let at = 0; at < touched.length; at += FETCH_SEGMENTS) {
    const indexes = touched.slice(at, at + FETCH_SEGMENTS)
    const segments = await tx.view.segments(head, indexes)
    for (const [i, index] of indexes.entries()) {
      const { stored } = segments[i]
      const patched = head.patch(stored, ...head.pendingIn(index), segments[i].patched)
      const ids = applyChange(patched, job, directory.firstOwned(index), directory.lastOwned(index))
      const rewritten = isRewritten(directory, index, job)
      if (!rewritten && ids === stored) continue
      const reusable = rewritten ? [] : stored.blocks
      await next.replace(index, await encodeChanged(ids.blocks, reusable, tx.profile, tx.pace))
    }
    if (tx.pace.due()) await tx.pace.pause()
  }
  if (!next.changed) return head
  const folded = head.holding((await next.finish()) ?? Inline.EMPTY)
  if (!folded.directory || folded.directory.segmentBytes > job.inlineBytes) return folded
  const all = Array.from({ length: folded.directory.length }, (_, index) => index)
  const segments = await tx.view.segments(folded, all)
  return head.holding(inlineOf(segments.flatMap(({ stored }) => stored.blocks)))
}

/** Makes the part of the change that lies in some windows. Returns `set` itself if that does nothing. */
function applyChange(set: BlockSet, { change }: FoldOptions, first: number, last: number) {
  if (!change) return set
  const removed = change.removed.windows(first, last)
  const added = change.added.windows(first, last)
  const shrunk = removed.size === 0 ? set : subtract(set, removed)
  const grown = added.size === 0 ? shrunk : unite(shrunk, added)
  if (grown.size !== set.size) return grown
  return shrunk.size === set.size || countShared(grown, set) === set.size ? set : grown
}

function isRewritten(directory: Directory, index: number, { rewrite }: FoldOptions): boolean {
  return (
    rewrite !== undefined &&
    directory.lastOwned(index) >= rewrite.firstWindow &&
    directory.firstOwned(index) <= rewrite.lastWindow
  )
}

function touchedSegments({ pending }: Head, directory: Directory, job: FoldOptions): number[] {
  const touched = new Set<number>()
  for (let i = 0; i < pending.length; i++) touched.add(directory.ownerOf(pending.window(i)))
  if (job.rewrite) {
    const last = directory.ownerOf(job.rewrite.lastWindow)
    for (let i = directory.ownerOf(job.rewrite.firstWindow); i <= last; i++) touched.add(i)
  }
  for (const ids of [job.change?.added, job.change?.removed]) {
    if (!ids || ids.size === 0) continue
    const last = directory.ownerOf(ids.lastWindow)
    for (let i = directory.ownerOf(ids.firstWindow); i <= last; i++) {
      if (ids.windows(directory.firstOwned(i), directory.lastOwned(i)).size > 0) touched.add(i)
    }
  }
  return [...touched].sort((a, b) => a - b)
}

/** Builds a tag's next directory, from left to right. A small segment joins the one after it. */
class NextDirectory {
  changed = false
  private readonly pieces: (SegmentEntry | Uint8Array)[] = []
  /** Old segments before this one have been dealt with. */
  private position = 0
  private carried: Block[] = []

  constructor(
    private readonly tx: Transaction,
    private readonly head: Head,
    private readonly leastBytes: number,
  ) {}

  async replace(index: number, encoded: readonly Block[]): Promise<void> {
    await this.keepUntil(index)
    this.changed = true
    this.position = index + 1
    this.carried = this.carried.concat(encoded)
    if (estimateBytes(this.carried) >= this.leastBytes) await this.flush()
  }

  async finish(): Promise<Directory | undefined> {
    await this.keepUntil((this.head.directory as Directory).length)
    await this.flush()
    return Directory.of(this.pieces)
  }

  private async keepUntil(end: number): Promise<void> {
    if (this.position === end) return
    if (this.carried.length > 0) {
      const [neighbour] = await this.tx.view.segments(this.head, [this.position++])
      this.carried = this.carried.concat(neighbour.stored.blocks)
      await this.flush()
    }
    this.pieces.push((this.head.directory as Directory).stretch(this.position, end))
  }

  private async flush(): Promise<void> {
    const entries = await writeSegments(this.tx, this.head.tag, this.carried)
    for (const entry of entries) this.pieces.push(entry)
    this.carried = []
  }
}
