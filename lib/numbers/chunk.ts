// A chunk gives the ordinals that each of up to 65,536 slots has in one column. It is used in its
// stored form, so loading one costs no more than reading it. Ordinals start at 1, and 0 is padding.
//
// It is one or two sequences (sequence.ts) and a trailer: how many ordinals there are, the least, the
// greatest (a u32 each), and a byte for the layout.
import { WINDOW_IDS } from '../blocks/block.js'
import { partitionPoint } from '../search.js'
import { Resident } from './arena.js'
import { Pairs } from './pairs.js'
import { inWholeGroups, malformedChunk, packSequence, Sequence } from './sequence.js'

export const enum Layout {
  /** For at most one ordinal a slot: that of each slot, or 0. */
  Cells,
  /** Where each slot's ordinals end, and then all the ordinals. */
  Lists,
  /** For mostly empty slots: the slot of each ordinal, and then all the ordinals. */
  Pairs,
}

const TRAILER_BYTES = 13
/**
 * A chunk is stored as pairs only if it has more than this many slots for each ordinal, since pairs
 * take about twice the bits of cells and are counted one by one.
 */
const SLOTS_PER_PAIR = 4
/** A chunk keeps `totals` only if its ordinals occur at least this often on average. */
const ORDINALS_PER_TOTAL = 4
const MOST_TOTALS = 65536
const OBJECT_BYTES = 768

/** Encodes the pairs from `from` up to `to`, at least one, as a chunk. Their rows are its slots. */
export function encodeChunk({ rows, ordinals }: Pairs, from: number, to: number): Uint8Array {
  const size = to - from
  const slots = rows[to - 1] + 1
  let least = ordinals[from]
  let greatest = least
  let isSingle = true
  for (let i = from + 1; i < to; i++) {
    if (ordinals[i] < least) least = ordinals[i]
    if (ordinals[i] > greatest) greatest = ordinals[i]
    if (rows[i] === rows[i - 1]) isSingle = false
  }
  const isSparse = inWholeGroups(size) * SLOTS_PER_PAIR < slots
  const layout = isSparse ? Layout.Pairs : isSingle ? Layout.Cells : Layout.Lists
  const first = new Int32Array(inWholeGroups(isSparse ? size : slots))
  if (layout === Layout.Pairs) first.fill(slots - 1, size).set(rows.subarray(from, to))
  else if (layout === Layout.Cells) for (let i = from; i < to; i++) first[rows[i]] = ordinals[i]
  else {
    for (let i = from; i < to; i++) first[rows[i]]++
    for (let slot = 1; slot < first.length; slot++) first[slot] += first[slot - 1]
  }
  const index = packSequence(first)
  const second = new Int32Array(layout === Layout.Cells ? 0 : inWholeGroups(size))
  if (second.length > 0) second.set(ordinals.subarray(from, to))
  const values = second.length > 0 ? packSequence(second) : new Uint8Array(0)
  const bytes = new Uint8Array(index.length + values.length + TRAILER_BYTES)
  bytes.set(index)
  bytes.set(values, index.length)
  bytes.set(
    new Uint8Array(Uint32Array.of(size, least, greatest).buffer),
    bytes.length - TRAILER_BYTES,
  )
  bytes[bytes.length - 1] = layout
  return bytes
}

const unpacked = new Int32Array(WINDOW_IDS)

export class Chunk extends Resident {
  readonly layout: Layout
  /** How many ordinals it has, and their bounds. */
  readonly size: number
  readonly least: number
  readonly greatest: number
  /**
   * The first sequence. By layout, it has each slot's ordinal, the end of each slot's list, or each
   * pair's slot.
   */
  readonly index: Sequence
  /** With `Layout.Cells`, the same as `index`. */
  readonly ordinals: Sequence
  /** For counter.ts: how often each ordinal from `least` on occurs, once that has been needed. */
  totals: Int32Array | undefined = undefined

  /** It keeps the bytes. Throws CORRUPT if their structure is wrong; `pairs` checks the rest. */
  constructor(bytes: Uint8Array) {
    super(bytes)
    const end = bytes.length - TRAILER_BYTES
    if (end < 0) throw malformedChunk()
    const data = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
    this.size = data.getUint32(end, true)
    this.least = data.getUint32(end + 4, true)
    this.greatest = data.getUint32(end + 8, true)
    this.layout = bytes[end + 12]
    const index = new Sequence(data, 0, end)
    const ordinals = this.layout === Layout.Cells ? index : new Sequence(data, index.end, end)
    this.index = index
    this.ordinals = ordinals
    const fits =
      this.layout === Layout.Pairs ? index.length === ordinals.length : index.length <= WINDOW_IDS
    const isBounded = this.least > 0 && this.least <= this.greatest && this.size <= ordinals.length
    if (this.layout > Layout.Pairs || ordinals.end !== end || !fits || !isBounded) {
      throw malformedChunk()
    }
  }

  /** How many `totals` it has, or 0 if they would take more memory than they save time. */
  get totalCount(): number {
    const span = this.greatest - this.least + 1
    return span * ORDINALS_PER_TOTAL <= this.size && span <= MOST_TOTALS ? span : 0
  }

  /** An upper estimate of the memory that it keeps alive, now or after any use. */
  retainedBytes(): number {
    return OBJECT_BYTES + this.bytes.buffer.byteLength + 4 * this.totalCount
  }

  /**
   * Appends a pair to `out` for each ordinal of the first `count` slots, which ascend. The pairs of
   * `slots[i]` get the row `rows[i]`.
   */
  gather(slots: Int32Array, rows: Int32Array, count: number, out: Pairs): void {
    const { index, ordinals, layout } = this
    if (layout === Layout.Cells) {
      this.gatherCells(slots, rows, count, out)
      return
    }
    for (let i = 0, at = 0; i < count; i++) {
      const slot = slots[i]
      let end: number
      if (layout === Layout.Lists) {
        if (slot >= index.length) return
        if (slot > 0) at = Math.max(at, index.at(slot - 1))
        end = Math.min(this.size, index.at(slot))
      } else {
        if (at < this.size && index.at(at) < slot) {
          at = partitionPoint(at, this.size, (pair) => index.at(pair) < slot)
        }
        for (end = at; end < this.size && index.at(end) === slot; ) end++
      }
      for (; at < end; at++) out.push(rows[i], ordinals.at(at))
    }
  }

  private gatherCells(slots: Int32Array, rows: Int32Array, count: number, out: Pairs): void {
    const { index } = this
    // Unpacking a cell in a row of them takes a quarter of the time of reading one by itself.
    const all = 4 * count > index.length ? index.unpack(unpacked) : undefined
    out.reserve(count)
    const { rows: outRows, ordinals } = out
    let end = out.length
    for (let i = 0; i < count && slots[i] < index.length; i++) {
      const ordinal = all ? all[slots[i]] : index.at(slots[i])
      outRows[end] = rows[i]
      ordinals[end] = ordinal
      if (ordinal !== 0) end++
    }
    out.length = end
  }

  /** All its slots and ordinals. Throws CORRUPT unless they are in order, and as the trailer says. */
  pairs(): Pairs {
    const { layout, size } = this
    const index = this.index.unpack(layout === Layout.Pairs ? undefined : unpacked)
    const pairs = new Pairs(0)
    const rows = layout === Layout.Pairs ? index : new Int32Array(this.ordinals.length)
    const ordinals = layout === Layout.Cells ? new Int32Array(rows.length) : this.ordinals.unpack()
    let end = layout === Layout.Pairs ? size : 0
    for (let slot = 0; layout !== Layout.Pairs && slot < this.index.length; slot++) {
      if (layout === Layout.Cells) {
        rows[end] = slot
        ordinals[end] = index[slot]
        if (index[slot] !== 0) end++
      } else if (index[slot] < end || index[slot] > size) throw malformedChunk()
      else for (; end < index[slot]; end++) rows[end] = slot
    }
    let isSound = end === size && size > 0 && rows[0] >= 0 && rows[size - 1] < WINDOW_IDS
    for (let i = 0; i < size && isSound; i++) {
      const ascends = i === 0 || (rows[i] - rows[i - 1] || ordinals[i] - ordinals[i - 1]) > 0
      isSound = ascends && ordinals[i] >= this.least && ordinals[i] <= this.greatest
    }
    for (let i = size; i < ordinals.length && isSound; i++) isSound = ordinals[i] === 0
    if (!isSound) throw malformedChunk()
    pairs.rows = rows
    pairs.ordinals = ordinals
    pairs.length = size
    return pairs
  }
}
