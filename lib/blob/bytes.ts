// Little-endian integers and LEB128 varints, to and from bytes.
import { IdSetError } from '../errors.js'

export class ByteWriter {
  length = 0
  private buffer: Uint8Array

  /** The default is the most that engines allocate on their own heap, which is much quicker. */
  constructor(capacity = 64) {
    this.buffer = new Uint8Array(capacity)
  }

  private makeRoom(bytes: number): void {
    if (this.length + bytes <= this.buffer.length) return
    const larger = new Uint8Array(Math.max(this.length + bytes + 16, 2 * this.buffer.length))
    larger.set(this.buffer)
    this.buffer = larger
  }

  u8(value: number): void {
    this.makeRoom(1)
    this.buffer[this.length++] = value
  }

  u16(value: number): void {
    this.u8(value)
    this.u8(value >>> 8)
  }

  u32(value: number): void {
    for (let shift = 0; shift < 32; shift += 8) this.u8(value >>> shift)
  }

  /** `value` is at most 2^53−1. */
  varint(value: number): void {
    let rest = value
    for (; rest > 0x7fffffff; rest = Math.floor(rest / 128)) this.u8((rest % 128) | 128)
    for (; rest > 127; rest >>= 7) this.u8(rest | 128)
    this.u8(rest)
  }

  /** The varint of `high` × 65,536 + `low`. */
  wideVarint(high: number, low: number): void {
    if (high === 0) this.varint(low)
    else {
      this.u8(low | 128)
      this.u8((low >> 7) | 128)
      this.varint(high * 4 + (low >> 14))
    }
  }

  bytes(source: Uint8Array, start = 0, length = source.length - start): void {
    this.makeRoom(length)
    if (length > 32) this.buffer.set(source.subarray(start, start + length), this.length)
    else for (let i = 0; i < length; i++) this.buffer[this.length + i] = source[start + i]
    this.length += length
  }

  /** The buffer being written, of which the first `length` bytes count. */
  get written(): Uint8Array {
    return this.buffer
  }

  /** What was written, in a buffer of just that size. Nothing may be written afterwards. */
  finish(): Uint8Array {
    return this.length === this.buffer.length ? this.buffer : this.buffer.slice(0, this.length)
  }
}

/** Throws CORRUPT on reading past the end, and on a varint that is padded or too large. */
export class ByteReader {
  offset: number
  /** The low 16 bits of the last wide varint. */
  low = 0
  private readonly source: Uint8Array
  private readonly end: number

  constructor(source: Uint8Array, start = 0, end = source.length) {
    this.source = source
    this.offset = start
    this.end = end
  }

  get remaining(): number {
    return this.end - this.offset
  }

  private fail(fault: string): never {
    throw new IdSetError('CORRUPT', `The data ${fault} at byte ${this.offset}`)
  }

  u8(): number {
    if (this.offset >= this.end) this.fail('ends too soon')
    return this.source[this.offset++]
  }

  u16(): number {
    return this.u8() | (this.u8() << 8)
  }

  u32(): number {
    return (this.u16() | (this.u16() << 16)) >>> 0
  }

  /** At most 2^53−1. */
  varint(): number {
    const high = this.wideVarint()
    if (high < 0x4000) return (high << 16) | this.low
    if (high >= 2 ** 37) this.fail('has too large a number')
    return high * 65536 + this.low
  }

  /** Reads a varint of up to 64 bits. Returns its upper 48, and leaves the rest in `low`. */
  wideVarint(): number {
    let byte = this.u8()
    let small = byte & 127
    for (let shift = 7; byte > 127 && shift < 28; shift += 7) {
      byte = this.continuation()
      small |= (byte & 127) << shift
    }
    this.low = small & 0xffff
    return byte > 127 ? this.longVarint(small >> 16) : small >> 16
  }

  private longVarint(start: number): number {
    let high = start
    for (let scale = 2 ** 12; scale <= 2 ** 47; scale *= 128) {
      const byte = this.continuation()
      high += (byte & 127) * scale
      if (byte < 128 && high < 2 ** 48) return high < 2 ** 30 ? high | 0 : high
      if (byte < 128) break
    }
    return this.fail('has too large a number')
  }

  private continuation(): number {
    const byte = this.u8()
    if (byte === 0) this.fail('has a padded number')
    return byte
  }

  /** A view, not a copy. */
  bytes(length: number): Uint8Array {
    if (length > this.remaining) this.fail('ends too soon')
    this.offset += length
    return this.source.subarray(this.offset - length, this.offset)
  }
}
