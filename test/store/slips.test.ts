// Calls that someone could well mean otherwise. Each is refused or understood, and loses nothing.
import { runInNewContext } from 'node:vm'
import { MemoryLevel } from 'memory-level'
import { expect, it } from 'vitest'
import { IdSet, inspect, openStore, salvage } from '../../lib/index.js'
import { headKey } from '../../lib/store/backends/level/keys.js'
import { seal } from '../../lib/store/records/seal.js'
import { hashTag } from '../../lib/store/records/tag-bytes.js'

const BYTES = { keyEncoding: 'view', valueEncoding: 'view' }

async function sample(db = new MemoryLevel(BYTES)) {
  const store = await openStore(db, { cacheBytes: 0 })
  await store.set('a', [1, 2, 3])
  return store
}

async function bytesOf(chunks) {
  const all = []
  for await (const chunk of chunks) all.push(...chunk)
  return Uint8Array.from(all)
}

it('delete refuses IDs rather than drop the whole tag', async () => {
  const store = await sample()
  const refusal = { code: 'INVALID_ARGUMENT', message: expect.stringContaining('use remove') }
  await expect(store.delete('a', [2])).rejects.toMatchObject(refusal)
  expect(await store.count('a')).toBe(3)
})

it.each([
  ['drop', [2, 'a'], 'use update'],
  ['drop', [2, ['a']], 'use update'],
  ['put', [2, {}, [{ type: 'put', key: 'k', value: 'v' }]], '{ also'],
  ['drop', [2, [{ type: 'del', key: 'k' }]], '{ also'],
])('%s refuses %j rather than ignore the last', async (name, args, hint) => {
  const store = await sample()
  const refusal = { code: 'INVALID_ARGUMENT', message: expect.stringContaining(hint) }
  await expect(store[name](...args)).rejects.toMatchObject(refusal)
  expect(await store.count('a')).toBe(3)
})

it('drop and removeIds can still be given to the forEach of a Set', async () => {
  const store = await openStore(new MemoryLevel(), { keys: true })
  await store.add('a', await store.assignIds(['hat', 'coat', 'scarf']))
  new Set(['hat']).forEach(store.drop as never, store)
  new Set([[1]]).forEach(store.removeIds as never, store)
  await store.add('a', [])
  expect((await store.get('a')).toArray()).toEqual([2])
})

it('every call refuses an option that it does not have', async () => {
  const store = await sample()
  const set = IdSet.of(1)
  const options = { offset: 1 }
  const calls = [
    ...['query', 'count', 'facets', 'explain', 'cursor'].map(
      (name) => () => store[name]('a', options),
    ),
    ...['check', 'compact'].map((name) => () => store[name](options)),
    ...['tags', 'backup'].map((name) => () => store[name](options)[Symbol.asyncIterator]().next()),
    ...['load', 'restore'].map((name) => () => store[name]([], options)),
    ...['toBytes', 'toRoaring', 'cursor'].map((name) => () => set[name](options)),
    () => store.tagsOf(1, options),
    () => store.rename('a', 'b', options),
    () => salvage(new MemoryLevel(), new MemoryLevel(), options),
    () => inspect(set.toBytes(), options),
  ]
  for (const call of calls) {
    await expect(async () => call()).rejects.toThrow(/An option must be one of .*, not "offset"/)
  }
  expect((await store.query('a', { offset: undefined })).size).toBe(3)
})

it('restore takes an ArrayBuffer, and bytes from another realm', async () => {
  const archive = await bytesOf((await sample()).backup())
  const foreign = runInNewContext('Uint8Array').from(archive)
  for (const bytes of [archive.buffer, foreign, [foreign]]) {
    const store = await openStore(new MemoryLevel())
    expect(await store.restore(bytes)).toEqual({ pairs: 3, tags: 1 })
  }
})

const putHead = (db, fields) =>
  db.put(headKey('a').slice(), seal(Uint8Array.of(...fields, 0, 0, 0, 0), hashTag('a')))

it('a tag from a later release is not taken for damage', async () => {
  const db = new MemoryLevel(BYTES)
  const store = await sample(db)
  await putHead(db, [32, 1])
  const calls = [
    () => store.get('a'),
    () => store.check(),
    () => store.delete('a'),
    () => bytesOf(store.backup()),
    () => store.close().then(() => salvage(db, new MemoryLevel())),
  ]
  for (const call of calls) {
    await expect(call()).rejects.toMatchObject({ code: 'UNSUPPORTED_VERSION' })
  }
})

it('a head whose pending removals claim to empty it is not taken at its word', async () => {
  const db = new MemoryLevel(BYTES)
  const store = await sample(db)
  const removalOfSeven = [7, 0, 0, 0, 0, 0, 0, 0, 0]
  await putHead(db, [4, 1, 1, ...removalOfSeven, ...IdSet.of(5).toBytes().subarray(1, -4)])
  await expect(store.get('a')).rejects.toMatchObject({ code: 'CORRUPT' })
})
