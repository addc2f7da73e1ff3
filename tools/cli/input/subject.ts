// What a table's rows are known by. A guessed ID is checked against the first rows, and where there
// is none, those rows show which flags would work. CSV, JSON and Parquet share this.
import { describe } from '../../../lib/internal.js'
import { looksNumeric } from '../id-text.js'
import { parseDate } from './cells/dates.js'
import { mayHoldIds } from './cells/ids.js'
import { parseNumber } from './cells/numbers.js'
import { findNamed, isRowLabel, namesKey, namesQuantity, plainName, shellWord } from './names.js'
import { choosesTags, type InputOptions, readsItems } from './options.js'

type Row = readonly unknown[]

/** The first rows of a table. `names` is empty if it has no header. */
export interface Sample {
  readonly names: readonly string[]
  readonly rows: readonly (readonly (string | undefined)[])[]
}

/** A column that was taken for the ID without a flag or the name "id", and what it is the ID of. */
export interface Guess {
  readonly column: number
  /** The column of tags, if the rows are pairs. */
  readonly tag?: number
  /** The columns that pairs leave out. */
  readonly unread?: readonly number[]
}

/** A longer value is prose, and no key. */
const LONGEST_KEY = 255
/** In fewer rows, a column of tags may be free of repeats by chance. */
const MANY_ROWS = 4
const MOST_OFFERS = 2

export const isQuantity = (text: string) => (parseNumber(text) ?? parseDate(text)) !== undefined

/** Whether `row` leaves out several cells that `first` has, as a shop's rows of variants do. */
export const continuesRow = (first: Row, row: Row) =>
  first.filter((cell, column) => cell && !row[column]).length > 1

export class Subjects {
  readonly #names: Sample['names']
  readonly #rows: Sample['rows']
  readonly #options: InputOptions
  /** The columns that have values, without the labels that a data frame gives its rows. */
  readonly #columns: readonly number[]

  constructor({ names, rows }: Sample, options: InputOptions) {
    this.#names = names
    this.#rows = rows
    this.#options = options
    const width = names.length || Math.max(0, ...rows.map((row) => row.length))
    this.#columns = Array.from({ length: width }, (_, column) => column).filter(
      (column) => rows.some((row) => row[column]) && !(column === 0 && isRowLabel(names[0])),
    )
  }

  /** Why the guess is not to be trusted, with advice; undefined if the rows bear it out. */
  doubt({ column, tag, unread = [] }: Guess): string | undefined {
    const name = this.#names[column]
    const repeat = this.#firstRepeat(column)
    const counts = name !== undefined && namesQuantity(name)
    if (!counts && (repeat === undefined || this.#options.repeats)) return undefined
    if (!counts && tag !== undefined && !this.#belongsToRows(column, tag, unread)) return undefined
    const fault = counts ? 'is a quantity' : `has ${describe(repeat)} more than once`
    return `${describe(name ?? this.#flagName(column))} ${fault}, ${this.advice(column, tag)}`
  }

  /** What to do when the guessed `column` turns out to be no ID. It follows a clause of cause. */
  advice(column: number, tag?: number): string {
    const others = this.#columns.filter((other) => other !== column)
    const tags = tag ?? (others.length === 1 ? others[0] : undefined)
    const advice = `so it is not each row's own ID; ${this.ways(column)}`
    if (tags === undefined) return advice
    return `${advice}\nIf the rows are pairs of it and a tag, give --tag-column ${this.#flagName(tags)}`
  }

  /** Flags that say what a row is known by, each of which fits the rows. */
  ways(rejected?: number): string {
    const options = this.#options
    const columns = this.#columns.filter((column) => column !== rejected)
    const [first] = this.#columns
    // `add` and `remove` come with a tag, and have none of the flags for items.
    const mayBeItems = options.tag === undefined
    if (mayBeItems && first !== undefined && this.#hasRuns(first)) {
      const flag = this.#holdsIds(first) ? '--items --id-column' : '--key-column'
      const flags = `${flag} ${this.#flagName(first)} --repeats merge`
      return `an item seems to go on over several rows, so give ${flags}`
    }

    const hasTags = findNamed(this.#names, 'tag', options).length > 0
    const isWide = this.#columns.length > 2 && this.#names.length > 0
    const mayBePairs = choosesTags(options) || (!readsItems(options) && (hasTags || !isWide))
    const ids = columns.filter((column) => {
      const name = this.#names[column] ?? ''
      const isNamed = /(\b|_)ids?$/.test(plainName(name))
      const isLikely = isNamed || (!namesQuantity(name) && (!isWide || column === first))
      const fits = this.#isOwn(column) || (mayBePairs && (isNamed || !isWide))
      return isLikely && fits && this.#holdsIds(column)
    })
    const keys = columns.filter(
      (column) => this.#isOwn(column) && !this.#values(column).every(looksNumeric),
    )
    const key = keys.find((column) => namesKey(this.#names[column] ?? '')) ?? keys.at(0)
    const lacksNames = this.#names.length === 0 && this.#columns.length > 2
    const items = mayBeItems && lacksNames && !choosesTags(options) ? '--items ' : ''
    const offers = [
      ...ids.slice(0, MOST_OFFERS).map((column) => `--id-column ${this.#flagName(column)}`),
      ...(key === undefined ? [] : [`--key-column ${this.#flagName(key)}`]),
      ...(mayBeItems ? ['--row-numbers'] : []),
    ]
    if (offers.length === 0) return 'choose the column of IDs with --id-column'
    return `give ${offers.map((offer) => items + offer).join(' or ')}`
  }

  /**
   * The IDs of pairs may repeat. But where another column is the rows' own key, a number that
   * repeats is more likely to be one of their attributes, such as a shop or a count.
   */
  #belongsToRows(column: number, tag: number, unread: readonly number[]): boolean {
    if (plainName(this.#names[tag] ?? 'tag') === 'tag') return false
    const isNamed = findNamed(this.#names, 'id', this.#options).includes(column)
    const others = unread.filter((other) => this.#columns.includes(other))
    const isKey = (other: number) => this.#isOwn(other) && !this.#values(other).every(isQuantity)
    const leads = column === this.#columns[0]
    if (isNamed) return others.length > (leads ? 2 : 1) && others.some(isKey)
    if (leads) return false
    if (others.length > 0) return others.length > 1 || isKey(others[0])
    const tags = this.#values(tag)
    return this.#isOwn(tag) && (tags.length >= MANY_ROWS || tags.every(isQuantity))
  }

  #values(column: number): string[] {
    return this.#rows.flatMap((row) => row[column] || [])
  }

  #firstRepeat(column: number): string | undefined {
    const seen = new Set<string>()
    return this.#values(column).find((text) => seen.size === seen.add(text).size)
  }

  /** Whether every row has a value here, and one of its own. */
  #isOwn(column: number): boolean {
    const values = this.#values(column)
    const areKeys = values.every((text) => text.length <= LONGEST_KEY)
    return areKeys && new Set(values).size === this.#rows.length
  }

  #holdsIds(column: number): boolean {
    return this.#values(column).every((text) => mayHoldIds(text) && !/^-|\.\d*[1-9]/.test(text))
  }

  /** Whether values repeat only from row to row, mostly in rows that continue the first. */
  #hasRuns(column: number): boolean {
    const starts = new Map<string | undefined, Row>()
    let balance = 0
    for (const [at, row] of this.#rows.entries()) {
      const start = starts.get(row[column])
      if (!row[column] || (start && this.#rows[at - 1][column] !== row[column])) return false
      if (start) balance += continuesRow(start, row) ? 1 : -1
      else starts.set(row[column], row)
    }
    return balance > 0
  }

  #flagName(column: number): string {
    return shellWord(this.#names[column] || String(column + 1))
  }
}
