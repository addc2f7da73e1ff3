import { ColumnDamage } from './damage.js'

/** A change to one pair, as one number: twice the ordinal, and one more if the pair is added. */
export const changeOf = (ordinal: number, adds: boolean) => 2 * ordinal + Number(adds)

/** Rows with their ordinals, in ascending order of both. A row may come any number of times. */
export class Pairs {
  length = 0
  rows: Int32Array
  ordinals: Int32Array

  constructor(room = 8) {
    this.rows = new Int32Array(room)
    this.ordinals = new Int32Array(room)
  }

  /** Makes room for `more` pairs. */
  reserve(more: number): void {
    if (this.length + more <= this.rows.length) return
    const { rows, ordinals } = this
    const room = Math.max(this.length + more, 2 * rows.length)
    this.rows = new Int32Array(room)
    this.ordinals = new Int32Array(room)
    this.rows.set(rows)
    this.ordinals.set(ordinals)
  }

  push(row: number, ordinal: number): void {
    if (this.length === this.rows.length) this.reserve(1)
    this.rows[this.length] = row
    this.ordinals[this.length++] = ordinal
  }

  /** Puts the pairs in order. Every row must be below `rowLimit`. */
  sort(rowLimit: number): this {
    const { rows, ordinals, length } = this
    const sorted = new Pairs(length)
    // A counting sort takes time for each possible row, so a few pairs are compared instead.
    if (32 * length < rowLimit) {
      const order = Array.from({ length }, (_, i) => i)
      order.sort((a, b) => rows[a] - rows[b] || ordinals[a] - ordinals[b])
      for (const i of order) sorted.push(rows[i], ordinals[i])
    } else {
      const next = new Int32Array(rowLimit + 1)
      for (let i = 0; i < length; i++) next[rows[i] + 1]++
      for (let row = 1; row <= rowLimit; row++) next[row] += next[row - 1]
      for (let i = 0; i < length; i++) {
        const at = next[rows[i]]++
        sorted.rows[at] = rows[i]
        sorted.ordinals[at] = ordinals[i]
      }
      for (let row = 0, from = 0; row < rowLimit; from = next[row++]) {
        if (next[row] - from > 1) sortStretch(sorted.ordinals, from, next[row])
      }
    }
    this.rows = sorted.rows
    this.ordinals = sorted.ordinals
    return this
  }

  /**
   * The pairs after some changes, which are in order too and have `changeOf` for ordinals. Throws
   * CORRUPT if they add a pair that is there or remove one that is not.
   */
  after(changes: Pairs): Pairs {
    if (changes.length === 0) return this
    const { rows, ordinals, length } = this
    const next = new Pairs(length + changes.length)
    const { rows: nextRows, ordinals: nextOrdinals } = next
    let own = 0
    let end = 0
    for (let i = 0; i < changes.length; ) {
      const row = changes.rows[i]
      const ordinal = changes.ordinals[i] >> 1
      for (; own < length && (rows[own] - row || ordinals[own] - ordinal) < 0; own++) {
        nextRows[end] = rows[own]
        nextOrdinals[end++] = ordinals[own]
      }
      let copies = own < length && rows[own] === row && ordinals[own] === ordinal ? 1 : 0
      own += copies
      for (; i < changes.length && changes.rows[i] === row; i++) {
        if (changes.ordinals[i] >> 1 !== ordinal) break
        copies += 2 * (changes.ordinals[i] & 1) - 1
      }
      if (copies === 0) continue
      if (copies !== 1) throw new ColumnDamage('a column contradicts its changes')
      nextRows[end] = row
      nextOrdinals[end++] = ordinal
    }
    nextRows.set(rows.subarray(own, length), end)
    nextOrdinals.set(ordinals.subarray(own, length), end)
    next.length = end + length - own
    return next
  }
}

/** Most rows have a few ordinals, for which a view and the built-in sort would cost far more. */
function sortStretch(list: Int32Array, from: number, to: number): void {
  if (to - from > 32) {
    list.subarray(from, to).sort()
    return
  }
  for (let i = from + 1; i < to; i++) {
    const value = list[i]
    let at = i
    for (; at > from && list[at - 1] > value; at--) list[at] = list[at - 1]
    list[at] = value
  }
}
