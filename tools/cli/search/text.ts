// A search's result for a person to read: the total, the page, the facets and the stats.
import type { FacetValue, SearchRequest, SearchResult, Sort } from '../../../lib/index.js'
import { showTag } from '../output/escape.js'
import { indent, table } from '../output/table.js'
import { grouped } from '../output/units.js'
import { looksLikeDates, showDates, showDay } from './dates.js'

interface Context {
  readonly request: SearchRequest & { sort?: Sort }
  /** For each ID, its number in the field that it was sorted by. */
  readonly sortValues: readonly (number | undefined)[]
  /** The terminal's width. Without a terminal there are no bars. */
  readonly columns: number | undefined
}

const LONGEST_BAR = 40
const EIGHTHS = ['', '▏', '▎', '▍', '▌', '▋', '▊', '▉']

export function* resultText(result: SearchResult<bigint>, context: Context): Generator<string> {
  yield* pageText(result, context)
  for (const [field, values] of Object.entries(result.facets)) {
    yield* ['', showTag(field), ...facetText(values, context.columns)]
  }
  const stats = Object.entries(result.stats).flatMap(([field, { count, min, max, sum }]) => {
    const row = [
      showTag(field),
      grouped(count),
      String(min ?? '-'),
      String(max ?? '-'),
      count === 0 ? '-' : rounded(sum / count, 6),
      rounded(sum, 15),
    ]
    if (!looksLikeDates([min, max])) return [row]
    return [row, ['  as dates', '', ...showDates([min, max]), showDay(sum / count)]]
  })
  if (stats.length > 0)
    yield* ['', ...table('lrrrrr', [['', 'count', 'min', 'max', 'mean', 'sum'], ...stats])]
}

/** To this many significant digits, but never short of a whole number. */
const rounded = (value: number, digits: number) =>
  String(Math.abs(value) >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits)))

function* pageText(
  { total, ids, keys, next }: SearchResult<bigint>,
  { request, sortValues }: Context,
) {
  const { offset = 0, after, sort } = request
  const isPart = ids.length > 0 && ids.length < total && after === undefined
  const part = isPart ? `, showing ${grouped(offset + 1)} to ${grouped(offset + ids.length)}` : ''
  yield `${grouped(total)} ${total === 1 ? 'match' : 'matches'}${part}`
  if (ids.length === 0) return
  const by = sort?.by
  const heading = ['ID', ...(keys ? ['key'] : []), ...(by === undefined ? [] : [showTag(by)])]
  const dates = looksLikeDates(sortValues) ? showDates(sortValues) : undefined
  if (dates) heading.push('as a date')
  const rows = ids.map((id, at) => [
    String(id),
    ...(keys ? [showTag(keys[at] ?? '-')] : []),
    ...(by === undefined ? [] : [String(sortValues[at] ?? '-')]),
    ...(dates ? [dates[at]] : []),
  ])
  yield* indent(table(keys ? 'rlrl' : 'rrl', [heading, ...rows]))
  if (next !== undefined) yield `  next page: --after ${next}`
}

function facetText(values: readonly FacetValue[], columns: number | undefined): string[] {
  const lines = table(
    'lr',
    values.map(({ value, count, selected }) => [
      `${selected ? '*' : ' '} ${showTag(value)}`,
      grouped(count),
    ]),
  )
  if (columns === undefined) return lines
  const most = values.reduce((largest, { count }) => Math.max(largest, count), 1)
  const shortest = lines.reduce((least, line) => Math.min(least, line.length), columns)
  const room = Math.max(1, Math.min(LONGEST_BAR, columns - shortest - 3))
  return lines.map((line, at) => {
    const eighths = Math.ceil((values[at].count / most) * room * 8)
    return `${line}  ${'█'.repeat(eighths >> 3)}${EIGHTHS[eighths & 7]}`.trimEnd()
  })
}
