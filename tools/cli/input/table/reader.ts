// Reads CSV and its kin, and the tables that consoles print, as pairs or as items.
import { describe } from '../../../../lib/internal.js'
import { CSV_HEADERS } from '../../export/text.js'
import { parseId } from '../../id-text.js'
import { unguardFormula } from '../../output/escape.js'
import { counted } from '../../output/units.js'
import type { Subject } from '../batches.js'
import { addIdCell, adviceOnId, isBareIdList, mayBeTwoIds } from '../cells/ids.js'
import { lacksSubject } from '../cells/missing.js'
import { ListEvidence, TagCells } from '../cells/tags.js'
import { exportedRowReader, namesSubject } from '../items/exported.js'
import { ItemTable } from '../items/item-table.js'
import { isPlural, plainName } from '../names.js'
import { chosenColumns, lacksIds, readsItems } from '../options.js'
import type { Reader, Reading } from '../reading.js'
import { type Columns, findColumns } from './columns.js'
import { noteEscapes, noteGuesses, refuseMistypedList, refuseUnmarkedList } from './doubts.js'
import { RowSplitter } from './rows.js'
import { findShape, isFiller, type SampleRow, type TableShape } from './shape.js'

const TOTAL = /^((grand |sub)?totals?|summe?|gesamt):?$/i

type RowReader = (cells: string[], line: number) => void

/** Reads a table that is laid out as `sample`, its first lines, shows. */
export function tableReader(sample: string, reading: Reading): Reader<string> {
  const shape = findShape(sample, reading.options)
  const { dialect, header, titles, headingLines } = shape
  if (!header && shape.data.length === 0 && !dialect.cut) {
    const first = titles[0] ?? { cells: [sample.trim()], line: 1 }
    const text = describe(first.cells.join(dialect.delimiter))
    const fix = 'if this is a table, name its delimiter with --delimiter'
    reading.refuse(`found no IDs in or after ${text}; ${fix}`, first.line)
  }
  if (header?.cells.some(namesSubject)) return exportedItemsReader(shape, reading)
  const readRow = exportReader(header, reading) ?? rowReader(shape, reading)
  const isHeaderAgain = (cells: string[]) =>
    header?.cells.every((name, column) => name.toLowerCase() === cells[column]?.toLowerCase())

  const mayEscape = dialect.delimiter === '\t' && !dialect.cut

  return new RowSplitter(dialect, {
    row(cells, line) {
      if (line <= headingLines) return
      if (mayEscape) noteEscapes(cells, line, reading)
      // Nearly every row starts or ends with an ID, which spares it the slower tests.
      const hasId =
        parseId(cells[0] ?? '') !== undefined || parseId(cells.at(-1) ?? '') !== undefined
      if (hasId || !(isFiller(cells) || isHeaderAgain(cells))) readRow(cells, line)
    },
    invalid: (cause, line) => line <= headingLines || reading.invalid(cause, line),
    refuse: (cause, line) => reading.refuse(cause, line),
  })
}

/** The header is read with the rows, since it may be longer than the sample, or come again. */
function exportedItemsReader({ dialect, headingLines }: TableShape, reading: Reading) {
  let readRow: RowReader | undefined
  return new RowSplitter(dialect, {
    row(cells, line) {
      const hasId = parseId(cells[0] ?? '') !== undefined
      if (line < headingLines || (!hasId && isFiller(cells))) return
      if (readRow && (hasId || !namesSubject(cells[0]))) readRow(cells, line)
      else readRow = exportedRowReader(cells, line, reading)
    },
    invalid: (cause, line) => line < headingLines || reading.invalid(cause, line),
    refuse: (cause, line) => reading.refuse(cause, line),
  })
}

const headerText = ({ header, dialect }: TableShape) => header?.cells.join(dialect.delimiter)

/** The export of a store with numbers or keys, in which a row is a pair, a number or a key. */
function exportReader(header: SampleRow | undefined, reading: Reading): RowReader | undefined {
  const { options } = reading
  if (!header || readsItems(options) || chosenColumns(options).length > 0) return undefined
  const names = header.cells.map((name) => name.toLowerCase())
  const columns = CSV_HEADERS.full.split(',').map((name) => names.indexOf(name))
  if (columns.includes(-1)) return undefined
  reading.noteUnread(
    header.cells.filter((name, at) => name && !columns.includes(at)),
    header.line,
  )
  return (cells, line) => {
    const [tag, idText, field, number, key] = columns.map((column) => cells[column] ?? '')
    if (field) reading.addNumber(unguardFormula(field), idText, number, line)
    if (key) reading.addKey(unguardFormula(key), idText, line)
    if (!tag && (field || key)) return
    const id = reading.id(idText, line)
    if (id !== undefined) reading.add(unguardFormula(tag), id, line)
  }
}

function rowReader(shape: TableShape, reading: Reading): RowReader {
  const { header, data, dialect } = shape
  const { options } = reading
  if (!header && data.length === 0) {
    return (cells, line) => reading.invalid(`${describe(cells.join(' '))} is not an ID`, line)
  }
  refuseMistypedList(shape, reading)
  const columns = findColumns(shape, reading)
  const { subject = -1, width } = columns
  const nameOf = (column: number) => header?.cells[column] ?? ''
  const tagColumns = columns.tags.map((column) => {
    const evidence = new ListEvidence()
    for (const { cells } of data) evidence.see(cells[column] ?? '')
    const separator = columns.separators.get(column)
    return { column, cells: new TagCells(reading, nameOf(column), { evidence, separator }) }
  })
  const [firstTag] = tagColumns
  if (
    firstTag?.cells.isList === false &&
    !header &&
    !options.tagColumn &&
    !columns.separators.has(firstTag.column) &&
    subject < firstTag.column
  ) {
    refuseUnmarkedList(shape, firstTag.column, reading)
  }
  noteGuesses(shape, columns, reading)

  const items = itemTable(shape, columns, reading)
  const hasOneSubject = items !== undefined || lacksIds(options)
  // sqlite3 and psql, which put bars between cells, never print a decimal comma.
  const isIdList = (text = '') =>
    isBareIdList(text) || (!header && dialect.delimiter === '|' && mayBeTwoIds(text))
  const showsIdLists =
    !/\bid$/.test(plainName(nameOf(subject))) && data.some(({ cells }) => isIdList(cells[subject]))
  const idColumn = {
    name: nameOf(subject) || String(subject + 1),
    otherwise: header && width > 2 ? columns.guess?.ways(subject) : undefined,
    isList: !hasOneSubject && (isPlural(nameOf(subject)) || showsIdLists),
  }

  // A list in the last column may run on into further cells.
  const listColumn = firstTag?.cells.isList ? firstTag.column : idColumn.isList ? subject : -1
  const lastColumn = header ? header.cells.findLastIndex(Boolean) : width - 1
  const runsOn =
    listColumn >= 0 &&
    !items &&
    tagColumns.length <= 1 &&
    (listColumn === lastColumn || (!header && listColumn > subject))
  const cellsOf = (cells: string[], column: number) =>
    runsOn && column === listColumn ? cells.slice(column) : [cells[column] ?? '']

  // What `export` wrote is taken to the letter: it has no missing values.
  const isLiteral = headerText(shape) === CSV_HEADERS.pairs && !firstTag?.cells.isList

  const tagName = describe(nameOf(columns.tags[0]) || `column ${columns.tags[0] + 1}`)
  const asItems = columns.unread.length > 0 ? '; --items imports each row as an item' : ''
  const noTags = `${tagName} was taken for the tags, and is empty${asItems}`

  function tagsOf(cells: string[], line: number): readonly string[] {
    if (options.tag !== undefined) return [options.tag]
    if (!firstTag) return items ? [] : [reading.defaultTag]
    const text = cells[firstTag.column] ?? ''
    if (isLiteral && !options.null?.includes(text)) {
      if (text !== '') return [unguardFormula(firstTag.cells.whole(text, line))]
      reading.invalid("the tag is empty; --null '' passes over such rows", line)
      return []
    }
    const tags: string[] = []
    for (const { column, cells: reader } of tagColumns) {
      for (const cell of cellsOf(cells, column)) {
        for (const tag of reader.read(cell, line)) tags.push(unguardFormula(tag))
      }
    }
    if (tags.length === 0 && !items) reading.addsNothing(noTags, line)
    return tags
  }

  function subjectOf(text: string, line: number): Subject | undefined {
    if (options.rowNumbers) return reading.tally.nextRow++
    if (lacksSubject(text, line, reading)) return undefined
    if (options.keyColumn !== undefined) return reading.key(unguardFormula(text), line)
    return parseId(text) ?? reading.id(text, line, adviceOnId(text, idColumn))
  }

  return (cells, line) => {
    const text = cells[subject] ?? ''
    if (!runsOn && cells.length > width && cells.slice(width).some(Boolean)) {
      const fix = `quote a value that holds "${dialect.delimiter}", or mark a list with --tag-separator`
      const row = describe(cells.join(dialect.delimiter))
      return reading.invalid(`${row} has more than ${counted(width, 'column')}; ${fix}`, line)
    }
    if (hasOneSubject) {
      const one = subjectOf(text, line)
      if (one === undefined) return
      if (lacksIds(options) && TOTAL.test(text || cells[0])) {
        const what = `took the row ${describe(text || cells[0])} for an item`
        reading.note('total', `${what}; take it out of the file if it sums up the others`, line)
      }
      if (items && cells.length <= lastColumn) {
        const what = `has ${cells.length} of ${lastColumn + 1} cells`
        reading.note('short row', `this row ${what}; took the last ones for missing`, line)
      }
      items?.addRow(one, cells, line)
      for (const tag of tagsOf(cells, line)) reading.add(tag, one, line)
      return
    }
    const tags = tagsOf(cells, line)
    const id = idColumn.isList || options.null ? undefined : parseId(text)
    if (id !== undefined) for (const tag of tags) reading.add(tag, id, line)
    else for (const cell of cellsOf(cells, subject)) addIdCell(tags, cell, line, idColumn, reading)
  }
}

function itemTable({ header, dialect }: TableShape, columns: Columns, reading: Reading) {
  const { subject, fields, guess, separators } = columns
  if (!fields) return undefined
  const name = subject === undefined ? undefined : header?.cells[subject] || `column ${subject + 1}`
  const items = new ItemTable(reading, {
    subjectName: name,
    ifRepeated: subject === undefined ? undefined : guess?.advice(subject),
    pointIsUsual: dialect.delimiter === ',' || dialect.cut !== undefined,
    commasPartCells: dialect.delimiter === ',',
  })
  for (const { name, column, choice } of fields) {
    items.addColumn({ name, choice, separator: separators.get(column) }, column, header?.line ?? 1)
  }
  return items
}
