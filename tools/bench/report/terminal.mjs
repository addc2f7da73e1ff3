import { figureTable, scaleNote, scoreTable } from './tables.mjs'

const HEADING_WIDTH = 11
const byName = (row) => row.name

export function printResults(results, { times }) {
  const { suite, suiteName, seconds } = results
  console.log(`\n${suite.title} (${suiteName}, ${Math.round(seconds)} s).${scaleNote(results)}`)
  print(scoreTable(results, byName))
  if (times && suite.layout === 'matrix') print(figureTable(results, byName))
}

/** Keeps both ends of a long name, which is where the names of data sets differ. */
function shorten(name) {
  return name.length <= HEADING_WIDTH ? name : `${name.slice(0, 6)}…${name.slice(-4)}`
}

function print([heading, ...body]) {
  if (body.length === 0) return
  const table = [heading.map(shorten), ...body]
  const widths = heading.map((_, column) => Math.max(...table.map((row) => row[column].length)))
  const pad = (text, column) => text[column === 0 ? 'padEnd' : 'padStart'](widths[column])
  console.log(`\n${table.map((row) => row.map(pad).join('  ').trimEnd()).join('\n')}`)
}
