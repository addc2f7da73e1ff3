// Typical uses of the library's types. `npm run typecheck` compiles this file, and nothing runs it.
import {
  type FacetValue,
  type Item,
  type NumberStats,
  openStore,
  type SearchRequest,
  type SearchResult,
  type StoredItem,
} from 'level-idset'

interface Product {
  name: string
  colours: readonly string[]
  price: number
  added?: Date
  sale: boolean | null
}

interface Nested {
  name: string
  maker: { name: string }
}

declare const product: Product
declare const nested: Nested
declare const item: Item
declare const stored: StoredItem
declare const anyField: string

/** Compiles only if the value has the type. */
declare function expectType<Type>(value: Type): void

/** The keys that a type has for certain, as opposed to those that an index signature allows. */
type SureKeys<Type> = keyof { [Key in keyof Type as string extends Key ? never : Key]: true }

const store = await openStore('typical.db')

await store.put(1, product)
await store.put(1, item)
await store.put(1, stored)
await store.put(1, { name: 'hat', sizes: ['s', 'm'], price: 8 })
await store.update(1, product as Partial<Product>)
await store.putAll([[1, product]])
await store.putAll(new Map<number, Product>())
await store.putAll([
  [1, { name: 'hat' }],
  [2, { price: 8 }],
])
await store.batch([
  { type: 'put', id: 1, item: product },
  { type: 'update', id: 2, item: { price: 8 } },
  { type: 'add', tag: 'new', ids: [1] },
])
// @ts-expect-error An object is no value of a field.
await store.put(1, nested)
// @ts-expect-error Nor is it in a literal.
await store.put(1, { maker: { name: 'Acme' } })
// @ts-expect-error A list holds strings.
await store.putAll([[1, { sizes: [1, 2] }]])
// @ts-expect-error An item is an object.
await store.put(1, 'hat')

const result = await store.search({
  filters: {
    colour: { any: ['red', 'blue'], not: 'green' },
    rating: { exists: true },
    price: [{ lt: 10 }, 25],
    sale: true,
  },
  facets: ['colour', { field: 'price', interval: 10 }, { field: 'brand', facets: ['plan'] }],
  stats: ['weight'],
  sort: [{ by: 'brand' }, { by: 'price', descending: true }],
  among: [3, 1, 2],
  fields: ['name'],
})
expectType<SureKeys<typeof result.facets>[]>(['colour', 'price', 'brand'])
expectType<SureKeys<typeof result.stats>>('weight')
// @ts-expect-error A facet inside another stands in that one's lines.
expectType<SureKeys<typeof result.facets>>('plan')
expectType<FacetValue[]>(result.facets[anyField])
expectType<NumberStats>(result.stats.weight)
expectType<(StoredItem | undefined)[]>(result.items)
expectType<SearchResult>(result)
await store.search({ filters: { price: result.facets.price[0].bounds } })

const { facets } = await store.search({ facets: ['size'] })
expectType<SureKeys<typeof facets>>('size')

declare const request: SearchRequest
expectType<SearchResult>(await store.search(request))
// @ts-expect-error Without `fields` there may be no items.
expectType<unknown[]>((await store.search(request)).items)
// @ts-expect-error A request has no such member.
await store.search({ facet: ['colour'] })
// @ts-expect-error A facet has no such order.
await store.search({ facets: [{ field: 'colour', order: 'name' }] })

const keyed = await openStore('keyed.db', { keys: true })
await keyed.put('hat', product)
expectType<(string | undefined)[]>((await keyed.search({ among: ['hat'] })).keys)

// What programs that were typed against release 1.1 do.
let page = await store.search({ facets: ['colour'], stats: ['price'] })
page = await store.search({ facets: ['brand'] })
page = await store.search({ stats: ['weight'] })
page = await store.search()
page = await store.search(request)
const pages = [page]
pages.push(await store.search({ facets: [anyField], sort: { by: anyField } }))
const made: SearchResult = { total: 0, ids: [], facets: {}, stats: {} }
expectType<Awaited<ReturnType<typeof store.search>>>(made)
expectType<Parameters<typeof store.put>[1]>(item)
expectType<Record<string, FacetValue[]>>(page.facets)
expectType<(request: SearchRequest) => Promise<SearchResult>>(store.search)
expectType<(id: number, item: Item) => Promise<unknown>>(store.put)
