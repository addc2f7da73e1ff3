// Counting a segment's codes into cells of equal width. masks.ts describes codes and masks.

/**
 * Cell 0 is for empty slots. Dividing is multiplying by the inverse: the half in `shift` keeps the
 * product further from a whole number than rounding can move it.
 */
// @inline
function countOne<T>(code: i32, isWide: bool, shift: f64, inverse: f64, counts: i32): void {
  const own = u32(load<T>(code))
  let cell = i32(own)
  if (isWide) cell = (i32((f64(own) + shift) * inverse) + 1) & -i32(own !== 0)
  store<i32>(counts + 4 * cell, load<i32>(counts + 4 * cell) + 1)
}

// @inline
function countAll<T>(
  codes: i32,
  slots: i32,
  mask: i32,
  isWide: bool,
  shift: f64,
  inverse: f64,
  counts: i32,
): void {
  for (let first = 0; first < slots; first += 64, codes += 64 * sizeof<T>()) {
    let bits = load<u64>(mask + (first >> 3))
    if (bits === u64.MAX_VALUE) {
      for (let at = 0; at < 64 * i32(sizeof<T>()); at += sizeof<T>()) {
        countOne<T>(codes + at, isWide, shift, inverse, counts)
      }
      continue
    }
    for (; bits !== 0; bits &= bits - 1) {
      countOne<T>(codes + i32(ctz(bits)) * sizeof<T>(), isWide, shift, inverse, counts)
    }
  }
}

/**
 * For each code under the mask, adds one to the 32-bit count at `1 + (code − 1 + offset) / width`,
 * rounded down. `offset` is below `width`, and the slots are a multiple of 64.
 */
export function countCodes(
  codes: i32,
  codeBytes: i32,
  slots: i32,
  mask: i32,
  offset: f64,
  width: f64,
  counts: i32,
): void {
  const shift = offset - 0.5
  const inverse = 1 / width
  if (codeBytes === 4) countAll<u32>(codes, slots, mask, true, shift, inverse, counts)
  else if (width > 1) countAll<u16>(codes, slots, mask, true, shift, inverse, counts)
  else countAll<u16>(codes, slots, mask, false, shift, inverse, counts)
}
