// Counting and summing one window by the ordinals of two columns at once. Each slot has a key of
// 16 bits, with a digit for each column, and each key has a record of FIGURE_BYTES:
//
//   u32   how many slots have the key      u32   how many of those have a code
//   u32   the least code, negated          u32   the greatest code
//   u64   the sum of the codes
import {
  baseOf,
  bitsOf,
  GROUP,
  groupsIn,
  offsetAt,
  onesOf,
  widthsBefore,
  widthsThrough,
} from './sequence'

const FIGURE_BYTES = 24

/**
 * Adds `weight` times a digit to each slot's key. The digit is the slot's ordinal less `below`, or 0
 * for one that is not among the `span` after that.
 */
export function addDigits(cells: i32, below: u32, span: u32, weight: i32, keys: i32): void {
  const start = bitsOf(cells)
  const spans = i32x4.splat(span)
  const weights = i16x8.splat(i16(weight))
  for (let group = 0, groups = groupsIn(cells); group < groups; group++) {
    const before = widthsBefore(cells, group)
    const width = widthsThrough(cells, group) - before
    const bases = i32x4.splat(baseOf(cells, group) - below)
    const ones = onesOf(width)
    // Eight offsets take a whole number of bytes.
    for (let from = start + 32 * before, end = keys + 2 * GROUP; keys < end; keys += 16) {
      const low = i32x4.add(bases, fourOffsets(from, 0, width, ones))
      const high = i32x4.add(bases, fourOffsets(from, 4 * width, width, ones))
      const digits = i16x8.narrow_i32x4_u(
        v128.and(low, i32x4.le_u(low, spans)),
        v128.and(high, i32x4.le_u(high, spans)),
      )
      v128.store(keys, i16x8.add(v128.load(keys), i16x8.mul(digits, weights)))
      from += width
    }
  }
}

// @inline
function fourOffsets(bits: i32, bit: i32, width: i32, ones: u32): v128 {
  let four = i32x4.splat(offsetAt(bits, bit, ones))
  four = i32x4.replace_lane(four, 1, offsetAt(bits, bit + width, ones))
  four = i32x4.replace_lane(four, 2, offsetAt(bits, bit + 2 * width, ones))
  return i32x4.replace_lane(four, 3, offsetAt(bits, bit + 3 * width, ones))
}

// @inline
function sumAll<T>(keys: i32, codes: i32, slots: i32, mask: i32, figures: i32): void {
  for (let first = 0; first < slots; first += 64, mask += 8) {
    for (let word = load<u64>(mask); word !== 0; word &= word - 1) {
      const slot = first + i32(ctz(word))
      const at = figures + FIGURE_BYTES * i32(load<u16>(keys + 2 * slot))
      const code = u32(load<T>(codes + slot * sizeof<T>()))
      store<u64>(at, load<u64>(at) + 1 + (u64(code !== 0) << 32))
      if (0 - code > load<u32>(at, 8)) store<u32>(at, 0 - code, 8)
      if (code > load<u32>(at, 12)) store<u32>(at, code, 12)
      store<u64>(at, load<u64>(at, 16) + u64(code), 16)
    }
  }
}

/** Adds each slot under the mask to its key's record. masks.ts describes codes and masks. */
export function sumByKey(
  keys: i32,
  codes: i32,
  codeBytes: i32,
  slots: i32,
  mask: i32,
  figures: i32,
): void {
  if (codeBytes === 2) sumAll<u16>(keys, codes, slots, mask, figures)
  else sumAll<u32>(keys, codes, slots, mask, figures)
}
