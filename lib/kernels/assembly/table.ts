// Table form: a whole small set in one piece, so that one call can count what two sets share.
//
//   | header | words | entries | lists |
//
// A word stands for 64 windows. It has a bit for each that holds IDs, and says where the entries of
// those windows start. So one AND finds the windows that two sets have in common, and counting bits
// leads to their entries. An entry describes one window's list, which is an array or runs.
import { ARRAY_FORM, countShared, RUNS_FORM, WIDE_FORM } from './forms'
import { valueAt } from './lanes'
import { countRunsOfArray, runsOfArray } from './runs'
import { idOf, takeWindowOf } from './wide'

// The header: the numbers of the first and the last word, and the offset of the lists.
const FIRST_WORD = 0
const LAST_WORD = 8
const HEADER_BYTES = 16

// A word: 64 bits, and then two offsets from the start of the table.
const ENTRIES = 8
const LISTS = 12
const WORD_BYTES = 16

// An entry, in 16-bit fields: the least and the greatest value, and then these.
const LAST_VALUE = 2
const SHAPE = 4
const LIST = 6
const ENTRY_BYTES = 8

/** The most that a table may take. */
const TABLE_BYTES = 16384
/** How far one block may go past that before it is noticed, and the usual slack. */
const OVERRUN = 4096

// The table being made. Its three parts grow apart, and `finishTable` joins them.
const NEW_WORDS = i32(memory.data(TABLE_BYTES, 16))
const NEW_ENTRIES = i32(memory.data(TABLE_BYTES + OVERRUN, 16))
const NEW_LISTS = i32(memory.data(TABLE_BYTES + OVERRUN, 16))
const WINDOW_VALUES = i32(memory.data(OVERRUN, 16))
let wordBytes = 0
let entryBytes = 0
let listBytes = 0

/** Starts a table for IDs between two windows, which are fewer than 2^15 apart. */
export function startTable(firstWindow: f64, lastWindow: f64): void {
  const first = idOf(firstWindow, 0) >> 22
  const last = idOf(lastWindow, 0) >> 22
  wordBytes = HEADER_BYTES + WORD_BYTES * i32(last - first + 1)
  entryBytes = listBytes = 0
  memory.fill(NEW_WORDS, 0, wordBytes)
  store<u64>(NEW_WORDS, first, FIRST_WORD)
  store<u64>(NEW_WORDS, last, LAST_WORD)
}

/** Adds the values of one window, as runs if those take no more room. */
function addWindow(window: u64, shape: i32, list: i32, first: i32, last: i32): void {
  const out = NEW_LISTS + listBytes
  const units = shape >> 2
  if ((shape & 3) === ARRAY_FORM && 2 * countRunsOfArray(list, units) <= units) {
    shape = (runsOfArray(list, units, out) << 2) | RUNS_FORM
  } else memory.copy(out, list, 2 * units)

  const index = i32((window >> 6) - load<u64>(NEW_WORDS, FIRST_WORD))
  const word = NEW_WORDS + HEADER_BYTES + WORD_BYTES * index
  if (load<u64>(word) === 0) store<i32>(word, entryBytes, ENTRIES)
  store<u64>(word, load<u64>(word) | (u64(1) << window))
  const entry = NEW_ENTRIES + entryBytes
  store<u16>(entry, first)
  store<u16>(entry, last, LAST_VALUE)
  store<u16>(entry, shape, SHAPE)
  store<u16>(entry, listBytes, LIST)
  entryBytes += ENTRY_BYTES
  listBytes += 2 * (shape >> 2)
}

/**
 * Adds the next block: a working form of at most 1,024 units that is no bitmap. Returns the size of
 * the table so far. Once that is over 16 KiB, the table must be given up.
 */
export function addToTable(window: f64, shape: i32, at: i32, first: i32, last: i32): i32 {
  if ((shape & 3) !== WIDE_FORM) addWindow(idOf(window, 0) >> 16, shape, at, first, last)
  else {
    for (const end = at + 8 * (shape >> 2); at < end; ) {
      const id = load<u64>(at)
      const count = takeWindowOf(at, (end - at) >> 3, id & ~0xffff, WINDOW_VALUES)
      at += 8 * count
      addWindow(id >> 16, (count << 2) | ARRAY_FORM, WINDOW_VALUES, u16(id), valueAt(at - 8))
    }
  }
  return wordBytes + entryBytes + listBytes
}

/** Writes the table. */
export function finishTable(out: i32): void {
  memory.copy(out, NEW_WORDS, wordBytes)
  memory.copy(out + wordBytes, NEW_ENTRIES, entryBytes)
  memory.copy(out + wordBytes + entryBytes, NEW_LISTS, listBytes)
  for (let word = out + HEADER_BYTES; word < out + wordBytes; word += WORD_BYTES) {
    store<i32>(word, wordBytes + load<i32>(word, ENTRIES), ENTRIES)
    store<i32>(word, wordBytes + entryBytes, LISTS)
  }
}

// @inline
function wordOf(table: i32, word: u64): i32 {
  return table + HEADER_BYTES + WORD_BYTES * i32(word - load<u64>(table, FIRST_WORD))
}

/** The entry of a word's window, given a mask of the windows before it. */
// @inline
function entryOf(table: i32, word: i32, earlier: u64): i32 {
  return table + load<i32>(word, ENTRIES) + ENTRY_BYTES * i32(popcnt(load<u64>(word) & earlier))
}

/** How many IDs two tables share. */
export function countTables(a: i32, b: i32): i32 {
  const last = min(load<u64>(a, LAST_WORD), load<u64>(b, LAST_WORD))
  let count = 0
  for (let at = max(load<u64>(a, FIRST_WORD), load<u64>(b, FIRST_WORD)); at <= last; at++) {
    const aWord = wordOf(a, at)
    const bWord = wordOf(b, at)
    for (let both = load<u64>(aWord) & load<u64>(bWord); both !== 0; both &= both - 1) {
      const earlier = ~both & (both - 1)
      const x = entryOf(a, aWord, earlier)
      const y = entryOf(b, bWord, earlier)
      const from = max(valueAt(x), valueAt(y))
      const to = min(valueAt(x + LAST_VALUE), valueAt(y + LAST_VALUE))
      if (from > to) continue
      const xList = a + load<i32>(aWord, LISTS) + valueAt(x + LIST)
      const yList = b + load<i32>(bWord, LISTS) + valueAt(y + LIST)
      count += countShared(valueAt(x + SHAPE), xList, valueAt(y + SHAPE), yList, from, to)
    }
  }
  return count
}
