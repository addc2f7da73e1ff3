// The total and the page of a search, for a person to read.
import type { SearchRequest, SearchResult, StoredItem } from '../../../lib/index.js'
import { showTag } from '../output/escape.js'
import { indent, table } from '../output/table.js'
import { grouped } from '../output/units.js'
import { looksLikeDates, showDates } from './dates.js'

interface Column {
  readonly heading: string
  readonly align: 'l' | 'r'
  readonly cells: readonly string[]
}

/** Each of the `fields` gets a column, from the result's `items`. */
export function* pageText(
  { total, ids, keys, items = [], next }: SearchResult<bigint>,
  { offset = 0, after }: SearchRequest,
  fields: readonly string[],
): Generator<string> {
  const isPart = ids.length > 0 && ids.length < total && after === undefined
  const part = isPart ? `, showing ${grouped(offset + 1)} to ${grouped(offset + ids.length)}` : ''
  yield `${grouped(total)} ${total === 1 ? 'match' : 'matches'}${part}`
  if (ids.length === 0) return
  const columns: Column[] = [{ heading: 'ID', align: 'r', cells: ids.map(String) }]
  if (keys)
    columns.push({ heading: 'key', align: 'l', cells: keys.map((key) => showTag(key ?? '-')) })
  for (const field of fields) columns.push(...columnsOf(field, items))
  const rows = ids.map((_, at) => columns.map(({ cells }) => cells[at]))
  const heading = columns.map(({ heading }) => heading)
  yield* indent(table(columns.map(({ align }) => align).join(''), [heading, ...rows]))
  if (next !== undefined) yield `  next page: --after ${next}`
}

/** The field's values, and beside them their dates if they look like dates. */
function columnsOf(field: string, items: readonly (StoredItem | undefined)[]): Column[] {
  const values = items.map((item) => (item && Object.hasOwn(item, field) ? item[field] : undefined))
  const cells = values.map((value = ['-']) =>
    Array.isArray(value) ? value.map((text) => showTag(text) || '""').join(', ') : String(value),
  )
  const heading = showTag(field)
  const areNumbers = values.every((value) => value === undefined || typeof value === 'number')
  if (!areNumbers) return [{ heading, align: 'l', cells }]
  const column: Column = { heading, align: 'r', cells }
  if (!looksLikeDates(values)) return [column]
  return [column, { heading: 'as a date', align: 'l', cells: showDates(values) }]
}
