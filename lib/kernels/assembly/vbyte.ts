// VByte: for each value, a varint of how many were skipped since the one before.
import { sumLanes } from './lanes'
import {
  itemAt,
  lowerBound,
  moveTo,
  position,
  readVarint,
  setItem,
  upperBound,
  varintBytes,
  writeVarint,
} from './stream'

/** How many bytes `encodeVByte` would write. The list is not empty. */
export function measureVByte<T>(list: i32, count: i32, bounds: i32): i32 {
  let bytes = varintBytes(itemAt<T>(list, 0) - lowerBound(bounds) - 1)
  let i = 1
  if (sizeof<T>() === 2) {
    let more = i16x8.splat(0)
    for (; i + 8 <= count; i += 8) {
      const gaps = i16x8.sub(v128.load(list + 2 * i), v128.load(list + 2 * i - 2))
      const lengths = i16x8.shr_u(i16x8.sub(gaps, i16x8.splat(1)), 7)
      more = i16x8.sub(more, i16x8.gt_s(lengths, i16x8.splat(0)))
      more = i16x8.sub(more, i16x8.gt_s(lengths, i16x8.splat(127)))
    }
    bytes += i - 1 + sumLanes(i32x4.extadd_pairwise_i16x8_u(more))
  }
  for (; i < count; i++) bytes += varintBytes(itemAt<T>(list, i) - itemAt<T>(list, i - 1) - 1)
  return bytes
}

export function encodeVByte<T>(list: i32, count: i32, bounds: i32, out: i32): i32 {
  let previous = lowerBound(bounds)
  let next = out
  for (let i = 0; i < count; i++) {
    const value = itemAt<T>(list, i)
    next = writeVarint(next, value - previous - 1)
    previous = value
  }
  return next - out
}

export function decodeVByte<T>(from: i32, end: i32, count: i32, bounds: i32, out: i32): bool {
  let value = lowerBound(bounds)
  const largest = upperBound(bounds) - 1
  for (let i = 0; i < count; i++) {
    if (from >= end) return false
    const pair = i32(load<u16>(from))
    const more = (pair >> 7) & 1
    const second = (pair >> 8) & -more
    let skipped = u64((pair & 127) | (second << 7))
    // One or two bytes, the usual lengths, are told apart without a branch.
    if (u32(second - more) < u32(128 - more)) from += 1 + more
    else {
      moveTo(from)
      skipped = readVarint(end)
      from = position
    }
    if (skipped >= largest - value) return false
    value += skipped + 1
    setItem<T>(out, i, value)
  }
  return from === end
}
