// Servers and clusters that a test starts, each with a client to look inside and meddle with.
import { once } from 'node:events'
import { type AddressInfo, connect, createServer } from 'node:net'
import { type Cluster, Redis } from 'ioredis'
import { expect, onTestFinished, vi } from 'vitest'
import { redis } from '../../lib/redis.js'
import {
  type ClusterNode,
  introduce,
  startNode,
  startPrimaries,
} from '../../tools/bench/harness/redis-cluster.js'
import { HOST, redisVersion, startRedis } from '../../tools/bench/harness/redis-server.js'

export { HOST }

export const REDIS = 'redis-server'
export const VALKEY = process.env.VALKEY_SERVER ?? 'valkey-server'
export const hasValkey = redisVersion(VALKEY) !== undefined
if (!hasValkey && process.env.VALKEY_SERVER) throw new Error(`Cannot run ${VALKEY}`)

/** For `describe.for`. Valkey is left out if it is not installed. */
export const PRODUCTS = [
  { product: 'Redis', program: REDIS },
  ...(hasValkey ? [{ product: 'Valkey', program: VALKEY }] : []),
]

export const until = (check: () => unknown) => vi.waitFor(check, { timeout: 60_000, interval: 20 })

let names = 0
/** A store name that no other test on the same server has. */
export const newName = () => `store${++names}`

export async function startServer(configure: () => object = () => ({}), options = {}) {
  const server = await startRedis(configure, options)
  const { port, config } = server
  const admin = new Redis({ host: HOST, port, password: config.requirepass, retryStrategy: null })
  admin.on('error', () => {})
  const stop = () => {
    admin.disconnect()
    return server.stop()
  }
  return { ...server, admin, stop }
}

export type Server = Awaited<ReturnType<typeof startServer>>

/** A server for one test. */
export async function ownServer(config: object = {}, options = {}) {
  const server = await startServer(() => config, options)
  onTestFinished(server.stop)
  return server
}

/** A client that is closed when the test ends. */
export function lent<Client extends Redis | Cluster>(client: Client) {
  client.on('error', () => {})
  onTestFinished(() => client.disconnect())
  return client
}

const REPLICATING = { 'repl-diskless-sync-delay': 0, 'repl-ping-replica-period': 1 }

async function untilInSync(replica: Server, primary: Server) {
  await until(async () => expect(await primary.admin.info('replication')).toContain('state=online'))
  await until(async () => expect(await replica.admin.info('replication')).toContain('status:up'))
}

export async function addReplica(primary: Server, program = REDIS) {
  const replica = await ownServer(REPLICATING, { program })
  await replica.admin.replicaof(HOST, primary.port)
  await untilInSync(replica, primary)
  return replica
}

/** A primary and its replica, for one test. */
export async function ownPair(program = REDIS) {
  const primary = await ownServer(REPLICATING, { program })
  return { primary, replica: await addReplica(primary, program) }
}

/** Three Sentinels that watch the primary and know its replica, and the options of a client. */
export async function ownSentinels(primary: Server, program = REDIS) {
  const config = {
    'sentinel monitor': `main ${HOST} ${primary.port} 2`,
    'sentinel down-after-milliseconds': 'main 1000',
    'sentinel failover-timeout': 'main 3000',
  }
  const sentinels = await Promise.all(
    [1, 2, 3].map(() => ownServer(config, { program, isSentinel: true })),
  )
  for (const { admin } of sentinels) {
    await until(async () => {
      expect(await admin.info('sentinel')).toContain('slaves=1,sentinels=3')
    })
  }
  return { name: 'main', sentinels: sentinels.map(({ port }) => ({ host: HOST, port })) }
}

/** From now on the replica gets nothing: with a wrong password it cannot come back. */
export async function cutOff(replica: Server, primary: Server) {
  await replica.admin.config('SET', 'masteruser', 'nobody', 'masterauth', 'wrong')
  await primary.admin.client('KILL', 'TYPE', 'replica')
}

export async function untilReplicated(replica: Server, primary: Server) {
  const mark = await replicationOffset(primary)
  await until(async () => expect(await replicationOffset(replica)).toBeGreaterThanOrEqual(mark))
}

/** One address for whichever server `moveTo` names, as a failover's virtual address is. */
export async function ownAddress(first: Server) {
  let { port } = first
  const proxy = createServer((near) => {
    const far = connect(port, HOST)
    near.pipe(far).pipe(near)
    near.on('error', () => {}).on('close', () => far.destroy())
    far.on('error', () => {}).on('close', () => near.destroy())
  })
  await once(proxy.listen(0, HOST), 'listening')
  onTestFinished(() => void proxy.close())
  const moveTo = (server: Server) => {
    port = server.port
  }
  return { port: (proxy.address() as AddressInfo).port, moveTo }
}

/**
 * How many commands clients send to each server during `work`. Those of scripts do not count, nor
 * does the INFO that a reader sends once a second.
 */
export async function commandsDuring(servers: Server[], work: () => Promise<unknown>) {
  const monitors = await Promise.all(servers.map(({ admin }) => admin.monitor()))
  const counted = monitors.map(
    (monitor) =>
      new Promise<number>((resolve) => {
        let count = 0
        monitor.on('monitor', (_, [command], source) => {
          if (command === 'echo') resolve(count)
          else if (source !== 'lua' && command !== 'info') count++
        })
      }),
  )
  await work()
  await Promise.all(servers.map(({ admin }) => admin.echo('end')))
  return Promise.all(counted).finally(() => {
    for (const monitor of monitors) monitor.disconnect()
  })
}

const NODE = {
  'cluster-replica-validity-factor': 0,
  'cluster-allow-replica-migration': 'no',
  ...REPLICATING,
}

export type Node = ClusterNode

async function follow(replica: Node, primary: Node) {
  await until(() => replica.admin.cluster('REPLICATE', primary.id))
  await untilInSync(replica, primary)
}

/** Three primaries, each with a replica that has caught up unless `replicated` is false. */
export async function startCluster({ program = REDIS, replicated = true, config = {} } = {}) {
  const directives = { ...NODE, ...config }
  const primaries = await startPrimaries(program, directives)
  const nodes = [...primaries]
  const stop = () => Promise.all(nodes.map((node) => node.stop()))
  const addNode = async () => {
    const node = await startNode(program, directives)
    await Promise.all(nodes.map((other) => introduce(node, other)))
    nodes.push(node)
    return node
  }
  const addReplica = async (primary: Node) => follow(await addNode(), primary)
  try {
    while (replicated && nodes.length < 6) await addNode()
    const replicas = nodes.slice(3)
    await Promise.all(replicas.map((replica, i) => follow(replica, primaries[i])))
    for (const { admin } of nodes) {
      await until(async () => {
        expect(await admin.cluster('INFO')).toContain('cluster_state:ok')
        expect((await admin.cluster('NODES')).match(/slave/g) ?? []).toHaveLength(replicas.length)
      })
    }
    return { nodes, primaries, replicas, url: primaries[0].url, addReplica, stop }
  } catch (error) {
    await stop()
    throw error
  }
}

export type TestCluster = Awaited<ReturnType<typeof startCluster>>

export const untilPrimary = ({ admin }: Server) =>
  until(async () => {
    // Sentinel drops the clients of a server that it promotes.
    if (admin.status === 'end') await admin.connect()
    expect(await admin.info('replication')).toContain('role:master')
  })

async function replicationOffset({ admin }: Server) {
  return Number(/master_repl_offset:(\d+)/.exec(await admin.info('replication'))[1])
}

/** Moves a slot as `redis-cli --cluster reshard` does, but calls `between` after every step. */
export async function moveSlot(
  { primaries }: TestCluster,
  slot: number,
  [from, to]: Node[],
  between: () => Promise<unknown>,
) {
  await to.admin.cluster('SETSLOT', slot, 'IMPORTING', from.id)
  await from.admin.cluster('SETSLOT', slot, 'MIGRATING', to.id)
  for (;;) {
    await between()
    const [key] = await from.admin.cluster('GETKEYSINSLOT', slot, 1)
    if (key === undefined) break
    await from.admin.call('migrate', HOST, to.port, key, 0, 30_000)
  }
  for (const { admin } of new Set([to, from, ...primaries])) {
    await admin.cluster('SETSLOT', slot, 'NODE', to.id)
  }
}

/** Each opening of the venue's place is a new store with these options. */
export function venueOf(where: () => Parameters<typeof redis>[0], atomic: boolean, options = {}) {
  const create = () => {
    const location = redis(where(), { name: newName(), atomicity: 'tag', ...options })
    return () => location
  }
  const columns = 'upgrade' in options
  return {
    create,
    atomic,
    isolated: false,
    renames: atomic,
    columns,
    firstVersion: columns ? 3 : 1,
  }
}

/** The primary that holds a key. */
export async function holderOf(nodes: Node[], key: string) {
  for (const node of nodes) if (await node.admin.exists(key).catch(() => 0)) return node
  throw new Error(`No node has ${key}`)
}

/** The key of a tag whose name has no pattern characters. */
export async function keyOf(nodes: Server[], name: string, tag: string) {
  const found = await Promise.all(nodes.map(({ admin }) => admin.keys(`${name}:{*}:t:${tag}`)))
  return found.flat()[0]
}
