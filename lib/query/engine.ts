// Runs expressions against one consistent state of a store. A query goes through four stages:
//
//   expression.ts, parse.ts  The caller builds an immutable expression, which knows no store.
//   plan/planner.ts          Its operands are looked up in a Catalog (source.ts), and it becomes a
//                            graph of nodes, one for each distinct subexpression.
//   scan.ts                  The ID range is cut into stripes of a few segments each.
//   plan/node.ts             For each stripe, the nodes fetch the segments that can still matter
//                            and combine their blocks. This file collects or counts the results,
//                            and query-cursor.ts hands them out as they are asked for.
//
// All of it is written as coroutines (coroutine.ts), which pause when their Pace says so.
//
// A new kind of expression needs a Term and a function in expression.ts, and its text in parse.ts
// and format.ts. If it is an operand, it is an Atom in plan/outline.ts that plan/atoms.ts opens. If
// it is an operation, it is a PlanNode that the Builder in plan/planner.ts makes.

import {
  type Block,
  countIds,
  LAST_LOW,
  LAST_WINDOW,
  MAX_BLOCKS,
  WINDOW_IDS,
} from '../blocks/block.js'
import { mark, release } from '../blocks/workspace.js'
import { type Eventually, whenReady } from '../eventually.js'
import { type Abortable, checkFlag, checkOptions, invalidArgument } from '../options.js'
import { Pace } from '../pace.js'
import { BlockSet, checkBlockCount } from '../set/block-set.js'
import type { Domain } from '../set/domain.js'
import type { IdKind } from '../set/id-kind.js'
import { countSharedByAll, intersectAll } from '../set/many.js'
import { clip, type Span, takeIds } from '../set/range.js'
import { type Coroutine, run } from './coroutine.js'
import type { Expression } from './expression.js'
import { Intersection } from './plan/intersection.js'
import { Leaf, sourceOfSet } from './plan/leaf.js'
import type { PlanNode, PlanStep, Scope } from './plan/node.js'
import { makePlan, type Plan, plainTags, planIntersection } from './plan/planner.js'
import { Scan } from './scan.js'
import type { Catalog, Source } from './source.js'

/** Which page of a query's results is wanted. By default, all of them. */
export interface QueryOptions<Id = number> extends Abortable {
  /** Only IDs above this one or, with `reverse`, below it. */
  readonly after?: Id
  /** At most this many IDs: the smallest or, with `reverse`, the largest. */
  readonly limit?: number
  /** Takes the page from the largest IDs downward. The result is a set, in ascending order. */
  readonly reverse?: boolean
}

/** How a query ran. What a cache held is not counted as read or decoded. */
export interface Explanation {
  /** The outermost step. */
  plan: PlanStep
  /** How many IDs the query gave. */
  count: number
  /** How many records were read from storage. */
  records: number
  /** The size of those records. */
  bytes: number
  /** How many blocks were decoded. */
  blocks: number
}

export function checkLimit(limit: unknown = Infinity): number {
  if (limit === Infinity || (Number.isInteger(limit) && (limit as number) >= 0)) {
    return limit as number
  }
  throw invalidArgument('limit', 'a whole number, 0 or more', limit)
}

/** Which IDs a page is taken from, and from which end. */
interface Paging {
  /** Undefined if nothing can follow `after`. */
  readonly span: Span | undefined
  readonly limit: number
  readonly reverse: boolean
}

const ALL: Span = { firstWindow: 0, firstLow: 0, lastWindow: LAST_WINDOW, lastLow: LAST_LOW }
const WHOLE_RESULT: Paging = { span: ALL, limit: Infinity, reverse: false }

function pageOf<Id>(kind: IdKind<Id>, options: QueryOptions<Id> | undefined): Paging {
  const given = checkOptions(options, 'after', 'limit', 'reverse', 'signal')
  const { after } = given
  const limit = checkLimit(given.limit)
  const reverse = checkFlag('reverse', given.reverse)
  if (after === undefined) return { span: ALL, limit, reverse }
  const lows = kind.lowOf(kind.check(after)) + (reverse ? -1 : 1)
  const window = kind.windowOf(after) + (lows >> 16)
  if (window < 0 || window > LAST_WINDOW) return { span: undefined, limit, reverse }
  const low = lows & LAST_LOW
  const end = reverse
    ? { lastWindow: window, lastLow: low }
    : { firstWindow: window, firstLow: low }
  return { span: { ...ALL, ...end }, limit, reverse }
}

export function* evaluateStripe(root: PlanNode, scope: Scope): Coroutine<BlockSet> {
  const start = mark()
  const blocks = yield* root.evaluate(scope)
  scope.end()
  return BlockSet.keeping(blocks, start)
}

function* collectPage(
  plan: Plan,
  { span, limit, reverse }: Paging,
  pace: Pace,
): Coroutine<BlockSet> {
  if (!span || limit === 0) return BlockSet.EMPTY
  const from = reverse ? span.lastWindow : span.firstWindow
  // A limit that no set can reach is as good as none.
  const mayStop = limit < Math.min(plan.root.size, MAX_BLOCKS * WINDOW_IDS)
  const scan = new Scan(plan, pace, from, reverse ? -1 : 1, mayStop)
  // Gathered stripe by stripe, since joining a million blocks at the end could not pause.
  const blocks: Block[] = []
  let wanted = limit
  let isFirst = true
  for (let scope = scan.nextStripe(); scope; scope = scan.nextStripe()) {
    let part = yield* evaluateStripe(plan.root, scope)
    if (span !== ALL && isFirst) part = clip(part, span)
    if (part.size > wanted) part = takeIds(part, reverse ? part.size - wanted : 0, wanted)
    wanted -= part.size
    const isLast = wanted === 0 || scan.isOver
    if (isFirst && isLast) return part
    isFirst = false
    const found = part.blocks
    for (let i = 0; i < found.length; i++) blocks.push(found[reverse ? found.length - 1 - i : i])
    checkBlockCount(blocks.length)
    if (isLast) break
    if (pace.due()) yield pace.pause()
  }
  return new BlockSet(reverse ? blocks.reverse() : blocks)
}

function* countStripes(plan: Plan, pace: Pace): Coroutine<number> {
  const { root } = plan
  const scan = new Scan(plan, pace, 0, 1, false)
  let count = 0
  for (let scope = scan.nextStripe(); scope; scope = scan.nextStripe()) {
    const start = mark()
    count +=
      root instanceof Intersection
        ? yield* root.count(scope)
        : countIds(yield* root.evaluate(scope))
    scope.end()
    release(start)
    if (!scan.isOver && pace.due()) yield pace.pause()
  }
  return count
}

function countPlan(plan: Plan, pace: Pace): Eventually<number> {
  const { root } = plan
  return root instanceof Leaf && root.isExact ? root.size : run(countStripes(plan, pace))
}

/** How many of `ids` the source has. Only its segments in which one of them lies are fetched. */
export function countShared(ids: BlockSet, source: Source, pace: Pace): Eventually<number> {
  return countPlan(planIntersection([sourceOfSet(ids), source]), pace)
}

/** The sources' IDs, if all of them are small and at hand. */
function wholeSets(sources: readonly Source[]): BlockSet[] | undefined {
  const sets = sources.map((source) => source.whole)
  return sets.includes(undefined) ? undefined : (sets as BlockSet[])
}

function collect(plan: Eventually<Plan>, page: Paging, pace: Pace): Eventually<BlockSet> {
  return whenReady(plan, (ready) => run(collectPage(ready, page, pace)))
}

/** All the IDs of an expression; not a promise when nothing had to be awaited. */
export function evaluate(
  catalog: Catalog,
  expression: Expression,
  pace: Pace,
): Eventually<BlockSet> {
  const tags = plainTags(expression)
  if (!tags) return collect(makePlan(catalog, expression, pace), WHOLE_RESULT, pace)
  return whenReady(catalog.open(tags), (sources) => {
    const sets = wholeSets(sources)
    return sets ? intersectAll(sets) : collect(planIntersection(sources), WHOLE_RESULT, pace)
  })
}

export function query<Id, Set>(
  catalog: Catalog,
  domain: Domain<Id, Set>,
  expression: Expression,
  options?: QueryOptions<Id>,
): Eventually<Set> {
  const page = pageOf(domain, options)
  const pace = new Pace(options?.signal)
  const ids =
    page.span === ALL && page.limit === Infinity
      ? evaluate(catalog, expression, pace)
      : collect(makePlan(catalog, expression, pace), page, pace)
  return whenReady(ids, domain.wrap)
}

export function count(
  catalog: Catalog,
  expression: Expression,
  options?: Abortable,
): Eventually<number> {
  const pace = new Pace(checkOptions(options, 'signal').signal)
  const tags = plainTags(expression)
  if (!tags) return whenReady(makePlan(catalog, expression, pace), (plan) => countPlan(plan, pace))
  const sources = catalog.open(tags)
  if (sources instanceof Promise) return sources.then((opened) => countCommon(opened, pace))
  return countCommon(sources, pace)
}

function countCommon(sources: readonly Source[], pace: Pace): Eventually<number> {
  if (sources.length === 1) return sources[0].size
  const sets = wholeSets(sources)
  return sets ? countSharedByAll(sets) : countPlan(planIntersection(sources), pace)
}

/** An operation that is in `shown` already is not spelt out again, which keeps the result small. */
function* describe(node: PlanNode, shown: Set<PlanNode>, pace: Pace): Coroutine<PlanStep> {
  if (shown.has(node)) return { ...node.describe([]), repeated: true }
  if (node.parents > 1 && node.operands.length > 0) shown.add(node)
  const operands: PlanStep[] = []
  for (const operand of node.operands) {
    operands.push(yield* describe(operand, shown, pace))
    if (pace.due()) yield pace.pause()
  }
  return node.describe(operands)
}

/** Runs the query and reports how. */
export async function explain<Id>(
  catalog: Catalog,
  kind: IdKind<Id>,
  expression: Expression,
  options?: QueryOptions<Id>,
): Promise<Explanation> {
  const page = pageOf(kind, options)
  const pace = new Pace(options?.signal)
  const { records, bytes } = catalog.reads
  const meter = { blocks: 0 }
  const plan = await makePlan(catalog, expression, pace)
  const { size } = await run(collectPage(plan, page, pace), meter)
  return {
    plan: await run(describe(plan.root, new Set(), pace)),
    count: size,
    records: catalog.reads.records - records,
    bytes: catalog.reads.bytes - bytes,
    blocks: meter.blocks,
  }
}
