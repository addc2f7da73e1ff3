// What a store holds, in the pieces in which it is copied: from a survey into an archive or another
// store, and from an archive into a store.
import type { NumberRows } from '../../numbers/rows.js'
import type { BlockSet } from '../../set/block-set.js'
import type { KeyList } from '../records/key-list.js'
import {
  BLANK,
  isKeyRecord,
  isNumberField,
  isRedundant,
  isReserved,
  isTag,
} from '../records/tag-bytes.js'
import type { NumbersAndKeys } from '../types.js'

/** The keys of the IDs from `first` on. */
export interface KeyPage {
  readonly type: 'keys'
  readonly tag: string
  readonly first: number
  readonly page: KeyList
}

/** Each piece has, as its `tag`, the name of the head that it is from. */
export type Content =
  | { type: 'ids'; tag: string; ids: BlockSet }
  | { type: 'metadata'; tag: string; packed: Uint8Array }
  | { type: 'numbers'; tag: string; rows: NumberRows }
  | { type: 'nextId'; tag: string; next: number }
  | KeyPage

/** Whether a store can have a head of this name: a tag, a valid field, or a record of keys or columns. */
export function isKnownName(name: string): boolean {
  if (isNumberField(name)) return isTag(name.slice(1)) && !name.includes(':')
  return !isReserved(name) || isKeyRecord(name) || isRedundant(name)
}

/** Leaves out what is 0, so that the reports of a store of tags speak only of tags. */
export function unlessZero(numbers = 0, keys = 0): NumbersAndKeys {
  return { ...(numbers > 0 && { numbers }), ...(keys > 0 && { keys }) }
}

export class ContentCounts {
  ids = 0
  numbers = 0
  keys = 0
  /** Of the numbers, those that only mark an item as existing. An archive counts them, a report not. */
  private blanks = 0

  add(content: Content): void {
    if (content.type === 'ids') this.ids += content.ids.size
    else if (content.type === 'numbers') this.numbers += content.rows.length
    else if (content.type === 'keys') this.keys += content.page.count()
    if (content.type === 'numbers' && content.tag === BLANK) this.blanks += content.rows.length
  }

  /** For a report. */
  get others(): NumbersAndKeys {
    return unlessZero(this.numbers - this.blanks, this.keys)
  }
}
