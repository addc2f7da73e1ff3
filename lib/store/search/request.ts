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
  /** Each field that the request names, once, in the order of its members. */
  readonly named: readonly string[]
  readonly signal: AbortSignal | undefined
}

/** Throws INVALID_ARGUMENT, which names the member at fault, or LIMIT_EXCEEDED. */
export function checkRequest(request: SearchRequest | undefined, naming: Naming): CheckedRequest {
  const given = checkOptions(request, ...MEMBERS)
  const among = given.among === undefined ? undefined : checkAmong(given.among, naming)
  const sorts = checkSorts(given.sort)
  const sorting = sortingOf(sorts, Array.isArray(among))
  const filters = checkFilters(given.filters)
  const facets = checkFacets(given.facets, checkCount('facetLimit', given.facetLimit ?? 10))
  const stats = checkFields('stats', given.stats)
  const fields = given.fields === undefined ? undefined : checkFields('fields', given.fields)
  const named = new Set<string>()
  for (const { field } of filters) named.add(field)
  addNames(named, facets, stats)
  for (const { by } of sorts) if (by !== undefined) named.add(by)
  for (const field of fields ?? []) named.add(field)
  return {
    query: given.query === undefined ? undefined : checkQuery(given.query),
    filters,
    among,
    facets,
    stats,
    sorting,
    offset: checkCount('offset', given.offset ?? 0),
    limit: checkCount('limit', given.limit ?? 20),
    after: given.after === undefined ? undefined : decodePosition(given.after, sorting),
    fields,
    named: [...named],
    signal: given.signal,
  }
}

function checkQuery(given: Expression): Expression {
  try {
    return and(given)
  } catch (error) {
    throw inMember('query', error)
  }
}

function checkAmong(given: unknown, naming: Naming): Subjects | BlockSet {
  try {
    return SortedSet.contentsOf(given) ?? checkSubjects(given, naming)
  } catch (error) {
    throw inMember('among', error)
  }
}

export function checkSorts(given: SearchRequest['sort'] = []): Sort[] {
  const sorts: readonly Sort[] = Array.isArray(given) ? given : [given]
  checkAtMost(MOST_SORTS, 'members in sort', sorts.length)
  const checked: Sort[] = []
  for (const sort of sorts) {
    try {
      const expected = "an object such as { by: 'price' }, or an array of those"
      const { by, descending } = checkObject('sort', expected, sort, 'by', 'descending')
      checked.push({
        by: by === undefined ? undefined : checkField(by),
        descending: checkFlag('descending', descending),
      })
    } catch (error) {
      throw inMember('sort', error)
    }
  }
  return checked
}

function sortingOf(sorts: readonly Sort[], hasList: boolean): Sorting {
  const fields: Sorting['fields'][number][] = []
  for (const { by, descending = false } of sorts) {
    // No two IDs are equal, so whatever follows a sort by ID has no effect.
    if (by === undefined) return { fields, ties: descending ? 'descending' : 'ascending' }
    fields.push({ by, descending })
  }
  return { fields, ties: hasList && sorts.length === 0 ? 'listed' : 'ascending' }
}

function addNames(
  named: Set<string>,
  facets: readonly Facet[] = [],
  stats: readonly string[] = [],
): void {
  for (const facet of facets) {
    named.add(facet.field)
    if (facet.facets || facet.stats) addNames(named, facet.facets, facet.stats)
  }
  for (const field of stats) named.add(field)
}
