// Where to cut a list into Elias-Fano partitions. The list is taken as a few pieces of equal length,
// and the cheapest way to join neighbouring pieces is a shortest path. Pieces are so few that every
// partition can be priced, four at a time, which is quicker than choosing which ones to price.
import { itemAt, lowerBound } from './stream'

const MOST_PIECES = 64
const ROW_BYTES = 4 * MOST_PIECES + 16

// For each piece, as 32-bit floats: the least cost of all before it, and how many values are
// present, and how many absent, from its start to the end of the piece that the search has reached.
const SPENT = i32(memory.data(ROW_BYTES, 16))
const PRESENT = i32(memory.data(ROW_BYTES, 16))
const ABSENT = i32(memory.data(ROW_BYTES, 16))
/** For each piece, the piece that starts the cheapest partition which ends with it. */
const STARTS = i32(memory.data(MOST_PIECES, 16))

const EXPONENT = 0x7f800000
const MANTISSA_BITS = 23
/** The bits of 1.0. Those of a power of two and of its inverse add up to twice this. */
const ONE = 0x3f800000

/** About how many bits a body takes: none if nothing is absent, else as plain bits or Elias-Fano. */
// @inline
function bodyBits(present: v128, absent: v128): v128 {
  const room = f32x4.add(present, absent)
  // The exponent of room / present is the width of the low parts.
  const power = v128.and(f32x4.div(room, present), i32x4.splat(EXPONENT))
  const perValue = i32x4.shr_u(
    i32x4.sub(power, i32x4.splat(ONE - (1 << MANTISSA_BITS))),
    MANTISSA_BITS,
  )
  const zeros = f32x4.mul(room, i32x4.sub(i32x4.splat(2 * ONE), power))
  const coded = f32x4.add(f32x4.mul(present, f32x4.convert_i32x4_s(perValue)), zeros)
  return v128.and(f32x4.pmin(room, coded), f32x4.gt(absent, f32x4.splat(0)))
}

/**
 * The least cost of a path that ends with the piece, given what that adds. Positive floats order as
 * their bits do, so the lowest bits can say where the last partition starts and still be compared.
 */
// @inline
function cheapestThrough(piece: i32, present: f32, absent: f32): i32 {
  let least = i32x4.splat(i32.MAX_VALUE)
  let starts = i32x4(0, 1, 2, 3)
  for (let at = 0; at <= 4 * piece; at += 16) {
    const allPresent = f32x4.add(v128.load(at, PRESENT), f32x4.splat(present))
    const allAbsent = f32x4.add(v128.load(at, ABSENT), f32x4.splat(absent))
    v128.store(at, allPresent, PRESENT)
    v128.store(at, allAbsent, ABSENT)
    const cost = f32x4.add(v128.load(at, SPENT), bodyBits(allPresent, allAbsent))
    least = i32x4.min_u(least, v128.or(v128.andnot(cost, i32x4.splat(MOST_PIECES - 1)), starts))
    starts = i32x4.add(starts, i32x4.splat(4))
  }
  least = i32x4.min_u(least, v128.shuffle<u32>(least, least, 2, 3, 0, 1))
  return i32x4.extract_lane(i32x4.min_u(least, v128.shuffle<u32>(least, least, 1, 0, 3, 2)), 0)
}

/**
 * Writes, as 32-bit integers, the index after each partition. It cuts only after every `stride`
 * values, which must make at most 64 pieces, and charges `fixedCost` bits for each partition.
 */
export function findCuts<T>(
  list: i32,
  count: i32,
  bounds: i32,
  stride: i32,
  fixedCost: f32,
  ends: i32,
): void {
  let previous = lowerBound(bounds)
  let spent: f32 = 0
  let piece = 0
  for (let start = 0; start < count; start += stride, piece++) {
    // Lanes of later pieces are priced too, and must lose.
    if ((piece & 3) === 0) v128.store(4 * piece, f32x4.splat(f32.POSITIVE_INFINITY), SPENT)
    store<f32>(4 * piece, spent, SPENT)
    store<f32>(4 * piece, 0, PRESENT)
    store<f32>(4 * piece, 0, ABSENT)
    const size = min(stride, count - start)
    const last = itemAt<T>(list, start + size - 1)
    const best = cheapestThrough(piece, f32(size), f32(last - previous - u64(size)))
    store<u8>(piece, best & (MOST_PIECES - 1), STARTS)
    spent = reinterpret<f32>(best & -MOST_PIECES) + fixedCost
    previous = last
  }

  let partitions = 0
  for (let end = piece; end > 0; end = load<u8>(end - 1, STARTS)) partitions++
  for (let end = piece; end > 0; end = load<u8>(end - 1, STARTS)) {
    store<i32>(ends + 4 * --partitions, min(end * stride, count))
  }
}
