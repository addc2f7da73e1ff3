// Finds the parts of a table in its first lines: the dialect, any titles, and the header.
import { looksNumeric, parseId } from '../../id-text.js'
import { holdsIdSet, isBareIdList, mayHoldIds } from '../cells/ids.js'
import { isNullWord } from '../cells/missing.js'
import { namesSubject } from '../items/exported.js'
import { findChosen, findNamed, type Role } from '../names.js'
import { choosesFields, chosenColumns, type InputOptions, lacksIds } from '../options.js'
import { LINE_END } from '../text.js'
import { findConsole } from './console.js'
import { type Dialect, OPEN_QUOTE, RowSplitter } from './rows.js'

export interface SampleRow {
  readonly cells: readonly string[]
  readonly line: number
}

/** The parts of a table, as its first lines show them. */
export interface TableShape {
  readonly dialect: Dialect
  readonly titles: readonly SampleRow[]
  readonly header: SampleRow | undefined
  readonly data: readonly SampleRow[]
  /** How many lines come before the data. */
  readonly headingLines: number
}

/** A tie goes to the earlier one, because the later ones are likelier to be part of a value. */
const DELIMITERS = ['\t', ';', '|', ',']
const SEPARATOR_LINE = /^"?sep=(.)"?\s*?[\r\n]/i
/** How `export --items` starts, and the delimiter that it has now. */
export const ITEMS_HEADER = /^"?item:(?:id|key)"?(?:([,;\t])[^\n]*:|\n|$)/i
/** A comment, a Markdown fence, psql's count of the rows, or the end of PostgreSQL's COPY data. */
const FILLER = /^(#(\s|#|$)|```|\(\d+ rows?\)$|\\\.$)/
const UUID_OR_HASH = /^(?=.*\d)[\da-f-]{24,}$/i
/** The share of a table's rows that are as wide as its header, allowing for some damage. */
const EVEN_ROWS = 0.9

export const filled = (cells: readonly string[]) => cells.filter(Boolean).length

/** Whether the row is blank, or holds only what tools put around the data. */
export function isFiller(cells: readonly string[]): boolean {
  const count = filled(cells)
  return count === 0 || (count === 1 && FILLER.test(cells[0]))
}

export function findShape(sample: string, options: InputOptions): TableShape {
  const declared = SEPARATOR_LINE.exec(sample)?.[1]
  const stated = options.delimiter ?? declared ?? ITEMS_HEADER.exec(sample)?.[1]
  const dialect =
    stated === undefined
      ? (findConsole(sample) ?? { delimiter: findDelimiter(sample, options) })
      : { delimiter: stated }
  const rows = sampleRows(sample, dialect).filter((row) => !declared || row.line > 1)
  if (options.header !== undefined) return cutAt(0, options.header)
  const named = findNamedHeader(rows, options)
  if (named >= 0) return cutAt(named, true)

  const firstNumber = rows.findIndex((row) => holdsData(row) || row.cells.some(isNullWord))
  const textRows = firstNumber < 0 ? rows : rows.slice(0, firstNumber)
  const later = rows.slice(textRows.length)
  const isWide = (row: SampleRow) => filled(row.cells) > 1
  const recurs = ({ cells }: SampleRow) =>
    later.some((row) => {
      const same = cells.filter((cell, column) => cell && cell === row.cells[column]).length
      return same * 2 >= filled(cells) && (same < filled(cells) || same === 1)
    })
  // A row of text whose values come again further down is damaged data, not a heading.
  const start = textRows.findIndex((row) => isWide(row) || recurs(row))
  return start < 0 ? cutAt(textRows.length, false) : cutAt(start, !recurs(rows[start]))

  function cutAt(index: number, isHeader: boolean): TableShape {
    const header = isHeader ? rows[index] : undefined
    const data = rows.slice(isHeader ? index + 1 : index)
    const titles = rows.slice(0, index)
    const headingLines = (header ?? titles.at(-1))?.line ?? (declared ? 1 : 0)
    return { dialect, titles, header, data, headingLines }
  }
}

/** Whether a cell is a number, a set of IDs or a generated key, none of which names a column. */
const holdsData = ({ cells }: SampleRow) =>
  cells.some(
    (cell) =>
      looksNumeric(cell) || isBareIdList(cell) || holdsIdSet(cell) || UUID_OR_HASH.test(cell),
  )

/** Whether the first row is several names, over rows that nearly all have a cell for each. */
function headsGrid([first, ...others]: readonly SampleRow[]): boolean {
  if (others.length === 0 || filled(first.cells) < 2 || holdsData(first)) return false
  const even = others.filter(({ cells }) => cells.length === first.cells.length)
  return even.length >= others.length * EVEN_ROWS
}

/** Whether the cells are 0, 1, 2 …, as pandas heads columns that have no names. */
export const countsUp = (cells: readonly string[]) =>
  cells.length > 0 && cells.every((cell, column) => cell === String(column))

/** The commonest width among the rows that fill more than one cell; the narrower on a tie. */
export function usualWidth(rows: readonly SampleRow[]): number {
  const wide = rows.filter(({ cells }) => filled(cells) > 1)
  const counts = new Map<number, number>()
  for (const { cells } of wide.length * 2 >= rows.length ? wide : rows) {
    const width = cells.findLastIndex(Boolean) + 1
    counts.set(width, (counts.get(width) ?? 0) + 1)
  }
  return [...counts].sort((a, b) => b[1] - a[1] || a[0] - b[0])[0]?.[0] ?? 0
}

function sampleRows(sample: string, dialect: Dialect): SampleRow[] {
  const rows: SampleRow[] = []
  // The sample may end inside a cell of many lines, which are no rows.
  let isCut = false
  const splitter = new RowSplitter(dialect, {
    row: (cells, line) => isCut || isFiller(cells) || rows.push({ cells, line }),
    invalid(cause) {
      isCut ||= rows.length > 0 && cause.endsWith(OPEN_QUOTE)
    },
    refuse() {},
  })
  splitter.write(sample)
  splitter.end()
  return rows
}

const isBracketedIds = (line: string) => /^\s*[[{(]/.test(line) && holdsIdSet(line)

/** The delimiter that reveals a header, rows as wide as the first, and an ID in the most rows. */
function findDelimiter(sample: string, options: InputOptions): string {
  const isId = (cell: string) =>
    holdsIdSet(cell) || (cell.includes(',') ? parseId(cell) !== undefined : looksNumeric(cell))
  const candidates = DELIMITERS.filter((delimiter) => sample.includes(delimiter))
  if (candidates.length === 0) candidates.push(',')
  // A single column of lists such as {1,2} has no delimiter, and any that is absent will do.
  if (!sample.includes('\t') && sample.split(LINE_END).some(isBracketedIds))
    candidates.unshift('\t')
  const tables = candidates.map((delimiter) => sampleRows(sample, { delimiter }))
  const startsWithData = tables.some(([first]) => first && holdsData(first))
  const score = (rows: readonly SampleRow[], isGrid: boolean) => {
    const isHeaded = isGrid && !startsWithData && filled(rows[0].cells) > 2
    const header = rows[isHeaded ? 0 : findNamedHeader(rows, options)]
    const headerWorth = header ? sample.length * Math.min(filled(header.cells), 2) : 0
    return (
      headerWorth + (isGrid ? rows.length : 0) + rows.filter((row) => row.cells.some(isId)).length
    )
  }
  const scores = tables.map((rows) => score(rows, headsGrid(rows)))
  const best = Math.max(...scores)
  const winner = scores.indexOf(best)
  if (!sample.includes(' ')) return candidates[winner]

  // Prose has words and numbers enough to pass for cells, but not as many in each row.
  const words = sampleRows(sample, { delimiter: ' ' })
  const wide = tables[winner].filter(({ cells }) => filled(cells) > 1)
  const body = words.filter(({ line }) => line >= wide[0]?.line)
  const isRagged = body.some(({ cells }) => cells.length !== body[0].cells.length)
  const isProse = isRagged && wide.length * 2 > tables[winner].length && headsGrid(wide)
  const areCells = !isProse && score(words, false) > 2 * best && !namesOneColumn(words, options)
  return areCells ? ' ' : candidates[winner]
}

/** Whether the header is one name with a space in it, such as "user id", over single values. */
function namesOneColumn(rows: readonly SampleRow[], options: InputOptions): boolean {
  const data = rows.slice(findNamedHeader(rows, options) + 1)
  return data.length > 0 && data.every((row) => row.cells.length === 1)
}

/** The index of the row that names the columns we need, or −1. */
function findNamedHeader(rows: readonly SampleRow[], options: InputOptions): number {
  if (options.header !== undefined) return options.header ? 0 : -1
  const exported = rows.findIndex((row) => row.cells.some(namesSubject) && !holdsData(row))
  if (exported >= 0 && !rows.slice(0, exported).some(holdsData)) return exported
  if (lacksIds(options) || choosesFields(options)) return findItemHeader(rows, options)
  const [label, ...others] = rows[0]?.cells ?? []
  if (label === '' && countsUp(others) && rows[1]?.cells[0]) return 0
  const names = (row: SampleRow, role: Role) =>
    findNamed(row.cells, role, options).some((column) => !looksNumeric(row.cells[column]))
  const isNarrow = rows.filter((row) => filled(row.cells) === 1).length * 2 > rows.length
  let index = rows.findIndex((row) => names(row, 'id') && names(row, 'tag'))
  if (index < 0) {
    index = rows.findIndex(
      (row) =>
        names(row, 'id') && !holdsData(row) && (isNarrow || filled(row.cells) > 1 || !row.cells[0]),
    )
  }
  // Under a first row of names, a row with a word such as "ID" is the header only if IDs follow.
  if (index > 0 && headsGrid(rows) && !headsIds(rows.slice(index), options)) return -1
  if (index < 0 && (rows[0]?.cells.length ?? 0) > 2 && headsIds(rows, options)) return 0
  // Straight after rows that all look like data, it is a stray row: dropping those would lose IDs.
  const followsData =
    index > 0 &&
    rows[index - 1].line === rows[index].line - 1 &&
    rows.slice(0, index).every(holdsData)
  return followsData ? -1 : index
}

/** Whether the first row has a name such as "id" over IDs, whatever its other cells are. */
function headsIds([first, ...others]: readonly SampleRow[], options: InputOptions): boolean {
  const [column] = findNamed(first.cells, 'id', options)
  if (column === undefined || looksNumeric(first.cells[column])) return false
  return others.filter(({ cells }) => mayHoldIds(cells[column] ?? '')).length * 2 > others.length
}

/** The row with a column that the user named, or else the first full row if it is all text. */
function findItemHeader(rows: readonly SampleRow[], options: InputOptions): number {
  const chosen = chosenColumns(options).filter((name) => !/^\d+$/.test(name))
  const width = usualWidth(rows)
  const named = rows.findIndex(
    ({ cells }) =>
      (width === 1 || filled(cells) > 1) &&
      chosen.some((name) => findChosen(cells, name).length > 0),
  )
  if (named >= 0) return named
  // A header may leave some columns without a name, but a title leaves most of them empty.
  if (headsGrid(rows) && filled(rows[0].cells) * 4 > width * 3) return 0
  const full = rows.findIndex(({ cells }) => filled(cells.slice(1)) + 1 >= width)
  return full >= 0 && !holdsData(rows[full]) ? full : -1
}
