// Works out which IDs pass a search's query and filters.
import { type Coroutine, wait } from '../../query/coroutine.js'
import { all, type Expression, needsUniverse, not } from '../../query/expression.js'
import type { BlockSet } from '../../set/block-set.js'
import type { Choice } from '../fields/field.js'
import type { Kinds } from '../fields/fields.js'
import { expressionOf, type Ids, type Matcher } from '../fields/matcher.js'
import type { CheckedRequest } from './request.js'

export interface Matches {
  readonly matches: Ids
  /** For each field with an `any` that is counted or summed, the matches of everything else. */
  readonly without: ReadonlyMap<string, Ids>
  /** For each filtered field, the values that its facets show as selected. */
  readonly selected: ReadonlyMap<string, Choice>
}

export function* match(
  matcher: Matcher,
  fields: ReadonlyMap<string, Kinds>,
  { query, filters, facets, stats }: CheckedRequest,
  among: BlockSet | undefined,
): Coroutine<Matches> {
  // The `any` of a field that is counted or summed is kept apart, in `own`. All else is shared.
  const shared: Expression[] = query ? [query] : []
  const own: { field: string; ids: BlockSet }[] = []
  const selected = new Map<string, Choice>()
  for (const filter of filters) {
    const { field } = filter
    const kinds = fields.get(field) as Kinds
    const named: Choice[] = []
    if (filter.any) {
      named.push(yield* kinds.interpret(filter.any))
      const passing = yield* kinds.matching(named[0])
      const isOwn = stats.includes(field) || facets.some((facet) => facet.field === field)
      if (isOwn) own.push({ field, ids: yield* wait(matcher.evaluate([passing])) })
      else shared.push(passing)
    }
    for (const required of filter.all) {
      const choice = yield* kinds.interpret(required)
      named.push(choice)
      shared.push(yield* kinds.matching(choice))
    }
    if (filter.not) shared.push(not(yield* kinds.matching(yield* kinds.interpret(filter.not))))
    if (filter.exists !== undefined) {
      const holders = yield* kinds.holders()
      shared.push(filter.exists ? holders : not(holders))
    }
    if (named.length > 0) selected.set(field, named.length === 1 ? named[0] : joined(named))
  }
  // `among` only narrows. Unless something else bounds the matches, they must be IDs of the store.
  if (among) shared.push(expressionOf(among), ...(shared.every(needsUniverse) ? [all()] : []))

  // Leaving one filter out is the AND of those before it with the AND of those after it.
  const before: Ids[] = [shared.length > 0 ? yield* wait(matcher.evaluate(shared)) : undefined]
  for (let i = 0; i < own.length; i++) before.push(yield* wait(matcher.both(before[i], own[i].ids)))
  const without = new Map<string, Ids>()
  let after: Ids
  for (let i = own.length - 1; i >= 0; i--) {
    without.set(own[i].field, yield* wait(matcher.both(before[i], after)))
    if (i > 0) after = yield* wait(matcher.both(after, own[i].ids))
  }
  return { matches: before[own.length], without, selected }
}

const joined = (choices: readonly Choice[]): Choice => ({
  texts: choices.flatMap(({ texts }) => texts),
  textBounds: choices.flatMap(({ textBounds }) => textBounds),
  intervals: choices.flatMap(({ intervals }) => intervals),
  flags: choices.flatMap(({ flags }) => flags),
})
