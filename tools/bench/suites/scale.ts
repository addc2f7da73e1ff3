// Stores that outgrow the default cache. Each figure is for ten times a table's usual size, and its
// growth is over the usual size. scale/ has the measuring.
import { seriesTable } from '../data/growing.js'
import { largeTableName, loadTable, resized } from '../data/tables.js'
import {
  BASELINE,
  type Case,
  type Job,
  type Suite,
  type Target,
  type Unit,
} from '../harness/suite.js'
import { growthChart } from '../report/growth-chart.js'
import { LUCENE } from '../sides/search/lucene.js'
import { SQLITE } from '../sides/sqlite.js'
import { DISTINCT, distinctValues } from './scale/distinct.js'
import { keyedStores, listFields, loadStores, SERIES } from './scale/loads.js'
import { CACHES, FITS, searches, TWICE } from './scale/searches.js'
import { ITS_CALLS, writes } from './scale/writes.js'

const USUAL_SERIES = 200_000

const amount = (title: string, target?: Target, unit?: Unit): Case => ({
  title,
  kind: 'amount',
  target,
  unit,
})
const speed = (title: string, peer: string): Case => ({
  title,
  kind: 'speed',
  peer,
  target: { each: 1 },
})
const share = (title: string, peer: string, each: number, unit?: Unit): Case => ({
  title,
  kind: 'share',
  peer,
  unit,
  isBaseline: true,
  target: { each },
})
const write = (title: string): Case => ({
  title,
  kind: 'share',
  peer: SQLITE,
  target: { each: 3, growth: 3 },
})

const cases: Record<string, Case> = {
  'scale.load.putAll': amount('`putAll`', { growth: 13 }),
  'scale.load.keys': amount('`putAll` under keys', { growth: 13 }),
  'scale.bytes': share('bytes on disk', BASELINE, 1.75, 'bytes'),
  'scale.write.put': write('`put`, not synced'),
  'scale.write.synced': write('`put`, synced'),
  'scale.write.update': write('`update` of one field'),
  'scale.write.drop': write('`drop`'),
  'scale.write.tagsOf': share('`tagsOf`', 'a `put`', 1),
  'scale.write.batch': share('a call within a `batch`', ITS_CALLS, 1),
  'scale.search.request': speed('a request', LUCENE),
  'scale.search.first': amount('opening, and the first request'),
  'scale.search.memory': share('memory held after 16 requests', '`cacheBytes`', 1.25, 'bytes'),
  'scale.cache.default': share('a request with the default cache', FITS, 4),
  ...Object.fromEntries(
    CACHES.map((size) => [
      `scale.cache.${size}`,
      share(`a request with ${size} MiB of cache`, TWICE, 2),
    ]),
  ),
  'scale.fields': amount('`fields()`, with no cache', { growth: 1.5 }),
  'scale.refresh.few': amount("a follower's `refresh` after 20 puts", { growth: 3 }),
  'scale.refresh.many': amount("a follower's `refresh` after 5,000 puts", { growth: 3 }),
  'scale.distinct.heap': amount(
    'peak memory of `putAll` and searches in a 256 MiB heap',
    { each: 512 * 2 ** 20 },
    'bytes',
  ),
  'scale.distinct.sort': speed('the first page, sorted by text', SQLITE),
  'scale.distinct.contains': speed('a facet with `contains`', SQLITE),
}

export default {
  title: 'Stores larger than the cache',
  layout: 'list',
  scaled: true,
  chart: growthChart(SERIES, ['scale.search.request', 'scale.write.put']),
  dataNames: (settings) => [SERIES, `${largeTableName(settings)}-x10`, DISTINCT],
  cases,
  run,
} satisfies Suite

async function run(job: Job) {
  const { data, settings } = job
  const wants = (...groups: string[]) =>
    job.wants(
      ...Object.keys(cases).filter((name) =>
        groups.some((group) => name.startsWith(`scale.${group}`)),
      ),
    )
  if (data === DISTINCT) return wants('distinct') ? distinctValues(job) : undefined

  const wantsKeys = data === SERIES && wants('load.keys', 'refresh')
  const wantsIds = wants('load.putAll', 'bytes', 'write', 'search', 'cache', 'fields')
  if (!wantsKeys && !wantsIds) return
  const whole = data === SERIES ? undefined : loadTable(largeTableName(settings), settings)
  // The smallest size goes first and warms the code up: a cold start would slow the usual size
  // more than the largest, and so flatter the growth.
  const tables = [0.1, 1, 10].map((factor) => {
    const size = Math.ceil((whole?.size ?? USUAL_SERIES) * factor * settings.scale)
    return whole ? resized(whole, size) : seriesTable(size)
  })

  if (wantsIds) {
    const steps = await loadStores(tables, job)
    if (wants('fields')) await listFields(steps, job)
    if (wants('write')) await writes(steps, job)
    if (wants('search', 'cache')) await searches(steps, job)
  }
  if (wantsKeys) await keyedStores(tables, job)
}
