// What the shared suites leave out: kills among item calls, and requests at the edges of the ways
// in which a search can be answered.
import { setTimeout as sleep } from 'node:timers/promises'
import { isDeepStrictEqual } from 'node:util'
import { MemoryLevel } from 'memory-level'
import { expect, it, vi } from 'vitest'
import { type Random, seeded } from '../support/random.js'
import { newPath } from './places.js'
import { ItemModel } from './suites/item-model.js'
import { expectShop } from './suites/search.js'
import { SHOP } from './suites/shop.js'
import { expectSound, opened } from './suites/venue.js'
import { startWriter } from './writer-process.js'

const itemOf = (random: Random) => ({
  colour: `c${random.below(20)}`,
  price: (random.below(2000) - 500) / 100,
  sold: random.chance(0.3),
})

async function answers(store, model: ItemModel, request) {
  const { total, ids, facets } = await store.search({ ...request, limit: Infinity })
  const { stats: _, unknownFields: __, ...expected } = model.search(request)
  return [{ total, ids, facets }, expected]
}

it.each([1, 2, 3, 4])(
  'keeps items whole when killed about the step to version 3 (%i)',
  async (seed) => {
    const random = seeded(seed)
    const [folder, model] = [newPath(), new ItemModel()]
    const request = { facets: ['colour'], facetLimit: 99, sort: { by: 'price' } }
    const tagged = Array.from({ length: 300 }, (_, id) => [id, { colour: `c${id % 7}` }])
    const first = await opened(folder)
    await first.load(tagged.map(([id, { colour }]) => [`colour:${colour}`, id]))
    model.putAll(tagged)
    expect((await first.stats()).formatVersion).toBe(1)
    await first.close()

    const perform = ([method, ...args]) => model[method](...args)
    const operation = () => ({
      type: random.pick(['put', 'update']),
      id: random.below(400),
      item: itemOf(random),
    })
    for (const killAfter of [0, 1, 1 + random.below(20)]) {
      const calls = Array.from({ length: 40 }, () =>
        random.chance(0.1)
          ? ['drop', random.below(400)]
          : ['batch', Array.from({ length: random.pick([1, 30]) }, operation)],
      )
      const writer = startWriter(folder, calls, { sync: seed % 2 === 0 })
      await writer.until('open')
      await writer.until('done', killAfter)
      await sleep(random.below(8 * seed))
      await writer.kill()

      const acknowledged = writer.count('done')
      calls.slice(0, acknowledged).forEach(perform)
      const store = await opened(folder, { readOnly: true })
      const [found, expected] = await answers(store, model, request)
      if (!isDeepStrictEqual(found, expected)) perform(calls[acknowledged])
      expect(found).toEqual((await answers(store, model, request))[1])
      if (acknowledged > 0) expect((await store.stats()).formatVersion).toBe(3)
      await expectSound(store)
      await store.close()
    }
  },
)

it.each([
  ['one window', 1],
  ['many segments', 2 ** 14],
])('filters alike with and without a plan, on IDs in %s', async (_, step) => {
  const random = seeded(step)
  const entries = Array.from({ length: 12_000 }, (_, n) => [
    n * step,
    n % 9 === 0 ? { price: random.pick(['free', true]) } : itemOf(random),
  ])
  const [store, model] = [await opened(new MemoryLevel()), new ItemModel()]
  await store.putAll(entries)
  model.putAll(entries)
  const colours = (count) => Array.from({ length: count }, (_, i) => `c${i}`)
  for (const filters of [
    { colour: colours(8) },
    { colour: colours(9), sold: [true, false] },
    { colour: ['c1', 'c1', 'none'], sold: false },
    { price: ['free', true, { lt: 0 }, 7.5] },
    {
      price: [
        { gt: 1, lte: 2 },
        { gte: 1.5, lt: 3 },
      ],
      colour: 'c3',
    },
    { price: { gt: 5, lt: 5 } },
  ]) {
    for (const facets of [[], ['colour', 'price']]) {
      const request = { filters, facets, facetLimit: 3, sort: { by: 'price', descending: true } }
      const [found, expected] = await answers(store, model, request)
      expect(isDeepStrictEqual(found, expected), JSON.stringify(request)).toBe(true)
    }
  }
})

it('answers a filter panel from a snapshot and a follower, as of their states', async () => {
  const folder = newPath()
  const store = await opened(folder)
  await store.put(1, { brand: 'gone', old: 5 })
  const follower = await opened(folder, { readOnly: true, follow: true })
  await follower.search({ facets: ['brand', 'old'], sort: { by: 'brand' } })
  await store.batch(SHOP.map(([id, item]) => ({ type: 'put', id, item })))
  await vi.waitUntil(async () => (await follower.search()).total === SHOP.length, 20_000)
  await expectShop(follower)
  const snapshot = await store.snapshot()
  await store.putAll(SHOP.map(([id]) => [id + 2, { brand: 'Nokia', year: 'new', size: id }]))
  await store.compact()
  await expectShop(snapshot)
  await snapshot.close()
})

it('says what type it wanted', async () => {
  const store = await opened(new MemoryLevel())
  await expect(store.facets('a', { prefix: [] })).rejects.toThrow(
    'A prefix must be a string, not an array',
  )
  await expect(store.search({ limit: '20' })).rejects.toThrow('limit must be a whole number')
  await expect(store.search({ sort: 'price' })).rejects.toThrow('sort must be an object such as')
  await expect(store.search({ filters: new URLSearchParams() })).rejects.toThrow(
    'filters must be a plain object, not a URLSearchParams',
  )
  await expect(store.put(1, new Map())).rejects.toThrow('not a Map')
})
