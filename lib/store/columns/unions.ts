// The union of the tags under a prefix, and the set of all IDs. Both are kept in the cache. Whether an
// ID that leaves one tag leaves the union depends on the other tags, so the IDs that commits have
// touched are looked up again.
import { type Eventually, whenReady } from '../../eventually.js'
import type { Pace } from '../../pace.js'
import { type Coroutine, run, wait } from '../../query/coroutine.js'
import { subtract, unite } from '../../set/algebra.js'
import { BlockSet } from '../../set/block-set.js'
import { detached, retainedBytes } from '../../set/footprint.js'
import { concatenate } from '../../set/many.js'
import { derivedKey } from '../reading/cache.js'
import { visitSegments } from '../reading/tag-source.js'
import type { View } from '../reading/view.js'
import { detachedFrom } from '../records/patched.js'
import { setOfPoints } from '../records/point.js'
import { ALL_IDS } from '../records/tag-bytes.js'
import { columnsOf, EVERYTHING } from './columns.js'
import { derive, mayKeep } from './derived.js'
import { completeSchema } from './stored.js'

class Union {
  constructor(readonly ids: BlockSet) {}

  retainedBytes(): number {
    return retainedBytes(this.ids)
  }
}

/** Every ID that has a tag or a number. */
export function allIds(view: View, pace: Pace): Eventually<BlockSet> {
  if (view.pointInTime.ready) return view.settle().then(() => allIds(view, pace))
  return whenReady(completeSchema(view), (schema) =>
    schema ? run(storedIds(view, pace)) : unionUnder(view, EVERYTHING, pace),
  )
}

/** The IDs that have a tag under the prefix. */
export function unionOf(view: View, prefix: string, pace: Pace): Eventually<BlockSet> {
  if (view.pointInTime.ready) return view.settle().then(() => unionOf(view, prefix, pace))
  return unionUnder(view, [prefix], pace)
}

const ASKED_ONCE = { retainedBytes: () => 0 }

/**
 * As `unionOf`, or undefined if the caller had better list the tags. A query may need only a little
 * of a union, so that is not worked out whole until it is asked for a second time.
 */
export function unionIfRepeated(
  view: View,
  prefix: string,
  pace: Pace,
): Eventually<BlockSet | undefined> {
  if (!mayKeep(view)) return undefined
  const key = derivedKey(`asked ${prefix}`)
  if (view.cache.get(key)) return unionOf(view, prefix, pace)
  view.cache.set(key, ASKED_ONCE)
  return undefined
}

function* storedIds(view: View, pace: Pace): Coroutine<BlockSet> {
  const segments: BlockSet[] = []
  yield* visitSegments(view, yield* wait(view.head(ALL_IDS)), undefined, pace, (ids) =>
    segments.push(ids),
  )
  return concatenate(segments)
}

function unionUnder(view: View, prefixes: readonly string[], pace: Pace): Eventually<BlockSet> {
  const found = derive<Union>(
    view,
    {
      name: `union ${prefixes.join('')} ${prefixes.length}`,
      prefixes,
      make: async () => new Union(detached(await run(holding(view, prefixes, undefined, pace)))),
      async advance({ ids }, changes) {
        const points: number[] = []
        for (const { flips } of changes) {
          if (!flips) return undefined
          for (let at = 0; at < flips.length; at += 3) points.push(flips[at], flips[at + 1])
        }
        const touched = setOfPoints(points)
        const held = await run(holding(view, prefixes, touched, pace))
        const [gained, lost] = [subtract(held, ids), subtract(touched, held)]
        return new Union(detachedFrom(ids, unite(subtract(ids, lost), gained)))
      },
    },
    pace,
  )
  return whenReady(found, ({ ids }) => ids)
}

/** Those of the IDs that are in a name under the prefixes. Undefined stands for all IDs. */
function* holding(view: View, prefixes: readonly string[], ids: BlockSet | undefined, pace: Pace) {
  let held = BlockSet.EMPTY
  for (const prefix of prefixes) {
    if (held.size === ids?.size) break
    for (const column of yield* wait(columnsOf(view, prefix, pace))) {
      held = unite(held, yield* column.holding({ prefix }, ids && subtract(ids, held), pace))
    }
  }
  return held
}
