// Unpacks gaps that lie in four interleaved lanes: gap `i` is in lane `i % 4`, and each lane is a
// bit string that runs through the same 32 bits of successive 128-bit words. One shift and mask of
// a word therefore yields a row of four gaps.

const ROWS: i32 = 32
const ROW_BYTES: usize = 16

/** Up to 32 packed words. */
export const INPUT: usize = memory.data(32 * 16, 16)
/** A block's 128 gaps, and then its IDs. */
export const OUTPUT: usize = memory.data(32 * 16, 16)

/** Unpacks `rows` rows of `width` bits from the input, to the output from `firstRow` on. */
export function unpack(width: i32, firstRow: i32, rows: i32): void {
  const mask = i32x4.splat(<i32>(((<i64>1) << (<i64>width)) - 1))
  let source = INPUT
  let shift = 0
  const endRow = min(firstRow + rows, ROWS)
  for (let row = firstRow; row < endRow; row++) {
    let gaps = i32x4.shr_u(v128.load(source), shift)
    if (shift + width > 32) gaps = v128.or(gaps, i32x4.shl(v128.load(source, 16), 32 - shift))
    v128.store(OUTPUT + <usize>row * ROW_BYTES, v128.and(gaps, mask))
    shift += width
    source += <usize>(shift >> 5) * ROW_BYTES
    shift &= 31
  }
}

/** Turns the gaps into IDs from `base` on. Two shifted additions give a row's running sums. */
export function sumGaps(base: u32): void {
  const zero = i32x4.splat(0)
  const one = i32x4.splat(1)
  let previous = i32x4.splat(base - 1)
  for (let at = OUTPUT; at < OUTPUT + <usize>ROWS * ROW_BYTES; at += ROW_BYTES) {
    let sums = i32x4.add(v128.load(at), one)
    sums = i32x4.add(sums, v128.shuffle<u32>(zero, sums, 0, 4, 5, 6))
    sums = i32x4.add(sums, v128.shuffle<u32>(zero, sums, 0, 1, 4, 5))
    sums = i32x4.add(sums, previous)
    v128.store(at, sums)
    previous = v128.shuffle<u32>(sums, sums, 3, 3, 3, 3)
  }
}
