// Answers a whole request of a search page from one view of the store. It asks fields (../fields/)
// for everything, and knows nothing of how they are stored.
//
//   request.ts   checks the request, and copies what is needed of it
//   match.ts     works out the matches, and for each counted field those without its own `any`
//   page.ts      takes a page of the matches, in order
//   panel.ts     gives each facet a counter
//   nested.ts    works out the facets and stats inside a facet
import { Pace } from '../../pace.js'
import { type Coroutine, wait } from '../../query/coroutine.js'
import { BlockSet } from '../../set/block-set.js'
import type { IdKind } from '../../set/id-kind.js'
import { type SplitId, splitId } from '../fields/batch.js'
import type { Order } from '../fields/field.js'
import { type Kinds, openFields, setField } from '../fields/fields.js'
import { readItems } from '../fields/items.js'
import { Matcher } from '../fields/matcher.js'
import { listKeyedIds } from '../keys/ids.js'
import { findKeys } from '../keys/look-up.js'
import type { View } from '../reading/view.js'
import { match } from './match.js'
import { addFacet, fillLines } from './nested.js'
import { PageCollector } from './page.js'
import { Panel } from './panel.js'
import type { CheckedRequest } from './request.js'
import { keepSpecimens } from './specimens.js'
import { findSubjects, setOfFound } from './subjects.js'
import type { SearchResult } from './types.js'

/** A coroutine, so that a request whose data is at hand needs no promise. */
export function* search<Id>(
  view: View,
  kind: IdKind<Id>,
  request: CheckedRequest,
): Coroutine<SearchResult<Id>> {
  keepSpecimens(view.state)
  const pace = new Pace(request.signal)
  const matcher = new Matcher(view, pace)
  const fields = yield* openFields(matcher, request.named)
  let among = request.among
  let list: readonly (SplitId | undefined)[] = []
  if (among && !(among instanceof BlockSet)) {
    list = yield* findSubjects(view, among, pace)
    among = yield* setOfFound(matcher, list)
  }
  const { matches, without, selected } = yield* match(matcher, fields, request, among)
  const found = yield* wait(matcher.listed(matches))
  const panel = new Panel(matcher, fields, selected)

  const size = Math.min(request.limit, found.size - request.offset)
  if (size > 0) panel.budget.take(view.state.takesKeys ? 'key' : kind.type, size)
  // An item takes about the room of two values, before it has any.
  if (size > 0 && request.fields) panel.budget.take('value', 2 * size)
  const orders: Order[] = []
  for (const { by, descending } of size > 0 ? request.sorting.fields : []) {
    orders.push((yield* panel.field(by).sorted()).order(descending))
  }
  const page = new PageCollector(kind, request, orders, pace)
  if (size > 0 && request.sorting.ties === 'listed')
    yield* page.takeListed(found, list, request.after)
  else if (size > 0) yield* page.takeSorted(found, request.after)
  const { ids } = page
  const next = yield* page.next()
  const result: SearchResult<Id> =
    next === undefined
      ? { total: found.size, ids, facets: {}, stats: {} }
      : { total: found.size, ids, next, facets: {}, stats: {} }

  const baseOf = (field: string) => (without.has(field) ? without.get(field) : matches)
  for (const facet of request.facets) {
    const counter = yield* panel.counterOf(facet)
    const base = baseOf(facet.field)
    const lines = yield* counter.count(base)
    if (facet.facets || facet.stats) {
      yield* fillLines(panel, facet, counter, lines, yield* wait(matcher.listed(base)))
    }
    addFacet(result, facet, lines)
  }
  for (const field of request.stats) {
    setField(result.stats, field, yield* panel.field(field).number.summarize(baseOf(field)))
  }
  if (view.state.takesKeys) result.keys = yield* wait(findKeys(view, listKeyedIds(kind, ids), pace))
  if (request.fields) {
    const points = ids.map((id) => splitId(kind, id))
    const shown = new Map<string, Kinds>(request.fields.map((name) => [name, panel.field(name)]))
    result.items = yield* readItems(matcher, points, shown, panel.budget)
  }
  for (const [name, kinds] of fields) {
    if (kinds.isSeen || (yield* kinds.text.exists())) continue
    result.unknownFields ??= []
    result.unknownFields.push(name)
  }
  return result
}
