// Facets and stats for a person to read. A facet is a list with bars. With a facet or stats inside
// it, it is a table that has a row for each of its lines.
import type { FacetValue, NumberStats } from '../../../lib/index.js'
import { showTag } from '../output/escape.js'
import { indent, type Row, table } from '../output/table.js'
import { counted, grouped } from '../output/units.js'
import { looksLikeDates, showDates, showDay } from './dates.js'
import { compare } from './filters.js'

/** A search's result, or a line of a facet. */
type Holder = Pick<FacetValue, 'facets' | 'facetTotals' | 'stats'>

const LONGEST_BAR = 40
const EIGHTHS = ['', '▏', '▎', '▍', '▌', '▋', '▊', '▉']
const STATS_HEADING = ['count', 'min', 'max', 'mean', 'sum']
/** A cross-tabulation that would be wider is shown as lists inside a list. */
const MOST_COLUMNS = 40

/**
 * The facets, in the order of `fields`, and then the stats, each after an empty line. `width` is the
 * terminal's; without one there are no bars.
 */
export function summariesText(
  { facets = {}, facetTotals = {}, stats = {} }: Holder,
  width: number | undefined,
  fields: readonly string[] = Object.keys(facets),
): string[] {
  const parts = fields.map((field) => {
    const total = Object.hasOwn(facetTotals, field) ? facetTotals[field] : undefined
    return facetText(field, facets[field], total, width)
  })
  const rows = Object.entries(stats).flatMap(([field, one]) => statsRows(showTag(field), one))
  if (rows.length > 0) parts.push(table('lrrrrr', [['', ...STATS_HEADING], ...rows]))
  return parts.flatMap((lines) => ['', ...lines])
}

function facetText(
  field: string,
  lines: readonly FacetValue[],
  total: number | undefined,
  width: number | undefined,
): string[] {
  const name = showTag(field)
  const title = total === undefined ? name : `${name} (${counted(total, 'value')})`
  const labels = labelsOf(lines).map((label, at) => `${lines[at].selected ? '*' : ' '} ${label}`)
  const counts = lines.map(({ count }, at) => [labels[at], grouped(count)])
  const list = withBars(table('lr', counts), lines, width)
  const { facets = {}, stats = {} } = lines[0] ?? {}
  const crossed = Object.keys(facets).map((inner) => crossTable(inner, lines, counts, width))
  if (crossed.includes(undefined)) {
    const inside = (line: FacetValue) =>
      indent(indent(summariesText(line, width && width - 4).filter(Boolean)))
    return [title, ...lines.flatMap((line, at) => [list[at], ...inside(line)])]
  }

  const tables = [
    ...Object.keys(facets).map((inner, at) => [
      `${title} by ${showTag(inner)}`,
      ...(crossed[at] ?? []),
    ]),
    ...Object.keys(stats).map((inner) => {
      const rows = lines.flatMap((line, at) => statsRows(labels[at], line.stats?.[inner]))
      const heading = ['', ...STATS_HEADING]
      return [`${showTag(inner)} for each ${name}`, ...table('lrrrrr', [heading, ...rows])]
    }),
  ]
  if (crossed.length === 0) tables.unshift([title, ...list])
  return tables.flatMap((one) => ['', ...one]).slice(1)
}

/** A column for each value of the `inner` facet. Undefined if those would not fit, or go deeper. */
function crossTable(
  inner: string,
  lines: readonly FacetValue[],
  counts: readonly Row[],
  width = Infinity,
): string[] | undefined {
  const cells = lines.map(({ facets }) => facets?.[inner] ?? [])
  if (cells.flat().some((cell) => cell.facets || cell.stats)) return undefined
  const columns = [...new Map(cells.flat().map((cell) => [cell.value, cell])).values()]
  if (columns.length > MOST_COLUMNS) return undefined
  if (cells.some((row) => row.length < columns.length)) sortColumns(columns, cells)
  const totals = lines.map(({ facetTotals = {} }) =>
    Object.hasOwn(facetTotals, inner) ? [grouped(facetTotals[inner])] : [],
  )
  const rows = cells.map((row, at) => [
    ...counts[at],
    ...columns.map(({ value }) => {
      const cell = row.find((one) => one.value === value)
      return cell ? grouped(cell.count) : '-'
    }),
    ...totals[at],
  ])
  const heading = [
    '',
    '(all)',
    ...labelsOf(columns).map((label) => label.trim()),
    ...totals[0].map(() => '(values)'),
  ]
  const text = table('l'.padEnd(heading.length, 'r'), [heading, ...rows])
  return text[0].length > width ? undefined : text
}

/** Rows that list different values still get columns in their order: by value, or else by count. */
function sortColumns(columns: FacetValue[], rows: readonly (readonly FacetValue[])[]): void {
  const keyOf = ({ value, bounds }: FacetValue) =>
    bounds
      ? Number(bounds.gte ?? -Number.MAX_VALUE)
      : String(Number(value)) === value
        ? Number(value)
        : value
  const byValue = (a: FacetValue, b: FacetValue) => compare(keyOf(a), keyOf(b))
  const ascends = rows.every((row) =>
    row.every((cell, at) => at === 0 || byValue(row[at - 1], cell) < 0),
  )
  const sums = new Map<string, number>()
  for (const { value, count } of rows.flat()) sums.set(value, (sums.get(value) ?? 0) + count)
  columns.sort(ascends ? byValue : (a, b) => (sums.get(b.value) ?? 0) - (sums.get(a.value) ?? 0))
}

/** A range is shown as `<10`, `10 to <20` or `20 and up`. */
function labelsOf(lines: readonly FacetValue[]): string[] {
  const ends = lines.flatMap(({ bounds = {} }) => Object.values(bounds))
  const numbers = ends.map((end) => (typeof end === 'number' ? end : Number.NaN))
  const texts = looksLikeDates(numbers)
    ? showDates(numbers)
    : ends.map((end) => showTag(String(end)))
  const shown = new Map(ends.map((end, at) => [end, texts[at]]))
  const widest = lines.reduce(
    (most, { bounds }) => Math.max(most, shown.get(bounds?.gte)?.length ?? 0),
    0,
  )
  return lines.map(({ value, bounds }) => {
    if (!bounds) return showTag(value) || '""'
    const low = shown.get(bounds.gte)?.padStart(widest)
    const high = bounds.lt === undefined ? shown.get(bounds.lte) : `<${shown.get(bounds.lt)}`
    if (low === undefined) return bounds.lte === undefined ? (high ?? 'any') : `<=${high}`
    return high === undefined ? `${low} and up` : `${low} to ${high}`
  })
}

function withBars(text: string[], lines: readonly FacetValue[], width: number | undefined) {
  if (width === undefined) return text
  const most = lines.reduce((largest, { count }) => Math.max(largest, count), 1)
  const shortest = text.reduce((least, line) => Math.min(least, line.length), width)
  const room = Math.max(1, Math.min(LONGEST_BAR, width - shortest - 3))
  return text.map((line, at) => {
    const eighths = Math.ceil((lines[at].count / most) * room * 8)
    return `${line}  ${'█'.repeat(eighths >> 3)}${EIGHTHS[eighths & 7]}`.trimEnd()
  })
}

function statsRows(label: string, stats: NumberStats = { count: 0, sum: 0 }): Row[] {
  const { count, min, max, sum } = stats
  const row = [
    label,
    grouped(count),
    String(min ?? '-'),
    String(max ?? '-'),
    count === 0 ? '-' : rounded(sum / count, 6),
    rounded(sum, 15),
  ]
  if (!looksLikeDates([min, max])) return [row]
  return [row, ['  as dates', '', ...showDates([min, max]), showDay(sum / count)]]
}

/** To this many significant digits, but never short of a whole number. */
const rounded = (value: number, digits: number) =>
  String(Math.abs(value) >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits)))
