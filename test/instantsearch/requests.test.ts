// Requests that no widget would make, and the details of a result.
import { MemoryLevel } from 'memory-level'
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest'
import { IdSet, openStore } from '../../lib/index.js'
import { createSearchClient } from '../../lib/instantsearch/index.js'
import { opened } from '../store/suites/venue.js'
import { FIELDS, MARKUP, matching } from './model.js'
import { clientOf, fill, products } from './panel.js'

const PLACEHOLDERS = {
  highlightPreTag: '__ais-highlight__',
  highlightPostTag: '__/ais-highlight__',
}
const visible = matching(products, {})

let store
beforeAll(async () => {
  store = await openStore(new MemoryLevel())
  await fill(store)
})
afterAll(() => store.close())

const call = (list, options?) =>
  clientOf(store, undefined, options).search(list.map((params) => ({ indexName: 'shop', params })))
const ask = async (params, options?) => (await call([params], options)).results[0]
const idsOf = ({ hits }) => hits.map(({ objectID }) => Number(objectID))
const refusal = (code, text) => ({ code, message: expect.stringContaining(text) })
const times = (length, make) => Array.from({ length }, (_, i) => make(i))

describe('filters', () => {
  it.each([
    [{ facetFilters: 'brand:a:b' }, (p) => p.brand === 'a:b'],
    [{ facetFilters: ['brand:--minus', 'brand:-\\-minus', []] }, (p) => p.brand !== '-minus'],
    [
      { facetFilters: [['brand:42', 'rating:2', 'sale:-true']] },
      (p) => p.brand === '42' || p.rating === 2 || !p.sale,
    ],
    [
      {
        facetFilters: [
          ['features:gps', 'features:wifi'],
          ['features:usb:c', 'features:wifi'],
        ],
      },
      ({ features: has }) => has.includes('wifi') || (has.includes('gps') && has.includes('usb:c')),
    ],
    [{ facetFilters: [['brand:-Acme', 'brand:Acme']] }, () => true],
    [{ facetFilters: ['weight:\\-5'] }, (p) => p.weight === -5],
    [
      { numericFilters: ['price > 10', 'price>=5', 'price>20', 'price<30', 'price<90'] },
      (p) => p.price > 20 && p.price < 30,
    ],
    [{ numericFilters: ['weight!=3'] }, (p) => p.weight < 3 || p.weight > 3],
    [
      { numericFilters: [['weight=-2', 'price:1e1 TO 20.5']] },
      (p) => p.weight === -2 || (p.price >= 10 && p.price <= 20.5),
    ],
    [
      {
        filters: '',
        tagFilters: [],
        distinct: 0,
        clickAnalytics: true,
        userToken: 'a',
        page: null,
      },
      () => true,
    ],
  ])('reads %j', async (params, passes) => {
    const expected = visible.filter((id) => passes(products[id]))
    expect(expected.length).toBeGreaterThan(0)
    expect(idsOf(await ask({ ...params, hitsPerPage: 1000 }))).toEqual(expected)
  })

  it('takes names that objects inherit as any others', async () => {
    const own = await opened(new MemoryLevel())
    await own.put(1, { ['__proto__']: ['__proto__', 'constructor'], 'a>b': 2 })
    const params = {
      facets: '*',
      facetFilters: ['__proto__:constructor'],
      numericFilters: 'a>b>=2',
    }
    const client = createSearchClient(own, { fields: ['__proto__', 'a>b'] })
    const { results } = await client.search([{ indexName: 'constructor', params }])
    expect(JSON.stringify(results[0].facets)).toBe(
      '{"__proto__":{"__proto__":1,"constructor":1},"a>b":{"2":1}}',
    )
  })
})

describe('a stranger', () => {
  it.each([
    (field) => ({ facets: [field] }),
    (field) => ({ facets: ['*', field] }),
    (field) => ({ facets: [`brand:${field}`] }),
    (field) => ({ facetFilters: [['brand:Acme', `${field}:-1`]] }),
    (field) => ({ numericFilters: [`${field}>1`] }),
    (field) => ({ numericFilters: [`${field}:1 TO 2`] }),
  ])('cannot tell a private field from one that is not there, by %s', async (paramsFor) => {
    const failure = (field) =>
      ask(paramsFor(field)).then(
        () => 'none',
        (error) => `${error.code} ${error.message.replace(field, '')}`,
      )
    expect(await failure('absent')).toMatch(/^INVALID_ARGUMENT .* not among/)
    for (const field of ['cost', 'supplier', 'hidden'])
      expect(await failure(field)).toBe(await failure('absent'))
  })

  it('cannot search the values of a private field', async () => {
    const client = clientOf(store)
    for (const asking of [
      () => client.searchForFacetValues([{ indexName: 'shop', params: { facetName: 'supplier' } }]),
      () => client.searchForFacetValues({ indexName: 'shop', facetName: 'supplier' }),
      () => client.search([{ indexName: 'shop', type: 'facet', facet: 'supplier' }]),
    ])
      await expect(asking()).rejects.toMatchObject(refusal('INVALID_ARGUMENT', 'not among'))
  })

  it('reads only `fields`, whatever it asks for', async () => {
    const names = ['*', 'supplier', 'cost']
    const result = await ask({
      facets: ['*'],
      attributesToRetrieve: names,
      attributesToHighlight: names,
      attributesToSnippet: names,
    })
    expect(Object.keys(result.facets)).toEqual(FIELDS)
    expect(result.hits[0].brand).toEqual([products[visible[0]].brand])
    expect(JSON.stringify(result)).not.toMatch(/secret|supplier|cost|hidden/)
  })

  it('gets no sort but those that are named', async () => {
    for (const indexName of ['cost', 'price', '__proto__', 'toString']) {
      const { results } = await clientOf(store).search([{ indexName }])
      expect(idsOf(results[0])).toEqual(visible.slice(0, 20))
    }
  })

  it('cannot get round `query` through the text engine', async () => {
    for (const everything of [[...products.keys(), 5000], IdSet.from([...products.keys(), 5000])]) {
      const { nbHits } = await ask({ query: 'all' }, { text: () => everything })
      expect(nbHits).toBe(visible.length)
    }
    await expect(ask({ query: 'all' }, { text: () => undefined })).rejects.toThrow('result of text')
  })

  it.each([
    { filters: 'cost > 3' },
    { tagFilters: 'a' },
    { optionalFilters: ['brand:Acme'] },
    { distinct: true },
    { aroundLatLng: '1,2' },
    { typoTolerance: false },
    { restrictSearchableAttributes: ['name'] },
    { somethingNew: 0 },
    { query: 17 },
    { page: -1 },
    { hitsPerPage: '20' },
    { facets: [{ field: 'cost' }] },
    { sortFacetValuesBy: 'cost' },
    { facetFilters: ['hidden'] },
    { facetFilters: [[['brand:Acme']]] },
    { facetFilters: ['brand:\ud800'] },
    { numericFilters: ['price>'] },
    { numericFilters: ['price>1 OR cost'] },
    { numericFilters: ['price:1'] },
  ])('is told which parameter is wrong in %j', async (params) => {
    await expect(ask(params)).rejects.toMatchObject(
      refusal('INVALID_ARGUMENT', Object.keys(params)[0]),
    )
  })

  it.each(
    [null, 'a', {}, [null], [[]], [{ params: 'query=a' }], [{ filters: 'a' }], [{ type: 'a' }]].map(
      (one) => [one],
    ),
  )('is refused the requests %j', async (requests) => {
    await expect(clientOf(store).search(requests)).rejects.toMatchObject({
      code: 'INVALID_ARGUMENT',
    })
  })

  it('is told when there is no text engine', async () => {
    await expect(ask({ query: 'a' }, { text: undefined })).rejects.toMatchObject(
      refusal('INVALID_ARGUMENT', 'query'),
    )
    expect((await ask({ query: ' ' }, { text: undefined })).nbHits).toBe(visible.length)
  })

  it.each([
    ['requests', 50, (n) => times(n, () => ({}))],
    ['hitsPerPage', 1000, (n) => [{ hitsPerPage: n }]],
    [
      'hitsPerPage',
      2000,
      (n) => [{ hitsPerPage: 1000 }, { hitsPerPage: 999 }, { hitsPerPage: n - 1999 }],
    ],
    ['page', 100_000, (n) => [{ page: n - 1, hitsPerPage: 1 }]],
    [
      'offset',
      200_000,
      (n) => [99_999, 99_998, n - 200_000].map((offset) => ({ offset, length: 1 })),
    ],
    ['maxValuesPerFacet', 1000, (n) => [{ maxValuesPerFacet: n }]],
    [
      'facets',
      100,
      (n) => [...times(11, () => ({ facets: '*' })), { facets: FIELDS.slice(0, n - 100) }],
    ],
    ['entries', 10_000, (n) => [{ facetFilters: [times(n - 1, (i) => `brand:${i}`)] }]],
    ['different filters', 100, (n) => [{ facetFilters: [times(n, (i) => `brand:-${i}`)] }]],
    ['different filters', 100, (n) => [{ numericFilters: times(n, (i) => `price!=${i}`) }]],
    ['query', 512, (n) => [{ query: 'a'.repeat(n) }]],
    ['query', 10, (n) => times(n, (i) => ({ query: `${i}` }))],
    ['highlightPreTag', 64, (n) => [{ highlightPreTag: 'a'.repeat(n) }]],
  ])('may reach the limit on %s of %i, and no further', async (name, most, listOf) => {
    await call(listOf(most))
    const text = vi.fn()
    await expect(call(listOf(most + 1), { text })).rejects.toMatchObject(
      refusal('LIMIT_EXCEEDED', name),
    )
    expect(text).not.toHaveBeenCalled()
  })
})

describe('a result', () => {
  it('offers no page that would be refused', async () => {
    const large = await opened(new MemoryLevel())
    await large.add('sale', Array(150_000).keys())
    const page = async (page) =>
      (
        await createSearchClient(large, { fields: [] }).search([
          { indexName: '', params: { page, hitsPerPage: 7 } },
        ])
      ).results[0]
    const { nbHits, nbPages } = await page(0)
    expect([nbHits, (await page(nbPages - 1)).hits.length]).toEqual([150_000, 7])
    await expect(page(nbPages)).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' })
  })

  it('has only the stats of a field with over 1,000 different numbers', async () => {
    const own = await opened(new MemoryLevel())
    await own.putAll(times(3000, (id) => [id, { price: (id % 1000) / 4 }]))
    const client = createSearchClient(own, { fields: ['price'] })
    const params = {
      facets: 'price',
      maxValuesPerFacet: 1,
      facetName: 'price',
      facetQuery: '249.7',
    }
    const shown = async () => {
      const [result] = (await client.search([{ indexName: '', params }])).results
      return [result.facets.price, result.facets_stats.price.max, result.exhaustiveFacetsCount]
    }
    expect(await shown()).toEqual([{ 0: 3 }, 249.75, true])
    await own.put(3000, { price: 500 })
    expect(await shown()).toEqual([{}, 500, false])
    const [{ facetHits }] = await client.searchForFacetValues([{ indexName: '', params }])
    expect(facetHits).toMatchObject([{ value: '249.75', count: 3 }])
    await own.drop(3000)
    expect(await shown()).toEqual([{ 0: 3 }, 249.75, true])
  })

  it('has the documents of `hits`, without those that are gone', async () => {
    const text = vi.fn(() => visible.slice(0, 3))
    const hits = vi.fn(async (ids) =>
      ids.map((id, i) => (i === 1 ? undefined : Object.freeze({ id, objectID: 'own', extra: 1 }))),
    )
    const params = { query: 'a', attributesToRetrieve: ['*', '-extra'], attributesToHighlight: [] }
    const { results } = await call([params, { query: 'a ', hitsPerPage: 0 }], { text, hits })
    expect(results[0].hits).toEqual(
      [visible[0], visible[2]].map((id) => ({ id, objectID: `${id}`, _highlightResult: {} })),
    )
    expect([text.mock.calls.length, hits.mock.calls.length]).toEqual([1, 1])
    await expect(ask({}, { hits: () => [] })).rejects.toThrow('result of hits')
  })

  it('lists the first values of a facet by count, or in order', async () => {
    const params = { facets: 'rating', maxValuesPerFacet: 2, sortFacetValuesBy: 'alpha' }
    const { facets, facets_stats } = await ask(params)
    const sum = visible.reduce((sum, id) => sum + products[id].rating, 0)
    expect(Object.keys(facets.rating)).toEqual(['1', '2'])
    expect(facets_stats).toEqual({ rating: { min: 1, max: 5, sum, avg: sum / visible.length } })
  })

  const marked = async (document, params) =>
    (await ask({ hitsPerPage: 1, ...params }, { text: () => visible, hits: () => [document] }))
      .hits[0]

  it.each([
    ['Crème brûlée, sacré', 'CREME bru cre', {}, '<em>Crème</em> <em>brû</em>lée, sacré'],
    ['Cre\u0300me 😀 Straße', 'cre stras', {}, '<em>Cre\u0300</em>me 😀 <em>Straß</em>e'],
    ['<b>amp & "lt"', 'amp lt (', {}, '&lt;b&gt;<em>amp</em> &amp; &quot;<em>lt</em>&quot;'],
    ['<b>', '', {}, '&lt;b&gt;'],
    ['===', '', { highlightPreTag: '==', highlightPostTag: '==' }, '=\u2060=\u2060='],
    ['<b> & amp', 'amp', PLACEHOLDERS, '<b> & __ais-highlight__amp__/ais-highlight__'],
    ['__ais-highlight__<mark>', '', PLACEHOLDERS, '_\u2060_ais-highlight__<\u2060mark>'],
  ])('highlights %j for %j', async (name, query, tags, value) => {
    expect((await marked({ name }, { query, ...tags }))._highlightResult.name.value).toBe(value)
  })

  it('highlights inside lists and objects, and cuts snippets', async () => {
    const document = { maker: { names: ['red hat', 7] }, text: 'a b c d red e f g', none: null }
    const hit = await marked(Object.assign(document, { self: document }), {
      query: 'red hat',
      attributesToSnippet: ['text:3'],
    })
    expect(hit._highlightResult.maker.names).toEqual([
      {
        value: '<em>red</em> <em>hat</em>',
        matchLevel: 'full',
        matchedWords: ['red', 'hat'],
        fullyHighlighted: false,
      },
      { value: '7', matchLevel: 'none', matchedWords: [] },
    ])
    expect(hit._snippetResult).toMatchObject({
      text: { value: '… d <em>red</em> e …', matchLevel: 'partial' },
    })
  })

  it("marks a part of a facet's value, in each form of the call", async () => {
    const client = clientOf(store)
    const params = { facetQuery: 'T(1' }
    const [listed] = await client.searchForFacetValues([
      { indexName: '', params: { ...params, facetName: 'brand' } },
    ])
    const single = await client.searchForFacetValues({
      indexName: '',
      facetName: 'brand',
      searchForFacetValuesRequest: params,
    })
    const { results } = await client.search([
      { indexName: '', type: 'facet', facet: 'brand', params },
    ])
    const highlighted = '&lt;img src=x onerror=&quot;aler<em>t(1</em>)&quot;&gt;'
    const count = matching(products, { brand: [MARKUP] }).length
    for (const { facetHits } of [listed, single, results[0]])
      expect(facetHits).toEqual([{ value: MARKUP, highlighted, count }])
  })
})

it('stops when its signal is aborted', async () => {
  const controller = new AbortController()
  const text = () => {
    controller.abort('gone')
    return []
  }
  const requests = [{ indexName: '', params: { query: 'a' } }]
  await expect(clientOf(store, undefined, { text }).search(requests, controller)).rejects.toBe(
    'gone',
  )
})

it.each([
  { fields: undefined },
  { fields: ['a:b'] },
  { sorts: { a: { by: 1 } } },
  { sorts: [] },
  { text: 1 },
  { hits: [] },
  { sort: {} },
])('refuses the options %j at once', (options) =>
  expect(() => clientOf(store, undefined, options)).toThrow(
    expect.objectContaining({ code: 'INVALID_ARGUMENT' }),
  ),
)
