import { damaged } from '../format.js'
import { field, lowestOne, peek } from './words.js'

/**
 * Reads a bit string in order. Reading a field past the end is harmless and goes unchecked; what
 * could loop or allocate by a number that it read asks for the bits first, with `reserve`.
 */
export class BitReader {
  readonly words: Int32Array
  readonly end: number
  at = 0

  constructor(words: Int32Array, end: number) {
    this.words = words
    this.end = end
  }

  /** Throws unless `count` more bits are there. */
  need(count: number): void {
    if (!(count >= 0 && this.at + count <= this.end)) damaged('it ends too early')
  }

  /** Steps over `count` bits and returns their position. */
  reserve(count: number): number {
    this.need(count)
    this.at += count
    return this.at - count
  }

  field(width: number): number {
    const value = field(this.words, this.at, width)
    this.at += width
    return value
  }

  /** A field of six bits that gives the width of other fields. */
  width(): number {
    const width = this.field(6)
    return width <= 32 ? width : damaged(`a field is ${width} bits wide`)
  }

  unary(): number {
    for (let zeros = 0; this.at < this.end; zeros += 32, this.at += 32) {
      const word = peek(this.words, this.at)
      if (word === 0) continue
      const more = lowestOne(word)
      this.at += more + 1
      return zeros + more
    }
    return damaged('it ends too early')
  }

  gamma(): number {
    return this.belowTopBit(this.unary())
  }

  delta(): number {
    return this.belowTopBit(this.gamma() - 1)
  }

  vbyte(): number {
    let value = 0
    for (let shift = 0; shift < 32; shift += 7) {
      const byte = peek(this.words, this.at)
      this.at += 8
      value |= (byte & 0x7f) << shift
      if ((byte & 0x80) === 0) return value >>> 0
    }
    return damaged('a number is too long')
  }

  private belowTopBit(width: number): number {
    if (width < 31) return (1 << width) | this.field(width)
    const value = width <= 32 ? 2 ** width + this.field(width) : Number.POSITIVE_INFINITY
    return value <= 2 ** 32 ? value : damaged('a number is too long')
  }
}
