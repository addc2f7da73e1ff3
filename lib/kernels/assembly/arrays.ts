// Array form: ascending 16-bit values. Kernels that write a list return its length.
import { countByComparing, filterByArray } from './filter'
import { copyStretch, countBelow, groupOf, lanesBefore, placeIn, valueAt } from './lanes'
import { mergeArrays } from './merge'
import { BOTH, keeps, ONLY_A, ONLY_B, swapped } from './truth'

/** From these ratios of sizes on, searching the longer array beats visiting all of it. */
const FILTER_SKEW = 24
const MERGE_SKEW = 12

/** Looks up each value of the short array `a` in `b`, copying what lies between if it is kept. */
// @inline
function weave(operation: i32, a: i32, aCount: i32, b: i32, bCount: i32, out: i32): i32 {
  const aEnd = a + 2 * aCount
  const bEnd = b + 2 * bCount
  let group = b
  let next = out
  for (; a < aEnd; a += 2) {
    const value = valueAt(a)
    group = groupOf(group, bEnd, value)
    const place = placeIn(group, bEnd, value)
    const found = i32(valueAt(place) === value) & i32(place < bEnd)
    if (operation & ONLY_B) {
      next = copyStretch(b, place, next)
      b = place + 2 * found
    }
    store<u16>(next, value)
    next += 2 * keeps(operation, 1, found)
  }
  if (operation & ONLY_B) next = copyStretch(b, bEnd, next)
  return (next - out) >> 1
}

export function combineArrays(
  operation: i32,
  a: i32,
  aCount: i32,
  b: i32,
  bCount: i32,
  out: i32,
): i32 {
  if (aCount > bCount) return combineArrays(swapped(operation), b, bCount, a, aCount, out)
  if (operation & ONLY_A && operation & ONLY_B) {
    if (aCount * MERGE_SKEW > bCount) {
      return mergeArrays((operation & BOTH) !== 0, a, aCount, b, bCount, out)
    }
  } else if (aCount >= 8 && aCount * FILTER_SKEW > bCount) {
    if (operation === ONLY_B) return filterByArray(b, bCount, a, aCount, 1, out)
    return filterByArray(a, aCount, b, bCount, i32(operation === ONLY_A), out)
  }
  return weave(operation, a, aCount, b, bCount, out)
}

/** How many values two arrays share. They may be written to `spare`. */
// @inline
export function countArrays(a: i32, aCount: i32, b: i32, bCount: i32, spare: i32): i32 {
  const few = aCount <= bCount ? a : b
  const many = aCount <= bCount ? b : a
  const least = min(aCount, bCount)
  const most = max(aCount, bCount)
  if (least >= 8 && least * FILTER_SKEW > most) return countByComparing(few, least, many, most)
  return weave(BOTH, few, least, many, most, spare)
}

export function arrayHas(list: i32, count: i32, value: i32): bool {
  const index = countBelow(list, count, value)
  return index < count && valueAt(list + 2 * index) === value
}

/** For each of eight values, how much larger the next is; 0 if it is not. */
// @inline
function risesAt(list: i32): v128 {
  return i16x8.sub_sat_u(v128.load(list, 2), v128.load(list))
}

export function isAscending(list: i32, count: i32): bool {
  const last = list + 2 * count - 2
  let least = i16x8.splat(1)
  for (; list + 32 <= last; list += 32) {
    least = i16x8.min_u(least, i16x8.min_u(risesAt(list), risesAt(list + 16)))
  }
  let faults = i16x8.bitmask(i16x8.eq(least, i16x8.splat(0)))
  for (; list < last; list += 16) {
    faults |= i16x8.bitmask(i16x8.eq(risesAt(list), i16x8.splat(0))) & lanesBefore(list, last)
  }
  return faults === 0
}
