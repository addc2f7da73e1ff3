import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import {
  existsSync,
  mkdirSync,
  readdirSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { dirname, join } from 'node:path'
import { Worker } from 'node:worker_threads'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { openStore } from '../../lib/index.js'
import { seeded } from '../support/random.js'
import { filesOf, newClassicLevel, newPath } from './places.js'
import type { Call } from './suites/history.js'
import { furnish } from './suites/maintenance.js'
import { scattered } from './suites/model.js'
import { collect, expectSound, failureOf, opened } from './suites/venue.js'
import { startWriter } from './writer-process.js'

async function expectRefusedUntouched(folder: string, code = 'NOT_A_STORE') {
  const before = filesOf(folder)
  for (const readOnly of [false, true])
    expect(await failureOf(opened(folder, { readOnly }))).toBe(code)
  expect(filesOf(folder)).toEqual(before)
}

describe('a place that is not a store', () => {
  it.each(['notes.txt', 'LOG', '000003.log', 'CURRENT'])(
    'is refused if it holds %s',
    async (file) => {
      const folder = newPath()
      mkdirSync(folder)
      writeFileSync(join(folder, file), 'mine')
      await expectRefusedUntouched(folder)
      expect(await failureOf(opened(join(folder, file)))).toBe('NOT_A_STORE')
    },
  )

  it("is refused if it is someone else's LevelDB", async () => {
    const db = newClassicLevel()
    await db.put('hello', 'world')
    await db.close()
    await expectRefusedUntouched(db.location)
  })

  it('is not created by a reader', async () => {
    const folder = newPath()
    await failureOf(opened(folder, { readOnly: true }))
    await failureOf(opened(folder, { createIfMissing: false }))
    expect(existsSync(folder)).toBe(false)
  })

  it('is refused if it is no path or database, as is an option that does not exist', async () => {
    const folder = newPath()
    const wrong = [{ readonly: true }, { ids: 'string' }, { cacheBytes: -1 }, { sync: 0 }, 'r']
    const calls = [
      ...['', undefined, 7, {}].map((where) => opened(where as never)),
      ...wrong.map((options) => openStore(folder, options as never)),
    ]
    expect(await Promise.all(calls.map(failureOf))).toEqual(Array(9).fill('INVALID_ARGUMENT'))
    expect(existsSync(folder)).toBe(false)
  })
})

it('makes a store in a folder that holds only what systems put there', async () => {
  const folder = newPath()
  mkdirSync(folder)
  writeFileSync(join(folder, '.DS_Store'), '')
  await expectSound(await opened(folder))
})

it('opens by its path a store that was made in a ClassicLevel, or has lost its IDSET file', async () => {
  const db = newClassicLevel()
  const made = await opened(db)
  const model = await furnish(made)
  await made.close()
  await db.close()
  for (let round = 0; round < 2; round++) {
    const store = await opened(db.location)
    await model.expectIn(store)
    await store.close()
    rmSync(join(db.location, 'IDSET'))
  }
})

describe('a second writer', () => {
  it('is refused in this process, by any name, and that lets no other process in', async () => {
    const folder = newPath()
    const store = await opened(folder)
    symlinkSync(folder, `${folder}-link`)
    for (const path of [folder, `${folder}/`, `${folder}/../store`, `${folder}-link`]) {
      await expect(opened(path)).rejects.toMatchObject({
        code: 'LOCKED',
        message: expect.stringMatching(/in this process.*read-only/),
      })
    }
    const library = new URL('../../dist/lib/index.js', import.meta.url).href
    const worker = new Worker(
      `const { workerData: [library, folder], parentPort } = require('node:worker_threads')
      import(library).then(({ openStore }) => openStore(folder))
        .catch((error) => error.code).then((outcome) => parentPort.postMessage(outcome))`,
      { eval: true, workerData: [library, folder] },
    )
    expect(await once(worker, 'message')).toEqual(['LOCKED'])
    await startWriter(folder, []).until('failed LOCKED')
    await store.close()
    await opened(`${folder}/`)
  })

  it('is refused when two open a new store at once', async () => {
    const folder = newPath()
    const outcomes = await Promise.all([opened(folder), opened(folder)].map(failureOf))
    expect(outcomes.sort()).toEqual(['LOCKED', 'no error'])
  })

  it('is told which other process has the store, until that one dies', async () => {
    const folder = newPath()
    const writer = startWriter(folder, [['add', 't', [1]]])
    await writer.until('idle')
    await expect(opened(folder)).rejects.toMatchObject({
      code: 'LOCKED',
      message: expect.stringContaining(`process ${writer.pid}`),
    })
    await writer.kill()
    expect(await (await opened(folder)).count('t')).toBe(1)
  })
})

describe('a reader', () => {
  it('leaves the folder byte for byte as it was, and nothing elsewhere', async () => {
    const folder = newPath()
    const writer = await opened(folder)
    const model = await furnish(writer)
    vi.stubEnv('TMPDIR', dirname(folder))
    onTestFinished(() => void vi.unstubAllEnvs())
    for (let round = 0; round < 2; round++) {
      const before = filesOf(folder)
      const store = await opened(folder, { readOnly: true })
      await model.expectIn(store)
      await expectSound(store)
      await collect(store.backup())
      await store.close()
      expect(filesOf(folder)).toEqual(before)
      expect(readdirSync(dirname(folder))).toEqual(['store'])
      await writer.close()
    }
  })

  it('sees whole commits, and every acknowledged one, beside a writer in another process', async () => {
    const folder = newPath()
    const calls = Array.from({ length: 1200 }, (_, id): Call => {
      return id % 20 === 19 ? ['compact'] : ['tag', id, ['a', 'b']]
    })
    const writer = startWriter(folder, calls)
    await writer.until('done')
    const first = await opened(folder, { readOnly: true })
    const seenFirst = await first.count('a')
    for (let round = 0; round < 15; round++) {
      const acknowledged = calls.slice(0, writer.count('done')).filter(([name]) => name === 'tag')
      const store = await opened(folder, { readOnly: true })
      const [a, b] = [await store.count('a'), await store.count('b')]
      expect(a).toBe(b)
      expect(a).toBeGreaterThanOrEqual(acknowledged.length)
      await expectSound(store)
      await store.close()
    }
    expect(await first.count('b')).toBe(seenFirst)
    expect(writer.lines.filter((line) => line.startsWith('failed'))).toEqual([])
  })
})

it.each(['folder', 'sublevel'])('gives the space back when it compacts a %s', async (kind) => {
  const folder = newPath()
  const store = await opened(
    kind === 'folder' ? folder : newClassicLevel(folder).sublevel('a').sublevel('b'),
  )
  const bytes = () => [...filesOf(folder).values()].join('').length * 0.75
  await store.set('large', scattered(seeded(1), 100_000))
  await store.add('tiny', [1])
  await store.compact()
  expect(bytes()).toBeGreaterThan(450_000)
  expect(bytes()).toBeLessThan(1.1 * (await store.stats()).bytes)
  await store.delete('large')
  await store.compact()
  expect(bytes()).toBeLessThan(20_000)
})

it('keeps no replaced record after compact, even if all lie in one table', async () => {
  const folder = newPath()
  const store = await opened(folder)
  // These are over LevelDB's write buffer, which is flushed with all the versions that it holds.
  for (let round = 0; round < 10; round++) await store.setMeta('a', randomBytes(500_000))
  await store.compact()
  await store.close()
  const sizes = readdirSync(folder).map((name) => statSync(join(folder, name)).size)
  expect(sizes.reduce((a, b) => a + b)).toBeLessThan(600_000)
})
