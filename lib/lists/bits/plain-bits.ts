import { damaged, NONE } from '../format.js'
import { firstWhere } from '../search.js'
import { PackedArray } from './packed-array.js'
import { type BitsFormat, type IndexedBits, writeRuns } from './ranked-bits.js'
import type { BitReader } from './reader.js'
import { countOnes, findBit, listOnes, peek } from './words.js'

const STRETCH = 512

/** The bits as they are, then the number of ones before the end of each full stretch. */
export const plainBits: BitsFormat<IndexedBits> = {
  write(out, runs, length) {
    const start = writeRuns(out, runs, length)
    const ranks: number[] = []
    for (let at = start, ones = 0; at + STRETCH <= start + length; at += STRETCH) {
      ones += countOnes(out.words, at, at + STRETCH)
      ranks.push(ones)
    }
    PackedArray.write(out, ranks)
  },
  open: (input, length) => new PlainBits(input, length),
  estimate: (length) => length,
}

class PlainBits implements IndexedBits {
  readonly ones: number
  private readonly words: Int32Array
  private readonly start: number
  private readonly length: number
  private readonly ranks: PackedArray

  constructor(input: BitReader, length: number) {
    this.words = input.words
    this.length = length
    this.start = input.reserve(length)
    this.ranks = new PackedArray(input, Math.floor(length / STRETCH))
    this.ones = this.rank(length)
    if (this.ones > length) damaged('a bit vector has more ones than bits')
  }

  get(position: number): boolean {
    return (peek(this.words, this.start + position) & 1) === 1
  }

  rank(position: number): number {
    const stretch = Math.floor(position / STRETCH)
    const from = this.start + stretch * STRETCH
    return this.ranks.before(stretch) + countOnes(this.words, from, this.start + position)
  }

  select(ordinal: number, bit: 0 | 1 = 1): number {
    const { ranks, start } = this
    const before = (stretch: number) =>
      bit === 1 ? ranks.before(stretch) : stretch * STRETCH - ranks.before(stretch)
    const stretch = firstWhere(ranks.length, (index) => before(index + 1) > ordinal)
    const from = start + stretch * STRETCH
    const to = Math.min(from + STRETCH, start + this.length)
    const found = findBit(this.words, from, to, bit, ordinal - before(stretch))
    return found === NONE ? damaged('a bit vector disagrees with its index') : found - start
  }

  successor(position: number): number {
    const near = Math.min(position + STRETCH, this.length)
    const found = findBit(this.words, this.start + position, this.start + near, 1, 0)
    if (found !== NONE) return found - this.start
    const ordinal = this.rank(near)
    return ordinal < this.ones ? this.select(ordinal) : NONE
  }

  decode(out: Uint32Array, first: number): void {
    listOnes(this.words, this.start, this.length, 0, out, first)
  }
}
