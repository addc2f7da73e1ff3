import { partitionPoint } from '../search.js'
import type { BlockSet } from '../set/block-set.js'
import { putWords, windowOfWords, wordsOf } from '../set/words.js'

/** IDs in ascending order, each with a number. As a change, NaN takes an ID's number away. */
export class NumberRows {
  static readonly NONE = new NumberRows(new Uint32Array(0), new Float64Array(0))

  constructor(
    readonly words: Uint32Array,
    readonly values: Float64Array,
  ) {}

  static allocate(length: number): NumberRows {
    return new NumberRows(new Uint32Array(2 * length), new Float64Array(length))
  }

  /** The change that takes the numbers of all these IDs away. */
  static removing(ids: BlockSet): NumberRows {
    return new NumberRows(wordsOf(ids), new Float64Array(ids.size).fill(Number.NaN))
  }

  get length(): number {
    return this.values.length
  }

  window(row: number): number {
    return windowOfWords(this.words, row)
  }

  low(row: number): number {
    return this.words[2 * row] & 0xffff
  }

  set(row: number, window: number, low: number, value: number): void {
    putWords(this.words, row, window, low)
    this.values[row] = value
  }

  /** How many rows lie in windows before this one. */
  before(window: number): number {
    return partitionPoint(0, this.length, (row) => this.window(row) < window)
  }

  /** A view, not a copy. */
  slice(from: number, to = this.length): NumberRows {
    return new NumberRows(this.words.subarray(2 * from, 2 * to), this.values.subarray(from, to))
  }

  /** The rows in the windows from `first` to `last`. */
  windows(first: number, last: number): NumberRows {
    return this.slice(this.before(first), this.before(last + 1))
  }

  /** A copy of the rows that pass the test. */
  filter(passes: (row: number) => boolean): NumberRows {
    const next = NumberRows.allocate(this.length)
    let length = 0
    for (let row = 0; row < this.length; row++) {
      if (passes(row)) next.set(length++, this.window(row), this.low(row), this.values[row])
    }
    return next.slice(0, length)
  }

  /**
   * The rows after a change; these rows themselves if it changes nothing. With `isChange` they are
   * a change too, and so is the result, which keeps the removals of both.
   */
  after(change: NumberRows, isChange = false): NumberRows {
    if (change.length === 0) return this
    const { words, values } = this
    const next = NumberRows.allocate(values.length + change.length)
    let length = 0
    let row = 0
    let differs = false
    for (let i = 0; i < change.length; i++) {
      const lower = change.words[2 * i]
      const upper = change.words[2 * i + 1]
      for (; row < values.length; row++, length++) {
        if ((words[2 * row + 1] - upper || words[2 * row] - lower) >= 0) break
        next.words[2 * length] = words[2 * row]
        next.words[2 * length + 1] = words[2 * row + 1]
        next.values[length] = values[row]
      }
      const had = row < values.length && words[2 * row] === lower && words[2 * row + 1] === upper
      const value = change.values[i]
      differs ||= isChange || !Object.is(value, had ? values[row] : Number.NaN)
      if (had) row++
      if (Number.isNaN(value) && !isChange) continue
      next.words[2 * length] = lower
      next.words[2 * length + 1] = upper
      next.values[length++] = value
    }
    if (!differs) return this
    next.words.set(words.subarray(2 * row), 2 * length)
    next.values.set(values.subarray(row), length)
    return next.slice(0, length + values.length - row)
  }
}
