// Gathers items by rows into the bytes of a chunk, which item-chunk.ts reads.
import { putWords, windowOfWords } from '../../../set/words.js'
import { KeyListBuilder } from '../../records/key-list.js'
import { detachedTag } from '../../records/tag-bytes.js'
import { type ItemVisitor, nameOf } from '../item.js'
import { BULK_HEADS, BULK_ITEMS } from '../limits.js'
import { type ItemChunk, markOf } from './item-chunk.js'

/** A chunk is also full when it has this many values, or characters in its names and keys. */
const MOST_VALUES = 1.25 * 2 ** 20
const MOST_CHARACTERS = 2 ** 22
const FAIRLY_FULL = 0.625

/** The ordinals of one field's heads within the chunk; -1 for one that has not come up. */
interface FieldHeads {
  readonly field: string
  /** The field that came after it last time. Most items have the same fields in the same order. */
  next: FieldHeads | undefined
  readonly strings: Map<string, number>
  flag: number
  number: number
  mark: number
}

function grown<List extends Uint32Array | Float64Array>(list: List): List {
  const larger = new (list.constructor as new (length: number) => List)(2 * list.length)
  larger.set(list)
  return larger
}

/** A row is an ID or a key with the values that follow it. A head is known by its ordinal in `names`. */
export class ChunkBuilder implements ItemVisitor {
  items = 0
  /** Each item's ID, and where its values start. */
  private words: Uint32Array = new Uint32Array(128)
  private starts: Uint32Array = new Uint32Array(64)
  private firstNumbers: Uint32Array = new Uint32Array(64)
  /** The keys of the items that have one in place of an ID. */
  private keys = new KeyListBuilder()
  /** Each value's head, and the numbers among the values. */
  private ordinals: Uint32Array = new Uint32Array(256)
  private numbers: Float64Array = new Float64Array(256)
  private values = 0
  private numberCount = 0
  private names: string[] = []
  private characters = 0
  private readonly fields = new Map<string, FieldHeads>()
  private lastField: FieldHeads | undefined = undefined
  /** The ordinals of the names that came whole: from other chunks, or as tags. */
  private readonly whole = new Map<string, number>()

  /** Whether the last item has been given nothing so far. */
  get isRowEmpty(): boolean {
    return this.starts[this.items - 1] === this.values
  }

  /**
   * Whether the chunk should end here. Once it is fairly full it ends with the last ID of a window,
   * if it comes to one: the next commit then need not rewrite that window's numbers and columns.
   */
  get isFull(): boolean {
    const endsWindow = (this.words[2 * this.items - 2] & 0xffff) === 0xffff
    const share = endsWindow ? FAIRLY_FULL : 1
    const isLarge = this.items >= share * BULK_ITEMS || this.values >= share * MOST_VALUES
    const characters = this.characters + this.keys.bytes
    return isLarge || this.names.length >= share * BULK_HEADS || characters >= MOST_CHARACTERS
  }

  /** The values that follow belong to this ID. */
  begin(window: number, low: number): void {
    if (this.items + 1 === this.starts.length) {
      this.words = grown(this.words)
      this.starts = grown(this.starts)
      this.firstNumbers = grown(this.firstNumbers)
    }
    putWords(this.words, this.items, window, low)
    this.firstNumbers[this.items] = this.numberCount
    this.starts[this.items++] = this.values
  }

  /** The values that follow belong to this key. */
  beginKeyed(key: string): void {
    this.keys.skipTo(this.items)
    this.keys.add(key)
    this.begin(0, 0)
  }

  string(field: string, value: string): void {
    const { strings } = this.headsOf(field)
    let ordinal = strings.get(value)
    if (ordinal === undefined) {
      ordinal = this.addName(nameOf.string(field, value))
      strings.set(detachedTag(value), ordinal)
    }
    this.addValue(ordinal)
  }

  flag(field: string): void {
    const heads = this.headsOf(field)
    if (heads.flag < 0) heads.flag = this.addName(nameOf.flag(field))
    this.addValue(heads.flag)
  }

  number(field: string, value: number): void {
    const heads = this.headsOf(field)
    if (heads.number < 0) heads.number = this.addName(nameOf.number(field))
    this.addValue(heads.number)
    this.addNumber(value)
  }

  /** Gives the row a tag that has been checked. A builder takes either such tags or items. */
  tag(tag: string): void {
    this.addValue(this.ordinalOf(tag))
  }

  /** Notes that an update names the field, and so replaces it. */
  mark(field: string): void {
    const heads = this.headsOf(field)
    if (heads.mark < 0) heads.mark = this.addName(markOf(field))
    this.addValue(heads.mark)
  }

  /** Copies rows of a chunk. A builder takes either such rows or items. */
  append(chunk: ItemChunk, rows: Iterable<number>): void {
    const { words, starts, ordinals, numbers, isNumber, names } = chunk
    const own = new Int32Array(names.length).fill(-1)
    for (const row of rows) {
      if (chunk.keys.has(row)) {
        this.keys.skipTo(this.items)
        this.keys.copy(chunk.keys, row)
      }
      this.begin(windowOfWords(words, row), words[2 * row] & 0xffff)
      for (let at = starts[row], number = chunk.firstNumbers[row]; at < starts[row + 1]; at++) {
        const ordinal = ordinals[at]
        if (own[ordinal] < 0) own[ordinal] = this.ordinalOf(names[ordinal])
        this.addValue(own[ordinal])
        if (isNumber[ordinal]) this.addNumber(numbers[number++])
      }
    }
  }

  /** Gives the chunk as bytes, and empties the builder. They are four counts, and then the lists. */
  take(): Uint8Array {
    const { items, values, numberCount } = this
    this.starts[items] = values
    const keys = this.keys.finishBytes()
    const lists = [
      Uint32Array.of(items, numberCount, values, keys.length),
      this.numbers.subarray(0, numberCount),
      this.words.subarray(0, 2 * items),
      this.starts.subarray(0, items + 1),
      this.firstNumbers.subarray(0, items),
      this.ordinals.subarray(0, values),
      keys,
      new TextEncoder().encode(JSON.stringify(this.names)),
    ]
    const bytes = new Uint8Array(lists.reduce((sum, list) => sum + list.byteLength, 0))
    let at = 0
    for (const { buffer, byteOffset, byteLength } of lists) {
      bytes.set(new Uint8Array(buffer, byteOffset, byteLength), at)
      at += byteLength
    }
    this.items = this.values = this.numberCount = this.characters = 0
    this.keys = new KeyListBuilder()
    this.names = []
    this.fields.clear()
    this.whole.clear()
    this.lastField = undefined
    return bytes
  }

  private headsOf(field: string): FieldHeads {
    const last = this.lastField
    if (last?.field === field) return last
    let heads = last?.next?.field === field ? last.next : this.fields.get(field)
    if (!heads) {
      heads = { field, next: undefined, strings: new Map(), flag: -1, number: -1, mark: -1 }
      this.fields.set(field, heads)
    }
    if (last) last.next = heads
    this.lastField = heads
    return heads
  }

  private addNumber(value: number): void {
    if (this.numberCount === this.numbers.length) this.numbers = grown(this.numbers)
    this.numbers[this.numberCount++] = value
  }

  private ordinalOf(name: string): number {
    let ordinal = this.whole.get(name)
    if (ordinal === undefined) {
      ordinal = this.addName(name)
      this.whole.set(this.names[ordinal], ordinal)
    }
    return ordinal
  }

  private addName(name: string): number {
    this.characters += name.length
    return this.names.push(detachedTag(name)) - 1
  }

  private addValue(ordinal: number): void {
    if (this.values === this.ordinals.length) this.ordinals = grown(this.ordinals)
    this.ordinals[this.values++] = ordinal
  }
}
