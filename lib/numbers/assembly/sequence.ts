// Reading a packed sequence where it lies: see ../sequence.ts.

export const GROUP = 256
/** A group's base, and then the sum of the widths up to and including its own. */
const HEADER_BYTES = 8

// @inline
export function groupsIn(sequence: i32): i32 {
  return load<i32>(sequence)
}

// @inline
export function bitsOf(sequence: i32): i32 {
  return sequence + 4 + HEADER_BYTES * groupsIn(sequence)
}

// @inline
export function baseOf(sequence: i32, group: i32): u32 {
  return load<u32>(sequence + HEADER_BYTES * group, 4)
}

// @inline
export function widthsBefore(sequence: i32, group: i32): i32 {
  return group === 0 ? 0 : load<i32>(sequence + HEADER_BYTES * group)
}

// @inline
export function widthsThrough(sequence: i32, group: i32): i32 {
  return load<i32>(sequence + HEADER_BYTES * group, 8)
}

// @inline
export function offsetAt(bits: i32, bit: i32, ones: u32): u32 {
  return u32(load<u64>(bits + (bit >> 3)) >> u64(bit & 7)) & ones
}

// @inline
export function onesOf(width: i32): u32 {
  return u32((u64(1) << u64(width)) - 1)
}

// @inline
export function valueAt(sequence: i32, bits: i32, index: i32): u32 {
  const group = index >> 8
  const before = widthsBefore(sequence, group)
  const width = widthsThrough(sequence, group) - before
  return (
    baseOf(sequence, group) + offsetAt(bits + 32 * before, (index & 255) * width, onesOf(width))
  )
}
