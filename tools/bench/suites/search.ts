// Whole search requests on a warm store, beside hand-written code, Lucene, DuckDB, the search
// libraries and an earlier release.
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { seeded } from '../data/random.js'
import { type Request, requestsFor } from '../data/requests.js'
import {
  itemReader,
  loadTable,
  mapValues,
  pickRows,
  rowNumbers,
  type Table,
  tableNames,
} from '../data/tables.js'
import { elapsed, folderBytes, scratchCopy } from '../harness/probes.js'
import { program } from '../harness/processes.js'
import {
  BASELINE,
  type Case,
  type Figures,
  type Job,
  OURS,
  type Suite,
  type Target,
} from '../harness/suite.js'
import type { FollowerOrder, FollowerReply } from '../programs/follower.js'
import {
  COUNTING,
  countingByHand,
  HandIndex,
  TALLYING,
  tallyingByHand,
} from '../sides/search/by-hand.js'
import { openItems, rowOfScattered, searching, writeTable } from '../sides/search/idset.js'
import { LUCENE, lucene } from '../sides/search/lucene.js'
import { firstRequest } from '../sides/search/opening.js'
import { MIX, raceSearches, type Searcher } from '../sides/search/searcher.js'

const BY_HAND = 'the faster way by hand'
const APART = 'the two on separate stores'
const DENSE = 'with IDs from 0 up'
const WRITER = "the writer's"
/** The table that is small enough for the libraries, in order of preference. */
const LIBRARY_TABLES = ['debian-packages', 'shop-10k']
/** On a store that was just opened, every side first answers for this long: enough to fill its cache. */
const WARM_UP_MS = 2500
/** Long enough for several puts to land in it. */
const TURN_MS = 400

const speed = (title: string, peer: string, target?: Target): Case => ({
  title,
  kind: 'speed',
  peer,
  target,
})
const slowdown = (title: string, peer: string, target: Target): Case => ({
  title,
  kind: 'share',
  peer,
  isBaseline: true,
  target,
})

const cases: Record<string, Case> = {
  request: speed('a request', BY_HAND, { each: 1, on: { flights: 4, 'debian-packages': 1.3 } }),
  tagsOnly: speed('without bounds or a sort', BY_HAND, { each: 1 }),
  lucene: speed('a request, beside Lucene', LUCENE, { each: 1 }),
  duckdb: speed('a request, beside DuckDB', 'DuckDB', { on: { flights: 8 } }),
  itemsjs: speed('a request, beside itemsjs', 'itemsjs'),
  orama: speed('a request, beside Orama', 'Orama'),
  scattered: slowdown('a request, with IDs about 30,000 apart', DENSE, { each: 4 }),
  afterPut: slowdown('a put and then a request', APART, { each: 1.5 }),
  follower: slowdown("a follower's request, under ten puts a second", WRITER, { each: 2 }),
  firstRequest: slowdown('opening, and the first request', BASELINE, {
    on: { 'debian-packages': 0.2, flights: 1 },
  }),
  warmRequest: slowdown('a request, beside the earlier release', BASELINE, { each: 1.1 }),
  tableBytes: { ...slowdown('bytes on disk', BASELINE, { each: 1.75 }), unit: 'bytes' },
}

export default {
  title: 'Search',
  layout: 'list',
  dataNames: tableNames,
  cases,
  run,
} satisfies Suite

async function run(job: Job) {
  const { data, settings, wants, report } = job
  const table = loadTable(data, settings)
  const folder = await writeTable(table, settings)
  const index = new HandIndex(table)
  const tallying = tallyingByHand(index)
  const checkout = wants('firstRequest', 'warmRequest', 'tableBytes') && settings.baseline
  const earlier = checkout && { checkout, folder: await writeTable(table, settings, { checkout }) }
  const places = { [OURS]: { folder }, ...(earlier && { [BASELINE]: earlier }) }
  report(
    'tableBytes',
    mapValues(places, (place) => folderBytes(place.folder)),
  )
  if (wants('firstRequest')) report('firstRequest', await firstRequest(places, table, tallying))

  const store = await openItems(folder)
  const ours = searching(store, table)
  const contest = { rounds: settings.rounds, warmUpMs: WARM_UP_MS }
  await besidePeers(ours, [countingByHand(index), tallying], table, job)
  if (earlier && wants('warmRequest')) {
    // Ours is opened anew too, so that neither has been warmed up more.
    const fresh = await openItems(scratchCopy(folder))
    const old = await openItems(earlier.folder, {}, earlier.checkout)
    const sides = [searching(fresh, table), searching(old, table, BASELINE)]
    report('warmRequest', await raceSearches(sides, table, { ...contest, seed: 10 }))
    await Promise.all([fresh.close(), old.close()])
  }
  if (wants('scattered')) {
    const sparse = await openItems(await writeTable(table, settings, { naming: 'scattered' }))
    const search = searching(sparse, table).answer
    const answer = async (request: Request) => {
      const { total, ids, facets } = await search(request)
      return { total, ids: ids.map(rowOfScattered), facets }
    }
    const sides = [{ side: OURS, answer }, searching(store, table, DENSE)]
    report('scattered', await raceSearches(sides, table, { ...contest, seed: 11 }))
    await sparse.close()
  }
  await store.close()

  if (wants('afterPut')) report('afterPut', await afterPut(folder, table, settings.rounds))
  if (wants('follower')) report('follower', await following(folder, table, job))
}

async function besidePeers(
  ours: Searcher,
  byHand: Searcher[],
  table: Table,
  { data, settings, wants, report }: Job,
) {
  const { rounds } = settings
  const withFaster = (figures: Figures) => {
    const ways = [figures[COUNTING], figures[TALLYING]]
    return { [OURS]: figures[OURS], [BY_HAND]: Math.min(...ways), 'the slower': Math.max(...ways) }
  }
  if (wants('request')) {
    const contest = { rounds, seed: 1, warmUpMs: WARM_UP_MS }
    report('request', withFaster(await raceSearches([ours, ...byHand], table, contest)))
  }
  if (wants('tagsOnly')) {
    const whole = requestsFor(table, 2)
    const next = () => ({ filters: whole().filters })
    report(
      'tagsOnly',
      withFaster(await raceSearches([ours, ...byHand], table, { rounds, seed: 2, next })),
    )
  }

  const java = wants('lucene') && (await lucene(table))
  if (java) {
    const contest = {
      rounds: Math.ceil(rounds / 2),
      seed: 12,
      warmUpMs: WARM_UP_MS / 2,
      warmUps: MIX,
    }
    report('lucene', await raceSearches([ours, java], table, contest).finally(java.close))
  }

  // These peers take up to seconds for a request, so they get fewer.
  const few = { rounds: Math.ceil(rounds / 4), perRound: MIX, warmUps: MIX / 4 }
  if (wants('duckdb')) {
    const { duckdb } = await import('../sides/search/duckdb.js')
    report('duckdb', await raceSearches([ours, await duckdb(table)], table, { ...few, seed: 3 }))
  }
  if (data !== LIBRARY_TABLES.find((name) => tableNames(settings).includes(name))) return
  for (const name of ['itemsjs', 'orama'] as const) {
    if (!wants(name)) continue
    const library = await (await import('../sides/search/libraries.js'))[name](table)
    report(name, await raceSearches([ours, library], table, { ...few, rounds: 1, seed: 4 }))
  }
}

/** A copy of the store to write to. Each put makes one row like another, and is remembered. */
async function changing(original: string, table: Table) {
  const folder = scratchCopy(original)
  // Waiting for the disk would hide what a put costs the requests.
  const store = await openItems(folder, { sync: false })
  const random = seeded(6)
  const itemAt = itemReader(table)
  const sources = rowNumbers(table.size)
  const put = () => {
    const id = random.below(table.size)
    sources[id] = random.below(table.size)
    return store.put(id, itemAt(sources[id]))
  }
  /** Compares some answers of `sides` with those of hand-written code on the changed table. */
  const verify = async (...sides: Searcher[]) => {
    const peer = tallyingByHand(new HandIndex(pickRows(table, sources)))
    await raceSearches([peer, ...sides], table, { rounds: 1, perRound: MIX, seed: 7, warmUpMs: 0 })
  }
  return { folder, store, put, verify }
}

/**
 * Both sides put an item and then answer, and both steps are timed. One side searches the store that
 * it changes, and the other a store that nothing disturbs. So their answers are checked afterwards.
 */
async function afterPut(folder: string, table: Table, rounds: number): Promise<Figures> {
  const [busy, other] = [await changing(folder, table), await changing(folder, table)]
  const still = await openItems(folder)
  const afterEach = (put: () => Promise<unknown>, { side, answer }: Searcher): Searcher => ({
    side,
    answer: (request) => put().then(() => answer(request)),
  })
  const sides = [
    afterEach(busy.put, searching(busy.store, table)),
    afterEach(other.put, searching(still, table, APART)),
  ]
  const contest = { rounds, seed: 8, describe: undefined, warmUpMs: WARM_UP_MS }
  const figures = await raceSearches(sides, table, contest)
  await busy.verify(searching(busy.store, table))
  await Promise.all([busy.store, other.store, still].map((store) => store.close()))
  return figures
}

/**
 * The follower is a process of its own. It and the writer take turns on the same requests, while
 * the puts go on. All the time of a turn counts, so the follower pays for its refreshes.
 */
async function following(original: string, table: Table, { data, settings }: Job) {
  const { folder, store, put, verify } = await changing(original, table)
  const child = fork(program('follower'), [folder, ...Object.keys(table.tags)])
  const failed = once(child, 'exit').then(() =>
    Promise.reject(new Error(`The follower of ${data} failed`)),
  )
  failed.catch(() => {})
  const ask = async (order: FollowerOrder): Promise<FollowerReply> => {
    child.send(order)
    return (await Promise.race([once(child, 'message'), failed]))[0]
  }
  await Promise.race([once(child, 'message'), failed])

  let written: Promise<unknown> = Promise.resolve()
  const timer = setInterval(() => {
    written = written.then(put)
  }, 100)
  const writer = searching(store, table, WRITER)
  const next = requestsFor(table, 9)
  const figures = { [OURS]: 0, [WRITER]: 0 }
  let asked = 0
  // The first round warms both up.
  for (let round = 0; round <= Math.ceil(settings.rounds / 2); round++) {
    const requests: Request[] = []
    const writerTime = await elapsed(async () => {
      for (const end = performance.now() + TURN_MS; performance.now() < end; ) {
        requests.push(next())
        await writer.answer(requests[requests.length - 1])
        await nextTurn()
      }
    })
    const { time } = await ask({ requests })
    if (round === 0) continue
    figures[WRITER] += writerTime
    figures[OURS] += time
    asked += requests.length
  }
  clearInterval(timer)
  await written

  await verify({
    side: OURS,
    answer: async (request) => (await ask({ requests: [request], refresh: true })).last,
  })
  child.disconnect()
  await failed.catch(() => {})
  await store.close()
  return mapValues(figures, (time) => time / asked)
}
