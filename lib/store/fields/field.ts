// What a field is. Users speak of fields and the store knows only tags, so this folder is the one
// place that translates. There are three kinds behind the contract in this file:
//
//   text.ts     the tags `field:value`, read through their column
//   flag.ts     the bare tag `field`
//   number.ts   at most one number for each ID, stored like a tag under a reserved name
//
// A field filters IDs, gives their values, sorts them through an `Order`, and counts them for a facet
// through a `Counter`. One name can have values of several kinds at once; fields.ts decides which
// kind a request means. A field reads one view of the store, and lives as long as one call.
import type { Interval, TextBounds } from '../../query/bounds.js'
import type { Coroutine } from '../../query/coroutine.js'
import type { Expression } from '../../query/expression.js'
import type { BlockSet } from '../../set/block-set.js'
import type { Cells, Column, Counts } from '../columns/column.js'
import type { Batch } from './batch.js'
import type { Budget } from './budget.js'
import type { Ids } from './matcher.js'
import type { FacetValue, StoredItem } from './types.js'

export interface Field {
  /**
   * Whether some ID is known to have a value. Numbers and flags know from the start. Text learns it
   * by coming across a value, so there `false` means only that `TextField.exists` must be asked.
   */
  readonly isSeen: boolean
  /** The IDs that have a value. */
  holders(): Coroutine<Expression>
  /** The IDs that meet one of the alternatives for this kind; undefined if the choice has none. */
  matching(choice: Choice): Coroutine<Expression | undefined>
  /** What each of the IDs has, in the batch's order. */
  valuesOf(batch: Batch): Coroutine<(StoredItem[string] | undefined)[]>
  order(descending: boolean): Order
  counter(listing: Listing): Counter
}

/** What a filter's list asks for, sorted by kind. An ID must meet any one of these alternatives. */
export interface Choice {
  readonly texts: string[]
  readonly textBounds: TextBounds[]
  /** A single number is an interval too. */
  readonly intervals: Interval[]
  readonly flags: boolean[]
}

export const emptyChoice = (): Choice => ({ texts: [], textBounds: [], intervals: [], flags: [] })

/** What an ID is sorted by: its least or greatest text, its number, or 0 or 1 for a flag. */
export type SortValue = string | number

/** An ID with the value that it is sorted by. */
export interface Entry {
  readonly window: number
  readonly low: number
  readonly value: SortValue
}

/** A field's values in one direction. */
export interface Order {
  /** The type of its sort values. */
  readonly type: 'string' | 'number'
  readonly descending: boolean
  /**
   * The first `count` of the IDs that have a value and follow `after`, with ties by ascending ID.
   * `count` is at most MOST_RANKED.
   */
  first(ids: BlockSet, after: Entry | undefined, count: number): Coroutine<Entry[]>
  /** Those of the IDs that are sorted by this value. */
  tied(ids: BlockSet, value: SortValue): Coroutine<BlockSet>
  /** Those of the IDs that have no value. */
  lacking(ids: BlockSet): Coroutine<BlockSet>
  /** What each of the IDs is sorted by, in the batch's order. */
  valuesOf(batch: Batch): Coroutine<(SortValue | undefined)[]>
}

/** Which of a field's values a facet lists. */
export interface Listing {
  readonly limit: number
  readonly order: 'count' | 'value'
  readonly prefix: string
  readonly contains: string | undefined
  /** Whether the `total` of the lines is wanted. */
  readonly total: boolean
  /** Whether the `codes` of the lines are wanted. */
  readonly codes: boolean
  /** What the field's filter names. */
  readonly selected: Choice | undefined
  readonly budget: Budget
}

/** The lines of one facet, in their order. */
export interface Lines {
  readonly lines: FacetValue[]
  /** The code of each line; -1 if no ID has its value. */
  readonly codes: number[]
  /** How many lines would have a count, without a limit. */
  readonly total: number
}

/**
 * Counts a field's values for one facet. It knows each value by a small whole number, its code, so
 * that callers can count groups of IDs row by row.
 */
export interface Counter {
  /** Every code that it has given out so far is below this. */
  readonly codeLimit: number
  /** The lines for one set of IDs. */
  count(ids: Ids): Coroutine<Lines>
  /** The values of the IDs. The `ordinals` of the result are codes. */
  cellsOf(batch: Batch): Coroutine<Cells>
  /** Only a counter whose codes are the ordinals of a column has this. */
  column?(): Coroutine<Column>
  /** The lines for counts that the caller has made from `cellsOf`. */
  choose(counts: Counts): Coroutine<Lines>
}
