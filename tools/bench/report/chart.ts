import type { Cell, Results, Row, Suite } from '../harness/suite.js'
import { formatScore, plain } from './format.js'

type Attributes = Record<string, string | number>

export const WIDTH = 860
const PLOT = { left: 300, right: 780, top: 72 }
const ROW_HEIGHT = 26
export const COLOURS = {
  ahead: '#1a6fb5',
  behind: '#c8501e',
  dot: '#57606a',
  ink: '#1f2328',
  grid: '#e3e6ea',
}

const escapeXml = (text: string) => text.replace(/[&<>"]/g, (mark) => `&#${mark.charCodeAt(0)};`)

export function element(name: string, attributes: Attributes, content = '') {
  const list = Object.entries(attributes).map(([key, value]) => ` ${key}="${value}"`)
  return `<${name}${list.join('')}>${content}</${name}>`
}

export const label = (x: number, y: number, text: string, style?: Attributes) =>
  element('text', { x, y: y + 4, ...style }, escapeXml(text))
const dot = (cx: number, cy: number, tip = '') =>
  element('circle', { cx, cy, r: 3, fill: COLOURS.dot, opacity: 0.55 }, tip)
const diamond = (x: number, y: number, fill: string) =>
  element('path', { d: `M${x} ${y - 7}l7 7-7 7-7-7z`, fill, stroke: '#fff' })
export const upright = (x: number, from: number, to: number, stroke: string, width = 1) =>
  element('path', { d: `M${x} ${from}V${to}`, stroke, 'stroke-width': width })

/** A whole image, with its heading above `parts`. */
export function image(heading: string, height: number, parts: string[]) {
  const content = [
    element('title', {}, escapeXml(heading)),
    element('rect', { width: WIDTH, height, fill: '#fff' }),
    label(16, 20, heading, { 'font-size': 15, 'font-weight': 'bold' }),
    ...parts,
  ]
  const frame = { xmlns: 'http://www.w3.org/2000/svg', viewBox: `0 0 ${WIDTH} ${height}` }
  const font = { 'font-family': 'sans-serif', 'font-size': 12, fill: COLOURS.ink }
  return `${element('svg', { ...frame, width: WIDTH, ...font }, `\n${content.join('\n')}\n`)}\n`
}

/** A dot plot of speed ratios on a logarithmic axis: one row for each case. */
export const RATIO_CHART: Suite['chart'] = {
  caption: 'The speed ratios in the table below',
  draw: drawRatios,
}

function drawRatios({ suite, rows: allRows }: Results) {
  const rows = allRows.filter((row) => row.kind === 'speed')
  const scores = rows.flatMap((row) => row.cells.flatMap((cell) => cell.score ?? []))
  const lowest = Math.floor(Math.log2(Math.min(0.5, ...scores)))
  const highest = Math.ceil(Math.log2(Math.max(2, ...scores)))
  const step = (PLOT.right - PLOT.left) / (highest - lowest)
  const xOf = (score: number) => Math.round(PLOT.left + (Math.log2(score) - lowest) * step)
  const bottom = PLOT.top + rows.length * ROW_HEIGHT

  const axis = []
  for (let power = lowest; power <= highest; power++) {
    const x = xOf(2 ** power)
    axis.push(upright(x, PLOT.top, bottom, power === 0 ? COLOURS.dot : COLOURS.grid))
    const text = power < 0 ? `1/${2 ** -power}` : `${2 ** power}×`
    axis.push(label(x, bottom + 12, text, { 'text-anchor': 'middle' }))
  }
  const heading = `${suite.title}: our speed over native roaring's (right of 1× is faster)`
  return image(heading, bottom + 32, [
    ...legend(48),
    ...axis,
    ...rows.flatMap((row, i) => drawRow(row, PLOT.top + (i + 0.5) * ROW_HEIGHT, xOf)),
  ])
}

function legend(y: number) {
  return [
    dot(22, y) + label(34, y, 'one data set'),
    diamond(142, y, COLOURS.ahead) + label(156, y, 'geometric mean'),
  ]
}

function drawRow(row: Row, y: number, xOf: (score: number) => number) {
  const { mean = 1 } = row
  const colour = mean < 1 ? COLOURS.behind : COLOURS.ahead
  const tip = ({ data, score }: Cell) =>
    element('title', {}, escapeXml(`${data}: ${formatScore(row, score)}`))
  return [
    label(PLOT.left - 14, y, plain(row.title), { 'text-anchor': 'end' }),
    element('path', { d: `M${PLOT.left} ${y}H${PLOT.right}`, stroke: COLOURS.grid }),
    ...row.cells.map((cell) => (cell.score ? dot(xOf(cell.score), y, tip(cell)) : '')),
    diamond(xOf(mean), y, colour),
    label(WIDTH - 16, y, formatScore(row, row.mean), { 'text-anchor': 'end', fill: colour }),
  ]
}
