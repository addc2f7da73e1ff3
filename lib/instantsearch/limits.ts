// What one call may cost. Its requests come from strangers, so all of them together are limited.
import { describe, IdSetError } from '../errors.js'
import { invalidArgument } from '../options.js'

export const MOST_REQUESTS = 50
/** Pages end after this many hits, since a sort must pass over all those before its page. */
export const DEEPEST_HIT = 100_000
/** Algolia's own limits, which the widgets keep to. */
export const MOST_HITS_PER_PAGE = 1000
export const MOST_FACET_VALUES = 1000
export const MOST_FACET_HITS = 100
export const LONGEST_WORDS = 512
/** The tags are repeated for each mark in each hit. */
export const LONGEST_HIGHLIGHT_TAG = 64
/** Of a filter or a name. A tag of the store has half as many bytes. */
export const LONGEST_TEXT = 2048
/** In a list of attributes. */
export const MOST_NAMES = 1024

const IN_A_CALL = {
  hits: { most: 2 * MOST_HITS_PER_PAGE, of: 'hits (hitsPerPage or length)' },
  depth: { most: 2 * DEEPEST_HIT, of: 'hits on its pages and before them (page or offset)' },
  facets: { most: 100, of: 'facets beyond one for each field' },
  values: { most: 10_000, of: 'entries in facetFilters and numericFilters' },
  filters: { most: 100, of: 'different filters in facetFilters and numericFilters' },
  texts: { most: 10, of: 'different values of query' },
}

/** What is left for the rest of one call. */
export class Allowance {
  private readonly used = { hits: 0, depth: 0, facets: 0, values: 0, filters: 0, texts: 0 }

  constructor(fieldCount: number) {
    this.used.facets = -fieldCount
  }

  /** Throws LIMIT_EXCEEDED if that is more than is left. */
  spend(what: keyof typeof IN_A_CALL, count: number): void {
    const { most, of } = IN_A_CALL[what]
    this.used[what] += count
    if (this.used[what] > most) throw exceeded(`One call can have at most ${most} ${of}`)
  }
}

export const exceeded = (message: string) => new IdSetError('LIMIT_EXCEEDED', message)

export function checkWhole(name: string, value: unknown, most: number): number {
  if (typeof value !== 'number' || !Number.isInteger(value) || value < 0) {
    throw invalidArgument(name, 'a whole number, 0 or more', value)
  }
  if (value > most) throw exceeded(`${name} can be at most ${most}, not ${value}`)
  return value
}

export function checkString(name: string, value: unknown, longest = LONGEST_TEXT): string {
  if (typeof value !== 'string') throw invalidArgument(name, 'a string', value)
  if (value.length > longest) throw exceeded(`${name} can have at most ${longest} characters`)
  return value
}

/** The message is the same whether or not the store has such a field. */
export function checkAllowed(name: string, field: string, fields: ReadonlySet<string>): string {
  if (fields.has(field)) return field
  const fault = `${name} names ${describe(field)}, which is not among the search client's fields`
  throw new IdSetError('INVALID_ARGUMENT', fault)
}
