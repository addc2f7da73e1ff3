import { MemoryLevel } from 'memory-level'
import { expect, it, onTestFinished, vi } from 'vitest'
import { where } from '../../lib/index.js'
import { Transaction } from '../../lib/store/writing/transaction.js'
import { seeded } from '../support/random.js'
import { ascending, DIRECTORY_APART_IDS, scattered } from './suites/model.js'
import { expectSound, opened } from './suites/venue.js'

const KIB = 1024

async function largeTag(options?) {
  const db = new MemoryLevel()
  const ids = ascending(scattered(seeded(1), DIRECTORY_APART_IDS, 2 ** 52))
  const store = await opened(db, options)
  await store.set('t', ids)
  const commits: number[] = []
  db.on('write', (operations) => {
    commits.push(operations.reduce((sum, { value }) => sum + (value?.length ?? 0), 0))
  })
  return { store, ids, commits }
}

it('writes only the head for most single adds, and only the touched segment for the rest', async () => {
  const { store, commits } = await largeTag()
  for (let id = 2 ** 52; id < 2 ** 52 + 200; id++) await store.add('t', [id])
  expect(commits).toHaveLength(200)
  expect(commits.filter((bytes) => bytes > KIB)).toHaveLength(3)
  expect(Math.max(...commits)).toBeLessThan(26 * KIB)
})

it('writes no more for a batch of adds than for its calls', async () => {
  const costOf = async (length: number) => {
    const { store, commits } = await largeTag()
    const ids = [...scattered(seeded(4), 198, 2 ** 52)]
    while (ids.length > 0) await store.add('t', ids.splice(0, length))
    expect(await store.count('t')).toBe(DIRECTORY_APART_IDS + 198)
    return commits.reduce((sum, bytes) => sum + bytes)
  }
  expect(await costOf(33)).toBeLessThan(await costOf(1))
})

it('writes no more for a batch of numbers than for its calls, and keeps each exactly', async () => {
  const costOf = async (length: number) => {
    const random = seeded(5)
    const db = new MemoryLevel()
    const store = await opened(db)
    const someId = () => random.below(12) * 65536 + random.below(3200)
    const model = new Map<number, number>()
    for (let i = 0; i < 36_000; i++) model.set((i % 12) * 65536 + Math.floor(i / 12), i % 1000)
    await store.putAll(Array.from(model, ([id, n]) => [id, { n }]))
    let bytes = 0
    db.on('write', (operations) => {
      for (const { value } of operations) bytes += value?.length ?? 0
    })
    const updates = Array.from({ length: 396 }, (_, i) => {
      const n = i === 380 ? random.fraction() : random.pick([null, -0.5, 7, 2000 + i])
      return { type: 'update', id: someId(), item: { n } } as const
    })
    for (const { id, item } of updates) item.n === null ? model.delete(id) : model.set(id, item.n)
    while (updates.length > 0) await store.batch(updates.splice(0, length))
    const expected = [...model].sort(([a, x], [b, y]) => x - y || a - b).map(([id]) => id)
    const found = await store.search({
      query: where('n', {}),
      sort: { by: 'n' },
      limit: model.size,
    })
    expect(found.ids.join()).toBe(expected.join())
    await expectSound(store)
    return bytes
  }
  const [few, more] = [await costOf(4), await costOf(33)]
  expect(more).toBeLessThan(few)
})

it('writes nothing for a call that changes nothing', async () => {
  const { store, ids, commits } = await largeTag()
  await store.add('t', [ids[7]])
  await store.add('t', ids.subarray(0, 5000))
  await store.remove('t', [2 ** 52, 2 ** 52 + 1])
  await store.setMeta('t', undefined)
  await store.delete('unknown')
  expect(commits).toEqual([])
})

it('splits a segment that grows, and merges those that shrink', async () => {
  const { store, ids } = await largeTag()
  const segments = async () => (await store.stats()).segments
  const before = await segments()
  await store.add('t', scattered(seeded(2), 12_000, ids[100]))
  expect(await segments()).toBeGreaterThanOrEqual(before + 2)
  await store.remove(
    't',
    ids.filter((_, i) => i % 12 > 0),
  )
  expect(await segments()).toBeLessThan(before / 2)
  await expectSound(store)
})

it('caches no more than it is allowed, and keeps what is in use through a load', async () => {
  const { store } = await largeTag({ cacheBytes: 200 * KIB })
  const { bytes } = await store.stats()
  await store.get('t')
  expect((await store.explain('t')).bytes).toBeGreaterThan(bytes - 200 * KIB)

  await store.add('hot', [1])
  await store.load(Array.from({ length: 2000 }, (_, id) => [`cold ${id}`, id] as const))
  expect((await store.explain('hot')).records).toBe(0)
})

it.each<[string, (store, id: number) => Promise<unknown>]>([
  ['put', (store, id) => store.put(id, { other: true })],
  ['removeIds', (store, id) => store.removeIds([id])],
])('has %s touch only the tags that its ID gained in the same commit', async (_, call) => {
  const store = await opened(new MemoryLevel())
  const ids = Array.from({ length: 200 }, (_, id) => id)
  const many = ids.map((id) => 1000 + id)
  const spies = [
    vi.spyOn(Transaction.prototype, 'editsOf'),
    vi.spyOn(Transaction.prototype, 'stage'),
  ]
  onTestFinished(() => {
    for (const spy of spies) spy.mockRestore()
  })
  await Promise.all([
    ...ids.map((id) => store.set(`t${id}`, id % 2 ? [id, 1000] : [id, ...many])),
    ...ids.map((id) => call(store, id)),
  ])
  expect(spies.flatMap(({ mock }) => mock.calls).length).toBeLessThan(6 * ids.length)
  for (const id of ids) expect(await store.count(`t${id}`)).toBe(id % 2 ? 1 : many.length)
})

it('rewrites no segment of numbers to remove one ID', async () => {
  const db = new MemoryLevel()
  const store = await opened(db)
  await store.putAll(Array.from({ length: 30_000 }, (_, id) => [id, { price: id }] as const))
  const written: number[] = []
  db.on('write', (operations) => written.push(...operations.map(({ value }) => value?.length ?? 0)))
  await store.removeIds([7])
  expect(Math.max(...written)).toBeLessThan(KIB)
  expect([await store.numbersOf(7), await store.numbersOf(8)]).toEqual([{}, { price: 8 }])
})
