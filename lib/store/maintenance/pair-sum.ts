import { WINDOW_IDS } from '../../blocks/block.js'
import type { Pace } from '../../pace.js'
import type { BlockSet } from '../../set/block-set.js'
import { unpackInto } from '../../set/unpack.js'

/** The finalizer of MurmurHash3: each bit of the input flips about half of the output's. */
function mix(word: number): number {
  const once = Math.imul(word ^ (word >>> 16), 0x85ebca6b)
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35)
  return twice ^ (twice >>> 16)
}

/**
 * A checksum of a set of pairs that does not depend on their order. Two records of the same pairs can
 * so be compared in constant memory, however each is sorted. A pair is a 32-bit and a 64-bit number.
 */
export class PairSum {
  count = 0
  private sum = 0

  /** The second number is given by its halves. With `sign` -1, the pair is taken out. */
  add(first: number, lower: number, upper = 0, sign = 1): void {
    this.sum = (this.sum + sign * mix(mix(mix(first) + upper) ^ lower)) | 0
    this.count += sign
  }

  /** Adds a pair for each of the IDs. */
  async addEach(first: number, ids: BlockSet, pace: Pace): Promise<void> {
    const words = new Uint32Array(2 * Math.min(ids.size, WINDOW_IDS))
    for (let rank = 0; rank < ids.size; rank += WINDOW_IDS) {
      const count = Math.min(WINDOW_IDS, ids.size - rank)
      unpackInto(ids, rank, count, new BigUint64Array(words.buffer), 0)
      for (let i = 0; i < count; i++) this.add(first, words[2 * i], words[2 * i + 1])
      if (count === WINDOW_IDS && pace.due()) await pace.pause()
    }
  }

  equals(other: PairSum): boolean {
    return this.count === other.count && this.sum === other.sum
  }
}
