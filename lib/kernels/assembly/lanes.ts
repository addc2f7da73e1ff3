// Steps over ascending 16-bit lists that the array and run kernels share.
//
// Kernels read, and write, up to 256 bytes past the end of a list; every buffer leaves that room.
// What they read there is never allowed to change a result.
import { CHOSEN_BYTES, VECTOR } from './tables'

/** Bytes in a group: the sixteen values that one search step compares at once. */
const GROUP = 32
const LEAP = 16 * GROUP

// @inline
export function valueAt(address: i32): i32 {
  return i32(load<u16>(address))
}

/**
 * The first group from `group` on that may hold a value ≥ `value`. Groups advance by branching
 * rather than by arithmetic, so the searches for successive values overlap in the processor.
 */
// @inline
export function groupOf(group: i32, end: i32, value: i32): i32 {
  if (group + GROUP < end && valueAt(group + GROUP - 2) < value) {
    group += GROUP
    while (group + LEAP < end && valueAt(group + LEAP - 2) < value) group += LEAP
    while (group + GROUP < end && valueAt(group + GROUP - 2) < value) group += GROUP
  }
  return group
}

/** The address of the first value ≥ `value` in the group that `groupOf` found, or `end`. */
// @inline
export function placeIn(group: i32, end: i32, value: i32): i32 {
  const target = i16x8.splat(i16(value))
  const reached = i8x16.narrow_i16x8_s(
    i16x8.ge_u(v128.load(group), target),
    i16x8.ge_u(v128.load(group, 16), target),
  )
  return min(end, group + 2 * ctz(i8x16.bitmask(reached) | 0x10000))
}

/** Copies the bytes from `from` up to `to`, and returns the address after the copy. */
// @inline
export function copyStretch(from: i32, to: i32, out: i32): i32 {
  const after = out + (to - from)
  do {
    v128.store(out, v128.load(from))
    v128.store(out, v128.load(from, 16), 16)
    from += GROUP
    out += GROUP
  } while (from < to)
  return after
}

/** How many of the `count` values are below `value`, which may be 65,536. */
export function countBelow(list: i32, count: i32, value: i32): i32 {
  if (value > 0xffff) return count
  let group = list
  let rest = count
  // Seven pivots a step, whose loads overlap: a list that is not in the cache costs few waits.
  while (rest > 16) {
    const step = 2 * (rest >> 3)
    const pivots = group - 2
    const passed =
      i32(valueAt(pivots + step) < value) +
      i32(valueAt(pivots + 2 * step) < value) +
      i32(valueAt(pivots + 3 * step) < value) +
      i32(valueAt(pivots + 4 * step) < value) +
      i32(valueAt(pivots + 5 * step) < value) +
      i32(valueAt(pivots + 6 * step) < value) +
      i32(valueAt(pivots + 7 * step) < value)
    group += passed * step
    rest -= 7 * (rest >> 3)
  }
  return (placeIn(group, group + 2 * rest, value) - list) >> 1
}

/** Lane `i` gets the two bytes at `table` + (value `i` of the list >> `shift`). */
// @inline
export function gather(list: i32, table: i32, shift: i32): v128 {
  let lanes = v128.load_zero<u32>(table + (valueAt(list) >> shift))
  lanes = v128.load_lane<u16>(table + (valueAt(list + 2) >> shift), lanes, 1)
  lanes = v128.load_lane<u16>(table + (valueAt(list + 4) >> shift), lanes, 2)
  lanes = v128.load_lane<u16>(table + (valueAt(list + 6) >> shift), lanes, 3)
  lanes = v128.load_lane<u16>(table + (valueAt(list + 8) >> shift), lanes, 4)
  lanes = v128.load_lane<u16>(table + (valueAt(list + 10) >> shift), lanes, 5)
  lanes = v128.load_lane<u16>(table + (valueAt(list + 12) >> shift), lanes, 6)
  return v128.load_lane<u16>(table + (valueAt(list + 14) >> shift), lanes, 7)
}

/** A bit for each of the eight values at `list` that lies before `end`. */
// @inline
export function lanesBefore(list: i32, end: i32): i32 {
  return ~(-1 << min(8, (end - list) >> 1))
}

/** Writes those of the eight values at `list` whose bit is set; returns the address after them. */
// @inline
export function putChosen(list: i32, chosen: i32, out: i32): i32 {
  v128.store(out, i8x16.swizzle(v128.load(list), v128.load(chosen * VECTOR, CHOSEN_BYTES)))
  return out + 2 * popcnt(chosen)
}

// @inline
export function sumLanes(lanes: v128): i32 {
  return (
    i32x4.extract_lane(lanes, 0) +
    i32x4.extract_lane(lanes, 1) +
    i32x4.extract_lane(lanes, 2) +
    i32x4.extract_lane(lanes, 3)
  )
}
