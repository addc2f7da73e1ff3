// Damage to the records of numbers and of keys: what check says, and what salvage keeps.
import { MemoryLevel } from 'memory-level'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { salvage } from '../../lib/index.js'
import { describeKeys, describeNumberFields, readKeys, readNumbers } from '../../lib/internal.js'
import { KeyList } from '../../lib/store/records/key-list.js'
import { newRawLevel } from './places.js'
import { uuid } from './suites/keys.js'
import { collect, expectSound, failureOf, opened } from './suites/venue.js'

const COUNT = 600
const KEYS = Array.from({ length: COUNT }, (_, id) => uuid(id))
const [STATE, PAGE_0, PAGE_1, ROOT] = ['h\xf9', 'h\xfa0000000000', 'h\xfa0000000001', 'h\xfb']

/** Each ID has its own value as its price, but for the first. The last that had a key is dropped. */
async function furnished() {
  const db = newRawLevel()
  const store = await opened(db, { keys: true })
  await store.putAll(KEYS.map((key, id) => [key, { price: id, sold: true }]))
  await store.update(KEYS[0], { price: 0.5 })
  await store.drop(await store.put('dropped', {}))
  await store.close()
  const [segment] = await db.keys({ gt: 'p\xf8' }).all()
  return { db, segment }
}

async function flip(db, key: string) {
  const value = Buffer.from(await db.get(key))
  value[2] ^= 4
  await db.put(key, value)
}

async function salvaged(db) {
  const target = new MemoryLevel()
  const report = await salvage(db, target)
  const store = await opened(target, { keys: true })
  await expectSound(store)
  return { report, store }
}

it('salvages numbers, keys and the next ID of a sound store', async () => {
  const { report, store } = await salvaged((await furnished()).db)
  expect(report).toEqual({ tags: 1, ids: COUNT, numbers: COUNT, keys: COUNT, lost: [] })
  expect(await store.idsOf(KEYS)).toEqual([...KEYS.keys()])
  expect([await store.numbersOf(0), await store.numbersOf(9)]).toEqual([
    { price: 0.5 },
    { price: 9 },
  ])
  expect(await store.put('new', {})).toBe(COUNT + 1)
})

describe('a number field', () => {
  it('whose segment is damaged is named, and loses only its own numbers', async () => {
    const { db, segment } = await furnished()
    await flip(db, segment)
    const store = await opened(db)
    const problem = { kind: 'segment', field: 'price', first: 0, last: 65_535 }
    const message = expect.stringContaining('Number field "price" is damaged')
    expect((await store.check()).problems).toEqual([{ ...problem, message }])
    expect(await failureOf(collect(store.backup()))).toBe('CORRUPT')
    expect(await failureOf(collect(readNumbers(store)))).toBe('CORRUPT')
    expect(await collect(describeNumberFields(store))).toMatchObject([{ problems: [message] }])
    expect((await salvaged(db)).report).toMatchObject({ ids: COUNT, keys: COUNT, lost: [problem] })
  })

  it('whose head is damaged is rebuilt from its segments', async () => {
    const { db } = await furnished()
    await flip(db, 'h\xf8price')
    const { report, store } = await salvaged(db)
    expect(report.lost.map(({ kind, field }) => `${kind} ${field}`)).toEqual([
      'head price',
      'orphan price',
    ])
    expect([report.numbers, await store.numbersOf(9)]).toEqual([COUNT, { price: 9 }])
  })
})

describe('the keys', () => {
  it('of a damaged page are lost, and no others', async () => {
    const { db } = await furnished()
    await flip(db, PAGE_1)
    const damaged = await opened(db)
    const problem = { kind: 'head', keys: true, first: 256, last: 511 }
    expect((await damaged.check()).problems).toMatchObject([problem])
    expect(await failureOf(damaged.idsOf([KEYS[300]]))).toBe('CORRUPT')
    expect(await failureOf(collect(readKeys(damaged)))).toBe('CORRUPT')
    expect(await describeKeys(damaged)).toMatchObject({
      count: COUNT - 256,
      problems: { length: 1 },
    })
    expect(await damaged.idsOf([KEYS[3]])).toEqual([3])

    const { report, store } = await salvaged(db)
    expect(report).toMatchObject({ keys: COUNT - 256, numbers: COUNT, lost: [problem] })
    expect(await store.idsOf([KEYS[3], KEYS[300], KEYS[599]])).toEqual([3, undefined, 599])
  })

  it.each([
    ['state is damaged', (db) => flip(db, STATE)],
    ['state is missing', (db) => db.del(STATE)],
    ['root is damaged', (db) => flip(db, ROOT)],
    ['root is missing', (db) => db.del(ROOT)],
    ['index lacks a node', (db) => db.del(`${ROOT}7`)],
  ])('are all salvaged if their %s', async (what, harm) => {
    const { db } = await furnished()
    await harm(db)
    const damaged = await opened(db)
    expect((await damaged.check()).problems[0]).toMatchObject({ keys: true })
    expect((await describeKeys(damaged)).problems).toHaveLength(1)
    expect(await failureOf(collect(damaged.backup()))).toBe('CORRUPT')
    const { store, report } = await salvaged(db)
    expect(await store.idsOf(KEYS)).toEqual([...KEYS.keys()])
    const warns = report.lost.some(({ message }) => /given out again/.test(message))
    expect(warns).toBe(what.startsWith('state'))
    if (!warns) expect(await store.assignIds(['new'])).toEqual([COUNT + 1])
  })

  it.each([
    ['in one node', 0],
    ['in a node and its parent', COUNT],
  ])('are damaged if one has two IDs, %s', async (_, others) => {
    const db = newRawLevel()
    const writer = await opened(db, { keys: true })
    await writer.assignIds(['hat', ...KEYS.slice(0, others)])
    // A writer that fails to find the key leaves records that agree in all else.
    const matches = vi.spyOn(KeyList.prototype, 'matches').mockReturnValue(false)
    const id = await writer.put('hat', {}).finally(() => matches.mockRestore())
    const message = `The key "hat" has two IDs, 0 and ${others + 1}`
    expect((await writer.check()).problems).toMatchObject([{ keys: true, message }])
    await writer.close()
    const { store } = await salvaged(db)
    expect([await store.idsOf(['hat']), await store.keysOf([0])]).toEqual([[id], [undefined]])
  })

  it('are sound if they only share a fingerprint', async () => {
    const fingerprint = vi.spyOn(KeyList.prototype, 'fingerprint').mockReturnValue(7)
    onTestFinished(() => fingerprint.mockRestore())
    const store = await opened(newRawLevel(), { keys: true })
    await store.assignIds(KEYS.slice(0, 60))
    expect(await store.check()).toMatchObject({ ok: true, keys: 60 })
  })

  it('keep their latest IDs if an old page comes back', async () => {
    const { db } = await furnished()
    const old = await db.get(PAGE_0)
    const writer = await opened(db, { keys: true })
    await writer.drop(KEYS[5])
    const id = await writer.put(KEYS[5], {})
    await writer.close()
    await db.put(PAGE_0, old)
    const { report, store } = await salvaged(db)
    expect(report.lost.at(-1).message).toContain(`The ID 5 has lost the key "${KEYS[5]}"`)
    expect([await store.idsOf([KEYS[5]]), await store.keysOf([5])]).toEqual([[id], [undefined]])
  })
})
