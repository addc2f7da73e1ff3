// What `stats` reports: sums over all heads, which commits keep up to date once they are in the cache.
import type { Head } from '../records/head.js'
import { decodeKeyState } from '../records/key-records.js'
import { BLANK, isNumberField, isReserved, KEY_STATE } from '../records/tag-bytes.js'
import { type Cache, derivedKey } from './cache.js'
import type { HeadChange } from './journal.js'
import { listHeads } from './listing.js'
import type { View } from './view.js'

const KEY = derivedKey('totals')

export class StatsTotals {
  readonly tags = { tags: 0, ids: 0, segments: 0, pendingChanges: 0, bytes: 0 }
  readonly others = { numberFields: 0, numbers: 0, keys: 0 }
  isComplete = false

  retainedBytes(): number {
    return 512
  }

  /** Adds a complete head, or with `sign` -1 takes it away. */
  count(head: Head, sign: 1 | -1): void {
    const { tags, others } = this
    if (head.vacant) return
    if (isNumberField(head.tag) && head.tag !== BLANK) {
      others.numberFields += sign
      others.numbers += sign * head.size
    } else if (head.tag === KEY_STATE && head.payload) {
      others.keys += sign * decodeKeyState(head.payload).count
    } else if (!isReserved(head.tag) && head.size > 0) {
      tags.tags += sign
      tags.ids += sign * head.size
    }
    tags.segments += sign * (head.directory?.length ?? 0)
    tags.pendingChanges += sign * head.pending.length
    let bytes = head.recordBytes + (head.directory?.segmentBytes ?? 0)
    for (const part of [head.directoryPart, head.metadata, ...(head.columnRecord?.parts ?? [])]) {
      bytes += part?.bytes ?? 0
    }
    tags.bytes += sign * bytes
  }
}

/** Applies a commit to the cached totals, or drops them if a head's earlier state is not known. */
export function patchTotals(cache: Cache, changes: readonly HeadChange[]): void {
  const totals = cache.peek<StatsTotals>(KEY)
  if (!totals) return
  for (const { before, after } of changes) {
    if (!before?.isComplete || before.damage || !after.isComplete) cache.delete(KEY)
    else {
      totals.count(before, -1)
      totals.count(after, 1)
    }
  }
}

/** The totals as the view sees them. The next commit may change the object, so copy it at once. */
export async function totalsOf(view: View): Promise<StatsTotals> {
  const { state, pointInTime, cache, consistency } = view
  await view.settle()
  const isLatest = consistency.seesEveryCommit && pointInTime.version === state.timeline.version
  const known = isLatest ? cache.get<StatsTotals>(KEY) : undefined
  if (known?.isComplete) return known
  // `totals` is the answer for this view. `kept` counts the same heads, but lies in the cache, where
  // commits that are made during the walk patch it, so that it ends up true of the latest state.
  const kept = isLatest && !known ? new StatsTotals() : undefined
  if (kept) cache.set(KEY, kept, true)
  const totals = new StatsTotals()
  try {
    for await (const page of listHeads(view, '')) {
      for (const head of await view.complete(page)) {
        totals.count(head, 1)
        kept?.count(head, 1)
      }
    }
  } catch (error) {
    if (kept) cache.delete(KEY)
    throw error
  }
  if (kept) kept.isComplete = true
  return totals
}
