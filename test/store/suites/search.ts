import { expect, it } from 'vitest'
import { IdSet, range } from '../../../lib/index.js'
import { ANSWERS, FILTERS, line, SHOP, SORTS, ticked } from './shop.js'
import { collect, failureOf, openerOf, type Venue } from './venue.js'

/** The IDs of all the pages, one after another. */
export async function pagedIds(reader, request) {
  const ids = []
  let after: string | undefined
  do {
    const page = await reader.search({ ...request, after })
    ids.push(...(page.keys ?? page.ids))
    after = page.next
  } while (after)
  return ids
}

/** Asks a reader all of shop.ts. `nameOf` gives the ID or key under which it has a product. */
export async function expectShop(reader, nameOf: (product: number) => unknown = (id) => id) {
  const search = async (request) => {
    const result = await reader.search({ ...request, among: request.among?.map(nameOf) })
    return { ...result, ids: result.keys ?? result.ids }
  }
  for (const [filters, ids] of FILTERS) {
    // A filter is worked out in another way when its field is counted.
    for (const facets of [[], Object.keys(filters)]) {
      const found = await search({ filters, facets })
      expect(found.ids, JSON.stringify(filters)).toEqual(ids.map(nameOf))
    }
  }
  for (const [sort, ids] of SORTS) {
    const message = JSON.stringify(sort)
    expect(await pagedIds(reader, { sort, limit: 2 }), message).toEqual(ids.map(nameOf))
    expect((await search({ sort, offset: 3 })).ids, message).toEqual(ids.slice(3).map(nameOf))
  }
  for (const [request, answer] of ANSWERS) {
    const found = await search(request)
    for (const [member, value] of Object.entries(answer)) {
      const expected = member === 'ids' ? value.map(nameOf) : value
      expect(found[member], JSON.stringify(request)).toStrictEqual(expected)
    }
  }
  const among = [6, 2, 6, 9, 7, 1].map(nameOf)
  expect(await pagedIds(reader, { among, limit: 1 })).toEqual([6, 2, 7, 1].map(nameOf))
  const sixth = { brand: ['Sony'], price: 10 }
  expect(await reader.items([6, 9, 7, 6].map(nameOf))).toStrictEqual([sixth, undefined, {}, sixth])
  expect(await reader.items([1, 9, 6].map(nameOf), { fields: ['colour', 'sale'] })).toStrictEqual([
    { colour: ['blue', 'red'], sale: true },
    undefined,
    {},
  ])
  expect((await collect<never>(reader.fields())).map(Object.values).join(' ')).toBe(
    'brand,text colour,text has,text path,text price,number rating,number sale,flag year,number',
  )
}

/** What `search`, `items` and `fields` answer, case by case. */
export function searchSuite(venue: Venue) {
  async function storeOf(entries, options?) {
    const store = await (await openerOf(venue))(options)
    await store.putAll(entries)
    return store
  }
  const numbered = (numbers: number[]) => storeOf(numbers.map((n, id) => [id, { n }]))

  it.each([
    { how: 'by default', nameOf: (id) => id },
    { how: 'with no cache', nameOf: (id) => id, options: { cacheBytes: 0 } },
    { how: 'on scattered IDs', nameOf: (id) => id * 999_999_999_999_989 },
    { how: 'on bigints', nameOf: (id) => BigInt(id) << 60n, options: { ids: 'bigint' } },
    { how: 'on keys', nameOf: (id) => `product ${id}`, options: { keys: true } },
  ])('answers a filter panel $how', async ({ nameOf, options }) => {
    const entries = SHOP.map(([id, item]) => [nameOf(id), item] as const)
    const store = await storeOf(entries.slice(0, 4), options)
    for (const [id, item] of entries.slice(4)) await store.put(id, item)
    await expectShop(store, nameOf)
  })

  it('takes the values of facets back as filters', async () => {
    const numbers = [-0, 0.1 + 0.2, 5e-324, -1e21, 2 ** 60, Number.MAX_VALUE]
    const store = await storeOf(
      numbers.map((n, id) => [id, { n, text: ['1', '1.0', 'true', ''][id], flag: id > 3 }]),
    )
    const { facets } = await store.search({ facets: ['n', 'text', 'flag'] })
    expect(Object.values(facets).map((lines) => lines.length)).toEqual([6, 4, 2])
    for (const [field, lines] of Object.entries(facets)) {
      for (const { value, count } of lines) {
        const found = await store.search({ filters: { [field]: value }, facets: [field] })
        expect(found.total).toBe(count)
        expect(found.facets[field].filter((one) => one.selected)).toEqual([ticked(value, count)])
      }
    }
  })

  it('starts buckets at the multiples of an interval as it is written', async () => {
    const store = await numbered([0.3, 0.1 + 0.2, 0.29, 0.7, -0.1, -0])
    const { facets } = await store.search({ facets: [{ field: 'n', interval: 0.1 }] })
    expect(facets.n).toEqual([
      line('-0.1', 1, { bounds: { gte: -0.1, lt: 0 } }),
      line('0', 1, { bounds: { gte: 0, lt: 0.1 } }),
      line('0.2', 1, { bounds: { gte: 0.2, lt: 0.3 } }),
      line('0.3', 2, { bounds: { gte: 0.3, lt: 0.4 } }),
      line('0.7', 1, { bounds: { gte: 0.7, lt: 0.8 } }),
    ])
  })

  it.each([0.1, 1 / 3, 7, 5e-324, 1e-7, 1e308])(
    "passes exactly a bucket's count by its bounds, sent as JSON, at an interval of %d",
    async (interval) => {
      const sizes = [0.3, 0.6, 1, 2 ** 53, 2 ** 53 + 2, 1e-320, Number.MAX_VALUE]
      const store = await numbered(sizes.flatMap((n) => [n, -n]))
      const facets = [{ field: 'n', interval, stats: ['n'] }]
      const lines = JSON.parse(JSON.stringify((await store.search({ facets })).facets.n))
      expect(lines.reduce((sum, { count }) => sum + count, 0)).toBe(14)
      for (const { value, count, bounds, stats } of lines) {
        const found = await store.search({ filters: { n: bounds }, facets })
        expect([found.total, stats.n.count], value).toEqual([count, count])
        expect(found.facets.n.filter((one) => one.selected)).toMatchObject([{ value }])
      }
    },
  )

  it('counts ranges of dates, whose bounds go back as JSON has them', async () => {
    const days = ['2024-01-31', '2024-02-01', '2024-02-29'].map((day) => new Date(day))
    const store = await storeOf(days.map((day, id) => [id, { day }]))
    const ranges = [{ lt: days[1] }, { gte: days[1] }]
    const { facets } = await store.search({ facets: [{ field: 'day', ranges }] })
    expect(facets.day).toMatchObject(ranges.map((bounds, i) => ({ bounds, count: i + 1 })))
    const day = JSON.parse(JSON.stringify(facets.day[1].bounds))
    expect((await store.search({ filters: { day } })).ids).toEqual([1, 2])
  })

  it('goes on from the tokens of release 1.1', async () => {
    const numbers = [undefined, 30, 12.5, 12.5, undefined, -4e-7, 1e21]
    const store = await storeOf(
      [...numbers.entries(), [2 ** 40]].map(([id, n]) => [id, { n, t: true }]),
    )
    for (const [sort, after, ids] of [
      [undefined, 'aztntfp_5_', [6, 2 ** 40]],
      [{ descending: true }, 'dztntfp_1099511627776_', [6, 5, 4, 3, 2, 1, 0]],
      [{ by: 'n' }, 'a1t7tq29_5_-4e-7', [2, 3, 1, 6, 0, 4, 2 ** 40]],
      [{ by: 'n' }, 'a1t7tq29_4_', [2 ** 40]],
      [{ by: 'n', descending: true }, 'd1t7tq29_6_1e21', [1, 2, 3, 5, 0, 4, 2 ** 40]],
      [[{ by: 'n', descending: true }], 'd1t7tq29_2_12.5', [3, 5, 0, 4, 2 ** 40]],
    ] as const) {
      expect((await store.search({ sort, after })).ids, after).toEqual(ids)
    }
  })

  it('goes on after an ID that has gone, with a token that is safe in a URL', async () => {
    const names = ['a/b?', `b ${'\u{1F600}'.repeat(250)}`, 'b\uffff', 'b\u{10000}']
    const store = await storeOf(names.map((name, id) => [id, { name }]))
    const sorted = { sort: [{ by: 'name' }, { by: 'none' }], limit: 2 }
    const { next } = await store.search(sorted)
    const listed = await store.search({ among: [3, 1, 0, 2], limit: 2 })
    await store.drop(1)
    expect(encodeURIComponent(next)).toBe(next)
    expect((await store.search({ ...sorted, after: next })).ids).toEqual([2, 3])
    expect((await store.search({ among: [3, 0, 2], after: listed.next })).ids).toEqual([0, 2])
  })

  it('takes any list for among, and IDs beside keys', async () => {
    const store = await storeOf(
      SHOP.map(([id, item]) => [`p${id}`, item]),
      { keys: true },
    )
    const keysOf = async (among) => (await store.search({ among })).keys
    expect(await keysOf(['p3', 0, 'nobody', 2, 'p2'])).toEqual(['p3', 'p1', 'p2'])
    expect(await keysOf(new Set(['p2', 'p1']).values())).toEqual(['p2', 'p1'])
    expect(await keysOf(Uint32Array.of(1, 0))).toEqual(['p2', 'p1'])
    expect(await keysOf(IdSet.of(1, 0, 99))).toEqual(['p1', 'p2'])
    expect(await store.idsOf(['nobody'])).toEqual([undefined])
  })

  it('answers from an empty store', async () => {
    const store = await storeOf([])
    const facets = [
      'a',
      { field: 'b', interval: 1, total: true },
      { field: 'c', ranges: [{ lt: 1 }] },
    ]
    expect(await store.search({ facets, sort: { by: 'a' }, fields: [] })).toStrictEqual({
      total: 0,
      ids: [],
      items: [],
      facets: { a: [], b: [], c: [line('<1', 0, { bounds: { lt: 1 } })] },
      facetTotals: { b: 0 },
      stats: {},
      unknownFields: ['a', 'b', 'c'],
    })
    expect([await store.items([1]), await collect(store.fields())]).toEqual([[undefined], []])
  })

  it('sees fields in a store that has only tags, and leaves it as it is', async () => {
    const store = await storeOf([])
    await store.tag(1, ['a:x:y', 'a-b:z', 'new', ':odd'])
    await store.tag(2, ['a:w', 'a:', 'a'])
    await store.setMeta('empty:tag', { note: 1 })
    const request = { facets: [{ field: 'new', facets: ['a'] }], sort: { by: 'a' } }
    expect(await store.search(request)).toMatchObject({
      ids: [2, 1],
      facets: {
        new: [
          line('false', 1, { facets: { a: [line('', 1), line('w', 1)] } }),
          line('true', 1, { facets: { a: [line('x:y', 1)] } }),
        ],
      },
    })
    expect(await store.items([1, 2])).toEqual([
      { a: ['x:y'], 'a-b': ['z'], new: true },
      { a: ['', 'w'] },
    ])
    expect(await collect(store.fields())).toEqual([
      { field: 'a', kind: 'text' },
      { field: 'a', kind: 'flag' },
      { field: 'a-b', kind: 'text' },
      { field: 'new', kind: 'flag' },
    ])
    expect((await store.search({ facets: ['empty'] })).unknownFields).toEqual(['empty'])
    expect((await store.stats()).formatVersion).toBe(venue.firstVersion ?? 1)
  })

  it.each(['put', 'tag'])('forgets text whose last ID has gone, after %s', async (call) => {
    const store = await storeOf([])
    for (let id = 0; id < 100; id++) {
      await (call === 'put' ? store.put(id, { a: `v${id}` }) : store.tag(id, [`a:v${id}`]))
      if (id === 0 && call === 'tag') await store.add('a', [0])
    }
    const request = { facets: [{ field: 'a', limit: 0, total: true }], sort: { by: 'a' } }
    for (let i = 0; i < 3; i++) await store.search(request)
    await store.removeIds(IdSet.range(0, 99))
    expect(await store.search(request)).toMatchObject({ ids: [99], facetTotals: { a: 1 } })
    await store.removeIds([99])
    expect((await store.search(request)).unknownFields).toEqual(['a'])
    await store.put(1, { a: 5 })
    expect((await store.search({ filters: { a: '5' }, facets: ['a'] })).facets.a).toEqual([
      ticked('5', 1),
    ])
  })

  it('counts the text and sorts by the numbers of a field that has both', async () => {
    const store = await storeOf([9, 'ask', 2, '9'].map((price, id) => [id, { price }]))
    const sort = { by: 'price' }
    const { ids, facets } = await store.search({ sort, facets: ['price'] })
    expect([ids, facets.price]).toEqual([
      [2, 0, 1, 3],
      [line('9', 1), line('ask', 1)],
    ])
    expect((await store.search({ filters: { price: '9' } })).ids).toEqual([3])
    expect(await collect(store.fields())).toMatchObject([{ kind: 'text' }, { kind: 'number' }])
  })

  it('keeps an item of only false and empty values until it is dropped', async () => {
    const store = await storeOf([[1, { done: true }]])
    await store.update(1, { done: false })
    await store.put(2, { done: false, labels: [null] })
    await store.put(3, {})
    await store.tag(4, ['done'])
    await store.remove('done', [4])
    expect((await store.search({ filters: { done: false } })).ids).toEqual([1, 2])
    expect(await store.items([1, 2, 3, 4])).toStrictEqual([{}, {}, undefined, undefined])
    expect(await collect(store.fields())).toEqual([])
    await store.drop(1)
    await store.put(2, {})
    expect((await store.search()).total).toBe(0)
  })

  it('passes over the nulls in a list', async () => {
    const store = await storeOf([[1, { size: ['s', null, 'm'] }]])
    expect(await store.items([1])).toEqual([{ size: ['m', 's'] }])
  })

  it('makes __proto__ a member of results like any other field', async () => {
    const store = await storeOf([[1, JSON.parse('{ "__proto__": ["b", "a"], "valueOf": 3 }')]])
    const facet = { field: '__proto__', total: true, limit: 1 }
    const { facets, facetTotals, items } = await store.search({
      facets: [{ ...facet, facets: [facet], stats: ['__proto__'] }],
      fields: ['__proto__', 'valueOf', 'toString'],
    })
    const item = '{"__proto__":["a","b"],"valueOf":3}'
    expect(JSON.stringify([items, await store.items([1, 1])])).toBe(`[[${item}],[${item},${item}]]`)
    expect(Object.entries(facetTotals)).toEqual([['__proto__', 2]])
    const [[outer]] = Object.values(facets)
    for (const inner of [outer.facets, outer.facetTotals, outer.stats]) {
      expect(Object.keys(inner)).toEqual(['__proto__'])
    }
  })

  it('minds an ID above 2^53 only when it is on the page', async () => {
    const open = await openerOf(venue)
    const wide = await open({ ids: 'bigint' })
    for (const id of [1n, 2n, 2n ** 60n]) await wide.put(id as never, { colour: 'red' })
    await wide.close()
    const store = await open()
    expect(await store.search({ limit: 2, facets: ['colour'] })).toMatchObject({
      ids: [1, 2],
      facets: { colour: [line('red', 3)] },
    })
    expect(await failureOf(store.search())).toBe('INVALID_ID')
  })

  it('sums numbers that would overflow, or be lost, on the way', async () => {
    const store = await numbered([1e308, 1e308, 1, -1e308, -1e308])
    const { stats, facets } = await store.search({
      stats: ['n'],
      facets: [{ field: 'n', ranges: [{}, { gt: 0 }], stats: ['n'] }],
    })
    expect([stats, ...facets.n.map((one) => one.stats)].map(({ n }) => n.sum)).toEqual([
      1,
      1,
      Infinity,
    ])
  })

  it('gives no item for an ID that only a range has', async () => {
    const store = await numbered([5])
    const { items } = await store.search({ query: range(0, 2), fields: ['n'] })
    expect(items).toStrictEqual([{ n: 5 }, undefined])
  })
}
