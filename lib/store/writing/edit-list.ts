// From changes of single IDs, in any order and with repeats, to the sets that a fold takes.

import type { Pace } from '../../pace.js'
import { subtract, unite } from '../../set/algebra.js'
import { BlockSet } from '../../set/block-set.js'
import { putWords, setOfWords, windowOfWords, wordsOf } from '../../set/words.js'
import { EDIT_LENGTH, type Edits } from './steps.js'

/** Edits dealt with between two chances to yield. */
export const SLICE_LENGTH = 16384 * EDIT_LENGTH

export const isRemoval = (edits: Edits, at: number) => Number.isNaN(edits[at + 2])

/** Appends an edit that gives `value` to each of the IDs. */
export function appendEdits(edits: Edits, ids: BlockSet, value: number): void {
  const words = wordsOf(ids)
  for (let row = 0; row < ids.size; row++) {
    edits.push(windowOfWords(words, row), words[2 * row] & 0xffff, value)
  }
}

function placesFrom(edits: Edits, from: number): number[] {
  const places: number[] = []
  const end = Math.min(edits.length, from + SLICE_LENGTH)
  for (let at = from; at < end; at += EDIT_LENGTH) places.push(at)
  return places
}

/** Where the last edit of each ID stands, in ID order, within the slice that starts at `from`. */
export function lastEdits(edits: Edits, from: number): number[] {
  const byId = (a: number, b: number) => edits[a] - edits[b] || edits[a + 1] - edits[b + 1]
  return placesFrom(edits, from)
    .sort(byId)
    .filter((at, i, sorted) => i === sorted.length - 1 || byId(at, sorted[i + 1]) !== 0)
}

/** The IDs of the edits at these places. */
function idsAt(edits: Edits, places: readonly number[]): BlockSet {
  if (places.length === 0) return BlockSet.EMPTY
  const words = new Uint32Array(2 * places.length)
  for (let i = 0; i < places.length; i++) putWords(words, i, edits[places[i]], edits[places[i] + 1])
  return setOfWords(words)
}

/** The IDs that a tag has, and those that it lacks, after the edits. The two are disjoint. */
export async function netChange(edits: Edits, pace: Pace) {
  let added = BlockSet.EMPTY
  let removed = BlockSet.EMPTY
  for (let from = 0; from < edits.length; from += SLICE_LENGTH) {
    let places = placesFrom(edits, from)
    // Where all go the same way their order does not matter, and the kernels can do the sorting.
    const isMixed = places.some((at) => isRemoval(edits, at) !== isRemoval(edits, from))
    if (isMixed) places = lastEdits(edits, from)
    const [gained, lost] = [false, true].map((removes) =>
      idsAt(
        edits,
        places.filter((at) => isRemoval(edits, at) === removes),
      ),
    )
    added = unite(subtract(added, lost), gained)
    removed = unite(subtract(removed, gained), lost)
    if (pace.due()) await pace.pause()
  }
  return { added, removed }
}
