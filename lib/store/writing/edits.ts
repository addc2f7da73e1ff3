import { describe, IdSetError } from '../../errors.js'
import type { Eventually } from '../../eventually.js'
import { whenReady } from '../../eventually.js'
import { BlockSet } from '../../set/block-set.js'
import { Directory, type SegmentEntry } from '../records/directory.js'
import { Head, Inline } from '../records/head.js'
import { PartKind, type PartRef } from '../records/part.js'
import { ChangeKind } from '../records/pending.js'
import { isNumberField } from '../records/tag-bytes.js'
import { appendEdits, isRemoval, netChange } from './edit-list.js'
import { encodeChanged } from './encode.js'
import { fold } from './fold.js'
import { editNumbers } from './fold-numbers.js'
import { layOut } from './layout.js'
import { BULK_INLINE_BYTES, FEW_IDS, LIVE_INLINE_BYTES, PENDING_LIMIT } from './limits.js'
import { ADDED, EDIT_LENGTH, type Edits, type HeadStep, REMOVED } from './steps.js'
import type { Transaction } from './transaction.js'

/** The state of the step's tag after the step; `head` itself if nothing changes. */
export function edit(tx: Transaction, head: Head, step: HeadStep): Eventually<Head> {
  tx.log?.push(step)
  if (step.type === 'numbers' || isNumberField(step.tag)) return editNumbers(tx, head, step)
  switch (step.type) {
    case 'edits':
      return changeEach(tx, head, step.edits)
    case 'many': {
      const { ids, adds } = step
      if (ids.size === 0) return head
      if (!step.bulk && ids.size <= PENDING_LIMIT) {
        const edits: Edits = []
        appendEdits(edits, ids, adds ? ADDED : REMOVED)
        return changeEach(tx, head, edits)
      }
      const none = BlockSet.EMPTY
      const change = adds
        ? { added: ids, removed: step.losers ?? none }
        : { added: none, removed: ids }
      return fold(tx, head, { inlineBytes: BULK_INLINE_BYTES, change })
    }
    case 'set':
      return replace(tx, head, step.ids)
    case 'delete':
      return Head.vacant(head.tag)
    case 'metadata': {
      if (!step.packed && !head.metadata) return head
      const next = head.draft()
      next.metadata = step.packed && tx.addPart(head.tag, PartKind.Metadata, step.packed)
      return next
    }
    case 'rename':
      return rename(tx, head, step.to, step.overwrite)
    case 'rewrite':
      return fold(tx, head, { inlineBytes: BULK_INLINE_BYTES, rewrite: step })
  }
}

function changeOne(
  tx: Transaction,
  head: Head,
  adds: boolean,
  window: number,
  low: number,
): Eventually<Head> {
  return whenReady(tx.view.has(head, window, low), (present) => {
    if (present === adds) return head
    if (!adds && head.size === 1) return head.holding(Inline.EMPTY)
    const next = head.draft()
    const opposite = head.pending.find(window, low)
    next.pending =
      opposite >= 0
        ? head.pending.without(opposite)
        : head.pending.with(window, low, adds ? ChangeKind.Addition : ChangeKind.Removal)
    next.size += adds ? 1 : -1
    const heavy = next.inline !== undefined && next.inline.length > 2 * LIVE_INLINE_BYTES
    if (next.pending.length <= PENDING_LIMIT && !heavy) return next
    return fold(tx, next, { inlineBytes: LIVE_INLINE_BYTES })
  })
}

function changeEach(tx: Transaction, head: Head, edits: Edits): Eventually<Head> {
  if (edits.length === 0) return head
  if (edits.length > EDIT_LENGTH) return changeSeveral(tx, head, edits)
  return changeOne(tx, head, !isRemoval(edits, 0), edits[0], edits[1])
}

/** Changes to a tag in segments become pending if they fit, so that no segment is written for them. */
async function changeSeveral(tx: Transaction, head: Head, edits: Edits): Promise<Head> {
  const areFew = edits.length <= FEW_IDS * EDIT_LENGTH
  if (head.inline || head.pending.length + edits.length / EDIT_LENGTH > PENDING_LIMIT) {
    const change = await netChange(edits, tx.pace)
    return fold(tx, head, { inlineBytes: areFew ? LIVE_INLINE_BYTES : BULK_INLINE_BYTES, change })
  }
  let next = head
  for (let at = 0; at < edits.length; at += EDIT_LENGTH) {
    next = await changeOne(tx, next, !isRemoval(edits, at), edits[at], edits[at + 1])
  }
  return next
}

async function replace(tx: Transaction, head: Head, ids: BlockSet): Promise<Head> {
  const encoded = await encodeChanged(ids.blocks, [], tx.profile, tx.pace)
  return layOut(tx, head, encoded, BULK_INLINE_BYTES)
}

/** Keys and checksums hold the tag's name, so every part is written again. */
async function rename(tx: Transaction, head: Head, to: string, overwrite: boolean): Promise<Head> {
  if (head.vacant) {
    throw new IdSetError('INVALID_TAG', `There is no tag ${describe(head.tag)} to rename`)
  }
  if (to === head.tag) return head
  if (!(await tx.head(to)).vacant && !overwrite) {
    throw new IdSetError(
      'INVALID_TAG',
      `Tag ${describe(to)} already exists; pass { overwrite: true } to replace it`,
    )
  }
  const copy = async (ref: PartRef, kind: PartKind) =>
    tx.addPart(to, kind, await tx.view.payload(head, ref, kind))
  const entries: SegmentEntry[] = []
  for (let i = 0; head.directory && i < head.directory.length; i++) {
    const entry = head.directory.entry(i)
    entries.push({ ...entry, ...(await copy(entry, PartKind.Segment)) })
    if (tx.pace.due()) await tx.pace.pause()
  }
  const moved = Head.vacant(to).holding(head.inline ?? (Directory.of(entries) as Directory))
  moved.pending = head.pending
  moved.size = head.size
  moved.metadata = head.metadata && (await copy(head.metadata, PartKind.Metadata))
  tx.stage(moved)
  return new Head(head.tag)
}
