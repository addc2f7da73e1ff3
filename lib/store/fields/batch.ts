import type { BlockSet } from '../../set/block-set.js'
import type { IdKind } from '../../set/id-kind.js'
import { takeIds } from '../../set/range.js'
import { putWords, setOfWords, windowOfWords, wordsOf } from '../../set/words.js'

/** An ID as its upper 48 and its lower 16 bits. */
export interface SplitId {
  readonly window: number
  readonly low: number
}

export const splitId = <Id>(kind: IdKind<Id>, id: Id): SplitId => ({
  window: kind.windowOf(id),
  low: kind.lowOf(id),
})

/**
 * Few enough IDs to work on one by one. An ID's rank is its place among them, in ascending order, and
 * whatever is read for a batch comes as an array by rank.
 */
export class Batch {
  private listed: Uint32Array | undefined = undefined

  constructor(readonly ids: BlockSet) {}

  /** The batch of IDs in any order. */
  static of(points: readonly SplitId[]): Batch {
    const words = new Uint32Array(2 * points.length)
    for (let i = 0; i < points.length; i++) putWords(words, i, points[i].window, points[i].low)
    return new Batch(setOfWords(words))
  }

  /** The `most` IDs of a set from `rank` on, or as many as there are. */
  static from(ids: BlockSet, rank: number, most: number): Batch {
    const count = Math.min(most, ids.size - rank)
    return new Batch(count === ids.size ? ids : takeIds(ids, rank, count))
  }

  get size(): number {
    return this.ids.size
  }

  /** Each ID as its lower and then its upper 32 bits. */
  get words(): Uint32Array {
    this.listed ??= wordsOf(this.ids)
    return this.listed
  }

  pointAt(rank: number): SplitId {
    return { window: windowOfWords(this.words, rank), low: this.words[2 * rank] & 0xffff }
  }

  rankOf({ window, low }: SplitId): number {
    return this.ids.countBelow(window, low)
  }

  /** The rank of each ID of a subset. */
  ranksOf(subset: BlockSet): Int32Array {
    const own = this.words
    const wanted = wordsOf(subset)
    const ranks = new Int32Array(subset.size)
    for (let i = 0, rank = 0; i < ranks.length; i++) {
      while (own[2 * rank] !== wanted[2 * i] || own[2 * rank + 1] !== wanted[2 * i + 1]) rank++
      ranks[i] = rank++
    }
    return ranks
  }
}
