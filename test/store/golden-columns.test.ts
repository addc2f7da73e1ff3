// The first store of version 3, and its archive. If this fails, the change has broken the data that
// users hold.
import { deepStrictEqual } from 'node:assert'
import { readFileSync } from 'node:fs'
import { describe, expect, it } from 'vitest'
import { salvage } from '../../lib/index.js'
import { goldenColumns } from './golden-columns.js'
import { copyOf, newClassicLevel, newPath } from './places.js'
import { readStore } from './reference.js'
import { readAnyArchive } from './reference-keys.js'
import { expectSound, opened } from './suites/venue.js'

const STORE = new URL('../fixtures/store-3', import.meta.url)
const ARCHIVE = readFileSync(new URL('../fixtures/store-3.backup', import.meta.url))
const EXPECTED = goldenColumns()
const OPTIONS = { ids: 'bigint' } as const

function expectGolden({ contents, numbers }) {
  deepStrictEqual([contents, numbers], [EXPECTED.contents, EXPECTED.numbers])
}

/** `facets`, `tagsOf` and `numbersOf` answer from the columns. */
async function expectGoldenIn(store) {
  expect(await store.stats()).toMatchObject({ formatVersion: 3, tags: EXPECTED.contents.size })
  const facets = ['colour', 'topics', 'name', 'rare', 'field 0', 'field 255']
  const found = await store.search({ facets, facetLimit: 1000, limit: 10_000 })
  deepStrictEqual(found.ids, EXPECTED.ids)
  const tags = [...EXPECTED.contents]
  for (const field of facets) {
    const own = tags.filter(([tag]) => tag.startsWith(`${field}:`))
    deepStrictEqual(
      new Map(found.facets[field].map(({ value, count }) => [`${field}:${value}`, count])),
      new Map(own.map(([tag, { ids }]) => [tag, ids.length])),
    )
  }
  for (const id of [1n, 2n, 3n, 8190n, 7999n, 9000n, 2n ** 40n, 2n ** 64n - 2n, 2n ** 64n - 1n]) {
    const own = tags.filter(([, { ids }]) => ids.includes(id)).map(([tag]) => tag)
    expect(new Set(await store.tagsOf(id))).toEqual(new Set(own))
  }
  expect(await store.numbersOf(1n)).toEqual({ 'number 0': 7, 'number 1': 7, 'number 2': 7 })
  await expectSound(store)
}

describe('a store of format 3', () => {
  it('opens whole, for reading and for writing', async () => {
    const store = await opened(copyOf(STORE), OPTIONS)
    await expectGoldenIn(store)
    const ids = Array.from({ length: 2000 }, (_, i) => BigInt(10_000 + i))
    await store.add('colour:new', ids as never)
    await store.delete('colour:new')
    await expectGoldenIn(store)
  })

  it('is salvaged whole', async () => {
    const target = newPath()
    expect((await salvage(copyOf(STORE), target)).lost).toEqual([])
    await expectGoldenIn(await opened(target, OPTIONS))
  })

  it('is what the specification says, with records of each layout', async () => {
    const db = newClassicLevel(copyOf(STORE))
    const options = { keyEncoding: 'buffer', valueEncoding: 'buffer' }
    const stored = readStore(await db.iterator<Buffer, Buffer>(options).all())
    expectGolden(stored)
    const { schema, dictionaries, groups } = stored.columns
    expect(schema).toMatchObject({ phase: 3, overflowed: 1 })
    expect([...dictionaries.keys()]).toEqual(Array.from({ length: 256 }, (_, column) => column))
    expect([...dictionaries.values()]).toContainEqual({ count: 546, pages: 2, full: [0] })
    expect(groups.map(({ kind }) => kind)).toEqual([1, 2])
    expect(new Set(groups[0].chunks.map(({ layout }) => layout))).toEqual(new Set([0, 1, 2]))
    for (const { flips } of groups) expect(new Set(flips.map(({ gains }) => gains)).size).toBe(2)
  })
})

describe('the archive of a store of format 3', () => {
  it('is restored whole, with columns', async () => {
    const store = await opened(newPath(), OPTIONS)
    await store.restore(ARCHIVE)
    await expectGoldenIn(store)
  })

  it('is what the specification says', () => expectGolden(readAnyArchive(ARCHIVE)))
})
