// A search answers from one state of the store, even where the cache cannot keep one for it.
import { expect, it, vi } from 'vitest'
import { redis } from '../../lib/redis.js'
import { opened } from '../store/suites/venue.js'
import { ownServer } from './servers.js'
import { beside } from './sharing.js'

const request = { facets: ['left', 'right'], facetLimit: 100, limit: 0 }

it.each([
  { upgrade: false, cacheBytes: 2 ** 26 },
  { upgrade: true, cacheBytes: 0 },
  { upgrade: true, cacheBytes: 3000 },
])('answers from one state beside a writer, with %o', async ({ upgrade, cacheBytes }) => {
  const location = redis((await ownServer()).url, { upgrade })
  const [writer, reader] = [await opened(location), await opened(location, { cacheBytes })]
  const put = (round: number) =>
    writer.put(round % 7, { left: `v${round % 31}`, right: `v${round % 31}` })
  for (let round = 0; round < 7; round++) await put(round)
  const answers = new Set<string>()
  await beside(put, async () => {
    for (let i = 0; i < 60; i++) {
      const { total, facets } = await reader.search(request)
      expect(facets.left).toEqual(facets.right)
      expect([total, facets.left.reduce((sum, { count }) => sum + count, 0)]).toEqual([7, 7])
      answers.add(JSON.stringify(facets))
    }
  })
  expect(answers.size).toBeGreaterThan(10)
})

it('fails rather than mix states where the heads are too many to read at once', async () => {
  const { url, admin } = await ownServer()
  const [writer, reader] = [await opened(redis(url)), await opened(redis(admin), { cacheBytes: 0 })]
  await writer.load(Array.from({ length: 17_000 }, (_, i) => [`left:${i}`, i]))
  const search = () => reader.search({ query: 'left:0', facets: ['left'] })
  expect((await search()).facets.left).toMatchObject([{ value: '0', count: 1 }])
  const call = admin.callBuffer.bind(admin)
  let id = 0
  vi.spyOn(admin, 'callBuffer').mockImplementation(async (...words) => {
    await writer.add('left:1', [20_000 + id++])
    return call(...words)
  })
  await expect(search()).rejects.toThrow('found no one state')
})
