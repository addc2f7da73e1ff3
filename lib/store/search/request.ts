// Checks a search request, which may come straight from a client, and copies what is needed of it.
import { checkFlag, checkOptions } from '../../options.js'
import { and, type Expression } from '../../query/expression.js'
import { checkField } from '../../query/tag.js'
import type { BlockSet } from '../../set/block-set.js'
import { SortedSet } from '../../set/sorted-set.js'
import { checkFacets, type Facet } from './check-facets.js'
import { checkFilters, type Filter } from './check-filters.js'
import { checkAtMost, checkCount, checkFields, checkObject, inMember } from './checks.js'
import { decodePosition, type Position, type Sorting } from './position.js'
import { checkSubjects, type Naming, type Subjects } from './subjects.js'
import type { SearchRequest, Sort } from './types.js'

const MOST_SORTS = 32

const MEMBERS = [
  ...(['query', 'filters', 'among', 'facets', 'facetLimit', 'stats'] as const),
  ...(['sort', 'offset', 'limit', 'after', 'fields', 'signal'] as const),
]

export interface CheckedRequest {
  readonly query: Expression | undefined
  readonly filters: readonly Filter[]
  /** An `IdSet` stays a set, whose order is that of its IDs. */
  readonly among: Subjects | BlockSet | undefined
  readonly facets: readonly Facet[]
  readonly stats: readonly string[]
  readonly sorting: Sorting
  readonly offset: number
  readonly limit: number
  readonly after: Position | undefined
  readonly fields: readonly string[] | undefined
  readonly signal: AbortSignal | undefined
}

export function checkRequest(request: SearchRequest | undefined, naming: Naming): CheckedRequest {
  const given = checkOptions(request, ...MEMBERS)
  const among = given.among === undefined ? undefined : checkAmong(given.among, naming)
  const sorting = checkSort(given.sort, Array.isArray(among))
  return {
    query: given.query === undefined ? undefined : and(given.query),
    filters: checkFilters(given.filters),
    among,
    facets: checkFacets(given.facets, checkCount('facetLimit', given.facetLimit ?? 10)),
    stats: checkFields('stats', given.stats),
    sorting,
    offset: checkCount('offset', given.offset ?? 0),
    limit: checkCount('limit', given.limit ?? 20),
    after: given.after === undefined ? undefined : decodePosition(given.after, sorting),
    fields: given.fields === undefined ? undefined : checkFields('fields', given.fields),
    signal: given.signal,
  }
}

function checkAmong(given: unknown, naming: Naming): Subjects | BlockSet {
  try {
    return SortedSet.contentsOf(given) ?? checkSubjects(given, naming)
  } catch (error) {
    throw inMember('among', error, 'INVALID_ARGUMENT')
  }
}

function checkSort(given: SearchRequest['sort'] = [], hasList: boolean): Sorting {
  const sorts: readonly Sort[] = Array.isArray(given) ? given : [given]
  checkAtMost(MOST_SORTS, 'members in sort', sorts.length)
  const fields: Sorting['fields'][number][] = []
  let ties: Sorting['ties'] | undefined
  for (const sort of sorts) {
    try {
      const expected = "an object such as { by: 'price' }, or an array of those"
      const { by, descending } = checkObject('sort', expected, sort, 'by', 'descending')
      const isDescending = checkFlag('descending', descending)
      const field = by === undefined ? undefined : checkField(by)
      // IDs have no ties, so whatever follows a sort by ID is only checked.
      if (field === undefined) ties ??= isDescending ? 'descending' : 'ascending'
      else if (!ties) fields.push({ by: field, descending: isDescending })
    } catch (error) {
      throw inMember('sort', error)
    }
  }
  return { fields, ties: ties ?? (hasList && sorts.length === 0 ? 'listed' : 'ascending') }
}

/** Each field that the request names, once, in the order of its members. */
export function fieldsOf(request: CheckedRequest): string[] {
  const names = new Set<string>()
  const addAll = (facets: readonly Facet[] = [], stats: readonly string[] = []) => {
    for (const facet of facets) {
      names.add(facet.field)
      if (facet.facets || facet.stats) addAll(facet.facets, facet.stats)
    }
    for (const field of stats) names.add(field)
  }
  for (const { field } of request.filters) names.add(field)
  addAll(request.facets, request.stats)
  for (const { by } of request.sorting.fields) names.add(by)
  for (const field of request.fields ?? []) names.add(field)
  return [...names]
}
