// The working forms, numbered as in blocks/block.ts, and counting on any two of one window.
import { countArrays } from './arrays'
import { countInBitmap, countSharedBits } from './bitmaps'
import { countBitsInRuns, countSharedRuns, countValuesInRuns, filterByRuns } from './runs'

export const ARRAY_FORM = 0
export const RUNS_FORM = 1
export const BITMAP_FORM = 2
export const WIDE_FORM = 3

/** Room for the longest working form, an array of 8,192 values, and the usual slack. */
export const FORM_BYTES = 16384 + 256

/** For values that are only counted. */
export const DISCARDED = i32(memory.data(FORM_BYTES, 64))

/**
 * How many values two working forms share, all of which lie from `from` to `to`. A shape is
 * `units << 2 | form`.
 */
export function countShared(aShape: i32, a: i32, bShape: i32, b: i32, from: i32, to: i32): i32 {
  const isInOrder = (aShape & 3) <= (bShape & 3)
  const xShape = isInOrder ? aShape : bShape
  const yShape = isInOrder ? bShape : aShape
  const x = isInOrder ? a : b
  const y = isInOrder ? b : a
  const xUnits = xShape >> 2
  const yUnits = yShape >> 2
  if ((xShape & 3) === BITMAP_FORM) return countSharedBits(x, y, from, to)
  if ((xShape & 3) === RUNS_FORM) {
    if ((yShape & 3) === RUNS_FORM) return countSharedRuns(x, xUnits, y, yUnits)
    return countBitsInRuns(x, xUnits, y)
  }
  if ((yShape & 3) === BITMAP_FORM) return countInBitmap(x, xUnits, y)
  if ((yShape & 3) === RUNS_FORM) {
    if (xUnits < 64) return countValuesInRuns(x, xUnits, y, yUnits)
    return filterByRuns(x, xUnits, y, yUnits, 0, DISCARDED)
  }
  return countArrays(x, xUnits, y, yUnits, DISCARDED)
}
