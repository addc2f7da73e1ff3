// The stored form of a segment's numbers, as format-spec/store.md gives it. Numbers are scaled to
// integers, and cut into groups. A group is its least integer, as a difference from that of the
// group before, then a width in bits, and then how far each integer lies above the least.
//
// Lists of numbers, scaled or not, are doubles. Every list has 16 bytes of room after it.
import { bytesFor, writeVarint } from '../../kernels/assembly/stream'

export const GROUP = 256
/** Integers are exact as doubles up to this, and so two of them are at most 55 bits apart. */
export const LARGEST: i64 = 9007199254740992
export const WIDEST = 55

/** Multiplies by `factor` and rounds. Returns whether dividing again gives every number back. */
export function scale(numbers: i32, count: i32, factor: f64, out: i32): bool {
  // An odd list is padded with a number that always passes.
  store<f64>(numbers + 8 * count, 0)
  const factors = f64x2.splat(factor)
  const largest = f64x2.splat(f64(LARGEST))
  for (let at = 0; at < 8 * count; at += 16) {
    const given = v128.load(numbers + at)
    // Adding zero turns −0 into 0, so that comparing the bits notices that its sign is lost.
    const scaled = f64x2.add(f64x2.nearest(f64x2.mul(given, factors)), f64x2.splat(0))
    const exact = i64x2.eq(f64x2.div(scaled, factors), given)
    if (!i64x2.all_true(v128.and(exact, f64x2.le(f64x2.abs(scaled), largest)))) return false
    v128.store(out + at, scaled)
  }
  return true
}

/** Returns how many bytes it wrote. */
export function pack(integers: i32, count: i32, out: i32): i32 {
  let at = out
  let previous: i64 = 0
  for (let first = 0; first < count; first += GROUP) {
    const group = integers + 8 * first
    const end = group + 8 * min(GROUP, count - first)
    // The last integer fills both lanes first, so that an odd one out is not missed.
    let lows = v128.load64_splat(end - 8)
    let highs = lows
    for (let place = group; place + 16 <= end; place += 16) {
      lows = f64x2.pmin(lows, v128.load(place))
      highs = f64x2.pmax(highs, v128.load(place))
    }
    const least = i64(min(f64x2.extract_lane(lows, 0), f64x2.extract_lane(lows, 1)))
    const most = i64(max(f64x2.extract_lane(highs, 0), f64x2.extract_lane(highs, 1)))
    const step = least - previous
    previous = least
    at = writeVarint(at, u64((step << 1) ^ (step >> 63)))
    const width = 64 - i32(clz(most - least))
    store<u8>(at++, width)
    // Up to 7 bits wait for the next offset, and the widest fits beside them.
    let waiting: u64 = 0
    let bits = 0
    for (let place = group; place < end; place += 8) {
      waiting |= u64(i64(load<f64>(place)) - least) << bits
      store<u64>(at, waiting)
      bits += width
      at += bits >> 3
      waiting >>= bits & ~7
      bits &= 7
    }
    at += bytesFor(bits)
  }
  return at - out
}
