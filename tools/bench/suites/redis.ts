// A store on Redis: its memory and counts beside native sets, searches beside a store in LevelDB,
// and single adds from one process and from several.
import { type ChildProcess, fork } from 'node:child_process'
import { once } from 'node:events'
import { Redis } from 'ioredis'
import { and, openStore } from 'level-idset'
import { redis } from 'level-idset/redis'
import { countIds, type Dataset, datasetNames, loadDataset, operandPool } from '../data/datasets.js'
import { pairs } from '../data/operands.js'
import { times } from '../data/random.js'
import { uniform } from '../data/synthetic.js'
import { itemsOf, loadTable, tableNames } from '../data/tables.js'
import { program } from '../harness/processes.js'
import { type Entrant, entrant, median, race } from '../harness/race.js'
import { startPrimaries } from '../harness/redis-cluster.js'
import { redisVersion, startRedis } from '../harness/redis-server.js'
import { type Case, type Figures, type Job, OURS, type Suite } from '../harness/suite.js'
import type { WriterOrder } from '../programs/redis-writer.js'
import { capacity } from '../report/redis-capacity.js'
import { openItems, searching, writeTable } from '../sides/search/idset.js'
import { raceSearches } from '../sides/search/searcher.js'

const LARGE_TAG = 'large-tag'
const LARGE_TAG_IDS = 10e6
const NATIVE = 'Redis sets'
/** SINTERCARD takes milliseconds on the dense data sets. */
const PAIRS = 100
const SADD_MEMBERS = 10_000
const LEVEL = 'a store in LevelDB'
const ALONE = 'one process'
/** One process and four take turns this often. */
const RIVAL_ROUNDS = 5
/** A call that waits for a server runs so seldom that V8 takes seconds to optimise it. */
const WARM_UP_MS = 2000

type Load = Pick<WriterOrder, 'writers' | 'callers' | 'scattered'>
type RedisCase = Case & { load?: Load }

const adding = (title: string, load: Load): RedisCase => ({
  title: `time per add, ${title}`,
  kind: 'amount',
  load,
})

const besideLevel = (title: string): Case => ({
  title,
  kind: 'share',
  peer: LEVEL,
  isBaseline: true,
  target: { on: { flights: 1.5 } },
})

const cases: Record<string, RedisCase> = {
  redisMemory: { title: 'server memory', kind: 'speed', peer: NATIVE, unit: 'bits' },
  redisCachedCount: {
    title: 'two-tag AND count, default cache',
    kind: 'speed',
    peer: NATIVE,
    target: { each: 0.8 },
  },
  redisCount: { title: 'two-tag AND count, `cacheBytes: 0`', kind: 'speed', peer: NATIVE },
  redisSearch: besideLevel('a warm search, on one server'),
  redisClusterSearch: besideLevel('a warm search, on a cluster'),
  redisContention: {
    title: 'adds to one tag, from 4 processes',
    kind: 'speed',
    peer: ALONE,
    isBaseline: true,
    target: { each: 1 },
  },
  redisAppend: adding('at the end, one caller', { writers: 1, callers: 1 }),
  redisRivals: adding('at the end, 4 processes', { writers: 4, callers: 1 }),
  redisGrouped: adding('at the end, 4 processes of 100 callers', { writers: 4, callers: 100 }),
  redisScattered: adding('anywhere, one caller', { writers: 1, callers: 1, scattered: true }),
}

export default {
  title: 'Tags in Redis',
  layout: 'list',
  scaled: true,
  dataNames: (settings) => [...datasetNames(settings), ...tableNames(settings), LARGE_TAG],
  excerpt: capacity,
  missing: () => (redisVersion() ? undefined : 'redis-server is not installed'),
  cases,
  run,
} satisfies Suite

async function run(job: Job) {
  // The server ends when this process exits, which a signal would skip.
  process.once('SIGTERM', () => process.exit(1))
  const server = await startRedis()
  const client = new Redis(server.url)
  try {
    if (job.data === LARGE_TAG) await runLargeTag(server.url, client, job)
    else if (tableNames(job.settings).includes(job.data)) await runTable(server.url, job)
    else await runDataset(server.url, client, job)
  } finally {
    client.disconnect()
    await server.stop()
  }
}

async function runDataset(url: string, client: Redis, { data, settings, wants, report }: Job) {
  if (!wants('redisMemory', 'redisCachedCount', 'redisCount')) return
  const dataset = loadDataset(data, settings)
  // Our store lies in database 0, and the native sets in database 1.
  await writeStore(url, dataset)
  await client.select(1)
  await writeNativeSets(client, dataset)

  const pool = new Map(operandPool(dataset))
  const { left, right } = pairs([...pool.values()])([...pool.keys()])
  const operands = {
    left: left.slice(0, PAIRS),
    right: right.slice(0, PAIRS),
    loop: 'wait' as const,
  }
  const native = entrant({
    side: NATIVE,
    operation: (a, b) => client.sintercard(2, a, b),
    ...operands,
  })
  for (const [name, options] of [
    ['redisCachedCount', {}],
    ['redisCount', { cacheBytes: 0 }],
  ] as const) {
    if (!wants(name)) continue
    const store = await openStore(redis(url), options)
    const ours = entrant({ side: OURS, operation: (a, b) => store.count(and(a, b)), ...operands })
    for (const side of [ours, native]) await warmUp(side)
    report(name, await race([ours, native], settings).finally(() => store.close()))
  }

  const ids = countIds(dataset)
  const nativeBits = await bitsFreedByFlushing(client, 1)
  const ourBits = await bitsFreedByFlushing(client, 0)
  report('redisMemory', { [OURS]: ourBits / ids, [NATIVE]: nativeBits / ids })
}

async function warmUp({ operation, left, right = left }: Entrant) {
  const end = performance.now() + WARM_UP_MS
  for (let i = 0; performance.now() < end; i = (i + 1) % left.length)
    await operation(left[i], right[i])
}

async function runTable(url: string, { data, settings, wants, report }: Job) {
  if (!wants('redisSearch', 'redisClusterSearch')) return
  const table = loadTable(data, settings)
  const level = await openItems(await writeTable(table, settings))
  const measure = async (name: string, where: string, seed: number) => {
    const location = redis(where, { upgrade: true })
    const writer = await openItems(location)
    await writer.putAll(itemsOf(table)).finally(() => writer.close())
    const store = await openItems(location)
    const sides = [searching(store, table), searching(level, table, LEVEL)]
    const figures = raceSearches(sides, table, { rounds: settings.rounds, seed })
    report(name, await figures.finally(() => store.close()))
  }
  if (wants('redisSearch')) await measure('redisSearch', url, 1)
  if (wants('redisClusterSearch')) {
    const nodes = await startPrimaries()
    const stop = () => Promise.all(nodes.map((node) => node.stop()))
    await measure('redisClusterSearch', nodes[0].url, 2).finally(stop)
  }
  await level.close()
}

async function runLargeTag(url: string, client: Redis, { settings, wants, report }: Job) {
  const ids = uniform(LARGE_TAG_IDS * settings.scale, 1)
  await writeStore(url, [['hot', ids]])
  report('redisMemory', { [OURS]: (await bitsFreedByFlushing(client, 0)) / ids.length })
  const measure = async (name: string, load: Load, race: (timeOf: Timer) => Promise<Figures>) => {
    await writeStore(url, [['hot', ids]])
    report(name, await withWriters({ url, ...load }, race))
    await client.flushdb('SYNC')
  }
  for (const [name, { load }] of Object.entries(cases)) {
    if (!load || !wants(name)) continue
    await measure(name, load, async (timeOf) => ({
      [OURS]: await timeOf(load.writers, 200 * settings.sliceMs),
    }))
  }
  if (!wants('redisContention')) return
  await measure('redisContention', { writers: 4, callers: 1 }, async (timeOf) => {
    const alone: number[] = []
    const together: number[] = []
    for (let round = 0; round < RIVAL_ROUNDS; round++) {
      alone.push(await timeOf(1, 70 * settings.sliceMs))
      together.push(await timeOf(4, 70 * settings.sliceMs))
    }
    return { [OURS]: median(together), [ALONE]: median(alone) }
  })
}

async function writeStore(url: string, tags: Iterable<[string, Uint32Array]>) {
  const store = await openStore(redis(url))
  await store.load(tags).finally(() => store.close())
}

async function writeNativeSets(client: Redis, dataset: Dataset) {
  let pipeline = client.pipeline()
  let members = 0
  const send = async () => {
    for (const [error] of (await pipeline.exec()) ?? []) if (error) throw error
    pipeline = client.pipeline()
    members = 0
  }
  for (const [tag, ids] of dataset) {
    for (let at = 0; at < ids.length; at += SADD_MEMBERS) {
      const some = Array.from(ids.subarray(at, at + SADD_MEMBERS))
      pipeline.sadd(tag, some)
      members += some.length
      if (members >= SADD_MEMBERS) await send()
    }
  }
  await send()
}

/** Leaves out what the server keeps anyway, such as scripts, statistics and client buffers. */
async function bitsFreedByFlushing(client: Redis, database: number) {
  // The first use of a command allocates its statistics.
  const empty = 15
  const flushing = async (number: number) => {
    const steps = client.multi().select(number).info('memory').flushdb('SYNC').info('memory')
    const [, [, before], , [, after]] = (await steps.exec()) ?? []
    return usedMemory(before) - usedMemory(after)
  }
  await flushing(empty)
  const baseline = await flushing(empty)
  return 8 * ((await flushing(database)) - baseline)
}

const usedMemory = (info: unknown) => Number(/^used_memory:(\d+)/m.exec(String(info))?.[1])

/** Lets that many of the writers add, and gives the wall-clock nanoseconds over all their adds. */
type Timer = (writers: number, milliseconds: number) => Promise<number>

/** Starts the writers, warms each up by itself and then all together, and runs `work`. */
async function withWriters<T>(
  load: Omit<WriterOrder, 'writer'>,
  work: (timeOf: Timer) => Promise<T>,
) {
  const children = times(load.writers, (writer) =>
    fork(program('redis-writer'), [JSON.stringify({ ...load, writer })]),
  )
  const exits = children.map((child) => once(child, 'exit'))
  const failed = Promise.race(exits).then(() => Promise.reject(new Error('A writer failed')))
  const hear = (some: ChildProcess[]) =>
    Promise.race([Promise.all(some.map((child) => once(child, 'message'))), failed])
  const timeOf = async (some: ChildProcess[], milliseconds: number) => {
    const start = performance.now()
    for (const child of some) child.send(milliseconds)
    const adds = (await hear(some)).reduce((sum, [count]) => sum + count, 0)
    return ((performance.now() - start) * 1e6) / adds
  }
  try {
    await hear(children)
    for (const child of children) await timeOf([child], WARM_UP_MS)
    await timeOf(children, WARM_UP_MS)
    return await work((writers, milliseconds) => timeOf(children.slice(0, writers), milliseconds))
  } finally {
    for (const child of children) if (child.connected) child.disconnect()
    await Promise.all(exits)
  }
}
