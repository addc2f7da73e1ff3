const { IdSet, IdSetError, openStore, parseQuery } = require('level-idset')
const { redis } = require('level-idset/redis')
const { createSearchClient } = require('level-idset/instantsearch')
const lists = require('level-idset/lists')

test('a store is written, reopened and checked', async () => {
  const writer = await openStore('jest.db')
  await writer.load([['red', Uint32Array.of(3, 17, 42)]])
  await writer.add('small', IdSet.fromBytes(Buffer.from(IdSet.of(17, 42, 99).toBytes())))
  await writer.close()

  const store = await openStore('jest.db', { readOnly: true })
  expect((await store.query(parseQuery('red AND small'))).toArray()).toEqual([17, 42])
  expect((await store.check()).ok).toBe(true)
  await store.close()
})

test('the entries share one class of errors', async () => {
  expect(() => redis(17)).toThrow(IdSetError)
  expect(() => createSearchClient(17)).toThrow(IdSetError)
  expect(() => lists.openList(Uint8Array.of(255))).toThrow(IdSetError)
  await expect(openStore('missing.db', { readOnly: true })).rejects.toThrow(IdSetError)
})
