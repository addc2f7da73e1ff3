// The JavaScript libraries that offer faceted search, each used as its manual says.
import { createRequire } from 'node:module'
import * as Orama from '@orama/orama'
import { type Answer, FACET_LIMIT, PAGE, panelOf, type Request } from '../../data/requests.js'
import { type Item, itemsOf, mapValues, type Table } from '../../data/tables.js'
import type { Searcher } from './searcher.js'

const ITEMSJS = 'itemsjs'
const ORAMA = 'Orama'

type Numbers = Record<string, number>

/** Ascending keys give the wanted order, with missing numbers last. */
const sortKey = (value: number | undefined, descending: boolean) =>
  value === undefined ? Number.MAX_VALUE : descending ? -value : value

/** The part of itemsjs that is used here; it ships no types. */
type ItemsJs = (
  items: Item[],
  configuration: object,
) => {
  search(options: object): {
    pagination: { total: number }
    data: {
      items: { row: number }[]
      aggregations: Record<string, { buckets: { key: string; doc_count: number }[] }>
    }
  }
}

export function itemsjs(table: Table): Searcher {
  const create: ItemsJs = createRequire(import.meta.url)('itemsjs')
  const sortings = Object.keys(table.numbers).flatMap((field) =>
    ['asc', 'desc'].map((order) => [
      `${field} ${order}`,
      {
        field: [(item: Numbers) => sortKey(item[field], order === 'desc'), 'row'],
        order: ['asc', 'asc'],
      },
    ]),
  )
  const items = Array.from(itemsOf(table), ([row, item]) => ({ ...item, row, id: row + 1 }))
  const engine = create(items, {
    native_search_enabled: false,
    sortings: Object.fromEntries(sortings),
    // It lists the selected values first, so the list has room for those as well.
    aggregations: mapValues(table.tags, () => ({
      size: FACET_LIMIT + 3,
      conjunction: false,
      hide_zero_doc_count: true,
    })),
  })
  const answer = ({ filters, bounds, sort }: Request): Answer => {
    // It has no ranges of its own, but takes the IDs that another index has found.
    let ids: number[] | undefined
    if (bounds) {
      const numbers = table.numbers[bounds.field]
      ids = []
      for (let row = 0; row < table.size; row++) {
        if (numbers[row] >= bounds.low && numbers[row] <= bounds.high) ids.push(row + 1)
      }
    }
    const { pagination, data } = engine.search({
      per_page: PAGE,
      filters,
      ids,
      sort: sort && `${sort.by} ${sort.descending ? 'desc' : 'asc'}`,
    })
    const facets = mapValues(data.aggregations, ({ buckets }, field) =>
      panelOf(
        buckets.map(({ key, doc_count }) => ({ value: key, count: doc_count })),
        filters[field],
      ),
    )
    return { total: pagination.total, ids: data.items.map(({ row }) => row), facets }
  }
  return { side: ITEMSJS, answer }
}

/**
 * Orama counts facets within all the filters, so each filtered field takes one more search without
 * its own.
 */
export async function orama(table: Table): Promise<Searcher> {
  // Its sort index keeps ties in the order of insertion only when it ascends, so each direction of
  // each number is a property of its own.
  const orders = Object.keys(table.numbers).flatMap((by) =>
    [false, true].map((descending) => ({ by, descending })),
  )
  const propertyOf = ({ by, descending }: (typeof orders)[number]) => `${by}_${descending}`
  const schema: Record<string, 'enum' | 'enum[]' | 'number'> = {
    ...mapValues(table.tags, ({ starts }) => (starts ? 'enum[]' : 'enum')),
    ...mapValues(table.numbers, () => 'number' as const),
    ...Object.fromEntries(orders.map((order) => [propertyOf(order), 'number'])),
  }
  const db: Orama.AnyOrama = Orama.create({ schema })
  for (const [row, item] of itemsOf(table)) {
    const keys = orders.map((order) => [
      propertyOf(order),
      sortKey((item as Numbers)[order.by], order.descending),
    ])
    await Orama.insert(db, { ...item, ...Object.fromEntries(keys), row })
  }

  const search = (
    { filters, bounds }: Request,
    fields: string[],
    except?: string,
    page?: object,
  ) => {
    const where: Record<string, object> = mapValues(filters, (values, field) =>
      table.tags[field].starts ? { containsAny: values } : { in: values },
    )
    if (except) delete where[except]
    if (bounds) where[bounds.field] = { between: [bounds.low, bounds.high] }
    const facets = Object.fromEntries(fields.map((field) => [field, {}]))
    return Orama.search<Orama.AnyOrama, { row: number }>(db, { where, facets, limit: 0, ...page })
  }

  const answer = async (request: Request): Promise<Answer> => {
    const { filters, sort } = request
    const sortBy = sort && { property: propertyOf(sort) }
    const fields = Object.keys(table.tags)
    const unfiltered = fields.filter((field) => !(field in filters))
    const main = await search(request, unfiltered, undefined, { limit: PAGE, sortBy })
    const facets: Answer['facets'] = {}
    for (const field of fields) {
      const result = field in filters ? await search(request, [field], field) : main
      const counts = Object.entries(result.facets?.[field].values ?? {})
      facets[field] = panelOf(
        counts.map(([value, count]) => ({ value, count })),
        filters[field],
      )
    }
    return { total: main.count, ids: main.hits.map(({ document }) => document.row), facets }
  }
  return { side: ORAMA, answer }
}
