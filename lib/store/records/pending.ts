import { NO_BYTES } from '../../blocks/block.js'
import { IdSetError } from '../../errors.js'
import { NumberRows } from '../../numbers/rows.js'
import { BlockSet } from '../../set/block-set.js'
import { collectWide } from '../../set/collect.js'
import { readF64, readU16, readU48, sameBytes, writeF64, writeU16, writeU48 } from './fields.js'

// An entry is a 64-bit ID, whose first two bytes are its low part, and then what happens to it.
// In a number field, the new number follows.
const WINDOW = 2
const KIND = 8
const VALUE = 9
export const TAG_CHANGE_BYTES = 9
export const NUMBER_CHANGE_BYTES = 17

export const enum ChangeKind {
  /** The ID is in the blocks, and is taken out. */
  Removal,
  /** The ID is not in the blocks, and is put in. */
  Addition,
  /** Only in a number field: the ID is in the blocks, and gets another number. */
  Replacement,
}

/** The format's limit: a head counts its pending changes in one byte. */
export const MAX_PENDING = 255
const ids = new BigUint64Array(MAX_PENDING)
const idBytes = new Uint8Array(ids.buffer)

let made = 0

/** Changes of single IDs that are not yet folded into a head's blocks, in ID order. */
export class Pending {
  static readonly NONE = new Pending(NO_BYTES, TAG_CHANGE_BYTES)
  readonly length: number
  /** Tells this list from every other, without keeping it alive. */
  readonly serial = ++made

  private constructor(
    readonly bytes: Uint8Array,
    private readonly width: number,
  ) {
    this.length = bytes.length / width
  }

  /** `width` is the length of an entry. Throws CORRUPT if one is malformed or out of order. */
  static decode(bytes: Uint8Array, width: number): Pending {
    const pending = new Pending(bytes, width)
    const hasValues = width === NUMBER_CHANGE_BYTES
    for (let i = 0; i < pending.length; i++) {
      const ordered = i === 0 || pending.compare(i - 1, pending.window(i), pending.low(i)) < 0
      const known = pending.kind(i) <= (hasValues ? ChangeKind.Replacement : ChangeKind.Addition)
      if (
        !ordered ||
        !known ||
        (hasValues && !Number.isFinite(readF64(bytes, i * width + VALUE)))
      ) {
        throw new IdSetError('CORRUPT', 'its pending changes are malformed')
      }
    }
    return pending
  }

  window(index: number): number {
    return readU48(this.bytes, index * this.width + WINDOW)
  }

  low(index: number): number {
    return readU16(this.bytes, index * this.width)
  }

  kind(index: number): ChangeKind {
    return this.bytes[index * this.width + KIND]
  }

  /** Whether the ID is there after the change. */
  keeps(index: number): boolean {
    return this.kind(index) !== ChangeKind.Removal
  }

  /** Whether the change adds or removes the ID. */
  flips(index: number): boolean {
    return this.kind(index) !== ChangeKind.Replacement
  }

  /** Only in a number field: the ID's number after the change, or NaN if it has none. */
  numberAt(index: number): number {
    return this.keeps(index) ? readF64(this.bytes, index * this.width + VALUE) : Number.NaN
  }

  /** Additions less removals, among the entries from `from` up to `to`. */
  growth(from = 0, to = this.length): number {
    let growth = 0
    for (let i = from; i < to; i++) if (this.flips(i)) growth += this.keeps(i) ? 1 : -1
    return growth
  }

  /** Below zero if the entry's ID is before the given one, and zero if it is the same. */
  compare(index: number, window: number, low: number): number {
    return this.window(index) - window || this.low(index) - low
  }

  /** How many entries come before this ID. */
  rank(window: number, low: number): number {
    let from = 0
    let to = this.length
    while (from < to) {
      const middle = (from + to) >>> 1
      if (this.compare(middle, window, low) < 0) from = middle + 1
      else to = middle
    }
    return from
  }

  /** The index of this ID's entry, or -1. */
  find(window: number, low: number): number {
    const index = this.rank(window, low)
    return index < this.length && this.compare(index, window, low) === 0 ? index : -1
  }

  /** Whether it has an entry with the ID and the kind of the other list's entry at `index`. */
  hasEntry(other: Pending, index: number): boolean {
    const own = this.find(other.window(index), other.low(index))
    return own >= 0 && this.kind(own) === other.kind(index)
  }

  /** Whether the entries from `from` up to `to` are those of the other list. */
  matches(other: Pending, from: number, to: number): boolean {
    return other.length === to - from && sameBytes(other.bytes, this.slice(from, to))
  }

  /** The entries from `from` up to `to`, in bytes of their own. */
  copy(from: number, to: number): Pending {
    return new Pending(new Uint8Array(this.slice(from, to)), this.width)
  }

  /** With one more entry, for an ID that has none. `value` is given in a number field only. */
  with(window: number, low: number, kind: ChangeKind, value?: number): Pending {
    const width = value === undefined ? TAG_CHANGE_BYTES : NUMBER_CHANGE_BYTES
    const at = this.rank(window, low) * width
    const bytes = new Uint8Array(this.bytes.length + width)
    bytes.set(this.bytes)
    bytes.copyWithin(at + width, at, this.bytes.length)
    writeU16(bytes, at, low)
    writeU48(bytes, at + WINDOW, window)
    bytes[at + KIND] = kind
    if (value !== undefined) writeF64(bytes, at + VALUE, value)
    return new Pending(bytes, width)
  }

  /** The bytes of the entries from `from` up to `to`. */
  private slice(from: number, to: number): Uint8Array {
    return this.bytes.subarray(from * this.width, to * this.width)
  }

  /** Without the entries from `from` up to `to`. */
  without(from: number, to = from + 1): Pending {
    const { width } = this
    const bytes = new Uint8Array(this.bytes.length - (to - from) * width)
    bytes.set(this.slice(0, from))
    bytes.set(this.bytes.subarray(to * width), from * width)
    return new Pending(bytes, width)
  }

  /** The IDs of the entries from `from` up to `to` that are `wanted`. */
  ids(wanted: (index: number) => boolean, from = 0, to = this.length): BlockSet {
    let count = 0
    for (let i = from; i < to; i++) {
      if (!wanted(i)) continue
      const at = i * this.width
      for (let byte = 0; byte < KIND; byte++) idBytes[count * KIND + byte] = this.bytes[at + byte]
      count++
    }
    return count === 0 ? BlockSet.EMPTY : collectWide(ids.subarray(0, count))
  }

  /** The IDs that the entries from `from` up to `to` add or remove. */
  flippedIds(from = 0, to = this.length): BlockSet {
    return this.ids((index) => this.flips(index), from, to)
  }

  /** Only in a number field: the entries from `from` up to `to` as rows, with NaN for a removal. */
  rows(from = 0, to = this.length): NumberRows {
    const rows = NumberRows.allocate(to - from)
    for (let i = from; i < to; i++)
      rows.set(i - from, this.window(i), this.low(i), this.numberAt(i))
    return rows
  }

  /** Whether a `wanted` entry adds an ID that is stored, or changes one that is not. */
  contradicts(stored: BlockSet, wanted: (index: number) => boolean): boolean {
    for (let i = 0; i < this.length; i++) {
      const isAddition = this.kind(i) === ChangeKind.Addition
      if (wanted(i) && stored.has(this.window(i), this.low(i)) === isAddition) return true
    }
    return false
  }
}
