// Counting the ordinals in a column's chunk, on its stored form: see ../chunk.ts and ../sequence.ts.
// A mask has a bit for each slot, least significant first. Counts are 32 bits each.
//
// Only the ordinals from `first` on have a count, and `span` of them. All others go to one spare
// count after those, so no bytes can make a kernel write elsewhere.

import {
  baseOf,
  bitsOf,
  GROUP,
  groupsIn,
  offsetAt,
  onesOf,
  valueAt,
  widthsBefore,
  widthsThrough,
} from './sequence'

let counts = 0
let first: u32 = 0
let span: u32 = 0

/** Says where the counting kernels count. */
export function countInto(address: i32, firstOrdinal: u32, ordinals: u32): void {
  counts = address
  first = firstOrdinal
  span = ordinals
}

/** `offset` is the ordinal less `first`, which wraps round if it is below. */
// @inline
function add(to: i32, offset: u32, spare: u32, step: i32): void {
  const at = to + 4 * i32(min(offset, spare))
  store<i32>(at, load<i32>(at) + step)
}

/**
 * Adds one for each ordinal of a sequence whose place is in the mask. If `invert` is -1 and not 0,
 * it takes one away for those at the other places instead.
 */
export function countCells(cells: i32, mask: i32, invert: i32): void {
  const to = counts
  const spare = span
  const step = invert | 1
  const flip = i64(invert)
  const flips = i32x4.splat(invert)
  const start = bitsOf(cells)
  for (let group = 0, groups = groupsIn(cells); group < groups; group++, mask += 32) {
    const some = v128.or(v128.xor(v128.load(mask), flips), v128.xor(v128.load(mask, 16), flips))
    if (!v128.any_true(some)) continue
    const before = widthsBefore(cells, group)
    const bits = start + 32 * before
    const width = widthsThrough(cells, group) - before
    const base = baseOf(cells, group) - first
    // Sorted or clustered values give groups of one or two ordinals, which are counted by words.
    if (width <= 1) {
      let all: i64 = 0
      let upper: i64 = 0
      for (let at = 0; at < 32; at += 8) {
        const word = load<i64>(mask + at) ^ flip
        all += popcnt(word)
        upper += popcnt(word & load<i64>(bits + at) & -i64(width))
      }
      add(to, base, spare, step * i32(all - upper))
      add(to, base + 1, spare, step * i32(upper))
      continue
    }
    const ones = onesOf(width)
    for (let at = 0; at < 32; at += 8) {
      const from = bits + at * width
      for (let word = load<i64>(mask + at) ^ flip; word !== 0; word &= word - 1) {
        add(to, base + offsetAt(from, i32(ctz(word)) * width, ones), spare, step)
      }
    }
  }
}

/**
 * Turns a mask over slots into one over the `length` ordinals that `ends` shares out among them.
 * Wherever the mask changes, a bit marks the first ordinal of that slot, and a running XOR then fills
 * in the stretches between the marks. So no loop's length depends on that of a list.
 */
export function spreadOverLists(ends: i32, mask: i32, length: u32, out: i32): void {
  memory.fill(out, 0, (length >> 3) + 8)
  const start = bitsOf(ends)
  const groups = groupsIn(ends)
  store<u64>(out, load<u64>(mask) & 1)
  for (let group = 0; group < groups; group++) {
    const before = widthsBefore(ends, group)
    const width = widthsThrough(ends, group) - before
    const base = baseOf(ends, group)
    const ones = onesOf(width)
    for (let at = 0; at < 32; at += 8, mask += 8) {
      const from = start + 32 * before + at * width
      const word = load<u64>(mask)
      // A change after the last slot marks only padding, so it does not matter what follows the mask.
      let changes = word ^ ((word >> 1) | (load<u64>(mask, 8) << 63))
      for (; changes !== 0; changes &= changes - 1) {
        const end = min(length, base + offsetAt(from, i32(ctz(changes)) * width, ones))
        const to = out + 4 * i32(end >> 5)
        store<u32>(to, load<u32>(to) ^ (1 << end))
      }
    }
  }
  let carry: i64 = 0
  for (const end = out + i32(length >> 3); out < end; out += 8) {
    let word = load<i64>(out)
    word ^= word << 1
    word ^= word << 2
    word ^= word << 4
    word ^= word << 8
    word ^= word << 16
    word ^= (word << 32) ^ carry
    store<i64>(out, word)
    carry = word >> 63
  }
}

/** Turns a mask over slots into one over a sequence of slots. */
export function spreadOverPairs(slots: i32, mask: i32, out: i32): void {
  const bits = bitsOf(slots)
  for (let index = 0, length = GROUP * groupsIn(slots); index < length; out += 4) {
    let word = 0
    for (const end = index + 32; index < end; index++) {
      const slot = i32(valueAt(slots, bits, index) & 0xffff)
      word |= ((load<i32>(mask + 4 * (slot >> 5)) >> slot) & 1) << index
    }
    store<i32>(out, word)
  }
}

/** How many of the first `slots`, a multiple of 64, are in the mask. */
export function countMask(mask: i32, slots: i32): i32 {
  let count: i64 = 0
  for (const end = mask + (slots >> 3); mask < end; mask += 8) count += popcnt(load<i64>(mask))
  return i32(count)
}

/** Adds one list of counts to another. */
export function addCounts(from: i32, length: i32, to: i32): void {
  let at = 0
  for (; at + 16 <= 4 * length; at += 16) {
    v128.store(to + at, i32x4.add(v128.load(to + at), v128.load(from + at)))
  }
  for (; at < 4 * length; at += 4) store<i32>(to + at, load<i32>(to + at) + load<i32>(from + at))
}

/** A bit for each of 16 counts, set if it is above the bar. */
// @inline
function above(at: i32, bar: v128): i32 {
  const a = i32x4.gt_s(v128.load(at), bar)
  const b = i32x4.gt_s(v128.load(at, 16), bar)
  const c = i32x4.gt_s(v128.load(at, 32), bar)
  const d = i32x4.gt_s(v128.load(at, 48), bar)
  return i8x16.bitmask(i8x16.narrow_i16x8_s(i16x8.narrow_i32x4_s(a, b), i16x8.narrow_i32x4_s(c, d)))
}

/**
 * The `wanted`th largest of the counts, or 0 if fewer are above 0. The largest so far are kept at
 * `best`, in descending order. The counts are followed by zeros up to a multiple of 16.
 */
export function nthLargest(from: i32, length: i32, wanted: i32, best: i32): i32 {
  memory.fill(best, 0, 4 * wanted)
  const last = best + 4 * (wanted - 1)
  for (const end = from + 4 * length; from < end; from += 64) {
    for (let bits = above(from, v128.load32_splat(last)); bits !== 0; bits &= bits - 1) {
      const count = load<i32>(from + 4 * ctz(bits))
      if (count <= load<i32>(last)) continue
      let at = last
      for (; at > best && load<i32>(at - 4) < count; at -= 4) store<i32>(at, load<i32>(at - 4))
      store<i32>(at, count)
    }
  }
  return load<i32>(last)
}

/**
 * Moves the counts that are at least `bar` to the front, writes their ordinals to `out`, and returns
 * how many they are. The counts are followed by zeros up to a multiple of 16.
 */
export function keepCounts(from: i32, length: i32, bar: i32, firstOrdinal: i32, out: i32): i32 {
  const below = i32x4.splat(bar - 1)
  let kept = 0
  for (let index = 0; index < length; index += 16) {
    for (let bits = above(from + 4 * index, below); bits !== 0; bits &= bits - 1, kept++) {
      store<i32>(from + 4 * kept, load<i32>(from + 4 * (index + ctz(bits))))
      store<i32>(out + 4 * kept, firstOrdinal + index + ctz(bits))
    }
  }
  return kept
}
