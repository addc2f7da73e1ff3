// Tables of a store for the text and the page alike, each with its heading as the first row.
import type { ColumnDescription } from '../../../lib/internal.js'
import { showTag } from '../output/escape.js'
import type { Row } from '../output/table.js'
import { bitsPerId, grouped } from '../output/units.js'
import type { StoreSummary } from './store-summary.js'

/** The kinds of record that the store has, with their bytes. */
export function sizeParts({ size }: StoreSummary): [label: string, bytes: number][] {
  const parts: [string, number][] = [
    ['tags', size.tags],
    ['numbers', size.numbers],
    ['keys', size.keys],
    ['columns', size.columns],
    ['metadata', size.metadata],
    ['items without values', size.blankItems],
  ]
  return parts.filter(([, bytes]) => bytes > 0)
}

const sizes = (count: number, bytes: number) => [
  grouped(count),
  grouped(bytes),
  bitsPerId(bytes, count),
]

function columnName({ number, holds, field = '' }: ColumnDescription): string {
  const names = { field: showTag(field), tags: '(other tags)', numbers: '(other number fields)' }
  return `${number} ${holds ? names[holds] : '(unknown)'}`
}

/** What it holds beside its tags. */
export function otherTables({ numbers, keys, columns }: StoreSummary): Row[][] {
  const tables: Row[][] = []
  if (numbers.count > 0) {
    const rows = numbers.entries.map(({ field, count, bytes, min = '-', max = '-' }) => [
      showTag(field),
      ...sizes(count, bytes),
      String(min),
      String(max),
    ])
    const rest = numbers.count - rows.length
    if (rest > 0) rows.push([`and ${grouped(rest)} smaller`])
    tables.push([['number field', 'count', 'bytes', 'bits per number', 'min', 'max'], ...rows])
  }
  if (keys) {
    tables.push([
      ['keys', 'count', 'bytes', 'bits per key'],
      ['by ID', ...sizes(keys.count, keys.pageBytes)],
      ['their index', ...sizes(keys.count, keys.indexBytes)],
    ])
  }
  if (columns?.columns.length) {
    const rows = columns.columns.map((column) => {
      const { values, dictionaryBytes, chunkBytes, chunks, pendingChanges } = column
      const figures = [values, dictionaryBytes, chunkBytes, chunks, pendingChanges]
      return [columnName(column), ...figures.map(grouped)]
    })
    const heading = ['values', 'dictionary bytes', 'chunk bytes', 'chunks', 'pending changes']
    tables.push([['stored column', ...heading], ...rows])
  }
  return tables
}
