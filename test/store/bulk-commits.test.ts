// The bulk calls over many commits, which are made small here so that a few thousand items need them.
import { MemoryLevel } from 'memory-level'
import { describe, expect, it, vi } from 'vitest'
import { all } from '../../lib/index.js'
import { seeded } from '../support/random.js'
import { ItemModel } from './suites/item-model.js'
import { expectSound, failureOf, opened } from './suites/venue.js'

vi.mock('../../lib/store/writing/limits.js', async (original) => ({
  ...(await original()),
  BULK_ITEMS: 128,
  BULK_HEADS: 256,
  BULK_LOSING_HEADS: 320,
}))

const ITEMS = 1500
const times = <T>(length: number, make: (n: number) => T) =>
  Array.from({ length }, (_, n) => make(n))
const keyOf = (n: number) => `key ${n}`
/** Taking 128 of these out of their tags is more than a commit may do. */
const itemOf = (n: number) => ({ words: times(4, (i) => `${n} ${i}`), n, even: n % 2 === 0 })

/** A store with keys, its model, and the tags that each commit from now on writes or deletes. */
async function filled(item: (n: number) => object = itemOf) {
  const db = new MemoryLevel()
  const store = await opened(db, { keys: true })
  const model = new ItemModel()
  const entries = times(ITEMS, (n) => [keyOf(n), item(n)])
  model.putAll(entries)
  await store.putAll(entries as never)
  const commits: string[][] = []
  db.on('write', (operations) => {
    const names = operations.map(({ key }) => Buffer.from(key).toString('latin1'))
    commits.push(names.filter((name) => /^h(words|group):/.test(name)))
  })
  return { store, model, commits }
}

const SUBJECTS = times(ITEMS + 20, keyOf)

function shuffled<T>(list: T[]): T[] {
  const random = seeded(5)
  const places = new Map(list.map((each) => [each, random.u32()]))
  return list.toSorted((a, b) => places.get(a) - places.get(b))
}

describe.each([
  ['putAll', times(ITEMS, (n) => [keyOf(n), { even: n % 3 === 0 }])],
  ['updateAll', shuffled(times(ITEMS + 20, (n) => [keyOf(n), { words: n % 2 ? 'x' : [], n: -n }]))],
  ['dropAll', times(ITEMS - 100, (n) => (n % 2 ? n : keyOf(n)))],
  ['dropField', 'words'],
])('%s', (call, argument) => {
  it('changes few tags in a commit, leaves items whole when aborted, and can be run again', async () => {
    const { store, model, commits } = await filled()
    const before = model.itemsOf(SUBJECTS)
    model[call](argument)
    const after = model.itemsOf(SUBJECTS)

    const controller = new AbortController()
    const onProgress = ({ fraction }) => fraction > 0.3 && controller.abort()
    const aborted = store[call](argument, { signal: controller.signal, onProgress })
    expect(await failureOf(aborted)).toBe('AbortError')
    const between = await store.items(SUBJECTS as never)
    for (const [i, item] of between.entries()) expect([before[i], after[i]]).toContainEqual(item)
    expect(between).not.toEqual(before)
    expect(between).not.toEqual(after)

    const fractions = []
    await store[call](argument, { onProgress: ({ fraction }) => fractions.push(fraction) })
    expect(fractions).toEqual(fractions.toSorted((a, b) => a - b))
    expect(fractions.at(-1)).toBe(1)
    expect(await store.items(SUBJECTS as never)).toEqual(after)
    expect(await store.idsOf(SUBJECTS)).toEqual(SUBJECTS.map((key) => model.keys.get(key)))
    expect(await store.count(all())).toBe(model.items.size)
    const most = Math.max(...commits.map(({ length }) => length))
    expect(most).toBeGreaterThan(100)
    expect(most).toBeLessThanOrEqual(321)
    await expectSound(store)
  })
})

it('writes entries whose keys come in any order by the neighbourhoods of their IDs', async () => {
  const { store, model, commits } = await filled((n) => ({ group: `${Math.floor(n / 50)}` }))
  const moves = (value: string) => shuffled(times(ITEMS, (n) => [keyOf(n), { group: value }]))
  const entries = [...moves('first'), ...times(ITEMS / 2, (n) => [2 * n, { group: 'last' }])]
  model.updateAll(entries)
  await store.updateAll(entries as never)
  expect(await store.items(SUBJECTS as never)).toEqual(model.itemsOf(SUBJECTS))
  // In the order given, each of twelve commits would rewrite nearly all of the 30 old groups.
  const rewritten = commits.flat().filter((name) => /\d$/.test(name))
  expect(rewritten.length).toBeGreaterThanOrEqual(30)
  expect(rewritten.length).toBeLessThan(90)
})

it('loads pairs by key, and gives new keys their IDs in order', async () => {
  const store = await opened(new MemoryLevel(), { keys: true })
  await store.load(times(ITEMS, (n) => [`:tag ${n % 3}`, keyOf(n % 1000)]) as never)
  expect(await store.idsOf(times(1000, keyOf))).toEqual(times(1000, (n) => n))
  expect(await store.tagsOf(499)).toEqual([':tag 1', ':tag 2'])
  expect(await store.tagsOf(500)).toEqual([':tag 2'])
})
