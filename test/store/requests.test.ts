// Many random requests on few states, where the histories have few requests on many.
import { MemoryLevel } from 'memory-level'
import { expect, it, vi } from 'vitest'
import { Numbers } from '../../lib/numbers/numbers.js'
import { Highest } from '../../lib/store/columns/largest.js'
import { seeded } from '../support/random.js'
import { ItemModel } from './suites/item-model.js'
import { expectSameAnswer, expectSameSearch, NUMBERS, STRINGS } from './suites/requests.js'
import { opened } from './suites/venue.js'

const ROUNDS = Number(process.env.IDSET_ROUNDS ?? 30)

it.each([
  { ids: 'neighbouring', count: 2500, idOf: (n) => 64_000 + n },
  { ids: 'scattered', count: 2500, idOf: (n) => 30_011 * n, cacheBytes: 100_000 },
  { ids: 'few', count: 40, idOf: (n) => n },
])(
  'answers random requests on $ids IDs as a plain model does',
  async ({ count, idOf, cacheBytes }) => {
    const random = seeded(count + idOf(1))
    const store = await opened(new MemoryLevel(), { cacheBytes })
    const model = new ItemModel()
    const subject = () => idOf(random.below(count + 10))
    const itemOf = () => {
      const words = () => Array.from({ length: random.below(5) }, () => STRINGS.word(random))
      const makers = { ...NUMBERS, ...STRINGS, word: words, sold: () => random.chance(0.3) }
      const chosen = Object.entries(makers).filter(() => random.chance(0.8))
      return {
        stars: 0,
        ...Object.fromEntries(chosen.map(([field, make]) => [field, make(random)])),
      }
    }
    const entries = Array.from({ length: count }, (_, n) => [idOf(n), itemOf()] as const)
    await store.putAll(entries)
    model.putAll(entries)
    for (let round = 0; round < ROUNDS; round++) {
      const [id, item] = [subject(), itemOf()]
      await store.put(id, item)
      model.put(id, item)
      await (await expectSameSearch(random, store, model, subject, `round ${round}`))()
    }
  },
)

it('counts, cross-tabulates and sorts dense, skewed windows as the model does', async () => {
  const random = seeded(7)
  const [store, model] = [await opened(new MemoryLevel()), new ItemModel()]
  const skewed = (count) => String(Math.floor(random.fraction() ** 4 * count))
  const itemOf = () => ({
    colour: random.chance(0.9) ? STRINGS.colour(random) : null,
    brand: skewed(700),
    word: Array.from({ length: random.below(6) }, () => skewed(3000)),
    stars: NUMBERS.stars(random),
    price: random.chance(0.7) ? NUMBERS.price(random) : null,
    odd: NUMBERS.odd(random),
  })
  // The first window is full enough for a slot to be a low part, and the second is sparse.
  const idOf = (n) => (n < 9000 ? n : 65_536 + 37 * n)
  const entries = Array.from({ length: 9500 }, (_, n) => [idOf(n), itemOf()] as const)
  await store.putAll(entries)
  model.putAll(entries)
  const quickWays = [vi.spyOn(Numbers.prototype, 'copyCodes'), vi.spyOn(Highest.prototype, 'add')]
  const inside = { limit: 4, stats: ['price', 'stars'] }
  for (let round = 0; round < 8; round++) {
    const filters = [{}, { stars: { gte: 2 } }, { stars: 1 }, { word: ['0', '1'] }][round % 4]
    for (const facets of [
      ['colour', 'brand', 'word', { field: 'stars', interval: 2 }],
      [{ field: 'brand', ...inside, facets: [{ field: 'colour', ...inside }] }],
      [{ field: 'colour', facets: ['brand', 'word'], stats: ['odd'] }],
      [{ field: 'colour', facets: ['brand'] }],
    ]) {
      const sort = [{ by: random.pick(['colour', 'word']), descending: round > 3 }, { by: 'price' }]
      const request = { filters, facets, facetLimit: 5, stats: [], sort }
      await expectSameAnswer(store, model, request)
    }
    for (let n = 0; n < 5; n++) {
      const [id, item] = [idOf(random.below(9600)), itemOf()]
      await store.put(id, item)
      model.put(id, item)
    }
  }
  for (const way of quickWays) expect(way).toHaveBeenCalled()
})
