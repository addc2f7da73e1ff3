import { NO_BYTES } from '../../blocks/block.js'
import { partitionPoint } from '../../search.js'
import { malformedHead } from './damage.js'
import { ORDINAL_LIMIT } from './dictionary.js'
import { readU16, readU32, readU48, writeU16, writeU32, writeU48 } from './fields.js'

// An entry is a column's number, a 64-bit ID, and the change as `changeOf` gives it.
const LOW = 1
const WINDOW = 3
const CHANGE = 9
const FLIP_BYTES = 13

/** An ID that gains or loses an ordinal in a column. */
export type Flip = readonly [column: number, window: number, low: number, change: number]

const compareFlips = (a: Flip, b: Flip) =>
  a[0] - b[0] || a[1] - b[1] || a[2] - b[2] || (a[3] >> 1) - (b[3] >> 1)

/** The flips that wait in a row group's head, in the order of their columns, IDs and ordinals. */
export class Flips {
  static readonly NONE = new Flips(NO_BYTES)
  readonly length: number

  private constructor(readonly bytes: Uint8Array) {
    this.length = bytes.length / FLIP_BYTES
  }

  /** The result uses the bytes without a copy. Throws CORRUPT if an entry is malformed or out of order. */
  static decode(bytes: Uint8Array): Flips {
    const flips = new Flips(bytes)
    if (!Number.isInteger(flips.length)) throw malformedHead('length')
    for (let i = 0; i < flips.length; i++) {
      const ordinal = flips.change(i) >>> 1
      const ascends = i === 0 || flips.compare(i - 1, flips.at(i)) < 0
      if (ordinal === 0 || ordinal >= ORDINAL_LIMIT || !ascends) throw malformedHead('flip')
    }
    return flips
  }

  column(index: number): number {
    return this.bytes[index * FLIP_BYTES]
  }

  window(index: number): number {
    return readU48(this.bytes, index * FLIP_BYTES + WINDOW)
  }

  low(index: number): number {
    return readU16(this.bytes, index * FLIP_BYTES + LOW)
  }

  change(index: number): number {
    return readU32(this.bytes, index * FLIP_BYTES + CHANGE)
  }

  at(index: number): Flip {
    return [this.column(index), this.window(index), this.low(index), this.change(index)]
  }

  /** How many entries belong to earlier columns, or to earlier IDs in this one. */
  before(column: number, window = 0, low = 0): number {
    if (this.length === 0) return 0
    const flip: Flip = [column, window, low, 0]
    return partitionPoint(0, this.length, (i) => this.compare(i, flip) < 0)
  }

  /**
   * A new list with these flips too; it sorts the argument in place. Two with the same column, ID and
   * ordinal are a gain and a loss, so they cancel out.
   */
  with(flips: Flip[]): Flips {
    const bytes = new Uint8Array(this.bytes.length + flips.length * FLIP_BYTES)
    let own = 0
    let end = 0
    const copyUpTo = (index: number) => {
      if (index > own) bytes.set(this.bytes.subarray(own * FLIP_BYTES, index * FLIP_BYTES), end)
      end += (index - own) * FLIP_BYTES
      own = index
    }
    flips.sort(compareFlips)
    for (let next = 0; next < flips.length; next++) {
      const flip = flips[next]
      if (next + 1 < flips.length && compareFlips(flip, flips[next + 1]) === 0) {
        next++
        continue
      }
      copyUpTo(partitionPoint(own, this.length, (i) => this.compare(i, flip) < 0))
      if (own < this.length && this.compare(own, flip) === 0) {
        own++
        continue
      }
      bytes[end] = flip[0]
      writeU48(bytes, end + WINDOW, flip[1])
      writeU16(bytes, end + LOW, flip[2])
      writeU32(bytes, end + CHANGE, flip[3])
      end += FLIP_BYTES
    }
    copyUpTo(this.length)
    return end === 0 ? Flips.NONE : new Flips(end < bytes.length ? bytes.subarray(0, end) : bytes)
  }

  private compare(index: number, flip: Flip): number {
    return (
      this.column(index) - flip[0] ||
      this.window(index) - flip[1] ||
      this.low(index) - flip[2] ||
      (this.change(index) >> 1) - (flip[3] >> 1)
    )
  }
}
