// Strides: a list in which many differences between neighbours are the same `step`. The others are
// jumps. Only the jumps are stored, as two interpolative lists: their places, and their running sums.
//
// `places` and `sums` are scratch space for `count` 16-bit values and `count` values of type T.
import { readRange, writeRange } from './interpolative'
import {
  bytesFor,
  isPaddedWithZeros,
  itemAt,
  lowerBound,
  moveTo,
  position,
  readVarint,
  setItem,
  upperBound,
  writeVarint,
} from './stream'

/**
 * A hash table of differences and their counts. It never fills: a wide block has at most 255
 * differences, and 362 distinct ones add up to more than a window.
 */
const SLOT_BITS = 9
const SLOTS = 1 << SLOT_BITS
const DIFFERENCES = i32(memory.data(8 * SLOTS, 16))
const COUNTS = i32(memory.data(4 * SLOTS, 16))
const GOLDEN_RATIO: u64 = (u64(0x9e3779b9) << 32) | 0x7f4a7c15

/** Difference number `index`, from 0. The first and the last are to the bounds. */
// @inline
function differenceAt<T>(list: i32, count: i32, bounds: i32, index: i32): u64 {
  const to = index === count ? upperBound(bounds) : itemAt<T>(list, index)
  return to - (index === 0 ? lowerBound(bounds) : itemAt<T>(list, index - 1))
}

/** Of equally common differences, the least. */
function commonestDifference<T>(list: i32, count: i32, bounds: i32): u64 {
  memory.fill(COUNTS, 0, 4 * SLOTS)
  let best: u64 = 0
  let most = 0
  for (let i = 0; i <= count; i++) {
    const difference = differenceAt<T>(list, count, bounds, i)
    let slot = i32((difference * GOLDEN_RATIO) >> (64 - SLOT_BITS))
    while (load<i32>(COUNTS + 4 * slot) > 0 && itemAt<u64>(DIFFERENCES, slot) !== difference) {
      slot = (slot + 1) & (SLOTS - 1)
    }
    const seen = load<i32>(COUNTS + 4 * slot) + 1
    store<i32>(COUNTS + 4 * slot, seen)
    setItem<u64>(DIFFERENCES, slot, difference)
    if (seen > most || (seen === most && difference < best)) {
      most = seen
      best = difference
    }
  }
  return best
}

export function encodeStrides<T>(
  list: i32,
  count: i32,
  bounds: i32,
  places: i32,
  sums: i32,
  out: i32,
): i32 {
  const step = commonestDifference<T>(list, count, bounds)
  let jumps = 0
  let total: u64 = 0
  for (let i = 0; i <= count; i++) {
    const difference = differenceAt<T>(list, count, bounds, i)
    if (difference === step) continue
    total += difference
    setItem<u16>(places, jumps, i + 1)
    setItem<T>(sums, jumps++, total)
  }
  const field = writeVarint(writeVarint(out, step - 1), jumps)
  let bits = writeRange<u16>(places, jumps, 0, count + 2, field, 0)
  if (jumps > 0) bits = writeRange<T>(sums, jumps - 1, 0, total, field, bits)
  return field - out + bytesFor(bits)
}

export function decodeStrides<T>(
  from: i32,
  end: i32,
  count: i32,
  bounds: i32,
  places: i32,
  sums: i32,
  out: i32,
): bool {
  moveTo(from)
  const step = readVarint(end) + 1
  const declared = readVarint(end)
  if (position > end || step === 0 || declared > u64(count)) return false
  const jumps = i32(declared)
  const steps = u64(count + 1 - jumps)
  const span = upperBound(bounds) - lowerBound(bounds)
  // Every jump needs at least 1 of the span. Dividing keeps the product from overflowing.
  if (step > (span - declared) / steps) return false
  const total = span - step * steps
  if (jumps === 0 && total > 0) return false

  const field = position
  const length = 8 * (end - field)
  let bits = readRange<u16>(field, 0, length, jumps, 0, count + 2, places)
  if (jumps > 0) {
    bits = readRange<T>(field, bits, length, jumps - 1, 0, total, sums)
    setItem<T>(sums, jumps - 1, total)
  }
  if (field + bytesFor(bits) !== end || !isPaddedWithZeros(field, bits)) return false

  let stepped = lowerBound(bounds)
  let jumped: u64 = 0
  for (let i = 0, jump = 0; i < count; i++) {
    if (jump < jumps && itemAt<u16>(places, jump) === u64(i + 1)) jumped = itemAt<T>(sums, jump++)
    else stepped += step
    setItem<T>(out, i, stepped + jumped)
  }
  return true
}
