// Intersection and difference of two arrays of like size.
import { gather, lanesBefore, putChosen, sumLanes, valueAt } from './lanes'
import { WINDOW_IDS } from './tables'

/** Short arrays would use the table of marks too thinly to keep it in the processor's cache. */
const SHORT = 768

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

function filterByMarks(list: i32, count: i32, current: i32, invert: i32, out: i32): i32 {
  const wanted = i16x8.splat(i16(current << 8))
  let next = out
  for (const end = list + 2 * count; list < end; list += 16) {
    const marked = i16x8.bitmask(i16x8.eq(i16x8.shl(gather(list, MARKS, 0), 8), wanted))
    next = putChosen(list, (marked ^ -invert) & lanesBefore(list, end), next)
  }
  return (next - out) >> 1
}

// @inline
function swapNeighbours(lanes: v128): v128 {
  return v128.or(i32x4.shl(lanes, 16), i32x4.shr_u(lanes, 16))
}

// @inline
function equalsAny(x: v128, p: v128, q: v128, r: v128, s: v128): v128 {
  return v128.or(v128.or(i16x8.eq(x, p), i16x8.eq(x, q)), v128.or(i16x8.eq(x, r), i16x8.eq(x, s)))
}

/** All ones in each lane of `x` that equals any lane of `y`: all 64 pairs, from four turns of `y`. */
// @inline
function among(x: v128, y: v128): v128 {
  const once = v128.shuffle<u32>(y, y, 1, 2, 3, 0)
  const twice = v128.shuffle<u32>(y, y, 2, 3, 0, 1)
  const thrice = v128.shuffle<u32>(y, y, 3, 0, 1, 2)
  const crosswise = swapNeighbours(equalsAny(swapNeighbours(x), y, once, twice, thrice))
  return v128.or(equalsAny(x, y, once, twice, thrice), crosswise)
}

// @inline
function matches(x: v128, y: v128): i32 {
  return i16x8.bitmask(among(x, y))
}

/** `b` has 8 values or more. */
function filterByComparing(a: i32, aCount: i32, b: i32, bCount: i32, invert: i32, out: i32): i32 {
  const aEnd = a + 2 * aCount
  // The last eight of b may overlap those before them, which only finds a value again.
  const bFinal = b + 2 * bCount - 16
  let next = out
  for (; a < aEnd; a += 16) {
    const values = v128.load(a)
    const last = valueAt(min(a + 14, aEnd - 2))
    let found = matches(values, v128.load(b))
    while (valueAt(b + 14) < last && b < bFinal) {
      b = min(b + 16, bFinal)
      found |= matches(values, v128.load(b))
    }
    next = putChosen(a, (found ^ -invert) & lanesBefore(a, aEnd), next)
  }
  return (next - out) >> 1
}

/** The values of `a` that are in `b`, or with `invert` 1, those that are not. */
export function filterByArray(
  a: i32,
  aCount: i32,
  b: i32,
  bCount: i32,
  invert: i32,
  out: i32,
): i32 {
  if (aCount + bCount <= SHORT) return filterByComparing(a, aCount, b, bCount, invert, out)
  return filterByMarks(a, aCount, markAll(b, bCount), invert, out)
}

/** All ones in the lanes that lie before `end`, of the eight values at `list`. */
// @inline
function maskBefore(list: i32, end: i32): v128 {
  return i16x8.lt_s(i16x8(0, 2, 4, 6, 8, 10, 12, 14), i16x8.splat(i16(end - list)))
}

/**
 * How many values two arrays share, of which `a` is the shorter. It compares eight of `a` with
 * sixteen of `b`, and steps by arithmetic, since a branch on which goes on is often mispredicted.
 */
export function countByComparing(a: i32, aCount: i32, b: i32, bCount: i32): i32 {
  const aEnd = a + 2 * aCount
  const bEnd = b + 2 * bCount
  let sums = i16x8.splat(0)
  for (const aFinal = aEnd - 16, bFinal = bEnd - 32; a <= aFinal; ) {
    if (b > bFinal) break
    const values = v128.load(a)
    sums = i16x8.sub(sums, i16x8.add(among(v128.load(b), values), among(v128.load(b, 16), values)))
    const lead = i32(load<u16>(a, 14)) - i32(load<u16>(b, 30))
    a += 16 & ((lead - 1) >> 31)
    b += 32 & ~(lead >> 31)
  }
  // One of the lists has less than a step left. In `a`, the last value fills the lanes past the end.
  while (a < aEnd && b < bEnd) {
    const last = min(a + 14, aEnd - 2)
    const values = v128.bitselect(v128.load(a), v128.load_splat<u16>(last), maskBefore(a, aEnd))
    sums = i16x8.sub(sums, v128.and(among(v128.load(b), values), maskBefore(b, bEnd)))
    const lead = valueAt(last) - valueAt(min(b + 14, bEnd - 2))
    a += 16 & ((lead - 1) >> 31)
    b += 16 & ~(lead >> 31)
  }
  return sumLanes(i32x4.extadd_pairwise_i16x8_u(sums))
}
