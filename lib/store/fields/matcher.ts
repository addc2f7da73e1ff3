// Works out the IDs of what fields give as expressions. Planning a query costs more than answering a
// filter on a small store, so what needs only a few segments is combined here, in one go.
import { allReady, type Eventually, whenReady } from '../../eventually.js'
import type { Pace } from '../../pace.js'
import { countShared as countPlanned, evaluate } from '../../query/engine.js'
import { all, and, type Expression, needsUniverse, not, Query } from '../../query/expression.js'
import type { Source } from '../../query/source.js'
import { countShared, intersect, subtract } from '../../set/algebra.js'
import { BlockSet } from '../../set/block-set.js'
import { BIGINTS } from '../../set/id-set.js'
import { intersectAll, uniteAll } from '../../set/many.js'
import { StoreCatalog } from '../columns/catalog.js'
import { allIds } from '../columns/unions.js'
import type { View } from '../reading/view.js'

/** Up to this many segments, or blocks, are combined without a plan and without a pause. */
const SEGMENTS_AT_ONCE = 8
const BLOCKS_AT_ONCE = 512

/** Undefined stands for all IDs, which need not be worked out to be counted. */
export type Ids = BlockSet | undefined

/** The union of the sources. `areCompared` says that they compare numbers, and so cost more. */
export const opened = (sources: readonly Source[], areCompared = false) =>
  new Query({ kind: 'opened', sources, areCompared })

export const expressionOf = (ids: BlockSet): Expression => BIGINTS.wrap(ids)

/** The set operations of one call, on its view and at its pace. */
export class Matcher {
  constructor(
    readonly view: View,
    readonly pace: Pace,
  ) {}

  /** The set that `ids` stands for. */
  listed(ids: Ids): Eventually<BlockSet> {
    return ids ?? allIds(this.view, this.pace)
  }

  /** The IDs that match all the expressions. A negative one is taken from all IDs. */
  evaluate(expressions: readonly Expression[]): Eventually<BlockSet> {
    return this.paced(() => {
      if (expressions.length > SEGMENTS_AT_ONCE || !expressions.every(hasFewSegments)) {
        return this.plan(expressions.length === 1 ? expressions[0] : and(expressions))
      }
      if (expressions.length === 1) return uniteFew(expressions[0])
      return whenReady(allReady(expressions.map(uniteFew)), intersectAll)
    })
  }

  /** Those of the IDs that match. */
  narrow(ids: BlockSet, expression: Expression): Eventually<BlockSet> {
    return this.paced(() => {
      if (ids.blocks.length <= BLOCKS_AT_ONCE && hasFewSegments(expression))
        return whenReady(uniteFew(expression), (own) => intersect(ids, own))
      return this.plan(and(expressionOf(ids), expression))
    })
  }

  /** Those of the IDs that do not match. */
  exclude(ids: BlockSet, expression: Expression): Eventually<BlockSet> {
    if (ids.blocks.length <= BLOCKS_AT_ONCE && hasFewSegments(expression))
      return whenReady(uniteFew(expression), (own) => subtract(ids, own))
    return this.plan(and(expressionOf(ids), not(expression)))
  }

  /** How many of the IDs a tag has. */
  countShared(ids: Ids, tag: Source): Eventually<number> {
    if (!ids || tag.size === 0) return tag.size
    const { whole } = tag
    return this.paced(() => (whole ? countShared(ids, whole) : countPlanned(ids, tag, this.pace)))
  }

  /** The IDs that are in both. */
  both(a: Ids, b: Ids): Eventually<Ids> {
    if (!a || !b) return a ?? b
    const isFew = a.blocks.length + b.blocks.length <= BLOCKS_AT_ONCE
    if (isFew) return this.paced(() => intersect(a, b))
    return this.plan(and(expressionOf(a), expressionOf(b)))
  }

  private paced<Result>(work: () => Eventually<Result>): Eventually<Result> {
    return this.pace.due() ? this.pace.pause().then(work) : work()
  }

  private plan(expression: Expression): Eventually<BlockSet> {
    const positive = needsUniverse(expression) ? and(all(), expression) : expression
    return evaluate(new StoreCatalog(this.view), positive, this.pace)
  }
}

const sourcesIn = (expression: Expression) =>
  expression instanceof Query && expression.term.kind === 'opened'
    ? expression.term.sources
    : undefined

/** Whether `uniteFew` takes the expression. */
function hasFewSegments(expression: Expression): boolean {
  const segments = sourcesIn(expression)?.reduce((sum, source) => sum + source.segmentCount, 0)
  return segments !== undefined && segments <= SEGMENTS_AT_ONCE
}

/** The IDs of a few `opened` sources. */
function uniteFew(expression: Expression): Eventually<BlockSet> {
  const sources = sourcesIn(expression) as readonly Source[]
  const fetched = sources.map((source) => source.fetch(SEGMENTS[source.segmentCount]))
  return whenReady(allReady(fetched), (parts) => {
    const sets: BlockSet[] = []
    for (const part of parts) for (const set of part) sets.push(set)
    return sets.length > 1 ? uniteAll(sets) : (sets[0] ?? BlockSet.EMPTY)
  })
}

/** At `n`, the list 0 to `n` − 1, which asks a source of `n` segments for all of them. */
const SEGMENTS = Array.from({ length: SEGMENTS_AT_ONCE + 1 }, (_, count) => [
  ...Array(count).keys(),
])
