// One column of a table of items. It sees all of its values first, then settles what they are,
// and only then converts them. So a value in the last row counts as much as one in the first.
import { checkTag, describe } from '../../../../lib/internal.js'
import { unguardFormula } from '../../output/escape.js'
import { listed } from '../../output/units.js'
import type { Item } from '../batches.js'
import { hasShortYear, parseDate } from '../cells/dates.js'
import { isMissing, isNullWord, noteMissing } from '../cells/missing.js'
import { isCode, losesDigits, parseNumber } from '../cells/numbers.js'
import { ListEvidence, TagCells } from '../cells/tags.js'
import { shellWord, suggestsDates } from '../names.js'
import { choosesFields, DATE_ORDERS, DECIMAL_MARKS } from '../options.js'
import { faultOf, type Reading } from '../reading.js'
import { Convention, DATE_WAYS, DECIMAL_WAYS, type Example, type Way } from './convention.js'
import { TextValues } from './text-values.js'

/** A list is a JSON array. */
export type Cell = string | readonly string[]

/**
 * What --fields or --numbers said of a column, or `detect`. A `field` may turn out to be true and
 * false; `text` is text by the file's own word.
 */
export type Choice = 'field' | 'text' | 'number' | 'detect'

export interface ColumnOptions {
  readonly field: string
  /** How flags name it. */
  readonly flagName: string
  readonly choice: Choice
  /** What --split gave for it. */
  readonly separator: string | undefined
}

export interface Fault {
  readonly fault: string
}

export const isFault = (value: Item[string] | Fault): value is Fault =>
  typeof value === 'object' && 'fault' in value

/** PostgreSQL writes t and f; spreadsheets write the words of their language. */
export const isTrue = (text: string) => text === 't' || /^(true|wahr|vrai|verdadero)$/i.test(text)
export const isFalse = (text: string) => text === 'f' || /^(false|falsch|faux|falso)$/i.test(text)

/** Once a column has this many more words than numbers, no more of it is tried as numbers. */
const SURELY_TEXT = 100
const MOST_UNITS = 4
const LISTED_WORDS = /^\w+(,\w+)+$/
/** A spreadsheet saves a date that has no format as a count of days. */
const DAY_1970 = 25_569
const DAY_2100 = 73_051

const stated = <Name>(names: readonly Name[], name: Name | undefined) =>
  name === undefined ? undefined : (names.indexOf(name) as Way)

export class ItemColumn {
  readonly field: string
  readonly flagName: string
  readonly decimals: Convention
  readonly #dates: Convention
  #choice: Choice
  readonly #separator: string | undefined
  readonly #values: TextValues
  readonly #reading: Reading
  readonly #lists = new ListEvidence()
  readonly #units = new Set<string>()
  #booleans = 0
  #words = 0
  /** How many numbers can only have a decimal comma. */
  #commas = 0
  #firstListLine: number | undefined
  #firstWord: Example | undefined
  #hasTrue = false
  #hasArrays = false
  #hasShortYears = false
  #mayBeDays: boolean
  #tagCells: TagCells | undefined
  /** A value such as "2,2", if that is why the column is text. */
  #maybeList: string | undefined
  /** Why the settled column is not stored, if it is not. */
  leftOut: string | undefined
  hasValues = false

  constructor({ field, flagName, choice, separator }: ColumnOptions, reading: Reading) {
    this.field = field
    this.flagName = flagName
    this.#choice = separator !== undefined && choice !== 'number' ? 'text' : choice
    this.#separator = separator
    this.#values = new TextValues(field, separator ?? reading.options.tagSeparator)
    this.#mayBeDays = suggestsDates(field)
    this.#reading = reading
    this.decimals = new Convention(DECIMAL_WAYS, stated(DECIMAL_MARKS, reading.options.decimalMark))
    this.#dates = new Convention(DATE_WAYS, stated(DATE_ORDERS, reading.options.dateOrder))
  }

  see(cell: Cell, line: number): void {
    if (typeof cell !== 'string') {
      this.#hasArrays = true
      this.#values.see(cell, line)
      this.hasValues ||= cell.length > 0
      return
    }
    // Spreadsheets pad numbers inside the quotes. Text keeps such padding.
    const text = cell.trim()
    if (text === '' || isMissing(cell, line, this.#reading)) return
    this.hasValues = true
    if (isNullWord(text)) return
    this.#lists.see(cell)
    const choice = this.#choice
    const isText = choice === 'text' || this.#words > this.#quantities + SURELY_TEXT
    const mayCount = choice === 'number' || (choice === 'detect' && !isText)
    if (mayCount && this.#seeQuantity(text, line)) return
    this.#values.see(cell, line)
    if (isText) return
    if (LISTED_WORDS.test(text)) this.#firstListLine ??= line
    const saysTrue = isTrue(text)
    if (saysTrue || isFalse(text)) this.#booleans++
    else this.#words++
    this.#hasTrue ||= saysTrue
    this.#firstWord ??= { text: cell, line }
  }

  #seeQuantity(text: string, line: number): boolean {
    const number = parseNumber(text)
    if (number) {
      if (this.#choice === 'detect' && isCode(text)) return false
      this.decimals.see(number.meanings, text, line)
      if (Number.isNaN(number.meanings[0])) this.#commas++
      this.#mayBeDays &&= number.meanings.some((days) => days >= DAY_1970 && days < DAY_2100)
      if (number.unit && this.#units.size < MOST_UNITS) this.#units.add(number.unit)
      return true
    }
    const date = parseDate(text)
    if (date) this.#dates.see(date, text, line)
    if (date && hasShortYear(text)) this.#hasShortYears = true
    return date !== undefined
  }

  get #quantities(): number {
    return this.decimals.count + this.#dates.count
  }

  /** What the values seen so far make of the column. */
  get kind(): 'number' | 'boolean' | 'text' {
    if (this.#choice === 'number') return 'number'
    if (this.#choice === 'text' || this.#words > 0 || this.#hasArrays) return 'text'
    if (this.#booleans > 0) return this.#quantities === 0 ? 'boolean' : 'text'
    return this.decimals.count > 0 !== this.#dates.count > 0 ? 'number' : 'text'
  }

  /**
   * For a table with commas between its cells, where a bare "2,2" may be a list. It is text if
   * other `columns` have decimal points, or a list in the same row. A currency makes it a number.
   */
  doubtCommas(columns: readonly ItemColumn[]): void {
    const { proof, way } = this.decimals
    if (this.#choice !== 'detect' || this.kind !== 'number' || this.#units.size > 0) return
    if (way !== 1 || !proof || !/^\d+,\d+$/.test(proof.text)) return
    const tellsAgainst = (other: ItemColumn) =>
      other.kind === 'number' ? other.decimals.way === 0 : other.#firstListLine === proof.line
    if (columns.some(tellsAgainst)) {
      this.#choice = 'text'
      this.#maybeList = proof.text
    } else if (this.decimals.count > 2 * this.#commas) {
      const fix = `if it is a list, give --split ${shellWord(`${this.flagName}=,`)}`
      const what = `took ${describe(proof.text)} for a number`
      this.#reading.note(`commas ${this.field}`, `${what}; ${fix}`, proof.line)
    }
  }

  /**
   * Ends the seeing, and refuses a column that stays ambiguous. `tableWay` is the decimal mark
   * that the table's other columns agree on. With `pointIsUsual`, 1.234 is less than 2.
   */
  settle(tableWay: Way | undefined, pointIsUsual: boolean): void {
    const { decimals } = this
    const dates = this.#dates
    if (this.kind !== 'number') {
      const column = { evidence: this.#lists, separator: this.#separator, flagName: this.flagName }
      this.#tagCells = new TagCells(this.#reading, this.field, column)
      this.leftOut = this.#whyLeftOut(this.#tagCells)
      return
    }
    if (this.#units.size > 1) {
      const what = `${describe(this.field)} mixes ${listed([...this.#units])}`
      const harm = 'its amounts are stored without their units, so they do not compare'
      this.#reading.note(`units ${this.field}`, `${what}; ${harm}`)
    }
    decimals.assume(tableWay)
    if (pointIsUsual && decimals.doubtful?.text.includes('.')) decimals.assume(0)
    // Nobody who writes dates with dots puts the month first.
    if (/^\d+\./.test(dates.doubtful?.text ?? '')) dates.assume(0)
    for (const convention of [decimals, dates]) {
      const { doubtful, way } = convention
      if (!doubtful || way !== undefined) continue
      const cause = `in the column ${describe(this.field)}, ${convention.whyAmbiguous(doubtful.text)}`
      this.#reading.refuse(cause, doubtful.line)
    }
  }

  /** Values that make no tags cost the import their column, unless the user asked for it. */
  #whyLeftOut(cells: TagCells): string | undefined {
    const { options, unit } = this.#reading
    if (choosesFields(options)) return undefined
    if (this.#isList && this.#values.areCoordinates && this.#separator === undefined) {
      return 'its lists hold coordinates or measurements'
    }
    const line = this.#values.longLine(cells.isList)
    if (line === undefined || options.skipInvalid) return undefined
    const cause = `${unit} ${line} has a value too long for a tag`
    if (cells.isList || this.#hasArrays) return cause
    const separator = this.#values.shortening
    return separator ? `${cause}; if it is a list, give ${cells.splitFlag(separator)}` : cause
  }

  get #isList(): boolean {
    return this.#hasArrays || this.#tagCells?.isList === true
  }

  /** What the column was taken for, in words. */
  get description(): string {
    if (this.leftOut) return `left out, because ${this.leftOut}`
    if (this.kind === 'boolean') {
      const none = `; none is, since ${describe(this.#firstWord?.text)} is taken for false`
      return `a tag for the rows where it is true${this.#hasTrue ? '' : none}`
    }
    if (this.kind === 'text') {
      if (this.#maybeList) {
        return `a field, not a number, since ${describe(this.#maybeList)} may be a list`
      }
      if (this.#isList && this.#values.areNumbers) {
        return 'a field with lists of numbers, kept as text: no range or sort can use them'
      }
      const what = this.#isList ? 'a field with lists' : 'a field'
      const word = this.#firstWord
      if (!word || this.#quantities < this.#words) return what
      return `${what}, not a number, because ${this.#reading.unit} ${word.line} has ${describe(word.text)}`
    }
    if (this.#dates.count > this.decimals.count) {
      const years = this.#hasShortYears ? '; a year of two digits is from 1969 to 2068' : ''
      return `a date${this.#dates.description}, as milliseconds; UTC unless it has an offset${years}`
    }
    if (this.#mayBeDays && this.decimals.count > 0) {
      const fix = "if these are a spreadsheet's days, format them as dates and save again"
      return `a number${this.decimals.description}, not a date; ${fix}`
    }
    const units = this.#units.size === 0 ? '' : `, without its ${[...this.#units].join(' or ')}`
    return `a number${this.decimals.description}${units}`
  }

  /** The field's value for a cell, once the column is settled. */
  convert(cell: Cell, line: number): Item[string] | Fault {
    const { kind } = this
    if (this.leftOut) return undefined
    if (typeof cell !== 'string') {
      if (kind === 'number') return { fault: 'a list is not a number' }
      const values = cell
        .flatMap((text) =>
          this.#separator
            ? text.split(this.#separator).map((part) => part.trim())
            : this.#reading.trimmed(text, true, line),
        )
        .filter((text) => text !== '' && !isMissing(text, line, this.#reading))
      return this.#checked(values, line)
    }
    if (cell === '' || isMissing(cell, line, this.#reading)) return undefined
    if (kind === 'text') {
      return this.#checked(this.#tagCells?.read(cell, line).map(unguardFormula) ?? [], line)
    }
    const text = cell.trim()
    if (text === '') return undefined
    if (isNullWord(text)) return void noteMissing(text, line, this.#reading)
    if (kind === 'boolean') return isTrue(text)
    if (losesDigits(text)) return { fault: `${describe(text)} has more digits than a number holds` }
    const number = parseNumber(text)
    if (number) return this.decimals.read(number.meanings, text)
    const date = parseDate(text)
    if (date) return this.#dates.read(date, text)
    const fix = 'name it with --null if it stands for a missing value'
    return { fault: `${describe(text)} is neither a number nor a date; ${fix}` }
  }

  #checked(values: readonly string[], line: number): Item[string] | Fault {
    for (const value of values) {
      const tag = `${this.field}:${value}`
      const fault = faultOf(checkTag, tag)
      if (fault) return { fault: `${fault}; --fields and --numbers can leave the column out` }
      this.#reading.noteHiddenCharacters(tag, line)
    }
    return values.length > 1 ? values : values[0]
  }
}
