// Changes to columns, in any order: which IDs gain or lose which ordinals. They come by tag and are
// needed by ID, so they are gathered for one range of windows at a time, as large as memory allows.
import { LAST_WINDOW } from '../../blocks/block.js'
import type { BlockSet } from '../../set/block-set.js'
import { unpackInto } from '../../set/unpack.js'
import { putWords, windowOfWords } from '../../set/words.js'
import type { Flip } from '../records/flips.js'

/** Folding this many takes about 100 MiB outside the heap. */
const MOST_CHANGES = 2 ** 22
const UNPACKED_AT_ONCE = 2 ** 16
const SAMPLES = 1024

export class Changes {
  length = 0
  /** The last window that this pass takes. It is lowered whenever the changes become too many. */
  lastWindow = LAST_WINDOW
  /** For each change its ID, as `wordsOf` gives it, its column, and its `changeOf`. */
  words = new Uint32Array(0)
  columns = new Uint8Array(0)
  changes = new Int32Array(0)
  private most = MOST_CHANGES

  constructor(readonly firstWindow = 0) {}

  /** Notes the change for those of the IDs that are in the range. */
  add(column: number, change: number, ids: BlockSet): void {
    const { firstWindow } = this
    if (ids.lastWindow < firstWindow || ids.firstWindow > this.lastWindow) return
    for (let rank = ids.firstWindow < firstWindow ? ids.countBelow(firstWindow, 0) : 0; ; ) {
      if (this.length >= this.most) this.narrow()
      const end =
        ids.lastWindow > this.lastWindow ? ids.countBelow(this.lastWindow + 1, 0) : ids.size
      const count = Math.min(UNPACKED_AT_ONCE, end - rank)
      if (count <= 0) return
      if (count === 1) ids.idAt(rank, (window, low) => this.push([column, window, low, change]))
      else {
        const at = this.extend(count)
        unpackInto(ids, rank, count, new BigUint64Array(this.words.buffer), at)
        this.columns.fill(column, at, at + count)
        this.changes.fill(change, at, at + count)
      }
      rank += count
    }
  }

  /** Notes one change, whatever its window. */
  push([column, window, low, change]: Flip): void {
    const at = this.extend(1)
    putWords(this.words, at, window, low)
    this.columns[at] = column
    this.changes[at] = change
  }

  /** The change at an index. */
  at(index: number): Flip {
    const { words } = this
    return [
      this.columns[index],
      windowOfWords(words, index),
      words[2 * index] & 0xffff,
      this.changes[index],
    ]
  }

  /** Copies one of the changes to a place in this list or in another. */
  copy(index: number, target: Changes, at: number): void {
    target.words[2 * at] = this.words[2 * index]
    target.words[2 * at + 1] = this.words[2 * index + 1]
    target.columns[at] = this.columns[index]
    target.changes[at] = this.changes[index]
  }

  /** Makes room for about this many changes in all, so that it need not grow step by step. */
  reserve(count: number): void {
    this.resize(Math.min(count, this.most))
  }

  /** Makes it longer, and returns where the new changes go. */
  extend(count: number): number {
    const { length } = this
    if (length + count > this.columns.length) {
      this.resize(Math.max(8, length + count, Math.min(2 * length, length + this.most / 4)))
    }
    this.length += count
    return length
  }

  private resize(room: number): void {
    const { words, columns, changes } = this
    if (room <= columns.length) return
    this.words = new Uint32Array(2 * room)
    this.columns = new Uint8Array(room)
    this.changes = new Int32Array(room)
    this.words.set(words)
    this.columns.set(columns)
    this.changes.set(changes)
  }

  /** Gives up about the last third of the changes. A window is never split, however many it has. */
  private narrow(): void {
    const { length, words } = this
    const sample = Float64Array.from({ length: SAMPLES }, () =>
      windowOfWords(words, Math.floor(Math.random() * length)),
    ).sort()
    this.lastWindow = Math.max(sample[0], sample[Math.floor((2 * SAMPLES) / 3)] - 1)
    this.length = 0
    for (let index = 0; index < length; index++) {
      if (windowOfWords(words, index) <= this.lastWindow) this.copy(index, this, this.length++)
    }
    this.most = Math.max(this.most, Math.ceil(1.25 * this.length))
  }
}
