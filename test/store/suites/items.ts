import { expect, it } from 'vitest'
import { all, and, not, parseQuery, where } from '../../../lib/index.js'
import { pagedIds } from './search.js'
import { collect, openerOf, type Venue } from './venue.js'

const PRODUCTS = [
  [1, { colour: 'red', size: ['s', 'm'], price: 30, sale: true }],
  [2, { colour: 'red', size: 'm', price: 12.5 }],
  [3, { colour: 'blue', size: 'm', price: 12.5, sold: true }],
  [4, { colour: 'green', size: 'l' }],
  [5, { price: -4 }],
] as const

/** What items do, and the plainest searches, case by case. */
export function itemSuite(venue: Venue) {
  const formatVersion = venue.columns ? 3 : 2
  const fresh = async (options?) => (await openerOf(venue))(options)
  async function shop() {
    const store = await fresh()
    await store.putAll(PRODUCTS)
    return store
  }

  it('put replaces all that an ID had, update only the fields named, and drop all', async () => {
    const store = await shop()
    await store.add('featured', [1])
    await store.update(1, { size: [], sale: false, price: 'ask', added: new Date(5) })
    expect(await store.tagsOf(1)).toEqual(['colour:red', 'featured', 'price:ask'])
    expect(await store.numbersOf(1)).toEqual({ added: 5 })
    expect(await store.put(1, { stock: 0 })).toBe(1)
    expect([await store.tagsOf(1), await store.numbersOf(1)]).toEqual([[], { stock: 0 }])
    await store.drop(1)
    await store.removeIds([5, 4])
    expect((await store.query(all())).toArray()).toEqual([2, 3])
  })

  it('leaves an item with one colour after concurrent edits', async () => {
    const store = await shop()
    await Promise.all(['a', 'b', 'c'].map((colour) => store.update(2, { colour })))
    expect(await store.tagsOf(2, { prefix: 'colour:' })).toEqual(['colour:c'])
  })

  it('keeps numbers out of the tags, and leaves version 1 only for an item', async () => {
    const store = await fresh()
    await store.add('colour:red', [1])
    await store.search({ facets: ['colour'] })
    expect((await store.stats()).formatVersion).toBe(venue.firstVersion ?? 1)
    await store.put(2, { price: 1 })
    expect(await store.stats()).toMatchObject({ formatVersion, tags: 1, ids: 1, numbers: 1 })
    expect(await collect(store.tags())).toEqual([{ tag: 'colour:red', size: 1 }])
    expect(await store.facets(all())).toEqual([{ tag: 'colour:red', count: 1 }])
  })

  it.each([Number.NaN, Infinity, new Date(Number.NaN), 1n, {}, [1], ['a', false], Symbol('s')])(
    'refuses the value %o, naming the ID and the field, and writes nothing',
    async (value) => {
      const store = await fresh()
      const item = { colour: 'red', price: value } as never
      const refusal = { code: 'INVALID_ARGUMENT', message: expect.stringMatching(/"price".* 17/) }
      await expect(store.put(17, item)).rejects.toMatchObject(refusal)
      await expect(store.putAll([PRODUCTS[0], [17, item]])).rejects.toMatchObject(refusal)
      expect(await store.count(all())).toBe(0)
    },
  )

  it.each([
    [[0, -0, 1]],
    [[2 ** 53, -(2 ** 53), 2 ** 53 - 1, 0]],
    [[2 ** 53, 2 ** 53 - 1, 2 ** 53 - 70_000]],
    [[0.1, 0.2, 0.3, -19.99]],
    [[0.1 + 0.2, 5e-324, Number.MAX_VALUE, -Number.MAX_VALUE]],
    [[7, 7, 7]],
    [[0, 65_534, 65_535, 2 ** 32 - 2, 2 ** 32 - 1]],
  ])('keeps %o exactly, and compares them with bounds on, between and beyond', async (values) => {
    const store = await fresh()
    await store.putAll(values.map((n, id) => [id, { n }] as const))
    for (const [id, n] of values.entries()) expect(await store.numbersOf(id)).toEqual({ n })
    const near = values.flatMap((n) => [n, n + 0.001, n - 1])
    for (const bound of [...near, -0, -Infinity, Infinity, -1e300, 1e300]) {
      const tests = {
        gt: (n) => n > bound,
        gte: (n) => n >= bound,
        lt: (n) => n < bound,
        lte: (n) => n <= bound,
      }
      for (const [name, test] of Object.entries(tests)) {
        const found = await store.query(where('n', { [name]: bound }))
        expect(found.toArray(), `${name} ${bound}`).toEqual(
          [...values.keys()].filter((id) => test(values[id])),
        )
      }
    }
  })

  it('answers comparisons in query text, and all()', async () => {
    const store = await shop()
    expect((await store.query(parseQuery('price >= 12.5 AND NOT sold'))).toArray()).toEqual([1, 2])
    expect(await store.count(and(all(), not('colour:red')))).toBe(3)
  })

  it("leaves a field's own filter out of its facets and stats, and lists what is selected", async () => {
    const store = await shop()
    const filters = { colour: ['red', 'pink'], size: 'm', price: { lte: 20 }, brand: [] }
    const result = await store.search({
      filters,
      facets: ['colour', 'brand'],
      stats: ['price', 'none'],
    })
    expect(result).toStrictEqual({
      total: 1,
      ids: [2],
      facets: {
        colour: [
          { value: 'blue', count: 1, selected: false },
          { value: 'red', count: 1, selected: true },
          { value: 'pink', count: 0, selected: true },
        ],
        brand: [],
      },
      stats: { price: { count: 2, min: 12.5, max: 30, sum: 42.5 }, none: { count: 0, sum: 0 } },
      unknownFields: ['brand', 'none'],
    })
  })

  it.each([
    [{}, [1, 2, 3, 4, 5]],
    [{ descending: true }, [5, 4, 3, 2, 1]],
    [{ by: 'price' }, [5, 2, 3, 1, 4]],
    [{ by: 'price', descending: true }, [1, 2, 3, 5, 4]],
    [{ by: 'unknown', descending: true }, [1, 2, 3, 4, 5]],
  ])('pages through the sort %o', async (sort, expected) => {
    expect(await pagedIds(await shop(), { sort, limit: 1 })).toEqual(expected)
  })

  it('reaches a page deeper than one pass of the sort', async () => {
    const store = await fresh()
    await store.putAll(Array.from({ length: 40_000 }, (_, id) => [id, { n: id >> 1 }] as const))
    const { ids } = await store.search({ sort: { by: 'n', descending: true }, offset: 39_996 })
    expect(ids).toEqual([2, 3, 0, 1])
  })

  it('takes any name for a field, and no value for an operator', async () => {
    const store = await fresh()
    await store.put(1, JSON.parse('{ "__proto__": "a OR b", "constructor": 3 }'))
    await store.put(2, JSON.parse('{ "__proto__": "a" }'))
    const filters = JSON.parse('{ "__proto__": "a OR b" }')
    const result = await store.search({
      filters,
      facets: ['__proto__', 'toString'],
      stats: ['constructor'],
    })
    expect(result.ids).toEqual([1])
    expect(Object.keys(result.facets)).toEqual(['__proto__', 'toString'])
    expect(result.stats.constructor).toMatchObject({ count: 1, sum: 3 })
  })
}
