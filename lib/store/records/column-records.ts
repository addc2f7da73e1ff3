// The names of the heads that hold the stored columns, and which kind of record each has.
import { malformedHead } from './damage.js'
import { DictionaryPage, DictionaryState } from './dictionary.js'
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

/** What a head's name says of its record. The numbers that its kind lacks are NaN. */
export interface ColumnPlace {
  readonly kind: 'schema' | 'dictionary' | 'page' | 'row group'
  readonly column: number
  readonly page: number
  readonly window: number
}

const NAME = new RegExp(`^${COLUMNS_PREFIX}(?:d([0-9a-f]{2})([0-9a-f]{6})?|r([0-9a-f]{12}))?$`)

/** Undefined if no record of the columns can have the name. */
export function parseColumnName(name: string): ColumnPlace | undefined {
  const match = NAME.exec(name)
  if (!match) return undefined
  const [, column, page, window] = match.map((digits) => Number.parseInt(digits, 16))
  const kind =
    window >= 0 ? 'row group' : page >= 0 ? 'page' : column >= 0 ? 'dictionary' : 'schema'
  return { kind, column, page, window }
}

const RECORDS = {
  schema: Schema,
  dictionary: DictionaryState,
  page: DictionaryPage,
  'row group': RowGroup,
}

/** Throws CORRUPT unless the bytes are a record of the kind that the name says. */
export function decodeColumnRecord(name: string, bytes: Uint8Array): ColumnRecord {
  const place = parseColumnName(name)
  if (!place) throw malformedHead('name')
  return RECORDS[place.kind].decode(bytes)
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
  (head.columnRecord as DictionaryPage | undefined) ?? DictionaryPage.EMPTY
