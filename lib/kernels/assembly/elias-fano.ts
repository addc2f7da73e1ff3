// Partitioned Elias-Fano. A partition's body holds `count` offsets below `room`, as nothing (none
// or all of them are there), as plain bits, or as Elias-Fano: whichever the two numbers make smallest.
import { listByte } from './bitmaps'
import {
  bytesFor,
  floorLog2,
  isPaddedWithZeros,
  itemAt,
  lowBits,
  lowerBound,
  moveTo,
  position,
  readBits,
  readVarint,
  setItem,
  upperBound,
  varintBytes,
  writeVarint,
} from './stream'
import { PACKED_BYTES, PACKED_LIFT, VECTOR, WIDEST_PACKED, WINDOW_IDS } from './tables'

export const ALL_ONES = -2
export const PLAIN_BITS = -1
const FAILED = -1

// @inline
export function highBits(count: i32, room: u64, width: i32): i32 {
  return count + i32((room - 1) >> width)
}

/** The width of the low parts if the body is Elias-Fano, or else which other kind it is. */
export function layoutOf(count: i32, room: u64): i32 {
  if (count === 0 || u64(count) === room) return ALL_ONES
  // The logarithm of room / count, without a division: it is this guess or one less.
  const guess = floorLog2(room) - floorLog2(u64(count))
  const width = guess - i32(room >> u64(guess) < u64(count))
  const bytes = bytesFor(count * width) + bytesFor(highBits(count, room, width))
  return room <= u64(8 * bytes) ? PLAIN_BITS : width
}

// @inline
function setBit(bits: i32, at: i32): void {
  store<u8>(bits + (at >> 3), i32(load<u8>(bits + (at >> 3))) | (1 << (at & 7)))
}

function writeLows<T>(list: i32, count: i32, base: u64, width: i32, out: i32): void {
  let pending: u64 = 0
  let used = 0
  for (let i = 0; i < count; i++) {
    const low = lowBits(itemAt<T>(list, i) - base, width)
    pending |= low << used
    used += width
    if (used >= 64) {
      store<u64>(out, pending)
      out += 8
      used -= 64
      pending = low >> (width - used)
    }
  }
  store<u64>(out, pending)
}

/** The same for 16-bit values. Eight low parts fill `width` whole bytes, so each step is alike. */
function packLows(list: i32, count: i32, base: i32, width: i32, out: i32): void {
  const mask = i16x8.splat(i16((i32(1) << width) - 1))
  const end = out + ((count * width) >> 3)
  for (; out <= end; list += VECTOR, out += width) {
    const ones = v128.and(i16x8.sub(v128.load(list), i16x8.splat(i16(base))), mask)
    const twos = v128.or(
      v128.and(ones, i32x4.splat(0xffff)),
      i32x4.shl(i32x4.shr_u(ones, 16), width),
    )
    const fours = v128.or(
      v128.and(twos, i64x2.splat(0xffffffff)),
      i64x2.shl(i64x2.shr_u(twos, 32), 2 * width),
    )
    const later = u64(i64x2.extract_lane(fours, 1))
    store<u64>(out, u64(i64x2.extract_lane(fours, 0)) | (later << u64(4 * width)))
    store<u64>(out, later >> u64(64 - 4 * width), 8)
  }
  store<u8>(end, i32(load<u8>(end)) & ((i32(1) << ((count * width) & 7)) - 1))
}

/** One byte for each bit of the field being written. All are 0 between calls. */
const FLAGS = i32(memory.data(WINDOW_IDS + 2 * VECTOR, VECTOR))
const PLACES = i32(memory.data(2 * WINDOW_IDS + 256, VECTOR))

/**
 * Writes the field of ones for 16-bit values; plain bits are the case of `stride` 0. Each one is
 * first set as a byte, since setting a bit has to wait for its neighbour's store.
 */
function packOnes(
  list: i32,
  count: i32,
  base: i32,
  width: i32,
  stride: i32,
  bytes: i32,
  out: i32,
): void {
  let indexes = i16x8.mul(i16x8(0, 1, 2, 3, 4, 5, 6, 7), i16x8.splat(i16(stride)))
  let at = 0
  for (; at < 2 * count; at += VECTOR) {
    const offsets = i16x8.sub(v128.load(list + at), i16x8.splat(i16(base)))
    v128.store(at, i16x8.add(i16x8.shr_u(offsets, width), indexes), PLACES)
    indexes = i16x8.add(indexes, i16x8.splat(i16(8 * stride)))
  }
  // The last place is repeated, so that the loop may run over.
  v128.store(2 * count, v128.load_splat<u16>(2 * count - 2, PLACES), PLACES)
  for (at = 0; at < 2 * count; at += VECTOR) {
    store<u8>(load<u16>(at, PLACES), 0x80, FLAGS)
    store<u8>(load<u16>(at, PLACES + 2), 0x80, FLAGS)
    store<u8>(load<u16>(at, PLACES + 4), 0x80, FLAGS)
    store<u8>(load<u16>(at, PLACES + 6), 0x80, FLAGS)
    store<u8>(load<u16>(at, PLACES + 8), 0x80, FLAGS)
    store<u8>(load<u16>(at, PLACES + 10), 0x80, FLAGS)
    store<u8>(load<u16>(at, PLACES + 12), 0x80, FLAGS)
    store<u8>(load<u16>(at, PLACES + 14), 0x80, FLAGS)
  }
  for (at = 0; at < 8 * bytes; at += VECTOR, out += 2) {
    store<u16>(out, i8x16.bitmask(v128.load(at, FLAGS)))
    v128.store(at, i8x16.splat(0), FLAGS)
  }
}

function writeBody<T>(list: i32, count: i32, base: u64, room: u64, out: i32): i32 {
  const layout = layoutOf(count, room)
  if (layout === ALL_ONES) return out
  const width = max(layout, 0)
  const stride = i32(layout !== PLAIN_BITS)
  const ones = out + bytesFor(count * width)
  const bytes = bytesFor(layout === PLAIN_BITS ? i32(room) : highBits(count, room, width))
  if (sizeof<T>() === 2) {
    if (width > 0) packLows(list, count, i32(base), width, out)
    packOnes(list, count, i32(base), width, stride, bytes, ones)
  } else {
    writeLows<T>(list, count, base, width, out)
    memory.fill(ones, 0, bytes)
    for (let i = 0; i < count; i++) {
      setBit(ones, i * stride + i32((itemAt<T>(list, i) - base) >> width))
    }
  }
  return ones + bytes
}

/** How many bytes a body takes. */
function bodyBytes(count: i32, room: u64): i32 {
  const width = layoutOf(count, room)
  if (width === ALL_ONES) return 0
  if (width === PLAIN_BITS) return bytesFor(i32(room))
  return bytesFor(count * width) + bytesFor(highBits(count, room, width))
}

/** How many bytes `encodeEliasFano` would write. */
export function measureEliasFano<T>(list: i32, count: i32, bounds: i32, ends: i32): i32 {
  let base = lowerBound(bounds) + 1
  let bytes = 1
  let start = 0
  for (; load<i32>(ends) < count; ends += 4) {
    const size = load<i32>(ends) - start
    const room = itemAt<T>(list, start + size - 1) - base
    bytes += varintBytes(size) + varintBytes(room - u64(size - 1)) + bodyBytes(size - 1, room)
    base += room + 1
    start += size
  }
  return bytes + bodyBytes(count - start, upperBound(bounds) - base)
}

/** `ends` lists, as 32-bit integers, the index after each partition; the last is `count`. */
export function encodeEliasFano<T>(list: i32, count: i32, bounds: i32, ends: i32, out: i32): i32 {
  let base = lowerBound(bounds) + 1
  let next = out
  let start = 0
  for (; load<i32>(ends) < count; ends += 4) {
    const size = load<i32>(ends) - start
    const last = itemAt<T>(list, start + size - 1)
    next = writeVarint(writeVarint(next, size), last - base - u64(size - 1))
    next = writeBody<T>(list + start * sizeof<T>(), size - 1, base, last - base, next)
    base = last + 1
    start += size
  }
  next = writeVarint(next, 0)
  const room = upperBound(bounds) - base
  return writeBody<T>(list + start * sizeof<T>(), count - start, base, room, next) - out
}

/** Whether a field of `bits` bits has exactly `count` ones, and none in its padding. */
function hasOnes(field: i32, bits: i32, count: i32): bool {
  let at = 0
  for (; at + 64 <= bits; at += 64) count -= i32(popcnt(load<u64>(field + (at >> 3))))
  return i32(popcnt(readBits(field, at, bits - at))) === count && isPaddedWithZeros(field, bits)
}

/** The position of each one bit. Those of up to three bytes after the field come along. */
function listPositions(field: i32, bytes: i32, out: i32): void {
  const eight = i16x8.splat(8)
  let base = i16x8.splat(0)
  for (const end = field + bytes; field < end; field += 4) {
    out = listByte(load<u8>(field), base, out)
    base = i16x8.add(base, eight)
    out = listByte(load<u8>(field, 1), base, out)
    base = i16x8.add(base, eight)
    out = listByte(load<u8>(field, 2), base, out)
    base = i16x8.add(base, eight)
    out = listByte(load<u8>(field, 3), base, out)
    base = i16x8.add(base, eight)
  }
}

/**
 * Turns positions into values: position less index is the high part. Eight low parts fill `width`
 * whole bytes, so each step is alike. Plain bits are the case of `stride` 0.
 */
function joinLows(lows: i32, count: i32, width: i32, stride: i32, base: i32, out: i32): void {
  const bytes = v128.load(width * VECTOR, PACKED_BYTES)
  const lift = v128.load(width * VECTOR, PACKED_LIFT)
  const scale = i16x8.splat(i16(i32(1) << width))
  const perIndex = i16x8.splat(i16(stride << width))
  const perStep = i16x8.shl(perIndex, 3)
  let bases = i16x8.sub(i16x8.splat(i16(base)), i16x8.mul(i16x8(0, 1, 2, 3, 4, 5, 6, 7), perIndex))
  for (const end = out + 2 * count; out < end; out += VECTOR, lows += width) {
    const low = i16x8.shr_u(i16x8.mul(i8x16.swizzle(v128.load(lows), bytes), lift), 16 - width)
    v128.store(out, i16x8.add(i16x8.add(i16x8.mul(v128.load(out), scale), bases), low))
    bases = i16x8.sub(bases, perStep)
  }
}

/** The scalar way, for wide values and wide low parts. */
function listOnes<T>(
  ones: i32,
  lows: i32,
  count: i32,
  width: i32,
  stride: i32,
  base: u64,
  out: i32,
): void {
  let word = load<u64>(ones)
  for (let i = 0, passed = 0; i < count; i++, word &= word - 1) {
    while (word === 0) {
      passed += 64
      word = load<u64>(ones + (passed >> 3))
    }
    const high = u64(passed + i32(ctz(word)) - i * stride)
    setItem<T>(out, i, base + ((high << width) | readBits(lows, i * width, width)))
  }
}

/** Returns the address after the body. */
function readBody<T>(from: i32, end: i32, count: i32, base: u64, room: u64, out: i32): i32 {
  const layout = layoutOf(count, room)
  if (layout === ALL_ONES) {
    for (let i = 0; i < count; i++) setItem<T>(out, i, base + u64(i))
    return from
  }
  const width = max(layout, 0)
  const ones = from + bytesFor(count * width)
  const bits = layout === PLAIN_BITS ? i32(room) : highBits(count, room, width)
  const after = ones + bytesFor(bits)
  if (after > end || !isPaddedWithZeros(from, count * width)) return FAILED
  if (!hasOnes(ones, bits, count)) return FAILED
  const stride = i32(layout !== PLAIN_BITS)
  if (sizeof<T>() > 2 || width > WIDEST_PACKED) {
    listOnes<T>(ones, from, count, width, stride, base, out)
  } else {
    listPositions(ones, bytesFor(bits), out)
    joinLows(from, count, width, stride, i32(base), out)
  }
  return after
}

export function decodeEliasFano<T>(from: i32, end: i32, count: i32, bounds: i32, out: i32): bool {
  let base = lowerBound(bounds) + 1
  while (true) {
    // How many of the values left below the upper bound are absent.
    const absent = upperBound(bounds) - base - u64(count)
    moveTo(from)
    const size = readVarint(end)
    if (position > end || size >= u64(count)) return false
    if (size === 0) return readBody<T>(position, end, count, base, absent + u64(count), out) === end
    const skipped = readVarint(end)
    if (position > end || skipped > absent) return false
    const inner = i32(size) - 1
    const room = skipped + u64(inner)
    from = readBody<T>(position, end, inner, base, room, out)
    if (from === FAILED) return false
    setItem<T>(out, inner, base + room)
    out += i32(size) * sizeof<T>()
    count -= i32(size)
    base += room + 1
  }
}
