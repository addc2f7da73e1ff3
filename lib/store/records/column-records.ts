// The names of the heads that hold the stored columns, and which kind of record each has.
import { malformedHead } from './damage.js'
import { DictionaryState, Page } from './dictionary.js'
import { type ColumnRecord, Head } from './head.js'
import { RowGroup } from './row-group.js'
import { Schema } from './schema.js'
import { COLUMNS_PREFIX, detachedTag } from './tag-bytes.js'

const hex = (value: number, digits: number) => value.toString(16).padStart(digits, '0')

export const SCHEMA = COLUMNS_PREFIX

const dictionaryNames: string[] = []

export function dictionaryName(column: number): string {
  dictionaryNames[column] ??= `${COLUMNS_PREFIX}d${hex(column, 2)}`
  return dictionaryNames[column]
}

export const dictionaryPageName = (column: number, page: number) =>
  dictionaryName(column) + hex(page, 6)

/** `window` is the first of its range. */
export const rowGroupName = (window: number) => detachedTag(`${COLUMNS_PREFIX}r${hex(window, 12)}`)

/** The numbers in a record's name. Only those that its kind has mean anything. */
export const placeOfRecord = (name: string) => ({
  column: Number.parseInt(name.slice(2, 4), 16),
  page: Number.parseInt(name.slice(4), 16),
  window: Number.parseInt(name.slice(2), 16),
})

/** Throws CORRUPT unless the bytes are a record of the kind that the name says. */
export function decodeColumnRecord(name: string, bytes: Uint8Array): ColumnRecord {
  if (name === SCHEMA) return Schema.decode(bytes)
  if (/^.d[0-9a-f]{2}$/.test(name)) return DictionaryState.decode(bytes)
  if (/^.d[0-9a-f]{8}$/.test(name)) return Page.decode(bytes)
  if (/^.r[0-9a-f]{12}$/.test(name)) return RowGroup.decode(bytes)
  throw malformedHead('name')
}

/** A head with the record or, without one, a vacant head. */
export function headWith(name: string, record: ColumnRecord | undefined): Head {
  const head = new Head(name)
  head.columnRecord = record
  return head
}

export const schemaOf = (head: Head) => head.columnRecord as Schema | undefined

export const dictionaryOf = (head: Head) =>
  (head.columnRecord as DictionaryState | undefined) ?? DictionaryState.EMPTY

export const dictionaryPageOf = (head: Head) =>
  (head.columnRecord as Page | undefined) ?? Page.EMPTY
