// Stored columns on one server, where several stores write them.
import { MemoryLevel } from 'memory-level'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { salvage } from '../../lib/index.js'
import { redis } from '../../lib/redis.js'
import { dictionaryName, rowGroupName } from '../../lib/store/records/column-records.js'
import { Phase } from '../../lib/store/records/schema.js'
import {
  ColumnModel,
  columnSuite,
  expectColumns,
  schemaIn,
  times,
  withColumns,
} from '../store/suites/columns.js'
import { conformanceSuite } from '../store/suites/conformance.js'
import { historySuite } from '../store/suites/histories.js'
import { itemHistorySuite } from '../store/suites/item-histories.js'
import { collect, expectSound, opened } from '../store/suites/venue.js'
import { seeded } from '../support/random.js'
import { newName, type Server, startServer, venueOf } from './servers.js'
import { sharedItemsSuite } from './shared-items.js'
import { beside, sharingSuite } from './sharing.js'

let server: Server
beforeAll(async () => {
  server = await startServer()
})
afterAll(() => server?.stop())

const newPlace = (options = {}) => redis(server.url, { name: newName(), ...options })
const versionOf = async (store) => (await store.stats()).formatVersion

describe('a store opened with upgrade', () => {
  const venue = venueOf(() => server.url, true, { upgrade: true })
  conformanceSuite(venue)
  historySuite(withColumns(venue), [1], 60)
  itemHistorySuite(venue, [2], 10)
  columnSuite(venue, 10)
  sharingSuite(withColumns(venue))
  sharedItemsSuite(venue)
})

it('makes the columns while other stores write tags and items, and read', async () => {
  const place = newPlace()
  const [upgrader, writer, reader] = await Promise.all(times(3, () => opened(place)))
  const random = seeded(1)
  const model = new ColumnModel()
  const [id, word] = [() => 1 + random.below(9000), () => `${random.below(18_000)}`]
  await model.call(writer, ['load', times(18_000, (n) => [`word:${n}`, n >> 1])])
  await model.call(writer, ['put', 0, { word: 'fixed' }])
  const write = () =>
    model.call(
      writer,
      random.pick([
        ['add', `word:${word()}`, [id()]],
        ['delete', `word:${word()}`],
        ['put', id(), { word: word(), size: 3 }],
      ]) as never,
    )
  const read = async () => expect(await reader.tagsOf(0)).toEqual(['word:fixed'])
  await beside(write, () => beside(read, () => upgrader.compact({ columns: true })))
  expect((await schemaIn(reader)).phase).toBe(Phase.Complete)
  await expectColumns(reader, model, times(200, id))
  await expectSound(reader)
})

it.each([0, 20_000])(
  'keeps items whole while another store reshapes the columns, with a cache of %i bytes',
  async (cacheBytes) => {
    const place = newPlace({ upgrade: true })
    const [putter, tagger, reader] = await Promise.all(
      times(3, () => opened(place, { cacheBytes })),
    )
    const random = seeded(cacheBytes)
    const model = new ColumnModel()
    // The two write to the same tags and row groups, but to different IDs.
    const ids = times(12, (n) => (3 * n + 2) * 65_536)
    const put = (id) => ['put', id, { colour: `c${random.below(30)}`, sold: random.chance(0.5) }]
    for (const id of ids) await model.call(putter, put(id) as never)
    const reshape = async (round: number) => {
      // A dense window becomes a row group of its own, which moves the items after it to another.
      const dense = times(8200, (n) => (3 * (round % 12) + 1) * 65_536 + n)
      await tagger.set('dense:window', dense)
      await model.call(tagger, ['add', `colour:c${random.below(30)}`, [1 + round]])
      await model.call(tagger, ['removeIds', [round]])
    }
    await beside(reshape, async () => {
      for (let round = 0; round < 20; round++) {
        const id = random.pick(ids)
        await model.call(putter, (round % 5 === 0 ? ['drop', id] : put(id)) as never)
        expect(await reader.tagsOf(id)).toEqual(model.tagsOf(id))
        if (round % 10 === 0) await expectSound(reader)
      }
    })
    await tagger.delete('dense:window')
    expect((await schemaIn(reader)).phase).toBe(Phase.Complete)
    await expectColumns(reader, model, ids)
    await expectSound(reader)
  },
)

it('lets a put through a damaged row group, and compact mend a damaged chunk', async () => {
  const name = newName()
  const place = redis(server.url, { name, upgrade: true })
  const store = await opened(place, { cacheBytes: 0 })
  const model = new ColumnModel()
  const ids = times(500, (n) => n)
  await model.call(store, ['putAll', ids.map((id) => [id, { colour: `c${id % 9}` }])])
  const group = Buffer.from(`${name}:{0}:t:\xfcr000000000000`, 'latin1')
  const chunkField = async () => (await server.admin.hkeys(group)).find((key) => /\d/.test(key))

  await server.admin.hset(group, await chunkField(), 'spoilt')
  expect((await store.check()).problems).toMatchObject([{ kind: 'columns' }])
  await store.compact({ columns: true })
  await expectSound(store)

  await server.admin.hset(group, 'h', 'spoilt')
  for (const id of [1, 2]) await model.call(store, ['put', id, { colour: 'new' }])
  expect((await schemaIn(store)).phase).toBe(Phase.Complete)
  await expectColumns(store, model, ids)
  await expectSound(store)
})

it.each([false, true])('gives a copy its columns only if upgraded: %o', async (upgrade) => {
  const db = new MemoryLevel()
  const source = await opened(db)
  await source.batch([
    { type: 'put', id: 1, item: { colour: 'red' } },
    { type: 'put', id: 2, item: { sold: false } },
  ])
  const archive = await collect(source.backup())
  await source.close()
  const [restored, salvaged] = [newPlace({ upgrade }), newPlace({ upgrade })]
  await (await opened(restored)).restore(archive)
  await salvage(db, salvaged)
  for (const place of [restored, salvaged]) {
    const copy = await opened(place)
    expect(await versionOf(copy)).toBe(upgrade ? 3 : 2)
    expect((await schemaIn(copy))?.phase).toBe(upgrade ? Phase.Complete : undefined)
    expect(await copy.items([1, 2])).toEqual([{ colour: ['red'] }, {}])
    await expectSound(copy)
  }
})

it.each([
  ['sort', { sort: { by: 'word' }, limit: 1 }, { ids: [1099] }],
  ['facet', { facets: ['word'], facetLimit: 1 }, { facets: { word: [{ value: 'a' }] } }],
])('keeps nothing of a %s that met two states of a dictionary', async (_, request, expected) => {
  const place = newPlace({ upgrade: true })
  const [writer, reader] = [await opened(place), await opened(place)]
  await writer.putAll(times(1100, (id) => [id, { word: `w${1000 + id}` }]))
  await writer.add('word:w2099', [2000])
  for (let round = 0; round < 3; round++) await reader.search(request)

  // The reader keeps only the dictionary's pages, and hears of the change in the middle of its call.
  const { cache } = reader.writer.state
  for (const name of ['word', dictionaryName(2), rowGroupName(0)]) cache.delete(name)
  await writer.rename('word:w2099', 'word:a')
  for (const _ of [1, 2]) expect(await reader.search(request)).toMatchObject(expected)
})
