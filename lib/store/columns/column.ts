// A column is the inverse of some tags: for each ID, the tags that hold it. Work through a column
// costs time for each ID, where work through the tags costs time for each tag. Within a column a
// tag is known by a number, its ordinal, and the column's dictionary turns ordinals into tags.
//
// A column is read through one view, and is good for as long as that view is.
import type { Eventually } from '../../eventually.js'
import type { Chunk } from '../../numbers/chunk.js'
import type { Counts } from '../../numbers/counter.js'
import type { Pace } from '../../pace.js'
import type { Coroutine } from '../../query/coroutine.js'
import type { BlockSet } from '../../set/block-set.js'

/** A tag with how many of some IDs it holds. */
export interface Line {
  /** The tag without the column's stem. */
  readonly value: string
  readonly ordinal: number
  readonly count: number
}

export type { Counts }

/** One entry for each tag of each of some IDs, by ascending ID. An ID is given by its rank among them. */
export interface Cells {
  readonly ranks: Int32Array
  readonly ordinals: Int32Array
}

/** One window of a column as it is stored. A slot of the chunk is the low part of an ID. */
export interface StoredWindow {
  readonly chunk: Chunk
  /** The low parts for which the chunk is out of date. */
  readonly changed: readonly number[]
}

/** Some neighbouring tags of a column. All the conditions that are given must hold. */
export interface TagRange {
  readonly prefix: string
  /** Bounds on the whole tag, in tag order. */
  readonly gt?: string | undefined
  readonly gte?: string | undefined
  readonly lt?: string | undefined
  readonly lte?: string | undefined
}

export interface TagFilter extends TagRange {
  /** The part after the first colon has this in it, ignoring case and accents. */
  readonly contains?: string | undefined
}

/** Which tags to list, in what order, and how many. */
export interface Selection extends TagFilter {
  /** `count` is commonest first, and then in tag order. The others are tag order and its reverse. */
  readonly order: 'count' | 'ascending' | 'descending'
  /** It may be Infinity. */
  readonly limit: number
  /** Whether the result's `total` is wanted. */
  readonly total?: boolean | undefined
}

export interface Selected {
  readonly lines: Line[]
  /** How many lines there would be without a limit, if that was asked for. */
  readonly total: number
}

export interface Column {
  /** All its tags start with this. */
  readonly stem: string
  /** Every ordinal is below this. */
  readonly ordinalLimit: number
  /** Whether a tag under the prefix holds an ID. */
  has(prefix: string, pace: Pace): Coroutine<boolean>
  /** The tags that hold some of the IDs, with their counts. Undefined stands for all IDs. */
  top(ids: BlockSet | undefined, selection: Selection, pace: Pace): Coroutine<Selected>
  /** As `top`, for counts that the caller has made from `cellsOf`. */
  select(counts: Counts, selection: Selection, pace: Pace): Coroutine<Selected>
  /**
   * The first tags of a range, from the dictionary alone, each with a count of 1. A stored dictionary
   * has only tags that hold an ID; one in memory may also list those that have lost their last.
   */
  list(range: TagRange, isDescending: boolean, limit: number, pace: Pace): Coroutine<Line[]>
  /**
   * The tags under the prefix that hold some of the IDs, and perhaps others. There is no limit, so
   * it is meant for columns with few tags.
   */
  candidates(ids: BlockSet, prefix: string, pace: Pace): Coroutine<Line[]>
  /** The tags that the IDs have. The result takes memory for each, so callers pass IDs in batches. */
  cellsOf(ids: BlockSet, pace: Pace): Coroutine<Cells>
  /** Undefined unless the window has a chunk to itself, as a dense one has. */
  storedWindow(window: number): Eventually<StoredWindow | undefined>
  /** The tag of each of the ordinals, without the stem. */
  valuesAt(ordinals: ArrayLike<number>, pace: Pace): Coroutine<string[]>
  /** Those of the IDs that have one of the filter's tags. Undefined stands for all IDs. */
  holding(filter: TagFilter, ids: BlockSet | undefined, pace: Pace): Coroutine<BlockSet>
}
