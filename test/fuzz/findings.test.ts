// What the fuzzers have found, each with the rest of its kind.
import { addExtension, Packr } from 'msgpackr'
import { describe, expect, test } from 'vitest'
import { openStore, salvage } from '../../lib/index.js'
import { EntryKind } from '../../lib/store/maintenance/entries.js'
import { pack } from '../../lib/store/records/message-pack.js'
import { encodePart, PartKind } from '../../lib/store/records/part.js'
import { Schema } from '../../lib/store/records/schema.js'
import { sealed } from '../../lib/store/records/seal.js'
import { hashTag } from '../../lib/store/records/tag-bytes.js'
import { varint } from '../spec/assemble.js'
import { seeded } from '../support/random.js'
import { pickHead, putHead } from './column-stock.js'
import { doubling } from './message-pack.js'
import { join } from './mutate.js'
import { contentsOf, newDatabase, newStore, settleLedger } from './store-oracle.js'
import { TAG } from './tag-records.js'
import { framed } from './targets/archive.js'
import { plant } from './targets/head.js'

const CORRUPT = { name: 'IdSetError', code: 'CORRUPT' }

describe('MessagePack', () => {
  const withMetadata = (packed: Uint8Array) =>
    framed(
      [{ version: 1 }, [[0, Buffer.from('t'), EntryKind.Metadata, packed]], { ids: 0 }].map(pack),
    )
  const extended = (value: unknown) => new Packr({ structuredClone: true }).pack(value)
  const nested = (levels: number) => (levels === 0 ? 1 : [nested(levels - 1)])

  test('shared references in a frame are refused, not followed', async () => {
    const archive = framed([join([doubling(60), [0]])])
    await expect((await newStore()).restore(archive)).rejects.toMatchObject(CORRUPT)
  })

  test.each([
    ['shared references', join([doubling(3)])],
    ['a record', extended({ a: 1 })],
    ['a Set', extended(new Set([1]))],
    ['an Error', extended(new Error('x'))],
    ['a RegExp', extended(/x/)],
    ['a typed array', extended(Float64Array.of(1))],
    ['a wide bigint', extended(2n ** 70n)],
    ['the marker that is never used', Uint8Array.of(0xc1)],
    ['a timestamp of one byte', Uint8Array.of(0xd4, 0xff, 0)],
    ['too many levels', pack(nested(65))],
  ])('metadata with %s is refused', async (_, packed) => {
    await expect((await newStore()).restore(withMetadata(packed))).rejects.toMatchObject(CORRUPT)
  })

  test("metadata that the program's own extension would make unreadable is not written", async () => {
    class Day extends Date {}
    addExtension({ Class: Day, type: 9, write: String, read: (text) => new Day(text) })
    const writing = (await newStore()).setMeta('t', [new Day(0)])
    await expect(writing).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' })
  })

  test.each(Object.getOwnPropertyNames(Object.prototype).filter((key) => key !== '__proto__'))(
    'metadata keeps the keys "toJSON" and %j as data',
    async (key) => {
      const store = await newStore()
      await store.setMeta('t', { toJSON: 1, [key]: 2 })
      expect(Object.entries(await store.getMeta('t'))).toEqual([
        ['toJSON', 1],
        [key, 2],
      ])
    },
  )

  test('metadata with every marker that we write, around bytes that look like others, is read', async () => {
    const lengths = [0, 15, 31, 32, 255, 256, 65_535, 65_536]
    const value = [
      [null, true, false, 0.5, 2n ** 63n, -1n, nested(62)],
      [0xc1, 0xc1c1, 0xc1c1c1c1, -0x3f, -0x3e3f, -0x3e3e3e3f, -1, 127],
      [0, 1e12, 1e12 + 1, -1e12].map((time) => new Date(time)),
      lengths.map((length) => new Uint8Array(length).fill(0xc1)),
      lengths.map((length) => 'Ԁ'.repeat(length >> 1)),
      [15, 16, 65_536].map((length) => Array(length).fill(0)),
      [15, 16, 65_536].map((length) => ({ ...Array(length).fill(0) })),
    ]
    const store = await newStore()
    await store.restore(withMetadata(pack(value)))
    expect(pack(await store.getMeta('t'))).toSatisfy((bytes) =>
      Buffer.from(bytes).equals(pack(value)),
    )
  })
})

test('a tag at the last generation stays readable after a write', async () => {
  const holdingFive = join([[0], varint(Number.MAX_SAFE_INTEGER), [16, 5]])
  const db = await plant({ head: sealed(holdingFive, hashTag(TAG)), parts: [] })
  const store = await openStore(db, { ids: 'bigint', cacheBytes: 0 })
  await store.add(TAG, [6n])
  expect((await contentsOf(store)).get(TAG)).toEqual([5n, 6n])
})

test('salvage names the tag whose damaged head hides a segment from a later release', async () => {
  const finalBlockOfCodec15 = Uint8Array.of(0x1f, 5)
  const parts = [encodePart(TAG, 0, PartKind.Segment, finalBlockOfCodec15)]
  const db = await plant({ head: new Uint8Array(8), parts })
  await expect(salvage(db, newDatabase())).rejects.toMatchObject({
    code: 'UNSUPPORTED_VERSION',
    message: expect.stringContaining(`Tag "${TAG}"`),
  })
})

test("blames the store, not the caller, when the keys' next ID has a key already", async () => {
  const db = newDatabase()
  const state = Uint8Array.of(0x68, 0xf9)
  const first = await openStore(db, { keys: true })
  await first.assignIds(['a'])
  const earlier = await db.get(state)
  await first.assignIds(['b'])
  await first.close()
  await db.put(state, earlier)

  const store = await openStore(db, { keys: true })
  await expect(store.assignIds(['c'])).rejects.toMatchObject({ code: 'CORRUPT' })
  expect(await store.keysOf([0, 1])).toEqual(['a', 'b'])
  await store.close()
})

test('makes columns without the places that a schema lists while it is being cleared', async () => {
  const db = newDatabase()
  const first = await openStore(db)
  await first.put(1, { colour: 'red', sold: true })
  await first.close()
  const { name } = await pickHead(db, /^$/, seeded(1))
  const stale = Object.assign(new Schema(), { probed: new Set(['gone']), windows: [7] })
  await putHead(db, name, stale.encode())
  await settleLedger(db)

  const store = await openStore(db)
  await store.put(2, { colour: 'blue' })
  expect(await store.check()).toMatchObject({ ok: true })
  expect(await store.items([1])).toEqual([{ colour: ['red'], sold: true }])
  await store.close()
})
