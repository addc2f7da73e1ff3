// The numbers of one field are kept in segments, as a tag's IDs are. This folder has what can be
// done with one segment, and knows nothing of a store:
//
//   encoding.ts   the stored form: scaled to integers and bit-packed
//   this file     the working form: one code of 16 or 32 bits, or one double, in each slot
//   slots.ts      which slot an ID has, and sets of IDs as masks over the slots
//   rows.ts       the form in which numbers are merged when a segment is written
//   intervals.ts  what a filter compares numbers with
//   ranking.ts and summary.ts   what a sort and the stats of a search gather over many segments
//   splice.ts     a few changes to a large segment
//   workbench.ts and arena.ts   the kernels and their memory
//
// The chunks of columns use the same kernels and masks, and so are here too: chunk.ts, sequence.ts
// and pairs.ts are their forms, and counter.ts and cross-tab.ts count them.
import { partitionPoint } from '../search.js'
import { BlockSet } from '../set/block-set.js'
import { wordsOf } from '../set/words.js'
import { Resident } from './arena.js'
import type { Codes, Decoded } from './encoding.js'
import type { Intervals } from './intervals.js'
import type { Ranked, Ranking } from './ranking.js'
import { NumberRows } from './rows.js'
import { type Slots, slotsOf } from './slots.js'
import type { Summaries } from './summary.js'
import { MOST_NUMBERS, workbench } from './workbench.js'

/** The kernels take slots in multiples of this. */
const SLOTS_AT_ONCE = 128
/** What the objects of one segment take, besides its codes. */
const OBJECT_BYTES = 2048

/** Up to this many intervals, a pass of the kernel for each beats looking each number up once. */
const INTERVALS_IN_KERNEL = 16

/** Codes are few if there are this many slots for each. */
const FEW_CODES = 16

/** Takes numbers, each with how often it occurs. */
export interface Tally {
  add(value: number, count: number): void
}

/** The IDs whose stored numbers pending changes override: those from `from` up to `to` of a list. */
interface Outdated {
  readonly ids: { window(index: number): number; low(index: number): number }
  readonly from: number
  readonly to: number
}

const windowOf = (window: number) => window
const lowOf = (_: number, low: number) => low

/** A copy of the IDs' codes, each in its slot, and with whole rounds of the kernels' loops. */
function inSlots(codes: Codes, ids: BlockSet, slots: Slots): Codes {
  const { kernels, input, mask } = workbench()
  const length = Math.ceil(slots.length / SLOTS_AT_ONCE) * SLOTS_AT_ONCE
  const Kind = codes.constructor as new (buffer: ArrayBuffer, at: number, length: number) => Codes
  const none = codes instanceof Float64Array ? Number.NaN : 0
  if (slots.length === codes.length) {
    return new Kind(input.buffer, codes.byteOffset, length).fill(none, codes.length).slice()
  }
  const spread = new Kind(input.buffer, input.byteOffset, length).fill(none)
  slots.mask(ids)
  const width = codes.BYTES_PER_ELEMENT
  kernels.spreadCodes(codes.byteOffset, width, length, mask.byteOffset, spread.byteOffset)
  return spread.slice()
}

export class Numbers {
  readonly min: number
  readonly max: number
  private readonly slots: Slots
  /** Code 1 stands for `least / factor`, and 0 for no number. Doubles stand for themselves. */
  private readonly codes: Codes
  private readonly resident: Resident
  private readonly least: number
  private readonly factor: number
  private readonly lastCode: number

  /** There is one number for each of the IDs, which are at least one. */
  constructor(
    readonly ids: BlockSet,
    { codes, least, factor, lastCode, min, max }: Decoded,
  ) {
    this.least = least
    this.factor = factor
    this.lastCode = lastCode
    this.min = min
    this.max = max
    this.slots = slotsOf(ids)
    this.codes = inSlots(codes, ids, this.slots)
    this.resident = new Resident(new Uint8Array(this.codes.buffer))
  }

  /** An upper estimate of the memory that it keeps alive, apart from its IDs. */
  retainedBytes(): number {
    return OBJECT_BYTES + this.codes.byteLength
  }

  /** The ID's number, or NaN if it has none. */
  get(window: number, low: number): number {
    const slot = this.slots.find(window, low)
    return slot < 0 ? Number.NaN : this.at(slot)
  }

  toRows(): NumberRows {
    return new NumberRows(wordsOf(this.ids), this.borrowValues().slice())
  }

  /** The numbers in the order of their IDs. They lie in the workbench's `output`, until its next use. */
  borrowValues(): Float64Array {
    const { kernels, output } = workbench()
    const { length, BYTES_PER_ELEMENT: width } = this.codes
    kernels.expandCodes(
      this.resident.locate(),
      width,
      length,
      this.least,
      this.factor,
      output.byteOffset,
    )
    return output.subarray(0, this.ids.size)
  }

  /** Gives the rows from `from` up to `to`, which lie within its windows, their numbers or NaN. */
  gather({ words, values }: NumberRows, from: number, to: number): void {
    const { codes, factor } = this
    const slots = this.slots.locate(words, from, to)
    const least = this.least
    if (this.lastCode === 0) {
      for (let i = 0; i < to - from; i++) if (slots[i] >= 0) values[from + i] = codes[slots[i]]
      return
    }
    for (let i = 0; i < to - from; i++) {
      const code = slots[i] < 0 ? 0 : codes[slots[i]]
      if (code !== 0) values[from + i] = (least + (code - 1)) / factor
    }
  }

  /** The IDs whose numbers lie in one of the intervals. */
  within(intervals: Intervals): BlockSet {
    const from = intervals.firstReaching(this.min)
    const to = intervals.countFrom(this.max)
    if (from >= to) return BlockSet.EMPTY
    const { min, max } = intervals.list[from]
    if (min <= this.min && this.max <= max) return this.ids
    if (to - from === 1) return this.select(min, max) ? this.slots.selected() : BlockSet.EMPTY
    const { mask, selected } = workbench()
    const words = this.codes.length >> 5
    mask.fill(0)
    if (to - from <= INTERVALS_IN_KERNEL) {
      for (const { min, max } of intervals.list.slice(from, to)) {
        if (!this.select(min, max)) continue
        for (let word = 0; word < words; word++) mask[word] |= selected[word]
      }
    } else {
      for (let slot = 0; slot < this.slots.length; slot++) {
        if (intervals.has(this.at(slot))) mask[slot >> 5] |= 1 << slot
      }
    }
    selected.set(mask)
    return this.slots.selected()
  }

  /**
   * Tells how often each number occurs among the IDs, perhaps in several parts. With a `step` above
   * 0, the numbers from one of its multiples up to the next may all be told as that multiple.
   */
  tally(ids: BlockSet, step: number, tally: Tally): void {
    if (!this.slots.mask(ids)) return
    const { codes, least, factor, lastCode } = this
    const scaled = Math.round(step * factor)
    const isWhole = scaled / factor === step && scaled < 2 ** 32 && Math.abs(least) < 2 ** 49
    const width = isWhole ? Math.max(1, scaled) : 1
    // Where the codes are few, counting each and adding those up is quicker than dividing.
    const counted = FEW_CODES * lastCode < codes.length ? 1 : width
    // The first cell starts this far below the integer of code 1.
    const offset = width === 1 ? 0 : ((least % width) + width) % width
    const cells = counted === 1 ? lastCode : Math.floor((lastCode - 1 + offset) / width) + 1
    if (lastCode === 0 || cells > codes.length) {
      this.forEachMasked((value) => tally.add(value, 1))
      return
    }
    const { kernels, mask, outputWords } = workbench()
    outputWords.fill(0, 0, cells + 1)
    kernels.countCodes(
      this.resident.locate(),
      codes.BYTES_PER_ELEMENT,
      codes.length,
      mask.byteOffset,
      counted === 1 ? 0 : offset,
      counted,
      outputWords.byteOffset,
    )
    for (let cell = 0, at = 0; at < cells; cell++) {
      const end = Math.min(cells, counted === 1 ? (cell + 1) * width - offset : at + 1)
      let count = 0
      while (at < end) count += outputWords[++at]
      if (count > 0) tally.add((least - offset + cell * width) / factor, count)
    }
  }

  /** Adds the numbers of those of the IDs that have one to the first of the summaries. */
  summarize(ids: BlockSet, summaries: Summaries): void {
    if (!this.slots.mask(ids)) return
    const { kernels, mask, summary: results } = workbench()
    const { codes } = this
    if (codes instanceof Float64Array) {
      this.forEachMasked((value) => summaries.add(0, 1, value, value, value))
      return
    }
    const kernel = codes instanceof Uint16Array ? kernels.summarize16 : kernels.summarize32
    kernel(this.resident.locate(), codes.length, mask.byteOffset, results.byteOffset)
    const [count, lowest, highest, sum] = results
    if (count > 0) this.addCodes(summaries, 0, count, lowest, highest, sum)
  }

  /** Adds to a group's summary the numbers of some codes, of which it is told the bounds and the sum. */
  addCodes(
    summaries: Summaries,
    group: number,
    count: number,
    lowest: number,
    highest: number,
    sum: number,
  ): void {
    const total = (count * this.least + (sum - count)) / this.factor
    summaries.add(group, count, this.numberOf(lowest), this.numberOf(highest), total)
  }

  /** Whether it has integer codes, and an ID's slot is its low part. */
  get isByLowPart(): boolean {
    return this.lastCode > 0 && this.slots.isByLowPart
  }

  /** Puts a whole window's codes in the workbench's `input`, and returns how many bytes each has. */
  copyCodes(): number {
    const { inputBytes } = workbench()
    const width = this.codes.BYTES_PER_ELEMENT
    inputBytes.fill(0, this.codes.byteLength, width * MOST_NUMBERS).set(this.resident.bytes)
    return width
  }

  /** Offers those of the IDs that have a number that is not `outdated`, and could get in. */
  rank(ids: BlockSet, ranking: Ranking, outdated: Outdated): void {
    const { slots, codes } = this
    const { sign, after } = ranking
    if (!slots.mask(ids)) return
    const { kernels, mask, outputWords } = workbench()
    for (let i = outdated.from; i < outdated.to; i++) {
      const slot = slots.find(outdated.ids.window(i), outdated.ids.low(i))
      if (slot >= 0) mask[slot >> 5] &= ~(1 << slot)
    }
    if (after && !this.narrowToLater(sign, after)) return
    const count = kernels.bestSlots(
      this.resident.locate(),
      codes.BYTES_PER_ELEMENT,
      codes.length,
      mask.byteOffset,
      sign,
      this.codeLimit(ranking),
      ranking.size,
      outputWords.byteOffset,
    )
    for (let i = 0; i < count; i++) this.offer(outputWords[i], ranking)
  }

  /** Visits the numbers in the slots of the workbench's `mask`. */
  private forEachMasked(visit: (value: number) => void): void {
    const { mask } = workbench()
    for (let word = 0; word < this.codes.length >> 5; word++) {
      for (let bits = mask[word]; bits !== 0; bits &= bits - 1) {
        const value = this.at((word << 5) + 31 - Math.clz32(bits & -bits))
        if (!Number.isNaN(value)) visit(value)
      }
    }
  }

  /** No slot whose code, times the sign, is above this can get in. It allows for rounding. */
  private codeLimit({ sign, bar }: Ranking): number {
    if (this.lastCode === 0) return bar
    const scaled = bar * this.factor
    const slack = 0.5 + (Math.abs(scaled) + Math.abs(this.least)) * 2 ** -50
    return scaled - sign * (this.least - 1) + slack
  }

  private offer(slot: number, ranking: Ranking): void {
    const key = ranking.sign * this.at(slot)
    if (!(key <= ranking.bar)) return
    ranking.offer(key, this.slots.idAt(slot, windowOf), this.slots.idAt(slot, lowOf))
  }

  /** Leaves in the workbench's `mask` only the slots that follow `after`; false if none can. */
  private narrowToLater(sign: number, { key, window, low }: Ranked): boolean {
    const { kernels, mask, selected } = workbench()
    const value = sign * key
    const passed = this.slots.countThrough(window, low)
    if (passed > 0 && this.select(value, value)) {
      for (let word = 0; word < passed >> 5; word++) mask[word] &= ~selected[word]
      if (passed & 31) mask[passed >> 5] &= ~selected[passed >> 5] | (-1 << passed)
    }
    if (!(sign > 0 ? this.select(value, Infinity) : this.select(-Infinity, value))) return false
    kernels.narrowMask(mask.byteOffset, selected.byteOffset, this.codes.length)
    return true
  }

  private numberOf(code: number): number {
    return (this.least + (code - 1)) / this.factor
  }

  /** NaN for an empty slot. */
  private at(slot: number): number {
    const code = this.codes[slot]
    if (this.lastCode === 0) return code
    return code === 0 ? Number.NaN : this.numberOf(code)
  }

  /** How many codes stand for numbers that pass the test, which only the lower ones do. */
  private codesThat(passes: (value: number) => boolean): number {
    return partitionPoint(0, this.lastCode, (index) => passes(this.numberOf(index + 1)))
  }

  /** Sets the workbench's `selected` to the slots from `min` to `max`; false if there are none. */
  private select(min: number, max: number): boolean {
    if (max < this.min || min > this.max) return false
    const { kernels, selected } = workbench()
    const { length, BYTES_PER_ELEMENT: width } = this.codes
    // The bounds are compared as numbers, never scaled, so that rounding cannot move them.
    const low = this.lastCode === 0 ? min : this.codesThat((value) => value < min) + 1
    const high = this.lastCode === 0 ? max : this.codesThat((value) => value <= max)
    if (low > high) return false
    kernels.selectCodes(this.resident.locate(), width, length, low, high, selected.byteOffset)
    selected.fill(0, length >> 5)
    return true
  }
}
