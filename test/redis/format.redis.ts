// What format-spec/redis.md promises. The keys of a cluster are in cluster.ts.
import { readFileSync } from 'node:fs'
import { pack } from 'msgpackr'
import { describe, expect, it } from 'vitest'
import { IdSet } from '../../lib/index.js'
import { redis } from '../../lib/redis.js'
import { sealed } from '../../lib/store/records/seal.js'
import { hashTag } from '../../lib/store/records/tag-bytes.js'
import { expectSound, failureOf, opened } from '../store/suites/venue.js'
import { ownServer } from './servers.js'

const EXAMPLE = readFileSync('format-spec/redis.md', 'utf8')
  .match(/^(HSET|ZADD) .*/gm)
  .map((line) => line.split(' '))
const argumentOf = (word: string) => (/^0x/.test(word) ? Buffer.from(word.slice(2), 'hex') : word)

async function example() {
  const { url, admin } = await ownServer()
  for (const [command, ...words] of EXAMPLE) await admin.call(command, words.map(argumentOf))
  return {
    url,
    admin,
    store: await opened(redis(url, { timeout: 2000 }), { createIfMissing: false }),
  }
}

it('reads the example of the specification', async () => {
  const { store } = await example()
  expect([(await store.get('red')).toArray(), await store.getMeta('red')]).toEqual([
    [3, 17, 42],
    'warm',
  ])
  await expectSound(store)
})

it('writes the specified keys, fields and receipts, and leaves none of a deleted tag', async () => {
  const { url, admin } = await ownServer()
  const store = await opened(redis(url))
  await store.add('red', [3, 17, 42])
  await store.setMeta('red', 'warm')
  const keys = (await admin.keys('*')).sort()
  const receipt = expect.stringMatching(/^idset:\{0\}:w:./)
  expect(keys).toEqual(['idset:store', 'idset:{0}:t:red', 'idset:{0}:tags', receipt])
  expect(await admin.hgetallBuffer(keys[0])).toEqual({
    groups: Buffer.from('1'),
    manifest: argumentOf(EXAMPLE[1][3]),
  })
  const { h, v, ...parts } = await admin.hgetallBuffer(keys[1])
  expect(String(v)).toMatch(new RegExp(`^\\d+:${h.readUInt32LE(h.length - 4)}$`))
  expect(Object.keys(parts)).toEqual([expect.stringMatching(/^\d+$/)])
  expect(await admin.zscore(keys[2], 'red')).toBe('0')
  expect(await admin.get(keys[3])).toBe('2:')
  expect(await Promise.all(keys.map(async (key) => (await admin.ttl(key)) > 0))).toEqual([
    false,
    false,
    false,
    true,
  ])
  await store.delete('red')
  expect((await admin.keys('*')).sort()).toEqual(['idset:store', receipt])
})

it("writes nothing while it is another writer's turn", async () => {
  const { store, admin } = await example()
  await admin.set('idset:{0}:turn', 'another')
  await expect(store.add('red', [1])).rejects.toThrow('Other writers kept changing tag "red"')
  await admin.del('idset:{0}:turn')
  await store.add('red', [2])
  expect((await store.get('red')).toArray()).toEqual([2, 3, 17, 42])
  expect(await admin.hget('idset:{0}:t:red', 'v')).toMatch(/^208484732873:/)
})

describe('version 2', () => {
  it('comes with the first number, and not with opening, searching or items of tags', async () => {
    const { store, admin } = await example()
    await store.put(1, { colour: 'red' })
    await store.search({ facets: ['colour'] })
    expect(await admin.hgetBuffer('idset:store', 'manifest')).toEqual(argumentOf(EXAMPLE[1][3]))
    expect(await admin.exists('idset:{0}:turn', 'idset:{0}:changes')).toBe(0)

    await store.update(1, { price: 2 })
    await store.add('red', [1])
    expect(await admin.hget('idset:store', 'version')).toBe('2')
    expect(await admin.get('idset:{0}:turn')).toMatch(/^v2:[0-9a-f]+:2:0$/)
    expect(await admin.ttl('idset:{0}:turn')).toBe(-1)
    const price = Buffer.from('\xf8price', 'latin1')
    expect(await admin.zrangeBuffer('idset:{0}:reserved', 0, -1)).toEqual([price])
    const scores = [price, 'red'].map((name) => admin.zscore('idset:{0}:changes', name))
    expect(await Promise.all(scores)).toEqual(['1', '2'])
  })

  it('is taken up by a writer that opened version 1, which never puts that back', async () => {
    const { url, store, admin } = await example()
    const reader = await opened(redis(url, { upgrade: true }))
    const values = async () => (await reader.search({ facets: ['a'] })).facets.a.length
    expect(await values()).toBe(0)
    await store.compact({ profile: 'fast' })
    await store.add('a:1', [1])
    expect(await values()).toBe(1)
    // As a release that knows only version 1 would, when it compacts.
    await admin.hset('idset:store', 'manifest', argumentOf(EXAMPLE[1][3]))
    expect(await (await opened(redis(url))).stats()).toMatchObject({ formatVersion: 3 })
  })

  it('is completed by a writer that finds a feed which a dead one made', async () => {
    const { store, admin } = await example()
    await admin.set('idset:{0}:turn', 'v2:abc:0:0')
    await store.add('red', [1])
    expect(await admin.hget('idset:store', 'version')).toBe('2')
    expect(await admin.get('idset:{0}:turn')).toBe('v2:abc:1:0')
  })

  it('keeps the feed short, and a reader that falls behind it still sees every write', async () => {
    const { url, store, admin } = await example()
    const reader = await opened(redis(url, { upgrade: true }))
    const values = async () => (await reader.search({ facets: ['a'] })).facets.a.length
    expect(await values()).toBe(0)
    await store.add('a:1', [1])
    await store.load(Array.from({ length: 17_000 }, (_, i) => [`other${i}`, 1]))
    expect(await admin.zcard('idset:{0}:changes')).toBe(16_384)
    expect(await values()).toBe(1)
  })
})

it('closes the gate in version 3, with the one value that no writer of 1.1 passes or replaces', async () => {
  const { store, admin } = await example()
  await store.put(1, { price: 2 })
  const feed = (await admin.get('idset:{0}:turn')).split(':')[1]
  await store.compact({ columns: true })
  await store.add('red', [1])
  expect(await admin.get('idset:{0}:turn')).toBe('v2:')
  expect(await admin.get('idset:{0}:turn-state')).toMatch(new RegExp(`^v2:${feed}:\\d+:0:3$`))
  expect(await admin.hmget('idset:store', 'version', 'laterVersion')).toEqual(['2', '3'])
})

it('leaves alone a store that a later release has upgraded, or is upgrading', async () => {
  const { url, store, admin } = await example()
  await admin.mset('idset:{0}:turn', 'v2:', 'idset:{0}:turn-state', 'v2:abc:0:0:99')
  const calls = [
    () => store.add('red', [1]),
    () => store.put(1, { price: 1 }),
    () => opened(redis(url, { upgrade: true })),
  ]
  for (const call of calls) expect(await failureOf(call())).toBe('UNSUPPORTED_VERSION')
  expect(await admin.get('idset:{0}:turn-state')).toBe('v2:abc:0:0:99')
  expect(await admin.hget('idset:{0}:t:red', 'v')).toMatch(/^208484732872:/)
  await admin.hset('idset:store', 'version', 2, 'laterVersion', 99)
  expect(await failureOf(opened(redis(url)))).toBe('UNSUPPORTED_VERSION')
})

function intentOf(...steps: [string, string, ...Uint8Array[]][]) {
  const packed = steps.map(([name, ...rest]) => Buffer.from(pack([Buffer.from(name), ...rest])))
  return Buffer.from(sealed(Buffer.concat([Buffer.of(steps.length), ...packed]), hashTag('intent')))
}

const editsOf = (...numbers: number[]) => Buffer.from(Float64Array.from(numbers).buffer)

it('finishes an intent before it writes an item', async () => {
  const { store, admin } = await example()
  const intent = intentOf(
    ['red', 'edits', editsOf(0, 3, Number.NaN, 1, 2, 1)],
    ['blue', 'add', Buffer.from(IdSet.of(5, 6).toBytes())],
    ['green', 'same'],
  )
  await admin.hset('idset:{0}:items', 'intent', intent)
  await store.drop(5)
  const sets = await Promise.all(['red', 'blue', 'green'].map((tag) => store.get(tag)))
  expect(sets.map((set) => set.toArray())).toEqual([[17, 42, 65_538], [6], [6]])
  expect(Object.keys(await admin.hgetall('idset:{0}:items'))).toEqual(['epoch'])
})

it('leaves the offer of a writer of 1.1 alone, for that writer to withdraw and commit', async () => {
  const { store, admin } = await example()
  await admin.hset('idset:{0}:q:red', 'abc:7', '+0.99')
  await admin.set('idset:{0}:w:abc', '7:offered')
  for (const id of [1, 2]) await store.add('red', [id])
  expect((await store.get('red')).toArray()).toEqual([1, 2, 3, 17, 42])
  expect(await admin.get('idset:{0}:w:abc')).toBe('7:offered')
  await expectSound(store)
})
