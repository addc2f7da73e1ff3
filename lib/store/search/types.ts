import type { Abortable } from '../../options.js'
import type { Bounds } from '../../query/bounds.js'
import type { Expression } from '../../query/expression.js'
import type { FacetValue, NumberStats, StoredItem } from '../fields/types.js'

/**
 * What a filter asks of its field. A string asks for the tag `field:value`, `true` for the tag
 * `field`, and `false` for IDs without that tag. A number or a `Date` asks for that number, and
 * bounds for a value within them. In a field with no text values, a string stands for the number,
 * date or flag that it spells.
 */
export type FilterValue = string | boolean | number | Date | Bounds

/** One value or a list of them. An empty list, `null` and `undefined` filter nothing. */
export type FilterValues = FilterValue | readonly FilterValue[] | null | undefined

/** Conditions on one field, all of which must hold. */
export interface FieldFilter {
  /** The ID has at least one of these. The field's own facets and stats leave this condition out. */
  readonly any?: FilterValues
  /** The ID has each of these. */
  readonly all?: FilterValues
  /** The ID has none of these. An ID that lacks the field passes. */
  readonly not?: FilterValues
  /** Whether the ID has a value in the field. A flag that is `false` is no value. */
  readonly exists?: boolean
}

/**
 * One request of a search page. Every member is optional. The type parameters are the names in
 * `facets`, `stats` and `fields`, which `search` infers.
 */
export interface SearchRequest<
  Counted extends string = string,
  Summed extends string = string,
  Shown extends string = string,
> extends Abortable {
  /** Only IDs that match this. It may be negative, as `not('sold')` is. */
  readonly query?: Expression
  /**
   * Fields narrow each other. A value or a list means the same as `{ any }`. It is plain data: no
   * string is ever read as an operator.
   */
  readonly filters?: { readonly [field: string]: FilterValues | FieldFilter }
  /** Only these IDs or keys match. Without `sort`, the page follows their order; a repeat counts once. */
  readonly among?: Iterable<number | bigint | string>
  /** The fields whose values are counted. A field's own `any` is left out for that. */
  readonly facets?: readonly (Counted | FacetRequest<Counted>)[]
  /** How many values each field lists, apart from selected ones; 10 unless given. */
  readonly facetLimit?: number
  /** The number fields to sum up. A field's own `any` is left out for that. */
  readonly stats?: readonly Summed[]
  /** By ascending ID unless given. In a list, each member breaks the ties of those before it. */
  readonly sort?: Sort | readonly Sort[]
  /** How many IDs to pass over first. */
  readonly offset?: number
  /** How many IDs the page has at most; 20 unless given. */
  readonly limit?: number
  /** The `next` of the page before, from a search with the same sort. */
  readonly after?: string
  /** The fields of the page's IDs that the result's `items` give. */
  readonly fields?: readonly Shown[]
}

/** A facet with options. */
export interface FacetRequest<Name extends string = string> {
  /** A field of text, flags or numbers. */
  readonly field: Name
  /** How many lines it has, apart from selected ones: `facetLimit`, or all ranges and buckets. */
  readonly limit?: number
  /**
   * `'count'`, the default, is commonest first. `'value'` is tag order for text, ascending for
   * numbers, and false before true.
   */
  readonly order?: 'count' | 'value'
  /** Only values that start with exactly this. */
  readonly prefix?: string
  /** Only values that have this in them, ignoring case and accents. */
  readonly contains?: string
  /** Puts the number of values that have a count, whatever the limit, in `facetTotals`. */
  readonly total?: boolean
  /** One line for each of these, in their order, even at zero. They may overlap. */
  readonly ranges?: readonly Bounds[]
  /** A histogram: the buckets of this width that are not empty, ascending, from its multiples. */
  readonly interval?: number
  /** Counted over the IDs of each line. */
  readonly facets?: readonly (string | FacetRequest)[]
  /** Summed up over the IDs of each line. */
  readonly stats?: readonly string[]
}

/**
 * Text sorts in tag order, and false before true. An ID with several values sorts by its least or,
 * when descending, by its greatest. In both directions, IDs without the field come last, and the
 * last ties go by ascending ID.
 */
export interface Sort {
  /** A field; without it, IDs are sorted by themselves. */
  readonly by?: string
  /** Largest first. */
  readonly descending?: boolean
}

/** A value under each of the names. Other strings may be tried as keys too. */
type ByField<Name extends string, Value> = Record<string, Value> & Record<Name, Value>

/** The answer to a `SearchRequest`, all from one state of the store. */
export interface SearchResult<
  Id = number,
  Counted extends string = string,
  Summed extends string = string,
> {
  /** How many IDs match, on all pages. */
  total: number
  /** This page, in the order of the sort. */
  ids: Id[]
  /** With `keys: true`, the key of each of the `ids`; undefined for an ID that has none. */
  keys?: (string | undefined)[]
  /** With `fields`, the item of each of the `ids`, as `items()` gives it. */
  items?: (StoredItem | undefined)[]
  /** Pass it as `after` for the next page. Absent on the last one. It is safe in a URL. */
  next?: string
  /**
   * For each field asked for, its values without zero counts, by default commonest first. Selected
   * values that miss that list follow it, even at zero.
   */
  facets: ByField<Counted, FacetValue[]>
  /** For each facet with `total: true`, how many of its values have a count. */
  facetTotals?: Record<string, number>
  /** For each field asked for, a summary of the numbers that the matches have in it. */
  stats: ByField<Summed, NumberStats>
  /** The fields of the request in which no ID has a value. Absent if there are none. */
  unknownFields?: string[]
}
