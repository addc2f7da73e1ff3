// Requests as a client may send them: malformed, too large, or just within the limits.
import { MemoryLevel } from 'memory-level'
import { expect, it } from 'vitest'
import { range } from '../../lib/index.js'
import { seeded } from '../support/random.js'
import { requestOf } from './suites/requests.js'
import { SHOP } from './suites/shop.js'
import { failureOf, opened } from './suites/venue.js'

const times = (length: number, make) => Array.from({ length }, (_, i) => make(i))
const names = (count: number) => times(count, (i) => `f${i}`)
const nested = (depth: number, facet) =>
  depth === 1 ? facet : { ...facet, facets: [nested(depth - 1, facet)] }

async function storeOf(entries) {
  const store = await opened(new MemoryLevel())
  await store.putAll(entries)
  return store
}

it('refuses a malformed request as INVALID_ARGUMENT, and names the member', async () => {
  const store = await storeOf(SHOP)
  const { next } = await store.search({ limit: 1 })
  const facet = (members) => ({ facets: ['year', { field: 'price', ...members }] })
  for (const [request, member] of [
    [{ filter: {} }, '"filter"'],
    [{ query: { and: ['a'] } }, 'query'],
    [{ query: '' }, 'query'],
    [{ filters: [] }, 'filters'],
    [{ filters: { 'a:b': 'c' } }, 'filters, for field "a:b"'],
    [{ filters: { price: { $gt: 1 } } }, /"price".*"\$gt"/],
    [{ filters: { price: { gt: 1, lt: 'a' } } }, /"price".*gt must/],
    [{ filters: { price: { gt: null } } }, /"price".*gt must/],
    [{ filters: { price: { exists: true, gt: 1 } } }, /"price".*"gt"/],
    [{ filters: { price: Number.NaN } }, '"price"'],
    [{ filters: { colour: [['red']] } }, '"colour"'],
    [{ filters: { colour: 'r'.repeat(2000) } }, '"colour"'],
    [{ filters: { colour: { not: ['\ud800'] } } }, /"colour".*In not/],
    [{ filters: { colour: { all: [null] } } }, /"colour".*In all/],
    [{ filters: { colour: { any: { any: 'red' } } } }, /"colour".*In any/],
    [{ filters: { colour: { exists: 'yes' } } }, /"colour".*exists/],
    [{ facets: 'colour' }, 'facets'],
    [{ facets: ['a:b'] }, 'facets[0]'],
    [{ facets: [null] }, 'facets[0]'],
    [{ facets: [{ limit: 1 }] }, /facets\[0\].*field/],
    [{ facets: ['price', { field: 'price', interval: 1 }] }, /facets\[1\].*twice/],
    [facet({ size: 1 }), /facets\[1\].*"size"/],
    [facet({ limit: 1.5 }), /facets\[1\].*limit/],
    [facet({ order: 'name' }), /facets\[1\].*order/],
    [facet({ prefix: 1 }), /facets\[1\].*prefix/],
    [facet({ contains: '\udc00' }), /facets\[1\].*contains/],
    [facet({ total: 1 }), /facets\[1\].*total/],
    [facet({ interval: 0 }), /facets\[1\].*interval/],
    [facet({ interval: '10' }), /facets\[1\].*interval/],
    [facet({ interval: 1, ranges: [] }), 'ranges and interval'],
    [facet({ ranges: [{}, 5] }), /facets\[1\].*ranges\[1\]/],
    [facet({ stats: 'year' }), /facets\[1\].*stats/],
    [facet({ facets: [{ field: '' }] }), /facets\[1\].*facets\[0\]/],
    [{ facetLimit: -1 }, 'facetLimit'],
    [{ stats: [1] }, 'stats'],
    [{ sort: 'price' }, 'sort'],
    [{ sort: [{ by: 'a:b' }] }, 'sort'],
    [{ sort: { by: 'price', descending: 'true' } }, /sort.*descending/],
    [{ among: '123' }, 'among'],
    [{ among: [-1] }, 'among'],
    [{ among: ['hat'] }, 'among'],
    [{ fields: ['a:b'] }, 'fields'],
    [{ limit: '20' }, 'limit'],
    [{ offset: -1 }, 'offset'],
    [{ after: 'nonsense' }, 'after'],
    [{ after: next, sort: { by: 'price' } }, 'after'],
    [{ after: 'l_9_', among: [1] }, 'after'],
    [{ signal: {} }, 'signal'],
  ]) {
    const search = store.search(request as never)
    await expect(search, JSON.stringify(request)).rejects.toThrow(member as string)
    expect(await failureOf(search), JSON.stringify(request)).toBe('INVALID_ARGUMENT')
  }
  expect(await failureOf(store.search({ signal: AbortSignal.abort() }))).toBe('AbortError')
})

it('answers or refuses a request in which any one part is replaced by other JSON', async () => {
  const random = seeded(26)
  const store = await storeOf(SHOP)
  const strays = [
    null,
    true,
    -1,
    0.5,
    1e308,
    '',
    ':',
    '\ud800',
    [],
    [[]],
    [null],
    {},
    { length: 1 },
  ]
  const outcomes = new Set()
  for (let round = 0; round < 500; round++) {
    const request = JSON.parse(JSON.stringify(requestOf(random, () => random.below(9))))
    for (let part = request, isDone = false; !isDone; ) {
      const key = random.pick(Object.keys(part))
      isDone = !part[key] || typeof part[key] !== 'object' || random.chance(0.2)
      if (isDone) part[key] = random.pick(strays)
      else part = part[key]
    }
    outcomes.add(await failureOf(store.search(request)))
  }
  expect([...outcomes].sort()).toEqual(['INVALID_ARGUMENT', 'no error'])
})

const ranges = (count: number, make: (i: number) => object = (i) => ({ gte: -i })) =>
  times(count, make)

it.each<[string, number, (count: number) => object]>([
  ['filters', 1024, (n) => ({ filters: Object.fromEntries(names(n).map((f) => [f, false])) })],
  ['values', 65_536, (n) => ({ filters: { price: times(n, (i) => i) } })],
  ['values in all', 1024, (n) => ({ filters: { has: { all: names(n) } } })],
  ['bounds on text', 256, (n) => ({ filters: { brand: names(n).map((gt) => ({ gt })) } })],
  ['facets', 1024, (n) => ({ facets: names(n) })],
  ['stats', 1024, (n) => ({ stats: names(n) })],
  ['fields', 1024, (n) => ({ fields: names(n) })],
  ['sorts', 32, (n) => ({ sort: names(n).map((by) => ({ by })) })],
  ['levels of facets', 4, (n) => ({ facets: [nested(n, { field: 'has' })] })],
  ['inner facets', 256, (n) => ({ facets: [{ field: 'sale', facets: names(n) }] })],
  ['ranges', 1024, (n) => ({ facets: [{ field: 'price', ranges: ranges(n) }] })],
  [
    'ranges of text',
    256,
    (n) => ({ facets: [{ field: 'has', ranges: names(n).map((lt) => ({ lt })) }] }),
  ],
  ['IDs in among', 2 ** 20, (n) => ({ among: new Uint32Array(n) })],
])('takes as many %s as the manual says, and no more', async (_, most, requestWith) => {
  const store = await storeOf(SHOP)
  expect(await failureOf(store.search(requestWith(most)))).toBe('no error')
  expect(await failureOf(store.search(requestWith(most + 1)))).toBe('LIMIT_EXCEEDED')
})

it('follows the order of a list that is too long to be sorted at once', async () => {
  const store = await storeOf(times(3, (i) => [70_000 * i, { n: i }]))
  const { ids } = await store.search({ among: times(150_000, (i) => 149_999 - i) })
  expect(ids).toEqual([140_000, 70_000, 0])
})

it('refuses a result that would be too large, but not a large limit', async () => {
  const store = await storeOf(times(1100, (id) => [id, { n: id, text: `${id}`.padEnd(1000) }]))
  const everywhere = { field: 'n', ranges: ranges(1000) }
  for (const request of [
    { query: range(0, 2 ** 32), limit: 1e9 },
    { query: range(0, 2 ** 32), limit: 2 ** 21, fields: [] },
    { facets: [{ ...everywhere, facets: [{ field: 'text', limit: 100 }] }] },
  ]) {
    await expect(store.search(request)).rejects.toMatchObject({
      code: 'LIMIT_EXCEEDED',
      message: expect.stringContaining('A result has room for'),
    })
  }
  const { ids, facets } = await store.search({ limit: 1e9, facets: ['n'], facetLimit: 1e9 })
  expect([ids.length, facets.n.length]).toEqual([1100, 1100])
})

it('refuses facets inside facets whose lines multiply for each match', async () => {
  const store = await storeOf(times(2000, (id) => [id, { n: id }]))
  const facets = [nested(3, { field: 'n', ranges: ranges(50) })]
  await expect(store.search({ facets })).rejects.toThrow('count a match at most 1024 times')
})

it('lists the first of very many values, though they come last in the dictionary', async () => {
  const store = await storeOf(times(70_000, (id) => [id, { sku: `${100_000 + id}` }]))
  await store.putAll(times(20_000, (id) => [70_000 + id, { sku: `${169_999 - id}` }]))
  const { facets } = await store.search({ facets: [{ field: 'sku', limit: 20_001 }] })
  expect(facets.sku.map(({ value }) => value).join()).toBe(
    [...times(20_000, (i) => 150_000 + i), 100_000].join(),
  )
})
