import type { Grid, Measurement, Results, Suite } from '../harness/suite.js'
import { formatFigure } from './format.js'
import { figureTable, type Style, scaleNote, scoreTable } from './tables.js'

const HEADING_WIDTH = 11
const STYLE: Style = { label: (row) => row.name, targets: true }

export function printResults(results: Results, { times }: { times?: boolean }) {
  const { suite, suiteName, seconds } = results
  console.log(`\n${suite.title} (${suiteName}, ${Math.round(seconds)} s).${scaleNote(results)}`)
  print(scoreTable(results, STYLE))
  if (times && suite.layout === 'matrix') print(figureTable(results, STYLE))
}

export function printProgress({ cases }: Suite, measurement: Measurement, seconds: number) {
  const { name, data, values, growth } = measurement
  const figures = Object.entries(values).map(
    ([side, value]) => `${formatFigure(value, cases[name].unit)} ${side}`,
  )
  if (growth) figures.push(`growth ${formatFigure(growth, 'times')}`)
  console.error(`[${Math.round(seconds)} s] ${name}, ${data}: ${figures.join('; ')}`)
}

/** Keeps both ends of a long name, which is where the names of data sets differ. */
function shorten(name: string) {
  return name.length <= HEADING_WIDTH ? name : `${name.slice(0, 6)}…${name.slice(-4)}`
}

function print([heading, ...body]: Grid) {
  if (body.length === 0) return
  const table = [heading.map(shorten), ...body]
  const widths = heading.map((_, column) => Math.max(...table.map((row) => row[column].length)))
  const pad = (text: string, column: number) =>
    text[column === 0 ? 'padEnd' : 'padStart'](widths[column])
  console.log(`\n${table.map((row) => row.map(pad).join('  ').trimEnd()).join('\n')}`)
}
