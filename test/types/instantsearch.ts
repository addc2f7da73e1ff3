// InstantSearch and its helper take our client. `npm run typecheck` compiles this, and nothing runs it.
import algoliasearchHelper from 'algoliasearch-helper'
import type { default as instantsearch } from 'instantsearch.js/dist/instantsearch.production.min.js'
import { not, openStore } from 'level-idset'
import { createSearchClient, type SearchClient } from 'level-idset/instantsearch'

// The bundle's declarations are in one file. Those of its modules resolve only under a bundler's rules.
type InstantSearchOptions = Parameters<typeof instantsearch.default>[0]

const fields = ['brand', 'price'] as const
const store = await openStore('numbers')
const searchClient: SearchClient = createSearchClient(store, {
  fields,
  query: not('hidden'),
  sorts: { cheapest: { by: 'price' }, byBrand: [{ by: 'brand' }, { descending: true }] },
  text: async (words) => [words.length],
  hits: (ids) => ids.map((id) => ({ name: id.toFixed() })),
})
export const options: InstantSearchOptions = { indexName: 'shop', searchClient }
algoliasearchHelper(searchClient, 'shop')

// @ts-expect-error This shows that InstantSearch's type is checked at all.
export const wrong: InstantSearchOptions = { searchClient: { search: async () => ({}) } }

createSearchClient(await store.snapshot(), { fields })
createSearchClient(await openStore('wide', { ids: 'bigint' }), {
  fields,
  text: () => [1n],
  hits: (ids) => ids.map((id) => ({ next: String(id + 1n) })),
})
createSearchClient(await openStore('keyed', { keys: true }), {
  fields,
  text: (words) => words.split(' '),
  hits: async (keys) => keys.map((key) => ({ name: key.toUpperCase() })),
})
// @ts-expect-error A store without keys takes none from a text engine.
createSearchClient(store, { fields, text: () => ['hat'] })
// @ts-expect-error Without `fields`, it would not be clear what strangers may see.
createSearchClient(store, {})
