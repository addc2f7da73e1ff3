// Works out which IDs pass a search's query and filters. Planning a query costs more than answering
// a filter on a small store, so what needs only a few segments is combined here, in one go.

import { allReady, type Eventually, whenReady } from '../../eventually.js'
import type { Pace } from '../../pace.js'
import { checkBounds } from '../../query/bounds.js'
import { type Coroutine, wait } from '../../query/coroutine.js'
import { evaluate } from '../../query/engine.js'
import { all, and, type Expression, needsUniverse, not, or, where } from '../../query/expression.js'
import type { Source } from '../../query/source.js'
import { intersect, subtract } from '../../set/algebra.js'
import { BlockSet } from '../../set/block-set.js'
import { BIGINTS } from '../../set/id-set.js'
import { uniteAll } from '../../set/many.js'
import { StoreCatalog } from '../columns/catalog.js'
import type { View } from '../reading/view.js'
import type { CheckedRequest, Filter } from './request.js'

/** Up to this many segments, or blocks, are combined without a plan and without a pause. */
const SEGMENTS_AT_ONCE = 8
const BLOCKS_AT_ONCE = 512

const ANY_NUMBER = checkBounds({})

/** Undefined stands for all IDs, which need not be worked out to be counted. */
export type Ids = BlockSet | undefined

interface Matches {
  readonly matches: Ids
  /** For each filtered field that is counted or summed, the matches of the other filters. */
  readonly without: Map<string, Ids>
}

export class Matcher {
  private readonly catalog: StoreCatalog

  constructor(
    readonly view: View,
    readonly pace: Pace,
  ) {
    this.catalog = new StoreCatalog(view)
  }

  *match({ query, filters, facets, stats }: CheckedRequest): Coroutine<Matches> {
    const isOwn = ({ field }: Filter) => facets.includes(field) || stats.includes(field)
    const own = filters.filter(isOwn)
    const shared = filters.filter((filter) => !isOwn(filter))
    const passing: BlockSet[] = []
    for (const filter of own) passing.push(yield* wait(this.passing(filter)))
    // Leaving one filter out is the AND of those before it with the AND of those after it.
    const before: Ids[] = [yield* wait(this.passingAll(query, shared))]
    for (let i = 0; i < own.length; i++) before.push(yield* wait(this.both(before[i], passing[i])))
    const without = new Map<string, Ids>()
    let after: Ids
    for (let i = own.length - 1; i >= 0; i--) {
      without.set(own[i].field, yield* wait(this.both(before[i], after)))
      if (i > 0) after = yield* wait(this.both(after, passing[i]))
    }
    return { matches: before[own.length], without }
  }

  /** Those of the IDs that have no number in the field. */
  withoutNumber(ids: BlockSet, field: string): Eventually<BlockSet> {
    return whenReady(this.catalog.where(field, ANY_NUMBER), (source) => {
      const numbered = ids.blocks.length <= BLOCKS_AT_ONCE ? uniteFew([source]) : undefined
      if (numbered) return whenReady(numbered, (found) => subtract(ids, found))
      return this.evaluate(and(BIGINTS.wrap(ids), not(where(field, {}))))
    })
  }

  private passingAll(query: Expression | undefined, filters: readonly Filter[]): Eventually<Ids> {
    if (!query && filters.length <= 1) return filters[0] && this.passing(filters[0])
    return this.evaluate(and(query ?? [], filters.map(expressionOf)))
  }

  private passing(filter: Filter): Eventually<BlockSet> {
    const { field, tags, intervals, orUnset } = filter
    const planned = () => this.evaluate(expressionOf(filter))
    if (orUnset || (tags.length > 0 && intervals.length > 0)) return planned()
    if (tags.length + intervals.length > SEGMENTS_AT_ONCE) return planned()
    const sources =
      tags.length > 0
        ? this.catalog.open(tags)
        : allReady(intervals.map((interval) => this.catalog.where(field, interval)))
    return whenReady(sources, (opened) => this.paced(() => uniteFew(opened) ?? planned()))
  }

  private both(a: Ids, b: Ids): Eventually<Ids> {
    if (!a || !b) return a ?? b
    if (a.blocks.length + b.blocks.length <= BLOCKS_AT_ONCE)
      return this.paced(() => intersect(a, b))
    return this.evaluate(and(BIGINTS.wrap(a), BIGINTS.wrap(b)))
  }

  private paced<Result>(work: () => Eventually<Result>): Eventually<Result> {
    return this.pace.due() ? this.pace.pause().then(work) : work()
  }

  private evaluate(expression: Expression): Eventually<BlockSet> {
    const positive = needsUniverse(expression) ? and(all(), expression) : expression
    return evaluate(this.catalog, positive, this.pace)
  }
}

function expressionOf({ field, tags, intervals, orUnset }: Filter): Expression {
  const ranges = intervals.map(({ min, max }) => where(field, { gte: min, lte: max }))
  return or(tags, ranges, orUnset ? not(field) : [])
}

/** The union of the sources; undefined if they have too many segments. */
function uniteFew(sources: readonly Source[]): Eventually<BlockSet> | undefined {
  let segments = 0
  for (const source of sources) segments += source.segmentCount
  if (segments > SEGMENTS_AT_ONCE) return undefined
  const fetched = sources.map((source) => source.fetch(SEGMENTS[source.segmentCount]))
  return whenReady(allReady(fetched), (parts) => {
    const sets: BlockSet[] = []
    for (const part of parts) for (const set of part) sets.push(set)
    return sets.length > 1 ? uniteAll(sets) : (sets[0] ?? BlockSet.EMPTY)
  })
}

/** For each number of segments, the list of them all. */
const SEGMENTS = Array.from({ length: SEGMENTS_AT_ONCE + 1 }, (_, count) => [
  ...Array(count).keys(),
])
