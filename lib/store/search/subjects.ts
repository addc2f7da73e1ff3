// A caller's list of IDs and keys, as `among` and `items` take it.
import { invalidArgument } from '../../options.js'
import type { Pace } from '../../pace.js'
import { type Coroutine, wait } from '../../query/coroutine.js'
import { type IdKind, NUMBER_IDS } from '../../set/id-kind.js'
import type { SplitId } from '../fields/batch.js'
import { isKey, NO_ID, packKeys } from '../keys/ids.js'
import { findIds } from '../keys/look-up.js'
import { isList } from '../options.js'
import type { View } from '../reading/view.js'
import { checkKey } from '../records/key-list.js'
import { checkAtMost } from './checks.js'

const MOST_SUBJECTS = 2 ** 20
const STEPS_PER_LOOK = 4096

/** What the store takes for an item's name. */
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
    else subjects.push({ window: kind.windowOf(kind.check(one)), low: kind.lowOf(one) })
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
      points.push(
        id === NO_ID ? undefined : { window: NUMBER_IDS.windowOf(id), low: NUMBER_IDS.lowOf(id) },
      )
    }
    if (points.length % STEPS_PER_LOOK === 0 && pace.due()) yield pace.pause()
  }
  return points
}
