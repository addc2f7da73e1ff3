// Pibiri and Venturini: the list is cut where it pays to change between VByte and a bitmap.
import type { BitReader } from '../bits/reader.js'
import { bitLength, findBit, listOnes } from '../bits/words.js'
import { damaged, type ListFormat, NONE } from '../format.js'
import { gapsOf } from '../layouts/blocks.js'
import { PartitionedList, type PartitionReader, writePartitions } from '../layouts/partitions.js'

/** About what the first level spends on a partition. */
export const SWITCH_BITS = 40
/** Longer stretches of one code are cut again, so that a query scans a bounded number of IDs. */
const LONGEST = { vbyte: 128, bitmap: 1024 }
/** For a wider gap it would pay to switch to a byte and back. */
const WIDEST_BITMAP_GAP = 2 * SWITCH_BITS + 8

const vbyteBits = (gap: number) => 8 * Math.ceil(bitLength(gap | 1) / 7)

/**
 * For each gap, 1 if it goes in a bitmap. Both codes cost a sum over gaps, so one pass finds the
 * exact optimum: once one code leads by more than a switch costs, the best path so far ends in it.
 */
export function chooseCodes(gaps: Uint32Array): Uint8Array {
  const UNDECIDED = 2
  const inBitmap = new Uint8Array(gaps.length)
  let bitmapLead = 0
  for (let i = 0; i < gaps.length; i++) {
    bitmapLead += vbyteBits(gaps[i]) - (gaps[i] + 1)
    inBitmap[i] = bitmapLead > SWITCH_BITS ? 1 : bitmapLead < -SWITCH_BITS ? 0 : UNDECIDED
    bitmapLead = Math.max(-SWITCH_BITS, Math.min(SWITCH_BITS, bitmapLead))
  }
  for (let i = gaps.length - 1, code = bitmapLead > 0 ? 1 : 0; i >= 0; i--) {
    if (inBitmap[i] === UNDECIDED) inBitmap[i] = code
    else code = inBitmap[i]
  }
  return inBitmap
}

export const optVByte: ListFormat = {
  write(out, ids) {
    const gaps = gapsOf(ids)
    const inBitmap = chooseCodes(gaps)
    const ends: number[] = []
    for (let from = 0, to = 1; to <= ids.length; to++) {
      const isFull = to - from === (inBitmap[from] ? LONGEST.bitmap : LONGEST.vbyte)
      if (to < ids.length && inBitmap[to] === inBitmap[from] && !isFull) continue
      ends.push(to)
      from = to
    }
    writePartitions(out, ids, ends, (payload, part, base, index) => {
      const lastIndex = ends[index] - 1
      payload.field(inBitmap[lastIndex], 1)
      if (inBitmap[lastIndex]) payload.bitmap(part.subarray(0, -1), base, ids[lastIndex] - base)
      else for (let i = ends[index] - part.length; i < lastIndex; i++) payload.vbyte(gaps[i])
    })
  },

  open: (input, size) =>
    new PartitionedList(input, size, (_, { count, base, last }) => {
      const isBitmap = input.field(1) === 1
      if (isBitmap ? last - base > WIDEST_BITMAP_GAP * count : count > LONGEST.vbyte) {
        damaged('a partition is too long')
      }
      return isBitmap
        ? new BitmapPartition(input, last - base)
        : new VBytePartition(input, count - 1)
    }),
}

class BitmapPartition implements PartitionReader {
  private readonly words: Int32Array
  private readonly start: number
  private readonly length: number

  constructor(input: BitReader, length: number) {
    this.words = input.words
    this.start = input.reserve(length)
    this.length = length
  }

  access(index: number): number {
    const found = this.find(0, index)
    return found === NONE ? damaged('a partition lacks some of its IDs') : found
  }

  successor(offset: number): number {
    return this.find(offset, 0)
  }

  decode(base: number, out: Uint32Array, first: number): void {
    listOnes(this.words, this.start, this.length, base, out, first)
  }

  private find(from: number, skip: number): number {
    const found = findBit(this.words, this.start + from, this.start + this.length, 1, skip)
    return found === NONE ? NONE : found - this.start
  }
}

/** Reads forward only as far as it is asked, and goes on from there if the next query allows. */
class VBytePartition implements PartitionReader {
  private readonly input: BitReader
  private readonly start: number
  private readonly count: number
  private at = 0
  private index = 0
  private previous = 0
  private current = 0

  constructor(input: BitReader, count: number) {
    this.input = input
    this.start = input.at
    this.count = count
    this.rewind()
  }

  access(index: number): number {
    if (index < this.index) this.rewind()
    while (this.index < index) this.step()
    return this.current
  }

  successor(offset: number): number {
    if (offset <= this.previous) this.rewind()
    while (this.current < offset && this.index + 1 < this.count) this.step()
    return this.current < offset ? NONE : this.current
  }

  decode(base: number, out: Uint32Array, first: number): void {
    this.input.at = this.start
    for (let i = 0, id = base - 1; i < this.count; i++) {
      id += this.input.vbyte() + 1
      out[first + i] = id
    }
  }

  private rewind(): void {
    this.at = this.start
    this.index = -1
    this.previous = -1
    this.current = -1
  }

  private step(): void {
    this.input.at = this.at
    const gap = this.input.vbyte()
    this.at = this.input.at
    this.index++
    this.previous = this.current
    this.current += gap + 1
  }
}
