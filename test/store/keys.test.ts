// Keys in LevelDB: what a look-up and a put cost, followers, and a crash in the step to version 2.
import { readdirSync, statSync, truncateSync } from 'node:fs'
import { join } from 'node:path'
import { MemoryLevel } from 'memory-level'
import { expect, it } from 'vitest'
import { copyOf, newPath } from './places.js'
import { uuid } from './suites/keys.js'
import { expectSound, opened } from './suites/venue.js'

const uuids = (count: number) => Array.from({ length: count }, (_, n) => uuid(n))

it('reads a few records for a key or an ID, and writes a few KiB for a new key', async () => {
  const db = new MemoryLevel()
  const store = await opened(db, { keys: true, cacheBytes: 0 })
  await store.assignIds(uuids(40_000))
  const { backend } = store.state
  const readHeads = backend.readHeads.bind(backend)
  let reads = 0
  backend.readHeads = (names, known) => {
    reads += names.length
    return readHeads(names, known)
  }
  expect([await store.idsOf([uuid(123)]), reads]).toEqual([[123], 5])
  reads = 0
  expect([await store.keysOf([300, 301]), reads]).toEqual([[uuid(300), uuid(301)], 1])

  let bytes = 0
  db.on('write', (operations) => {
    for (const { value } of operations) bytes += value?.length ?? 0
  })
  for (let n = 0; n < 512; n++) await store.assignIds([uuid(-1 - n)])
  expect(bytes / 512).toBeLessThan(4096)
})

it('shows a reader the first keys, and later ones, each with its item', async () => {
  const folder = newPath()
  const writer = await opened(folder, { keys: true })
  await writer.add('sold', [0])
  const reader = await opened(folder, { keys: true, readOnly: true })
  expect(await reader.idsOf(['hat'])).toEqual([undefined])
  await writer.put('hat', { sold: true, price: 3 })
  await reader.refresh()
  expect((await reader.search({ query: 'sold' })).keys).toEqual([undefined, 'hat'])
  const before = await reader.snapshot()

  await writer.assignIds(uuids(2000))
  await writer.drop('hat')
  await reader.refresh()
  expect(await reader.idsOf(['hat', uuid(1999)])).toEqual([undefined, 2001])
  expect(await reader.stats()).toMatchObject({ formatVersion: 3, keys: 2000 })
  expect([await before.idsOf([uuid(5)]), await before.numbersOf('hat')]).toEqual([
    [undefined],
    { price: 3 },
  ])
})

it('is a sound store of one version or the other, wherever a crash cuts the step short', async () => {
  const folder = newPath()
  const writer = await opened(folder, { keys: true })
  await writer.add('old', [4])
  const log = readdirSync(folder).find((name) => name.endsWith('.log'))
  const start = statSync(join(folder, log)).size
  await writer.put('hat', { sold: true, price: 3 })
  const end = statSync(join(folder, log)).size

  const cuts = [start, start + 3, start + 40, (start + end) >> 1, end - 60, end - 1, end]
  for (const length of cuts) {
    const crashed = copyOf(folder)
    truncateSync(join(crashed, log), length)
    const store = await opened(crashed, { keys: true })
    const { formatVersion, tags } = await store.stats()
    // The columns come in a commit of their own, before the item's.
    if (length === start || length === end) expect(formatVersion).toBe(length === end ? 3 : 1)
    const found = [tags, await store.numbersOf('hat')]
    expect(found).toEqual(length === end ? [2, { price: 3 }] : [1, {}])
    expect(await store.put('hat', {})).toBe(5)
    await expectSound(store)
  }
})
