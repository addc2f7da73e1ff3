// Lists of IDs with their sort values, as every kind of field makes them.

import type { BlockSet } from '../../set/block-set.js'
import { unpackInto } from '../../set/unpack.js'
import { windowOfWords } from '../../set/words.js'
import { compareTags } from '../records/tag-bytes.js'
import type { SplitId } from './batch.js'
import type { Entry, SortValue } from './field.js'

const unpacked = new BigUint64Array(256)
const words = new Uint32Array(unpacked.buffer)

/** Ascending. Both are of one type. */
export function compareValues(a: SortValue, b: SortValue): number {
  if (a === b) return 0
  return typeof a === 'string' ? compareTags(a, b as string) : a < (b as number) ? -1 : 1
}

export const compareIds = (a: SplitId, b: SplitId) => a.window - b.window || a.low - b.low

/** How many of the IDs are at most this one. */
export const countThrough = (ids: BlockSet, { window, low }: SplitId) =>
  ids.countBelow(window, low + 1)

/** Appends the IDs from `rank` on, all with one value, until the list has `most` entries. */
export function appendEntries(
  entries: Entry[],
  most: number,
  ids: BlockSet,
  rank: number,
  value: SortValue,
): void {
  const end = Math.min(ids.size, rank + most - entries.length)
  for (let from = rank; from < end; from += unpacked.length) {
    const count = Math.min(unpacked.length, end - from)
    unpackInto(ids, from, count, unpacked, 0)
    for (let i = 0; i < count; i++) {
      entries.push({ window: windowOfWords(words, i), low: words[2 * i] & 0xffff, value })
    }
  }
}
