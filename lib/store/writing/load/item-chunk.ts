// Up to some hundred thousand items. A chunk is gathered by rows, and waits in that form, as bytes,
// until all input has been read. Then its keys get their IDs, and it is turned round into columns:
// for each head, the IDs that it gets.
import { putWords, Rows, setOfWords, windowOfWords } from '../../../numbers/rows.js'
import type { Pace } from '../../../pace.js'
import type { BlockSet } from '../../../set/block-set.js'
import { pointOfKeyed } from '../../keys/ids.js'
import { KeyList } from '../../records/key-list.js'
import { isNumberField } from '../../records/tag-bytes.js'
import type { HeadStep } from '../steps.js'

/** The ID to the nearest double, which keeps the order of IDs though not every difference. */
export const roughIdAt = (words: Uint32Array, row: number) =>
  words[2 * row + 1] * 2 ** 32 + words[2 * row]

const endOf = ({ byteOffset, byteLength }: ArrayBufferView) => byteOffset + byteLength

/** What `ChunkBuilder.take` gave. */
export class Chunk {
  readonly items: number
  /** By row. */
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

  roughId(row: number): number {
    return roughIdAt(this.words, row)
  }

  /** Gives each row that has a key the ID at its place. */
  setIds(ids: Float64Array): void {
    for (let row = 0; row < ids.length; row++) {
      if (this.keys.has(row)) putWords(this.words, row, ...pointOfKeyed(ids[row]))
    }
  }

  /** Its IDs, and the steps that give them their tags and numbers. */
  async steps(pace: Pace) {
    const { names, isNumber } = this
    const ids = setOfWords(this.words)
    const rows = this.lastRowsOf(ids)
    if (pace.due()) await pace.pause()
    const next = this.countValues(rows)
    // Number fields go first, so that a value's place among all is its place among the numbers.
    const order = [...names.keys()].sort((a, b) => isNumber[b] - isNumber[a])
    let values = 0
    for (const ordinal of order) {
      values += next[ordinal]
      next[ordinal] = values - next[ordinal]
    }
    if (pace.due()) await pace.pause()
    const { words, numbers } = this.gather(rows, next, values)
    const steps: HeadStep[] = []
    let from = 0
    for (const ordinal of order) {
      const [tag, to] = [names[ordinal], next[ordinal]]
      if (from === to) continue
      const own = words.subarray(2 * from, 2 * to)
      steps.push(
        isNumber[ordinal]
          ? { type: 'numbers', tag, rows: new Rows(own, numbers.subarray(from, to)) }
          : { type: 'many', tag, adds: true, ids: setOfWords(own), bulk: true },
      )
      from = to
      if (pace.due()) await pace.pause()
    }
    return { ids, steps }
  }

  /** For each of the IDs in order, the last row that has it. */
  private lastRowsOf(ids: BlockSet): Uint32Array {
    const { words, items } = this
    const rows = new Uint32Array(ids.size)
    let ascending = 1
    while (ascending < items && this.roughId(ascending - 1) < this.roughId(ascending)) ascending++
    for (let row = 0; row < items; row++) {
      if (ascending === items) rows[row] = row
      else rows[ids.countBelow(windowOfWords(words, row), words[2 * row] & 0xffff)] = row
    }
    return rows
  }

  /** How many values the rows have for each head. */
  private countValues(rows: Uint32Array): Uint32Array {
    const { starts, ordinals } = this
    const counts = new Uint32Array(this.names.length)
    for (let i = 0; i < rows.length; i++) {
      for (let at = starts[rows[i]], end = starts[rows[i] + 1]; at < end; at++)
        counts[ordinals[at]]++
    }
    return counts
  }

  /** Puts each value's ID, and its number, at the `next` place of its head, and moves that on. */
  private gather(rows: Uint32Array, next: Uint32Array, values: number) {
    const { starts, ordinals, isNumber, firstNumbers, words: rowWords, numbers: rowNumbers } = this
    const words = new Uint32Array(2 * values)
    const numbers = new Float64Array(rowNumbers.length)
    for (let i = 0; i < rows.length; i++) {
      const row = rows[i]
      const lower = rowWords[2 * row]
      const upper = rowWords[2 * row + 1]
      let number = firstNumbers[row]
      for (let at = starts[row], end = starts[row + 1]; at < end; at++) {
        const place = next[ordinals[at]]++
        words[2 * place] = lower
        words[2 * place + 1] = upper
        if (isNumber[ordinals[at]]) numbers[place] = rowNumbers[number++]
      }
    }
    return { words, numbers }
  }
}
