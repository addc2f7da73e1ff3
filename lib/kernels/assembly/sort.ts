// Sorts 64-bit IDs in place and drops repeats.

const DIGIT_BITS = 11
const DIGITS = 1 << DIGIT_BITS
const STARTS = i32(memory.data(4 * DIGITS, 16))
/** Below this many IDs, clearing and summing the digit counts costs more than the sort. */
const FEW = 96

function insertionSort(list: i32, end: i32): void {
  for (let next = list + 8; next < end; next += 8) {
    const id = load<u64>(next)
    let at = next
    for (; at > list && load<u64>(at - 8) > id; at -= 8) store<u64>(at, load<u64>(at - 8))
    store<u64>(at, id)
  }
}

// @inline
function slotOf(id: u64, shift: u64): i32 {
  return STARTS + 4 * (i32(id >> shift) & (DIGITS - 1))
}

function sortByDigit(from: i32, bytes: i32, shift: u64, to: i32): void {
  memory.fill(STARTS, 0, 4 * DIGITS)
  for (let at = from; at < from + bytes; at += 8) {
    const slot = slotOf(load<u64>(at), shift)
    store<i32>(slot, load<i32>(slot) + 8)
  }
  for (let slot = STARTS; slot < STARTS + 4 * DIGITS; slot += 4) {
    const size = load<i32>(slot)
    store<i32>(slot, to)
    to += size
  }
  for (let at = from; at < from + bytes; at += 8) {
    const id = load<u64>(at)
    const slot = slotOf(id, shift)
    const place = load<i32>(slot)
    store<u64>(place, id)
    store<i32>(slot, place + 8)
  }
}

/** `spare` has room for the list. Returns how many distinct IDs there are. */
export function sortWide(list: i32, count: i32, spare: i32): i32 {
  const bytes = 8 * count
  let sorted = list
  if (count < FEW) insertionSort(list, list + bytes)
  else {
    // Bits in which all IDs agree need no pass.
    let varying: u64 = 0
    for (let at = list; at < list + bytes; at += 8) varying |= load<u64>(at) ^ load<u64>(list)
    while (varying !== 0) {
      const shift = ctz(varying)
      const other = sorted === list ? spare : list
      sortByDigit(sorted, bytes, shift, other)
      sorted = other
      varying &= ~(u64(DIGITS - 1) << shift)
    }
  }
  let next = list
  let previous = ~load<u64>(sorted)
  for (let at = sorted; at < sorted + bytes; at += 8) {
    const id = load<u64>(at)
    store<u64>(next, id)
    next += 8 * i32(id !== previous)
    previous = id
  }
  return (next - list) >> 3
}
