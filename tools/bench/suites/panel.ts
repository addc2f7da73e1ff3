// What a filter panel asks beyond the usual request: the cost of each addition, and a
// cross-tabulation beside DuckDB. DuckDB also checks the answers.
import type { SearchRequest, SearchResult } from 'level-idset'
import { type Random, seeded } from '../data/random.js'
import { type Request, requestsFor } from '../data/requests.js'
import { codesAt, loadTable, mapValues, realTableNames, type Table } from '../data/tables.js'
import { scratchCopy } from '../harness/probes.js'
import { raceRounds } from '../harness/rounds.js'
import { type Case, type Job, OURS, type Suite } from '../harness/suite.js'
import { DUCKDB, type DuckDb, name, openDuckDb, totalAndPage } from '../sides/search/duckdb.js'
import { type ItemStore, openItems, searchFor, writeTable } from '../sides/search/idset.js'
import { MIX, roundFor } from '../sides/search/searcher.js'

const USUAL = 'the usual request'
const BUCKETS = 50
const WARM_UP_MS = 1500
/** A field with more values makes no table that anyone would read. */
const MOST_TABULATED = 250

type Sort = NonNullable<Request['sort']>

/** A usual request, and what is added to it. */
interface Extended extends Request {
  /** In place of `sort`. */
  sorts?: Sort[]
  histogram?: { field: string; interval: number }
  all?: { field: string; values: string[] }
}

type Addition = (table: Table, random: Random) => (request: Request) => Extended

const anyOf = <T>(list: T[], { below }: Random) => list[below(list.length)]

const ADDITIONS: Record<string, Addition> = {
  histogram(table, random) {
    const intervals = mapValues(table.numbers, (numbers) => {
      const present = numbers.filter((number) => !Number.isNaN(number)).sort()
      return Math.ceil((present[present.length - 1] - present[0]) / BUCKETS)
    })
    return (request) => {
      const [field, interval] = anyOf(Object.entries(intervals), random)
      return { ...request, histogram: { field, interval } }
    }
  },
  textSort: (table, random) => (request) => ({
    ...request,
    sorts: [{ by: anyOf(Object.keys(table.tags), random), descending: !!request.sort?.descending }],
  }),
  secondSort: (table, random) => (request) => {
    const first = request.sort as Sort
    const others = Object.keys({ ...table.tags, ...table.numbers }).filter((by) => by !== first.by)
    return {
      ...request,
      sorts: [first, { by: anyOf(others, random), descending: !first.descending }],
    }
  },
  /** Two of some row's values where a field has lists, and otherwise one. */
  allFilter: (table, random) => (request) => {
    const free = Object.keys(table.tags).filter((field) => !(field in request.filters))
    const listed = free.filter((field) => table.tags[field].starts)
    const field = anyOf(listed.length > 0 ? listed : free, random)
    if (!field) return request
    const column = table.tags[field]
    let codes = codesAt(column, random.below(table.size))
    while (codes.length === 0) codes = codesAt(column, random.below(table.size))
    const values = Array.from(codes.subarray(0, 2), (code) => column.values[code])
    return { ...request, all: { field, values } }
  },
}

const added = (what: string): Case => ({
  title: `a request with ${what}`,
  kind: 'share',
  peer: USUAL,
  isBaseline: true,
  target: { each: 2 },
})

export default {
  title: 'More of a filter panel',
  layout: 'matrix',
  dataNames: (settings) =>
    realTableNames(settings).length > 0 ? realTableNames(settings) : ['shop-500k'],
  cases: {
    histogram: added('a histogram'),
    textSort: added('a sort by text'),
    secondSort: added('a second sort field'),
    allFilter: added('an `all` filter'),
    crossTab: {
      title: 'two fields cross-tabulated with a sum, beside DuckDB',
      kind: 'speed',
      peer: DUCKDB,
      target: { each: 1 },
    },
  },
  run,
} satisfies Suite

async function run({ data, settings, wants, report }: Job) {
  const table = loadTable(data, settings)
  const folder = await writeTable(table, settings)
  // Each side has a store of its own, so that neither gains from what the other has just read.
  const [store, other] = [await openItems(folder), await openItems(scratchCopy(folder))]
  const db = await openDuckDb(table)
  const fields = Object.keys(table.tags)

  for (const [seed, [addition, adderFor]] of Object.entries(ADDITIONS).entries()) {
    if (!wants(addition)) continue
    const usual = requestsFor(table, seed + 1)
    const add = adderFor(table, seeded(seed))
    const next = () => add(usual())
    const ours = {
      side: OURS,
      answer: (request: Extended) => store.search(extendedSearch(request, fields)),
    }
    const plain = {
      side: USUAL,
      answer: (request: Request) => other.search(searchFor(request, fields)),
    }
    const contest = {
      next,
      rounds: settings.rounds,
      perRound: roundFor(table),
      warmUpMs: WARM_UP_MS,
    }
    report(addition, await raceRounds<Extended, SearchResult>([ours, plain], contest))

    const checked = {
      side: OURS,
      answer: async (request: Extended) => additionsIn(await ours.answer(request), request),
    }
    await raceRounds([checked, additionsByDuckDb(db, table)], {
      next,
      describe: JSON.stringify,
      rounds: 1,
      perRound: MIX,
      warmUpMs: 0,
    })
  }
  if (wants('crossTab')) report('crossTab', await crossTabulate(store, db, table, settings.rounds))
  await Promise.all([store.close(), other.close()])
}

function extendedSearch(request: Extended, fields: string[]): SearchRequest {
  const { sorts, histogram, all } = request
  const usual = searchFor(request, fields)
  if (sorts) return { ...usual, sort: sorts }
  if (histogram) return { ...usual, facets: [...fields, histogram] }
  return all ? { ...usual, filters: { ...usual.filters, [all.field]: { all: all.values } } } : usual
}

/** The parts of an answer that an addition decides: the total, the page, and the histogram. */
const additionsIn = ({ total, ids, facets }: SearchResult, { histogram }: Extended) => [
  [[total]],
  ids.map((id) => [id]),
  ...(histogram ? [facets[histogram.field].map(({ bounds, count }) => [bounds?.gte, count])] : []),
]

function additionsByDuckDb({ matches, hasAny, side }: DuckDb, table: Table) {
  const keyOf = ({ by, descending }: Sort) =>
    table.tags[by]?.starts ? `list_${descending ? 'max' : 'min'}(${name(by)})` : name(by)
  const sqlFor = (request: Extended) => {
    const { sorts = [request.sort as Sort], histogram, all } = request
    const each = all?.values.map((value) => hasAny(all.field, [value])) ?? []
    const statements = totalAndPage([matches(request), ...each].join(' AND '), sorts, keyOf)
    if (!histogram) return statements
    const { field, interval } = histogram
    const buckets = `SELECT floor(${name(field)} / ${interval}) * ${interval} AS low, count(*)
      FROM ${matches(request, field)} AND ${name(field)} IS NOT NULL GROUP BY low ORDER BY low`
    return [...statements, buckets]
  }
  return side<Extended, unknown[]>(sqlFor, (results) =>
    results.map((rows) => rows.map((row) => row.map(Number))),
  )
}

/** Every pair of values of two fields, with its count and a sum, among the matches of a usual request. */
function crossTabulate(
  store: ItemStore,
  { matches, eachValue, side }: DuckDb,
  table: Table,
  rounds: number,
) {
  const random = seeded(17)
  const usual = requestsFor(table, 17)
  const fields = Object.keys(table.tags).filter(
    (field) => table.tags[field].values.length <= MOST_TABULATED,
  )
  const next = () => {
    const [outer, inner] = random.distinct(2, fields.length).map((i) => fields[i])
    const { filters, bounds } = usual()
    // A facet leaves out its own field's filter, which GROUP BY does not.
    delete filters[outer]
    delete filters[inner]
    const summed = anyOf(
      Object.keys(table.numbers).filter((field) => field !== bounds?.field),
      random,
    )
    return { filters, bounds, outer, inner, summed }
  }
  type Question = ReturnType<typeof next>

  const ours = async ({ outer, inner, summed, ...request }: Question) => {
    const limit = MOST_TABULATED
    const facet = { field: outer, limit, facets: [{ field: inner, limit, stats: [summed] }] }
    const { facets } = await store.search({
      filters: searchFor(request, []).filters,
      facets: [facet],
      limit: 0,
    })
    return facets[outer].flatMap((line) =>
      (line.facets?.[inner] ?? []).map(({ value, count, stats }) => [
        line.value,
        value,
        count,
        stats?.[summed].sum,
      ]),
    )
  }
  const groupBy = ({ outer, inner, summed, ...request }: Question) => [
    `SELECT a, b, count(*), coalesce(sum(n), 0) FROM (SELECT ${eachValue(outer)} AS a, ${eachValue(inner)} AS b,
     ${name(summed)} AS n FROM ${matches(request)}) WHERE a IS NOT NULL AND b IS NOT NULL GROUP BY a, b`,
  ]
  // Sums of decimals depend, in their last digits, on the order of adding.
  const describe = (cells: unknown[][]) =>
    cells
      .map(([a, b, count, sum]) => `${a} ${b} ${count} ${Math.fround(Number(sum))}`)
      .sort()
      .join('\n')
  return raceRounds<Question, unknown[][]>(
    [{ side: OURS, answer: ours }, side(groupBy, ([rows]) => rows)],
    { next, describe, rounds, perRound: MIX, warmUpMs: WARM_UP_MS, warmUps: MIX },
  )
}
