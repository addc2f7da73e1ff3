import { looksNumeric, parseId } from '../id-text.js'
import { findNamed, type Role } from './names.js'
import type { InputOptions } from './options.js'
import { RowSplitter } from './rows.js'

export interface SampleRow {
  readonly cells: readonly string[]
  readonly line: number
}

/** The parts of a table, as its first lines show them. */
export interface TableShape {
  readonly delimiter: string
  readonly titles: readonly SampleRow[]
  readonly header: SampleRow | undefined
  readonly data: readonly SampleRow[]
  /** How many lines come before the data. */
  readonly headingLines: number
}

/** A tie goes to the earlier one, because the later ones are likelier to be part of a value. */
const DELIMITERS = ['\t', ';', '|', ',']
const SEPARATOR_LINE = /^"?sep=(.)"?\s*?[\r\n]/i
const MISSING_VALUE = /^(#.*[!?]|#?n\/?a|nan|null|none|undefined|-?inf(inity)?|-)$/i

export const filled = (cells: readonly string[]) => cells.filter(Boolean).length

/** A blank row, a comment, or the fence around text copied from Markdown. */
export function isFiller(cells: readonly string[]): boolean {
  const count = filled(cells)
  return count === 0 || (count === 1 && /^(#(\s|#|$)|```)/.test(cells[0]))
}

export function findShape(sample: string, options: InputOptions): TableShape {
  const declared = SEPARATOR_LINE.exec(sample)?.[1]
  const delimiter = declared ?? findDelimiter(sample, options)
  const rows = sampleRows(sample, delimiter).filter((row) => !declared || row.line > 1)
  const named = findNamedHeader(rows, options)
  if (named >= 0) return cutAt(named, true)

  const firstNumber = rows.findIndex((row) => holdsNumber(row) || row.cells.some(isMissing))
  const textRows = firstNumber < 0 ? rows : rows.slice(0, firstNumber)
  const later = rows.slice(textRows.length)
  const isWide = (row: SampleRow) => filled(row.cells) > 1
  const recurs = ({ cells }: SampleRow) =>
    later.some((row) => cells.some((cell, column) => cell && cell === row.cells[column]))
  // A row of text whose value comes again further down is damaged data, not a heading.
  const start = textRows.findIndex((row) => isWide(row) || recurs(row))
  return start < 0 ? cutAt(textRows.length, false) : cutAt(start, !recurs(rows[start]))

  function cutAt(index: number, isHeader: boolean): TableShape {
    const header = isHeader ? rows[index] : undefined
    const data = rows.slice(isHeader ? index + 1 : index)
    const titles = rows.slice(0, index)
    const headingLines = (header ?? titles.at(-1))?.line ?? (declared ? 1 : 0)
    return { delimiter, titles, header, data, headingLines }
  }
}

const isMissing = (cell: string) => MISSING_VALUE.test(cell)
const holdsNumber = (row: SampleRow) => row.cells.some(looksNumeric)

function sampleRows(sample: string, delimiter: string): SampleRow[] {
  const rows: SampleRow[] = []
  const splitter = new RowSplitter(delimiter, {
    row: (cells, line) => isFiller(cells) || rows.push({ cells, line }),
    invalid() {},
    refuse() {},
  })
  splitter.write(sample)
  splitter.end()
  return rows
}

/** The delimiter that reveals a header, or failing that, an ID in the most rows. */
function findDelimiter(sample: string, options: InputOptions): string {
  const isId = (cell: string) =>
    cell.includes(',') ? parseId(cell) !== undefined : looksNumeric(cell)
  const score = (delimiter: string) => {
    const rows = sampleRows(sample, delimiter)
    const header = rows[findNamedHeader(rows, options)]
    const headerWorth = header ? sample.length * Math.min(filled(header.cells), 2) : 0
    return headerWorth + rows.filter((row) => row.cells.some(isId)).length
  }
  const candidates = DELIMITERS.filter((delimiter) => sample.includes(delimiter))
  if (candidates.length === 0) candidates.push(',')
  const scores = candidates.map(score)
  const best = Math.max(...scores)
  return sample.includes(' ') && score(' ') > 2 * best && !namesOneColumn(sample, options)
    ? ' '
    : candidates[scores.indexOf(best)]
}

/** Whether the header is one name with a space in it, such as "user id", over single values. */
function namesOneColumn(sample: string, options: InputOptions): boolean {
  const rows = sampleRows(sample, ' ')
  const data = rows.slice(findNamedHeader(rows, options) + 1)
  return data.length > 0 && data.every((row) => row.cells.length === 1)
}

/** The index of the row that names the columns we need, or −1. */
function findNamedHeader(rows: readonly SampleRow[], options: InputOptions): number {
  const names = (row: SampleRow, role: Role) =>
    findNamed(row.cells, role, options).some((column) => !looksNumeric(row.cells[column]))
  const isNarrow = rows.filter((row) => filled(row.cells) === 1).length * 2 > rows.length
  let index = rows.findIndex((row) => names(row, 'id') && names(row, 'tag'))
  if (index < 0) {
    index = rows.findIndex(
      (row) => names(row, 'id') && !holdsNumber(row) && (isNarrow || filled(row.cells) > 1),
    )
  }
  // Straight after rows that all look like data, it is a stray row: dropping those would lose IDs.
  const followsData =
    index > 0 &&
    rows[index - 1].line === rows[index].line - 1 &&
    rows.slice(0, index).every(holdsNumber)
  return followsData ? -1 : index
}
