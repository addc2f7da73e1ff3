// An ID that can have a key is below 2^48, so the code for keys holds it in a plain number.
import { WINDOW_IDS } from '../../blocks/block.js'
import { describe, IdSetError } from '../../errors.js'
import { invalidArgument } from '../../options.js'
import type { Pace } from '../../pace.js'
import type { BlockSet } from '../../set/block-set.js'
import { gather } from '../../set/gatherer.js'
import { type IdKind, NUMBER_IDS } from '../../set/id-kind.js'
import { isList } from '../options.js'
import { checkKey, type KeyList, KeyListBuilder } from '../records/key-list.js'
import { KEYED_ID_LIMIT } from '../records/key-records.js'

/** Stands for the ID of a key that is unknown, and for an ID that is too large to have a key. */
export const NO_ID = -1

/**
 * The most IDs or keys that one call copies. A small set or generator can stand for billions, and a
 * list of those would exhaust memory.
 */
const MOST_LISTED = 2 ** 25

const tooMany = (what: string) =>
  new IdSetError('LIMIT_EXCEEDED', `One call takes at most 2^25 ${what}; divide them among several`)

/** Copies a caller's list, with `check` applied to each member before the next is taken. */
function copyList<T>(list: Iterable<unknown>, what: string, check: (one: unknown) => T): T[] {
  const { size, length } = list as { size?: number; length?: number }
  if ((size ?? length ?? 0) > MOST_LISTED) throw tooMany(what)
  return Array.from(list, (one, index) => {
    if (index === MOST_LISTED) throw tooMany(what)
    return check(one)
  })
}

export const KEYED_WINDOWS = KEYED_ID_LIMIT / WINDOW_IDS

/** The ID as a plain number, or `NO_ID` if it is too large to have a key. */
export const keyedIdAt = (window: number, low: number) =>
  window < KEYED_WINDOWS ? window * WINDOW_IDS + low : NO_ID

export const pointOfKeyed = (id: number): readonly [window: number, low: number] => [
  NUMBER_IDS.windowOf(id),
  NUMBER_IDS.lowOf(id),
]

/** The set of the IDs that were found for some keys. */
export function setOfKeyed(found: Float64Array): BlockSet {
  const known = found.filter((id) => id !== NO_ID)
  return gather(NUMBER_IDS, known, false)
}

/** An ID as the number or bigint that the caller uses. */
export const toCallers = <Id>(kind: IdKind<Id>, id: number) =>
  kind.join(NUMBER_IDS.windowOf(id), NUMBER_IDS.lowOf(id))

/** Checks a caller's IDs, and keeps their order. */
export function listKeyedIds<Id>(kind: IdKind<Id>, ids: unknown): number[] {
  if (!isList(ids)) throw invalidArgument('The IDs', 'a list', ids)
  return copyList(ids, 'IDs', (id) => {
    const valid = kind.check(id)
    return keyedIdAt(kind.windowOf(valid), kind.lowOf(valid))
  })
}

/** How many keys are packed between two looks at the clock. */
const KEYS_PER_LOOK = 256

/** Checks and packs a caller's keys. The caller may change the list as soon as this returns. */
export async function packKeys(keys: Iterable<unknown>, pace: Pace): Promise<KeyList> {
  if (!isList(keys)) throw invalidArgument('The keys', 'a list of strings', keys)
  const builder = new KeyListBuilder()
  for (const key of copyList(keys, 'keys', (key) =>
    typeof key === 'string' ? key : checkKey(key),
  )) {
    builder.add(key)
    if (builder.length % KEYS_PER_LOOK === 0 && pace.due()) await pace.pause()
  }
  return builder.finish()
}

/** Whether an item call was given a key. Throws INVALID_ID for one where the store takes none. */
export function isKey(idOrKey: unknown, takesKeys: boolean): idOrKey is string {
  if (typeof idOrKey !== 'string') return false
  if (takesKeys) return true
  throw new IdSetError(
    'INVALID_ID',
    `An ID must be a whole number, not ${describe(idOrKey)}; to name items by strings, open the store with keys: true`,
  )
}
