// Numbers and keys under the very IDs that they have, for the command's export and import.
import { IdSetError } from '../../errors.js'
import { NumberRows } from '../../numbers/rows.js'
import { invalidArgument } from '../../options.js'
import { Pace } from '../../pace.js'
import { BIGINT_IDS } from '../../set/id-kind.js'
import { keyedIdAt, NO_ID } from '../keys/ids.js'
import { pageOf } from '../keys/look-up.js'
import { surveyTag, uncached } from '../maintenance/survey.js'
import type { Reader } from '../reader.js'
import { listHeads } from '../reading/listing.js'
import { KeyList } from '../records/key-list.js'
import { firstIdOf } from '../records/key-records.js'
import { BLANK, KEY_PAGE_PREFIX, NUMBERS_PREFIX } from '../records/tag-bytes.js'
import type { Store } from '../store.js'
import { nameOf } from '../writing/item.js'
import { binding, checkUnbound } from '../writing/keys.js'

/** What an export calls `BLANK`. No field of a user's has a colon. */
export const BLANK_FIELD = 'item:blank'

/**
 * Gives a function that tells whether another process has changed what the store reads since now.
 * That can happen only on a server, and is seen only if it has a change feed.
 */
export async function watchForWrites<Id extends number | bigint, Set>({
  state,
}: Reader<Id, Set, string>): Promise<() => Promise<boolean>> {
  async function version(): Promise<number> {
    const { server } = state.backend.consistency
    if (server?.mayFollow()) await server.catchUp()
    return state.timeline.version
  }
  const before = await version()
  return async () => (await version()) !== before
}

/** All numbers, by field and then by ID. Damage is thrown. */
export function readNumbers<Id extends number | bigint, Set>(
  store: Reader<Id, Set, string>,
  signal?: AbortSignal,
): AsyncIterable<{ field: string; ids: BigUint64Array; values: Float64Array }> {
  return store.stream(async function* (cached) {
    const view = uncached(cached)
    const pace = new Pace(signal)
    for await (const page of listHeads(view, NUMBERS_PREFIX, signal)) {
      for (const head of page) {
        for await (const finding of surveyTag(view, head, pace)) {
          if (finding.type === 'fault') throw new IdSetError('CORRUPT', finding.fault.message)
          if (finding.type !== 'numbers') continue
          const { words, values } = finding.rows
          const ids = new BigUint64Array(words.buffer, words.byteOffset, values.length)
          yield { field: head.tag === BLANK ? BLANK_FIELD : head.tag.slice(1), ids, values }
        }
      }
    }
  })
}

/** All keys, by ID. Damage is thrown. */
export function readKeys<Id extends number | bigint, Set>(
  store: Reader<Id, Set, string>,
  signal?: AbortSignal,
): AsyncIterable<{ ids: number[]; keys: string[] }> {
  return store.stream(async function* (view) {
    for await (const heads of listHeads(view, KEY_PAGE_PREFIX, signal)) {
      for (const head of heads) {
        const [first, page] = [firstIdOf(head.tag) as number, pageOf(head)]
        const places = [...Array(page.length).keys()].filter((place) => page.has(place))
        const keys = places.map((place) => page.key(place) as string)
        yield { ids: places.map((place) => first + place), keys }
      }
    }
  })
}

/** Sets the IDs' numbers in one field, in one commit. Of those for one ID, the last counts. */
export function writeNumbers<Id extends number | bigint, Set>(
  store: Store<Id, Set, string>,
  field: string,
  ids: ArrayLike<bigint>,
  values: ArrayLike<number>,
  signal?: AbortSignal,
): Promise<void> {
  return store.longWrite(async () => {
    const tag = field === BLANK_FIELD ? BLANK : nameOf.number(field)
    const places = Array.from(ids, (_, place) => place)
      .sort((a, b) => (ids[a] < ids[b] ? -1 : Number(ids[a] > ids[b])))
      .filter((place, i, sorted) => i === sorted.length - 1 || ids[sorted[i + 1]] !== ids[place])
    const rows = NumberRows.allocate(places.length)
    for (const [row, place] of places.entries()) {
      const [id, value] = [BIGINT_IDS.check(ids[place]), values[place]]
      if (!Number.isFinite(value)) throw invalidArgument(`The number of ID ${id}`, 'finite', value)
      rows.set(row, BIGINT_IDS.windowOf(id), BIGINT_IDS.lowOf(id), value)
    }
    await store.writer.write([{ type: 'numbers', tag, rows }], { signal })
  })
}

function keyedIds(ids: ArrayLike<bigint>, keys: readonly string[]): Float64Array {
  return Float64Array.from(keys, (_, place) => {
    const id = BIGINT_IDS.check(ids[place])
    const keyed = keyedIdAt(BIGINT_IDS.windowOf(id), BIGINT_IDS.lowOf(id))
    if (keyed !== NO_ID) return keyed
    throw new IdSetError('INVALID_ID', `An ID with a key must be below 2^48, not ${id}`)
  })
}

/**
 * Gives each key the ID at its place, in one commit. Rejects with INVALID_ARGUMENT if that would
 * give a key two IDs, or an ID two keys.
 */
export function writeKeys<Id extends number | bigint, Set>(
  store: Store<Id, Set, string>,
  ids: ArrayLike<bigint>,
  keys: readonly string[],
  signal?: AbortSignal,
): Promise<void> {
  return store.longWrite(async () =>
    store.writer.write([binding(KeyList.of(keys), keyedIds(ids, keys))], { signal }),
  )
}

/** Rejects as `writeKeys` would for a conflict with what is stored, and writes nothing. */
export function checkKeys<Id extends number | bigint, Set>(
  store: Reader<Id, Set, string>,
  ids: ArrayLike<bigint>,
  keys: readonly string[],
  signal?: AbortSignal,
): Promise<void> {
  return store.read((view) =>
    checkUnbound(view, KeyList.of(keys), keyedIds(ids, keys), new Pace(signal)),
  )
}
