// An operation is its truth table: which IDs of operands a and b the result keeps.

export const ONLY_A = 0b0010
export const ONLY_B = 0b0100
export const BOTH = 0b1000

/** 1 if the operation keeps an ID with these memberships, each 0 or 1. */
// @inline
export function keeps(operation: i32, inA: i32, inB: i32): i32 {
  return (operation >> (inA | (inB << 1))) & 1
}

/** The same operation with its operands exchanged. */
// @inline
export function swapped(operation: i32): i32 {
  return (operation & BOTH) | ((operation & ONLY_A) << 1) | ((operation & ONLY_B) >> 1)
}
