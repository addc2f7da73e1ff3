// Random histories that mix item calls, by ID and by key, with tag calls and a restore, compared with a plain model after each step.
import { expect, it } from 'vitest'
import { all, or, prefix } from '../../../lib/index.js'
import { type Random, seeded } from '../../support/random.js'
import { ItemModel } from './item-model.js'
import { uuid } from './keys.js'
import { expectSameSearch, FIELDS, NUMBERS, STRINGS } from './requests.js'
import { collect, expectSound, openerOf, type Venue } from './venue.js'

/** How IDs are spread decides which working forms the numbers and the columns take. */
const SPREADS = [
  { ids: 'number', idOf: (n) => n },
  { ids: 'number', idOf: (n) => 2 ** 40 + 60_000 + 3 * n },
  { ids: 'number', idOf: (n) => (n % 2 === 0 ? n : 70_000 * n) },
  { ids: 'bigint', idOf: (n) => (BigInt(n) * 0x9e3779b97f4a7c15n) % 2n ** 64n },
] as const

function itemOf(random: Random, share = 0.85) {
  const item = {}
  const maybe = (field, make) => {
    if (random.chance(share)) item[field] = random.chance(0.05) ? null : make(random)
  }
  for (const [field, make] of Object.entries(NUMBERS)) maybe(field, make)
  maybe('colour', STRINGS.colour)
  maybe('brand', STRINGS.brand)
  maybe('word', () => Array.from({ length: random.below(4) }, () => STRINGS.word(random)))
  maybe('sold', () => random.chance(0.3))
  return item
}

function callsOf(random: Random, someId: () => unknown, subject: () => unknown) {
  const ids = (most) => Array.from({ length: random.below(most) }, someId)
  const field = random.pick(Object.keys(STRINGS))
  const tag = `${field}:${STRINGS[field](random)}`
  const operation = () =>
    random.pick([
      { type: 'put', id: subject(), item: itemOf(random) },
      { type: 'update', id: subject(), item: itemOf(random, 0.3) },
      { type: 'drop', id: subject() },
    ])
  const single = ({ type, id, item }) => (item ? [type, id, item] : [type, id])
  const roll = random.below(100)
  if (roll < 55)
    return Array.from({ length: random.pick([1, 1, 5, 25]) }, () => single(operation()))
  if (roll < 65) {
    const operations = Array.from({ length: random.pick([2, 150]) }, operation)
    const { id } = operations[0]
    const added = typeof id === 'string' ? someId() : id
    return [['batch', [{ type: 'add', tag, ids: [added] }, ...operations]]]
  }
  if (roll < 69) {
    const sources = ['sold', random.pick([tag, `colour:${STRINGS.colour(random)}`])]
    return [['setFrom', tag, or(sources), undefined, sources.slice()]]
  }
  if (roll < 85)
    return [[random.pick(['add', 'add', 'remove', 'set']), tag, ids(random.pick([3, 300]))]]
  if (roll < 88) return [['delete', tag]]
  return [
    ['removeIds', ids(random.pick([3, 200])), random.pick([undefined, { prefix: `${field}:` }])],
  ]
}

/** A call of many commits, which later writes may pass. */
function bulkCallOf(random: Random, subject: () => unknown) {
  const length = random.pick([3, 400])
  const share = random.pick([0.1, 0.85])
  const entries = () => Array.from({ length }, () => [subject(), itemOf(random, share)])
  return random.pick([
    () => ['putAll', entries()],
    () => ['updateAll', entries()],
    () => ['updateAll', entries()],
    () => ['dropAll', Array.from({ length }, subject)],
    () => ['dropField', random.pick(FIELDS)],
  ])()
}

async function expectSameAnswers(random: Random, reader, model: ItemModel, subject, label: string) {
  await (await expectSameSearch(random, reader, model, subject, label))()
  const subjects = Array.from({ length: random.pick([1, 40]) }, subject)
  const fields = random.pick([undefined, FIELDS.filter(() => random.chance(0.3))])
  expect(await reader.items(subjects, { fields }), label).toEqual(model.itemsOf(subjects, fields))
  const [id] = subjects
  expect(await reader.tagsOf(id), label).toEqual(model.tagsOf(id))
  expect(await reader.numbersOf(id), label).toEqual(model.numbersOf(id))
  expect(await reader.count(all()), label).toBe(model.items.size)
  const worded = [...model.items.values()].filter(({ tags }) =>
    [...tags].some((tag) => tag.startsWith('word:')),
  )
  expect(await reader.count(prefix('word:')), label).toBe(worded.length)
}

export function itemHistorySuite(venue: Venue, seeds: number[], steps = 40) {
  it.each(seeds)('searches as a plain model does through random history %i', async (seed) => {
    const random = seeded(seed)
    const { ids, idOf } = SPREADS[seed % SPREADS.length]
    const count = 6000
    const someId = () => idOf(random.below(random.chance(0.3) ? 20 : count + 200))
    const keys = seed % 2 === 0
    const someKey = () => uuid(random.below(random.chance(0.3) ? 20 : 1500))
    const subject = () => (keys && random.chance(0.5) ? someKey() : someId())
    let open = await openerOf(venue)
    const reopen = (cacheBytes?: number) => open({ ids, cacheBytes, keys })
    let store = await reopen()
    const model = new ItemModel(ids === 'bigint' ? BigInt : Number)
    const call = ([method, ...args]) => {
      model[method](...args)
      return store[method](...args)
    }
    await call([
      'putAll',
      Array.from({ length: count }, (_, n) => [
        keys && n % 6 === 0 ? someKey() : idOf(n),
        itemOf(random),
      ]),
    ])
    let frozen: { snapshot; model: ItemModel } | undefined

    for (let step = 0; step < steps; step++) {
      const label = `step ${step}`
      // A search that begins before the writes must not see them, however it overlaps with them.
      const beside =
        venue.isolated && expectSameSearch(random, store, model, subject, `beside ${label}`)
      const calls = [...callsOf(random, someId, subject), ...callsOf(random, someId, subject)]
      await Promise.all([beside, ...calls.map(call)])
      await expectSameAnswers(random, store, model, subject, label)
      if (frozen)
        await expectSameAnswers(random, frozen.snapshot, frozen.model, subject, `old ${label}`)

      const roll = random.below(100)
      const restores = step === steps >> 1
      if (roll < 22 || restores) {
        await frozen?.snapshot.close()
        frozen = undefined
      }
      if (restores) {
        const archive = await collect(store.backup())
        open = await openerOf(venue)
        store = await reopen()
        await store.restore(archive)
      } else if (roll < 6) {
        await store.close()
        store = await reopen(random.pick([0, 600_000, undefined, undefined]))
      } else if (roll < 14 && venue.isolated) {
        frozen = { snapshot: await store.snapshot(), model: model.copy() }
      } else if (roll > 96) await store.compact()
      else if (roll > 60) await call(bulkCallOf(random, subject))
    }
    const stats = await store.stats()
    await frozen?.snapshot.close()
    await store.close()
    store = await reopen()
    expect(await store.stats()).toEqual(stats)
    await expectSameAnswers(random, store, model, someId, 'reopened')
    expect(await collect(store.fields())).toEqual(model.fields())
    await expectSound(store)
  })
}
