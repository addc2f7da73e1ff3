// Array form: ascending 16-bit values. Kernels that write a list return its length.
import { copyStretch, countBelow, groupOf, placeIn, valueAt } from './lanes'
import { WINDOW_IDS } from './tables'
import { BOTH, keeps, ONLY_A, ONLY_B, swapped } from './truth'

/** From this ratio of sizes on, searching the longer array beats visiting all of it. */
const SKEW = 6

/** One byte per value. A value is marked when its byte equals `mark`, so unmarking is free. */
const MARKS = i32(memory.data(WINDOW_IDS, 64))
let mark = 0

function markAll(list: i32, count: i32): i32 {
  if (mark === 255) {
    memory.fill(MARKS, 0, WINDOW_IDS)
    mark = 0
  }
  const current = ++mark
  const end = list + 2 * count
  for (; list + 8 <= end; list += 8) {
    store<u8>(valueAt(list), current, MARKS)
    store<u8>(load<u16>(list, 2), current, MARKS)
    store<u8>(load<u16>(list, 4), current, MARKS)
    store<u8>(load<u16>(list, 6), current, MARKS)
  }
  for (; list < end; list += 2) store<u8>(valueAt(list), current, MARKS)
  return current
}

/** Writes `value`, and keeps it only if its being marked differs from `invert`. */
// @inline
function putIfMarked(out: i32, value: i32, current: i32, invert: i32): i32 {
  store<u16>(out, value)
  return out + 2 * (i32(i32(load<u8>(value, MARKS)) === current) ^ invert)
}

function filterByMarks(list: i32, count: i32, current: i32, invert: i32, out: i32): i32 {
  const end = list + 2 * count
  let next = out
  for (; list + 8 <= end; list += 8) {
    next = putIfMarked(next, valueAt(list), current, invert)
    next = putIfMarked(next, load<u16>(list, 2), current, invert)
    next = putIfMarked(next, load<u16>(list, 4), current, invert)
    next = putIfMarked(next, load<u16>(list, 6), current, invert)
  }
  for (; list < end; list += 2) next = putIfMarked(next, valueAt(list), current, invert)
  return (next - out) >> 1
}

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
  if (aCount * SKEW > bCount) {
    if (operation === BOTH) return filterByMarks(a, aCount, markAll(b, bCount), 0, out)
    if (operation === ONLY_A) return filterByMarks(a, aCount, markAll(b, bCount), 1, out)
    if (operation === ONLY_B) return filterByMarks(b, bCount, markAll(a, aCount), 1, out)
  }
  return weave(operation, a, aCount, b, bCount, out)
}

export function arrayHas(list: i32, count: i32, value: i32): bool {
  const index = countBelow(list, count, value)
  return index < count && valueAt(list + 2 * index) === value
}

export function isAscending(list: i32, count: i32): bool {
  const last = list + 2 * count - 2
  let faults = i16x8.splat(0)
  for (; list + 16 <= last; list += 16) {
    faults = v128.or(faults, i16x8.ge_u(v128.load(list), v128.load(list, 2)))
  }
  for (; list < last; list += 2) if (valueAt(list) >= valueAt(list + 2)) return false
  return !v128.any_true(faults)
}
