// VByte: for each value, a varint of how many were skipped since the one before.
import {
  itemAt,
  lowerBound,
  moveTo,
  position,
  readVarint,
  setItem,
  upperBound,
  writeVarint,
} from './stream'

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
