import { damaged, NONE } from '../format.js'
import { PackedArray } from './packed-array.js'
import type { BitReader } from './reader.js'
import { findBit } from './words.js'
import type { BitWriter } from './writer.js'

const GROUP = 256
const LONGEST_SCAN = 16_384

/**
 * Select in constant time, for the ones or the zeros of a bit string (Okanohara and Sadakane's
 * dense array). They are taken in groups of 256. A group that lies within 16,384 bits stores where
 * it starts and is scanned; a longer one, of which there can be few, stores every position.
 */
export class SelectIndex {
  private readonly words: Int32Array
  private readonly start: number
  private readonly end: number
  private readonly bit: 0 | 1
  /** For each group, twice its position, or twice its place in `positions` plus one. */
  private readonly groups: PackedArray
  private readonly positions: PackedArray

  /** Indexes the `length` bits that `out` holds from `start`. */
  static write(out: BitWriter, start: number, length: number, bit: 0 | 1): void {
    if (length <= GROUP) return
    const end = start + length
    const find = (from: number, skip: number) => {
      const found = findBit(out.words, from, end, bit, skip)
      return found === NONE ? end : found
    }
    const groups: number[] = []
    const positions: number[] = []
    for (let from = find(start, 0); from < end; ) {
      const next = find(from, GROUP)
      if (next - from <= LONGEST_SCAN) groups.push(2 * (from - start))
      else {
        groups.push(2 * positions.length + 1)
        for (let at = from; at < next; at = find(at + 1, 0)) positions.push(at - start)
      }
      from = next
    }
    PackedArray.write(out, groups)
    out.delta(positions.length + 1)
    PackedArray.write(out, positions)
  }

  /** `count` is how many times `bit` occurs. */
  constructor(input: BitReader, start: number, length: number, bit: 0 | 1, count: number) {
    this.words = input.words
    this.start = start
    this.end = start + length
    this.bit = bit
    const indexed = length > GROUP
    this.groups = new PackedArray(input, indexed ? Math.ceil(count / GROUP) : 0)
    this.positions = new PackedArray(input, indexed ? input.delta() - 1 : 0)
  }

  /** The offset in the string of the bit that has `ordinal` like it before it. */
  select(ordinal: number): number {
    const group = this.groups.length === 0 ? 0 : this.groups.get(Math.floor(ordinal / GROUP))
    if (group & 1) return this.positions.get((group >>> 1) + (ordinal % GROUP))
    const from = this.start + (group >>> 1)
    const to = Math.min(this.end, from + LONGEST_SCAN)
    const found = findBit(this.words, from, to, this.bit, ordinal % GROUP)
    return found === NONE ? damaged('a bit vector disagrees with its index') : found - this.start
  }
}
