import type { Abortable } from '../../options.js'
import type { Bounds } from '../../query/bounds.js'

/** Text is the tags `field:value`, and a flag is the bare tag `field`. */
export type FieldKind = 'text' | 'number' | 'flag'

/** One entry of `fields()`. */
export interface FieldInfo {
  /** The field's name. */
  field: string
  /** A name that has values of several kinds has an entry for each. */
  kind: FieldKind
}

/** What one ID has, as it is read back: text as a list in tag order, a number, or `true` for a flag. */
export interface StoredItem {
  [field: string]: string[] | number | true
}

/** The options of `items`. */
export interface ItemsOptions extends Abortable {
  /** Only these fields; all unless given. */
  readonly fields?: readonly string[]
}

/** One line of a filter panel. */
export interface FacetValue {
  /** The text, the number as text, `'true'` or `'false'`. For a line with `bounds`, a label. */
  value: string
  /** How many IDs have it, among those that match all but this field's `any`. */
  count: number
  /** Whether the field's filter names it, in `any` or `all`. */
  selected: boolean
  /** For a range or a bucket: the filter that passes exactly the IDs that the line counts. */
  bounds?: Bounds
  /** With `facets` inside the facet: their lines, over this line's IDs. */
  facets?: Record<string, FacetValue[]>
  /** For each of those with `total: true`, how many of its values have a count. */
  facetTotals?: Record<string, number>
  /** With `stats` inside the facet: the summaries, over this line's IDs. */
  stats?: Record<string, NumberStats>
}

/** A summary of some IDs' numbers in one field. */
export interface NumberStats {
  /** How many of the IDs have a number. */
  count: number
  /** Absent if none has. */
  min?: number
  /** Absent if none has. */
  max?: number
  /** 0 if none has. It is infinite only if the true sum is beyond the largest double. */
  sum: number
}
