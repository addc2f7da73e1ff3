// format-spec/keys.md and format-spec/archive.md, against the library and a reader made from them.
import { pack } from 'msgpackr'
import { expect, it, onTestFinished, vi } from 'vitest'
import { framed } from '../fuzz/targets/archive.js'
import { bytesOf, examplesIn, recordsIn } from './format-examples.js'
import { newRawLevel } from './places.js'
import { readStore } from './reference.js'
import { isOfKeys, packKey, readAnyArchive, readKeys } from './reference-keys.js'
import { AWKWARD_KEYS, uuid } from './suites/keys.js'
import { collect, expectSound, failureOf, opened } from './suites/venue.js'

const entriesOf = (db) => db.iterator({ keyEncoding: 'buffer' }).all()
const archiveOf = async (store) => Buffer.concat(await collect(store.backup()))

it("writes the specifications' examples, byte for byte", async () => {
  const random = vi.spyOn(Math, 'random').mockReturnValue(0.25)
  onTestFinished(() => random.mockRestore())
  const key = '0b9f5c1e-7a40-4d2b-9c63-e81f20a4d577'
  const keys = new Map([0, 2].map((id) => [id, id === 0 ? 'hat' : key]))
  const db = newRawLevel()
  const store = await opened(db, { keys: true })
  await store.assignIds(['hat', 'gone', key])
  await store.drop('gone')
  const records = (await entriesOf(db)).filter(isOfKeys)
  expect([records]).toEqual(examplesIn('keys').map(recordsIn))
  expect(readKeys(records)).toMatchObject({ keys, nextId: 3 })

  await store.put('hat', { sold: true, price: 12.5 })
  const [first, second] = examplesIn('archive').map(bytesOf)
  // The example is from a store without columns, so its first frame does not mention them.
  expect(readAnyArchive(await archiveOf(store))).toEqual(readAnyArchive(second))
  const withoutColumns = await opened(newRawLevel())
  await withoutColumns.restore(second)
  expect(await archiveOf(withoutColumns)).toEqual(second)
  expect(readAnyArchive(second)).toEqual({
    version: 2,
    contents: new Map([['sold', { ids: [0n] }]]),
    numbers: new Map([['price', [[0n, 12.5]]]]),
    keys,
    nextId: 3,
  })
  const tagsOnly = await opened(newRawLevel())
  await tagsOnly.restore(first)
  expect(await archiveOf(tagsOnly)).toEqual(first)
  expect(readAnyArchive(first).contents.get('red').ids).toEqual([3n, 17n, 42n, 70000n])
})

it('writes keys of every form, in a tree of three levels, that the reader can read', async () => {
  const db = newRawLevel()
  const store = await opened(db, { keys: true })
  const given = [...AWKWARD_KEYS, ...Array.from({ length: 17_000 }, (_, i) => uuid(i + 2))]
  await store.assignIds(given)
  await store.put(2 ** 40, { price: -0 })
  await store.put('far', { price: 0.1 })
  await store.drop(given[3])
  const keys = new Map([...given.entries(), [2 ** 40 + 1, 'far']])
  keys.delete(3)
  const entries = await entriesOf(db)
  const [stored, archived] = [readKeys(entries), readAnyArchive(await archiveOf(store))]
  expect(stored.depth).toBe(2)
  expect(archived.numbers).toEqual(readStore(entries).numbers)
  for (const found of [stored, archived]) {
    expect([[...found.keys].join(), found.nextId]).toEqual([[...keys].join(), 2 ** 40 + 2])
  }
})

const bytes = (text: string) => Buffer.from(text, 'latin1')
const NEXT_ID = [0, bytes('\xf9'), 3, Buffer.alloc(8)]
const page = (number: number, payload: Buffer) => [0, bytes(`\xfa000000000${number}`), 4, payload]

function archiveWith(entries: unknown[], keys: number, version = 2) {
  const frames = [{ version }, entries, { ids: 0, numbers: 0, keys }]
  return Buffer.from(framed(frames.map((frame) => pack(frame))))
}

it('restores a key that is in two places under its higher ID', async () => {
  const twice = Buffer.concat(['hat', 'coat', 'hat'].map(packKey))
  const archive = archiveWith([NEXT_ID, page(0, twice), page(1, packKey('coat'))], 4)
  expect([...readAnyArchive(archive).keys].join(' ')).toBe('2,hat 256,coat')
  const store = await opened(newRawLevel(), { keys: true })
  await store.restore(archive)
  expect(await store.assignIds(['hat', 'coat', 'new'])).toEqual([2, 256, 257])
  await expectSound(store)
})

const hat = packKey('hat')
const withPage = (payload: Buffer) => archiveWith([NEXT_ID, page(0, payload)], 1)

it.each([
  ['keys in version 1', 'kind', archiveWith([NEXT_ID, page(0, hat)], 1, 1)],
  ['keys without a next ID', 'next ID', archiveWith([page(0, hat)], 1)],
  ['a wrong count of keys', 'count', archiveWith([NEXT_ID, page(0, hat)], 2)],
  ['a page twice', 'order of names', archiveWith([NEXT_ID, page(0, hat), page(0, hat)], 2)],
  [
    'a next ID above 2^48',
    'next ID',
    archiveWith([NEXT_ID.with(3, bytes('\x01\0\0\0\0\0\x01\0'))], 0),
  ],
  ['a node', 'kind', archiveWith([NEXT_ID, [0, bytes('\xfb'), 4, hat]], 1)],
  ['hexadecimal digits as text', 'packing', withPage(bytes('\x08ab'))],
  ['a key that is not UTF-8', 'packing', withPage(bytes('\x04\xff'))],
  ['a UUID of digits alone in upper case', 'packing', withPage(bytes(`\x43${'\x11'.repeat(16)}`))],
  ['a key of 1,026 digits', 'key', withPage(bytes(`\x85\x10${'a'.repeat(513)}`))],
  ['a page that ends in an empty place', 'places', withPage(bytes('\x0chat\0'))],
  ['a page of 257 places', 'places', withPage(bytes(`${'\0'.repeat(256)}\x0chat`))],
])('refuses an archive with %s', async (_, rule, archive) => {
  expect(() => readAnyArchive(archive)).toThrow(rule)
  const store = await opened(newRawLevel())
  expect(await failureOf(store.restore(archive))).toBe('CORRUPT')
  expect(await store.stats()).toMatchObject({ formatVersion: 1, bytes: 0 })
})
