// Tables of items, for the suites that search. A table is held by column, and a row's ID is its
// position. Real ones come from `NAME.records.gz`: gzipped lines with tabs between the cells, under
// a header of `field:kind`, where the kind is `key`, `tag`, `tags` (with spaces between) or
// `number`. An empty cell is a missing value.
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { join } from 'node:path'
import { deserialize, serialize } from 'node:v8'
import { crc32, gunzipSync } from 'node:zlib'
import { CACHE } from '../harness/setup.js'
import { seeded, times } from './random.js'

export type Codes = Uint8Array | Uint16Array | Uint32Array

export interface TagColumn {
  /** The field's values, in the order they first appear. */
  values: string[]
  /** Positions in `values`, row after row. */
  codes: Codes
  /** Where each row's codes start, and where the last end. Absent if every row has exactly one. */
  starts?: Uint32Array
}

export interface Table {
  size: number
  tags: Record<string, TagColumn>
  /** NaN stands for a missing number. */
  numbers: Record<string, Float64Array>
}

export type Item = Record<string, string | string[] | number>

const SUFFIX = '.records.gz'
const GENERATED: Record<string, number> = { 'shop-10k': 10_000, 'shop-500k': 500_000 }

export function realTableNames({ folder }: { folder?: string }): string[] {
  const files = folder ? readdirSync(folder).filter((file) => file.endsWith(SUFFIX)) : []
  return files.map((file) => file.slice(0, -SUFFIX.length)).sort()
}

export const tableNames = (place: { folder?: string }) => [
  ...realTableNames(place),
  ...Object.keys(GENERATED),
]

/** Parsing millions of rows takes seconds, so the columns are kept for the next run. */
export function loadTable(name: string, { folder = '' }: { folder?: string }): Table {
  if (name in GENERATED) return parseTable(shopLines(GENERATED[name]))
  const source = join(folder, name + SUFFIX)
  const { size, mtimeMs } = statSync(source)
  const kept = join(CACHE, `${name}-${size}-${Math.floor(mtimeMs)}.columns`)
  if (existsSync(kept)) return deserialize(readFileSync(kept))
  const text = gunzipSync(readFileSync(source)).toString()
  const table = parseTable(text.replace(/\n$/, '').split('\n'))
  mkdirSync(CACHE, { recursive: true })
  writeFileSync(`${kept}.${process.pid}`, serialize(table))
  renameSync(`${kept}.${process.pid}`, kept)
  return table
}

export function parseTable(lines: string[]): Table {
  const size = lines.length - 1
  const table: Table = { size, tags: {}, numbers: {} }
  const builders = new Map<string, ColumnBuilder>()
  const readers = lines[0].split('\t').map((heading): ((cell: string, row: number) => void) => {
    const [field, kind] = heading.split(':')
    if (kind === 'key') return () => {}
    if (kind === 'number') {
      const numbers = new Float64Array(size)
      table.numbers[field] = numbers
      return (cell, row) => {
        numbers[row] = cell === '' ? Number.NaN : Number(cell)
      }
    }
    if (kind !== 'tag' && kind !== 'tags')
      throw new Error(`The column ${heading} is of no known kind`)
    const builder = new ColumnBuilder(size)
    builders.set(field, builder)
    return (cell) =>
      builder.addRow(cell === '' ? [] : kind === 'tags' ? new Set(cell.split(' ')) : [cell])
  })
  for (let row = 0; row < size; row++) {
    const cells = lines[row + 1].split('\t')
    for (let i = 0; i < readers.length; i++) readers[i](cells[i], row)
  }
  for (const [field, builder] of builders) table.tags[field] = builder.finish()
  return table
}

export const codesFor = (values: number, length: number): Codes =>
  new (values <= 2 ** 8 ? Uint8Array : values <= 2 ** 16 ? Uint16Array : Uint32Array)(length)

class ColumnBuilder {
  private readonly codeOf = new Map<string, number>()
  private readonly codes: number[] = []
  private readonly starts: Uint32Array
  private rows = 0

  constructor(size: number) {
    this.starts = new Uint32Array(size + 1)
  }

  addRow(values: Iterable<string>) {
    for (const value of values) {
      const code = this.codeOf.get(value) ?? this.codeOf.size
      if (code === this.codeOf.size) this.codeOf.set(value, code)
      this.codes.push(code)
    }
    this.starts[++this.rows] = this.codes.length
  }

  finish(): TagColumn {
    const values = [...this.codeOf.keys()]
    const codes = codesFor(values.length, this.codes.length)
    codes.set(this.codes)
    const isSingle = this.starts.every((start, row) => start === row)
    return isSingle ? { values, codes } : { values, codes, starts: this.starts }
  }
}

/** A catalogue with what the real tables lack: decimal, negative and missing numbers. */
function shopLines(size: number): string[] {
  const { below, fraction } = seeded(size)
  const skewed = (name: string, count: number) => `${name}${Math.floor(fraction() ** 3 * count)}`
  const sometimes = (share: number, cell: string | number) => (fraction() < share ? cell : '')
  const row = () => [
    skewed('category', 40),
    sometimes(0.9, skewed('brand', size / 100)),
    times(below(4), () => skewed('colour', 16)).join(' '),
    (1 + Math.floor(fraction() ** 4 * 200_000)) / 100,
    sometimes(0.6, (10 + below(41)) / 10),
    sometimes(0.95, 180 * (fraction() - 0.5)),
  ]
  const header = 'category:tag brand:tag colour:tags price:number rating:number latitude:number'
  return [header.replaceAll(' ', '\t'), ...times(size, () => row().join('\t'))]
}

/** The codes of one row. */
export const codesAt = ({ codes, starts }: TagColumn, row: number) =>
  starts ? codes.subarray(starts[row], starts[row + 1]) : codes.subarray(row, row + 1)

/** Makes a row into what `put` takes. */
export function itemReader({ tags, numbers }: Table): (row: number) => Item {
  const tagColumns = Object.entries(tags)
  const numberColumns = Object.entries(numbers)
  return (row) => {
    const item: Item = {}
    for (const [field, column] of tagColumns) {
      const { values, codes, starts } = column
      item[field] = starts
        ? Array.from(codesAt(column, row), (code) => values[code])
        : values[codes[row]]
    }
    for (const [field, column] of numberColumns) {
      if (!Number.isNaN(column[row])) item[field] = column[row]
    }
    return item
  }
}

/** What `putAll` takes. */
export function* itemsOf<Id = number>(
  table: Table,
  idOf = (row: number) => row as Id,
): Generator<[Id, Item]> {
  const itemAt = itemReader(table)
  for (let row = 0; row < table.size; row++) yield [idOf(row), itemAt(row)]
}

/** The tags that `put` makes of an item, in order. */
export const tagsIn = (item: Item) =>
  Object.entries(item)
    .flatMap(([field, values]) =>
      typeof values === 'number' ? [] : [values].flat().map((value) => `${field}:${value}`),
    )
    .sort()

/** A name for what is made of this table by `maker`, which changes when either does. */
export function fingerprint({ size, tags, numbers }: Table, maker = ''): string {
  const parts = [
    `${maker} ${Object.keys({ ...tags, ...numbers })}`,
    ...Object.values(tags).flatMap(({ values, codes, starts }) => [
      `${values}`,
      codes,
      starts ?? [],
    ]),
    ...Object.values(numbers),
  ]
  const sum = parts.reduce((sum, part) => (part.length ? crc32(part as Codes, sum) : sum), 0)
  return `${size}-${sum.toString(16)}`
}

export function countsOf({ values, codes }: TagColumn): Uint32Array {
  const counts = new Uint32Array(values.length)
  for (let i = 0; i < codes.length; i++) counts[codes[i]]++
  return counts
}

/** For each code, the rows that have it. */
export function rowsByCode(column: TagColumn, size: number): Uint32Array[] {
  const { codes, starts } = column
  const lists = Array.from(countsOf(column), (count) => new Uint32Array(count))
  const filled = new Uint32Array(lists.length)
  for (let row = 0, at = 0; row < size; row++) {
    for (const end = starts ? starts[row + 1] : row + 1; at < end; at++) {
      lists[codes[at]][filled[codes[at]]++] = row
    }
  }
  return lists
}

export const mapValues = <A, B>(record: Record<string, A>, change: (value: A, key: string) => B) =>
  Object.fromEntries(Object.entries(record).map(([key, value]) => [key, change(value, key)]))

/** A table of these rows, in this order. A row may come more than once. */
export function pickRows(table: Table, rows: Uint32Array): Table {
  const gather = <T extends Codes | Float64Array>(from: T, to: T) => {
    for (let i = 0; i < rows.length; i++) to[i] = from[rows[i]]
    return to
  }
  const tags = mapValues(table.tags, (column): TagColumn => {
    const { values, starts: old } = column
    if (!old) return { values, codes: gather(column.codes, codesFor(values.length, rows.length)) }
    const starts = new Uint32Array(rows.length + 1)
    for (const [i, row] of rows.entries()) starts[i + 1] = starts[i] + old[row + 1] - old[row]
    const codes = codesFor(values.length, starts[rows.length])
    for (const [i, row] of rows.entries()) codes.set(codesAt(column, row), starts[i])
    return { values, codes, starts }
  })
  const numbers = mapValues(table.numbers, (column) =>
    gather(column, new Float64Array(rows.length)),
  )
  return { size: rows.length, tags, numbers }
}

export const rowNumbers = (count: number) => new Uint32Array(count).map((_, row) => row)

/** The table's rows from the first on, over and over, until there are `size`. */
export const resized = (table: Table, size: number) =>
  size === table.size
    ? table
    : pickRows(
        table,
        rowNumbers(size).map((row) => row % table.size),
      )

/** The largest table at hand. */
export const largeTableName = (place: { folder?: string }) =>
  tableNames(place).includes('flights') ? 'flights' : 'shop-500k'
