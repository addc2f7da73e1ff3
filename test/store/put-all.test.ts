// putAll with more items than one commit takes.
import { MemoryLevel } from 'memory-level'
import { expect, it, onTestFinished, vi } from 'vitest'
import { describeNumberFields } from '../../lib/internal.js'
import { ChunkQueue } from '../../lib/store/writing/load/chunk-queue.js'
import { seeded } from '../support/random.js'
import { opened } from './suites/venue.js'

/** So many values fill a chunk with some three thousand items. */
const FILLER = Array(400).fill('same')
const itemOf = (n: number) => ({ n, filler: FILLER, digit: `${n % 10}`, odd: n % 2 === 1 })

async function putAll(ids: number[]) {
  const db = new MemoryLevel()
  const store = await opened(db)
  const batches = { bytes: 0 }
  db.on('write', (operations) => {
    const isNumbers = ({ key }) => key[0] === 0x70 && key[1] === 0xf8
    for (const { value } of operations.filter(isNumbers)) batches.bytes += value?.length ?? 0
  })
  const fractions = []
  await store.putAll(
    ids.map((id, n) => [id, itemOf(n)]),
    { onProgress: ({ fraction }) => fractions.push(fraction) },
  )
  return { store, fractions, numberBytes: batches.bytes }
}

it('keeps the last item of each ID in any order, and writes its numbers about once', async () => {
  const random = seeded(3)
  const ids = Array.from({ length: 21_000 }, () => random.below(40_000) * 2 ** 30)
  const { store, fractions, numberBytes } = await putAll(ids)
  const last = new Map(ids.map((id, n) => [id, n]))
  const expected = [...last].sort(([, a], [, b]) => a - b)
  const found = await store.search({ sort: { by: 'n' }, limit: last.size, stats: ['n'] })
  expect(found.ids.join()).toBe(expected.map(([id]) => id).join())
  expect(found.stats.n.sum).toBe(expected.reduce((sum, [, n]) => sum + n, 0))
  expect(await store.count('odd')).toBe(expected.filter(([, n]) => n % 2 === 1).length)
  const sevens = expected.filter(([, n]) => n % 10 === 7).map(([id]) => id)
  expect((await store.get('digit:7')).toArray()).toEqual(sevens.sort((a, b) => a - b))
  expect(fractions).toEqual(fractions.toSorted())
  expect(fractions.at(-1)).toBe(1)

  let stored = 0
  for await (const { bytes } of describeNumberFields(store)) stored += bytes
  expect(numberBytes / stored).toBeGreaterThan(0.9)
  expect(numberBytes / stored).toBeLessThan(2.5)
})

it('keeps the IDs that it has yet to write from the keys that are put meanwhile', async () => {
  const store = await opened(new MemoryLevel(), { keys: true })
  await store.put('first', {})
  const entries = Array.from({ length: 7000 }, (_, n) => [n + 1, itemOf(n)] as const)
  const puts: Promise<number>[] = []
  await store.putAll(entries, {
    onProgress({ phase }) {
      if (phase === 'writing') puts.push(store.put(`key ${puts.length}`, { keyed: true }))
    },
  })
  expect(await Promise.all(puts)).toEqual([7001, 7002, 7003])
  expect(await store.count('keyed')).toBe(3)
})

it("keeps a key's last item if the key is dropped while the entries are sorted", async () => {
  const store = await opened(new MemoryLevel(), { keys: true })
  const random = seeded(4)
  await store.assignIds(Array.from({ length: 5000 }, (_, n) => `key ${n}`))
  const keys = Array.from({ length: 21_000 }, () => `key ${random.below(4000)}`)
  const { asGiven } = ChunkQueue.prototype
  let passes = 0
  const spy = vi.spyOn(ChunkQueue.prototype, 'asGiven').mockImplementation(async function* () {
    passes++
    for await (const chunk of asGiven.call(this)) {
      yield chunk
      if (passes === 2) await store.drop('key 4999')
    }
  })
  onTestFinished(() => spy.mockRestore())
  await store.putAll(['key 4999', ...keys, 'key 4999'].map((key, n) => [key, itemOf(n)]))
  expect([passes, await store.numbersOf('key 4999')]).toEqual([2, { n: 21_001 }])
})
