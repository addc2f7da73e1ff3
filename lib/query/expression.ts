// Expressions are built, and checked, by the functions here. Only they make a Query, so data from
// outside, such as parsed JSON, can never pass for one.
import { describe, IdSetError } from '../errors.js'
import { BIGINT_IDS, type IdKind, NUMBER_IDS, spanOf } from '../set/id-kind.js'
import type { BigIdSet, IdSet } from '../set/id-set.js'
import { checkThreshold } from '../set/makers.js'
import type { Span } from '../set/range.js'
import { SortedSet } from '../set/sorted-set.js'
import {
  type Bounds,
  type Comparison,
  comparisonsOf,
  type TextBounds,
  textBoundsOf,
} from './bounds.js'
import type { Source } from './source.js'
import { checkField, checkPrefix, checkTag } from './tag.js'

export const MAX_DEPTH = 100
export const MAX_OPERANDS = 100_000

/**
 * What a store's queries take: a tag, a set of IDs, or a combination made by `and`, `or` and their
 * like. A string is always a tag, never query text: text goes through `parseQuery`.
 */
export type Expression = string | IdSet | BigIdSet | Query

/** @internal */
export type Term =
  | { readonly kind: 'and' | 'or' | 'xor' | 'not'; readonly operands: readonly Expression[] }
  | { readonly kind: 'atLeast'; readonly operands: readonly Expression[]; readonly least: number }
  | { readonly kind: 'prefix'; readonly prefix: string }
  | { readonly kind: 'range'; readonly span: Span | undefined }
  | ({ readonly kind: 'where'; readonly field: string } & Comparison)
  | { readonly kind: 'text'; readonly field: string; readonly bounds: TextBounds }
  | { readonly kind: 'all' }
  /** The union of operands that a search has looked up. It is good only for that state of the store. */
  | { readonly kind: 'opened'; readonly sources: readonly Source[]; readonly areCompared: boolean }

/**
 * What `and`, `or`, `parseQuery` and their like return. It is immutable, and fits any store.
 *
 * Each of those functions throws `INVALID_TAG` for a string that is no valid tag, `INVALID_QUERY`
 * for an operand of any other type, and `LIMIT_EXCEEDED` past 100,000 operands or 100 levels.
 */
export class Query {
  /** Keeps other objects from fitting this type. */
  declare protected readonly brand: never
  /** @internal */
  readonly term: Term
  /** @internal */
  readonly depth: number
  /** @internal How many operands it has that are not operations, with repeats counted. */
  readonly leaves: number
  /** @internal Whether it matches an ID that is in none of its leaves. */
  readonly isNegative: boolean

  /** @internal */
  constructor(term: Term) {
    let depth = 0
    let leaves = 1
    let negatives = 0
    if ('operands' in term) {
      leaves = term.operands.length
      for (const operand of term.operands) {
        if (!(operand instanceof Query)) continue
        depth = Math.max(depth, operand.depth)
        leaves += Math.max(0, operand.leaves - 1)
        if (operand.isNegative) negatives++
      }
    }
    if (depth >= MAX_DEPTH) throw tooDeep()
    if (leaves > MAX_OPERANDS) throw tooManyOperands()
    this.term = term
    this.depth = depth + 1
    this.leaves = leaves
    this.isNegative = matchesWith(term, negatives)
  }
}

/** Whether a term matches an ID that is in `count` of its operands. */
function matchesWith(term: Term, count: number): boolean {
  switch (term.kind) {
    case 'and':
      return count === term.operands.length
    case 'or':
      return count > 0
    case 'xor':
      return count % 2 === 1
    case 'not':
      return count === 0
    case 'atLeast':
      return count >= term.least
    default:
      // An operation that has no case above fails to compile here.
      term satisfies { kind: string; operands?: never }
      return false
  }
}

export function tooDeep(): IdSetError {
  return new IdSetError('LIMIT_EXCEEDED', `A query nests at most ${MAX_DEPTH} levels deep`)
}

export function tooManyOperands(): IdSetError {
  return new IdSetError('LIMIT_EXCEEDED', `A query has at most ${MAX_OPERANDS} operands`)
}

export function checkExpression(value: unknown): Expression {
  if (typeof value === 'string') return checkTag(value)
  if (value instanceof Query || value instanceof SortedSet) return value as Expression
  throw new IdSetError(
    'INVALID_QUERY',
    `Expected a tag, an IdSet, or what and(), or() or parseQuery() returns, but got ${describe(value)}`,
  )
}

/** Operands may be given one by one or in arrays. */
type Operands = readonly (Expression | readonly Expression[])[]

type Associative = 'and' | 'or' | 'xor'

/** An operand of the kind `flatten` is replaced by its own operands. */
function addOperand(operands: Expression[], value: unknown, flatten?: Associative): void {
  const operand = checkExpression(value)
  if (operand instanceof Query && operand.term.kind === flatten) {
    for (const inner of operand.term.operands) operands.push(inner)
  } else operands.push(operand)
  if (operands.length > MAX_OPERANDS) throw tooManyOperands()
}

function listOperands(given: Operands, flatten?: Associative): readonly Expression[] {
  // A list of tags, the usual case, is the function's own and needs no copy.
  if (given.every((item) => typeof item === 'string' && checkTag(item))) return given as string[]
  const operands: Expression[] = []
  for (const item of given) {
    if (Array.isArray(item)) for (const value of item) addOperand(operands, value, flatten)
    else addOperand(operands, item, flatten)
  }
  return operands
}

/**
 * The IDs that are in all of the operands, which may come one by one or in arrays.
 *
 * @throws `INVALID_QUERY` if there is no operand. See {@link Query} for other errors.
 * @example
 * ```js
 * await store.set('red', [1, 2, 3])
 * await store.set('small', [2, 3, 4])
 * await store.query(and('red', 'small')) // → IdSet(2) { 2, 3 }
 * ```
 */
export function and(...operands: Operands): Query {
  const list = listOperands(operands, 'and')
  if (list.length === 0) throw new IdSetError('INVALID_QUERY', 'and() needs at least one operand')
  return new Query({ kind: 'and', operands: list })
}

/**
 * The IDs that are in any of the operands, which may come one by one or in arrays. With no operand
 * it matches nothing. See {@link Query} for errors.
 *
 * @example
 * ```js
 * await store.set('red', [1, 2])
 * await store.set('blue', [2, 5])
 * await store.query(or(['red', 'blue'])) // → IdSet(3) { 1, 2, 5 }
 * ```
 */
export function or(...operands: Operands): Query {
  return new Query({ kind: 'or', operands: listOperands(operands, 'or') })
}

/**
 * The IDs that are in an odd number of the operands: of two, in one but not both. See {@link Query}
 * for errors.
 */
export function xor(...operands: Operands): Query {
  return new Query({ kind: 'xor', operands: listOperands(operands, 'xor') })
}

/**
 * Within an `and`, takes the operand's IDs away from those of the others. A query in which it has
 * nothing to subtract from is `INVALID_QUERY`; write `and(all(), not(operand))` for that.
 *
 * @throws `INVALID_QUERY` for more than one operand. See {@link Query} for other errors.
 * @example
 * ```js
 * await store.set('red', [1, 2, 3])
 * await store.set('sold', [2])
 * await store.query(and('red', not('sold'))) // → IdSet(2) { 1, 3 }
 * ```
 */
export function not(operand: Expression, ...rest: never[]): Query {
  if (rest.length > 0) {
    throw new IdSetError('INVALID_QUERY', 'not() takes one operand; for more, write not(or(a, b))')
  }
  return new Query({ kind: 'not', operands: [checkExpression(operand)] })
}

/**
 * The IDs that are in at least `count` of the operands. One that is given twice counts twice. A
 * query in which an operand is negated is `INVALID_QUERY`.
 *
 * @throws `INVALID_QUERY` unless `count` is a whole number from 1. See {@link Query} for others.
 * @example
 * ```js
 * await store.tag(1, ['wifi', 'pool'])
 * await store.tag(2, ['garden'])
 * await store.query(atLeast(2, 'wifi', 'pool', 'garden')) // → IdSet(1) { 1 }
 * ```
 */
export function atLeast(count: number, ...operands: Operands): Query {
  const least = checkThreshold(count, 'INVALID_QUERY')
  return new Query({ kind: 'atLeast', least, operands: listOperands(operands) })
}

/**
 * The IDs of all tags that start with `text`. `prefix('')` is every ID that has a tag.
 *
 * @throws `INVALID_TAG` if the text is longer than a tag may be, or has a lone surrogate.
 * @example
 * ```js
 * await store.set('size:s', [1])
 * await store.set('size:m', [4])
 * await store.query(prefix('size:')) // → IdSet(2) { 1, 4 }
 * ```
 */
export function prefix(text: string): Query {
  return new Query({ kind: 'prefix', prefix: checkPrefix(text) })
}

/**
 * All IDs from `start` up to, but not including, `end`; without `end`, all from `start` on. They
 * need not have any tag. To compare a field's numbers instead, use `where`.
 *
 * @throws `INVALID_ID` unless both ends are IDs of one type. A query that has to go through more
 * than 2^38 IDs of ranges, because no other operand narrows them, is `LIMIT_EXCEEDED`.
 * @example
 * ```js
 * await store.set('red', [1, 20, 300])
 * await store.query(and('red', range(10, 300))) // → IdSet(1) { 20 }
 * ```
 */
export function range(start: number, end?: number): Query
/** The same, for IDs that are bigints. */
export function range(start: bigint, end?: bigint): Query
export function range(start: number | bigint, end?: number | bigint): Query {
  const kind: IdKind<unknown> = typeof start === 'bigint' ? BIGINT_IDS : NUMBER_IDS
  const span =
    end === undefined
      ? spanOf(BIGINT_IDS, BigInt(kind.check(start) as number | bigint), 2n ** 64n)
      : spanOf(kind, start, end)
  return new Query({ kind: 'range', span })
}

/** @internal */
export function compare(field: string, comparison: Comparison): Query {
  return new Query({ kind: 'where', field: checkField(field), ...comparison })
}

/**
 * The IDs whose number in `field` is within all of the bounds. An ID with no number there never
 * matches, so `where(field, {})` is every ID that has one. With bounds that are strings, the IDs of
 * which one text value in `field` is within all of them, in tag order.
 *
 * @throws `INVALID_ARGUMENT` for a field with a colon, an unknown key in `bounds`, a bound that is
 * not a number, a valid `Date` or a string, or a mix of strings and numbers.
 * @example
 * ```js
 * await store.put(1, { name: 'Ada', age: 36 })
 * await store.put(2, { name: 'Kurt', age: 71 })
 * await store.query(where('age', { gte: 50 })) // → IdSet(1) { 2 }
 * await store.query(where('name', { gte: 'A', lt: 'K' })) // → IdSet(1) { 1 }
 * ```
 */
export function where(field: string, bounds: Bounds): Query {
  const text = textBoundsOf(bounds)
  // An ID can have several text values, so these bounds are not the AND of each by itself.
  if (text) return new Query({ kind: 'text', field: checkField(field), bounds: text })
  // The same AND as in query text. The planner joins its comparisons into one interval again.
  const comparisons = comparisonsOf(bounds).map((comparison) => compare(field, comparison))
  return comparisons.length === 1 ? comparisons[0] : and(comparisons)
}

/**
 * Every ID that has a tag or a number. Use it to give a `not` something to subtract from.
 *
 * @example
 * ```js
 * await store.set('red', [1, 2])
 * await store.set('sold', [2, 3])
 * await store.query(and(all(), not('sold'))) // → IdSet(1) { 1 }
 * ```
 */
export function all(): Query {
  return new Query({ kind: 'all' })
}

/**
 * @internal Whether the expression matches IDs that no tag has, as `not('a')` does. A store
 * answers it only within an `and`, such as `and(all(), expression)`.
 */
export function needsUniverse(expression: Expression): boolean {
  return expression instanceof Query && expression.isNegative
}
