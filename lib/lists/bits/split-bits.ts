// The two bit strings of Elias-Fano. The low `lowWidth` bits of each value come first, side by
// side. The rest of a value is its bucket: the high bits hold a one for each value of a bucket,
// then a zero to close it, so value `i` is the one at position `bucket + i`.
import { damaged } from '../format.js'
import { field, lowestOne, peek } from './words.js'
import type { BitWriter } from './writer.js'

/** The length of the high bits of `count` values up to `largest`. */
export function highLength(count: number, largest: number, lowWidth: number): number {
  return count + (largest >>> lowWidth) + 1
}

/** Writes `values` less `base`, and returns the position of the high bits. */
export function writeSplit(
  out: BitWriter,
  values: ArrayLike<number>,
  base: number,
  largest: number,
  lowWidth: number,
): number {
  for (let i = 0; i < values.length; i++) out.field(values[i] - base, lowWidth)
  const highs = out.reserve(highLength(values.length, largest, lowWidth))
  for (let i = 0; i < values.length; i++) out.setOne(highs + ((values[i] - base) >>> lowWidth) + i)
  return highs
}

/** Reads `count` values from the bits between `lows` and `end` into `out`, and adds `base`. */
export function readSplit(
  words: Int32Array,
  lows: number,
  end: number,
  count: number,
  lowWidth: number,
  base: number,
  out: Uint32Array,
  first: number,
): void {
  const highs = lows + count * lowWidth
  for (let offset = 0, i = 0; i < count; offset += 32) {
    if (highs + offset >= end) damaged('its high bits lack some of its IDs')
    for (let word = peek(words, highs + offset); word !== 0 && i < count; word &= word - 1, i++) {
      const bucket = offset + lowestOne(word) - i
      out[first + i] = base + ((bucket << lowWidth) | field(words, lows + i * lowWidth, lowWidth))
    }
  }
}
