import { MemoryLevel } from 'memory-level'
import { describe, expect, it } from 'vitest'
import { BigIdSet, IdSet, openStore, or, where } from '../../lib/index.js'
import { expectSameIds } from '../support/model.js'
import { seeded } from '../support/random.js'
import { sortedBigints, sortedNumbers, WINDOW_SHAPES } from '../support/shapes.js'
import { treeMaker } from './trees.js'

const KINDS = {
  number: { SetClass: IdSet, sort: sortedNumbers, Batch: Float64Array, far: 2 ** 53 - 2 ** 41 },
  bigint: {
    SetClass: BigIdSet,
    sort: sortedBigints,
    Batch: BigUint64Array,
    far: 2n ** 64n - 2n ** 41n,
  },
}

/** Windows of many shapes, and scattered IDs that are costly enough to fill several segments. */
function makeTags(random, kind) {
  const { sort, far } = KINDS[kind]
  const cast = kind === 'number' ? Number : BigInt
  const scattered = Array.from({ length: 16_000 }, () => far + cast(random.below(2 ** 41)))
  const shapes = Object.values(WINDOW_SHAPES)
  const tags = new Map()
  for (const [i, tag] of ['a', 'ab', 'ac', 'b', 'ba', 'c', 'd', 'é'].entries()) {
    const share = [0.9, 0.8, 0.7, 0.3, 0.02, 0.002, 0, 0.75][i]
    const ids = scattered.filter(() => random.chance(share))
    for (const window of [0, 1, 65535, 65536]) {
      if (random.chance(0.4)) continue
      const lows = random.pick(shapes)(random)
      for (const low of lows) if (low < 5000 || low > 64_000) ids.push(cast(window * 65536 + low))
    }
    tags.set(tag, sort([cast(i), ...ids]))
  }
  return { tags, all: sort([...tags.values()].flat()) }
}

/** Single-ID changes stay pending, among them some beyond the ends of the stored segments. */
async function changeSingly(random, store, tags, all, sort) {
  for (const [tag, ids] of tags) {
    const set = new Set(ids)
    const changed = [all[0], all.at(-1), ids[0], ids.at(-1)]
    for (let i = 0; i < 20; i++) changed.push(random.pick(random.pick([all, ids])))
    for (const id of changed) {
      if (set.delete(id)) await store.remove(tag, [id])
      else await store.add(tag, [id]).then(() => set.add(id))
    }
    tags.set(tag, sort(set))
  }
}

async function checkPages(random, store, { expression, ids }, all) {
  for (const reverse of [false, true]) {
    const limit = random.pick([1, 20, 700, 9000])
    let after = random.chance(0.7) ? random.pick(all) : undefined
    for (let page = 0; page < 2; page++) {
      const rest = ids.filter((id) => after === undefined || (reverse ? id < after : id > after))
      const found = await store.query(expression, { after, limit, reverse })
      expectSameIds(found.toArray(), reverse ? rest.slice(-limit) : rest.slice(0, limit), 'page')
      after = reverse ? found.min : found.max
    }
  }
}

async function checkCursor(random, store, { expression, ids }, all, Batch) {
  const reverse = random.chance(0.5)
  const ordered = reverse ? ids.toReversed() : ids
  const cursor = store.cursor(expression, { reverse })
  expect(await cursor.next()).toBe(ordered[0])
  for (let seeks = 0; seeks < 4; seeks++) {
    const target = random.pick(all)
    const index = ordered.findIndex((id) => (reverse ? id <= target : id >= target))
    const rest = index < 0 ? [] : ordered.slice(index)
    expect(await cursor.seek(target)).toBe(rest[0])
    expect(await cursor.next()).toBe(rest[1])
    const batch = new Batch(random.pick([3, 6000]))
    const count = await cursor.read(batch)
    expectSameIds(batch.subarray(0, count), rest.slice(2, 2 + batch.length), 'read')
  }
  await cursor.close()
}

async function checkFacets(random, store, { expression, ids }, tags) {
  const matches = new Set(ids)
  const [prefix, limit] = [random.pick(['', 'a']), random.pick([1, 2, 100])]
  const expected = [...tags]
    .map(([tag, own]) => ({ tag, count: own.filter((id) => matches.has(id)).length }))
    .filter(({ tag, count }) => count > 0 && tag.startsWith(prefix))
    .sort((x, y) => y.count - x.count)
  expect(await store.facets(expression, { prefix, limit })).toEqual(expected.slice(0, limit))
}

/** Reads must be awaited, as in a browser. */
function withoutGetSync(db) {
  db.supports.getSync = false
  return db
}

describe.each([
  { seed: 1, ids: 'number', cacheBytes: undefined, awaited: false },
  { seed: 2, ids: 'number', cacheBytes: 0, awaited: true },
  { seed: 3, ids: 'bigint', cacheBytes: 30_000, awaited: false },
  { seed: 4, ids: 'number', cacheBytes: 30_000, awaited: true },
])(
  'random expressions on $ids IDs, cacheBytes $cacheBytes',
  ({ seed, ids, cacheBytes, awaited }) => {
    it('agree with a plain model', async () => {
      const random = seeded(seed + Number(process.env.IDSET_SEED ?? 0))
      const { SetClass, sort, Batch } = KINDS[ids]
      const { tags, all } = makeTags(random, ids)
      const db = new MemoryLevel({ storeEncoding: 'view' })
      const store = await openStore(awaited ? withoutGetSync(db) : db, { ids, cacheBytes })
      for (const [tag, members] of tags) await store.set(tag, members)
      await changeSingly(random, store, tags, all, sort)
      const { segments, pendingChanges } = await store.stats()
      expect(segments).toBeGreaterThan(8)
      expect(pendingChanges).toBeGreaterThan(50)

      const makeTree = treeMaker(random, tags, all, SetClass)
      let nonEmpty = 0
      for (let round = 0; round < 40; round++) {
        const tree = makeTree()
        // Two at once, so that each runs while the other waits for a read.
        const [found, count] = await Promise.all([
          store.query(tree.expression),
          store.count(tree.expression),
        ])
        expectSameIds(found.toArray(), tree.ids, `round ${round}`)
        expect(count).toBe(tree.ids.length)
        await checkPages(random, store, tree, all)
        await checkCursor(random, store, tree, all, Batch)
        if (round % 4 === 0) await checkFacets(random, store, tree, tags)
        if (count > 0) nonEmpty++
      }
      expect(nonEmpty).toBeGreaterThan(15)
      await store.close()
    })
  },
)

it('text bounds match the IDs of which one value is within them all, in the order of UTF-8', async () => {
  const random = seeded(5)
  const values = ['', 'a', 'a:', 'ab', 'b', '10', '9', '\uffff', '😀']
  const items = Array.from({ length: 60 }, (_, id) => ({
    name: values.filter(() => random.chance(0.2)),
    names: 'a',
    nam: id,
  }))
  const store = await openStore(new MemoryLevel())
  await store.putAll(items.entries())
  const signs = { gt: [1], gte: [0, 1], lt: [-1], lte: [-1, 0] }
  for (let round = 0; round < 100; round++) {
    const names = [0, 1].map(() => random.pick(Object.keys(signs)))
    const bounds = Object.fromEntries(names.map((name) => [name, random.pick(values)]))
    const isWithin = (value) =>
      names.every((name) =>
        signs[name].includes(Buffer.compare(Buffer.from(value), Buffer.from(bounds[name]))),
      )
    const expected = [...items.keys()].filter((id) => items[id].name.some(isWithin))
    expect([...(await store.query(where('name', bounds)))]).toEqual(expected)
  }
  expect(await store.count(where('nam', { gte: '' }))).toBe(0)
  const many = Array.from({ length: 257 }, (_, i) => where('name', { gt: `${i}` }))
  await expect(store.count(or(many))).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' })
  await store.close()
})
