// Our side of the suites that search: a store of a table's items, with default options. The same
// code drives the earlier release that `--baseline` names.
import { readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import type { Store, StoreLocation, StoreOptions } from 'level-idset'
import { shuffled } from '../../data/growing.js'
import { FACET_LIMIT, PAGE, type Request } from '../../data/requests.js'
import { fingerprint, itemsOf, type Table } from '../../data/tables.js'
import { elapsed } from '../../harness/probes.js'
import { CACHE, entryOf, kept } from '../../harness/setup.js'
import { OURS, type Settings } from '../../harness/suite.js'
import type { Searcher } from './searcher.js'

export type ItemStore = Store<number, unknown, string>

/** The library of this checkout, or of another. */
export const library = (checkout?: string): Promise<typeof import('level-idset')> =>
  import(checkout ? pathToFileURL(entryOf(checkout)).href : 'level-idset')

export async function openItems(where: StoreLocation, options?: StoreOptions, checkout?: string) {
  const { openStore } = await library(checkout)
  return (await openStore(where, options ?? {})) as ItemStore
}

const FIRST_SCATTERED = 1.7e12
const SCATTERED_GAP = 30_000

/** The ways to name a table's rows. */
export const NAMINGS = {
  rows: (row: number) => row,
  /** As timestamps are: ascending, with uneven gaps. */
  scattered: (row: number) =>
    FIRST_SCATTERED + row * SCATTERED_GAP + (shuffled(row) % SCATTERED_GAP),
  keys: (row: number) => `key-${shuffled(row).toString(16)}`,
}

export const rowOfScattered = (id: number) => Math.floor((id - FIRST_SCATTERED) / SCATTERED_GAP)

interface Writing {
  naming?: keyof typeof NAMINGS
  /** The earlier release that writes it. Its stores do not change with our code, and are kept. */
  checkout?: string
  /** Is told the nanoseconds of `putAll`. With it, the store is always written anew. */
  onPutAll?(time: number): void
}

/** Returns the folder of a closed, compacted store of the table. It is shared: change only a copy. */
export function writeTable(
  table: Table,
  { stores }: Settings,
  { naming = 'rows', checkout, onPutAll }: Writing = {},
): Promise<string> {
  const build = checkout && readFileSync(join(checkout, 'dist/fingerprint'), 'utf8')
  const folder = join(checkout ? CACHE : stores, `${fingerprint(table, build)}.${naming}.store`)
  if (onPutAll) rmSync(folder, { recursive: true, force: true })
  return kept(folder, async (empty) => {
    const store = await openItems(empty, { keys: naming === 'keys' }, checkout)
    const time = await elapsed(() => store.putAll(itemsOf<number | string>(table, NAMINGS[naming])))
    onPutAll?.(time)
    await store.compact()
    await store.close()
  })
}

/** A request as `search` takes it. */
export const searchFor = ({ filters, bounds, sort }: Request, facets: string[]) => ({
  filters: bounds ? { ...filters, [bounds.field]: { gte: bounds.low, lte: bounds.high } } : filters,
  facets,
  facetLimit: FACET_LIMIT,
  sort,
  limit: PAGE,
})

export function searching(store: ItemStore, table: { tags: object }, side = OURS): Searcher {
  const facets = Object.keys(table.tags)
  return { side, answer: (request) => store.search(searchFor(request, facets)) }
}
