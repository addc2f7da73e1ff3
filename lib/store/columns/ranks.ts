import { findBlock } from '../../blocks/block.js'
import type { BlockSet } from '../../set/block-set.js'
import { windowOfWords, wordsOf } from '../../set/words.js'

/** Finds the ranks of many IDs in one set, several times as fast as `countBelow` does. */
export class Ranks {
  private listed: Uint32Array | undefined = undefined
  // The block of the last ID, which most often has the next one too.
  private firstWindow = 0
  private lastWindow = -1
  private from = 0
  private to = 0
  /** If the block is one run, the low part of its first ID; otherwise -1. */
  private firstLow = -1

  constructor(readonly ids: BlockSet) {}

  /** As `wordsOf` gives them. */
  get words(): Uint32Array {
    this.listed ??= wordsOf(this.ids)
    return this.listed
  }

  /** The rank of the ID at a row of some words. The set must have it. */
  of(words: Uint32Array, row: number): number {
    const window = windowOfWords(words, row)
    if (window < this.firstWindow || window > this.lastWindow) this.turnTo(window)
    const lower = words[2 * row]
    if (this.firstLow >= 0) return this.from + (lower & 0xffff) - this.firstLow
    const upper = words[2 * row + 1]
    const own = this.words
    let rank = this.from
    for (let to = this.to; rank < to; ) {
      const middle = (rank + to) >>> 1
      if ((own[2 * middle + 1] - upper || own[2 * middle] - lower) < 0) rank = middle + 1
      else to = middle
    }
    return rank
  }

  private turnTo(window: number): void {
    const { ids } = this
    const index = findBlock(ids.blocks, window)
    const { firstWindow, lastWindow, firstLow, lastLow, count, isWide } = ids.blocks[index]
    this.firstWindow = firstWindow
    this.lastWindow = lastWindow
    this.from = ids.rankOfBlock(index)
    this.to = this.from + count
    this.firstLow = !isWide && count === lastLow - firstLow + 1 ? firstLow : -1
  }
}
