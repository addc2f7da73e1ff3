// A column's dictionary gives the value that each ordinal stands for. It is kept in pages of 512
// ordinals. A new value takes the lowest ordinal that is free, so nothing is ever renumbered.
import { ByteReader, ByteWriter } from '../../blob/bytes.js'
import { MAX_TAG_BYTES } from '../../query/tag.js'
import { partitionPoint } from '../../search.js'
import { malformedHead } from './damage.js'
import { readU16, writeU16 } from './fields.js'
import type { ColumnRecord } from './head.js'
import { compareTags } from './tag-bytes.js'

export const PAGE_ORDINALS = 512
export const ORDINAL_LIMIT = 2 ** 30

const OBJECT_BYTES = 640
const encoder = new TextEncoder()
const decoder = new TextDecoder('utf-8', { ignoreBOM: true, fatal: true })

/** How many values a dictionary has, and which of its pages have room. */
export class DictionaryState implements ColumnRecord {
  static readonly EMPTY = new DictionaryState(0, 0, new Uint8Array(0))

  constructor(
    readonly count: number,
    /** No later page exists. An earlier one that is empty has no head. */
    readonly pages: number,
    /** A bit for each page, set if it has no free ordinal. */
    readonly full: Uint8Array,
  ) {}

  static decode(bytes: Uint8Array): DictionaryState {
    const reader = new ByteReader(bytes)
    const [count, pages] = [reader.varint(), reader.varint()]
    const isSound =
      count > 0 && count < pages * PAGE_ORDINALS && pages * PAGE_ORDINALS <= ORDINAL_LIMIT
    if (!isSound || reader.remaining !== Math.ceil(pages / 8)) throw malformedHead('length')
    const full = reader.bytes(reader.remaining).slice()
    if (full[full.length - 1] >> (pages % 8 || 8) !== 0) throw malformedHead('page')
    return new DictionaryState(count, pages, full)
  }

  isFull(page: number): boolean {
    return ((this.full[page >> 3] >> (page & 7)) & 1) === 1
  }

  encode(): Uint8Array {
    const writer = new ByteWriter()
    writer.varint(this.count)
    writer.varint(this.pages)
    writer.bytes(this.full)
    return writer.finish()
  }

  retainedBytes(): number {
    // Readers keep the order of the pages, in both directions, for as long as this object lives.
    return OBJECT_BYTES + this.full.length + 16 * this.pages
  }
}

/**
 * The values of one page, in tag order. A value's `rank` is its place in that order, and its `slot`
 * is its ordinal less the page's first.
 */
export class DictionaryPage implements ColumnRecord {
  static readonly EMPTY = DictionaryPage.of([])

  readonly length: number
  /** The rank of each slot, or -1. */
  readonly ranks = new Int16Array(PAGE_ORDINALS).fill(-1)

  private constructor(
    /** All the values, end to end. */
    readonly text: string,
    readonly isAscii: boolean,
    /** Where each starts in `text`, and then the end. */
    readonly starts: Int32Array,
    readonly slots: Uint16Array,
  ) {
    this.length = slots.length
    for (let rank = 0; rank < slots.length; rank++) this.ranks[slots[rank]] = rank
  }

  /** A page in which slot `i` has `values[i]`, if that is defined. No value may be repeated. */
  static of(values: readonly (string | undefined)[]): DictionaryPage {
    const used: number[] = []
    for (let slot = 0; slot < values.length; slot++) if (values[slot] !== undefined) used.push(slot)
    used.sort((a, b) => compareTags(values[a] as string, values[b] as string))
    const sorted = used.map((slot) => values[slot] as string)
    const starts = new Int32Array(used.length + 1)
    for (const [rank, { length }] of sorted.entries()) starts[rank + 1] = starts[rank] + length
    const text = sorted.join('')
    return new DictionaryPage(text, !/[^\0-\x7f]/.test(text), starts, Uint16Array.from(used))
  }

  /** A count, each value's slot less its rank, each one's length, and the values. */
  static decode(bytes: Uint8Array): DictionaryPage {
    const length = bytes.length < 2 ? 0 : readU16(bytes, 0)
    if (length === 0 || length > PAGE_ORDINALS || bytes.length < 2 + 4 * length) {
      throw malformedHead('length')
    }
    const utf8 = bytes.subarray(2 + 4 * length)
    const slots = new Uint16Array(length)
    const starts = new Int32Array(length + 1)
    for (let rank = 0; rank < length; rank++) {
      const [shift, size] = [readU16(bytes, 2 + 2 * rank), readU16(bytes, 2 + 2 * (length + rank))]
      if (shift >= PAGE_ORDINALS || size > MAX_TAG_BYTES) throw malformedHead('value')
      slots[rank] = (rank + shift) % PAGE_ORDINALS
      starts[rank + 1] = starts[rank] + size
    }
    if (starts[length] !== utf8.length || !ascend(utf8, starts)) throw malformedHead('order')
    const text = textOf(utf8)
    if (text.length < utf8.length) countUnits(utf8, starts)
    const page = new DictionaryPage(text, text.length === utf8.length, starts, slots)
    for (let rank = 0; rank < length; rank++) {
      if (page.ranks[slots[rank]] !== rank) throw malformedHead('slot')
    }
    return page
  }

  value(rank: number): string {
    return this.text.slice(this.starts[rank], this.starts[rank + 1])
  }

  /**
   * Compares one of its values with some text, in tag order, without making a string of it. With
   * `asPrefix`, a value that starts with the text counts as equal.
   */
  compare(rank: number, other: string, asPrefix = false): number {
    const { text, starts } = this
    const [start, length] = [starts[rank], starts[rank + 1] - starts[rank]]
    for (let i = 0; i < length && i < other.length; i++) {
      if (text.charCodeAt(start + i) === other.charCodeAt(i)) continue
      return (text.codePointAt(start + i) as number) - (other.codePointAt(i) as number)
    }
    return asPrefix && length > other.length ? 0 : length - other.length
  }

  /** The value's slot, or -1. */
  slotOf(value: string): number {
    const isBefore = (rank: number) => this.compare(rank, value) < 0
    if (this.length === 0 || isBefore(this.length - 1)) return -1
    const rank = partitionPoint(0, this.length, isBefore)
    return this.value(rank) === value ? this.slots[rank] : -1
  }

  /** The values by slot, as `of` takes them. */
  values(): (string | undefined)[] {
    return Array.from(this.ranks, (rank) => (rank < 0 ? undefined : this.value(rank)))
  }

  encode(): Uint8Array {
    const { length, slots, starts } = this
    const utf8 = encoder.encode(this.text)
    const bytes = new Uint8Array(2 + 4 * length + utf8.length)
    writeU16(bytes, 0, length)
    for (let rank = 0; rank < length; rank++) {
      const size = this.isAscii
        ? starts[rank + 1] - starts[rank]
        : encoder.encode(this.value(rank)).length
      // A slot is stored less its rank. Values often arrive in order, and then all these differences
      // are the same, which LevelDB compresses well.
      writeU16(bytes, 2 + 2 * rank, (slots[rank] - rank) & (PAGE_ORDINALS - 1))
      writeU16(bytes, 2 + 2 * (length + rank), size)
    }
    bytes.set(utf8, 2 + 4 * length)
    return bytes
  }

  retainedBytes(): number {
    return (
      OBJECT_BYTES + 2 * PAGE_ORDINALS + 6 * this.length + (this.isAscii ? 1 : 2) * this.text.length
    )
  }
}

/** Whether each value starts on a character, and comes after the one before it. */
function ascend(utf8: Uint8Array, starts: Int32Array): boolean {
  for (let rank = 1; rank + 1 < starts.length; rank++) {
    const [start, end] = [starts[rank], starts[rank + 1]]
    let [a, b] = [starts[rank - 1], start]
    for (; a < start && b < end && utf8[a] === utf8[b]; a++) b++
    if (b === end || (a < start && utf8[a] > utf8[b]) || (utf8[start] & 0xc0) === 0x80) return false
  }
  return true
}

/** Throws CORRUPT unless the bytes are UTF-8. */
export function textOf(utf8: Uint8Array): string {
  try {
    return decoder.decode(utf8)
  } catch {
    throw malformedHead('text')
  }
}

/** Rewrites `starts` from offsets in the UTF-8 bytes to offsets in the string's UTF-16 units. */
function countUnits(utf8: Uint8Array, starts: Int32Array): void {
  for (let rank = 1, at = 0, units = 0; rank < starts.length; starts[rank++] = units) {
    for (; at < starts[rank]; at++)
      units += utf8[at] >= 0xf0 ? 2 : Number((utf8[at] & 0xc0) !== 0x80)
  }
}
