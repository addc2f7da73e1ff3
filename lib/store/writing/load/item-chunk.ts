// Up to some hundred thousand entries of a bulk call. A chunk is gathered by rows, and waits in that
// form, as bytes, until all input has been read. Then its keys get their IDs, and it is turned round
// into columns: for each head, the IDs that it gets.
//
// A row's values are the names of heads. The row of an update also has a *mark* for each field that
// it names, which is turned round in the same way, and so gives the IDs that lose that field.
import { NumberRows } from '../../../numbers/rows.js'
import type { Pace } from '../../../pace.js'
import { BlockSet } from '../../../set/block-set.js'
import { putWords, setOfWords, windowOfWords } from '../../../set/words.js'
import { NO_ID, pointOfKeyed } from '../../keys/ids.js'
import { KeyList } from '../../records/key-list.js'
import { isNumberField } from '../../records/tag-bytes.js'
import type { Gain, Loss } from '../steps.js'

/** No field has a colon in its name, so no item has a tag like this. */
export const markOf = (field: string) => `:${field}`

/** An update that gives no value has the mark of this, which is no field's name. */
export const NO_VALUES = ''

/** The field of a mark, a tag or a number field. */
const fieldOf = (name: string) =>
  name[0] === ':' || isNumberField(name) ? name.slice(1) : name.split(':', 1)[0]

const endOf = ({ byteOffset, byteLength }: ArrayBufferView) => byteOffset + byteLength

/** Reads the bytes that `ChunkBuilder.take` gave, in place. */
export class ItemChunk {
  readonly items: number
  /** The key of each row that has one. Its ID is 0 until `setIds`. */
  readonly keys: KeyList
  /** Each row's ID, and where its values start. */
  readonly words: Uint32Array
  readonly starts: Uint32Array
  /** Each value's head, and the numbers among the values. */
  readonly ordinals: Uint32Array
  readonly numbers: Float64Array
  /** By ordinal. */
  readonly names: string[]
  readonly isNumber: Uint8Array
  /** For each row, how many numbers the rows before it have. */
  readonly firstNumbers: Uint32Array

  constructor(given: Uint8Array) {
    const bytes = given.byteOffset % 8 === 0 ? given : new Uint8Array(given)
    const { buffer } = bytes
    const counts = new Uint32Array(buffer, bytes.byteOffset, 4)
    const [items, numbers, values, keyBytes] = counts
    this.items = items
    this.numbers = new Float64Array(buffer, endOf(counts), numbers)
    this.words = new Uint32Array(buffer, endOf(this.numbers), 2 * items)
    this.starts = new Uint32Array(buffer, endOf(this.words), items + 1)
    this.firstNumbers = new Uint32Array(buffer, endOf(this.starts), items)
    this.ordinals = new Uint32Array(buffer, endOf(this.firstNumbers), values)
    this.keys = new KeyList(new Uint8Array(buffer, endOf(this.ordinals), keyBytes))
    const text = bytes.subarray(endOf(this.keys.bytes) - bytes.byteOffset)
    this.names = JSON.parse(new TextDecoder().decode(text))
    this.isNumber = Uint8Array.from(this.names, (name) => Number(isNumberField(name)))
  }

  /** The row's ID to the nearest double, which keeps the order of IDs but may make two equal. */
  roughId(row: number): number {
    return this.words[2 * row + 1] * 2 ** 32 + this.words[2 * row]
  }

  /** Gives each row that has a known key the ID at its place. */
  setIds(ids: Float64Array): void {
    for (let row = 0; row < ids.length; row++) {
      if (ids[row] !== NO_ID) putWords(this.words, row, ...pointOfKeyed(ids[row]))
    }
  }

  /** The IDs of the rows that have no key. */
  plainIds(): BlockSet {
    const { words, keys } = this
    return setOfWords(keys.length > 0 ? words.filter((_, at) => !keys.has(at >> 1)) : words)
  }

  /**
   * Its IDs, what each head gains, and what the marks say: the fields that IDs lose, and the IDs
   * that may be left with nothing. Of an ID's rows the last counts or, with `merges`, the last that
   * names each field.
   */
  async columns(merges: boolean, pace: Pace) {
    const { names, isNumber } = this
    const ids = setOfWords(this.words)
    const hasRepeats = merges && ids.size < this.items
    const rows = hasRepeats ? this.allRowsOf(ids) : this.lastRowsOf(ids)
    if (pace.due()) await pace.pause()
    const skipped = hasRepeats ? this.superseded(rows) : undefined
    const next = this.countValues(rows, skipped)
    // Number fields go first, so that a value's place among all is its place among the numbers.
    const order = [...names.keys()].sort((a, b) => isNumber[b] - isNumber[a])
    let values = 0
    for (const ordinal of order) {
      values += next[ordinal]
      next[ordinal] = values - next[ordinal]
    }
    if (pace.due()) await pace.pause()
    const { words, numbers } = this.gather(rows, skipped, next, values)
    const gains: Gain[] = []
    const losses: Loss[] = []
    let blank = BlockSet.EMPTY
    let from = 0
    for (const ordinal of order) {
      const [tag, to] = [names[ordinal], next[ordinal]]
      if (from === to) continue
      const own = words.subarray(2 * from, 2 * to)
      if (isNumber[ordinal]) {
        gains.push({ type: 'numbers', tag, rows: new NumberRows(own, numbers.subarray(from, to)) })
      } else if (tag[0] !== ':') {
        gains.push({ type: 'many', tag, adds: true, ids: setOfWords(own), bulk: true })
      } else if (fieldOf(tag) === NO_VALUES) blank = setOfWords(own)
      else losses.push({ ids: setOfWords(own), fields: [fieldOf(tag)] })
      from = to
      if (pace.due()) await pace.pause()
    }
    return { ids, gains, losses, blank }
  }

  private rankOf(row: number, ids: BlockSet): number {
    return ids.countBelow(windowOfWords(this.words, row), this.words[2 * row] & 0xffff)
  }

  /** All rows in the order of their IDs, and those of one ID from the last to the first. */
  private allRowsOf(ids: BlockSet): Uint32Array {
    const { items } = this
    const order = new Float64Array(items)
    for (let row = 0; row < items; row++) order[row] = (this.rankOf(row, ids) + 1) * items - 1 - row
    return Uint32Array.from(order.sort(), (place) => items - 1 - (place % items))
  }

  /** For each value, whether a later row of its ID names its field. `rows` are from `allRowsOf`. */
  private superseded(rows: Uint32Array): Uint8Array {
    const { starts, ordinals, words } = this
    const known = new Map<string, number>()
    const fields = this.names.map(fieldOf).map((field) => {
      if (!known.has(field)) known.set(field, known.size)
      return known.get(field) as number
    })
    const skipped = new Uint8Array(ordinals.length)
    /** For each field, the row that named it last. */
    const namers = new Int32Array(known.size).fill(-1)
    for (const row of rows) {
      for (let at = starts[row]; at < starts[row + 1]; at++) {
        const other = namers[fields[ordinals[at]]]
        const isLater =
          other > row &&
          words[2 * other] === words[2 * row] &&
          words[2 * other + 1] === words[2 * row + 1]
        if (isLater) skipped[at] = 1
        else namers[fields[ordinals[at]]] = row
      }
    }
    return skipped
  }

  /** For each of the IDs in order, the last row that has it. */
  private lastRowsOf(ids: BlockSet): Uint32Array {
    const { items } = this
    const rows = new Uint32Array(ids.size)
    let ascending = 1
    while (ascending < items && this.roughId(ascending - 1) < this.roughId(ascending)) ascending++
    for (let row = 0; row < items; row++) {
      if (ascending === items) rows[row] = row
      else rows[this.rankOf(row, ids)] = row
    }
    return rows
  }

  /** How many values the rows have for each head. */
  private countValues(rows: Uint32Array, skipped: Uint8Array | undefined): Uint32Array {
    const { starts, ordinals } = this
    const counts = new Uint32Array(this.names.length)
    for (let i = 0; i < rows.length; i++) {
      for (let at = starts[rows[i]], end = starts[rows[i] + 1]; at < end; at++) {
        if (!skipped?.[at]) counts[ordinals[at]]++
      }
    }
    return counts
  }

  /** Puts each value's ID, and its number, at the `next` place of its head, and moves that on. */
  private gather(
    rows: Uint32Array,
    skipped: Uint8Array | undefined,
    next: Uint32Array,
    values: number,
  ) {
    const { starts, ordinals, isNumber, firstNumbers, words: rowWords, numbers: rowNumbers } = this
    const words = new Uint32Array(2 * values)
    const numbers = new Float64Array(rowNumbers.length)
    for (let i = 0; i < rows.length; i++) {
      const row = rows[i]
      const lower = rowWords[2 * row]
      const upper = rowWords[2 * row + 1]
      let number = firstNumbers[row]
      for (let at = starts[row], end = starts[row + 1]; at < end; at++) {
        number += isNumber[ordinals[at]]
        if (skipped?.[at]) continue
        const place = next[ordinals[at]]++
        words[2 * place] = lower
        words[2 * place + 1] = upper
        if (isNumber[ordinals[at]]) numbers[place] = rowNumbers[number - 1]
      }
    }
    return { words, numbers }
  }
}
