import { MemoryLevel } from 'memory-level'
import { MemoryLevel as OldLevel } from 'memory-level-oldest'
import { expect, it } from 'vitest'
import { newClassicLevel, PlainLevel } from './places.js'
import { furnish } from './suites/maintenance.js'
import { expectSound, failureOf, opened } from './suites/venue.js'

it('touches nothing outside its sublevel, and leaves the database open', async () => {
  const db = newClassicLevel()
  const outside = ['!tags', '!tags2!hx', '!tags#', 'h', 'hx', 'ledger']
  for (const key of outside) await db.put(key, 'mine')
  const written: string[] = []
  db.on('write', (operations) => {
    for (const { key } of operations) written.push(Buffer.from(key).toString())
  })
  const sublevel = db.sublevel('tags')
  const store = await opened(sublevel)
  const model = await furnish(store)
  await store.compact()
  await model.expectIn(store)
  await expectSound(store)
  await store.close()

  expect(written.filter((key) => !key.startsWith('!tags!'))).toEqual([])
  expect(written.length).toBeGreaterThan(10)
  expect([db.status, sublevel.status]).toEqual(['open', 'open'])
  expect(await db.getMany(outside)).toEqual(outside.map(() => 'mine'))
})

it('refuses a database that holds other data, and writes nothing to it', async () => {
  for (const key of ['user:1', 'ledger', 'hello']) {
    const db = new MemoryLevel()
    await db.put(key, 'mine')
    expect(await failureOf(opened(db))).toBe('NOT_A_STORE')
    expect(await db.iterator().all()).toEqual([[key, 'mine']])
    await opened(db.sublevel('tags'))
  }
})

it('lets one store at a time write to a sublevel, and any number beside it', async () => {
  const db = new MemoryLevel()
  const first = await opened(db.sublevel('a'))
  expect(await failureOf(opened(db.sublevel('a')))).toBe('LOCKED')
  await (await opened(db.sublevel('b'))).add('t', [2])
  await first.add('t', [1])
  await first.close()
  expect((await (await opened(db.sublevel('a'))).get('t')).toArray()).toEqual([1])
})

it('notices a writer that it could not lock out, before overwriting its work', async () => {
  const db = new MemoryLevel()
  // Two clients of one remote database share no object.
  const client = () => {
    const methods = ['open', 'getSync', 'getMany', 'batch', 'iterator']
    const bound = methods.map((name) => [name, db[name].bind(db)])
    return { ...Object.fromEntries(bound), supports: db.supports }
  }
  const [first, second] = [await opened(client()), await opened(client())]
  await first.add('t', [1])
  expect(await failureOf(second.add('t', [2]))).toBe('LOCKED')
  await first.add('t', [3])
  expect((await (await opened(db)).get('t')).toArray()).toEqual([1, 3])
})

it.each([
  ['as of its opening, with snapshots', MemoryLevel, 1],
  ['as it is at each call, without them', PlainLevel, 2],
])('shows a reader the database %s', async (_, Level, expected) => {
  const db = new Level()
  const writer = await opened(db)
  await writer.add('t', [1])
  const reader = await opened(db, { readOnly: true })
  await reader.count('t')
  await writer.add('t', [2])
  expect(await reader.count('t')).toBe(expected)
})

it('says so when the database is closed under it', async () => {
  const db = new MemoryLevel()
  const store = await opened(db)
  await db.close()
  const calls = [store.add('t', [1]), store.get('u'), store.stats(), opened(db.sublevel('a'))]
  expect(await Promise.all(calls.map(failureOf))).toEqual(Array(4).fill('CLOSED'))
})

it('gives a database that keeps buffers no view of a larger one', async () => {
  const db = new MemoryLevel({ storeEncoding: 'view', keyEncoding: 'view', valueEncoding: 'view' })
  await furnish(await opened(db))
  for (const bytes of (await db.iterator().all()).flat() as never as Uint8Array[]) {
    expect(bytes.buffer.byteLength).toBe(bytes.length)
  }
})

it('knows the sublevels of abstract-level 1, which level@8 has', async () => {
  const db = new OldLevel()
  const products = db.sublevel('products')
  const store = await opened(db.sublevel('app').sublevel('index'))
  const also = [
    { type: 'put', sublevel: products, key: 'a', value: 'b' },
    { type: 'put', key: 'c', value: 'd' },
  ] as const
  await store.add('red', [2], { also })
  expect([await products.get('a'), await db.get('c')]).toEqual(['b', 'd'])
  expect(await failureOf(opened(db, { sublevel: ['app', 'index'] }))).toBe('LOCKED')
  await (await furnish(await opened(db, { sublevel: 'other' }))).expectIn(
    await opened(db.sublevel('other'), { readOnly: true }),
  )
  await expectSound(store)
})
