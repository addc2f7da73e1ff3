// Where each ID's number lies in a segment's working form, and the way between sets and masks.

import { LAST_LOW } from '../blocks/block.js'
import { intersect } from '../set/algebra.js'
import { BlockSet } from '../set/block-set.js'
import { collectWide } from '../set/collect.js'
import type { Join } from '../set/lookup.js'
import { unpackInto } from '../set/unpack.js'
import { readWindowBitmap, setOfWindowBitmap } from '../set/window-bitmap.js'
import { windowOfWords, wordsOf } from '../set/words.js'
import { MOST_NUMBERS, workbench } from './workbench.js'

export interface Slots {
  /** How many slots there are, up to the last one that is in use. */
  readonly length: number
  /** Whether all the IDs are of one window, and their slots are their low parts. */
  readonly isByLowPart: boolean
  /** A slot that the ID would have, or -1. It may be empty. */
  find(window: number, low: number): number
  /**
   * `find` for each of the IDs from `from` up to `to`, which ascend and lie within the segment's
   * windows. The result is good until the next call.
   */
  locate(words: Uint32Array, from: number, to: number): Int32Array
  /** How many slots are for IDs up to and including this one. */
  countThrough(window: number, low: number): number
  /** The slot is in use, or lies before one that is. */
  idAt<Id>(slot: number, join: Join<Id>): Id
  /**
   * Sets the workbench's `mask` to the slots of these IDs; false if there can be none. This and
   * `selected` may overwrite its `input` and `output`.
   */
  mask(ids: BlockSet): boolean
  /** The IDs of the slots that the workbench has `selected`. */
  selected(): BlockSet
}

/** IDs that fill at least one part in this many of their window get a slot for every low part. */
const DENSITY = 8

/** Looking one ID up takes as long as passing over this many in a list. */
const IDS_PER_LOOK_UP = 32

/** The workbench's `output`, unless that is too small. */
function roomFor(count: number): Int32Array {
  const { buffer, byteOffset, length } = workbench().outputWords
  return count <= length ? new Int32Array(buffer, byteOffset, count) : new Int32Array(count)
}

export function slotsOf(ids: BlockSet): Slots {
  const length = ids.idAt(ids.size - 1, (_, low) => low + 1)
  const isDense = ids.firstWindow === ids.lastWindow && ids.size * DENSITY >= length
  return isDense ? new SlotsByLow(ids, length) : new SlotsByRank(ids)
}

/** Slots that are the ranks of the IDs, as in a column's chunk. */
export function slotsByRank(ids: BlockSet): Slots {
  const slots = slotsOf(ids)
  return slots.length === ids.size ? slots : new SlotsByRank(ids)
}

/**
 * Slots that are the low parts of one window's IDs. A mask is then the window's own bitmap, so that
 * nothing is done for each ID.
 */
class SlotsByLow implements Slots {
  readonly isByLowPart = true

  constructor(
    private readonly ids: BlockSet,
    readonly length: number,
  ) {}

  find(window: number, low: number): number {
    return window === this.ids.firstWindow && low < this.length ? low : -1
  }

  locate(words: Uint32Array, from: number, to: number): Int32Array {
    const slots = roomFor(to - from)
    for (let i = from; i < to; i++) {
      const low = words[2 * i] & 0xffff
      slots[i - from] = low < this.length ? low : -1
    }
    return slots
  }

  countThrough(window: number, low: number): number {
    const own = this.ids.firstWindow
    return window < own ? 0 : window > own ? this.length : Math.min(low + 1, this.length)
  }

  idAt<Id>(slot: number, join: Join<Id>): Id {
    return join(this.ids.firstWindow, slot)
  }

  mask(ids: BlockSet): boolean {
    return readWindowBitmap(ids, this.ids.firstWindow, workbench().maskBytes)
  }

  selected(): BlockSet {
    return setOfWindowBitmap(this.ids.firstWindow, workbench().selectedBytes, this.length)
  }
}

class SlotsByRank implements Slots {
  readonly isByLowPart = false
  readonly length: number

  constructor(private readonly ids: BlockSet) {
    this.length = ids.size
  }

  find(window: number, low: number): number {
    return this.ids.has(window, low) ? this.ids.countBelow(window, low) : -1
  }

  locate(words: Uint32Array, from: number, to: number): Int32Array {
    const slots = roomFor(to - from)
    if ((to - from) * IDS_PER_LOOK_UP < this.length) {
      for (let i = from; i < to; i++) {
        slots[i - from] = this.find(windowOfWords(words, i), words[2 * i] & 0xffff)
      }
      return slots
    }
    const own = wordsOf(this.ids)
    for (let i = from, slot = 0; i < to; i++) {
      const lower = words[2 * i]
      const upper = words[2 * i + 1]
      while (slot < this.length - 1 && (own[2 * slot + 1] - upper || own[2 * slot] - lower) < 0)
        slot++
      slots[i - from] = own[2 * slot] === lower && own[2 * slot + 1] === upper ? slot : -1
    }
    return slots
  }

  countThrough(window: number, low: number): number {
    return this.ids.countBelow(window, low + 1)
  }

  idAt<Id>(slot: number, join: Join<Id>): Id {
    return this.ids.idAt(slot, join)
  }

  mask(ids: BlockSet): boolean {
    const { kernels, inputIds, outputIds, mask } = workbench()
    const { firstWindow, lastWindow } = this.ids
    const from = ids.countBelow(firstWindow, 0)
    const to = ids.countBelow(lastWindow, LAST_LOW) + Number(ids.has(lastWindow, LAST_LOW))
    if (from === to) return false
    mask.fill(0)
    unpackInto(this.ids, 0, this.length, inputIds, 0)
    // The other set can have any number of IDs between ours.
    const wanted = to - from > MOST_NUMBERS ? intersect(this.ids, ids) : undefined
    const count = wanted?.size ?? to - from
    unpackInto(wanted ?? ids, wanted ? 0 : from, count, outputIds, 0)
    const { byteOffset: own } = inputIds
    return kernels.markShared(own, this.length, outputIds.byteOffset, count, mask.byteOffset) === 1
  }

  selected(): BlockSet {
    const { kernels, inputIds, selected } = workbench()
    unpackInto(this.ids, 0, this.length, inputIds, 0)
    const count = kernels.keepMarked(inputIds.byteOffset, this.length, selected.byteOffset)
    return count === 0 ? BlockSet.EMPTY : collectWide(inputIds.subarray(0, count))
  }
}
