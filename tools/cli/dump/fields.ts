// A store by field. The tags come in order, so those of one text field come together, and each
// field is summed up as they pass.
import { BigIdSet } from '../../../lib/index.js'
import {
  type ColumnsDescription,
  MOST_DISTINCT,
  NUMBERS_PREFIX,
  type NumberFieldDescription,
} from '../../../lib/internal.js'
import { showTag } from '../output/escape.js'
import type { Row } from '../output/table.js'
import { counted, grouped } from '../output/units.js'
import { Largest } from './bounded.js'
import type { SetReport } from './report.js'

/** Bare tags can be as many as any field's values. More than this share one row of the table. */
const MOST_FLAG_ROWS = 32
const MOST_ROWS = 1000
const UNITED_AT_ONCE = 256

export interface FieldSummary {
  readonly field: string
  /** `flags` is the table's one row for all flags. */
  readonly kind: 'text' | 'flag' | 'flags' | 'number'
  /** Its tags, or its different numbers; undefined if those are too many to count. */
  readonly values: number | undefined
  /** The IDs that have a value; undefined if damage hides some. */
  readonly items: number | undefined
  /** Those of its tags or numbers, without its column. */
  readonly bytes: number
  /** Where the stored columns have it. A probed field needs none: its one head is asked. */
  readonly column: 'own' | 'shared' | 'probed' | 'none'
  /** Those of its own column's dictionary and chunks. */
  readonly columnBytes?: number
}

/** The totals of some tags. It unites their IDs in rounds, so that it holds only a few sets. */
class TagTotals {
  values = 0
  bytes = 0
  #rounds: BigIdSet[][] | undefined = []

  add({ bytes, ids }: SetReport): void {
    this.values++
    this.bytes += bytes
    if (!ids) this.#rounds = undefined
    else this.#unite(ids, 0)
  }

  get sums() {
    const items = this.#rounds && BigIdSet.union(this.#rounds.flat()).size
    return { values: this.values, items, bytes: this.bytes }
  }

  #unite(ids: BigIdSet, round: number): void {
    if (!this.#rounds) return
    this.#rounds[round] ??= []
    if (this.#rounds[round].push(ids) < UNITED_AT_ONCE) return
    this.#unite(BigIdSet.union(this.#rounds[round].splice(0)), round + 1)
  }
}

export class Fields {
  count = 0
  readonly #largest = new Largest<FieldSummary>(MOST_ROWS)
  readonly #firstFlags: FieldSummary[] = []
  readonly #allFlags = new TagTotals()
  #flagsColumn: FieldSummary['column'] = 'none'
  #text: { field: string; totals: TagTotals } | undefined

  /** `emit` gets every field, once it is summed up. */
  constructor(
    private readonly columns: ColumnsDescription | undefined,
    private readonly emit: (field: FieldSummary) => unknown,
  ) {}

  async addTag(report: SetReport): Promise<void> {
    const colon = report.name.indexOf(':')
    const field = colon < 0 ? undefined : report.name.slice(0, colon)
    if (field !== this.#text?.field) await this.endTags()
    if (field !== undefined) {
      this.#text ??= { field, totals: new TagTotals() }
      return this.#text.totals.add(report)
    }
    const { name, ids, bytes } = report
    const column = this.#columnOf(name)
    if (this.#flagsColumn !== 'shared') this.#flagsColumn = column
    this.#allFlags.add(report)
    await this.#add({ field: name, kind: 'flag', values: 1, items: ids?.size, bytes, column })
  }

  /** Sums up the text field that the last tag belongs to. */
  async endTags(): Promise<void> {
    if (!this.#text) return
    const { field, totals } = this.#text
    this.#text = undefined
    const own = this.columns?.complete && this.columns.columns.find((each) => each.field === field)
    const place = own
      ? ({ column: 'own', columnBytes: own.dictionaryBytes + own.chunkBytes } as const)
      : { column: this.#columnOf(`${field}:`) }
    await this.#add({ field, kind: 'text', ...totals.sums, ...place })
  }

  addNumbers({ field, distinct, count, bytes, problems }: NumberFieldDescription): Promise<void> {
    const [items, column] = [
      problems.length > 0 ? undefined : count,
      this.#columnOf(NUMBERS_PREFIX + field),
    ]
    return this.#add({ field, kind: 'number', values: distinct, items, bytes, column })
  }

  /** The rows of the table, largest first, and how many fields they leave out. */
  table(limit = MOST_ROWS): { rows: FieldSummary[]; rest: number } {
    const flags: FieldSummary[] =
      this.#allFlags.values > MOST_FLAG_ROWS
        ? [{ field: '', kind: 'flags', ...this.#allFlags.sums, column: this.#flagsColumn }]
        : this.#firstFlags
    const rows = [...this.#largest.entries, ...flags]
      .sort((a, b) => b.bytes - a.bytes)
      .slice(0, limit)
    const shown = rows.reduce((sum, row) => sum + (row.kind === 'flags' ? (row.values ?? 0) : 1), 0)
    return { rows, rest: this.count - shown }
  }

  #columnOf(name: string): FieldSummary['column'] {
    if (!this.columns?.complete) return 'none'
    return this.columns.probed.has(name) ? 'probed' : 'shared'
  }

  async #add(field: FieldSummary): Promise<void> {
    this.count++
    if (field.kind !== 'flag') this.#largest.add(field)
    else if (this.#firstFlags.length < MOST_FLAG_ROWS) this.#firstFlags.push(field)
    await this.emit(field)
  }
}

export const FIELD_HEADING = ['field', 'kind', 'values', 'items', 'bytes', 'column', 'column bytes']

/** For the text and the page alike. */
export function fieldRow(summary: FieldSummary): Row {
  const { field, kind, values, items, bytes, column, columnBytes } = summary
  return [
    kind === 'flags' ? `(${counted(values ?? 0, 'bare tag')})` : showTag(field) || '(no name)',
    kind,
    values === undefined ? `>${grouped(MOST_DISTINCT)}` : grouped(values),
    items === undefined ? 'damaged' : grouped(items),
    grouped(bytes),
    column,
    columnBytes === undefined ? '-' : grouped(columnBytes),
  ]
}
