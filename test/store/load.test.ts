import { readdirSync } from 'node:fs'
import { dirname } from 'node:path'
import { MemoryLevel } from 'memory-level'
import { expect, it, onTestFinished, vi } from 'vitest'
import { BigIdSet, type LoadProgress } from '../../lib/index.js'
import { expectSameIds } from '../support/model.js'
import { seeded } from '../support/random.js'
import { newPath } from './places.js'
import { expectSound, failureOf, opened } from './suites/venue.js'

function useTemporaryFolder(path: string) {
  vi.stubEnv('TMPDIR', path)
  onTestFinished(() => void vi.unstubAllEnvs())
}

function* manyTags(count: number, rounds = 1) {
  for (let id = 0; id < count * rounds; id++) yield [`tag ${id % count}`, id] as const
}

it('spills more than it keeps in memory to a file that has no name', async () => {
  const random = seeded(1)
  const ids = new BigUint64Array(Uint32Array.from({ length: 6e6 }, random.u32).buffer)
  const pairs = [['t', ids] as const, ['t', ids.subarray(0, 1000)] as const]
  const store = await opened(new MemoryLevel(), { ids: 'bigint' })
  const folder = dirname(newPath())
  useTemporaryFolder(folder)
  const onProgress = () => expect(readdirSync(folder)).toEqual([])
  expect(await store.load(pairs as never, { onProgress })).toEqual({ pairs: 3_001_000, tags: 1 })
  const loaded = ((await store.get('t')) as never as BigIdSet).toBigUint64Array()
  expect(Buffer.from(loaded.buffer).equals(Buffer.from(ids.sort().buffer))).toBe(true)
})

it('names the temporary folder if it cannot spill there, and writes nothing', async () => {
  const store = await opened(new MemoryLevel())
  const missing = newPath()
  useTemporaryFolder(missing)
  const pairs = Array.from({ length: 18_000 }, (_, id) => [`${id}`.padEnd(1000), id] as const)
  await expect(store.load(pairs)).rejects.toMatchObject({
    code: 'IO',
    message: expect.stringContaining(missing),
  })
  expect((await store.stats()).ids).toBe(0)
})

it('unites a tag whose pairs are spread over several runs, and reports its progress', async () => {
  const store = await opened(new MemoryLevel())
  const reports: LoadProgress[] = []
  const wide = BigIdSet.range(10n ** 6n, 10n ** 7n)
  // These fill a run, so that what follows them goes into the next.
  const filler = Array.from({ length: 16 }, () => ['tag 7', wide] as never)
  const pairs = [...manyTags(9000), ...filler, ...manyTags(9000, 2), ['\u{1f600}é', 1] as const]
  const result = await store.load(pairs, { onProgress: (progress) => reports.push(progress) })
  expect(result).toEqual({ pairs: 27_001 + 16 * wide.size, tags: 9001 })
  expect(await store.stats()).toMatchObject({ ids: 18_001 + wide.size, tags: 9001 })
  expect(await store.tagsOf(1)).toEqual(['tag 1', '\u{1f600}é'])
  expectSameIds((await store.query('tag 7', { limit: 3 })).toArray(), [7, 9007, 10 ** 6])

  expect([...new Set(reports.map(({ phase }) => phase))]).toEqual(['reading', 'writing'])
  const fractions = reports.map(({ fraction }) => fraction)
  expect(fractions).toEqual(fractions.toSorted((a, b) => a - b))
  expect(reports.at(-1)).toEqual({ phase: 'writing', pairs: result.pairs, fraction: 1 })
})

it('merges runs whose tags are prefixes of each other, or differ only in wide characters', async () => {
  const random = seeded(2)
  const pieces = ['a', 'b', '\0', 'é', '\uffff', '\u{1f600}']
  const expected = new Map<string, number[]>()
  const store = await opened(new MemoryLevel())
  const endOfRun = Array.from({ length: 16 }, () => ['z', BigIdSet.range(0n, 10n ** 7n)] as never)
  const pairs = []
  for (let id = 0; id < 3000; id++) {
    const tag = Array.from({ length: 1 + random.below(4) }, () => random.pick(pieces)).join('')
    expected.set(tag, [...(expected.get(tag) ?? []), id])
    pairs.push([tag, id], ...(id % 1000 === 500 ? endOfRun : []))
  }
  expect((await store.load(pairs)).tags).toBe(expected.size + 1)
  for (const [tag, ids] of expected) expect((await store.get(tag)).toArray()).toEqual(ids)
})

it('keeps each ID with its tag when single IDs and long arrays take turns', async () => {
  const random = seeded(3)
  const store = await opened(new MemoryLevel(), { ids: 'bigint' })
  const expected = { a: [], b: [], c: [] }
  const pairs = []
  let id = 2n ** 60n
  for (const length of [65_535, 1, 1, 65_535, 1, 70_000, 0, 1, 140_000, 1]) {
    const tag = random.pick(Object.keys(expected))
    const ids = BigUint64Array.from({ length }, () => (id += 3n))
    expected[tag] = expected[tag].concat([...ids])
    pairs.push([tag, length === 1 ? ids[0] : ids])
  }
  await store.load(pairs)
  for (const [tag, ids] of Object.entries(expected)) {
    expectSameIds((await store.get(tag)).toArray(), ids)
  }
})

it('writes nothing if its source fails, or is aborted while it stalls', async () => {
  const store = await opened(new MemoryLevel())
  const controller = new AbortController()
  async function* source(end: () => Promise<void>) {
    yield* manyTags(2000)
    await end()
  }
  const failure = new RangeError('unreadable')
  await expect(store.load(source(() => Promise.reject(failure)))).rejects.toBe(failure)
  const stalling = source(() => new Promise(() => controller.abort()))
  expect(await failureOf(store.load(stalling, controller))).toBe('AbortError')
  expect((await store.stats()).ids).toBe(0)
})

it('keeps what it wrote before an abort, and completes it when run again', async () => {
  const store = await opened(new MemoryLevel())
  const controller = new AbortController()
  const onProgress = ({ phase }) => phase === 'writing' && controller.abort()
  const aborted = store.load(manyTags(2500), { signal: controller.signal, onProgress })
  expect(await failureOf(aborted)).toBe('AbortError')
  expect(await store.check()).toMatchObject({ ok: true, tags: 1000 })
  await store.load(manyTags(2500))
  expect(await store.check()).toMatchObject({ ok: true, tags: 2500, ids: 2500 })
})

it('loses none of the writes that are made while it runs', async () => {
  const store = await opened(new MemoryLevel())
  const writes = []
  const onProgress = () => writes.push(store.add('tag 999', [10_000 + writes.length]))
  await store.load(manyTags(2500), { onProgress })
  await Promise.all(writes)
  expect(writes.length).toBeGreaterThan(2)
  expect(await store.count('tag 999')).toBe(1 + writes.length)
  await expectSound(store)
})
