// Servers that change roles or lose their data under a store that stays open.
import { setTimeout as sleep } from 'node:timers/promises'
import { Redis } from 'ioredis'
import { describe, expect, it, onTestFinished } from 'vitest'
import { openStore } from '../../lib/index.js'
import { redis } from '../../lib/redis.js'
import { expectSound, failureOf, opened } from '../store/suites/venue.js'
import {
  cutOff,
  HOST,
  hasValkey,
  holderOf,
  keyOf,
  lent,
  ownAddress,
  ownPair,
  ownServer,
  PRODUCTS,
  startCluster,
  untilReplicated,
  VALKEY,
} from './servers.js'

describe.for(PRODUCTS)('$product', ({ program }) => {
  describe.each(['a URL', 'a client'])(
    'after a failover behind one address, through %s',
    (kind) => {
      async function setUp() {
        const { primary, replica } = await ownPair(program)
        const { port, moveTo } = await ownAddress(primary)
        const server = kind === 'a URL' ? `redis://${HOST}:${port}` : lent(new Redis(port, HOST))
        const store = await opened(redis(server))
        await store.put(1, { colour: 'red', price: 1 })
        await untilReplicated(replica, primary)
        await cutOff(replica, primary)
        /** The old primary keeps its connections, and never hears from the new one. */
        const failOver = async () => {
          await replica.admin.replicaof('NO', 'ONE')
          await primary.admin.config('SET', 'masteruser', 'nobody', 'masterauth', 'wrong')
          await primary.admin.replicaof(HOST, replica.port)
          moveTo(replica)
          return opened(redis(replica.url))
        }
        return { store, failOver }
      }

      it('a read leaves the demoted server, and sees the writes to the new one', async () => {
        const { store, failOver } = await setUp()
        expect(await store.count('colour:red')).toBe(1)
        await (await failOver()).add('colour:red', [2])
        expect(await store.count('colour:red')).toBe(2)
      })

      it('the first write succeeds', async () => {
        const { store, failOver } = await setUp()
        const other = await failOver()
        await store.add('colour:red', [2])
        expect(await other.count('colour:red')).toBe(2)
      })

      it('a search forgets a lost write, although as many commits have followed', async () => {
        const { store, failOver } = await setUp()
        const colours = async () =>
          (await store.search({ facets: ['colour'] })).facets.colour.map(({ value }) => value)
        await store.add('colour:lost', [2])
        expect(await colours()).toEqual(['lost', 'red'])
        await (await failOver()).add('colour:kept', [2])
        expect(await colours()).toEqual(['kept', 'red'])
      })
    },
  )

  it('notices, in commits and in check, that its server has lost the store', async () => {
    const { url, admin } = await ownServer({}, { program })
    const store = await opened(redis(url))
    await store.add('t', [1])
    await admin.flushall()
    await expect(store.add('t', [2])).rejects.toThrow('is no longer on the server')
    expect(await failureOf(store.put(1, { price: 1 }))).toBe('CORRUPT')
    expect(await store.check()).toMatchObject({ ok: false })
    expect(await admin.keys('*:t:*')).toEqual([])
  })

  it('notices within a second that only the root is gone', async () => {
    const { url, admin } = await ownServer({}, { program })
    const store = await opened(redis(url))
    await store.add('t', [1])
    await admin.del('idset:store')
    await sleep(1100)
    await expect(store.add('t', [2])).rejects.toThrow('is no longer on the server')
  })

  it('notices that a node of its cluster has lost its data', async () => {
    const { primaries, url, stop } = await startCluster({ program, replicated: false })
    onTestFinished(async () => void (await stop()))
    const store = await opened(redis(url, { upgrade: true }))
    const tags = [...'abcdefgh']
    await store.load(tags.map((tag) => [tag, 1]))
    const withRoot = await holderOf(primaries, 'idset:store')
    const other = primaries.find((node) => node !== withRoot)
    const keys = await Promise.all(tags.map((tag) => keyOf([other], 'idset', tag)))
    const lost = tags[keys.findIndex(Boolean)]

    await other.admin.flushall()
    await expect(store.add(lost, [2])).rejects.toThrow('a node has lost its data')
    expect(await store.check()).toMatchObject({ ok: false })
    await opened(redis(url, { upgrade: true }))
    await store.add(lost, [2])
    await expectSound(store)

    await withRoot.admin.flushall()
    await expect(store.add(lost, [3])).rejects.toThrow('is no longer on the server')
    expect(await store.check()).toMatchObject({ ok: false })
  })
})

it.runIf(hasValkey)('refuses a database in the URL of a cluster that has several', async () => {
  const config = { 'cluster-databases': 4 }
  const { url, stop } = await startCluster({ program: VALKEY, replicated: false, config })
  onTestFinished(async () => void (await stop()))
  await expect(openStore(redis(`${url}/1`))).rejects.toThrow('cannot name a database')
})

describe('a client that has selected a database', () => {
  it.each([
    [{ enableAutoPipelining: true }, {}],
    [{}, { replicas: 1 }],
  ])('keeps the store there, with %o and %o', async (clientOptions, options) => {
    const { primary } = await ownPair()
    const client = lent(new Redis({ host: HOST, port: primary.port, ...clientOptions }))
    await client.select(3)
    await (await opened(redis(client, options))).add('t', [1])
    expect((await primary.admin.info('keyspace')).match(/^db\d+/gm)).toEqual(['db3'])
  })

  it('is refused once it selects another', async () => {
    const { admin } = await ownServer()
    const store = await opened(redis(admin))
    await admin.select(2)
    await expect(store.add('t', [1])).rejects.toThrow('has since selected another')
    expect(await admin.dbsize()).toBe(0)
  })
})
