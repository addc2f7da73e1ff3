// Stored columns that are damaged, or sound but wrong: who notices, and that nothing is lost with them.
import { MemoryLevel } from 'memory-level'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { all, salvage } from '../../lib/index.js'
import { Phase } from '../../lib/store/records/schema.js'
import { ALL_IDS } from '../../lib/store/records/tag-bytes.js'
import { seeded } from '../support/random.js'
import { newRawLevel } from './places.js'
import { ColumnModel, expectColumns, schemaIn, times } from './suites/columns.js'
import { SEGMENTED_IDS, scattered } from './suites/model.js'
import { expectSound, opened } from './suites/venue.js'

const ADVICE = /; compact\(\{ columns: true \}\) makes the columns again$/
const IDS = times(300, (n) => 1000 * n)

async function furnished() {
  const db = newRawLevel()
  const store = await opened(db)
  const model = new ColumnModel()
  const item = (n) => ({ colour: `c${n % 7}`, price: n, sold: n % 2 === 0 })
  await model.call(store, ['putAll', IDS.map((id, n) => [id, item(n)])])
  return { db, store, model }
}

async function expectMended(store, model) {
  expect((await schemaIn(store)).phase).toBe(Phase.Complete)
  await expectColumns(store, model, IDS)
  await expectSound(store)
}

describe.each([
  ['the schema', 'h\xfc', 0],
  ["a dictionary's state", 'h\xfcd02', 0],
  ["a dictionary's page", 'h\xfcd02', 1],
  ['a row group', 'h\xfcr', 0],
  ["a row group's rows", 'p\xfcr', 0],
  ['a chunk', 'p\xfcr', 1],
  ['the set of all IDs', 'h\xfd', 0],
])('with a flipped bit in %s', (_, start, index) => {
  async function damaged() {
    const { db, store, model } = await furnished()
    await store.close()
    const key = (await db.keys({ gte: start }).all())[index]
    const value = Buffer.from(await db.get(key))
    value[2] ^= 4
    await db.put(key, value)
    return { db, store: await opened(db), model }
  }

  it('check and reads say what to do, and compact does it', async () => {
    const { store, model } = await damaged()
    const message = expect.stringMatching(ADVICE)
    expect((await store.check()).problems).toEqual([{ kind: 'columns', message }])
    await expect(store.facets(all())).rejects.toMatchObject({ code: 'CORRUPT', message })
    expect(await store.count('colour:c0')).toBe(43)
    await store.compact({ columns: true })
    await expectMended(store, model)
  })

  it.each([
    ['put', IDS[3], { colour: 'new' }],
    ['drop', IDS[3]],
    ['removeIds', IDS.slice(100)],
    ['set', 'colour:new', times(500, (n) => n)],
  ])('%s goes through', async (...call) => {
    const { store, model } = await damaged()
    await model.call(store, call as never)
    await model.call(store, ['put', 5, { colour: 'newer' }])
    await model.call(store, ['put', 6, { colour: 'newest' }])
    await expectMended(store, model)
  })

  it('backup and salvage lose nothing, and their copies have columns', async () => {
    const { db, store, model } = await damaged()
    const restored = await opened(new MemoryLevel())
    await restored.restore(store.backup())
    await expectMended(restored, model)
    await store.close()
    const target = new MemoryLevel()
    expect((await salvage(db, target)).lost).toEqual([])
    await expectMended(await opened(target), model)
  })
})

describe('columns whose records are sound', () => {
  /** Commits the steps as a writer would that forgets the columns. */
  async function writeRound(store, ...steps) {
    const { state } = store.writer
    const { manifest } = state
    state.manifest = { ...manifest, version: 2 }
    await store.writer.write(steps)
    state.manifest = manifest
  }

  /** Puts back the records from `first` up to `end` as they were before the write. */
  const undoing = (first: string, end: string, write) => async (store, db) => {
    const range = { gte: first, lt: end }
    const records = await db.iterator(range).all()
    await write(store)
    await store.close()
    await db.batch(records.map(([key, value]) => ({ type: 'put', key, value })))
  }
  const edit = (tag: string, low: number, value: number) => (store) =>
    writeRound(store, { type: 'edits', tag, edits: [0, low, value] })
  const swap = (store) =>
    Promise.all([store.update(IDS[0], { colour: 'c1' }), store.update(IDS[1], { colour: 'c0' })])

  it.each([
    ['two IDs have swapped values', undoing('h\xfcr', 'h\xfd', swap), 'its 300 pairs of an ID'],
    [
      'a value has another name',
      undoing('h\xfcd', 'h\xfce', (store) => store.rename('colour:c1', 'colour:x')),
      'column of "colour" is damaged: the 7 values of its dictionary',
    ],
    [
      'the schema lacks a field',
      undoing('h\xfc', 'h\xfcd', (store) => store.add('size:m', [0])),
      'Tag "size:m" has no place',
    ],
    ['a tag has lost its ordinal', edit('colour:c1', 0, 1), 'Tag "colour:c1" has no place'],
    ['a probed tag has a new ID', edit('sold', 1, 1), 'it lacks IDs that have a value'],
    ['the set of all IDs has too many', edit(ALL_IDS, 1, 1), 'it has IDs that have no value'],
    ['the set of all IDs has too few', edit(ALL_IDS, 0, NaN), 'it lacks IDs that have a value'],
    [
      'a row group is lost',
      async (_, db) => db.clear({ gte: 'h\xfcr', lt: 'h\xfd' }),
      'a row group is missing',
    ],
  ])('are found out and made again, when %s', async (_, spoil, words) => {
    const { db, store: first } = await furnished()
    await spoil(first, db)
    await first.close()
    const store = await opened(db)
    const findings = async () =>
      (await store.check()).problems.filter(({ kind }) => kind === 'columns')
    const message = expect.stringContaining(words)
    expect(await findings()).toContainEqual({ kind: 'columns', message })
    await store.compact({ columns: true })
    expect(await findings()).toEqual([])
  })

  it('are left as they are by compact, if they are right', async () => {
    const { db, store } = await furnished()
    const records = () => db.iterator({ gte: 'p\xfc', lt: 'p\xfd' }).all()
    const before = await records()
    await store.compact({ columns: true })
    expect([before.length, await records()]).toEqual([2, before])
  })
})

it('does not try the upgrade before every put, while a damaged segment makes it fail', async () => {
  const db = newRawLevel()
  const first = await opened(db)
  await first.set('large', scattered(seeded(1), SEGMENTED_IDS))
  await first.close()
  await db.del((await db.keys({ gt: 'p' }).all())[0])
  const store = await opened(db)
  // The clock moves only when parts are read, as each attempt does.
  let now = performance.now()
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => now)
  onTestFinished(() => clock.mockRestore())
  const { backend } = store.writer.state
  const readParts = backend.readParts.bind(backend)
  const reads = vi.spyOn(backend, 'readParts').mockImplementation((tag, numbers) => {
    now += 1
    return readParts(tag, numbers)
  })
  await store.update(1, { colour: 'red' })
  expect(reads).toHaveBeenCalled()
  reads.mockClear()
  await store.update(2, { colour: 'red' })
  expect(reads).not.toHaveBeenCalled()

  await store.delete('large')
  now += 60_000
  await store.update(3, { colour: 'red' })
  expect((await schemaIn(store)).phase).toBe(Phase.Complete)
  expect(await store.count('colour:red')).toBe(3)
})

describe('copies', () => {
  it('of a store without columns get none, unless the target had them', async () => {
    const source = await opened(new MemoryLevel())
    const model = new ColumnModel()
    await model.call(source, ['load', IDS.map((id) => [`word:${id % 11}`, id])])
    const plain = await opened(new MemoryLevel())
    await plain.restore(source.backup())
    expect((await plain.stats()).formatVersion).toBe(1)

    const emptied = await opened(new MemoryLevel())
    await emptied.put(1, { colour: 'red' })
    await emptied.drop(1)
    await emptied.restore(source.backup())
    await expectMended(emptied, model)

    const merged = await furnished()
    await merged.store.restore(source.backup(), { merge: true })
    merged.model.load(IDS.map((id) => [`word:${id % 11}`, id]))
    await expectMended(merged.store, merged.model)
  })

  it('keep items that have only false values, and count no numbers for them', async () => {
    const db = new MemoryLevel()
    const source = await opened(db)
    await source.put(1, { sold: false })
    await source.put(2, { price: 3 })
    const restored = await opened(new MemoryLevel())
    expect(await restored.restore(source.backup())).toEqual({ pairs: 0, tags: 0, numbers: 1 })
    await source.close()
    const target = new MemoryLevel()
    expect(await salvage(db, target)).toEqual({ tags: 0, ids: 0, numbers: 1, lost: [] })
    for (const copy of [restored, await opened(target)]) {
      expect(await copy.items([1, 2, 3])).toEqual([{}, { price: 3 }, undefined])
      expect(await copy.check()).toEqual({ ok: true, tags: 0, ids: 0, numbers: 1, problems: [] })
      expect(await copy.stats()).toMatchObject({ numberFields: 1, numbers: 1 })
    }
  })
})
