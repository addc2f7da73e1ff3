// What an export holds: all of a store, or some tags with the keys of their IDs. A query narrows
// either to its matches.
import { and, BigIdSet } from '../../../lib/index.js'
import { BLANK_FIELD, readKeys, readNumbers } from '../../../lib/internal.js'
import { signal } from '../interrupt.js'
import { usesKeys, withKeys } from '../keys.js'
import type { Amounts } from '../output/units.js'
import type { WideStore } from '../store.js'
import type { Contents, ItemValues, TaggedSet } from './text.js'

/** `totals` counts what has been read of the result. */
export async function readContents(
  store: WideStore,
  named: readonly string[],
  matches: BigIdSet | undefined,
  totals: Required<Amounts>,
): Promise<Contents> {
  async function* sets(): AsyncGenerator<TaggedSet> {
    const listing = named.length > 0 ? [...new Set(named)].map((tag) => ({ tag })) : store.tags()
    for await (const { tag } of listing) {
      signal.throwIfAborted()
      const ids = await (matches ? store.query(and(tag, matches), { signal }) : store.get(tag))
      if (ids.size === 0) continue
      totals.tags++
      totals.ids += ids.size
      yield { tag, ids }
    }
  }

  async function* values(): AsyncGenerator<ItemValues> {
    if (named.length === 0) {
      for await (const all of readNumbers(store, signal)) {
        const isMatch = (_: unknown, at: number) => matches?.has(all.ids[at])
        const part = matches
          ? { ...all, ids: all.ids.filter(isMatch), values: all.values.filter(isMatch) }
          : all
        if (part.field !== BLANK_FIELD) totals.numbers += part.ids.length
        yield part
      }
    }
    const ids =
      matches ??
      (named.length > 0 && BigIdSet.union(await Promise.all(named.map((tag) => store.get(tag)))))
    for await (const part of ids ? keysOfIds(store, ids) : readKeys(store, signal)) {
      totals.keys += part.ids.length
      yield part
    }
  }

  const hasValues = (await usesKeys(store)) || (named.length === 0 && (await hasNumbers(store)))
  return { sets: sets(), values: hasValues ? values() : undefined }
}

async function hasNumbers(store: WideStore): Promise<boolean> {
  for await (const { ids } of readNumbers(store, signal)) if (ids.length > 0) return true
  return false
}

async function* keysOfIds(store: WideStore, set: BigIdSet): AsyncGenerator<ItemValues> {
  for await (const { ids, keys } of withKeys(store, set)) {
    yield {
      ids: ids.filter((_, at) => keys[at] !== undefined),
      keys: keys.filter((key) => key !== undefined),
    }
  }
}
