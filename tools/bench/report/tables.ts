// The tables of a suite's results, for the terminal and for the docs. They show our own figures
// and ratios, but no peer's time: a race measures the ratio in each round, and that is the result.

import type { Cell, Results, Row } from '../harness/suite.js'
import { type Grid, OURS } from '../harness/suite.js'
import { formatFigure, formatScore, formatTarget } from './format.js'
import { fallsShort, geometricMean, ratioTo } from './judge.js'

export interface Style {
  label(row: Row): string
  /** Whether to show targets and verdicts, which are for those who work on the code. */
  targets: boolean
}

const cellOf = (row: Row, data: string) => row.cells.find((cell) => cell.data === data)
const peersIn = (cells: Cell[]) =>
  [...new Set(cells.flatMap((cell) => Object.keys(cell.values)))].filter((side) => side !== OURS)
const verdict = (target: string, missed: boolean) => [target, target && (missed ? 'MISSED' : 'met')]

export function scoreTable(results: Results, style: Style): Grid {
  const table = (results.suite.layout === 'matrix' ? matrix : list)(results, style)
  const shown = table[0].length - (style.targets ? 0 : 2)
  const isUsed = (column: number) => column < shown && table.slice(1).some((row) => row[column])
  return table.map((row) => row.filter((_, column) => isUsed(column)))
}

function matrix({ rows, dataNames }: Results, { label }: Style): Grid {
  const body = rows.map((row) => [
    label(row),
    ...dataNames.map((data) => formatScore(row, cellOf(row, data)?.score)),
    formatScore(row, row.mean),
    ...verdict(formatTarget(row, row.target?.each), row.missed),
  ])
  return [['case', ...dataNames, 'mean', 'target', ''], ...body]
}

function list({ rows }: Results, { label }: Style): Grid {
  const body = rows.flatMap((row) =>
    row.cells.map((cell) => [
      label(row),
      cell.data,
      formatFigure(cell.values[OURS], row.unit),
      peersIn([cell])
        .map((side) => `${formatScore(row, ratioTo(side, row, cell.values))} ${side}`)
        .join('; '),
      formatFigure(cell.growth, 'times'),
      ...verdict(
        formatTarget(row, cell.score === undefined ? undefined : cell.bound),
        cell.missed || row.meanMissed,
      ),
    ]),
  )
  return [['case', 'data', OURS, 'ratio', 'growth', 'target', ''], ...body]
}

/** Our own figures, and the ratio to every side; for suites laid out as a matrix. */
export function figureTable({ rows, dataNames }: Results, { label }: Style): Grid {
  const body = rows
    .filter((row) => row.kind !== 'amount')
    .flatMap((row) => {
      const figures = dataNames.map((data) => cellOf(row, data)?.values ?? {})
      const ratios = peersIn(row.cells).map((side) => {
        const scores = figures.map((values) => ratioTo(side, row, values))
        const mean = geometricMean(scores.flatMap((score) => score ?? []))
        return ['', side, ...[...scores, mean].map((score) => formatScore(row, score))]
      })
      const ours = figures.map((values) => formatFigure(values[OURS], row.unit))
      return [[label(row), OURS, ...ours, ''], ...ratios]
    })
  return [['case', 'side', ...dataNames, 'mean'], ...body]
}

/** A sentence for each case in which any side is ahead of us. */
export function losses({ rows }: Pick<Results, 'rows'>): string[] {
  return rows.flatMap((row) => {
    if (row.kind === 'amount' || row.isBaseline) return []
    const notes = peersIn(row.cells).flatMap((side) => lossTo(side, row) ?? [])
    return notes.length > 0 ? `${row.title}: ${notes.join('; ')}.` : []
  })
}

function lossTo(side: string, row: Row): string | undefined {
  const lost = row.cells
    .map(({ data, values }) => ({ data, score: ratioTo(side, row, values) }))
    .filter(({ score }) => fallsShort(row, score, 1))
  if (lost.length === 0) return undefined
  if (lost.length === row.cells.length && lost.length > 1) return `behind ${side} on every data set`
  const named = lost.map(({ data, score }) => `${data} (${formatScore(row, score)})`)
  return `behind ${side} on ${named.join(', ')}`
}

export function scaleNote({ suite, settings }: Results): string {
  const isScaled = suite.scaled && settings.scale < 1
  return isScaled ? ` Synthetic inputs are ${settings.scale} of the stated size.` : ''
}
