// Changes to the pages that give each ID's key, whose layout is in records/key-records.ts.

import type { BlockSet } from '../../set/block-set.js'
import { wordsOf } from '../../set/words.js'
import { KEYED_WINDOWS } from '../keys/ids.js'
import { type Heads, pageOf } from '../keys/look-up.js'
import { type KeyList, KeyListBuilder } from '../records/key-list.js'
import { firstOfPage, PAGE_IDS, pageName } from '../records/key-records.js'
import { stagePayload } from './key-index.js'
import type { Transaction } from './transaction.js'

/**
 * Stores the keys at some places of a list, each under the ID at the same place. The places come in
 * the order of their IDs. `taken` makes the error for an ID that has a key already.
 */
export async function fillPages(
  tx: Transaction,
  keys: KeyList,
  places: readonly number[],
  ids: Float64Array,
  taken: (id: number, key: string | undefined) => Error,
): Promise<void> {
  for (let i = 0; i < places.length; ) {
    const first = firstOfPage(ids[places[i]])
    const page = pageOf(await tx.head(pageName(first)))
    const next = new KeyListBuilder()
    const isWithin = (at: number) => at < places.length && ids[places[at]] < first + PAGE_IDS
    for (let run = 1; isWithin(i); i += run) {
      const id = ids[places[i]]
      if (page.has(id - first)) throw taken(id, page.key(id - first))
      if (id - first < next.length) throw taken(id, keys.key(places[i - 1]))
      next.copy(page, next.length, id - first)
      // Past the stored keys, those whose places and IDs follow each other are copied together.
      const follows = (step: number) =>
        places[i + step] === places[i] + step && ids[places[i + step]] === id + step
      run = 1
      while (id - first >= page.length && isWithin(i + run) && follows(run)) run++
      next.copy(keys, places[i], places[i] + run)
    }
    next.copy(page, next.length, PAGE_IDS)
    stagePayload(tx, pageName(first), next.finishBytes())
    if (tx.pace.due()) await tx.pace.pause()
  }
}

/** Takes the IDs' keys out of their pages, and gives the fingerprint of each ID that had a key. */
export async function clearPages(
  tx: Transaction,
  source: Heads,
  ids: BlockSet,
  seed: number,
): Promise<Map<number, number>> {
  const prints = new Map<number, number>()
  const words = wordsOf(ids.windows(0, KEYED_WINDOWS - 1))
  const idAt = (row: number) => words[2 * row + 1] * 2 ** 32 + words[2 * row]
  for (let row = 0; 2 * row < words.length; ) {
    const first = firstOfPage(idAt(row))
    const page = pageOf((await source.heads([pageName(first)]))[0])
    const rest = new KeyListBuilder()
    for (; 2 * row < words.length && idAt(row) < first + PAGE_IDS; row++) {
      const place = idAt(row) - first
      if (!page.has(place)) continue
      prints.set(idAt(row), page.fingerprint(place, seed))
      rest.copy(page, rest.length, place)
      rest.skipTo(place + 1)
    }
    if (tx.pace.due()) await tx.pace.pause()
    if (rest.length === 0) continue
    rest.copy(page, rest.length, PAGE_IDS)
    await tx.head(pageName(first))
    stagePayload(tx, pageName(first), rest.bytes > 0 ? rest.finishBytes() : undefined)
  }
  return prints
}
