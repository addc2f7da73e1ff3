// A caller's list of IDs and keys, as `among` and `items` take it. A subject is an ID or a key.
import { invalidArgument } from '../../options.js'
import type { Pace } from '../../pace.js'
import { type Coroutine, wait } from '../../query/coroutine.js'
import { type IdKind, NUMBER_IDS } from '../../set/id-kind.js'
import { type SplitId, splitId } from '../fields/batch.js'
import { STEPS_PER_LOOK } from '../fields/lines.js'
import { isKey, NO_ID, packKeys } from '../keys/ids.js'
import { findIds } from '../keys/look-up.js'
import { isList } from '../options.js'
import type { View } from '../reading/view.js'
import { checkKey } from '../records/key-list.js'
import { checkAtMost } from './checks.js'

const MOST_SUBJECTS = 2 ** 20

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
