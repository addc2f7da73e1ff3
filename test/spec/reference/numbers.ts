// "Numbers" in format-spec/blob.md.
import { must, type Rule } from './rules.js'

export const log2 = (value: bigint) => BigInt(value.toString(2).length - 1)

/** Reads bytes and bit fields in order. To run out of bytes is to break the rule `shortfall`. */
export class Input {
  private position = 0
  private bitsTaken = 0

  constructor(
    private readonly bytes: Uint8Array,
    private readonly shortfall: Rule,
  ) {}

  get remaining() {
    return this.bytes.length - this.position
  }

  take(length: number) {
    must(length <= this.remaining, this.shortfall)
    this.position += length
    return this.bytes.subarray(this.position - length, this.position)
  }

  varint() {
    let value = 0n
    for (let shift = 0n; ; shift += 7n) {
      const [byte] = this.take(1)
      value |= BigInt(byte & 0x7f) << shift
      must(value < 2n ** 64n && shift < 64n, 'varint-too-large')
      if (byte >= 0x80) continue
      must(byte !== 0 || shift === 0n, 'varint-padded')
      return value
    }
  }

  bit() {
    must(this.remaining > 0, this.shortfall)
    const bit = (this.bytes[this.position] >> this.bitsTaken) & 1
    this.bitsTaken = (this.bitsTaken + 1) % 8
    if (this.bitsTaken === 0) this.position++
    return bit
  }

  bits(width: bigint) {
    let value = 0n
    for (let i = 0n; i < width; i++) if (this.bit()) value |= 1n << i
    return value
  }

  endField() {
    while (this.bitsTaken > 0) must(this.bit() === 0, 'field-filling')
  }

  /** Reads a whole field of `length` bits and returns the positions of its ones. */
  ones(length: bigint) {
    const positions: bigint[] = []
    for (let i = 0; i < Number(length); i++) if (this.bit()) positions.push(BigInt(i))
    this.endField()
    return positions
  }
}
