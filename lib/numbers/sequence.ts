// Integers below 2^31, packed so that any one can be read where it lies. They come in groups of 256,
// each with a base and a width of its own, so that sorted or clustered values take few bits.
//
//   u32          how many groups there are
//   2 u32 each   a group's base, and the sum of the widths up to and including its own
//   bits         each group's offsets from its base, in 32 bytes for each bit of its width
import { ColumnDamage } from './damage.js'

export const GROUP = 256
const WIDEST = 31

export const malformedChunk = () => new ColumnDamage('a chunk of a column is malformed')

/** The least multiple of GROUP that is at least `length`. */
export const inWholeGroups = (length: number) => Math.ceil(length / GROUP) * GROUP

/** The values must fill whole groups. */
export function packSequence(values: Int32Array): Uint8Array {
  const groups = values.length / GROUP
  const headers = new Int32Array(1 + 2 * groups)
  let widths = 0
  headers[0] = groups
  for (let group = 0; group < groups; group++) {
    let least = values[group * GROUP]
    let most = least
    for (let i = group * GROUP, end = i + GROUP; i < end; i++) {
      if (values[i] < least) least = values[i]
      if (values[i] > most) most = values[i]
    }
    widths += 32 - Math.clz32(most - least)
    headers[1 + 2 * group] = least
    headers[2 + 2 * group] = widths
  }
  const words = new Int32Array(headers.length + 8 * widths)
  words.set(headers)
  for (let group = 0, at = headers.length; group < groups; group++) {
    const base = headers[1 + 2 * group]
    const width = headers[2 + 2 * group] - (group === 0 ? 0 : headers[2 * group])
    for (let i = group * GROUP, end = i + GROUP, word = 0, used = 0; width > 0 && i < end; i++) {
      const offset = values[i] - base
      word |= offset << used
      used += width
      if (used < 32) continue
      words[at++] = word
      used -= 32
      word = offset >>> (width - used)
    }
  }
  return new Uint8Array(words.buffer)
}

export class Sequence {
  /** A multiple of GROUP. */
  readonly length: number
  /** Where the bytes after it start. */
  readonly end: number
  private readonly bits: number

  /** It must end by `limit`, and 8 more bytes must be readable there. Throws CORRUPT otherwise. */
  constructor(
    private readonly data: DataView,
    readonly start: number,
    limit: number,
  ) {
    const groups = data.getUint32(start, true)
    this.length = groups * GROUP
    this.bits = start + 4 + 8 * groups
    if (groups === 0 || this.bits > limit) throw malformedChunk()
    let widths = 0
    for (let at = start + 4; at < this.bits; at += 8) {
      const width = data.getUint32(at + 4, true) - widths
      if (width < 0 || width > WIDEST || data.getInt32(at, true) < 0) throw malformedChunk()
      widths += width
    }
    this.end = this.bits + 32 * widths
    if (this.end > limit) throw malformedChunk()
  }

  at(index: number): number {
    const { data } = this
    const header = this.start + 8 * (index >> 8)
    const before = index < GROUP ? 0 : data.getInt32(header, true)
    const width = data.getInt32(header + 8, true) - before
    const bit = (index & (GROUP - 1)) * width
    const at = this.bits + 32 * before + (bit >> 3)
    // The shift is in two steps because one of 32 would leave the byte where it is.
    const word =
      (data.getInt32(at, true) >>> (bit & 7)) | ((data.getUint8(at + 4) << 1) << (31 - (bit & 7)))
    return (data.getInt32(header + 4, true) + (word & ~(-1 << width))) | 0
  }

  /** Writes all the values to the start of `out`. */
  unpack(out = new Int32Array(this.length)): Int32Array {
    const { data } = this
    for (let first = 0, before = 0, header = this.start + 4; first < this.length; header += 8) {
      const base = data.getInt32(header, true)
      const width = data.getInt32(header + 4, true) - before
      const ones = ~(-1 << width)
      const end = first + GROUP
      if (width === 0) out.fill(base, first, end)
      else if (width > 25) for (let i = first; i < end; i++) out[i] = this.at(i)
      else {
        for (let i = first, bit = 0, bits = this.bits + 32 * before; i < end; i++, bit += width) {
          out[i] = base + ((data.getInt32(bits + (bit >> 3), true) >>> (bit & 7)) & ones)
        }
      }
      before += width
      first = end
    }
    return out
  }
}
