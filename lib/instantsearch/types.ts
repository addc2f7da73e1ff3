import type { Abortable } from '../options.js'
import type { Expression } from '../query/expression.js'
import type { Sort } from '../store/search/types.js'

/** What the store calls its items: keys if it takes them, and otherwise IDs. */
type Name<Id, Key> = [Key] extends [never] ? Id : Key

/** The options of `createSearchClient`. They are trusted, as requests are not. */
export interface SearchClientOptions<Id = number, Key = never> {
  /** All that a request may filter, count or read. */
  readonly fields: readonly string[]
  /** Only IDs that match this, whatever a request says. */
  readonly query?: Expression
  /** By the name of an index. Any other name has no sort. A sort may use any field. */
  readonly sorts?: { readonly [indexName: string]: Sort | readonly Sort[] }
  /** Your text engine's matches, best first. Without it, a request that has words is refused. */
  readonly text?: (words: string) => Iterable<Id | Key> | PromiseLike<Iterable<Id | Key>>
  /**
   * The document for each of a page's keys, or IDs where there are none. Clients see all of it. A
   * hit with no document is left out. Without this option, a hit has its `fields`.
   */
  readonly hits?: (page: Name<Id, Key>[]) => Documents | PromiseLike<Documents>
}

type Documents = readonly (object | null | undefined)[]

/** One request, as InstantSearch sends it. */
export interface IndexRequest {
  /** It chooses among the `sorts`. */
  readonly indexName: string
  /** Algolia's search parameters. */
  readonly params?: object
  /** `'facet'` asks what `searchForFacetValues` does, so that one route can serve both. */
  readonly type?: 'default' | 'facet'
  /** With the type `'facet'`, the field whose values are searched. */
  readonly facet?: string
}

/** The one request of `searchForFacetValues` in version 5 of Algolia's client. */
export interface FacetValuesRequest {
  /** It makes no difference to the values. */
  readonly indexName: string
  /** The field whose values are searched. */
  readonly facetName: string
  /** Its `facetQuery` and `maxFacetHits`. */
  readonly searchForFacetValuesRequest?: object
}

/** A page of hits with its counts. */
export interface HitsResult<Hit = Record<string, unknown>> {
  /** `objectID` is the key, or else the ID as text. */
  hits: (Hit & { objectID: string })[]
  /** How many IDs match, on all pages. */
  nbHits: number
  /** The first is 0. */
  page: number
  /** How many pages can be asked for. */
  nbPages: number
  /** As in the request; 20 unless given. */
  hitsPerPage: number
  /** For each field asked for, the count of each value among the matches. */
  facets: Record<string, Record<string, number>>
  /** For each of those fields in which a match has a number. */
  facets_stats: Record<string, { min: number; max: number; avg: number; sum: number }>
  /** Always true: nothing is estimated. */
  exhaustiveNbHits: boolean
  /** False if a field has stats but no counts, since the store has over 1,000 different numbers in it. */
  exhaustiveFacetsCount: boolean
  /** The time of the whole call in its first result, and 0 in the others, since widgets add them up. */
  processingTimeMS: number
  /** The request's words. */
  query: string
  /** The request's `indexName`. */
  index: string
  /** Always empty. */
  params: string
}

/** The values of one field that have some text in them. */
export interface FacetValuesResult {
  /** Commonest first, unless `sortFacetValuesBy` is `'alpha'`. */
  facetHits: { value: string; highlighted: string; count: number }[]
  /** Always true. */
  exhaustiveFacetsCount: boolean
  /** As for a page of hits. */
  processingTimeMS: number
}

/**
 * What InstantSearch takes as its `searchClient`. The requests of one call see one state of the
 * store. A call rejects with `INVALID_ARGUMENT` for a request that is malformed or cannot be
 * honoured, and with `LIMIT_EXCEEDED` for one that would cost too much.
 */
export interface SearchClient {
  /** A result for each request. That of a request of the type `'facet'` has `facetHits` instead. */
  search<Hit = Record<string, unknown>>(
    requests: readonly IndexRequest[],
    options?: Abortable,
  ): Promise<{ results: HitsResult<Hit>[] }>
  /** For each request, the values of its `facetName` that contain its `facetQuery`. */
  searchForFacetValues(
    requests: readonly IndexRequest[],
    options?: Abortable,
  ): Promise<FacetValuesResult[]>
  /** The same for one request, as version 5 of Algolia's client takes it. */
  searchForFacetValues(request: FacetValuesRequest): Promise<FacetValuesResult>
}
