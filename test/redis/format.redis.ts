// What format-spec/redis.md promises. The keys of a cluster are in cluster.ts.
import { readFileSync } from 'node:fs'
import { expect, it } from 'vitest'
import { redis } from '../../lib/redis.js'
import { expectSound, opened } from '../store/suites/venue.js'
import { ownServer } from './servers.js'

const EXAMPLE = readFileSync('format-spec/redis.md', 'utf8')
  .match(/^(HSET|ZADD) .*/gm)
  .map((line) => line.split(' '))
const argumentOf = (word: string) => (/^0x/.test(word) ? Buffer.from(word.slice(2), 'hex') : word)

async function example() {
  const { url, admin } = await ownServer()
  for (const [command, ...words] of EXAMPLE) await admin.call(command, words.map(argumentOf))
  return { admin, store: await opened(redis(url, { timeout: 2000 }), { createIfMissing: false }) }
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
