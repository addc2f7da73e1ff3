// What the list coders share: varints and bit fields.
//
// Every coder stores `count` ascending values that lie strictly between two known bounds, given
// as the address of two 64-bit integers. `T` is u16 or u64. An encoder returns the bytes it wrote.
// A decoder returns whether the payload was well formed and ended exactly at `end`; whatever the
// bytes, it writes only the `count` values, plus the usual slack. The caller checks their order.

/** The next byte to read. A malformed varint moves it past `end`, so one check catches both. */
export let position = 0

export function moveTo(at: i32): void {
  position = at
}

// @inline
export function lowerBound(bounds: i32): u64 {
  return load<u64>(bounds)
}

// @inline
export function upperBound(bounds: i32): u64 {
  return load<u64>(bounds, 8)
}

// @inline
export function itemAt<T>(list: i32, index: i32): u64 {
  return u64(load<T>(list + index * sizeof<T>()))
}

// @inline
export function setItem<T>(list: i32, index: i32, value: u64): void {
  store<T>(list + index * sizeof<T>(), value as T)
}

// @inline
export function writeVarint(out: i32, value: u64): i32 {
  for (; value >= 128; value >>= 7) store<u8>(out++, u8(value) | 128)
  store<u8>(out, u8(value))
  return out + 1
}

// @inline
export function varintBytes(value: u64): i32 {
  // 37 / 256 is close enough to a seventh.
  return 1 + ((floorLog2(value | 1) * 37) >> 8)
}

export function readVarint(end: i32): u64 {
  let value: u64 = 0
  for (let shift: u64 = 0; position < end; shift += 7) {
    const byte = u64(load<u8>(position++))
    if ((shift === 63 && byte > 1) || (shift > 0 && byte === 0)) break
    value |= (byte & 127) << shift
    if (byte < 128) return value
  }
  position = end + 1
  return 0
}

/** Appends `width` ≤ 64 bits, least significant first, at bit `at` of `out`; returns the next bit. */
// @inline
export function writeBits(out: i32, at: i32, value: u64, width: i32): i32 {
  const byte = out + (at >> 3)
  const used = at & 7
  store<u64>(byte, (u64(load<u8>(byte)) & ((1 << used) - 1)) | (value << used))
  store<u8>(byte, u8((value >> 1) >> (63 - used)), 8)
  return at + width
}

// @inline
export function lowBits(value: u64, width: i32): u64 {
  return value & ((u64(1) << width) - 1)
}

/** The `width` ≤ 63 bits at bit `at` of `from`. */
// @inline
export function readBits(from: i32, at: i32, width: i32): u64 {
  const byte = from + (at >> 3)
  const used = at & 7
  let bits = load<u64>(byte) >> used
  if (width > 56) bits |= (u64(load<u8>(byte, 8)) << 1) << (63 - used)
  return lowBits(bits, width)
}

// @inline
export function bytesFor(bits: i32): i32 {
  return (bits + 7) >> 3
}

/** Whether the bits that fill up the last byte of a field of `bits` bits are zero. */
// @inline
export function isPaddedWithZeros(from: i32, bits: i32): bool {
  return readBits(from, bits, -bits & 7) === 0
}

// @inline
export function floorLog2(value: u64): i32 {
  return 63 - i32(clz(value))
}
