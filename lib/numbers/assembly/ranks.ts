// Between IDs and masks over their ranks. A list of IDs ascends, and has 64 bits for each.

/** A bit for each of four IDs, set if it is the one in both lanes of `id`. */
// @inline
function equalAmongFour(at: i32, id: v128): i32 {
  const low = i64x2.eq(v128.load(at), id)
  return i32x4.bitmask(i32x4.shuffle(low, i64x2.eq(v128.load(at, 16), id), 0, 2, 4, 6))
}

/**
 * Sets the bits of those of its `own` IDs that are wanted, and returns whether there were any. It
 * pads `own` with eight IDs, whose bits it leaves alone.
 */
export function markShared(own: i32, length: i32, wanted: i32, count: i32, mask: i32): bool {
  memory.fill(own + 8 * length, 0xff, 64)
  let any = 0
  for (let rank = 0, end = wanted + 8 * count; wanted < end; wanted += 8) {
    const id = load<u64>(wanted)
    while (load<u64>(own + 8 * rank, 56) < id) rank += 8
    const at = own + 8 * rank
    const lanes = i64x2.splat(id)
    const found = equalAmongFour(at, lanes) | (equalAmongFour(at + 32, lanes) << 4)
    const bits = found & ~(-1 << min(8, length - rank))
    any |= bits
    if (rank < length) store<u8>(mask + (rank >> 3), load<u8>(mask + (rank >> 3)) | bits)
  }
  return any !== 0
}

/** Moves the IDs whose ranks are in the mask to the front, and returns how many they are. */
export function keepMarked(ids: i32, length: i32, mask: i32): i32 {
  let kept = 0
  for (let first = 0; first < length; first += 64, mask += 8) {
    let word = load<u64>(mask)
    if (length - first < 64) word &= ~(u64.MAX_VALUE << u64(length - first))
    for (; word !== 0; word &= word - 1) {
      store<u64>(ids + 8 * kept++, load<u64>(ids + 8 * (first + i32(ctz(word)))))
    }
  }
  return kept
}
