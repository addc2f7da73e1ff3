// A page through level-idset/instantsearch, beside the same page as one call of `search`. The real
// helper makes the requests beforehand, and its own work is not timed: that is done in the browser.
import algoliasearchHelper from 'algoliasearch-helper'
import { openStore } from 'level-idset'
import { createSearchClient, type SearchClient } from 'level-idset/instantsearch'
import { FACET_LIMIT, PAGE, type Request, requestsFor } from '../data/requests.js'
import { itemsOf, loadTable, type Table, tableNames } from '../data/tables.js'
import { scratchFolder } from '../harness/probes.js'
import { type Contender, raceRounds } from '../harness/rounds.js'
import { type Case, type Job, OURS, type Suite } from '../harness/suite.js'
import { roundFor } from '../sides/search/searcher.js'

const DIRECT = 'one search call'

const slowdown = (title: string): Case => ({
  title,
  kind: 'share',
  peer: DIRECT,
  isBaseline: true,
  target: { each: 2 },
})

export default {
  title: 'A page through InstantSearch',
  layout: 'matrix',
  dataNames: tableNames,
  cases: {
    'instantsearch.lists': slowdown('Lists of values, bounds, a sort and hits'),
    'instantsearch.slider': slowdown('The same with the ends of a slider'),
  },
  run,
} satisfies Suite

interface Page {
  request: Request
  /** The number fields whose least and greatest value the page shows. */
  sliders: string[]
  sent: Parameters<SearchClient['search']>[0]
}

/** Gives what the page shows. Working that out is not timed. */
type Answer = () => unknown[]

const indexOf = (sort: Request['sort']) => `${sort?.by} ${sort?.descending}`

function pageOf(table: Table, request: Request, sliders: string[]): Page {
  const { filters, bounds, sort } = request
  let sent: Page['sent'] = []
  const recorder = {
    search(requests: Page['sent']) {
      sent = JSON.parse(JSON.stringify(requests))
      return new Promise<never>(() => {})
    },
  }
  algoliasearchHelper(recorder, indexOf(sort), {
    disjunctiveFacets: [...Object.keys(table.tags), ...sliders],
    disjunctiveFacetsRefinements: Object.fromEntries(
      Object.entries(filters).map(([field, values]) => [
        field,
        values.map((value) => value.replace(/^-/, '\\-')),
      ]),
    ),
    numericRefinements: bounds && { [bounds.field]: { '>=': [bounds.low], '<=': [bounds.high] } },
    hitsPerPage: PAGE,
    maxValuesPerFacet: FACET_LIMIT,
    highlightPreTag: '__ais-highlight__',
    highlightPostTag: '__/ais-highlight__',
  }).search()
  return { request, sliders, sent }
}

async function run({ data, settings, wants, report }: Job) {
  const table = loadTable(data, settings)
  const store = await openStore(scratchFolder())
  await store.putAll(itemsOf(table))
  const [facets, numbers] = [Object.keys(table.tags), Object.keys(table.numbers)]
  const fields = [...facets, ...numbers]
  const sorts = numbers.flatMap((by) => [false, true].map((descending) => ({ by, descending })))
  const client = createSearchClient(store, {
    fields,
    sorts: Object.fromEntries(sorts.map((sort) => [indexOf(sort), sort])),
  })

  const adapter: Contender<Page, Answer> = {
    side: OURS,
    async answer({ sent, sliders }) {
      const { results } = await client.search(sent)
      // A field that is refined has a later result of its own, without its filter.
      const resultFor = (field: string) =>
        results.findLast((one) => field in one.facets) ?? results[0]
      return () => [
        results[0].nbHits,
        results[0].hits.map((hit) => [hit.objectID, fields.map((field) => hit[field])]),
        facets.map((field) => Object.entries(resultFor(field).facets[field]).sort()),
        sliders
          .map((field) => resultFor(field).facets_stats[field])
          .map((ends) => [ends?.min, ends?.max]),
      ]
    },
  }
  const direct: Contender<Page, Answer> = {
    side: DIRECT,
    async answer({ request: { filters, bounds, sort }, sliders }) {
      const found = await store.search({
        filters: bounds
          ? { ...filters, [bounds.field]: { gte: bounds.low, lte: bounds.high } }
          : filters,
        facets,
        facetLimit: FACET_LIMIT,
        stats: sliders,
        sort,
        limit: PAGE,
        fields,
      })
      const listed = (field: string) =>
        found.facets[field].slice(0, FACET_LIMIT).filter(({ count }) => count > 0)
      return () => [
        found.total,
        found.ids.map((id, i) => [String(id), fields.map((field) => found.items?.[i]?.[field])]),
        facets.map((field) =>
          listed(field)
            .map(({ value, count }) => [value, count])
            .sort(),
        ),
        sliders.map((field) => [found.stats[field].min, found.stats[field].max]),
      ]
    },
  }

  for (const [seed, name] of ['instantsearch.lists', 'instantsearch.slider'].entries()) {
    if (!wants(name)) continue
    const draw = requestsFor(table, seed + 1)
    const next = () => {
      const request = draw()
      return pageOf(
        table,
        request,
        name.endsWith('slider') ? [request.bounds?.field ?? numbers[0]] : [],
      )
    }
    const describe = (answer: Answer) => JSON.stringify(answer())
    const contest = {
      next,
      describe,
      rounds: settings.rounds,
      perRound: roundFor(table),
      warmUpMs: 1500,
    }
    report(name, await raceRounds([adapter, direct], contest))
  }
  await store.close()
}
