// Look-up tables of one vector per row, filled when the module starts.

export const VECTOR = 16
export const WINDOW_IDS = 65536
export const BITMAP_BYTES = 8192
/** The widest low part for which each of eight packed values lies within two bytes. */
export const WIDEST_PACKED = 10

/** Row `byte`: the positions of its one bits, as 16-bit lanes. */
export const ONES_AT = i32(memory.data(256 * VECTOR, VECTOR))
/** Row `byte`: a swizzle that moves the 16-bit lanes of its one bits to the front. */
export const CHOSEN_BYTES = i32(memory.data(256 * VECTOR, VECTOR))
/** Row `width`: a swizzle that gives each lane the two bytes holding its packed value. */
export const PACKED_BYTES = i32(memory.data((WIDEST_PACKED + 1) * VECTOR, VECTOR))
/** Row `width`: per lane, the power of two that lifts its packed value to the top of the lane. */
export const PACKED_LIFT = i32(memory.data((WIDEST_PACKED + 1) * VECTOR, VECTOR))

for (let byte = 0; byte < 256; byte++) {
  for (let lane = 0, rest = byte; rest !== 0; lane++, rest &= rest - 1) {
    store<u16>(ONES_AT + byte * VECTOR + 2 * lane, ctz(rest))
    store<u16>(CHOSEN_BYTES + byte * VECTOR + 2 * lane, 0x0202 * ctz(rest) + 0x0100)
  }
}

for (let width = 1; width <= WIDEST_PACKED; width++) {
  for (let lane = 0; lane < 8; lane++) {
    const byte = (lane * width) >> 3
    const bit = (lane * width) & 7
    store<u16>(PACKED_BYTES + width * VECTOR + 2 * lane, byte | ((byte + 1) << 8))
    store<u16>(PACKED_LIFT + width * VECTOR + 2 * lane, i32(1) << (16 - width - bit))
  }
}
