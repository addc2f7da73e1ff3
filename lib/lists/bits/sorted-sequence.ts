import { type ListReader, NONE } from '../format.js'
import { searchFields } from './packed-array.js'
import type { BitReader } from './reader.js'
import { SelectIndex } from './select-index.js'
import { highLength, readSplit, writeSplit } from './split-bits.js'
import { bitLength, field, lowestOne, peek } from './words.js'
import type { BitWriter } from './writer.js'

/** ⌈log2(U / n)⌉, short of the 32 that a shift cannot do. */
function lowWidthOf(count: number, largest: number): number {
  return Math.min(31, bitLength(Math.floor(largest / count)))
}

/**
 * Elias-Fano with its select index, for values that never fall: the largest value, the low bits,
 * the high bits, the index of their ones, the index of their zeros.
 */
export class SortedSequence implements ListReader {
  readonly largest: number
  private readonly count: number
  private readonly words: Int32Array
  private readonly lowWidth: number
  private readonly lows: number
  private readonly highs: number
  private readonly end: number
  private readonly ones: SelectIndex
  private readonly zeros: SelectIndex

  /** There must be at least one value. Their number is not stored. */
  static write(out: BitWriter, values: ArrayLike<number>): void {
    const largest = values[values.length - 1]
    const lowWidth = lowWidthOf(values.length, largest)
    out.delta(largest + 1)
    const highs = writeSplit(out, values, 0, largest, lowWidth)
    const length = out.length - highs
    SelectIndex.write(out, highs, length, 1)
    SelectIndex.write(out, highs, length, 0)
  }

  constructor(input: BitReader, count: number) {
    this.count = count
    this.words = input.words
    this.largest = input.delta() - 1
    this.lowWidth = lowWidthOf(count, this.largest)
    const length = highLength(count, this.largest, this.lowWidth)
    this.lows = input.reserve(count * this.lowWidth)
    this.highs = input.reserve(length)
    this.end = input.at
    this.ones = new SelectIndex(input, this.highs, length, 1, count)
    this.zeros = new SelectIndex(input, this.highs, length, 0, length - count)
  }

  access(index: number): number {
    const { lowWidth } = this
    const bucket = this.ones.select(index) - index
    return ((bucket << lowWidth) | field(this.words, this.lows + index * lowWidth, lowWidth)) >>> 0
  }

  /** The index of the first value at or above `target`, or the count. */
  lowerBound(target: number): number {
    if (target > this.largest) return this.count
    const { lowWidth } = this
    const bucket = target >>> lowWidth
    const start = bucket === 0 ? 0 : this.zeros.select(bucket - 1) + 1
    const zeros = ~peek(this.words, this.highs + start)
    const size = zeros === 0 ? this.zeros.select(bucket) - start : lowestOne(zeros)
    const first = start - bucket
    const low = target & ~(-1 << lowWidth)
    return first + searchFields(this.words, this.lows + first * lowWidth, lowWidth, size, low)
  }

  successor(target: number): number {
    const index = this.lowerBound(target)
    return index < this.count ? this.access(index) : NONE
  }

  decode(out: Uint32Array): void {
    readSplit(this.words, this.lows, this.end, this.count, this.lowWidth, 0, out, 0)
  }
}
