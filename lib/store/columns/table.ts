// A table is a list of row groups (../records/row-group.ts). It is stored, or else made in memory.
import { readBody } from '../../blob/body.js'
import { LAST_WINDOW, solidBlock } from '../../blocks/block.js'
import { IdSetError } from '../../errors.js'
import type { Eventually } from '../../eventually.js'
import { Chunk } from '../../numbers/chunk.js'
import { type Slots, slotsByRank } from '../../numbers/slots.js'
import { MOST_NUMBERS, workbench } from '../../numbers/workbench.js'
import { partitionPoint } from '../../search.js'
import { BlockSet } from '../../set/block-set.js'
import { retainedBytes } from '../../set/footprint.js'
import type { Head } from '../records/head.js'
import { PartKind, type PartRef } from '../records/part.js'
import { isRun, RowGroup, type Run } from '../records/row-group.js'

const KEPT_MASKS = 2
const MASK_OBJECT_BYTES = 320

/** The IDs of a row group. An ID's rank among them is its slot in the group's chunks. */
export class GroupRows {
  readonly slots: Slots
  /** Whether they are the first IDs of one window, so that a slot is a low part. */
  readonly isRun: boolean
  private masks: { ids: WeakRef<BlockSet>; words: Int32Array }[] = []

  constructor(readonly ids: BlockSet) {
    if (ids.size === 0 || ids.size > MOST_NUMBERS) {
      throw new IdSetError('CORRUPT', 'a row group has too few or too many rows')
    }
    this.slots = slotsByRank(ids)
    this.isRun = ids.firstWindow === ids.lastWindow && ids.blocks[0].lastLow === ids.size - 1
  }

  /** As `Slots.mask`. A request counts several columns under one set, so the last masks are kept. */
  mask(ids: BlockSet): boolean {
    if (this.isRun) return this.slots.mask(ids)
    const { mask } = workbench()
    const known = this.masks.find((one) => one.ids.deref() === ids)
    if (known) mask.fill(0).set(known.words)
    else if (!this.slots.mask(ids)) return false
    const last = known ?? { ids: new WeakRef(ids), words: mask.slice(0, (this.ids.size + 31) >> 5) }
    this.masks = [last, ...this.masks.filter((one) => one !== last)].slice(0, KEPT_MASKS)
    return true
  }

  retainedBytes(): number {
    return retainedBytes(this.ids) + KEPT_MASKS * (MASK_OBJECT_BYTES + this.ids.size / 8)
  }
}

export type GroupPart = Chunk | GroupRows
export type GroupPartKind = PartKind.Chunk | PartKind.Segment

/** Decodes a chunk, or the rows of a group. The result keeps the payload, which must not be reused. */
export function decodeGroupPart(kind: GroupPartKind, payload: Uint8Array): GroupPart {
  if (kind === PartKind.Chunk) return new Chunk(payload)
  return new GroupRows(new BlockSet(readBody(payload, 0, payload.length)))
}

export const groupOf = (head: Head) => (head.columnRecord as RowGroup | undefined) ?? RowGroup.EMPTY

const rowsOfRuns = new WeakMap<Run, GroupRows>()

export abstract class Table {
  /** The first window of each group, ascending. The first group also has all earlier ones. */
  abstract windows: readonly number[]

  /** The heads of some groups, for `groupOf`. */
  abstract heads(indexes: readonly number[]): Eventually<readonly Head[]>
  protected abstract part(head: Head, ref: PartRef, kind: GroupPartKind): Eventually<GroupPart>

  chunk(head: Head, column: number): Eventually<Chunk | undefined> {
    const ref = groupOf(head).chunks.get(column)
    return ref && (this.part(head, ref, PartKind.Chunk) as Eventually<Chunk>)
  }

  /** Undefined if the group has no chunks. */
  rows(head: Head): Eventually<GroupRows | undefined> {
    const { rows } = groupOf(head)
    if (!rows || !isRun(rows))
      return rows && (this.part(head, rows, PartKind.Segment) as Eventually<GroupRows>)
    const known = rowsOfRuns.get(rows)
    if (known) return known
    const made = new GroupRows(new BlockSet([solidBlock(rows.window, 0, rows.length - 1)]))
    rowsOfRuns.set(rows, made)
    return made
  }

  /** The index of the group that has the window; 0 if there are no groups. */
  ownerOf(window: number): number {
    const { windows } = this
    return partitionPoint(1, windows.length, (index) => windows[index] <= window) - 1
  }

  firstOwned(index: number): number {
    return index === 0 ? 0 : this.windows[index]
  }

  lastOwned(index: number): number {
    return index + 1 < this.windows.length ? this.windows[index + 1] - 1 : LAST_WINDOW
  }
}

/** A table whose next state is being made. A group is known by its first window. */
export interface TableDraft extends Table {
  addPart(window: number, kind: GroupPartKind, payload: Uint8Array): PartRef
  /** An empty group is deleted. The caller also brings `windows` up to date. */
  stage(window: number, group: RowGroup): Eventually<void>
}
