// Checks a search request, which may come straight from a client, and copies what is needed of it.
import { describe, IdSetError, kindOf } from '../../errors.js'
import { checkFlag, checkOptions, invalidArgument } from '../../options.js'
import { checkBounds, type Interval } from '../../query/bounds.js'
import { checkLimit } from '../../query/engine.js'
import { and, type Expression } from '../../query/expression.js'
import { checkField, checkTag } from '../../query/tag.js'
import { decodePosition, type Order, type Position } from './position.js'
import type { SearchRequest, Sort } from './types.js'

/** The most fields that a request may filter, count or sum up, and values that it may filter by. */
const MOST_FIELDS = 1024
const MOST_VALUES = 65536

const MEMBERS = [
  ...(['query', 'filters', 'facets', 'facetLimit', 'stats'] as const),
  ...(['sort', 'offset', 'limit', 'after', 'signal'] as const),
]

/** What a request asks of one field. An ID passes if any one of the alternatives holds for it. */
export interface Filter {
  readonly field: string
  /** It has one of these tags. */
  readonly tags: string[]
  /** Its number lies in one of these. */
  readonly intervals: Interval[]
  /** It lacks the tag that is named like the field. */
  orUnset: boolean
}

export interface CheckedRequest {
  readonly query: Expression | undefined
  readonly filters: readonly Filter[]
  readonly facets: readonly string[]
  readonly facetLimit: number
  readonly stats: readonly string[]
  readonly order: Order
  readonly offset: number
  readonly limit: number
  readonly after: Position | undefined
  readonly signal: AbortSignal | undefined
}

export function checkRequest(request: SearchRequest | undefined): CheckedRequest {
  const given = checkOptions(request, ...MEMBERS)
  if (given.sort !== undefined && kindOf(given.sort) !== 'Object') {
    throw invalidArgument('sort', "an object such as { by: 'price' }", given.sort)
  }
  const sort = checkOptions(given.sort as Sort, 'by', 'descending')
  const by = sort.by === undefined ? undefined : checkField(sort.by)
  const order = { by, descending: checkFlag('descending', sort.descending) }
  return {
    query: given.query === undefined ? undefined : and(given.query),
    filters: checkFilters(given.filters),
    facets: checkFields('facets', given.facets as string[]),
    facetLimit: checkCount('facetLimit', given.facetLimit ?? 10),
    stats: checkFields('stats', given.stats),
    order,
    offset: checkCount('offset', given.offset ?? 0),
    limit: checkLimit(given.limit ?? 20),
    after: given.after === undefined ? undefined : decodePosition(given.after, order),
    signal: given.signal,
  }
}

function checkCount(name: string, count: number): number {
  if (count === Infinity || (Number.isInteger(count) && count >= 0)) return count
  throw invalidArgument(name, 'a whole number, 0 or more', count)
}

function checkAtMost(most: number, what: string, count: number): void {
  if (count <= most) return
  throw new IdSetError('LIMIT_EXCEEDED', `A search takes at most ${most} ${what}, not ${count}`)
}

function checkFields(name: string, fields: readonly string[] = []): string[] {
  if (!Array.isArray(fields)) throw invalidArgument(name, 'an array of field names', fields)
  checkAtMost(MOST_FIELDS, `fields in ${name}`, fields.length)
  const names: string[] = []
  for (const field of fields) if (!names.includes(checkField(field))) names.push(field)
  return names
}

function checkFilters(given: SearchRequest['filters'] = {}): Filter[] {
  if (kindOf(given) !== 'Object') throw invalidArgument('filters', 'a plain object', given)
  const fields = Object.keys(given)
  checkAtMost(MOST_FIELDS, 'fields in filters', fields.length)
  const filters: Filter[] = []
  let total = 0
  for (const field of fields) {
    const wanted = given[checkField(field)] ?? []
    const values: readonly unknown[] = Array.isArray(wanted) ? wanted : [wanted]
    total += values.length
    checkAtMost(MOST_VALUES, 'values in filters', total)
    if (values.length === 0) continue
    const filter: Filter = { field, tags: [], intervals: [], orUnset: false }
    for (const value of values) {
      if (typeof value === 'string') filter.tags.push(checkTag(`${field}:${value}`))
      else if (value === true) filter.tags.push(field)
      else if (value === false) filter.orUnset = true
      else filter.intervals.push(intervalOf(field, value))
    }
    filters.push(filter)
  }
  return filters
}

function intervalOf(field: string, value: unknown): Interval {
  const kind = kindOf(value)
  try {
    if (kind === 'Number' || kind === 'Date') return checkBounds({ gte: value, lte: value })
    if (kind === 'Object') return checkBounds(value)
  } catch (error) {
    if (!(error instanceof IdSetError)) throw error
    const message = `In the filter of field ${describe(field)}: ${error.message}`
    throw new IdSetError(error.code, message, { cause: error })
  }
  const expected = 'a string, a boolean, a number, a Date, bounds, or an array of those'
  throw invalidArgument(`The filter of field ${describe(field)}`, expected, value)
}
