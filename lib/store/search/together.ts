// Answers several searches from one view. They mostly ask for the same IDs in different
// combinations, so each condition, and each list for `among`, is worked out only once.
import { Pace } from '../../pace.js'
import { type Coroutine, wait } from '../../query/coroutine.js'
import { or } from '../../query/expression.js'
import { sourceOfSet } from '../../query/plan/leaf.js'
import { BlockSet } from '../../set/block-set.js'
import type { IdKind } from '../../set/id-kind.js'
import type { SplitId } from '../fields/batch.js'
import { openFields } from '../fields/fields.js'
import { expressionOf, type Ids, Matcher, opened } from '../fields/matcher.js'
import { isScale } from '../fields/scale.js'
import type { View } from '../reading/view.js'
import { match } from './match.js'
import { type CheckedRequest, checkRequest } from './request.js'
import { search } from './search.js'
import { findSubjects, type Naming, type Subjects, setOfFound } from './subjects.js'
import type { SearchRequest, SearchResult } from './types.js'

/** The IDs that pass at least one of these. Searches share a condition by naming the same array. */
export type Condition = readonly Pick<SearchRequest, 'query' | 'filters'>[]

/**
 * A search of the IDs that meet all its conditions. Unlike with `any`, no facet leaves one out. A
 * field in both `facets` and `stats` gets only its stats if it is a scale (../fields/scale.ts), and
 * one in which the store has no numbers gets no stats.
 */
export interface JointRequest {
  readonly conditions: readonly Condition[]
  readonly request: Omit<SearchRequest, 'query' | 'filters'>
}

export interface CheckedJointRequest {
  readonly conditions: readonly (readonly CheckedRequest[])[]
  readonly among: CheckedRequest['among']
  readonly request: CheckedRequest
}

/** What was shared before the check is shared after it. */
export function checkTogether(
  requests: readonly JointRequest[],
  naming: Naming,
): CheckedJointRequest[] {
  const conditionOf = once((given: Condition) => given.map((one) => checkRequest(one, naming)))
  const amongOf = once((among: SearchRequest['among']) => checkRequest({ among }, naming).among)
  return requests.map(({ conditions, request }) => {
    const among = request.among && amongOf(request.among)
    // An empty list stands in for the real one, which decides the order if there is no sort.
    const rest = among ? { ...request, among: Array.isArray(among) ? [] : undefined } : request
    return { conditions: conditions.map(conditionOf), among, request: checkRequest(rest, naming) }
  })
}

function once<Given, Made>(make: (given: Given) => Made): (given: Given) => Made {
  const made = new Map<Given, Made>()
  return (given) => (made.has(given) ? made : made.set(given, make(given))).get(given) as Made
}

export function* searchTogether<Id>(
  view: View,
  kind: IdKind<Id>,
  requests: readonly CheckedJointRequest[],
): Coroutine<SearchResult<Id>[]> {
  const pace = new Pace(requests[0]?.request.signal)
  const shared = new Shared(new Matcher(view, pace))
  const results: SearchResult<Id>[] = []
  for (const joint of requests) {
    const { conditions, request } = joint
    const ids = yield* shared.meeting(conditions)
    const query = ids && opened([sourceOfSet(ids)])
    const among = yield* shared.among(joint)
    const { facets, stats } = yield* shared.worthAsking(request)
    results.push(yield* search(view, kind, { ...request, query, among, facets, stats }))
    if (pace.due()) yield pace.pause()
  }
  return results
}

/** What the searches so far have worked out. */
class Shared {
  private readonly sets = new Map<object, Ids>()
  private readonly lists = new Map<Subjects, SplitId[]>()

  constructor(private readonly matcher: Matcher) {}

  /** The IDs that meet all of the conditions. */
  *meeting(conditions: CheckedJointRequest['conditions']): Coroutine<Ids> {
    let ids: Ids
    for (const condition of conditions) {
      if (!this.sets.has(condition)) this.sets.set(condition, yield* this.passing(condition))
      ids = yield* wait(this.matcher.both(ids, this.sets.get(condition)))
    }
    return ids
  }

  /** The request's `among` with IDs in place of keys, and as a set unless the page follows it. */
  *among({ among, request }: CheckedJointRequest): Coroutine<CheckedRequest['among']> {
    if (!among || among instanceof BlockSet) return among
    let list = this.lists.get(among)
    if (!list) {
      const found = yield* findSubjects(this.matcher.view, among, this.matcher.pace)
      list = found.filter((point) => point !== undefined)
      this.lists.set(among, list)
    }
    if (request.sorting.ties === 'listed' && request.limit > 0) return list
    if (!this.sets.has(list)) this.sets.set(list, yield* setOfFound(this.matcher, list))
    return this.sets.get(list)
  }

  /** The request's stats of fields that have numbers, and its facets but for the scales among those. */
  *worthAsking(request: CheckedRequest): Coroutine<Pick<CheckedRequest, 'facets' | 'stats'>> {
    let { facets } = request
    const stats: string[] = []
    for (const [name, kinds] of yield* openFields(this.matcher, request.stats)) {
      if (!kinds.number.isSeen) continue
      stats.push(name)
      if (yield* isScale(kinds)) facets = facets.filter(({ field }) => field !== name)
    }
    return { facets, stats }
  }

  private *passing(alternatives: readonly CheckedRequest[]): Coroutine<Ids> {
    const { matcher } = this
    const found: BlockSet[] = []
    for (const one of alternatives) {
      const fields = yield* openFields(matcher, one.named)
      const { matches } = yield* match(matcher, fields, one, undefined)
      if (!matches || alternatives.length === 1) return matches
      found.push(matches)
    }
    return yield* wait(matcher.evaluate([or(found.map(expressionOf))]))
  }
}
