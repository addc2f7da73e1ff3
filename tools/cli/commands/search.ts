import type { SearchResult, Sort } from '../../../lib/index.js'
import { hasNumbers, hintAtUnknownNames, parseQueryText } from '../hints.js'
import { signal } from '../interrupt.js'
import { idsOfWords, type KeyFlags, parseWord, usesKeys } from '../keys.js'
import { noteUnknownKeys } from '../listed-ids.js'
import { toJson } from '../output/json.js'
import { stdout } from '../output/output.js'
import { summariesText } from '../search/facet-text.js'
import { type FacetFlags, summariesOf } from '../search/facets.js'
import { type FilterFlags, filtersOf } from '../search/filters.js'
import { noteMisfits } from '../search/notes.js'
import { pageText } from '../search/page-text.js'
import { type StoreFlags, type WideStore, withStore } from '../store.js'

interface Options extends StoreFlags, KeyFlags, FilterFlags, FacetFlags {
  readonly among?: readonly string[]
  readonly amongFile?: string
  readonly sort?: readonly string[]
  readonly show?: readonly string[]
  readonly offset?: number
  readonly after?: string
  readonly limit?: number
  readonly json?: boolean
}

const ITEMS_AT_ONCE = 1 << 16

export async function run(where: string, text: string | undefined, options: Options) {
  const query = text === undefined || text.trim() === '' ? undefined : parseQueryText(text)
  const { amongFile, offset, after, limit, show: fields } = options
  const words =
    amongFile === undefined
      ? options.among
      : await (await import('../input/inputs.js')).readKeyLines({}, amongFile)
  await withStore(where, 'read', options, async (store) => {
    const hasKeys = await usesKeys(store, options)
    const filters = await filtersOf(store, options)
    const summaries = await summariesOf(store, options)
    const sort = await Promise.all((options.sort ?? []).map((flag) => sortOf(store, flag)))
    const among = words && (hasKeys ? await idsOfKeys(store, words) : words.map(parseAmong))
    const request = { query, filters, among, ...summaries, sort, offset, after, limit, fields }
    const result: SearchResult<bigint> = await store.search({ ...request, signal })
    if (hasKeys) result.keys = await store.keysOf(result.ids, { signal })
    if (options.json) {
      await stdout.lines([toJson(result)])
    } else {
      const columns = [...new Set([...(fields ?? []), ...sort.flatMap(({ by }) => by ?? [])])]
      if (columns.length > new Set(fields).size)
        result.items = await itemsOf(store, result.ids, columns)
      const width = process.stdout.isTTY ? process.stdout.columns || 80 : undefined
      const counted = summaries.facets?.map(({ field }) => field)
      await stdout.lines(pageText(result, request, columns))
      await stdout.lines(summariesText(result, width, counted))
    }
    await stdout.flush()
    if (query !== undefined) await hintAtUnknownNames(store, query)
    await noteMisfits(store, filters, summaries, result.unknownFields)
  })
}

/** "id" is the ID itself, unless the store has numbers in a field of that name. */
async function sortOf(store: WideStore, flag: string): Promise<Sort> {
  const field = flag.replace(/^[-+]/, '')
  const isById = field === '' || (/^id$/i.test(field) && !(await hasNumbers(store, field)))
  return { by: isById ? undefined : field, descending: flag.startsWith('-') }
}

const parseAmong = (word: string) => parseWord(word, '--among: ')

async function idsOfKeys(store: WideStore, words: readonly string[]): Promise<bigint[]> {
  const found = await idsOfWords(store, words, {})
  noteUnknownKeys(words.filter((_, at) => found[at] === undefined))
  return found.filter((id) => id !== undefined)
}

/** A page may have more IDs than one call gives items. */
async function itemsOf(store: WideStore, ids: readonly bigint[], fields: readonly string[]) {
  const parts = []
  for (let start = 0; start < ids.length; start += ITEMS_AT_ONCE) {
    parts.push(await store.items(ids.slice(start, start + ITEMS_AT_ONCE), { fields, signal }))
  }
  return parts.flat()
}
