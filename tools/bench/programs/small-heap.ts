// Usage: small-heap.js STORE COUNT. Puts that many items with a name each, and searches them in
// each of the ways that read every name. Prints the total, and the number of names.
import { COLOURS, namedItem } from '../data/growing.js'
import type { Item } from '../data/tables.js'
import { openItems } from '../sides/search/idset.js'

const [folder, count] = process.argv.slice(2)

function* entries(): Generator<[number, Item]> {
  for (let row = 0; row < Number(count); row++) yield [row, namedItem(row)]
}

const store = await openItems(folder)
await store.putAll(entries())
await store.search({ filters: { colour: COLOURS[0] }, facets: ['name'], sort: { by: 'name' } })
await store.search({ facets: [{ field: 'name', contains: 'ka' }] })
const { total, facetTotals } = await store.search({ facets: [{ field: 'name', total: true }] })
console.log(total, facetTotals?.name)
await store.close()
