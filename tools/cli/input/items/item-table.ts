// A table that imports as items, one a row, from CSV or JSON alike.
//
// What a column holds is known only when all of it has been seen, so there are two passes. The
// first packs the rows into pages, which wait in a spool. The second converts their cells and
// builds the items.
import { checkField, describe } from '../../../../lib/internal.js'
import { MOST_COLUMNS } from '../../export/item-format.js'
import type { Id } from '../../id-text.js'
import { showTag } from '../../output/escape.js'
import { indent, table } from '../../output/table.js'
import type { Item, ItemBatch, Subject } from '../batches.js'
import { shellWord, TYPE_SUFFIX } from '../names.js'
import { choosesFields } from '../options.js'
import { faultOf, type Reading } from '../reading.js'
import { Spool } from '../spool.js'
import { continuesRow } from '../subject.js'
import { type Cell, type Choice, ItemColumn, isFault } from './column.js'
import { RowMerger } from './merge.js'
import { ColumnPacker, PAGE_ROWS, type Page } from './page.js'
import { Repeats } from './repeats.js'

const PAGE_CELLS = 1 << 17
const PAGE_CHARACTERS = 1 << 22
/** Items are handed over a few at a time, so that they die young and cost the collector little. */
const BATCH_ROWS = 512

/** Where a column's cells are in a row, and the page that they are being packed into. */
interface Source {
  readonly position: number
  readonly column: ItemColumn
  readonly packer: ColumnPacker
}

export interface ItemTableOptions {
  /** The column of IDs or keys. Undefined with --row-numbers. */
  readonly subjectName: string | undefined
  /** If that column is only a guess, the advice for when a value of it repeats. */
  readonly ifRepeated: string | undefined
  /** Whether the file's format makes a decimal point the usual reading of 1.234. */
  readonly pointIsUsual: boolean
  readonly commasPartCells: boolean
}

/** A column as the file or a flag names it. */
export interface NamedColumn {
  readonly name: string
  readonly choice: Choice
  readonly separator: string | undefined
}

const TYPES: Record<string, Choice | undefined> = { string: 'text', number: 'number' }

type Row = readonly (Cell | undefined)[]

export class ItemTable {
  readonly #reading: Reading
  readonly #options: ItemTableOptions
  readonly #sources: Source[] = []
  readonly #pages = new Spool<Page>()
  #subjects: Subject[] = []
  #lines: number[] = []
  #characters = 0
  #rows = 0
  /** The last ID, for as long as each has been larger than the one before. */
  #rising: Id | undefined = -1
  /** The last ID or key, and the first of the rows in a run that have had it. */
  #lastSubject: Subject | undefined
  #firstOfRun: Row = []
  /** The rows that have the ID or key of the row before, and those that seem to continue it. */
  #repeatedRows = 0
  #continuingRows = 0
  #firstContinuingLine: number | undefined

  /** The table's items become `reading.items`. */
  constructor(reading: Reading, options: ItemTableOptions) {
    this.#reading = reading
    this.#options = options
    reading.items = this.#items()
  }

  /** Makes a field of the cells at `position`. Earlier rows have no value in it. */
  addColumn(named: NamedColumn, position: number, line: number): void {
    const reading = this.#reading
    const name = named.name.replace(TYPE_SUFFIX, '')
    const type = TYPES[named.name.slice(name.length + 1).toLowerCase()]
    const field = name.replaceAll(':', '_')
    // A few rows of an update must not turn a field of text, such as sizes, into one of numbers.
    const known = type ?? reading.options.storedKinds?.get(field)
    const choice = named.choice === 'detect' ? (known ?? 'detect') : named.choice
    const fault = faultOf(checkField, field)
    if (fault !== undefined) reading.refuse(fault, line)
    if (this.#sources.some(({ column }) => column.field === field)) {
      reading.refuse(
        `two columns are called ${describe(field)}; rename one, or choose it only once`,
        line,
      )
    }
    if (this.#sources.length === MOST_COLUMNS) {
      reading.refuse(`a table can have ${MOST_COLUMNS} columns; choose some with --fields`, line)
    }
    if (field !== name) {
      reading.note(
        `colon ${name}`,
        `a field has no colon, so ${describe(name)} is ${describe(field)}`,
        line,
      )
    }
    const flagName = /[,=]/.test(name) ? String(position + 1) : name
    const column = new ItemColumn({ field, flagName, choice, separator: named.separator }, reading)
    this.#sources.push({ position, column, packer: new ColumnPacker() })
  }

  /** Tells the column at `index` of a JSON number's point, which never parts thousands. */
  seePoint(index: number, text: string, line: number): void {
    this.#sources[index].column.decimals.demand(0, { text, line })
  }

  addRow(subject: Subject, cells: Row, line: number): void {
    const row = this.#subjects.push(subject) - 1
    this.#lines.push(line)
    // An update clears the field of an empty cell, and leaves that of one which is not there.
    const keepsEmpty = this.#reading.options.update
    for (const { position, column, packer } of this.#sources) {
      const cell = cells[position]
      if (cell === undefined || (cell === '' && !keepsEmpty) || !packer.set(row, cell, line))
        continue
      column.see(cell, line)
      this.#characters += typeof cell === 'string' ? cell.length : cell.join().length
    }
    if (subject === this.#lastSubject) this.#seeRepeat(cells, line)
    else {
      const rises =
        this.#rising !== undefined && typeof subject !== 'string' && subject > this.#rising
      this.#rising = rises ? subject : undefined
      this.#lastSubject = subject
      this.#firstOfRun = cells
    }
    this.#rows++
    this.#reading.tally.items++
    const isFull = row + 1 === PAGE_ROWS || row * this.#sources.length >= PAGE_CELLS
    if (isFull || this.#characters >= PAGE_CHARACTERS) this.#endPage()
  }

  #seeRepeat(cells: Row, line: number): void {
    this.#repeatedRows++
    if (this.#reading.options.repeats || !continuesRow(this.#firstOfRun, cells)) return
    this.#continuingRows++
    this.#firstContinuingLine ??= line
  }

  #endPage(): void {
    const rows = this.#subjects.length
    const columns = this.#sources.map(({ packer }) => packer.take(rows))
    this.#pages.add({ subjects: this.#subjects, lines: this.#lines, columns })
    this.#subjects = []
    this.#lines = []
    this.#characters = 0
  }

  /** Decides what each column is, now that all have been seen. */
  #settle(columns: readonly ItemColumn[]): void {
    if (this.#options.commasPartCells) for (const column of columns) column.doubtCommas(columns)
    const numeric = columns.filter(({ kind }) => kind === 'number')
    const ways = new Set(numeric.flatMap(({ decimals }) => decimals.way ?? []))
    const tableWay = ways.size === 1 ? [...ways][0] : undefined
    for (const column of columns) column.settle(tableWay, this.#options.pointIsUsual)
  }

  *#items(): Generator<ItemBatch> {
    const reading = this.#reading
    const { tally, options } = reading
    this.#endPage()
    if (this.#continuingRows > 1 && this.#continuingRows * 2 > this.#repeatedRows) {
      const what = 'the ID or key repeats, and the row seems to continue the one before'
      const fix = 'give --repeats merge for one item of them, or --repeats last for the last row'
      reading.refuse(`${what}; ${fix}`, this.#firstContinuingLine)
    }
    const columns = this.#sources.map(({ column }) => column)
    this.#settle(columns)
    reading.note('items', this.#summary())

    if (tally.items > this.#rows && !options.update) {
      reading.note('tables', 'a row replaces any row of an earlier table with its ID or key')
    }
    const counts = ({ hasValues, leftOut }: ItemColumn) => (hasValues || options.update) && !leftOut
    if (this.#rows > 0 && !columns.some(counts)) {
      tally.blankItems += this.#rows
      reading.addsNothing('no column beside the ID or key has a value that can be stored')
    }
    const mayRepeat = this.#rising === undefined || this.#repeatedRows > 0
    const repeats = mayRepeat && options.repeats !== 'last' ? new Repeats(this.#rows) : undefined
    const merger = options.repeats === 'merge' ? new RowMerger(this.#noteLoss) : undefined
    if (merger) tally.items -= this.#repeatedRows
    this.#lastSubject = undefined

    // Copies of one object share its shape, and a field called __proto__ stays a field.
    const blank: Item = Object.fromEntries(columns.map(({ field }) => [field, undefined]))
    let done = 0
    for (const { subjects, lines, columns: packed } of this.#pages.drain()) {
      if (repeats) this.#checkRepeats(repeats, subjects, lines)
      const converted = packed.map(({ cells, firstLines }, at) =>
        cells.map((cell, index) => columns[at].convert(cell, firstLines[index])),
      )
      for (let start = 0; start < subjects.length; start += BATCH_ROWS) {
        const some = subjects.slice(start, start + BATCH_ROWS)
        const entries = some.map((subject): [Subject, Item] => [
          subject,
          options.update ? Object.create(null) : { ...blank },
        ])
        packed.forEach(({ indexes }, at) => {
          const { field, leftOut } = columns[at]
          if (leftOut) return
          for (let row = start; row < start + entries.length; row++) {
            if (indexes[row] === 0) continue
            const value = converted[at][indexes[row]]
            if (!isFault(value)) entries[row - start][1][field] = value
            else
              this.#reading.invalid(`in the column ${describe(field)}, ${value.fault}`, lines[row])
          }
        })
        done += entries.length
        const whole = merger?.merge(entries, lines.slice(start, start + BATCH_ROWS)) ?? entries
        if (merger && done === this.#rows) whole.push(...merger.end())
        if (whole.length > 0) yield { kind: 'items', entries: whole, share: done / this.#rows }
      }
    }
  }

  readonly #noteLoss = (field: string, line: number) => {
    const what = `an item has one number in ${describe(field)}, so all but its first are left out`
    this.#reading.note(`loss ${field}`, `${what}; as a field it would keep them all`, line)
  }

  #checkRepeats(repeats: Repeats, subjects: readonly Subject[], lines: readonly number[]): void {
    const reading = this.#reading
    const { subjectName, ifRepeated } = this.#options
    const merges = reading.options.repeats === 'merge'
    const rule = reading.options.update
      ? 'rows with one ID or key apply in their order'
      : 'of rows with one ID or key, only the last is kept'
    const row = subjects.findIndex((subject) => {
      const continues = merges && subject === this.#lastSubject
      this.#lastSubject = subject
      return !continues && repeats.isRepeat(subject)
    })
    if (row < 0) {
      const which = merges ? 'repeats that stand apart' : 'repeats'
      const limit = `there are too many rows to look for ${which}; ${rule}`
      if (repeats.isFull) reading.note('repeats', limit)
      return
    }
    const [value, line] = [describe(String(subjects[row])), lines[row]]
    if (merges) {
      const fix = `sort the rows by ${describe(subjectName)} to merge them`
      reading.refuse(`${value} comes again after other rows; ${fix}`, line)
    }
    if (ifRepeated) {
      reading.refuse(`${describe(subjectName)} has ${value} more than once, ${ifRepeated}`, line)
    }
    const fix = '--row-numbers keeps every row, and --repeats merge joins rows that are neighbours'
    reading.note('repeats', `${value} comes again, and ${rule}; ${fix}`, line)
  }

  #summary(): string {
    const rows = this.#sources.map(({ column }) => [column.field, column.description])
    const { subjectName } = this.#options
    const subject =
      subjectName === undefined
        ? ['row number', 'the ID, counted from 0']
        : [subjectName, this.#reading.options.keyColumn === undefined ? 'the ID' : 'the key']
    const lines = table(
      'll',
      [subject, ...rows].map(([name, what]) => [showTag(name), what]),
    )
    if (!choosesFields(this.#reading.options) && rows.length > 0) {
      const flags = [this.#flag('--fields', false), this.#flag('--numbers', true)]
      lines.push(`To choose otherwise, start from: ${flags.flat().join(' ')}`)
    }
    return ['each row is an item', ...indent(lines)].join('\n')
  }

  #flag(flag: string, isNumber: boolean): string[] {
    const names = this.#sources
      .filter(({ column }) => !column.leftOut && (column.kind === 'number') === isNumber)
      .map(({ column }) => column.flagName)
    return names.length === 0 ? [] : [flag, shellWord(names.join())]
  }
}
