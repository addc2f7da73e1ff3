// Checks the requests of one call, and copies what is needed of them. A parameter is honoured, or
// known to make no difference, or else refused: none that would change the matches is passed over.
import { describe, IdSetError, kindOf } from '../errors.js'
import { invalidArgument } from '../options.js'
import { checkPrefix } from '../query/tag.js'
import { inMember } from '../store/search/checks.js'
import type { Condition } from '../store/search/together.js'
import { FilterReader } from './filters.js'
import {
  Allowance,
  checkAllowed,
  checkString,
  checkWhole,
  DEEPEST_HIT,
  exceeded,
  LONGEST_HIGHLIGHT_TAG,
  LONGEST_WORDS,
  MOST_FACET_HITS,
  MOST_FACET_VALUES,
  MOST_HITS_PER_PAGE,
  MOST_NAMES,
  MOST_REQUESTS,
} from './limits.js'

const MEMBERS = new Set(['indexName', 'params', 'type', 'facet'])
const HONOURED = [
  ...['query', 'facetFilters', 'numericFilters', 'page', 'hitsPerPage', 'offset', 'length'],
  ...['facets', 'maxValuesPerFacet', 'sortFacetValuesBy', 'facetName', 'facetQuery'],
  ...['maxFacetHits', 'attributesToRetrieve', 'attributesToHighlight', 'attributesToSnippet'],
  ...['highlightPreTag', 'highlightPostTag', 'snippetEllipsisText'],
]
/** They are about analytics, about details of the response, or about what a store has none of. */
const WITHOUT_EFFECT = [
  ...['analytics', 'analyticsTags', 'clickAnalytics', 'userToken', 'percentileComputation'],
  ...['getRankingInfo', 'responseFields', 'restrictHighlightAndSnippetArrays'],
  ...['enableRules', 'ruleContexts', 'enableABTest', 'enableReRanking', 'enablePersonalization'],
  ...['personalizationImpact', 'replaceSynonymsInHighlight', 'facetingAfterDistinct'],
  'sumOrFiltersScores',
]
const ACCEPTED = new Set([...HONOURED, ...WITHOUT_EFFECT])
/** We cannot turn these on, but they may be turned off. */
const SWITCHES = new Set(['distinct', 'aroundLatLngViaIP'])

type Members = Readonly<Record<string, unknown>>

/** One request, checked. */
export interface Request {
  readonly index: string
  /** The `query` as it came. */
  readonly query: string
  /** The same without the space around it. */
  readonly words: string
  readonly conditions: readonly Condition[]
  readonly page: number
  readonly hitsPerPage: number
  readonly offset: number
  readonly limit: number
  readonly facets: readonly string[]
  readonly facetLimit: number
  readonly facetOrder: 'count' | 'value'
  /** Only in a search for the values of a facet, which is then the only one. */
  readonly facetQuery: string | undefined
  /** Names of attributes, as Algolia has them: `*` is all, and `-name` leaves one out. */
  readonly retrieved: readonly string[] | undefined
  readonly highlighted: readonly string[] | undefined
  /** Each is a name, or `name:N` for a snippet of N words. */
  readonly snipped: readonly string[] | undefined
  readonly ellipsis: string
  readonly preTag: string
  readonly postTag: string
}

/** With `forValues`, each is a search for the values of a facet, whatever its `type`. */
export function readRequests(
  given: unknown,
  fields: ReadonlySet<string>,
  forValues: boolean,
): Request[] {
  if (!Array.isArray(given)) throw invalidArgument('The requests', 'an array', given)
  if (given.length > MOST_REQUESTS) {
    throw exceeded(`One call can have at most ${MOST_REQUESTS} requests, not ${given.length}`)
  }
  const allowance = new Allowance(fields.size)
  const filters = new FilterReader(fields, allowance)
  const requests: Request[] = []
  for (const one of given) {
    const request = readRequest(one, fields, filters, forValues)
    const { words, offset, limit, facets } = request
    if (words && !requests.some((other) => other.words === words)) allowance.spend('texts', 1)
    allowance.spend('hits', limit)
    allowance.spend('depth', limit > 0 ? offset + limit : 0)
    allowance.spend('facets', facets.length)
    requests.push(request)
  }
  return requests
}

function readRequest(
  given: unknown,
  fields: ReadonlySet<string>,
  filters: FilterReader,
  forValues: boolean,
): Request {
  const request = checkMembers('A request', given, MEMBERS)
  const params = checkMembers('params', request.params ?? {}, ACCEPTED)
  const type = request.type ?? 'default'
  if (type !== 'default' && type !== 'facet') {
    throw invalidArgument('type', '"default" or "facet"', type)
  }
  const isForValues = forValues || type === 'facet'
  const order = params.sortFacetValuesBy ?? 'count'
  if (order !== 'count' && order !== 'alpha') {
    throw invalidArgument('sortFacetValuesBy', '"count" or "alpha"', order)
  }
  const whole = (name: string, otherwise: number, most: number) =>
    checkWhole(name, params[name] ?? otherwise, most)
  const tag = (name: string, otherwise: string) =>
    checkString(name, params[name] ?? otherwise, LONGEST_HIGHLIGHT_TAG)

  const query = checkString('query', params.query ?? '', LONGEST_WORDS)
  const page = whole('page', 0, DEEPEST_HIT)
  const hitsPerPage = whole('hitsPerPage', 20, MOST_HITS_PER_PAGE)
  const offset = params.offset == null ? page * hitsPerPage : whole('offset', 0, DEEPEST_HIT)
  const limit = isForValues ? 0 : whole('length', hitsPerPage, MOST_HITS_PER_PAGE)
  if (limit > 0 && offset + limit > DEEPEST_HIT) {
    throw exceeded(`page and offset reach only the first ${DEEPEST_HIT} hits`)
  }
  return {
    index: checkString('indexName', request.indexName ?? ''),
    query,
    words: query.trim(),
    conditions: filters.read(params.facetFilters, params.numericFilters),
    page,
    hitsPerPage,
    offset,
    limit,
    facets: isForValues
      ? [
          checkAllowed(
            'facetName',
            checkString('facetName', request.facet ?? params.facetName),
            fields,
          ),
        ]
      : facetsOf(params.facets, fields),
    facetLimit: isForValues
      ? whole('maxFacetHits', 10, MOST_FACET_HITS)
      : whole('maxValuesPerFacet', 100, MOST_FACET_VALUES),
    facetOrder: order === 'alpha' ? 'value' : 'count',
    facetQuery: isForValues ? checkFacetQuery(params.facetQuery ?? '') : undefined,
    retrieved: namesOf('attributesToRetrieve', params.attributesToRetrieve),
    highlighted: namesOf('attributesToHighlight', params.attributesToHighlight),
    snipped: namesOf('attributesToSnippet', params.attributesToSnippet),
    ellipsis: tag('snippetEllipsisText', '…'),
    preTag: tag('highlightPreTag', '<em>'),
    postTag: tag('highlightPostTag', '</em>'),
  }
}

/** Any other member must ask for nothing, as `filters: ''` does. */
function checkMembers(what: string, given: unknown, accepted: ReadonlySet<string>): Members {
  if (kindOf(given) !== 'Object') throw invalidArgument(what, 'an object', given)
  const members = given as Members
  for (const name of Object.keys(members)) {
    if (accepted.has(name)) continue
    const value = members[name] ?? ''
    if (value === '' || (Array.isArray(value) && value.length === 0)) continue
    if (SWITCHES.has(name) && !value) continue
    const fault = `${what} has ${describe(name)}, which this search client cannot honour`
    throw new IdSetError('INVALID_ARGUMENT', fault)
  }
  return members
}

/** The helper sends a single name without a list around it. */
function namesOf(name: string, given: unknown): string[] | undefined {
  if (given === undefined || given === null) return undefined
  const list: unknown[] = Array.isArray(given) ? given : [given]
  if (list.length > MOST_NAMES) throw exceeded(`${name} can have at most ${MOST_NAMES} names`)
  return Array.from(list, (one) => checkString(`A name in ${name}`, one))
}

function facetsOf(given: unknown, fields: ReadonlySet<string>): string[] {
  const names = new Set(namesOf('facets', given))
  const isAll = names.delete('*')
  for (const name of names) checkAllowed('facets', name, fields)
  return [...(isAll ? fields : names)]
}

function checkFacetQuery(given: unknown): string {
  const text = checkString('facetQuery', given, LONGEST_WORDS).trim()
  try {
    return checkPrefix(text)
  } catch (error) {
    throw inMember('facetQuery', error)
  }
}
