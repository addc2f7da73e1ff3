// The usual requests on a large store: beside the peers, by the size of the cache, and just after
// opening. Every answer is compared with that of the hand-written search.
import { ok } from 'node:assert'
import { times } from '../../data/random.js'
import { type Answer, type Request, requestsFor } from '../../data/requests.js'
import type { Table } from '../../data/tables.js'
import { BASELINE, type Figures, type Job, OURS } from '../../harness/suite.js'
import { HandIndex, tallyingByHand } from '../../sides/search/by-hand.js'
import { openItems, searching } from '../../sides/search/idset.js'
import { lucene } from '../../sides/search/lucene.js'
import { afterOpening, firstRequest } from '../../sides/search/opening.js'
import { MIX, raceSearches, type Searcher } from '../../sides/search/searcher.js'
import { baselineStore, reportGrowth, SERIES, type Step } from './loads.js'

export const FITS = 'a cache that fits'
export const TWICE = 'twice the cache'
/** In MiB. Each is compared with the next, up to the first that holds all that is read. */
export const CACHES = [8, 16, 32, 64, 128, 256]

const MIB = 2 ** 20
const DEFAULT_CACHE = 64
const ROOMY_CACHE = 4096
const WARM_UP_MS = 1500
/** On a large store, the baseline takes seconds for each request. */
const FEW_REQUESTS = 4
const LARGE = 1e6

/** A request on tens of millions of rows takes some sides most of a second. */
const contestFor = ({ size }: Table, { settings }: Job) => ({
  rounds: size > 10 * LARGE ? 2 : Math.ceil(settings.rounds / 2),
  warmUpMs: WARM_UP_MS,
  warmUps: MIX / 2,
})

export async function searches(steps: Step[], job: Job) {
  const { data, wants, report } = job
  const plotted = data === SERIES && wants('scale.search.request') ? steps : steps.slice(-1)
  const curve: Figures[] = []
  let byHand!: Searcher
  for (const step of plotted) {
    byHand = tallyingByHand(new HandIndex(step.table))
    if (wants('scale.search.request')) curve.push(await besidePeers(step, byHand, job))
  }
  if (curve.length > 0) reportGrowth(job, 'scale.search.request', plotted, curve)

  const largest = steps[steps.length - 1]
  const { table, folder } = largest
  if (wants('scale.search.first')) {
    report('scale.search.first', await firstRequest({ [OURS]: { folder } }, table, byHand))
  }
  if (wants('scale.search.memory')) {
    const { held } = await afterOpening({ folder }, table, times(MIX, requestsFor(table)), byHand)
    report('scale.search.memory', { [OURS]: held, '`cacheBytes`': DEFAULT_CACHE * MIB })
  }
  await byCacheSize(largest, byHand, job)
}

async function besidePeers({ table, folder }: Step, byHand: Searcher, job: Job): Promise<Figures> {
  const contest = { ...contestFor(table, job), seed: 1 }
  const store = await openItems(folder)
  const java = await lucene(table)
  const figures = await raceSearches(
    [searching(store, table), ...(java ? [java] : []), byHand],
    table,
    contest,
  )
  await Promise.all([store.close(), java?.close()])

  // The baseline goes alone, since collecting the memory that it takes would slow the others.
  const earlier = await baselineStore(table, job)
  if (!earlier) return figures
  const old = await openItems(earlier, {}, job.settings.baseline)
  const few = table.size > LARGE ? { rounds: 1, perRound: FEW_REQUESTS, warmUps: 2 } : {}
  const alone = await raceSearches([searching(old, table, BASELINE)], table, {
    ...contest,
    ...few,
    expected: byHand.answer,
  })
  await old.close()
  return { ...figures, ...alone }
}

/** A store has one writer, so the sizes go one after another. They all get the same requests. */
async function byCacheSize({ table, folder }: Step, byHand: Searcher, job: Job) {
  const halved = CACHES.filter((size) => job.wants(`scale.cache.${size}`))
  if (halved.length === 0 && !job.wants('scale.cache.default')) return
  const known = new Map<string, Answer>()
  const expected = async (request: Request) => {
    const text = JSON.stringify(request)
    if (!known.has(text)) known.set(text, await byHand.answer(request))
    return known.get(text) as Answer
  }
  const usual = contestFor(table, job)
  const contest = { ...usual, rounds: Math.ceil(usual.rounds / 2), seed: 2, expected }
  const measured = new Map<number, { time: number; used: number }>()
  const withCache = async (size: number, warmUps = usual.warmUps) => {
    const before = measured.get(size)
    if (before) return before
    const store = await openItems(folder, { cacheBytes: size * MIB })
    const figures = await raceSearches([searching(store, table)], table, { ...contest, warmUps })
    const result = { time: figures[OURS], used: store.memoryUsage().usedBytes / MIB }
    await store.close()
    measured.set(size, result)
    return result
  }

  // A large cache takes more requests to fill, and any miss here would flatter the ratio.
  const roomy = await withCache(ROOMY_CACHE, 8 * MIX)
  ok(roomy.used < ROOMY_CACHE / 2, 'The cache that should fit is nearly full')
  if (job.wants('scale.cache.default')) {
    job.report('scale.cache.default', {
      [OURS]: (await withCache(DEFAULT_CACHE)).time,
      [FITS]: roomy.time,
    })
  }
  for (const size of halved.filter((size) => size < roomy.used || size === CACHES[0])) {
    const [smaller, larger] = [await withCache(size), await withCache(2 * size)]
    job.report(`scale.cache.${size}`, { [OURS]: smaller.time, [TWICE]: larger.time })
  }
}
