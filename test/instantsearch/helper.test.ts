import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { MemoryLevel } from 'memory-level'
import { expect, it, onTestFinished } from 'vitest'
import { opened } from '../store/suites/venue.js'
import { clientOf, expectOneState, expectPanelsToAgree, fill } from './panel.js'

it.each([
  ['numbers', {}, (id) => id * 977, 120],
  ['bigints', { ids: 'bigint' }, (id) => 2n ** 63n + BigInt(id), 30],
  ['keys', { keys: true }, (id) => `sku:${1000 + id}`, 31],
  ['no cache', { cacheBytes: 0 }, (id) => id, 15],
])('shows what the model does, with %s', async (_, options, nameOf, rounds) => {
  const store = await opened(new MemoryLevel(), options)
  await fill(store, nameOf)
  await expectPanelsToAgree(store, rounds, nameOf)
})

it('answers from a snapshot as the store was', async () => {
  const store = await opened(new MemoryLevel())
  await fill(store)
  const snapshot = await store.snapshot()
  await store.add('hidden', Array(300).keys())
  await expectPanelsToAgree(snapshot, 12)
  await snapshot.close()
  await expect(clientOf(snapshot).search([])).rejects.toMatchObject({ code: 'CLOSED' })
})

it('answers from a follower', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'idset-instantsearch-'))
  onTestFinished(() => rmSync(folder, { recursive: true }))
  const writer = await opened(folder)
  const follower = await opened(folder, { readOnly: true, follow: true })
  await fill(writer)
  await follower.refresh()
  await expectPanelsToAgree(follower, 12)
})

it('answers the requests of a call from one state, beside a writer', async () => {
  const store = await opened(new MemoryLevel(), { cacheBytes: 0 })
  await expectOneState(store, store)
})
