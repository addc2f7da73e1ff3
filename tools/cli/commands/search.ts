import type { SearchRequest, SearchResult, Sort } from '../../../lib/index.js'
import { describe } from '../../../lib/internal.js'
import {
  hasNumbers,
  hasPrefix,
  hintAtUnknownNames,
  noSuchNumber,
  noSuchTag,
  parseQueryText,
} from '../hints.js'
import { signal } from '../interrupt.js'
import { usesKeys } from '../keys.js'
import { toJson } from '../output/json.js'
import { stdout, tell } from '../output/output.js'
import { filtersOf } from '../search/filters.js'
import { resultText } from '../search/text.js'
import { type StoreFlags, type WideStore, withStore } from '../store.js'

interface Options extends StoreFlags {
  readonly filter?: readonly string[]
  readonly facet?: readonly string[]
  readonly facetLimit?: number
  readonly stats?: readonly string[]
  readonly sort?: string
  readonly offset?: number
  readonly after?: string
  readonly limit?: number
  readonly json?: boolean
}

export function run(where: string, text: string | undefined, options: Options): Promise<void> {
  const query = text === undefined || text.trim() === '' ? undefined : parseQueryText(text)
  const { facet: facets, facetLimit, stats, offset, after, limit } = options
  return withStore(where, 'read', options, async (store) => {
    const filters = await filtersOf(store, options.filter ?? [])
    const sort = await sortOf(store, options.sort)
    const request = {
      query,
      filters,
      facets,
      facetLimit,
      stats,
      sort,
      offset,
      after,
      limit,
      signal,
    }
    const result: SearchResult<bigint> = await store.search(request)
    if (await usesKeys(store)) result.keys = await store.keysOf(result.ids, { signal })
    if (options.json) {
      await stdout.lines([toJson(result)])
    } else {
      const sortValues = await numbersIn(store, sort?.by, result.ids)
      const columns = process.stdout.isTTY ? process.stdout.columns || 80 : undefined
      await stdout.lines(resultText(result, { request, sortValues, columns }))
    }
    await stdout.flush()
    if (query !== undefined) await hintAtUnknownNames(store, query)
    await hintAtFields(store, request)
  })
}

/** "id" is the ID itself, unless the store has numbers in a field of that name. */
async function sortOf(store: WideStore, flag: string | undefined): Promise<Sort | undefined> {
  if (flag === undefined) return undefined
  const field = flag.replace(/^[-+]/, '')
  const isById = field === '' || (/^id$/i.test(field) && !(await hasNumbers(store, field)))
  return { by: isById ? undefined : field, descending: flag.startsWith('-') }
}

async function numbersIn(store: WideStore, field: string | undefined, ids: readonly bigint[]) {
  if (field === undefined) return []
  const values: (number | undefined)[] = []
  for (const id of ids) {
    signal.throwIfAborted()
    const numbers = await store.numbersOf(id)
    values.push(Object.hasOwn(numbers, field) ? numbers[field] : undefined)
  }
  return values
}

async function hintAtFields(
  store: WideStore,
  {
    filters = {},
    facets = [],
    stats = [],
    sort,
  }: SearchRequest & { facets?: readonly string[]; sort?: Sort },
) {
  for (const [field, filter] of Object.entries(filters)) {
    for (const value of [filter].flat()) {
      if (typeof value !== 'string' && typeof value !== 'boolean') continue
      const tag = typeof value === 'string' ? `${field}:${value}` : field
      if ((await store.count(tag)) === 0) tell(`note: ${await noSuchTag(store, tag)}`)
    }
  }
  for (const field of facets) {
    if (await hasPrefix(store, `${field}:`)) continue
    const fix = (await hasNumbers(store, field)) ? '; it has numbers, which --stats sums up' : ''
    tell(`note: no tag starts with ${describe(`${field}:`)}${fix}`)
  }
  const isBounded = (filter: unknown) => [filter].flat().some((value) => typeof value === 'object')
  const bounded = Object.keys(filters).filter((field) => isBounded(filters[field]))
  for (const field of new Set([...stats, ...bounded, ...(sort?.by ? [sort.by] : [])])) {
    if (!(await hasNumbers(store, field))) tell(`note: ${await noSuchNumber(store, field)}`)
  }
}
