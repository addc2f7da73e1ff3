// Tables are arrays of rows of text, the heading first. `label` gives a case's name or its title.
import { formatFigure, formatScore, formatTarget } from './format.mjs'
import { geometricMean, OURS } from './judge.mjs'

const verdict = (row, missed) => (row.target ? (missed ? 'MISSED' : 'met') : '')
const cellOf = (row, data) => row.cells.find((cell) => cell.data === data)
const sidesOf = (row) => [...new Set(row.cells.flatMap((cell) => Object.keys(cell.values)))]

export function scoreTable(results, label) {
  const table = (results.suite.layout === 'matrix' ? matrix : list)(results, label)
  const isUsed = table[0].map((_, column) => table.slice(1).some((row) => row[column] !== ''))
  return table.map((row) => row.filter((_, column) => isUsed[column]))
}

function matrix({ rows, dataNames }, label) {
  const body = rows.map((row) => [
    label(row),
    ...dataNames.map((data) => formatScore(row, cellOf(row, data)?.score)),
    formatScore(row, row.mean),
    formatTarget(row),
    verdict(row, row.missed),
  ])
  return [['case', ...dataNames, 'mean', 'target', ''], ...body]
}

function list({ rows }, label) {
  const body = rows.flatMap((row) =>
    row.cells.map(({ data, values, score, growth, missed }) => [
      label(row),
      data,
      formatFigure(values[OURS], row.unit),
      Object.entries(values)
        .flatMap(([side, value]) =>
          side === OURS ? [] : `${side}: ${formatFigure(value, row.unit)}`,
        )
        .join('; '),
      row.kind === 'amount' ? '' : formatScore(row, score),
      formatFigure(growth, 'times'),
      formatTarget(row),
      score === undefined ? '' : verdict(row, missed || row.meanMissed),
    ]),
  )
  return [['case', 'data', OURS, 'peer', 'ratio', 'growth', 'target', ''], ...body]
}

/** Every side's own figures, and its mean against ours; for suites laid out as a matrix. */
export function figureTable({ rows, dataNames }, label) {
  const body = rows
    .filter((row) => row.kind !== 'amount')
    .flatMap((row) =>
      sidesOf(row).map((side, i) => [
        i === 0 ? label(row) : '',
        side,
        ...dataNames.map((data) => formatFigure(cellOf(row, data)?.values[side], row.unit)),
        side === OURS ? '' : formatScore(row, meanAgainst(row, side)),
      ]),
    )
  return [['case', 'side', ...dataNames, 'our ratio'], ...body]
}

export function meanAgainst(row, side) {
  const cells = row.cells.filter(({ values }) => side in values)
  const mean = geometricMean(cells.map(({ values }) => values[side] / values[OURS]))
  return row.kind === 'speed' ? mean : 1 / mean
}

/** One sentence or more for each case that misses a target or loses to any side. */
export function shortfalls({ rows }) {
  return rows.flatMap((row) => {
    const name = (cells) =>
      cells.map((cell) => `${cell.data} (${formatScore(row, cell.score)})`).join(', ')
    const missed = row.cells.filter((cell) => cell.missed)
    const lost = row.cells.filter((cell) => cell.lost)
    const notes = [
      row.meanMissed && `misses its target with a mean of ${formatScore(row, row.mean)}`,
      missed.length > 0 && `misses its target on ${name(missed)}`,
      lost.length > 0 && `behind ${row.peer} on ${name(lost)}`,
      ...sidesOf(row).map((side) => side !== row.peer && lossTo(side, row)),
    ].filter(Boolean)
    return notes.length > 0 ? [`${row.title}: ${notes.join('; ')}.`] : []
  })
}

function lossTo(side, { cells }) {
  const lost = cells.filter(({ values }) => values[side] < values[OURS])
  if (lost.length === 0) return false
  const everywhere = lost.length === cells.length && cells.length > 1
  return `behind ${side} on ${everywhere ? 'every data set' : lost.map((cell) => cell.data).join(', ')}`
}

export function scaleNote({ suite, settings }) {
  const isScaled = suite.scaled && settings.scale < 1
  return isScaled ? ` Inputs are ${settings.scale} of the stated size.` : ''
}
