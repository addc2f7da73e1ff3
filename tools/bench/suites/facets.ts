// `facets` and `count(prefix)` on tags in the cache, beside a loop over native Roaring bitmaps that are
// all in memory and already grouped by prefix.
import { openStore, prefix } from 'level-idset'
import { type Dataset, datasetNames, loadDataset, operandPool } from '../data/datasets.js'
import { seeded, times } from '../data/random.js'
import { FACET_LIMIT, type Facet } from '../data/requests.js'
import { raceRounds } from '../harness/rounds.js'
import { type Job, OURS, type Settings, type Suite } from '../harness/suite.js'
import { type Bitmap, optimised, RoaringBitmap32, roaring } from '../sides/roaring.js'
import { BitmapField } from '../sides/search/by-hand.js'
import { type NumberStore, withStore, writeStore } from '../sides/stores.js'

const PREFERRED = ['census-income', 'debian-tags', 'gcide-words']
const PREFIXES = 16

function dataNames(settings: Settings) {
  const names = datasetNames(settings)
  const preferred = names.filter((name) => PREFERRED.includes(name))
  return preferred.length > 0 ? preferred : names
}

export default {
  title: 'Facets and prefixes',
  layout: 'list',
  dataNames,
  cases: {
    topFacets: {
      title: 'ten `facets` under a prefix',
      kind: 'speed',
      peer: roaring.name,
      target: { each: 1 },
    },
    prefixCount: {
      title: 'the first `count` of a prefix',
      kind: 'speed',
      peer: roaring.name,
      target: { each: 1 },
    },
  },
  run,
} satisfies Suite

/** A tag's field, or its name without its last two digits, or its first letter. */
const prefixOf = (tag: string) => /^[^:]*:+|^.+?(?=\d\d$)|^./su.exec(tag)?.[0] ?? tag

function groupByPrefix(dataset: Dataset, prefixes: string[]) {
  const group = (start: string) => {
    const entries = [...dataset].filter(([tag]) => tag.startsWith(start))
    return new BitmapField(
      entries.map(([tag]) => tag),
      entries.map(([, ids]) => optimised(ids)),
    )
  }
  return [...new Set(prefixes)].map((start) => ({ start, field: group(start) }))
}

async function run({ data, settings, wants, report }: Job) {
  const dataset = loadDataset(data, settings)
  const pool = operandPool(dataset).map(([tag, ids]) => ({ tag, rows: optimised(ids) }))
  const random = seeded(12)
  const anyOf = <T>(list: T[]) => list[random.below(list.length)]
  const groups = groupByPrefix(
    dataset,
    times(PREFIXES, () => prefixOf(anyOf(pool).tag)),
  )
  const next = () => ({ ...anyOf(groups), ...anyOf(pool) })
  type Question = ReturnType<typeof next>
  const contest = { next, rounds: settings.rounds, perRound: 48, describe: JSON.stringify }
  const folder = await writeStore(dataset)

  if (wants('topFacets')) {
    await withStore(folder, {}, async (store) => {
      const ours = async ({ tag, start }: Question): Promise<Facet[]> => {
        const facets = await store.facets(tag, { prefix: start, limit: FACET_LIMIT })
        return facets.map(({ tag: value, count }) => ({ value, count }))
      }
      const sides = [
        { side: OURS, answer: ours },
        { side: roaring.name, answer: ({ field, rows }: Question) => field.facets(rows) },
      ]
      // The warm-up comes to every prefix several times.
      report('topFacets', await raceRounds(sides, { ...contest, warmUps: 8 * PREFIXES }))
    })
  }
  if (wants('prefixCount')) {
    // A store keeps the union of a prefix that it is asked for again. So each question goes to a
    // store that was opened for it, and that has read the tags, as the peer has.
    let store: NumberStore | undefined
    const prepare = async ({ field }: Question) => {
      await store?.close()
      store = await openStore(folder)
      for (const tag of field.values) await store.get(tag)
    }
    const sides = [
      { side: OURS, prepare, answer: ({ start }: Question) => store?.count(prefix(start)) },
      { side: roaring.name, answer: ({ field }: Question) => unionSize(field.bitmaps) },
    ]
    const few = { ...contest, perRound: PREFIXES / 2, warmUps: PREFIXES }
    report('prefixCount', await raceRounds<Question, unknown>(sides, few))
    await store?.close()
  }
}

function unionSize(bitmaps: Bitmap[]): number {
  const union = RoaringBitmap32.orMany(bitmaps)
  const { size } = union
  union.dispose()
  return size
}
