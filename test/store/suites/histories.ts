import { expect, it } from 'vitest'
import { and, not, or } from '../../../lib/index.js'
import { expectSameIds } from '../../support/model.js'
import { type Random, seeded } from '../../support/random.js'
import { nextCalls, perform, TAGS } from './history.js'
import { ascending, byUtf8, DIRECTORY_APART_IDS, ModelStore, scattered } from './model.js'
import { expectSound, openerOf, type Venue } from './venue.js'

const PROFILES = ['balanced', 'fast', 'compact'] as const

async function expectSameAnswers(random: Random, reader, model: ModelStore, label: string) {
  const [a, b, c] = [random.pick(TAGS), random.pick(TAGS), random.pick(TAGS)]
  const either = new Set([...model.get(a), ...model.get(b)])
  const expected = ascending([...either].filter((id) => !model.get(c).has(id)))
  const expression = and(or(a, b), not(c))
  expect(await reader.count(expression), label).toBe(expected.length)
  expectSameIds((await reader.query(expression)).toFloat64Array(), expected, label)
  const id = expected.length > 0 ? expected[random.below(expected.length)] : 7
  const holders = TAGS.filter((tag) => model.get(tag).has(id)).sort(byUtf8)
  expect(await reader.tagsOf(id), label).toEqual(holders)
  expect(await reader.has(b, id), label).toBe(model.get(b).has(id))
}

/** Long random histories, compared with a plain model. Every fourth seed has a huge tag. */
export function historySuite(venue: Venue, seeds: number[], steps = 100) {
  it.each(seeds)('agrees with a plain model through random history %i', async (seed) => {
    const random = seeded(seed)
    const open = await openerOf(venue)
    const reopen = () =>
      open({ profile: random.pick(PROFILES), cacheBytes: random.pick([0, 40_000, undefined]) })
    const model = new ModelStore()
    let store = await reopen()
    let frozen: { snapshot; model: ModelStore } | undefined
    const thaw = async (label: string) => {
      await frozen?.model.expectIn(frozen.snapshot, `snapshot, ${label}`)
      await frozen?.snapshot.close()
      frozen = undefined
    }
    const call = (made) => {
      perform(model, made)
      return perform(store, made)
    }
    if (seed % 4 === 0) await call(['set', 'a', scattered(random, DIRECTORY_APART_IDS)])

    for (let step = 0; step < steps; step++) {
      const label = `step ${step}`
      const writes = []
      do writes.push(...nextCalls(random, model, venue.renames).map(call))
      while (random.chance(0.3))
      await Promise.all(writes)

      const roll = random.below(100)
      if (roll < 15) await expectSameAnswers(random, store, model, label)
      else if (roll < 20) await model.expectIn(store, label)
      else if (roll < 23) await store.compact({ profile: random.pick(PROFILES) })
      else if (roll < 28) {
        await call(['load', scattered(random, 2000).map((id) => [random.pick(TAGS), id])])
      } else if (roll < 34) {
        await thaw(label)
        await store.close()
        store = await reopen()
      } else if (roll < 42 && venue.isolated) {
        await thaw(label)
        frozen = { snapshot: await store.snapshot(), model: model.copy() }
      }
    }
    await thaw('end')
    await model.expectIn(store, 'end')
    await store.close()
    store = await reopen()
    await model.expectIn(store, 'reopened')
    await expectSound(store)
  })
}
