// Checks the `facets` of a request, and fills in their defaults.
import { describe, IdSetError, kindOf } from '../../errors.js'
import { checkFlag, invalidArgument } from '../../options.js'
import type { Bounds } from '../../query/bounds.js'
import { checkField, checkPrefix } from '../../query/tag.js'
import { emptyChoice } from '../fields/field.js'
import type { Range } from '../fields/range-counter.js'
import { addBounds } from './check-filters.js'
import {
  checkAtMost,
  checkCount,
  checkFields,
  checkObject,
  inMember,
  MOST_FIELDS,
  MOST_TEXT_BOUNDS,
} from './checks.js'
import type { FacetRequest } from './types.js'

/** A facet of the request itself is at depth 1. */
const MOST_DEPTH = 4
/** Facets and stats inside facets, in all. Each is a pass over the matches. */
const MOST_INNER = 256
/** In one facet. */
const MOST_RANGES = 1024
/** In all facets. */
const MOST_RANGES_IN_ALL = 8192

const MEMBERS = [
  ...(['field', 'limit', 'order', 'prefix', 'contains', 'total'] as const),
  ...(['ranges', 'interval', 'facets', 'stats'] as const),
]

/** A checked `FacetRequest`. */
export interface Facet {
  readonly field: string
  readonly limit: number
  readonly order: 'count' | 'value'
  readonly prefix: string
  readonly contains: string | undefined
  readonly total: boolean
  readonly ranges: readonly Range[] | undefined
  readonly interval: number | undefined
  /** Undefined where the request has no such member, and so the lines have none. */
  readonly facets: readonly Facet[] | undefined
  readonly stats: readonly string[] | undefined
}

/** The default limit, and how much the facets so far have taken of the limits above. */
interface Context {
  readonly limit: number
  inner: number
  ranges: number
  textRanges: number
}

export function checkFacets(given: FacetRequest['facets'] = [], limit: number): Facet[] {
  return checkList(given, 1, { limit, inner: 0, ranges: 0, textRanges: 0 })
}

function checkList(given: FacetRequest['facets'], depth: number, context: Context): Facet[] {
  if (!Array.isArray(given)) throw invalidArgument('facets', 'an array of fields or facets', given)
  checkAtMost(MOST_FIELDS, 'fields in facets', given.length)
  const facets: Facet[] = []
  for (let i = 0; i < given.length; i++) {
    try {
      const one: string | FacetRequest = given[i]
      const facet =
        typeof one === 'string' ? plainFacet(one, context) : checkFacet(one, depth, context)
      // A plain name may repeat. With options, the two could ask for different things.
      if (!facets.some(({ field }) => field === facet.field)) facets.push(facet)
      else if (given.some((other) => other?.field === facet.field)) {
        const fault = `The field ${describe(facet.field)} comes twice, but a result has one facet for it`
        throw new IdSetError('INVALID_ARGUMENT', fault)
      }
    } catch (error) {
      throw inMember(`facets[${i}]`, error)
    }
  }
  return facets
}

function plainFacet(field: string, { limit }: Context): Facet {
  return {
    field: checkField(field),
    limit,
    order: 'count',
    prefix: '',
    contains: undefined,
    total: false,
    ranges: undefined,
    interval: undefined,
    facets: undefined,
    stats: undefined,
  }
}

function checkFacet(request: FacetRequest, depth: number, context: Context): Facet {
  const given = checkObject('A facet', 'a field or an object with `field`', request, ...MEMBERS)
  const { interval, ranges, facets, stats } = given
  const shaping = (['ranges', 'interval', 'prefix', 'contains'] as const).filter(
    (name) => given[name] !== undefined,
  )
  const isBounded = ranges !== undefined || interval !== undefined
  if (isBounded && shaping.length > 1) {
    throw new IdSetError(
      'INVALID_ARGUMENT',
      `A facet cannot have both ${shaping[0]} and ${shaping[1]}`,
    )
  }
  if (interval !== undefined && !(Number.isFinite(interval) && interval > 0)) {
    throw invalidArgument('interval', 'a finite number above 0', interval)
  }
  const { order = isBounded ? 'value' : 'count', limit = isBounded ? Infinity : context.limit } =
    given
  if (order !== 'count' && order !== 'value')
    throw invalidArgument('order', '"count" or "value"', order)
  for (const inner of [facets, stats]) if (Array.isArray(inner)) context.inner += inner.length
  checkAtMost(MOST_INNER, 'facets and stats inside facets', context.inner)
  if (facets?.length) checkAtMost(MOST_DEPTH, 'levels of facets', depth + 1)
  return {
    field: checkField(given.field),
    limit: checkCount('limit', limit),
    order,
    prefix: checkPart('prefix', given.prefix) ?? '',
    contains: checkPart('contains', given.contains),
    total: checkFlag('total', given.total),
    ranges: ranges === undefined ? undefined : checkRanges(ranges, context),
    interval,
    facets: facets === undefined ? undefined : checkList(facets, depth + 1, context),
    stats: stats === undefined ? undefined : checkFields('stats', stats),
  }
}

/** Checks a `prefix` or `contains`. The empty string is in every value, so it gives undefined. */
function checkPart(name: string, text: unknown): string | undefined {
  if (text === undefined) return undefined
  if (typeof text !== 'string') throw invalidArgument(name, 'a string', text)
  try {
    return checkPrefix(text) || undefined
  } catch (error) {
    throw inMember(name, error)
  }
}

function checkRanges(given: readonly Bounds[], context: Context): Range[] {
  if (!Array.isArray(given)) throw invalidArgument('ranges', 'an array of bounds', given)
  checkAtMost(MOST_RANGES, 'ranges in a facet', given.length)
  context.ranges += given.length
  checkAtMost(MOST_RANGES_IN_ALL, 'ranges in all facets', context.ranges)
  return Array.from(given, (bounds: Bounds, i) => {
    try {
      const choice = emptyChoice()
      addBounds(choice, bounds)
      context.textRanges += choice.textBounds.length
      checkAtMost(MOST_TEXT_BOUNDS, 'ranges of text in all facets', context.textRanges)
      const copied = Object.entries(bounds)
        .filter(([, bound]) => bound !== undefined)
        .map(([name, bound]) => [name, kindOf(bound) === 'Date' ? new Date(bound) : bound])
      return { bounds: Object.fromEntries(copied), choice }
    } catch (error) {
      throw inMember(`ranges[${i}]`, error)
    }
  })
}
