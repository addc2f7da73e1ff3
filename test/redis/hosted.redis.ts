// What hosted services restrict, and what they do differently from a server of one's own.
import { once } from 'node:events'
import { type AddressInfo, createServer } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { Cluster, Command, Redis } from 'ioredis'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { openStore, or } from '../../lib/index.js'
import { redis } from '../../lib/redis.js'
import { newCluster } from '../../lib/store/backends/redis/clients.js'
import { Keys } from '../../lib/store/backends/redis/keys.js'
import { MOST_WORDS } from '../../lib/store/backends/redis/script.js'
import { scattered } from '../store/suites/model.js'
import { expectSound, failureOf, opened } from '../store/suites/venue.js'
import { seeded } from '../support/random.js'
import { HOST, lent, ownPair, ownServer, startCluster, until, untilReplicated } from './servers.js'

/** A client of the server, and every command that is sent through it. */
function recorded(port: number, options = {}) {
  const client = lent(new Redis({ host: HOST, port, ...options }))
  const spy = vi.spyOn(client, 'sendCommand')
  return { client, commands: () => spy.mock.calls.map(([command]) => command) }
}

const colours = async (store) =>
  (await store.search({ facets: ['colour'] })).facets.colour.map(({ value }) => value)

describe('a connection whose SELECT fails', () => {
  it.each<[string, (server) => Promise<string | Redis>]>([
    ['a URL', async ({ url }) => `${url}/3`],
    ['a client', async ({ port }) => lent(new Redis({ host: HOST, port, db: 3 }))],
    [
      'a client that selected it later',
      async ({ port }) => {
        const client = lent(new Redis({ host: HOST, port, enableReadyCheck: false }))
        return client.select(3).then(() => client)
      },
    ],
  ])('carries no command, with the database from %s', async (_, serverOf) => {
    const server = await ownServer()
    const inZero = await opened(redis(server.url))
    const store = await opened(redis(await serverOf(server), { timeout: 700 }))
    await Promise.all([inZero.add('t', [100]), store.add('t', [1])])
    await server.admin.call('acl', 'setuser', 'default', '-select')
    await server.admin.client('KILL', 'TYPE', 'normal')
    const refusal = { code: 'IO', message: expect.stringMatching(/NOPERM.*select/) }
    await Promise.all(
      [store.get('t'), store.add('t', [2])].map((call) =>
        expect(call).rejects.toMatchObject(refusal),
      ),
    )
    await server.admin.call('acl', 'setuser', 'default', '+select')
    await store.add('t', [3])
    // The add that timed out may still be applied, but only in the store's own database.
    await store.remove('t', [2])
    expect([[...(await store.get('t'))], [...(await inZero.get('t'))]]).toEqual([[1, 3], [100]])
  })
})

describe('without INFO in scripts', () => {
  it('no script calls it, even where the server is too old for script flags', async () => {
    const { primary, replica } = await ownPair()
    const { client, commands } = recorded(primary.port)
    const info = client.info.bind(client)
    client.info = async (...words) => (await info(...words)).replace(/(?<=redis_version:)\d+/, '6')
    const store = await opened(redis(client, { timeout: 500 }))
    await store.put(1, { colour: 'red', price: 1 })
    expect(await colours(store)).toEqual(['red'])
    const scripts = commands().flatMap(({ name, args }) => (name === 'eval' ? String(args[0]) : []))
    expect(scripts.length).toBeGreaterThan(3)
    expect(scripts.filter((text) => /INFO|^#!/i.test(text))).toEqual([])

    await replica.admin.replicaof('NO', 'ONE')
    await primary.admin.replicaof(HOST, replica.port)
    await expect(store.count('colour:red')).rejects.toThrow('has become a replica')
  })

  it('a busy reader asks for the replication ID only once a second', async () => {
    const { client, commands } = recorded((await ownServer()).port)
    const store = await opened(redis(client, { upgrade: true }))
    const [before, start] = [commands().length, performance.now()]
    for (let i = 0; i < 200; i++) await colours(store)
    const asked = commands()
      .slice(before)
      .filter(({ name }) => name === 'info').length
    expect(asked).toBeLessThanOrEqual(1 + (performance.now() - start) / 1000)
  })

  it('a failover is noticed although the connection stays open', async () => {
    const { primary, replica } = await ownPair()
    const store = await opened(redis(primary.url))
    await store.put(1, { colour: 'red', price: 1 })
    await untilReplicated(replica, primary)
    await replica.admin.replicaof('NO', 'ONE')
    await store.add('colour:lost', [2])
    expect(await colours(store)).toEqual(['lost', 'red'])
    await (await opened(redis(replica.url))).add('colour:kept', [2])
    await primary.admin.replicaof(HOST, replica.port)
    await until(async () => expect(await primary.admin.info('replication')).toContain('status:up'))
    await primary.admin.replicaof('NO', 'ONE')
    await sleep(1000)
    expect(await colours(store)).toEqual(['kept', 'red'])
  })
})

it.each([
  ['optimistic-volatile', 'INVALID_ARGUMENT'],
  ['allkeys-lfu', 'INVALID_ARGUMENT'],
  ['volatile-ttl', 'no error'],
])('opening under the eviction policy %s gives %s', async (policy, outcome) => {
  const { admin } = await ownServer()
  const info = admin.info.bind(admin)
  admin.info = async (...words) => (await info(...words)).replace('noeviction', policy)
  expect(await failureOf(opened(redis(admin)))).toBe(outcome)
  if (outcome !== 'no error') await expect(openStore(redis(admin))).rejects.toThrow(policy)
  await opened(redis(admin, { allowEviction: true }))
})

describe('the TLS greeting', () => {
  async function listener() {
    const server = createServer()
    await once(server.listen(0, 'localhost'), 'listening')
    onTestFinished(() => void server.close())
    const hello = once(server, 'connection').then(async ([socket]) => {
      const [bytes] = await once(socket, 'data')
      socket.destroy()
      return bytes.toString('latin1')
    })
    return { ...(server.address() as AddressInfo), hello }
  }

  it('names the host of a URL, unless that is an address', async () => {
    for (const isNamed of [true, false]) {
      const { port, address, family, hello } = await listener()
      const host = isNamed ? 'localhost' : family === 'IPv6' ? `[${address}]` : address
      expect(await failureOf(openStore(redis(`rediss://${host}:${port}`)))).toBe('IO')
      expect((await hello).includes(isNamed ? host : address)).toBe(isNamed)
    }
  })

  it("names a cluster's node", async () => {
    const { port, hello } = await listener()
    const address = { host: 'localhost', port, db: 0, isTls: true } as never
    const cluster = lent(newCluster({ Cluster } as never, address, 1000))
    cluster.connect().catch(() => {})
    expect(await hello).toContain('localhost')
  })
})

it('gives each command keys of one slot, as a sharding proxy demands', async () => {
  const { client, commands } = recorded((await ownServer()).port)
  const store = await opened(redis(client), { keys: true })
  await store.tag(1, ['a', 'b'])
  await store.put('hat', { colour: 'red', price: 1 })
  await store.rename('a', 'c')
  expect(await colours(store)).toEqual(['red'])
  await expectSound(store)
  const slotsOf = ({ name, args }) =>
    new Set(new Command(name, args).getKeys().map((key) => new Command('get', [key]).getSlot()))
      .size
  expect(Math.max(...commands().map(slotsOf))).toBe(1)
})

describe('a call on very many tags', () => {
  const tags = Array.from({ length: 3000 }, (_, i) => `é${i}`)

  it('is atomic, in commands of few words', async () => {
    const { port, admin } = await ownServer()
    const { client, commands } = recorded(port, { keyPrefix: 'app:' })
    const store = await opened(redis(client))
    await store.tag(7, tags)
    await store.putAll(tags.map((sku, i) => [100 + i, { sku, price: i }]))
    for (const _ of [1, 2]) expect(await store.count(or(...tags))).toBe(1)
    expect(await store.check()).toMatchObject({ ok: true, tags: 6000 })
    expect(Math.max(...commands().map(({ args }) => args.length))).toBeLessThan(2100)

    await admin.set(`app:idset:{0}:t:${tags.at(-1)}`, 'of another type')
    expect(await failureOf(store.tag(8, tags))).toBe('CORRUPT')
    expect(await store.has(tags[0], 8)).toBe(false)
  })

  it('works in one slot of a cluster, and waits for replicas', async () => {
    const { primaries, stop } = await startCluster()
    onTestFinished(async () => void (await stop()))
    const client = lent(
      new Cluster([{ host: HOST, port: primaries[0].port }], { keyPrefix: 'app:' }),
    )
    const keys = new Keys('idset', 256, 'app:')
    const many = Array.from({ length: 150_000 }, (_, i) => `t${i}`).filter(
      (tag) => keys.groupOf(tag).number === 5,
    )
    expect(8 * many.length).toBeGreaterThan(MOST_WORDS)
    for (const replicas of [0, 1]) {
      const store = await opened(redis(client, { atomicity: 'tag', replicas }))
      await store.tag(replicas, many)
      expect(await store.stats()).toMatchObject({
        tags: many.length,
        ids: many.length * (replicas + 1),
      })
    }
  })

  it('says so if the server may have refused it for its length', async () => {
    const { admin } = await ownServer()
    const call = admin.callBuffer.bind(admin)
    const hangUp = () => Promise.reject(new Error('Connection is closed.'))
    admin.callBuffer = (name, words) =>
      words.join('').length > 2 ** 20 ? hangUp() : call(name, words)
    const store = await opened(redis(admin, { timeout: 1500 }))
    const ids = scattered(seeded(1), 2000)
    const batch = store.batch(tags.slice(0, 1000).map((tag) => ({ type: 'set', tag, ids })))
    await expect(batch).rejects.toThrow(/one command of [\d.]+ MiB/)
    expect(await store.count(tags[0])).toBe(0)
  })
})

it('opens with upgrade on a full server, and upgrades when there is room', async () => {
  const { url, admin } = await ownServer()
  await (await opened(redis(url))).tag(1, ['a', 'b'])
  await (await opened(redis(url, { name: 'done', upgrade: true }))).add('a', [1])
  await admin.config('SET', 'maxmemory', 1)
  const [due, done] = await Promise.all(
    ['idset', 'done'].map((name) => opened(redis(url, { name, upgrade: true }))),
  )
  expect([await due.count('a'), await done.count('a')]).toEqual([1, 1])
  await due.delete('a')
  expect(await due.stats()).toMatchObject({ formatVersion: 1, tags: 1 })
  await admin.config('SET', 'maxmemory', 0)
  await due.add('b', [2])
  expect((await due.stats()).formatVersion).toBe((await done.stats()).formatVersion)
  await expectSound(due)
})

it.each([[null], ['OK'], [[]], [[null]]])(
  'does not take the reply %j for a missing tag',
  async (reply) => {
    const { admin } = await ownServer()
    const store = await opened(redis(admin), { cacheBytes: 0 })
    await store.add('t', [1])
    const spy = vi.spyOn(admin, 'callBuffer').mockResolvedValue(reply)
    expect([await failureOf(store.count('t')), await failureOf(store.remove('t', [1]))]).toEqual([
      'IO',
      'IO',
    ])
    spy.mockRestore()
    expect(await store.count('t')).toBe(1)
  },
)
