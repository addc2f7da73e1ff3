// The IDs that a tag or a number field gained and lost between two of its states. Segments that the
// two share are never read, so the work is in proportion to what was rewritten.
import { subtract, symmetricDifference, unite } from '../../set/algebra.js'
import { BlockSet } from '../../set/block-set.js'
import { concatenate } from '../../set/many.js'
import type { Head } from './head.js'
import { ChangeKind, type Pending } from './pending.js'
import { setOfPoints } from './point.js'
import type { Segment } from './segment.js'

export interface Difference {
  readonly gained: BlockSet
  readonly lost: BlockSet
}

/** The indexes of the segments that `head` has and `other` lacks. */
export function ownSegments({ directory }: Head, other: Head): number[] {
  const indexes: number[] = []
  if (directory === other.directory) return indexes
  for (let i = 0; directory && i < directory.length; i++) {
    const counterpart = other.directory?.ownerOf(directory.firstWindow(i))
    const isShared =
      counterpart !== undefined &&
      other.directory?.number(counterpart) === directory.number(i) &&
      other.directory.checksum(counterpart) === directory.checksum(i)
    if (!isShared) indexes.push(i)
  }
  return indexes
}

/** What changed from `before` to `after`. `old` and `fresh` are the `ownSegments` of each, as read. */
export function differenceOf(
  before: Head,
  after: Head,
  old: readonly Segment[],
  fresh: readonly Segment[],
): Difference {
  if (before.inline === after.inline && old.length + fresh.length === 0) {
    return pendingDifference(before.pending, after.pending)
  }
  let [had, has] = [storedIn(before, old), storedIn(after, fresh)]
  if (before.pending.length + after.pending.length > 0) {
    // A pending removal always names a stored ID. If the segments that were read lack that ID, it
    // lies in one that both heads share, so both start out with it.
    const shared = unite(subtract(removals(before), had), subtract(removals(after), has))
    had = symmetricDifference(unite(had, shared), before.pending.flippedIds())
    has = symmetricDifference(unite(has, shared), after.pending.flippedIds())
  }
  if (had.size === 0 || has.size === 0) return { gained: has, lost: had }
  const gained = subtract(has, had)
  return { gained, lost: had.size + gained.size === has.size ? BlockSet.EMPTY : subtract(had, has) }
}

function storedIn({ inline }: Head, segments: readonly Segment[]): BlockSet {
  return inline?.blocks ?? concatenate(segments.map(({ stored }) => stored))
}

const removals = ({ pending }: Head) => pending.ids((i) => pending.kind(i) === ChangeKind.Removal)

function pendingDifference(a: Pending, b: Pending): Difference {
  const gained: number[] = []
  const lost: number[] = []
  for (let i = 0, j = 0; i < a.length || j < b.length; ) {
    const order = i === a.length ? 1 : j === b.length ? -1 : a.compare(i, b.window(j), b.low(j))
    // A list with no entry for the ID leaves it as it is stored. The other list's entry says how
    // that is: only an addition is made to an ID that is not stored.
    const had = order <= 0 ? a.keeps(i) : b.kind(j) !== ChangeKind.Addition
    const has = order >= 0 ? b.keeps(j) : a.kind(i) !== ChangeKind.Addition
    if (had !== has) {
      const [list, index] = order <= 0 ? [a, i] : [b, j]
      ;(has ? gained : lost).push(list.window(index), list.low(index))
    }
    if (order <= 0) i++
    if (order >= 0) j++
  }
  return { gained: setOfPoints(gained), lost: setOfPoints(lost) }
}
