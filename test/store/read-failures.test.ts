// A read that fails is an error, and never a missing record. A reader gets over what it can.
import { randomBytes } from 'node:crypto'
import { readdirSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { MemoryLevel } from 'memory-level'
import { describe, expect, it } from 'vitest'
import { newClassicLevel, newPath, PlainLevel } from './places.js'
import { collect, expectSound, failureOf, opened } from './suites/venue.js'
import { newTemporaryFolder } from './temporary-folder.js'

it('does not believe a getMany that hides failures, as that of browser-level does', async () => {
  const db = new PlainLevel()
  const get = db.get.bind(db)
  let isFailing = false
  const isHit = (key) => isFailing && Buffer.from(key).includes('red')
  Object.assign(db, {
    get: (key, options) => (isHit(key) ? Promise.reject(new Error('no')) : get(key, options)),
    getMany: (keys, options) =>
      Promise.all(keys.map((key) => (isHit(key) ? undefined : get(key, options)))),
  })
  const store = await opened(db, { cacheBytes: 0 })
  await store.add('red', [1, 2, 3])
  isFailing = true
  expect(await failureOf(store.count('red'))).toBe('IO')
  expect(await failureOf(store.add('red', [4]))).toBe('IO')
  isFailing = false
  expect([...(await store.get('red'))]).toEqual([1, 2, 3])
})

it('lists no tag beyond a table that LevelDB could not open', async () => {
  const folder = newPath()
  const db = newClassicLevel(folder)
  const writer = await opened(db)
  const tags = Array.from(
    { length: 6000 },
    (_, i) => `${1e4 + i}${randomBytes(450).toString('hex')}`,
  )
  await writer.load(tags.map((tag) => [tag, 1]))
  await writer.compact()
  await writer.close()
  await db.close()
  await db.open()
  const store = await opened(db)
  const tables = readdirSync(folder).filter((file) => file.endsWith('.ldb'))
  expect(tables.length).toBeGreaterThan(2)
  rmSync(join(folder, tables.sort()[0]))
  const listed: string[] = []
  const list = async () => {
    for await (const { tag } of store.tags()) listed.push(tag)
  }
  expect(await failureOf(list())).toBe('IO')
  expect(listed.length).toBe(0)
})

describe('a reader whose temporary copy has been cleaned away', () => {
  async function cleaned() {
    const [folder, temporary] = [newPath(), newTemporaryFolder()]
    const writer = await opened(folder)
    // The first table is never opened, since the manifest and the ledger lie in the last.
    await writer.load(
      Array.from({ length: 3000 }, (_, i) => [`${i}-${randomBytes(480).toString('hex')}`, i]),
    )
    await writer.add('!first', [1])
    await writer.compact()
    const reader = await opened(folder, { readOnly: true })
    for (const name of readdirSync(temporary)) rmSync(join(temporary, name), { recursive: true })
    return { writer, reader }
  }

  it('makes another for a read', async () => {
    expect(await (await cleaned()).reader.count('!first')).toBe(1)
  })

  it('makes another for a listing', async () => {
    expect(await collect((await cleaned()).reader.tags())).toHaveLength(3001)
  })

  it('shows a later state only after a refresh, and never to a snapshot', async () => {
    const { writer, reader } = await cleaned()
    const snapshot = await reader.snapshot()
    await writer.add('!first', [2])
    expect(await failureOf(reader.count('!first'))).toBe('IO')
    expect([await reader.refresh(), await reader.count('!first')]).toEqual([true, 2])
    expect(await failureOf(snapshot.count('!first'))).toBe('IO')
    await expectSound(reader)
  })
})

it.each([undefined, 'index'])(
  'goes on once its database has been opened again (sublevel: %s)',
  async (sublevel) => {
    const db = new MemoryLevel()
    const writer = await opened(db, { sublevel, cacheBytes: 0 })
    await writer.add('red', [1])
    const options = { sublevel, readOnly: true, cacheBytes: 0 }
    const [early, late] = [await opened(db, options), await opened(db, options)]
    await db.close()
    expect(await failureOf(writer.count('red'))).toBe('CLOSED')
    await db.open()
    expect(await early.count('red')).toBe(1)
    await writer.add('red', [2])
    for (const reader of [early, late]) {
      expect([await reader.refresh(), await reader.count('red')]).toEqual([true, 2])
      await expectSound(reader)
    }
  },
)
