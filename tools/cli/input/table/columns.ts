// Decides which column of a table holds what, and refuses where only a guess could.
//
// A table with one column of tags is a table of pairs. With several columns to choose from, or
// when a flag says so, it is a table of items, whose other columns are fields.
import { describe } from '../../../../lib/internal.js'
import { looksNumeric } from '../../id-text.js'
import { mayHoldIds } from '../cells/ids.js'
import type { Choice } from '../items/column.js'
import {
  findChosen,
  findNamed,
  isEllipsis,
  isRowLabel,
  namesOwnId,
  plainName,
  shellWord,
} from '../names.js'
import { choosesFields, choosesTags, lacksIds, readsItems } from '../options.js'
import type { Reading } from '../reading.js'
import { Subjects } from '../subject.js'
import { type TableShape, usualWidth } from './shape.js'

export interface FieldColumn {
  readonly column: number
  readonly name: string
  readonly choice: Choice
}

export interface Columns {
  /** The column of IDs or keys. Undefined with --row-numbers. */
  readonly subject: number | undefined
  /** Set if that column was taken without a flag or the name "id" to go by. */
  readonly guess: Subjects | undefined
  /** Columns whose cells are tags as they stand. */
  readonly tags: readonly number[]
  /** Undefined unless the rows are items. */
  readonly fields: readonly FieldColumn[] | undefined
  /** Columns with values that are not imported. */
  readonly unread: readonly number[]
  /** What --split gave, by column. */
  readonly separators: ReadonlyMap<number, string>
  /** How many cells a row may fill. */
  readonly width: number
}

export function findColumns(shape: TableShape, reading: Reading): Columns {
  return new ColumnFinder(shape, reading).find()
}

class ColumnFinder {
  readonly #shape: TableShape
  readonly #reading: Reading
  readonly #names: readonly string[]
  readonly #width: number
  /** The columns that have a name or a value. */
  readonly #used: readonly number[]
  readonly #subjects: Subjects

  constructor(shape: TableShape, reading: Reading) {
    this.#shape = shape
    this.#reading = reading
    this.#names = shape.header?.cells ?? []
    this.#width = shape.header?.cells.length ?? usualWidth(shape.data)
    const rows = shape.data.map(({ cells }) => cells)
    this.#subjects = new Subjects({ names: this.#names, rows }, reading.options)
    this.#used = Array.from({ length: this.#width }, (_, column) => column).filter(
      (column) =>
        !isEllipsis(this.#names[column]) &&
        (this.#names[column] || this.#values(column).length > 0),
    )
  }

  find(): Columns {
    const { options } = this.#reading
    const chosenTags = options.tagColumn?.map((name) => this.#chosen(name, '--tag-column'))
    const chosenFields = [
      ...this.#chosenFields(options.fields, '--fields', 'field'),
      ...this.#chosenFields(options.numbers, '--numbers', 'number'),
    ]
    const namedTags = readsItems(options) ? [] : findNamed(this.#names, 'tag', options)
    const statedTags = chosenTags ?? (namedTags.length === 1 ? namedTags : [])
    const taken = [...statedTags, ...chosenFields.map(({ column }) => column)]
    const [subject, isGuessed] = this.#findSubject(taken)
    if (subject !== undefined && statedTags.includes(subject)) {
      this.#refuse('cannot have the tag and the ID in one column')
    }

    const others = this.#used.filter((column) => column !== subject && !this.#labelsRows(column))
    let tags = [...new Set(chosenTags)]
    let fields = choosesFields(options) ? chosenFields : undefined
    if (!fields && readsItems(options)) {
      fields = this.#allFields(others.filter((column) => !tags.includes(column)))
    } else if (!fields && !choosesTags(options)) {
      const tag = this.#findTag(statedTags, others)
      if (tag !== undefined) tags = [tag]
      else if (others.length > 0) fields = this.#allFields(others)
    }
    const read = [subject, ...tags, ...(fields ?? []).map(({ column }) => column)]
    const unread = this.#used.filter((column) => !read.includes(column))
    if (isGuessed && subject !== undefined) {
      if (fields) this.#checkGuess(subject)
      else if (tags.length > 0 && !choosesTags(options)) this.#checkGuess(subject, tags[0], unread)
    }
    const separators = new Map(
      options.split?.map(({ column, separator }) => [this.#chosen(column, '--split'), separator]),
    )
    const guess = isGuessed ? this.#subjects : undefined
    return { subject, guess, tags, fields, unread, separators, width: this.#width }
  }

  #values(column: number): string[] {
    return this.#shape.data.map((row) => row.cells[column]).filter(Boolean)
  }

  #refuse(cause: string): never {
    const { header, data, dialect } = this.#shape
    const { cells, line } = header ?? data[0]
    return this.#reading.refuse(`${describe(cells.join(dialect.delimiter))} ${cause}`, line)
  }

  /** For a table whose rows have no sure ID, which may be because its first line was misjudged. */
  #refuseSubject(cause: string): never {
    const { header } = this.#shape
    const { options } = this.#reading
    const isSure =
      options.header !== undefined ||
      options.tag !== undefined ||
      findNamed(this.#names, 'id', options).length > 0
    const fix = header ? 'data, give --no-header' : 'the header, give --header'
    return this.#refuse(
      `${cause}; ${this.#subjects.ways()}${isSure ? '' : `\nIf that line is ${fix}`}`,
    )
  }

  /** The column that `flag` gives by name or by number. */
  #chosen(name: string, flag: string): number {
    const found = findChosen(this.#names, name)
    if (found.length === 1) return found[0]
    if (found.length > 1)
      this.#refuse(`has several columns called ${describe(name)}; give ${flag} a number`)
    const position = /^\d+$/.test(name) ? Number(name) : 0
    if (position >= 1 && position <= this.#width) return position - 1
    return this.#refuse(`has no column ${describe(name)} for ${flag}`)
  }

  /** A field is spelled as the flag spells it. One that is given by number takes its header. */
  #chosenFields(names: readonly string[] = [], flag: string, choice: Choice): FieldColumn[] {
    return [...new Set(names)].map((name) => {
      const column = this.#chosen(name, flag)
      const isNumber = findChosen(this.#names, name).length === 0
      return { column, name: (isNumber && this.#names[column]) || name, choice }
    })
  }

  /** Whether this is the unnamed first column in which pandas and R number the rows. */
  #labelsRows(column: number): boolean {
    return column === 0 && isRowLabel(this.#names[0]) && this.#values(0).every(looksNumeric)
  }

  #mostly(column: number, test: (text: string) => boolean): boolean {
    const values = this.#values(column)
    return values.length > 0 && values.filter(test).length * 2 >= values.length
  }

  #findSubject(taken: readonly number[]): [column: number | undefined, isGuessed: boolean] {
    const { options } = this.#reading
    if (options.rowNumbers) return [undefined, false]
    if (options.keyColumn !== undefined)
      return [this.#chosen(options.keyColumn, '--key-column'), false]
    if (options.idColumn !== undefined)
      return [this.#chosen(options.idColumn, '--id-column'), false]
    const named = findNamed(this.#names, 'id', options)
    if (named.length > 1 && this.#leadsReferences(named)) return [named[0], true]
    if (named.length > 1) this.#refuseSubject('has several columns that could hold the ID')
    if (named.length === 1) return [named[0], !namesOwnId(this.#names[named[0]])]

    const free = this.#used.filter((column) => !taken.includes(column))
    let numeric =
      free.length === 1 ? free : free.filter((column) => this.#mostly(column, looksNumeric))
    if (numeric.length === 0) numeric = free.filter((column) => this.#mostly(column, mayHoldIds))
    // Under pandas's header ",0,1" the IDs are in one of the numbered columns, if in any.
    if (numeric.length === 2 && this.#labelsRows(0) && this.#names[1] === '0')
      numeric = numeric.slice(1)
    if (numeric.length === 1) return [numeric[0], true]
    if (numeric.length === 0) this.#refuseSubject('starts a table with no column of IDs')
    const lack = this.#shape.header ? 'no column named "id"' : 'no header'
    return this.#refuseSubject(`has ${numeric.length} numeric columns and ${lack}`)
  }

  /** In "order_id,customer_id,total,status" the first ID is the row's own, and the rest refer. */
  #leadsReferences(named: readonly number[]): boolean {
    const { options } = this.#reading
    const columns = this.#used.filter((column) => !this.#labelsRows(column))
    const mayBePairs = choosesTags(options) || findNamed(this.#names, 'tag', options).length > 0
    const areItems = readsItems(options) || (!mayBePairs && columns.length >= named.length + 2)
    return areItems && named[0] === columns[0] && this.#shape.data.length > 1
  }

  /** The one column of tags, if this is a table of pairs. */
  #findTag(named: readonly number[], others: readonly number[]): number | undefined {
    const { options } = this.#reading
    const { header, dialect } = this.#shape
    if (lacksIds(options) && header) {
      const isOnlyTags = others.length === 1 && /^tags?$/.test(plainName(this.#names[others[0]]))
      return isOnlyTags ? others[0] : undefined
    }
    if (named.length === 1) return named[0]
    const beginsList = !header && options.tagSeparator === dialect.delimiter
    if (others.length <= 1 || beginsList) return others[0]
    if (header || (lacksIds(options) && options.header === false)) return undefined
    const asList = `--tag-separator ${shellWord(dialect.delimiter)} if they all do`
    return this.#refuse(
      `has several columns that could hold the tag; give --tag-column ${others[0] + 1} for one, ` +
        `${asList}, or --items to import each row as an item`,
    )
  }

  /** Without a header, a field is named by its column's number. */
  #allFields(columns: readonly number[]): FieldColumn[] {
    return columns
      .filter((column) => this.#names[column] || !this.#shape.header)
      .map((column) => ({ column, name: this.#names[column] ?? `${column + 1}`, choice: 'detect' }))
  }

  /** Refuses a guessed ID that the rows do not bear out. With `tag`, they are pairs. */
  #checkGuess(column: number, tag?: number, unread?: readonly number[]): void {
    const { header, data } = this.#shape
    const doubt = this.#subjects.doubt({ column, tag, unread })
    if (doubt) this.#reading.refuse(doubt, (header ?? data[0]).line)
    // A price or a year is numeric too. An item's ID comes first, or is named so.
    const isNamed = findNamed(this.#names, 'id', this.#reading.options).includes(column)
    if (tag !== undefined || isNamed || column === this.#used[0]) return
    this.#refuseSubject("has no column that surely holds each row's own ID")
  }
}
