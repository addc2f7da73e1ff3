// Exponential-Golomb codes for the lengths between 16-bit edges. Runs and gaps alternate and have
// their own statistics, so the first byte gives an order for each: runs in its low half.
import { valueAt } from './lanes'
import {
  bytesFor,
  floorLog2,
  isPaddedWithZeros,
  lowBits,
  lowerBound,
  readBits,
  upperBound,
  writeBits,
} from './stream'

const ORDERS = 16
const LONGEST_PREFIX = 16

/** The length that ends at edge `index`, less one. */
// @inline
function lengthAt(list: i32, index: i32, lower: i32): i32 {
  return valueAt(list + 2 * index) - (index === 0 ? lower : valueAt(list + 2 * index - 2)) - 1
}

/** The order that codes every other length, from `first` on, in the fewest bits. */
function bestOrder(list: i32, count: i32, lower: i32, first: i32): i32 {
  let best = 0
  let fewest = i32.MAX_VALUE
  for (let order = 0; order < ORDERS; order++) {
    let bits = 0
    for (let i = first; i < count; i += 2) {
      bits += 2 * floorLog2((lengthAt(list, i, lower) >> order) + 1) + 1 + order
    }
    if (bits < fewest) {
      fewest = bits
      best = order
    }
  }
  return best
}

export function encodeGolomb(list: i32, count: i32, bounds: i32, out: i32): i32 {
  const lower = i32(lowerBound(bounds))
  const orders = bestOrder(list, count, lower, 0) | (bestOrder(list, count, lower, 1) << 4)
  let at = writeBits(out, 0, orders, 8)
  for (let i = 0; i < count; i++) {
    const order = (orders >> (4 * (i & 1))) & 15
    const lifted = u64(lengthAt(list, i, lower) + (1 << order))
    const width = floorLog2(lifted)
    const zeros = width - order
    at = writeBits(out, at, ((lowBits(lifted, width) << 1) | 1) << zeros, zeros + 1 + width)
  }
  return bytesFor(at)
}

export function decodeGolomb(from: i32, end: i32, count: i32, bounds: i32, out: i32): bool {
  const orders = i32(load<u8>(from))
  const bits = 8 * (end - from)
  let value = lowerBound(bounds)
  let at = 8
  for (let i = 0; i < count; i++) {
    if (at >= bits) return false
    const ahead = readBits(from, at, 56)
    const zeros = i32(ctz(ahead))
    if (zeros > LONGEST_PREFIX) return false
    const order = (orders >> (4 * (i & 1))) & 15
    const width = zeros + order
    value += lowBits(ahead >> (zeros + 1), width) + (u64(1) << width) - (u64(1) << order) + 1
    if (value >= upperBound(bounds)) return false
    store<u16>(out + 2 * i, u16(value))
    at += zeros + 1 + width
  }
  return from + bytesFor(at) === end && isPaddedWithZeros(from, at)
}
