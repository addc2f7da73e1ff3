// A caller's list of IDs and keys, as `among` and `items` take it. A subject is an ID or a key.
import { invalidArgument } from '../../options.js'
import type { Pace } from '../../pace.js'
import { type Coroutine, wait } from '../../query/coroutine.js'
import { or } from '../../query/expression.js'
import { BlockSet } from '../../set/block-set.js'
import { type IdKind, NUMBER_IDS } from '../../set/id-kind.js'
import { Batch, type SplitId, splitId } from '../fields/batch.js'
import { STEPS_PER_LOOK } from '../fields/lines.js'
import { expressionOf, type Matcher } from '../fields/matcher.js'
import { isKey, NO_ID, packKeys } from '../keys/ids.js'
import { findIds } from '../keys/look-up.js'
import { isList } from '../options.js'
import type { View } from '../reading/view.js'
import { checkKey } from '../records/key-list.js'
import { checkAtMost } from './checks.js'

const MOST_SUBJECTS = 2 ** 20
const SORTED_AT_ONCE = 2 ** 16

/** How callers name the items of a store: by which type of ID, and whether by keys too. */
export interface Naming {
  readonly kind: IdKind<unknown>
  readonly takesKeys: boolean
}

/** A checked copy of the list. */
export type Subjects = readonly (SplitId | string)[]

export function checkSubjects(given: unknown, { kind, takesKeys }: Naming): Subjects {
  if (!isList(given)) throw invalidArgument('The IDs', 'a list', given)
  const { size, length } = given as { size?: number; length?: number }
  checkAtMost(MOST_SUBJECTS, 'IDs or keys in a list', size ?? length ?? 0)
  const subjects: (SplitId | string)[] = []
  for (const one of given) {
    checkAtMost(MOST_SUBJECTS, 'IDs or keys in a list', subjects.length + 1)
    if (isKey(one, takesKeys)) subjects.push(checkKey(one))
    else subjects.push(splitId(kind, kind.check(one)))
  }
  return subjects
}

/** The ID of each; undefined for a key that is unknown. */
export function* findSubjects(
  view: View,
  subjects: Subjects,
  pace: Pace,
): Coroutine<readonly (SplitId | undefined)[]> {
  const keys = subjects.filter((subject) => typeof subject === 'string')
  if (keys.length === 0) return subjects as readonly SplitId[]
  const ids = yield* wait(findIds(view, yield* wait(packKeys(keys, pace)), pace))
  const points: (SplitId | undefined)[] = []
  let next = 0
  for (const subject of subjects) {
    if (typeof subject !== 'string') points.push(subject)
    else {
      const id = ids[next++]
      points.push(id === NO_ID ? undefined : splitId(NUMBER_IDS, id))
    }
    if (points.length % STEPS_PER_LOOK === 0 && pace.due()) yield pace.pause()
  }
  return points
}

/** The IDs that `findSubjects` found, as a set. A long list is sorted in pieces, between pauses. */
export function* setOfFound(
  matcher: Matcher,
  points: readonly (SplitId | undefined)[],
): Coroutine<BlockSet> {
  const { pace } = matcher
  const pieces: BlockSet[] = []
  for (let from = 0; from < points.length; from += SORTED_AT_ONCE) {
    if (from > 0 && pace.due()) yield pace.pause()
    const some = points.slice(from, from + SORTED_AT_ONCE)
    pieces.push(Batch.of(some.filter((point) => point !== undefined)).ids)
  }
  if (pieces.length <= 1) return pieces[0] ?? BlockSet.EMPTY
  return yield* wait(matcher.evaluate([or(pieces.map(expressionOf))]))
}
