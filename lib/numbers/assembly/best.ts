// The first few slots of a mask, by their keys and then by their places. A key is a slot's code
// times the sign, which is -1 if the largest number is the best. masks.ts describes codes and masks.
//
// The slots so far form a binary heap with the worst on top. An entry is its key, as a double, and
// its slot, as a 32-bit integer.
import { zoneWithin } from './masks'

const ENTRY_BYTES = 16
const SLOT = 8
/** The zones of 32 slots that have some in the mask, 16 bits each. */
const ZONES = i32(memory.data(2 * 2048 + 2))

function listZones(mask: i32, slots: i32): i32 {
  let count = 0
  for (let zone = 0; zone < slots >> 5; zone++) {
    store<u16>(ZONES + 2 * count, zone)
    count += i32(load<i32>(mask + 4 * zone) !== 0)
  }
  return count
}

function greatestDivisor(a: i32, b: i32): i32 {
  return b === 0 ? a : greatestDivisor(b, a % b)
}

/** Steps of this size, about the golden section, reach all the places of a circle, and spread evenly. */
function strideFor(places: i32): i32 {
  let stride = (places * 633) >> 10
  while (greatestDivisor(places, stride) > 1) stride++
  return stride
}

// @inline
function isWorse(entry: i32, key: f64, slot: i32): i32 {
  const own = load<f64>(entry)
  return i32(own > key) | (i32(own === key) & i32(load<i32>(entry, SLOT) > slot))
}

// @inline
function setEntry(entry: i32, key: f64, slot: i32): void {
  store<f64>(entry, key)
  store<i32>(entry, slot, SLOT)
}

function append(heap: i32, length: i32, key: f64, slot: i32): void {
  let at = length
  for (; at > 0; at = (at - 1) >> 1) {
    const parent = heap + ENTRY_BYTES * ((at - 1) >> 1)
    if (isWorse(parent, key, slot)) break
    setEntry(heap + ENTRY_BYTES * at, load<f64>(parent), load<i32>(parent, SLOT))
  }
  setEntry(heap + ENTRY_BYTES * at, key, slot)
}

/** The place after the heap's end holds a key that is better than any, so no child is ever alone. */
function replaceWorst(heap: i32, length: i32, key: f64, slot: i32): void {
  let at = 0
  for (let child = 1; child < length; child = 2 * at + 1) {
    const left = heap + ENTRY_BYTES * child
    child += isWorse(left + ENTRY_BYTES, load<f64>(left), load<i32>(left, SLOT))
    const worse = heap + ENTRY_BYTES * child
    if (!isWorse(worse, key, slot)) break
    setEntry(heap + ENTRY_BYTES * at, load<f64>(worse), load<i32>(worse, SLOT))
    at = child
  }
  setEntry(heap + ENTRY_BYTES * at, key, slot)
}

/** The slots of a zone that have a number and a key of at most `limit`, which is a whole code's. */
// @inline
function withinLimit<T>(zone: i32, sign: f64, limit: f64, first: T, last: T): i32 {
  if (sign > 0) return limit < f64(first) ? 0 : zoneWithin<T>(zone, first, limit as T)
  return -limit > f64(last) ? 0 : zoneWithin<T>(zone, -limit as T, last)
}

/** Codes run from `first` to `last`. */
// @inline
function best<T>(
  codes: i32,
  slots: i32,
  mask: i32,
  sign: f64,
  limit: f64,
  wanted: i32,
  heap: i32,
  first: T,
  last: T,
): i32 {
  let length = 0
  let worstSlot = i32.MAX_VALUE
  limit = min(isFloat<T>() ? limit : floor(limit), sign > 0 ? f64(last) : -f64(first))
  // Memory is read several times as fast in order, so that is how hopeless zones are dropped.
  let zones = 0
  for (let place = 0, listed = listZones(mask, slots); place < listed; place++) {
    const zone = i32(load<u16>(ZONES + 2 * place))
    const within = withinLimit<T>(codes + 32 * zone * sizeof<T>(), sign, limit, first, last)
    store<u16>(ZONES + 2 * zones, zone)
    zones += i32((within & load<i32>(mask + 4 * zone)) !== 0)
  }
  const stride = strideFor(zones)
  setEntry(heap + ENTRY_BYTES * wanted, -Infinity, 0)
  // Numbers often rise with the ID. In that order, each slot would push the one before it out.
  for (let turn = 0, place = 0; turn < zones; turn++) {
    place += stride - (zones & -i32(place + stride >= zones))
    const zone = i32(load<u16>(ZONES + 2 * place))
    let bits = load<i32>(mask + 4 * zone)
    const start = 32 * zone
    // A later slot loses a tie.
    const own = isFloat<T>() ? limit : limit - f64(i32(start > worstSlot))
    bits &= withinLimit<T>(codes + start * sizeof<T>(), sign, own, first, last)
    for (; bits !== 0; bits &= bits - 1) {
      const slot = start + ctz(bits)
      const key = sign * f64(load<T>(codes + slot * sizeof<T>()))
      if (length < wanted) append(heap, length++, key, slot)
      else if (isWorse(heap, key, slot)) replaceWorst(heap, length, key, slot)
    }
    if (length < wanted) continue
    limit = load<f64>(heap)
    worstSlot = load<i32>(heap, SLOT)
  }
  for (let i = 0; i < length; i++) store<i32>(heap + 4 * i, load<i32>(heap + ENTRY_BYTES * i, SLOT))
  return length
}

/**
 * Writes up to `wanted` slots whose keys are at most `limit`, as 32-bit integers in the order of the
 * heap, and returns how many they are. `out` has 16 bytes for each, and for one more.
 */
export function bestSlots(
  codes: i32,
  codeBytes: i32,
  slots: i32,
  mask: i32,
  sign: f64,
  limit: f64,
  wanted: i32,
  out: i32,
): i32 {
  if (codeBytes === 2) return best<u16>(codes, slots, mask, sign, limit, wanted, out, 1, 0xffff)
  if (codeBytes === 4) return best<u32>(codes, slots, mask, sign, limit, wanted, out, 1, 0xffffffff)
  return best<f64>(codes, slots, mask, sign, limit, wanted, out, -Infinity, Infinity)
}
