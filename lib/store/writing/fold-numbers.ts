// The changes of a number field. As in a tag, single ones wait in the head. A segment of numbers
// is far larger than one of IDs, so when too many wait, only the segments with most of them are folded.
import { LAST_WINDOW } from '../../blocks/block.js'
import { IdSetError } from '../../errors.js'
import type { Numbers } from '../../numbers/numbers.js'
import { NumberRows } from '../../numbers/rows.js'
import { splicedIds, splicedValues } from '../../numbers/splice.js'
import { intersect, symmetricDifference } from '../../set/algebra.js'
import { BlockSet } from '../../set/block-set.js'
import { overlapsWindows } from '../../set/window-bitmap.js'
import { setOfWords } from '../../set/words.js'
import { numbersIn, storedNumber } from '../reading/number-field.js'
import { Directory, NUMBERS_ENTRY_BYTES, type SegmentEntry } from '../records/directory.js'
import { Head, Inline } from '../records/head.js'
import { PartKind } from '../records/part.js'
import { ChangeKind, MAX_PENDING, type Pending } from '../records/pending.js'
import { numbersOfPayload, numbersPayload, Segment } from '../records/segment.js'
import { lastEdits, SLICE_LENGTH } from './edit-list.js'
import { encodeChanged } from './encode.js'
import { NUMBER_SEGMENT_ROWS, PENDING_LIMIT } from './limits.js'
import type { Edits, HeadStep } from './steps.js'
import type { Transaction } from './transaction.js'

/** The pending changes that a head may hold for each of its segments. */
const PENDING_PER_SEGMENT = 8

/** Up to this many changes are spliced into a segment's packed form. For more, unpacking it is quicker. */
const SPLICED_CHANGES = 512

/** What a fold does to the segments that own the windows from `first` to `last`. */
interface Change {
  readonly first: number
  readonly last: number
  /** Whether a segment that owns these windows has to be read. */
  touches(first: number, last: number): boolean
  /** The change within these windows, given the IDs that have a number there. */
  rowsFor(first: number, last: number, present: () => BlockSet): NumberRows
  /** A segment is written even if the change leaves it alone: to fold it, or to encode it afresh. */
  readonly rewrites?: 'pending' | 'all'
}

/** The state of a number field after the step; `head` itself if nothing changes. */
export async function editNumbers(tx: Transaction, head: Head, step: HeadStep): Promise<Head> {
  if (step.type === 'edits') return changeEach(tx, head, step.edits)
  if (step.type === 'numbers') {
    return head.directory ? changeRows(tx, head, step.rows) : fold(tx, head, setting(step.rows))
  }
  if (step.type === 'many' && !step.adds) {
    const { ids } = step
    return ids.size <= MAX_PENDING
      ? changeRows(tx, head, NumberRows.removing(ids))
      : fold(tx, head, removing(ids))
  }
  if (step.type === 'delete') return Head.vacant(head.tag)
  if (step.type === 'rewrite')
    return fold(tx, head, folding(step.firstWindow, step.lastWindow, 'all'))
  throw new IdSetError('INVALID_ARGUMENT', `A number field cannot take a step of type ${step.type}`)
}

const setting = (rows: NumberRows): Change => ({
  first: rows.length > 0 ? rows.window(0) : 0,
  last: rows.length > 0 ? rows.window(rows.length - 1) : 0,
  touches: (first, last) => rows.before(first) < rows.before(last + 1),
  rowsFor: (first, last) => rows.windows(first, last),
})

const removing = (ids: BlockSet): Change => ({
  first: ids.firstWindow,
  last: ids.lastWindow,
  touches: (first, last) => overlapsWindows(ids, first, last),
  rowsFor: (_first, _last, present) => NumberRows.removing(intersect(ids, present())),
})

const folding = (first: number, last: number, rewrites: 'pending' | 'all'): Change => ({
  first,
  last,
  touches: () => true,
  rowsFor: () => NumberRows.NONE,
  rewrites,
})

async function changeEach(tx: Transaction, head: Head, edits: Edits): Promise<Head> {
  let next = head
  for (let from = 0; from < edits.length; from += SLICE_LENGTH) {
    const places = lastEdits(edits, from)
    const rows = NumberRows.allocate(places.length)
    for (const [row, at] of places.entries()) rows.set(row, edits[at], edits[at + 1], edits[at + 2])
    next = await changeRows(tx, next, rows)
  }
  return next
}

function mostPending({ directory }: Head): number {
  const allowed = Math.max(PENDING_LIMIT, PENDING_PER_SEGMENT * (directory?.length ?? 0))
  return Math.min(allowed, MAX_PENDING - 1)
}

/** Folds the busiest segments with their share of the rows, until the rest can wait in the head. */
async function changeRows(tx: Transaction, head: Head, rows: NumberRows): Promise<Head> {
  let next = head
  let spared = [rows]
  let excess = head.pending.length + rows.length - mostPending(head)
  if (excess > 0 && rows.length > 1) {
    const folded = new Set<number>()
    spared = []
    for (const { first, last, changes } of waitingIn(head, rows)) {
      if (excess > 0) folded.add(first)
      else spared.push(rows.windows(first, last))
      excess -= changes
    }
    const change = { ...setting(rows), first: 0, last: LAST_WINDOW }
    next = await fold(tx, head, { ...change, touches: (first) => folded.has(first) })
  }
  for (const own of spared) {
    for (let row = 0; row < own.length; row++) {
      next = await changeOne(tx, next, own.window(row), own.low(row), own.values[row])
      if (tx.pace.due()) await tx.pace.pause()
    }
  }
  return next
}

async function changeOne(tx: Transaction, head: Head, window: number, low: number, value: number) {
  // A removal needs only to know that there is a number, for which any will stand in.
  let stored = Number.NaN
  if (!Number.isNaN(value)) stored = await storedNumber(tx.view, head, window, low)
  else if (await tx.view.hasStored(head, window, low)) stored = 0
  const entry = head.pending.find(window, low)
  const current = entry < 0 ? stored : head.pending.numberAt(entry)
  if (Object.is(value, current)) return head
  const next = head.draft()
  next.size += Number(Number.isNaN(current)) - Number(Number.isNaN(value))
  if (next.size === 0) return Head.vacant(head.tag)
  if (entry >= 0) next.pending = next.pending.without(entry)
  if (Number.isNaN(value)) {
    if (!Number.isNaN(stored)) next.pending = next.pending.with(window, low, ChangeKind.Removal, 0)
  } else if (!Object.is(value, stored)) {
    const kind = Number.isNaN(stored) ? ChangeKind.Addition : ChangeKind.Replacement
    next.pending = next.pending.with(window, low, kind, value)
  }
  if (next.pending.length <= mostPending(next)) return next
  const [{ first }] = waitingIn(next, NumberRows.NONE)
  return fold(tx, next, folding(first, first, 'pending'))
}

/** The segments that have pending changes or some of the rows, by the windows they own, busiest first. */
function waitingIn({ directory, pending }: Head, rows: NumberRows) {
  const segments: { first: number; last: number; changes: number }[] = []
  for (let entry = 0, row = 0; entry < pending.length || row < rows.length; ) {
    const window = Math.min(
      entry < pending.length ? pending.window(entry) : LAST_WINDOW,
      row < rows.length ? rows.window(row) : LAST_WINDOW,
    )
    const index = directory?.ownerOf(window) ?? 0
    const last = directory?.lastOwned(index) ?? LAST_WINDOW
    const passed = entry + row
    while (entry < pending.length && pending.window(entry) <= last) entry++
    row = rows.before(last + 1)
    segments.push({ first: directory?.firstOwned(index) ?? 0, last, changes: entry + row - passed })
  }
  return segments.sort((a, b) => b.changes - a.changes)
}

/** Writes the segments that the change touches anew, with their pending changes in them. */
async function fold(tx: Transaction, head: Head, change: Change): Promise<Head> {
  const { directory } = head
  const writer = new SegmentWriter(tx, head.tag)
  let { pending } = head
  /** The old segments before this one have been dealt with. */
  let position = 0
  const lastIndex = directory?.ownerOf(change.last) ?? 0
  for (let index = directory?.ownerOf(change.first) ?? 0; index <= lastIndex; index++) {
    const first = directory?.firstOwned(index) ?? 0
    const last = directory?.lastOwned(index) ?? LAST_WINDOW
    if (!change.touches(first, last)) continue
    if (tx.pace.due()) await tx.pace.pause()
    const numbers = directory && (await numbersIn(tx.view, head, index))
    const [from, to] = [pending.rank(first, 0), pending.rank(last + 1, 0)]
    const present = () =>
      symmetricDifference(numbers?.ids ?? BlockSet.EMPTY, pending.flippedIds(from, to))
    const rows = change.rowsFor(first, last, present)
    if (!change.rewrites && !changesAny(rows, numbers, pending)) continue
    const all = from === to ? rows : pending.rows(from, to).after(rows, true)
    const stays = numbers && !change.rewrites && canFollow(numbers, all)
    if (directory) await writer.keep(directory.stretch(position, stays ? index + 1 : index))
    if (!numbers || stays) await writer.add(withoutRemovals(all))
    else if (change.rewrites !== 'all' && canSplice(numbers, all)) await writer.splice(numbers, all)
    else await writer.add(numbers.toRows().after(all))
    pending = pending.without(from, to)
    position = index + 1
  }
  if (position === 0) return head
  if (directory) await writer.keep(directory.stretch(position, directory.length))
  const next = head.holding((await writer.finish()) ?? Inline.EMPTY)
  next.pending = pending
  next.size += pending.growth()
  return next.size === 0 ? Head.vacant(head.tag) : next
}

/** Whether one of the rows differs from what its ID has, in the segment or among the pending changes. */
function changesAny(rows: NumberRows, numbers: Numbers | undefined, pending: Pending): boolean {
  return rows.values.some((value, row) => {
    const [window, low] = [rows.window(row), rows.low(row)]
    const entry = pending.find(window, low)
    const current = entry < 0 ? numbers?.get(window, low) : pending.numberAt(entry)
    return !Object.is(value, current ?? Number.NaN)
  })
}

/** Whether the change lies after the segment, and each has enough rows to stand without the other. */
const canFollow = ({ ids }: Numbers, change: NumberRows) =>
  Math.min(ids.size, change.length) >= NUMBER_SEGMENT_ROWS && change.window(0) > ids.lastWindow

const withoutRemovals = (change: NumberRows) =>
  change.values.includes(Number.NaN) ? NumberRows.NONE.after(change) : change

/** Whether the changes are few, and leave the segment what it is: a window with many rows. */
function canSplice({ ids }: Numbers, change: NumberRows): boolean {
  const { firstWindow, lastWindow, size } = ids
  if (change.length > SPLICED_CHANGES || size - change.length < NUMBER_SEGMENT_ROWS) return false
  return (
    firstWindow === lastWindow && change.windows(firstWindow, lastWindow).length === change.length
  )
}

/** Builds a field's next directory, from left to right. */
class SegmentWriter {
  private readonly pieces: (SegmentEntry | Uint8Array)[] = []
  /** Rows that are too few for a segment, and wait for those that follow. */
  private carried = NumberRows.NONE

  constructor(
    private readonly tx: Transaction,
    private readonly field: string,
  ) {}

  /** Adds the entries of segments that stay as they are. */
  async keep(stretch: Uint8Array): Promise<void> {
    if (stretch.length === 0) return
    await this.flush()
    this.pieces.push(stretch)
  }

  /** A window with many rows gets a segment to itself, which lets it be addressed by low parts. */
  async add(added: NumberRows): Promise<void> {
    const rows = this.carried.length === 0 ? added : this.carried.after(added)
    let from = 0
    for (let start = 0; start < rows.length; ) {
      const end = rows.before(rows.window(start) + 1)
      const isLarge = end - start >= NUMBER_SEGMENT_ROWS
      if (isLarge) await this.write(rows.slice(from, start))
      const isFull =
        end - from >= NUMBER_SEGMENT_ROWS && rows.length - end >= NUMBER_SEGMENT_ROWS / 2
      if (isLarge || isFull) {
        await this.write(rows.slice(isLarge ? start : from, end))
        from = end
      }
      start = end
    }
    this.carried = rows.slice(from)
  }

  /** Adds a segment after a change for which `canSplice` holds. */
  async splice(stored: Numbers, change: NumberRows): Promise<void> {
    const { tx } = this
    await this.flush()
    const { blocks, firstWindow, lastWindow, size: count } = splicedIds(stored, change)
    const encoded = await encodeChanged(blocks, stored.ids.blocks, tx.profile, tx.pace)
    const payload = numbersPayload(encoded, splicedValues(stored, change))
    const ref = tx.addPart(this.field, PartKind.Numbers, payload)
    // The segment was in use. Decoding it now spares reading it back, and finds its bounds.
    const numbers = numbersOfPayload(payload)
    tx.view.cache.set(ref.number, new Segment(ref.checksum, numbers.ids, numbers))
    this.pieces.push({ ...ref, firstWindow, lastWindow, count, min: numbers.min, max: numbers.max })
  }

  async finish(): Promise<Directory | undefined> {
    await this.flush()
    return Directory.of(this.pieces, NUMBERS_ENTRY_BYTES)
  }

  private async flush(): Promise<void> {
    await this.write(this.carried)
    this.carried = NumberRows.NONE
  }

  private async write({ words, values }: NumberRows): Promise<void> {
    if (values.length === 0) return
    const { tx } = this
    const { blocks, firstWindow, lastWindow, size: count } = setOfWords(words)
    const encoded = await encodeChanged(blocks, [], tx.profile, tx.pace)
    const ref = tx.addPart(this.field, PartKind.Numbers, numbersPayload(encoded, values))
    let min = Infinity
    let max = -Infinity
    for (let i = 0; i < count; i++) {
      if (values[i] < min) min = values[i]
      if (values[i] > max) max = values[i]
    }
    this.pieces.push({ ...ref, firstWindow, lastWindow, count, min, max })
  }
}
