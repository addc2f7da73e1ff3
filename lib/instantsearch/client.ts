// Takes a call from its requests to its results. The text engine is asked before the store and the
// documents after it, so that the store is read in one go, and no user's code runs meanwhile.
import { IdSetError, kindOf } from '../errors.js'
import { type Abortable, checkOptions, invalidArgument } from '../options.js'
import { Pace } from '../pace.js'
import { and } from '../query/expression.js'
import type { Reader } from '../store/reader.js'
import { checkFields } from '../store/search/checks.js'
import { checkSorts } from '../store/search/request.js'
import type { Condition, JointRequest } from '../store/search/together.js'
import type { SearchRequest, SearchResult } from '../store/search/types.js'
import { type Request, readRequests } from './request.js'
import { facetValuesResult, hitsOf, hitsResult } from './result.js'
import type {
  FacetValuesRequest,
  FacetValuesResult,
  HitsResult,
  SearchClient,
  SearchClientOptions,
} from './types.js'

type AnyId = number | bigint
type Result = HitsResult | FacetValuesResult

/**
 * A `searchClient` for InstantSearch that answers from a store, a snapshot or a follower. Its
 * requests may come from strangers. Bad options throw `INVALID_ARGUMENT` at once.
 *
 * @example
 * ```js
 * const { createSearchClient } = await import('level-idset/instantsearch')
 * await store.putAll([[1, { colour: 'red' }], [2, { colour: 'blue' }]])
 * const client = createSearchClient(store, { fields: ['colour'] })
 * const { results } = await client.search([{ indexName: 'shop', params: { facets: ['colour'] } }])
 * results[0].facets // → { colour: { blue: 1, red: 1 } }
 * ```
 */
export function createSearchClient<Id extends number | bigint, Set>(
  store: Reader<Id, Set, string>,
  options: SearchClientOptions<Id, string>,
): SearchClient
/** The same for a store without keys. */
export function createSearchClient<Id extends number | bigint, Set>(
  store: Reader<Id, Set>,
  options: SearchClientOptions<Id>,
): SearchClient
export function createSearchClient(store: object, options: object): SearchClient {
  const adapter = new Adapter(store as Reader<AnyId>, options as SearchClientOptions<unknown>)
  const search = async (requests: unknown, options?: Abortable) => ({
    results: await adapter.answer(requests, false, options?.signal),
  })
  const searchForFacetValues = async (given: unknown, options?: Abortable) => {
    if (kindOf(given) !== 'Object') return adapter.answer(given, true, options?.signal)
    const { facetName, searchForFacetValuesRequest, ...rest } = given as FacetValuesRequest
    const request = { ...rest, facet: facetName, params: searchForFacetValuesRequest }
    return (await adapter.answer([request], true, options?.signal))[0]
  }
  return { search, searchForFacetValues } as SearchClient
}

class Adapter {
  private readonly fields: ReadonlySet<string>
  /** The `query`, if there is one. */
  private readonly always: Condition[]
  private readonly sorts = new Map<string, SearchRequest['sort']>()
  private readonly text: SearchClientOptions<unknown>['text']
  private readonly hits: SearchClientOptions<unknown>['hits']

  constructor(
    private readonly store: Reader<AnyId>,
    options: SearchClientOptions<unknown>,
  ) {
    if (typeof store?.searchTogether !== 'function') {
      throw invalidArgument('The store', 'an open store or a snapshot', store)
    }
    const given = checkOptions(options, 'fields', 'query', 'sorts', 'text', 'hits')
    const { fields, query, sorts = {} } = given
    if (!fields) throw invalidArgument('fields', 'an array of field names', fields)
    this.fields = new Set(checkFields('fields', fields))
    this.always = query === undefined ? [] : [[{ query: and(query) }]]
    if (kindOf(sorts) !== 'Object') throw invalidArgument('sorts', 'a plain object', sorts)
    for (const [index, sort] of Object.entries(sorts)) {
      this.sorts.set(index, checkSorts(sort))
    }
    for (const name of ['text', 'hits'] as const) {
      if (given[name] === undefined || typeof given[name] === 'function') continue
      throw invalidArgument(name, 'a function', given[name])
    }
    this.text = given.text
    this.hits = given.hits
  }

  async answer(given: unknown, forValues: boolean, signal?: AbortSignal): Promise<Result[]> {
    const start = performance.now()
    checkOptions({ signal }, 'signal')
    const requests = readRequests(given, this.fields, forValues)
    const matches = new Map<string, SearchRequest['among']>()
    for (const { words } of requests) {
      if (words && !matches.has(words)) matches.set(words, await this.matchesOf(words))
    }
    const searches = requests.map((request) =>
      this.searchOf(request, matches.get(request.words), signal),
    )
    const answers = await this.store.searchTogether(searches)
    const results: Result[] = []
    for (const [i, request] of requests.entries()) {
      const found = answers[i]
      if (request.facetQuery !== undefined) results.push(facetValuesResult(request, found))
      else {
        const hits = found.ids.length > 0 ? await this.hitsOf(request, found, signal) : []
        results.push(hitsResult(request, found, hits))
      }
    }
    if (results.length > 0) results[0].processingTimeMS = Math.round(performance.now() - start)
    return results
  }

  private async matchesOf(words: string): Promise<SearchRequest['among']> {
    const { text } = this
    if (!text) {
      const fault = 'query has words, and this search client was given no `text` to find them'
      throw new IdSetError('INVALID_ARGUMENT', fault)
    }
    const matches = await text(words)
    // To the store, no list would mean that everything matches.
    if (!matches) throw invalidArgument('The result of text', 'a list of IDs or keys', matches)
    return matches as SearchRequest['among']
  }

  private searchOf(
    request: Request,
    among: SearchRequest['among'],
    signal?: AbortSignal,
  ): JointRequest {
    const { facets, facetQuery: contains, facetOrder: order, offset, limit } = request
    const isPlain = order === 'count' && contains === undefined
    return {
      conditions: [...this.always, ...request.conditions],
      request: {
        among,
        facets: isPlain ? facets : facets.map((field) => ({ field, order, contains })),
        facetLimit: request.facetLimit,
        stats: contains === undefined ? facets : undefined,
        sort: limit > 0 ? this.sorts.get(request.index) : undefined,
        offset,
        limit,
        fields: limit > 0 && !this.hits ? [...this.fields] : undefined,
        signal,
      },
    }
  }

  private async hitsOf(request: Request, found: SearchResult<AnyId>, signal?: AbortSignal) {
    const { hits } = this
    const names = found.ids.map((id, i) => found.keys?.[i] ?? id)
    const documents = hits ? await hits([...names]) : found.items?.map((item) => item ?? {})
    if (!Array.isArray(documents) || documents.length !== names.length) {
      const expected = `an array with an entry for each of the page's ${names.length} hits`
      throw invalidArgument('The result of hits', expected, documents)
    }
    return hitsOf(request, names, documents, new Pace(signal))
  }
}
