// Intersection of two lists in wide form. Kernels write the shared IDs and return how many they are.
import { idsBelow } from './wide'

/** From this ratio of sizes on, searching the longer list beats visiting all of it. */
const SEARCH_SKEW = 8

/** Looks up each ID of `a` in `b`, comparing eight at a time. */
function bySearching(a: i32, aCount: i32, b: i32, bCount: i32, out: i32): i32 {
  const aEnd = a + 8 * aCount
  const bEnd = b + 8 * bCount
  const bLast = load<u64>(bEnd - 8)
  let next = out
  if (aCount > 8 && load<u64>(a, 64) < load<u64>(b)) a += 8 * idsBelow(a, aCount, load<u64>(b))
  for (; a < aEnd && load<u64>(a) <= bLast; a += 8) {
    const id = load<u64>(a)
    while (b + 256 < bEnd && load<u64>(b, 248) < id) b += 256
    while (b + 64 < bEnd && load<u64>(b, 56) < id) b += 64
    const target = i64x2.splat(id)
    const equal = i8x16.narrow_i16x8_s(
      i16x8.narrow_i32x4_s(i64x2.eq(v128.load(b), target), i64x2.eq(v128.load(b, 16), target)),
      i16x8.narrow_i32x4_s(i64x2.eq(v128.load(b, 32), target), i64x2.eq(v128.load(b, 48), target)),
    )
    // Each ID gives two bits of the mask. A match past the end of the list does not count.
    store<u64>(next, id)
    next += 8 * i32(4 * ctz(i8x16.bitmask(equal) | 0x10000) < min(64, bEnd - b))
  }
  return (next - out) >> 3
}

/** The lower halves of four IDs. */
// @inline
function halvesAt(list: i32): v128 {
  return v128.shuffle<u32>(v128.load(list), v128.load(list, 16), 0, 2, 4, 6)
}

/** The lanes of `halves` that equal the lower half of any of four IDs. */
// @inline
function amongFour(halves: v128, list: i32): v128 {
  const first = i32x4.eq(halves, v128.load_splat<u32>(list))
  const second = i32x4.eq(halves, v128.load_splat<u32>(list, 8))
  const third = i32x4.eq(halves, v128.load_splat<u32>(list, 16))
  const fourth = i32x4.eq(halves, v128.load_splat<u32>(list, 24))
  return v128.or(v128.or(first, second), v128.or(third, fourth))
}

/**
 * Compares eight IDs with eight by their lower halves, so all must lie within 2^32 of each other.
 * It steps by arithmetic, since a branch on scattered IDs is often mispredicted. `b` has 8 or more.
 */
function byComparing(a: i32, aCount: i32, b: i32, bCount: i32, out: i32): i32 {
  const aLast = a + 8 * aCount - 8
  const bLast = b + 8 * bCount - 8
  let next = out
  while (a <= aLast && b <= bLast) {
    // The last eight of b may overlap those before them, whose matches are already written.
    const group = min(b, bLast - 56)
    const early = halvesAt(a)
    const late = halvesAt(a + 32)
    const equal = i16x8.narrow_i32x4_s(
      v128.or(amongFour(early, group), amongFour(early, group + 32)),
      v128.or(amongFour(late, group), amongFour(late, group + 32)),
    )
    for (let found = i16x8.bitmask(equal); found !== 0; found &= found - 1) {
      const at = a + 8 * ctz(found)
      const id = load<u64>(at)
      store<u64>(next, id)
      next += 8 * (i32(at <= aLast) & i32(id >= load<u64>(b)))
    }
    const aTop = load<u64>(min(a + 56, aLast))
    const bTop = load<u64>(group, 56)
    a += 64 * i32(aTop <= bTop)
    b += 64 * i32(bTop <= aTop)
  }
  return (next - out) >> 3
}

/** Neither list is empty. */
export function intersectWide(a: i32, aCount: i32, b: i32, bCount: i32, out: i32): i32 {
  if (aCount > bCount) return intersectWide(b, bCount, a, aCount, out)
  if (aCount >= 8 && aCount * SEARCH_SKEW > bCount) {
    const first = min(load<u64>(a), load<u64>(b))
    const last = max(load<u64>(a + 8 * aCount - 8), load<u64>(b + 8 * bCount - 8))
    if ((last - first) >> 32 === 0) return byComparing(a, aCount, b, bCount, out)
  }
  return bySearching(a, aCount, b, bCount, out)
}
