// The items that `add`, `remove` and `drop` are given, as arguments or on standard input.
import { existsSync } from 'node:fs'
import { BigIdSet } from '../../lib/index.js'
import { describe } from '../../lib/internal.js'
import { errorCode, usageFailure } from './failure.js'
import { looksNumeric } from './id-text.js'
import type { InputOptions } from './input/options.js'
import { signal } from './interrupt.js'
import { idsOfWords, type KeyFlags, parseWord, usesKeys } from './keys.js'
import { tell } from './output/output.js'
import { counted } from './output/units.js'
import { isUrl, type StoreFlags, type WideStore, withStore } from './store.js'

export type ListFlags = StoreFlags & KeyFlags & InputOptions

/** IDs, or words of which only the store can tell whether they are keys. */
export type Listed = BigIdSet | readonly string[]

/** Reads all of the list before the store is opened for writing, so that no pipe holds its lock. */
export async function readListed(
  where: string,
  tag: string,
  words: readonly string[],
  flags: ListFlags,
): Promise<Listed> {
  if (words.length === 0 && process.stdin.isTTY)
    throw usageFailure('give some IDs, or pipe them in')
  if (words.length > 0 && words.join() !== '-') return words

  const { readBatches, readKeyLines } = await import('./input/inputs.js')
  const isStated = flags.ids || (flags.format ?? flags.idColumn ?? flags.keyColumn) !== undefined
  if (!isStated && (flags.keys || (await hasKeys(where, flags)))) return readKeyLines(flags)
  const parts: BigIdSet[] = []
  const keys: string[][] = []
  for await (const batch of readBatches(['-'], { ...flags, tag })) {
    if (batch.kind === 'pairs') parts.push(BigIdSet.from(batch.ids))
    if (batch.kind === 'keyed') keys.push(batch.keys)
  }
  return keys.length > 0 ? keys.flat() : BigIdSet.union(parts)
}

async function hasKeys(where: string, { sublevel }: StoreFlags): Promise<boolean> {
  if (!isUrl(where) && !existsSync(where)) return false
  return withStore(where, 'read', { sublevel }, usesKeys).catch((error) => {
    if (errorCode(error) === 'NOT_A_STORE') return false
    throw error
  })
}

/** The IDs of a list. Keys that the store lacks are given new IDs, or else passed over. */
export async function resolveListed(
  store: WideStore,
  listed: Listed,
  { ids, keys, keyColumn }: ListFlags,
  unknownKeys: 'assign' | 'skip',
): Promise<BigIdSet> {
  if (listed instanceof BigIdSet) return listed
  const flags = { ids, keys: keys || keyColumn !== undefined }
  if (!(await usesKeys(store, flags))) {
    const advice = (word: string) =>
      ids || unknownKeys === 'skip' || looksNumeric(word) ? '' : '; if it is a key, give --keys'
    return BigIdSet.from(listed.map((word) => parseWord(word, '', advice(word))))
  }

  const found = await idsOfWords(store, listed, flags)
  const known = BigIdSet.from(found.filter((id) => id !== undefined))
  const unknown = [...new Set(listed.filter((_, at) => found[at] === undefined))]
  if (unknown.length === 0) return known
  if (unknownKeys === 'skip') {
    noteUnknownKeys(unknown)
    return known
  }
  const assigned = BigIdSet.from(await store.assignIds(unknown, { signal }))
  tell(`note: ${someKeys(unknown)} ${unknown.length > 1 ? 'are' : 'is'} new to the store`)
  return BigIdSet.union([known, assigned])
}

/** Says that these keys are passed over, if there are any. */
export function noteUnknownKeys(keys: readonly string[]): void {
  if (keys.length > 0) tell(`note: the store does not have ${someKeys([...new Set(keys)])}`)
}

function someKeys(keys: readonly string[]): string {
  const more = keys.length > 1 ? ` and ${counted(keys.length - 1, 'other')}` : ''
  return `the key ${describe(keys[0])}${more}`
}
