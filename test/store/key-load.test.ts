// putAll and restore of more keys than one commit takes.
import { MemoryLevel } from 'memory-level'
import { expect, it, onTestFinished, vi } from 'vitest'
import { KeyFilter } from '../../lib/store/keys/filter.js'
import { KeyNode } from '../../lib/store/records/key-records.js'
import { newRawLevel } from './places.js'
import { expectSound, opened } from './suites/venue.js'

const BATCH = 2 ** 17

it('looks up few of the new keys, and still finds every one that it has had', async () => {
  const db = newRawLevel()
  const store = await opened(db, { keys: true })
  await store.assignIds(['earlier'])
  const add = vi.spyOn(KeyFilter.prototype, 'add')
  onTestFinished(() => add.mockRestore())
  const fresh = Array.from({ length: 2.5 * BATCH }, (_, i) => `key-${i}`)
  const again = ['earlier', 'between-1', 'between-2', 'key-0', `key-${BATCH}`, fresh.at(-1)]
  const entries = [...fresh.map((key) => [key, {}]), ...again.map((key) => [key, { again: true }])]
  const between: Promise<unknown>[] = []
  await store.putAll(entries as never, {
    onProgress({ phase }) {
      if (phase === 'writing') between.push(store.put(`between-${between.length + 1}`, {}))
    },
  })
  await Promise.all(between)
  const lookedUp = add.mock.results.map(({ value }) => value.prints.length)
  expect(lookedUp[0]).toBe(BATCH)
  expect(Math.max(...lookedUp.slice(1))).toBeLessThan(BATCH / 100)

  const { keys } = await store.search({ query: 'again' })
  expect(keys.sort()).toEqual(again.sort())
  expect((await store.stats()).keys).toBe(fresh.length + 4)
  await expectSound(store)
  const nodes = await db.values({ gte: 'h\xfb', lt: 'h\xfc' }).all()
  expect(Math.max(...nodes.map(({ length }) => length))).toBeLessThan(30_000)

  const copy = await opened(new MemoryLevel(), { keys: true })
  await copy.restore(store.backup())
  expect(await copy.idsOf(again)).toEqual(await store.idsOf(again))
})

it('trusts a filter only for the state that it has followed', async () => {
  const filter = new KeyFilter()
  const batch = { prints: Uint32Array.of(7), places: Uint32Array.of(0) }
  const empty = { heads: (names) => names.map((tag) => ({ tag })) }
  filter.add(batch)
  await filter.renew(empty, 1, 0, { due: () => false } as never)
  filter.committed(2)
  filter.begin(2)
  expect(filter.add(batch).prints).toHaveLength(0)
  // Another process has committed.
  filter.begin(3)
  expect(filter.add({ ...batch, prints: Uint32Array.of(8) }).prints).toHaveLength(1)
})

it.each([1, 2, 3, 4, 5, 6])('keeps IDs of %i bytes in a node, through a merge', (bytes) => {
  const top = 256 ** bytes - 1
  const pairs = (prints, ids) => ({ prints: Uint32Array.from(prints), ids: Float64Array.from(ids) })
  const node = new KeyNode(KeyNode.encode(pairs([5, 2 ** 32 - 1], [top, top - 2]), false))
  expect(node.pairs(pairs([0, 9], [1, 2]))).toEqual(
    pairs([0, 5, 9, 2 ** 32 - 1], [1, top, 2, top - 2]),
  )
})
