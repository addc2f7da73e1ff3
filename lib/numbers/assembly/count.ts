// Counting the ordinals in a column's chunk, on its stored form: see ../chunk.ts and ../sequence.ts.
// A mask has a bit for each slot, least significant first. Counts are 32 bits each.
//
// Only the ordinals from `first` on have a count, and `span` of them. All others go to one spare
// count after those, so no bytes can make a kernel write elsewhere.

const GROUP = 256
/** A group's base, and then the sum of the widths up to and including its own. */
const HEADER_BYTES = 8

let counts = 0
let first: u32 = 0
let span: u32 = 0

/** Says where the counting kernels count. */
export function countInto(address: i32, firstOrdinal: u32, ordinals: u32): void {
  counts = address
  first = firstOrdinal
  span = ordinals
}

/** `offset` is the ordinal less `first`, which wraps round if it is below. */
// @inline
function add(to: i32, offset: u32, spare: u32, step: i32): void {
  const at = to + 4 * i32(min(offset, spare))
  store<i32>(at, load<i32>(at) + step)
}

// @inline
function groupsIn(sequence: i32): i32 {
  return load<i32>(sequence)
}

// @inline
function bitsOf(sequence: i32): i32 {
  return sequence + 4 + HEADER_BYTES * groupsIn(sequence)
}

// @inline
function baseOf(sequence: i32, group: i32): u32 {
  return load<u32>(sequence + HEADER_BYTES * group, 4)
}

// @inline
function widthsBefore(sequence: i32, group: i32): i32 {
  return group === 0 ? 0 : load<i32>(sequence + HEADER_BYTES * group)
}

// @inline
function widthsThrough(sequence: i32, group: i32): i32 {
  return load<i32>(sequence + HEADER_BYTES * group, 8)
}

// @inline
function offsetAt(bits: i32, bit: i32, ones: u32): u32 {
  return u32(load<u64>(bits + (bit >> 3)) >> u64(bit & 7)) & ones
}

// @inline
function onesOf(width: i32): u32 {
  return u32((u64(1) << u64(width)) - 1)
}

// @inline
function valueAt(sequence: i32, bits: i32, index: i32): u32 {
  const group = index >> 8
  const before = widthsBefore(sequence, group)
  const width = widthsThrough(sequence, group) - before
  return (
    baseOf(sequence, group) + offsetAt(bits + 32 * before, (index & 255) * width, onesOf(width))
  )
}

/**
 * Each of the next three adds one for each ordinal of the slots in the mask. If `invert` is -1 and
 * not 0, it takes one away for those of the other slots instead.
 */
export function countCells(cells: i32, mask: i32, invert: i32): void {
  const to = counts
  const spare = span
  const step = invert | 1
  const flip = i64(invert)
  const start = bitsOf(cells)
  for (let group = 0, before = 0, groups = groupsIn(cells); group < groups; group++, mask += 32) {
    const bits = start + 32 * before
    const width = widthsThrough(cells, group) - before
    const base = baseOf(cells, group) - first
    before += width
    // Sorted or clustered values give groups of one or two ordinals, which are counted by words.
    if (width <= 1) {
      let all: i64 = 0
      let upper: i64 = 0
      for (let at = 0; at < 32; at += 8) {
        const word = load<i64>(mask + at) ^ flip
        all += popcnt(word)
        upper += popcnt(word & load<i64>(bits + at) & -i64(width))
      }
      add(to, base, spare, step * i32(all - upper))
      add(to, base + 1, spare, step * i32(upper))
      continue
    }
    const ones = onesOf(width)
    for (let at = 0; at < 32; at += 8) {
      const from = bits + at * width
      for (let word = load<i64>(mask + at) ^ flip; word !== 0; word &= word - 1) {
        add(to, base + offsetAt(from, i32(ctz(word)) * width, ones), spare, step)
      }
    }
  }
}

export function countLists(ends: i32, ordinals: i32, mask: i32, invert: i32): void {
  const to = counts
  const spare = span
  const step = invert | 1
  const endBits = bitsOf(ends)
  const ordinalBits = bitsOf(ordinals)
  const length = u32(GROUP * groupsIn(ordinals))
  // It never moves back, so ends that do not ascend cannot make the work quadratic.
  let index: u32 = 0
  for (let slots = 0, last = GROUP * groupsIn(ends); slots < last; slots += 64, mask += 8) {
    for (let word = load<i64>(mask) ^ i64(invert); word !== 0; word &= word - 1) {
      const slot = slots + i32(ctz(word))
      if (slot > 0) index = max(index, valueAt(ends, endBits, slot - 1))
      const end = min(length, valueAt(ends, endBits, slot))
      while (index < end) {
        const group = i32(index >> 8)
        const before = widthsBefore(ordinals, group)
        const width = widthsThrough(ordinals, group) - before
        const base = baseOf(ordinals, group) - first
        const bits = ordinalBits + 32 * before
        const ones = onesOf(width)
        const stop = min(end, (index | 255) + 1)
        for (let bit = i32(index & 255) * width; index < stop; index++, bit += width) {
          add(to, base + offsetAt(bits, bit, ones), spare, step)
        }
      }
    }
  }
}

export function countPairs(slots: i32, ordinals: i32, mask: i32, invert: i32): void {
  const slotBits = bitsOf(slots)
  const ordinalBits = bitsOf(ordinals)
  for (let index = 0, length = GROUP * groupsIn(slots); index < length; index++) {
    const slot = i32(valueAt(slots, slotBits, index) & 0xffff)
    const isSet = ((load<i32>(mask + 4 * (slot >> 5)) ^ invert) >> slot) & 1
    if (isSet) add(counts, valueAt(ordinals, ordinalBits, index) - first, span, invert | 1)
  }
}

/** How many of the first `slots`, a multiple of 64, are in the mask. */
export function countMask(mask: i32, slots: i32): i32 {
  let count: i64 = 0
  for (const end = mask + (slots >> 3); mask < end; mask += 8) count += popcnt(load<i64>(mask))
  return i32(count)
}

/** Adds one list of counts to another. */
export function addCounts(from: i32, length: i32, to: i32): void {
  let at = 0
  for (; at + 16 <= 4 * length; at += 16) {
    v128.store(to + at, i32x4.add(v128.load(to + at), v128.load(from + at)))
  }
  for (; at < 4 * length; at += 4) store<i32>(to + at, load<i32>(to + at) + load<i32>(from + at))
}

/** A bit for each of 16 counts, set if it is above the bar. */
// @inline
function above(at: i32, bar: v128): i32 {
  const a = i32x4.gt_s(v128.load(at), bar)
  const b = i32x4.gt_s(v128.load(at, 16), bar)
  const c = i32x4.gt_s(v128.load(at, 32), bar)
  const d = i32x4.gt_s(v128.load(at, 48), bar)
  return i8x16.bitmask(i8x16.narrow_i16x8_s(i16x8.narrow_i32x4_s(a, b), i16x8.narrow_i32x4_s(c, d)))
}

/**
 * The `wanted`th largest of the counts, or 0 if fewer are above 0. The largest so far are kept at
 * `best`, in descending order. The counts are followed by zeros up to a multiple of 16.
 */
export function nthLargest(from: i32, length: i32, wanted: i32, best: i32): i32 {
  memory.fill(best, 0, 4 * wanted)
  const last = best + 4 * (wanted - 1)
  for (const end = from + 4 * length; from < end; from += 64) {
    for (let bits = above(from, v128.load32_splat(last)); bits !== 0; bits &= bits - 1) {
      const count = load<i32>(from + 4 * ctz(bits))
      if (count <= load<i32>(last)) continue
      let at = last
      for (; at > best && load<i32>(at - 4) < count; at -= 4) store<i32>(at, load<i32>(at - 4))
      store<i32>(at, count)
    }
  }
  return load<i32>(last)
}

/**
 * Moves the counts that are at least `bar` to the front, writes their ordinals to `out`, and returns
 * how many they are. The counts are followed by zeros up to a multiple of 16.
 */
export function keepCounts(from: i32, length: i32, bar: i32, firstOrdinal: i32, out: i32): i32 {
  const below = i32x4.splat(bar - 1)
  let kept = 0
  for (let index = 0; index < length; index += 16) {
    for (let bits = above(from + 4 * index, below); bits !== 0; bits &= bits - 1, kept++) {
      store<i32>(from + 4 * kept, load<i32>(from + 4 * (index + ctz(bits))))
      store<i32>(out + 4 * kept, firstOrdinal + index + ctz(bits))
    }
  }
  return kept
}
