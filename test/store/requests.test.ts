// Many random requests on few states, where the histories have few requests on many.
import { MemoryLevel } from 'memory-level'
import { it } from 'vitest'
import { seeded } from '../support/random.js'
import { ItemModel } from './suites/item-model.js'
import { expectSameSearch, NUMBERS, STRINGS } from './suites/requests.js'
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
