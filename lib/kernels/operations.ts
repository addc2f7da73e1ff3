// An operation is its truth table, as in assembly/truth.ts: which IDs of a and b the result keeps.

export const ONLY_A = 0b0010
export const ONLY_B = 0b0100
export const BOTH = 0b1000

export const AND = BOTH
export const AND_NOT = ONLY_A
export const XOR = ONLY_A | ONLY_B
export const OR = ONLY_A | ONLY_B | BOTH
