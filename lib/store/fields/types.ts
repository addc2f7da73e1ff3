import type { Abortable } from '../../options.js'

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
