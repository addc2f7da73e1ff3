// Counts the values of a text field. The column chooses the lines, and a value's code is its ordinal.
import { type Coroutine, wait } from '../../query/coroutine.js'
import type { Cells, Column, Counts, Selected, Selection } from '../columns/column.js'
import { compareTags } from '../records/tag-bytes.js'
import type { Batch } from './batch.js'
import { sizeOfText } from './budget.js'
import type { Counter, Lines, Listing } from './field.js'
import { countOfCode, STEPS_PER_LOOK, testOf } from './lines.js'
import type { Ids } from './matcher.js'
import type { TextValues } from './text-values.js'

const NO_LINES: Selected = { lines: [], total: 0 }

export class TextCounter implements Counter {
  codeLimit = 0
  private readonly selection: Selection
  /** The selected values that get past `prefix` and `contains`. */
  private readonly selected: readonly string[] | undefined
  /** The codes of the selected values that have been looked up. */
  private codes: Map<string, number> | undefined = undefined

  constructor(
    private readonly field: TextValues,
    private readonly listing: Listing,
  ) {
    this.selection = {
      prefix: field.prefix + listing.prefix,
      contains: listing.contains,
      order: listing.order === 'count' ? 'count' : 'ascending',
      limit: listing.limit,
      total: listing.total,
    }
    const test = testOf(listing)
    this.selected = test ? listing.selected?.texts.filter(test) : listing.selected?.texts
  }

  *count(ids: Ids): Coroutine<Lines> {
    const { field, selection } = this
    const { pace } = field.matcher
    let top = NO_LINES
    if ((selection.limit > 0 || selection.total) && ids?.size !== 0) {
      const column = yield* field.column()
      top = yield* this.within(column.ordinalLimit, (wanted) => column.top(ids, wanted, pace))
    }
    return yield* this.linesOf(top, (values) => this.countEach(values, ids))
  }

  *cellsOf(batch: Batch): Coroutine<Cells> {
    const column = yield* this.field.column()
    const cells = yield* column.cellsOf(batch.ids, this.field.matcher.pace)
    this.codeLimit = column.ordinalLimit
    return cells
  }

  column(): Coroutine<Column> {
    return this.field.column()
  }

  *choose(counts: Counts): Coroutine<Lines> {
    const { pace } = this.field.matcher
    const column = yield* this.field.column()
    const most = counts.ordinals.length
    const top = yield* this.within(most, (wanted) => column.select(counts, wanted, pace))
    return yield* this.linesOf(top, (values) => this.lookUpEach(values, counts))
  }

  /**
   * Runs `select`, which finds at most `most` values. If they might be more than the result has room
   * for, they are first only counted, so that too many are refused before any line is made.
   */
  private *within(
    most: number,
    select: (selection: Selection) => Coroutine<Selected>,
  ): Coroutine<Selected> {
    const { selection } = this
    const { budget } = this.listing
    const room = budget.roomFor('line')
    if (Math.min(most, selection.limit) > room) {
      const { total } = yield* select({ ...selection, limit: 0, total: true })
      if (total > room) budget.take('line', total)
    }
    return yield* select(selection)
  }

  /** The top values, and then the selected ones that are not among them, which `countAll` counts. */
  private *linesOf(
    top: Selected,
    countAll: (values: readonly string[]) => Coroutine<number[]>,
  ): Coroutine<Lines> {
    const { field, listing } = this
    const { pace } = field.matcher
    const missing = this.selected && new Set(this.selected)
    const result: Lines = { lines: [], codes: [], total: top.total }
    for (const line of top.lines) {
      const { ordinal, count } = line
      const value = field.valueIn(line)
      listing.budget.take('line', sizeOfText(value))
      const length = result.lines.push({ value, count, selected: missing?.delete(value) ?? false })
      if (listing.codes) result.codes.push(ordinal)
      if (length % STEPS_PER_LOOK === 0 && pace.due()) yield pace.pause()
      field.isSeen = true
    }
    if (!missing?.size) return result
    const values = [...missing]
    listing.budget.take('line', values.length)
    const counts = yield* countAll(values)
    const rest = values.map((value, i) => ({ value, count: counts[i], selected: true }))
    const weight = listing.order === 'count' ? 1 : 0
    rest.sort((a, b) => weight * (b.count - a.count) || compareTags(a.value, b.value))
    for (const line of rest) {
      result.lines.push(line)
      if (listing.codes) result.codes.push(line.count > 0 ? yield* this.codeOf(line.value) : -1)
    }
    return result
  }

  private *countEach(values: readonly string[], ids: Ids): Coroutine<number[]> {
    const counts: number[] = []
    for (const source of yield* this.field.sourcesOf(values)) {
      counts.push(yield* wait(this.field.matcher.countShared(ids, source)))
    }
    return counts
  }

  private *lookUpEach(values: readonly string[], given: Counts): Coroutine<number[]> {
    const counts: number[] = []
    for (const value of values) counts.push(countOfCode(given, yield* this.codeOf(value)))
    return counts
  }

  private *codeOf(value: string): Coroutine<number> {
    const known = this.codes?.get(value)
    if (known !== undefined) return known
    const { field } = this
    const { pace } = field.matcher
    const filter = field.filterOf({ gte: value, lte: value })
    const lines = yield* (yield* field.column()).list(filter, false, 1, pace)
    const code = lines[0]?.ordinal ?? -1
    this.codes ??= new Map()
    this.codes.set(value, code)
    if (pace.due()) yield pace.pause()
    return code
  }
}
