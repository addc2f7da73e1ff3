// Answers a whole request of a search page from one view of the store:
//
//   request.ts    checks it, and copies what is needed of it
//   match.ts      works out the matches, and for each counted field those without its own filter
//   page.ts       takes a page of the matches, in order
//   facets.ts     counts a field's values

import { Pace } from '../../pace.js'
import { type Coroutine, wait } from '../../query/coroutine.js'
import { checkReadable, type IdKind } from '../../set/id-kind.js'
import { columnOf } from '../columns/columns.js'
import { countIn } from '../columns/probed-column.js'
import { allIds } from '../columns/unions.js'
import { summarize } from '../reading/number-field.js'
import type { View } from '../reading/view.js'
import { compareTags, NUMBERS_PREFIX } from '../records/tag-bytes.js'
import type { Facet } from '../types.js'
import { type Ids, Matcher } from './match.js'
import { takePage } from './page.js'
import type { CheckedRequest } from './request.js'
import type { FacetValue, SearchResult } from './types.js'

const HEADS_AT_ONCE = 256

/** A coroutine, so that a request whose data is at hand needs no promise. */
export function* search<Id>(
  view: View,
  kind: IdKind<Id>,
  request: CheckedRequest,
): Coroutine<SearchResult<Id>> {
  const pace = new Pace(request.signal)
  const matcher = new Matcher(view, pace)
  const { matches, without } = yield* matcher.match(request)
  const baseOf = (field: string) => (without.has(field) ? without.get(field) : matches)
  const found = matches ?? (yield* wait(allIds(view, pace)))
  checkReadable(kind, found)
  const { ids, next } = yield* takePage(matcher, kind, found, request)
  const result: SearchResult<Id> =
    next === undefined
      ? { total: found.size, ids, facets: {}, stats: {} }
      : { total: found.size, ids, next, facets: {}, stats: {} }
  for (const field of request.facets) {
    setField(result.facets, field, yield* facetOf(view, field, baseOf(field), request, pace))
  }
  for (const field of request.stats) {
    const base = baseOf(field) ?? (yield* wait(allIds(view, pace)))
    const head = yield* wait(view.head(NUMBERS_PREFIX + field))
    const { count, min, max, sum } = yield* summarize(view, head, base, pace)
    setField(result.stats, field, count === 0 ? { count, sum } : { count, min, max, sum })
  }
  return result
}

/** A plain assignment would take a field called __proto__ for the prototype. */
function setField<Value>(fields: Record<string, Value>, field: string, value: Value): void {
  const property = { value, writable: true, enumerable: true, configurable: true }
  if (field in fields) Object.defineProperty(fields, field, property)
  else fields[field] = value
}

function* facetOf(
  view: View,
  field: string,
  ids: Ids,
  { filters, facetLimit }: CheckedRequest,
  pace: Pace,
): Coroutine<FacetValue[]> {
  const prefix = `${field}:`
  const ticked = filters.find((filter) => filter.field === field)?.tags
  const missing = ticked && new Set(ticked)
  missing?.delete(field)
  const values: FacetValue[] = []
  const column = yield* wait(columnOf(view, field, pace))
  const { lines } = yield* column.top(ids, { prefix, limit: facetLimit, order: 'count' }, pace)
  for (const { tag, count } of lines) {
    values.push({ value: tag.slice(prefix.length), count, selected: missing?.delete(tag) ?? false })
  }
  if (!missing?.size) return values
  const rest: Facet[] = []
  const tags = [...missing]
  for (let at = 0; at < tags.length; at += HEADS_AT_ONCE) {
    for (const head of yield* wait(view.heads(tags.slice(at, at + HEADS_AT_ONCE)))) {
      rest.push({ tag: head.tag, count: yield* countIn(view, head, ids, pace) })
    }
    if (tags.length > HEADS_AT_ONCE && pace.due()) yield pace.pause()
  }
  for (const { tag, count } of rest.sort(
    (a, b) => b.count - a.count || compareTags(a.tag, b.tag),
  )) {
    values.push({ value: tag.slice(prefix.length), count, selected: true })
  }
  return values
}
