import { spawnSync } from 'node:child_process'
import { readdirSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { describe, expect, it } from 'vitest'
import { salvage } from '../../lib/index.js'
import { seeded } from '../support/random.js'
import { copyOf, filesOf, newPath } from './places.js'
import { ascending, ModelStore, scattered } from './suites/model.js'
import { expectSound, failureOf, opened } from './suites/venue.js'

const FLIPPER = fileURLToPath(new URL('programs/flip.mjs', import.meta.url))

/** A store with one table, as closed; and as it would be after a crash, with ten commits logged. */
async function furnished() {
  const random = seeded(1)
  const closed = newPath()
  const model = new ModelStore()
  for (let i = 0; i < 200; i++) model.set(`tag ${i}`, scattered(random, 1 + (i % 4), 5000))
  model.set('x', scattered(random, 1000))
  const first = await opened(closed)
  await first.load(model.tags().map(({ tag }) => [tag, model.get(tag)]))
  // A single change moves a tag of this size out of its head.
  model.add('x', [1])
  await first.add('x', [1])
  await first.close()

  const running = copyOf(closed)
  const later = model.copy()
  const second = await opened(running)
  for (let i = 0; i < 10; i++) {
    later.add(`tag ${i}`, [9000])
    await second.add(`tag ${i}`, [9000])
  }
  return { closed, model, crashed: copyOf(running), later }
}

const find = (folder: string, pattern: RegExp) => readdirSync(folder).find((f) => pattern.test(f))

/** Counts the outcomes of flipping bits all over a file, and more of them near its end. */
function flipBits(original: string, pattern: RegExp, model, count: number, salvages = false) {
  const random = seeded(count)
  const file = find(original, pattern)
  const length = 8 * statSync(join(original, file)).size
  const bits = Array.from({ length: count }, (_, i) => {
    return length - 1 - random.below(i % 3 ? length : Math.min(length, 4000))
  })
  const contents = Object.fromEntries(
    model.tags().map(({ tag }) => [tag, [...ascending(model.get(tag))]]),
  )
  const tally: Record<string, number> = {}
  while (bits.length > 0) {
    const folder = copyOf(original)
    const { stdout, signal, status, stderr } = spawnSync(process.execPath, [FLIPPER], {
      input: JSON.stringify({ folder, file, bits, contents, salvages }),
      encoding: 'utf8',
      cwd: dirname(folder),
      env: { ...process.env, TMPDIR: dirname(folder) },
    })
    const outcomes = stdout.split('\n').slice(0, -1)
    if (status !== 0) outcomes.push(signal ?? stderr)
    for (const outcome of outcomes) tally[outcome] = (tally[outcome] ?? 0) + 1
    bits.splice(0, outcomes.length)
  }
  return tally
}

describe('a flipped bit', () => {
  it('in a table is an error or is reported, unless it is in padding', async () => {
    const { closed, model } = await furnished()
    const tally = flipBits(closed, /\.ldb$/, model, 70)
    expect(['reported', 'CORRUPT', 'IO', 'unharmed', 'SIGABRT']).toEqual(
      expect.arrayContaining(Object.keys(tally)),
    )
    expect(tally.reported).toBeGreaterThan(35)
  })

  it('in a table is put right by salvage', async () => {
    const { closed, model } = await furnished()
    expect(Object.keys(flipBits(closed, /\.ldb$/, model, 10, true))).toEqual(['whole'])
  })

  it.each([/\.log$/, /^MANIFEST/, /^CURRENT/])(
    'in %o keeps the store from opening',
    async (file) => {
      const { crashed, later } = await furnished()
      expect(Object.keys(flipBits(crashed, file, later, 30))).toEqual(['CORRUPT'])
    },
  )

  it('in the log is put right by salvage', async () => {
    const { crashed, later } = await furnished()
    expect(Object.keys(flipBits(crashed, /\.log$/, later, 4, true))).toEqual(['whole'])
  })
})

async function salvaged(folder: string) {
  const before = filesOf(folder)
  const target = newPath()
  const { lost } = await salvage(folder, target)
  expect(filesOf(folder)).toEqual(before)
  const store = await opened(target)
  await expectSound(store)
  return { lost: lost.map(({ message }) => message).join('\n'), store }
}

async function expectRefused(folder: string, reason: RegExp) {
  const before = filesOf(folder)
  for (const readOnly of [false, true]) {
    const error = { code: 'CORRUPT', message: expect.stringMatching(reason) }
    await expect(opened(folder, { readOnly })).rejects.toMatchObject(error)
  }
  expect(filesOf(folder)).toEqual(before)
}

it.each([/^CURRENT/, /^MANIFEST/])(
  'refuses a store without %o, and salvages all of it',
  async (file) => {
    const { crashed, later } = await furnished()
    rmSync(join(crashed, find(crashed, file)))
    await expectRefused(crashed, /is missing.*salvage/)
    await later.expectIn((await salvaged(crashed)).store)
  },
)

it.each([
  ['deleted', (path: string) => rmSync(path), /\.ldb is missing/],
  ['cut short', (path: string) => truncateSync(path, 3000), /\.ldb has the wrong length/],
])('refuses a store whose table is %s, and salvages the logged tags', async (_, harm, reason) => {
  const { crashed } = await furnished()
  harm(join(crashed, find(crashed, /\.ldb$/)))
  await expectRefused(crashed, reason)
  const { lost, store } = await salvaged(crashed)
  expect(lost).toMatch(reason)
  expect((await store.stats()).tags).toBe(10)
})

it('refuses a crashed store without its log, and lets a closed one do without', async () => {
  const { closed, model, crashed } = await furnished()
  for (const folder of [closed, crashed]) rmSync(join(folder, find(folder, /\.log$/)))
  await expectRefused(crashed, /\.log is missing/)
  await model.expectIn(await opened(closed))
})

it('takes a torn end of the log for a write that was never acknowledged', async () => {
  const { crashed, later } = await furnished()
  const log = join(crashed, find(crashed, /\.log$/))
  truncateSync(log, statSync(log).size - 20)
  later.remove('tag 9', [9000])
  const store = await opened(crashed)
  await later.expectIn(store)
  await expectSound(store)
})

it('salvages the commits on both sides of a stretch of the log that is wiped', async () => {
  const { crashed, later } = await furnished()
  const log = join(crashed, find(crashed, /\.log$/))
  const bytes = readFileSync(log)
  const inThirdCommit = bytes.indexOf('htag 2')
  writeFileSync(log, bytes.fill(0xee, inThirdCommit - 20, inThirdCommit + 20))
  await expectRefused(crashed, /\.log is damaged at byte/)
  const { lost, store } = await salvaged(crashed)
  expect(lost).toMatch(/a write or a record is lost/)
  later.remove('tag 2', [9000])
  await later.expectIn(store)
})

it('notices that a closed store has lost its last commits', async () => {
  const { closed, crashed } = await furnished()
  await (await opened(crashed)).close()
  writeFileSync(join(closed, 'IDSET'), readFileSync(join(crashed, 'IDSET')))
  await expect(opened(closed)).rejects.toThrow(/once held 12 commits, and now ends after 2/)
})

it('names the tags of a block that is wiped, and salvages those around it', async () => {
  const { closed, model } = await furnished()
  const table = join(closed, find(closed, /\.ldb$/))
  writeFileSync(table, readFileSync(table).fill(0, 500, 1012))
  const { problems } = await (await opened(closed, { readOnly: true })).check()
  expect(problems[0].message).toMatch(/a damaged block; tags from the first to "tag \d+"/)
  const { lost, store } = await salvaged(closed)
  expect(lost).toContain(problems[0].message)
  expect((await store.get('tag 99')).toArray()).toEqual([...ascending(model.get('tag 99'))])
  expect(await store.count('x')).toBe(1001)
})

it("salvages the newest values, even from a table that is older than its file's number", async () => {
  const folder = newPath()
  for (const id of [1, 2]) {
    const store = await opened(folder)
    await store.add('t', [id])
    await store.close()
  }
  const [older] = readdirSync(folder)
    .filter((file) => file.endsWith('.ldb'))
    .sort()
  writeFileSync(join(folder, '000099.ldb'), readFileSync(join(folder, older)))
  for (const file of [older, 'CURRENT']) rmSync(join(folder, file))
  const { lost, store } = await salvaged(folder)
  expect([lost, (await store.get('t')).toArray()]).toEqual(['CURRENT is missing', [1, 2]])
  expect(await failureOf(salvage(folder, `${folder}/`))).toBe('INVALID_ARGUMENT')
})
