// Bounds on a field's number or text. Callers give them as in Level, open or closed at either end.
// Of numbers a store sees only an Interval, which is always closed, so that it needs one kind of
// comparison.

import { kindOf } from '../errors.js'
import { invalidArgument } from '../options.js'
import { checkTextBound } from './tag.js'

/**
 * Limits on a value. All that are given must hold. Numbers are compared with the field's number, and
 * a `Date` stands for its milliseconds. Strings are compared with its text values, in tag order.
 */
export interface Bounds {
  /** Greater than this. */
  readonly gt?: number | Date | string
  /** Greater than or equal to this. */
  readonly gte?: number | Date | string
  /** Less than this. */
  readonly lt?: number | Date | string
  /** Less than or equal to this. */
  readonly lte?: number | Date | string
}

/** Bounds on a text value: at least one, in the order of `OPERATORS`, and none undefined. */
export type TextBounds = { readonly [Name in keyof Bounds]?: string }

/**
 * The numbers x with `min <= x && x <= max`; none if `min > max`. An end may be infinite, but is
 * never NaN or −0.
 */
export interface Interval {
  readonly min: number
  readonly max: number
}

export type Operator = '<' | '<=' | '=' | '>=' | '>'

/** One bound, as query text states it. */
export interface Comparison {
  readonly operator: Operator
  readonly value: number
  /** Whether the value was given as a date, and so is written as one. */
  readonly isDate: boolean
}

export const OPERATORS = { gt: '>', gte: '>=', lt: '<', lte: '<=' } as const
const NAMED_OPERATORS = Object.entries(OPERATORS)
const EVERY_NUMBER: Interval = { min: -Infinity, max: Infinity }
const NO_NUMBER: Interval = { min: Infinity, max: -Infinity }

const double = new Float64Array(1)
const bits = new BigInt64Array(double.buffer)

/** The smallest double above `value`, which is below Infinity. */
export function nextUp(value: number): number {
  if (value === 0) return Number.MIN_VALUE
  // Doubles of one sign are ordered by magnitude in the same way as their bits.
  double[0] = value
  bits[0] += value > 0 ? 1n : -1n
  return double[0]
}

const withoutNegativeZero = (value: number) => (value === 0 ? 0 : value)

/** `name` is what an error calls the value. */
export function checkComparison(operator: Operator, given: unknown, name: string): Comparison {
  const isDate = typeof given === 'object' && kindOf(given) === 'Date'
  const value = isDate ? Number(given) : given
  if (typeof value !== 'number' || Number.isNaN(value)) {
    throw invalidArgument(name, 'a number or a valid Date', value)
  }
  return { operator, value: withoutNegativeZero(value), isDate }
}

/** Checks all but the values. */
function membersOf(bounds: unknown): Record<string, unknown> {
  if (kindOf(bounds) !== 'Object') {
    throw invalidArgument('The bounds', 'a plain object with gt, gte, lt or lte', bounds)
  }
  const given = bounds as Record<string, unknown>
  for (const name of Object.keys(given)) {
    if (Object.hasOwn(OPERATORS, name)) continue
    throw invalidArgument('A bound', 'one of gt, gte, lt, lte', name)
  }
  return given
}

/** Checks bounds of which one is a string, as all must then be. Undefined if none is. */
export function textBoundsOf(bounds: unknown): TextBounds | undefined {
  const given = membersOf(bounds)
  if (!Object.values(given).some((value) => typeof value === 'string')) return undefined
  const checked: Record<string, string> = {}
  for (const [name] of NAMED_OPERATORS) {
    const value = given[name]
    if (typeof value === 'string') checked[name] = checkTextBound(value)
    else if (value !== undefined)
      throw invalidArgument(name, 'a string, as another bound is', value)
  }
  return checked
}

/** The comparisons that bounds on a number stand for: at least one, and lower bounds first. */
export function comparisonsOf(bounds: unknown): Comparison[] {
  const given = membersOf(bounds)
  const comparisons: Comparison[] = []
  for (const [name, operator] of NAMED_OPERATORS) {
    if (given[name] !== undefined) comparisons.push(checkComparison(operator, given[name], name))
  }
  if (comparisons.length === 0) return [{ operator: '>=', value: -Infinity, isDate: false }]
  const [low, high] = comparisons
  const isEquality = low.operator === '>=' && high?.operator === '<=' && low.value === high.value
  return isEquality ? [{ ...low, operator: '=' }] : comparisons
}

export function intervalOf({ operator, value }: Comparison): Interval {
  switch (operator) {
    case '=':
      return { min: value, max: value }
    case '>=':
      return { min: value, max: Infinity }
    case '<=':
      return { min: -Infinity, max: value }
    case '>':
      if (value === Infinity) return NO_NUMBER
      return { min: withoutNegativeZero(nextUp(value)), max: Infinity }
    case '<':
      if (value === -Infinity) return NO_NUMBER
      return { min: -Infinity, max: withoutNegativeZero(-nextUp(-value)) }
  }
}

export function intersectIntervals(a: Interval, b: Interval): Interval {
  return { min: Math.max(a.min, b.min), max: Math.min(a.max, b.max) }
}

/** Throws INVALID_ARGUMENT for anything but bounds on a number: unknown keys and NaN too. */
export function checkBounds(bounds: unknown): Interval {
  return comparisonsOf(bounds).map(intervalOf).reduce(intersectIntervals, EVERY_NUMBER)
}
