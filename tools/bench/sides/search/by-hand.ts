// Search as a careful programmer writes it by hand, all in memory: a native Roaring bitmap for each
// value, and a Float64Array for each number. There are two ways to count facets. `countingByHand`
// asks Roaring for the size of one intersection per value; `tallyingByHand` goes through the
// matching rows and tallies their values in typed arrays. Both work out each distinct set of matches
// once per request, and answer an unfiltered field from its sizes.
import {
  type Answer,
  FACET_LIMIT,
  type Facet,
  inTagOrder,
  PAGE,
  type Request,
  withSelected,
} from '../../data/requests.js'
import {
  type Codes,
  codesFor,
  mapValues,
  rowNumbers,
  rowsByCode,
  type Table,
  type TagColumn,
} from '../../data/tables.js'
import { type Bitmap, optimised, RoaringBitmap32 } from '../roaring.js'
import type { Searcher } from './searcher.js'

export const COUNTING = 'by hand, Roaring counts'
export const TALLYING = 'by hand, tallies'

/** The codes with the highest counts so far, highest first, with ties in tag order. */
export class Leaders {
  /** As in the library: with no instance left, a full collection would discard the optimised code. */
  static readonly SPECIMEN = new Leaders(new Uint32Array(0))
  readonly codes: number[] = []
  readonly counts: number[] = []
  /** A smaller count cannot get in. */
  least = 1

  constructor(private readonly ranks: Uint32Array) {}

  offer(code: number, count: number): void {
    const { codes, counts, ranks } = this
    let at = codes.length
    while (at > 0 && (counts[at - 1] - count || ranks[code] - ranks[codes[at - 1]]) < 0) at--
    if (at === FACET_LIMIT) return
    for (let i = Math.min(codes.length, FACET_LIMIT - 1); i > at; i--) {
      codes[i] = codes[i - 1]
      counts[i] = counts[i - 1]
    }
    codes[at] = code
    counts[at] = count
    if (codes.length === FACET_LIMIT) this.least = counts[FACET_LIMIT - 1]
  }
}

/** Named bitmaps, and the commonest of them among some rows. */
export class BitmapField {
  private readonly codeOf: Map<string, number>
  /** Each value's place in tag order. */
  readonly ranks: Uint32Array
  private readonly sizes: Uint32Array
  private readonly largestFirst: Uint32Array

  constructor(
    readonly values: string[],
    readonly bitmaps: Bitmap[],
  ) {
    this.codeOf = new Map(values.map((value, code) => [value, code]))
    this.ranks = new Uint32Array(values.length)
    const ordered = rowNumbers(values.length).sort((a, b) => inTagOrder(values[a], values[b]))
    for (const [rank, code] of ordered.entries()) this.ranks[code] = rank
    const sizes = Uint32Array.from(bitmaps, (bitmap) => bitmap.size)
    this.sizes = sizes
    this.largestFirst = ordered.sort((a, b) => sizes[b] - sizes[a])
  }

  code(value: string): number {
    return this.codeOf.get(value) as number
  }

  /** Counts within `rows`, or within all rows. Stops at the first value too small to matter. */
  facets(rows: Bitmap | undefined, selected: string[] = []): Facet[] {
    const { bitmaps, sizes, largestFirst } = this
    const countOf = (code: number) => (rows ? rows.andCardinality(bitmaps[code]) : sizes[code])
    const leaders = new Leaders(this.ranks)
    const tried = rows?.isEmpty ? 0 : largestFirst.length
    for (let i = 0; i < tried; i++) {
      const code = largestFirst[i]
      if (sizes[code] < leaders.least) break
      const count = countOf(code)
      if (count >= leaders.least) leaders.offer(code, count)
    }
    return this.list(leaders, selected, countOf)
  }

  list({ codes, counts }: Leaders, selected: string[], countOf: (code: number) => number) {
    const top = codes.map((code, i) => ({ value: this.values[code], count: counts[i] }))
    return withSelected(top, selected, (value) => countOf(this.code(value)))
  }
}

/** What both ways keep in memory. */
export class HandIndex {
  readonly fields: Record<string, BitmapField>
  readonly everyRow: Uint32Array
  private readonly scratch: Uint32Array
  private made: Bitmap[] = []

  constructor(readonly table: Table) {
    this.fields = mapValues(
      table.tags,
      (column) => new BitmapField(column.values, rowsByCode(column, table.size).map(optimised)),
    )
    this.everyRow = rowNumbers(table.size)
    // One more, because `keepWithin` writes before it decides.
    this.scratch = new Uint32Array(table.size + 1)
  }

  /** Notes a bitmap for `freeAll`. */
  temporary(bitmap: Bitmap): Bitmap {
    this.made.push(bitmap)
    return bitmap
  }

  freeAll(): void {
    for (const bitmap of this.made) bitmap.dispose()
    this.made = []
  }

  /** For each filtered field, the rows that pass its filter; the fewest rows first. */
  passing(filters: Request['filters']): [field: string, rows: Bitmap][] {
    const unions = Object.entries(filters).map(([name, values]): [string, Bitmap] => {
      const field = this.fields[name]
      const bitmaps = values.map((value) => field.bitmaps[field.code(value)])
      if (bitmaps.length === 1) return [name, bitmaps[0]]
      const union = this.temporary(RoaringBitmap32.or(bitmaps[0], bitmaps[1]))
      for (const bitmap of bitmaps.slice(2)) union.orInPlace(bitmap)
      return [name, union]
    })
    return unions.sort(([, a], [, b]) => a.size - b.size)
  }

  /** The rows that pass every filter but that of `except`; undefined stands for all rows. */
  intersect(passing: [string, Bitmap][], except?: string): Bitmap | undefined {
    const bitmaps = passing.filter(([field]) => field !== except).map(([, rows]) => rows)
    if (bitmaps.length <= 1) return bitmaps[0]
    const shared = this.temporary(RoaringBitmap32.and(bitmaps[0], bitmaps[1]))
    for (const bitmap of bitmaps.slice(2)) shared.andInPlace(bitmap)
    return shared
  }

  /** Those of `rows` that lie within `bounds`. The array is good until the next call. */
  unpack(rows: Bitmap | undefined, bounds?: Request['bounds']): Uint32Array {
    const { scratch } = this
    const ids = rows
      ? rows.isEmpty
        ? scratch.subarray(0, 0)
        : rows.toUint32Array(scratch)
      : this.everyRow
    if (!bounds) return ids
    const { field, low, high } = bounds
    return scratch.subarray(0, keepWithin(ids, this.table.numbers[field], low, high, scratch))
  }

  page(ids: Uint32Array, sort: Request['sort']): number[] {
    if (!sort) return Array.from(ids.subarray(0, PAGE))
    return firstBy(ids, this.table.numbers[sort.by], sort.descending ? -1 : 1)
  }
}

/** Has no branch that depends on the numbers, since half of such branches would be mispredicted. */
function keepWithin(
  ids: Uint32Array,
  numbers: Float64Array,
  low: number,
  high: number,
  kept: Uint32Array,
) {
  let count = 0
  for (let i = 0; i < ids.length; i++) {
    const id = ids[i]
    const value = numbers[id]
    kept[count] = id
    count += +(value >= low) & +(value <= high)
  }
  return count
}

const bestKeys = new Float64Array(PAGE + 1)
const bestIds = new Uint32Array(PAGE + 1)

/** The first page by `sign` times the number, then by ID. Rows without a number come last. */
function firstBy(ids: Uint32Array, numbers: Float64Array, sign: number): number[] {
  const last = ids.length - 1
  // If the numbers follow the IDs, as times do, starting at the better end saves most insertions.
  const backwards = last > 0 && sign * numbers[ids[last]] < sign * numbers[ids[0]]
  const step = backwards ? -1 : 1
  let kept = 0
  let worst = Number.POSITIVE_INFINITY
  for (let n = 0, i = backwards ? last : 0; n <= last; n++, i += step) {
    const id = ids[i]
    const key = sign * numbers[id]
    if (!(key <= worst) || (key === worst && !backwards)) continue
    let at = kept
    for (; at > 0 && (bestKeys[at - 1] - key || bestIds[at - 1] - id) > 0; at--) {
      bestKeys[at] = bestKeys[at - 1]
      bestIds[at] = bestIds[at - 1]
    }
    bestKeys[at] = key
    bestIds[at] = id
    if (kept < PAGE) kept++
    if (kept === PAGE) worst = bestKeys[PAGE - 1]
  }
  const page = Array.from(bestIds.subarray(0, kept))
  for (let i = 0; i <= last && page.length < PAGE; i++) {
    if (Number.isNaN(numbers[ids[i]])) page.push(ids[i])
  }
  return page
}

export function countingByHand(index: HandIndex): Searcher {
  const answer = ({ filters, bounds, sort }: Request): Answer => {
    const passing = index.passing(filters)
    const bounded = (rows: Bitmap | undefined) =>
      bounds ? index.temporary(new RoaringBitmap32(index.unpack(rows, bounds))) : rows
    const facets: Answer['facets'] = {}
    let matches: Bitmap | undefined
    // A filtered field counts within the other filters; narrowing that by its own gives the matches.
    for (const [i, [name, own]] of passing.entries()) {
      const others = bounded(index.intersect(passing, name))
      facets[name] = index.fields[name].facets(others, filters[name])
      if (i === 0) matches = others ? index.temporary(RoaringBitmap32.and(others, own)) : own
    }
    if (passing.length === 0) matches = bounded(undefined)
    for (const [name, field] of Object.entries(index.fields)) facets[name] ??= field.facets(matches)

    const total = matches?.size ?? index.table.size
    const needed = sort || !matches ? index.unpack(matches) : matches.toUint32Array(PAGE)
    const ids = index.page(needed, sort)
    index.freeAll()
    return { total, ids, facets }
  }
  return { side: COUNTING, answer }
}

/** A column's tallies. One with at most one value a row is flattened, with a spare code for none. */
class Tally {
  private readonly column: TagColumn
  private readonly counts: Uint32Array

  constructor(
    private readonly field: BitmapField,
    column: TagColumn,
  ) {
    const { values, codes, starts } = column
    this.counts = new Uint32Array(values.length + 1)
    this.column = column
    if (!starts?.every((start, row) => row === 0 || start - starts[row - 1] <= 1)) return
    const flat = codesFor(values.length + 1, starts.length - 1)
    for (let row = 0; row < flat.length; row++) {
      flat[row] = starts[row] < starts[row + 1] ? codes[starts[row]] : values.length
    }
    this.column = { values, codes: flat }
  }

  facets(ids: Uint32Array, selected: string[] = []): Facet[] {
    const { counts, field } = this
    const { values, codes, starts } = this.column
    counts.fill(0)
    if (starts) tallyLists(ids, codes, starts, counts)
    else tallySingles(ids, codes, counts)
    const leaders = new Leaders(field.ranks)
    for (let code = 0; code < values.length; code++) {
      if (counts[code] >= leaders.least) leaders.offer(code, counts[code])
    }
    return field.list(leaders, selected, (code) => counts[code])
  }
}

function tallySingles(ids: Uint32Array, codes: Codes, counts: Uint32Array) {
  for (let i = 0; i < ids.length; i++) counts[codes[ids[i]]]++
}

function tallyLists(ids: Uint32Array, codes: Codes, starts: Uint32Array, counts: Uint32Array) {
  for (let i = 0; i < ids.length; i++) {
    const id = ids[i]
    for (let at = starts[id], end = starts[id + 1]; at < end; at++) counts[codes[at]]++
  }
}

export function tallyingByHand(index: HandIndex): Searcher {
  const tallies = mapValues(
    index.table.tags,
    (column, name) => new Tally(index.fields[name], column),
  )
  const answer = ({ filters, bounds, sort }: Request): Answer => {
    const passing = index.passing(filters)
    const facetsOf = (name: string, ids: Uint32Array) =>
      ids === index.everyRow
        ? index.fields[name].facets(undefined, filters[name])
        : tallies[name].facets(ids, filters[name])
    const facets: Answer['facets'] = {}
    for (const [name] of passing) {
      facets[name] = facetsOf(name, index.unpack(index.intersect(passing, name), bounds))
    }
    const matches = index.unpack(index.intersect(passing), bounds)
    for (const name of Object.keys(tallies)) facets[name] ??= facetsOf(name, matches)
    const ids = index.page(matches, sort)
    index.freeAll()
    return { total: matches.length, ids, facets }
  }
  return { side: TALLYING, answer }
}
