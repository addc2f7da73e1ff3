// Searches must not do work twice, or for nobody. These tests count reads and scans, and no time.
import { MemoryLevel } from 'memory-level'
import { expect, it, onTestFinished, vi } from 'vitest'
import { Numbers } from '../../lib/numbers/numbers.js'
import { View } from '../../lib/store/reading/view.js'
import { failureOf, opened } from './suites/venue.js'

const TAGS = 5000

/** A database of only tags, so that a search has to list them to find all IDs. */
async function tagged() {
  const db = new MemoryLevel()
  const store = await opened(db)
  await store.load(Array.from({ length: TAGS }, (_, id) => [`sku:${id}`, id] as const))
  await store.close()
  return db
}

/** Counts the heads that stores list from now on, and calls `onPage` after each page of them. */
function countListed(onPage = () => {}) {
  const listed = { heads: 0 }
  const { listRecords } = View.prototype
  const spy = vi.spyOn(View.prototype, 'listRecords').mockImplementation(async function* (...args) {
    for await (const page of listRecords.apply(this, args)) {
      listed.heads += page.length
      onPage()
      yield page
    }
  })
  onTestFinished(() => spy.mockRestore())
  return listed
}

it('scans a number field once for a list of numbers', async () => {
  const store = await opened(new MemoryLevel())
  await store.putAll(Array.from({ length: 5000 }, (_, id) => [id, { n: id % 1000 }] as const))
  const scan = vi.spyOn(Numbers.prototype, 'within')
  onTestFinished(() => scan.mockRestore())
  const n = Array.from({ length: 300 }, (_, i) => 3 * i)
  expect((await store.search({ filters: { n } })).total).toBe(1500)
  expect(scan).toHaveBeenCalledTimes(1)
})

it('finds the IDs that have text in its stored column, and lists no tags', async () => {
  const store = await opened(new MemoryLevel())
  await store.putAll(Array.from({ length: TAGS }, (_, id) => [id, { sku: `${id}` }] as const))
  await store.put(TAGS, { price: 1 })
  const listed = countListed()
  expect((await store.search({ filters: { sku: { exists: false } } })).ids).toEqual([TAGS])
  expect(listed.heads).toBe(0)
})

it('shares the finding of all IDs between cold searches, also beside a large write', async () => {
  const store = await opened(await tagged())
  const listed = countListed()
  const searches = Array.from({ length: 20 }, () => store.search())
  await store.add('sale', Array(TAGS).keys())
  for (const { total } of await Promise.all(searches)) expect(total).toBe(TAGS)
  expect(listed.heads).toBeGreaterThanOrEqual(TAGS)
  expect(listed.heads).toBeLessThan(5 * TAGS)
})

it('stops listing tags when the only search that wants them is aborted', async () => {
  const store = await opened(await tagged())
  const controller = new AbortController()
  const listed = countListed(() => controller.abort())
  expect(await failureOf(store.search({ signal: controller.signal }))).toBe('AbortError')
  await store.close()
  expect(listed.heads).toBeLessThan(TAGS / 2)
})

it("keeps a field's column through any number of prefixes, as a type-ahead box asks them", async () => {
  const store = await opened(await tagged())
  const request = { facets: ['sku'] }
  const listed = countListed()
  for (let i = 0; i < 3; i++) await store.search(request)
  const { heads } = listed
  expect(heads).toBeGreaterThanOrEqual(TAGS)
  for (let id = 1000; id < 1600; id++) {
    const tag = `sku:${id}`
    expect(await store.facets(tag, { prefix: tag })).toEqual([{ tag, count: 1 }])
  }
  await store.search(request)
  expect(listed.heads).toBe(heads)
})
