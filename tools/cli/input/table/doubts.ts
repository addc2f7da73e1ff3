// What is doubtful about a table's first lines: refused where a guess could do harm, or else noted.
import { describe } from '../../../../lib/internal.js'
import { parseId, whyNotId } from '../../id-text.js'
import { counted } from '../../output/units.js'
import { findNamed, isEllipsis, isRowLabel, shellWord } from '../names.js'
import { chosenColumns, lacksIds } from '../options.js'
import type { Reading } from '../reading.js'
import { isQuantity } from '../subject.js'
import type { Columns } from './columns.js'
import { countsUp, filled, type TableShape } from './shape.js'

/** With no header, "red;blue" after an ID may be one tag or two. */
export function refuseUnmarkedList({ data }: TableShape, column: number, reading: Reading): void {
  for (const { cells, line } of data) {
    const separator = /[,;|]/.exec(cells[column] ?? '')?.[0]
    if (separator === undefined) continue
    const fix = `--tag-separator '${separator}' splits it, --tag-column ${column + 1} keeps it whole`
    reading.refuse(`${describe(cells[column])} may be one tag or a list: ${fix}`, line)
  }
}

/** A lone slip among IDs, as in "17,4x2", does not make a table of IDs and remarks. */
export function refuseMistypedList({ header, data }: TableShape, reading: Reading): void {
  const { options } = reading
  if (header || options.rowNumbers || chosenColumns(options).length > 0) return
  const others = data.flatMap(({ cells, line }) =>
    cells
      .filter((cell) => cell && parseId(cell) === undefined)
      .map((text) => ({ text, cells, line })),
  )
  if (others.length !== 1) return
  const [{ text, cells, line }] = others
  // Unless the user named the tag, two cells are an ID and its tag.
  const isPair = options.tag === undefined && filled(cells) <= 2
  if (isPair || filled(cells) < 2 || !/^(\d+\D\d*|\D\d\d+)$/.test(text)) return
  const column = cells.findIndex((cell) => parseId(cell) !== undefined) + 1
  const fix = `--id-column ${column} reads that column alone`
  reading.refuse(`${describe(text)} is not an ID: ${whyNotId(text)}; ${fix}`, line)
}

const ESCAPE = /\\[\\tnr]/

/** Between tabs, \t may be PostgreSQL's and MySQL's way to write a tab, or part of C:\temp. */
export function noteEscapes(cells: readonly string[], line: number, reading: Reading): void {
  const cell = cells.find((text) => text.includes('\\') && ESCAPE.test(text))
  if (cell === undefined) return
  const fix = 'if they are the escapes of COPY or mysql, export the table as CSV'
  reading.note('escapes', `the backslashes in ${describe(cell)} are kept; ${fix}`, line)
}

/** Nothing that is not imported is passed over in silence, bar a header that we know. */
export function noteGuesses(
  shape: TableShape,
  { unread, tags, fields }: Columns,
  reading: Reading,
): void {
  const { titles, header, data, dialect } = shape
  const { options } = reading
  const show = (cells: readonly string[]) => describe(cells.join(dialect.delimiter))
  if (dialect.note) reading.note('dialect', dialect.note)
  if (titles.length > 0) {
    const more = titles.length > 1 ? ` and ${counted(titles.length - 1, 'more line')}` : ''
    reading.note(
      'title',
      `took ${show(titles[0].cells.filter(Boolean))}${more} for a title`,
      titles[0].line,
    )
  }
  if (header && !options.header && findNamed(header.cells, 'id', options).length === 0) {
    const fix = lacksIds(options) ? '; if it is data, give --no-header' : ''
    reading.note('header', `took ${show(header.cells)} for the header${fix}`, header.line)
  }
  if (header?.cells.some(isEllipsis)) {
    const fix = 'save the table as CSV to get them all'
    reading.note('ellipsis', `some columns were cut from this printout; ${fix}`, header.line)
  }
  const isCounting = !header && data[0].cells.length > 1 && countsUp(data[0].cells)
  if (!header && options.header === undefined && (fields || isCounting)) {
    const fix = 'if it is the header, give --header'
    reading.note('header', `took ${show(data[0].cells)} for data; ${fix}`, data[0].line)
  }
  const tagName = header?.cells[tags[0]]
  const mayCount = (text = '') => text === '' || isQuantity(text)
  const isGuess = tagName && !options.tagColumn && findNamed([tagName], 'tag', options).length === 0
  if (isGuess && data.length > 0 && data.every(({ cells }) => mayCount(cells[tags[0]]))) {
    const fix = `--numbers ${shellWord(tagName)} stores them as numbers`
    reading.note('numeric tags', `took the values of ${describe(tagName)} for tags; ${fix}`)
  }
  const hasLabels = header !== undefined && unread[0] === 0 && isRowLabel(header.cells[0])
  if (hasLabels) {
    reading.note('labels', 'took the first column for row labels, which are not read', header.line)
  }
  if (unread.length > 0) {
    const names = unread
      .slice(hasLabels ? 1 : 0)
      .map((column) => header?.cells[column] || `column ${column + 1}`)
    reading.noteUnread(names, (header ?? data[0]).line)
  }
}
