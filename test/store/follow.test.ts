import { execFile } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { readdirSync, renameSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { MemoryLevel } from 'memory-level'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { LevelRecords } from '../../lib/store/backends/level/records.js'
import { seeded } from '../support/random.js'
import { newClassicLevel, newPath, PlainLevel } from './places.js'
import { type Call, nextCalls, perform } from './suites/history.js'
import { furnish } from './suites/maintenance.js'
import { DIRECTORY_APART_IDS, ModelStore, scattered } from './suites/model.js'
import { collect, expectSound, failureOf, opened } from './suites/venue.js'
import { newTemporaryFolder } from './temporary-folder.js'
import { startWriter } from './writer-process.js'

const SOON = { timeout: 20_000, interval: 10 }

/** Each gives the arguments with which a writer and a reader open one new store. */
const PLACES = {
  'a folder': () => {
    const folder = newPath()
    return { forWriter: folder, forReader: folder, sublevel: undefined }
  },
  "a sublevel of an application's folder": () => {
    const db = newClassicLevel()
    return { forWriter: db, forReader: db.location, sublevel: 'index' }
  },
  'a database that is passed in': () => {
    const db = new MemoryLevel()
    return { forWriter: db, forReader: db, sublevel: 'index' }
  },
}

describe.each(Object.entries(PLACES))('a reader of %s', (_, newPlace) => {
  async function pair(options = {}) {
    const { forWriter, forReader, sublevel } = newPlace()
    const writer = await opened(forWriter, { sublevel })
    const openReader = () => opened(forReader, { sublevel, readOnly: true, ...options })
    return { writer, openReader }
  }

  it.each([0, undefined])(
    'agrees with a model after each refresh (cache: %s)',
    async (cacheBytes) => {
      const { writer, openReader } = await pair({ cacheBytes })
      const reader = await openReader()
      const random = seeded(cacheBytes ?? 7)
      const model = new ModelStore()
      for (let round = 0; round < 10; round++) {
        const [earlier, snapshot] = [model.copy(), await reader.snapshot()]
        for (const call of nextCalls(random, model, true)) {
          perform(model, call)
          await perform(writer, call)
        }
        if (round % 4 === 3) await writer.compact()
        await earlier.expectIn(reader, `round ${round}, before`)
        await reader.refresh()
        await model.expectIn(reader, `round ${round}`)
        await earlier.expectIn(snapshot, `round ${round}, snapshot`)
        await snapshot.close()
      }
      await expectSound(reader)
    },
  )

  it('says whether anything changed, and keeps what did not in its cache', async () => {
    const { writer, openReader } = await pair()
    await furnish(writer)
    const reader = await openReader()
    const recordsRead = async () => (await reader.explain('large')).records
    expect(await recordsRead()).toBeGreaterThan(1)
    expect([await reader.refresh(), await writer.refresh()]).toEqual([false, false])
    await writer.add('large', [7])
    expect(await Promise.all([reader.refresh(), reader.has('large', 7)])).toEqual([true, false])
    expect([await reader.refresh(), await reader.has('large', 7)]).toEqual([false, true])
    expect(await recordsRead()).toBe(0)
  })

  it('lets a cursor and a listing finish in the state that they began with', async () => {
    const { writer, openReader } = await pair({ cacheBytes: 0 })
    const ids = scattered(seeded(1), DIRECTORY_APART_IDS)
    await writer.set('large', ids)
    await writer.load(Array.from({ length: 2500 }, (_, id) => [`t${id}`, id]))
    const reader = await openReader()
    const listed = await collect(reader.tags())
    const [cursor, listing] = [reader.cursor('large'), reader.tags()].map((one) =>
      one[Symbol.asyncIterator](),
    )
    const firsts = [(await cursor.next()).value, (await listing.next()).value]
    await writer.delete('large')
    await writer.removeIds([999, 2499])
    await writer.compact()
    expect(await reader.refresh()).toBe(true)
    const rest = (iterator) => collect({ [Symbol.asyncIterator]: () => iterator })
    expect([firsts[1], ...(await rest(listing))]).toEqual(listed)
    expect(1 + (await rest(cursor)).length).toBe(ids.length)
    expect(await reader.count('large')).toBe(0)
  })

  it('finds what changed without listing the heads, however much it has missed', async () => {
    const { writer, openReader } = await pair()
    await writer.load(Array.from({ length: 500 }, (_, id) => [`old${id}`, id]))
    const reader = await openReader()
    await reader.count('old1')
    for (let round = 0; round < 3; round++) {
      await writer.load(Array.from({ length: 300 }, (_, id) => [`old${id}`, 1000 + round]))
      await writer.compact()
    }
    const pages = vi.spyOn(LevelRecords.prototype, 'pages')
    onTestFinished(() => pages.mockRestore())
    expect([await reader.refresh(), await reader.count('old1')]).toEqual([true, 4])
    expect(pages).not.toHaveBeenCalled()
  })

  it('follows by itself, to a new profile too', async () => {
    const { writer, openReader } = await pair({ follow: true })
    const reader = await openReader()
    await writer.add('t', [1])
    await vi.waitUntil(() => reader.has('t', 1), SOON)
    await writer.compact({ profile: 'fast' })
    await vi.waitUntil(async () => (await reader.stats()).profile === 'fast', SOON)
    await reader.close()
    expect(await failureOf(reader.refresh())).toBe('CLOSED')
  })
})

it('sees only whole commits while its writer compacts, is killed and starts again', async () => {
  const temporary = newTemporaryFolder()
  const folder = newPath()
  await (await opened(folder)).close()
  const reader = await opened(folder, { readOnly: true, follow: true })
  let seen = 0
  for (let run = 0; run < 3; run++) {
    const calls = Array.from({ length: 400 }, (_, i): Call => {
      return i % 50 === 49 ? ['compact'] : ['tag', 400 * run + i, ['a', 'b']]
    })
    const writer = startWriter(folder, calls)
    await vi.waitUntil(async () => {
      const [{ size: a = 0 } = {}, { size: b = 0 } = {}] = await collect(reader.tags())
      expect(a).toBe(b)
      expect(a).toBeGreaterThanOrEqual(seen)
      seen = a
      expect(readdirSync(temporary).filter((name) => /-copy-/.test(name)).length).toBeLessThan(3)
      return writer.count('done') > 200
    }, SOON)
    await writer.kill()
    const [, last] = calls.slice(0, writer.count('done')).findLast(([name]) => name === 'tag')
    await vi.waitUntil(() => reader.has('b', last as number), SOON)
  }
  await expectSound(reader)
  await reader.close()
  expect(readdirSync(temporary).filter((name) => /-copy-/.test(name))).toEqual([])
})

it('catches up on commits whose logs it never saw', async () => {
  const folder = newPath()
  const writer = await opened(folder)
  const model = await furnish(writer)
  await writer.close()
  const reader = await opened(folder, { readOnly: true })
  await model.expectIn(reader)
  for (const call of [
    ['delete', 'large'],
    ['add', 'é', [1]],
    ['add', 'tiny', [6]],
  ] as Call[]) {
    const next = await opened(folder)
    perform(model, call)
    await perform(next, call)
    await next.close()
  }
  expect(await reader.refresh()).toBe(true)
  await model.expectIn(reader)
})

it('keeps up while its writer moves from log to log', async () => {
  const folder = newPath()
  const writer = await opened(folder)
  const reader = await opened(folder, { readOnly: true })
  const filler = randomBytes(700_000)
  for (let id = 0; id < 20; id++) {
    await Promise.all([writer.add('t', [id]), writer.setMeta('t', filler)])
    expect([await reader.refresh(), await reader.count('t')]).toEqual([true, id + 1])
  }
  await expectSound(reader)
})

it('stays as it was while the folder cannot be read, and then goes on', async () => {
  const folder = newPath()
  const writer = await opened(folder)
  const reader = await opened(folder, { readOnly: true, follow: true })
  renameSync(join(folder, 'CURRENT'), join(folder, 'elsewhere'))
  await writer.compact()
  await writer.add('t', [1])
  expect([await failureOf(reader.refresh()), await reader.count('t')]).toEqual(['CORRUPT', 0])
  renameSync(join(folder, 'elsewhere'), join(folder, 'CURRENT'))
  await vi.waitUntil(() => reader.has('t', 1), SOON)
})

it('reports a change in a database that has no snapshots', async () => {
  const db = new PlainLevel()
  const writer = await opened(db)
  const reader = await opened(db, { readOnly: true })
  await writer.add('t', [1])
  expect([await reader.refresh(), await reader.refresh()]).toEqual([true, false])
})

it('does not keep its process alive, and leaves nothing behind', async () => {
  const folder = newPath()
  await opened(folder)
  const temporary = newTemporaryFolder()
  const program = `const { openStore } = await import('level-idset')
    await openStore(process.argv[1], { readOnly: true, follow: true })
    await new Promise((resolve) => setTimeout(resolve, 100))`
  await promisify(execFile)(process.execPath, ['--input-type=module', '-e', program, folder])
  expect(readdirSync(temporary)).toEqual([])
})

it('refuses to follow unless it is read-only', async () => {
  expect(await failureOf(opened(newPath(), { follow: true }))).toBe('INVALID_ARGUMENT')
})
