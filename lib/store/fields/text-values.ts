import type { TextBounds } from '../../query/bounds.js'
import type { Coroutine } from '../../query/coroutine.js'
import type { Source } from '../../query/source.js'
import type { BlockSet } from '../../set/block-set.js'
import type { Column, Line, TagFilter } from '../columns/column.js'
import type { Batch } from './batch.js'
import type { Matcher } from './matcher.js'

/** What a text field's order and counter need of it. */
export interface TextValues {
  readonly matcher: Matcher
  /** What the field's tags start with. */
  readonly prefix: string
  /** As in `Field`. Whoever comes across a value sets it. */
  isSeen: boolean
  column(): Coroutine<Column>
  /** The field's value in a line of its column. */
  valueIn(line: Line): string
  /** The IDs that have each of the values. */
  sourcesOf(values: readonly string[]): Coroutine<Source[]>
  /** The field's tags whose values are within the bounds. */
  filterOf(bounds: TextBounds): TagFilter
  /** Those of the IDs, or of all, that have a value within the bounds. */
  within(bounds: TextBounds, ids: BlockSet | undefined): Coroutine<BlockSet>
  /** The values of each of the IDs, in tag order. */
  valuesOf(batch: Batch): Coroutine<(string[] | undefined)[]>
}
