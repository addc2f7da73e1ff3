// The list coders for both value widths, chosen by `wide`; WebAssembly cannot export a generic.
import { decodeEliasFano, encodeEliasFano } from './elias-fano'
import { decodeInterpolative, encodeInterpolative } from './interpolative'
import { moveTo, position, readVarint, writeVarint } from './stream'
import { decodeStrides, encodeStrides } from './strides'
import { decodeVByte, encodeVByte } from './vbyte'

export function appendVarint(out: i32, value: i32): i32 {
  return writeVarint(out, value)
}

/** The varint at `from`, or -1 if it is malformed or above 65,535. */
export function leadingVarint(from: i32, end: i32): i32 {
  moveTo(from)
  const value = readVarint(end)
  return position > end || value > 0xffff ? -1 : i32(value)
}

export function afterVarint(): i32 {
  return position
}

export function writeVByte(wide: bool, list: i32, count: i32, bounds: i32, out: i32): i32 {
  if (wide) return encodeVByte<u64>(list, count, bounds, out)
  return encodeVByte<u16>(list, count, bounds, out)
}

export function readVByte(wide: bool, from: i32, end: i32, n: i32, bounds: i32, out: i32): bool {
  if (wide) return decodeVByte<u64>(from, end, n, bounds, out)
  return decodeVByte<u16>(from, end, n, bounds, out)
}

export function writeFano(wide: bool, list: i32, n: i32, bounds: i32, ends: i32, out: i32): i32 {
  if (wide) return encodeEliasFano<u64>(list, n, bounds, ends, out)
  return encodeEliasFano<u16>(list, n, bounds, ends, out)
}

export function readFano(wide: bool, from: i32, end: i32, n: i32, bounds: i32, out: i32): bool {
  if (wide) return decodeEliasFano<u64>(from, end, n, bounds, out)
  return decodeEliasFano<u16>(from, end, n, bounds, out)
}

export function writeInterpolative(wide: bool, list: i32, n: i32, bounds: i32, out: i32): i32 {
  if (wide) return encodeInterpolative<u64>(list, n, bounds, out)
  return encodeInterpolative<u16>(list, n, bounds, out)
}

export function readInterpolative(
  wide: bool,
  from: i32,
  end: i32,
  n: i32,
  bounds: i32,
  out: i32,
): bool {
  if (wide) return decodeInterpolative<u64>(from, end, n, bounds, out)
  return decodeInterpolative<u16>(from, end, n, bounds, out)
}

export function writeStrides(
  wide: bool,
  list: i32,
  n: i32,
  bounds: i32,
  places: i32,
  sums: i32,
  out: i32,
): i32 {
  if (wide) return encodeStrides<u64>(list, n, bounds, places, sums, out)
  return encodeStrides<u16>(list, n, bounds, places, sums, out)
}

export function readStrides(
  wide: bool,
  from: i32,
  end: i32,
  n: i32,
  bounds: i32,
  places: i32,
  sums: i32,
  out: i32,
): bool {
  if (wide) return decodeStrides<u64>(from, end, n, bounds, places, sums, out)
  return decodeStrides<u16>(from, end, n, bounds, places, sums, out)
}
