// The list coders for both value widths, chosen by `wide`; WebAssembly cannot export a generic.
import { findCuts } from './cuts'
import { encodeEliasFano, measureEliasFano } from './elias-fano'
import { decodeInterpolative, encodeInterpolative } from './interpolative'
import { writeVarint } from './stream'
import { encodeStrides } from './strides'
import { decodeVByte, encodeVByte, measureVByte } from './vbyte'

export function appendVarint(out: i32, value: i32): i32 {
  return writeVarint(out, value)
}

export function vbyteBytes(wide: bool, list: i32, count: i32, bounds: i32): i32 {
  return wide ? measureVByte<u64>(list, count, bounds) : measureVByte<u16>(list, count, bounds)
}

export function writeVByte(wide: bool, list: i32, count: i32, bounds: i32, out: i32): i32 {
  if (wide) return encodeVByte<u64>(list, count, bounds, out)
  return encodeVByte<u16>(list, count, bounds, out)
}

export function readVByte(wide: bool, from: i32, end: i32, n: i32, bounds: i32, out: i32): bool {
  if (wide) return decodeVByte<u64>(from, end, n, bounds, out)
  return decodeVByte<u16>(from, end, n, bounds, out)
}

export function cutFano(
  wide: bool,
  list: i32,
  n: i32,
  bounds: i32,
  stride: i32,
  fixedCost: i32,
  ends: i32,
): void {
  if (wide) findCuts<u64>(list, n, bounds, stride, f32(fixedCost), ends)
  else findCuts<u16>(list, n, bounds, stride, f32(fixedCost), ends)
}

export function fanoBytes(wide: bool, list: i32, n: i32, bounds: i32, ends: i32): i32 {
  if (wide) return measureEliasFano<u64>(list, n, bounds, ends)
  return measureEliasFano<u16>(list, n, bounds, ends)
}

export function writeFano(wide: bool, list: i32, n: i32, bounds: i32, ends: i32, out: i32): i32 {
  if (wide) return encodeEliasFano<u64>(list, n, bounds, ends, out)
  return encodeEliasFano<u16>(list, n, bounds, ends, out)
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
