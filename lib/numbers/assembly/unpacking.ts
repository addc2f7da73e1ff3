// From the stored form of packing.ts to the working form of masks.ts. `readGroups` comes first, and
// says which of the two unpackers can follow. Each leaves a summary of three doubles: the integer
// that code 1 stands for, and the least and the greatest integer. All are safe on any bytes.
import {
  bytesFor,
  isPaddedWithZeros,
  moveTo,
  position,
  readBits,
  readVarint,
} from '../../kernels/assembly/stream'
import { GROUP, LARGEST, WIDEST } from './packing'

/** For each group: its base, in 8 bytes, and the address and the width of its offsets, in 4 each. */
const GROUP_BYTES = 16
const GROUPS = i32(memory.data((65536 / GROUP) * GROUP_BYTES, 16))

/** An offset this wide, with up to 7 bits before it in its first byte, fills a lane of 32 bits. */
const WIDEST_IN_LANE = 25

let leastBase: i64 = 0

/** Returns how many codes the integers may need, or 0 if the bytes are malformed. */
export function readGroups(from: i32, end: i32, count: i32): f64 {
  let at = from
  let base: i64 = 0
  let most = -LARGEST
  leastBase = LARGEST
  for (let first = 0, group = GROUPS; first < count; first += GROUP, group += GROUP_BYTES) {
    moveTo(at)
    const step = readVarint(end)
    if (position >= end || step >> (WIDEST + 1) !== 0) return 0
    base += i64(step >> 1) ^ -i64(step & 1)
    const width = i32(load<u8>(position))
    const offsets = position + 1
    const bits = min(GROUP, count - first) * width
    at = offsets + bytesFor(bits)
    if (width > WIDEST || at > end || !isPaddedWithZeros(offsets, bits)) return 0
    if (abs(base) > LARGEST) return 0
    store<i64>(group, base)
    store<i32>(group, offsets, 8)
    store<i32>(group, width, 12)
    leastBase = min(leastBase, base)
    most = max(most, base + (i64(1) << width) - 1)
  }
  return at === end ? f64(most - leastBase + 1) : 0
}

/** Returns whether the greatest integer is in range. */
function summarize(least: i64, most: i64, summary: i32): bool {
  store<f64>(summary, f64(leastBase))
  store<f64>(summary, f64(least), 8)
  store<f64>(summary, f64(most), 16)
  return most <= LARGEST
}

/** Writes the numbers themselves. */
export function unpackDoubles(count: i32, factor: f64, out: i32, summary: i32): bool {
  let least = i64.MAX_VALUE
  let most = i64.MIN_VALUE
  for (let first = 0, group = GROUPS; first < count; first += GROUP, group += GROUP_BYTES) {
    const base = load<i64>(group)
    const offsets = load<i32>(group, 8)
    const width = load<i32>(group, 12)
    for (let i = 0, size = min(GROUP, count - first); i < size; i++) {
      const integer = base + i64(readBits(offsets, i * width, width))
      least = min(least, integer)
      most = max(most, integer)
      store<f64>(out + 8 * (first + i), f64(integer) / factor)
    }
  }
  return summarize(least, most, summary)
}

/** For four offsets that start at these bits, the four bytes that hold each. */
// @inline
function bytesOf(starts: v128): v128 {
  const firsts = i32x4.mul(i32x4.shr_u(starts, 3), i32x4.splat(0x01010101))
  return i32x4.add(firsts, i32x4.splat(0x03020100))
}

/** Lanes cannot shift by different amounts, so they multiply: by what moves each offset to bit 7. */
// @inline
function factorsOf(starts: v128): v128 {
  const powers = i8x16(-128, 64, 32, 16, 8, 4, 2, 1, 0, 0, 0, 0, 0, 0, 0, 0)
  const places = v128.or(v128.and(starts, i32x4.splat(7)), i32x4.splat(0x08080800))
  return i8x16.swizzle(powers, places)
}

/** Eight offsets take `width` whole bytes, so every eight lie alike. `size` is a multiple of 8. */
// @inline
function unpackEights(from: i32, size: i32, width: i32, firstCode: i32, out: i32): void {
  const starts = i32x4.mul(i32x4(0, 1, 2, 3), i32x4.splat(width))
  const half = width >> 1
  const laterStarts = i32x4.add(starts, i32x4.splat((4 * width) & 7))
  const bytes = bytesOf(starts)
  const factors = factorsOf(starts)
  const laterBytes = bytesOf(laterStarts)
  const laterFactors = factorsOf(laterStarts)
  const mask = i32x4.splat((1 << width) - 1)
  const base = i32x4.splat(firstCode)
  for (const end = out + 4 * size; out < end; from += width, out += 32) {
    const a = i32x4.mul(i8x16.swizzle(v128.load(from), bytes), factors)
    const b = i32x4.mul(i8x16.swizzle(v128.load(from + half), laterBytes), laterFactors)
    v128.store(out, i32x4.add(v128.and(i32x4.shr_u(a, 7), mask), base))
    v128.store(out, i32x4.add(v128.and(i32x4.shr_u(b, 7), mask), base), 16)
  }
}

/** Writes codes of 32 bits. `readGroups` must have found that they are enough. */
export function unpackCodes(count: i32, out: i32, summary: i32): bool {
  let lowest = i32x4.splat(-1)
  let highest = i32x4.splat(0)
  for (let first = 0, group = GROUPS; first < count; first += GROUP, group += GROUP_BYTES) {
    const firstCode = i32(load<i64>(group) - leastBase + 1)
    const offsets = load<i32>(group, 8)
    const width = load<i32>(group, 12)
    const size = min(GROUP, count - first)
    const codes = out + 4 * first
    const inLanes = width <= WIDEST_IN_LANE ? size & ~7 : 0
    unpackEights(offsets, inLanes, width, firstCode, codes)
    for (let i = inLanes; i < size; i++) {
      store<i32>(codes + 4 * i, firstCode + i32(readBits(offsets, i * width, width)))
    }
    // Repeating a code fills the last vector without changing the bounds.
    const end = codes + 4 * size
    v128.store(end, v128.load32_splat(codes))
    for (let at = codes; at < end; at += 16) {
      lowest = i32x4.min_u(lowest, v128.load(at))
      highest = i32x4.max_u(highest, v128.load(at))
    }
  }
  let least = u32.MAX_VALUE
  let most: u32 = 0
  for (let lane = 0; lane < 4; lane++) {
    least = min(least, u32(i32x4.extract_lane(lowest, 0)))
    most = max(most, u32(i32x4.extract_lane(highest, 0)))
    lowest = i32x4.shuffle(lowest, lowest, 1, 2, 3, 0)
    highest = i32x4.shuffle(highest, highest, 1, 2, 3, 0)
  }
  return summarize(leastBase - 1 + i64(least), leastBase - 1 + i64(most), summary)
}

/** Turns codes of 32 bits, all below 2^16, into codes of 16 in the same place. */
export function narrowCodes(codes: i32, count: i32): void {
  for (let at = 0; at < 2 * count; at += 16) {
    const from = codes + 2 * at
    v128.store(codes + at, i16x8.narrow_i32x4_u(v128.load(from), v128.load(from, 16)))
  }
}

/** Writes the codes, one after another, to the slots of the mask, and leaves the other slots alone. */
// @inline
function spread<T>(codes: i32, slots: i32, mask: i32, out: i32): void {
  for (let first = 0; first < slots; first += 64) {
    for (let bits = load<u64>(mask + (first >> 3)); bits !== 0; bits &= bits - 1) {
      store<T>(out + (first + i32(ctz(bits))) * sizeof<T>(), load<T>(codes))
      codes += sizeof<T>()
    }
  }
}

export function spreadCodes(codes: i32, codeBytes: i32, slots: i32, mask: i32, out: i32): void {
  if (codeBytes === 2) spread<u16>(codes, slots, mask, out)
  else if (codeBytes === 4) spread<u32>(codes, slots, mask, out)
  else spread<u64>(codes, slots, mask, out)
}

// @inline
function expand<T>(codes: i32, slots: i32, least: f64, factor: f64, out: i32): void {
  for (const end = codes + slots * sizeof<T>(); codes < end; codes += sizeof<T>()) {
    const code = f64(load<T>(codes))
    store<f64>(out, isFloat<T>() ? code : (least + (code - 1)) / factor)
    // Only NaN fails the first test.
    out += i32(isFloat<T>() ? abs(code) >= 0 : code !== 0) << 3
  }
}

/** Writes the numbers that the slots in use stand for, one after another. Code 1 is `least / factor`. */
export function expandCodes(
  codes: i32,
  codeBytes: i32,
  slots: i32,
  least: f64,
  factor: f64,
  out: i32,
): void {
  if (codeBytes === 2) expand<u16>(codes, slots, least, factor, out)
  else if (codeBytes === 4) expand<u32>(codes, slots, least, factor, out)
  else expand<f64>(codes, slots, least, factor, out)
}
