import { formatScore, plain } from './format.mjs'

const WIDTH = 860
const PLOT = { left: 300, right: 780, top: 72 }
const ROW_HEIGHT = 26
const COLOURS = {
  met: '#1a6fb5',
  missed: '#c8501e',
  dot: '#57606a',
  ink: '#1f2328',
  grid: '#e3e6ea',
}

const escapeXml = (text) => text.replace(/[&<>"]/g, (mark) => `&#${mark.charCodeAt(0)};`)

export function element(name, attributes, content = '') {
  const list = Object.entries(attributes).map(([key, value]) => ` ${key}="${value}"`)
  return `<${name}${list.join('')}>${content}</${name}>`
}

const label = (x, y, text, style) => element('text', { x, y: y + 4, ...style }, escapeXml(text))
const dot = (cx, cy, tip = '') =>
  element('circle', { cx, cy, r: 3, fill: COLOURS.dot, opacity: 0.55 }, tip)
const diamond = (x, y, fill) =>
  element('path', { d: `M${x} ${y - 7}l7 7-7 7-7-7z`, fill, stroke: '#fff' })
const upright = (x, from, to, stroke, width = 1) =>
  element('path', { d: `M${x} ${from}V${to}`, stroke, 'stroke-width': width })
const targetMark = (x, y) => upright(x, y - 9, y + 9, COLOURS.ink, 2)

/** A dot plot of speed ratios on a logarithmic axis: one row for each case. */
export function drawChart({ suite, rows: allRows }) {
  const rows = allRows.filter((row) => row.kind === 'speed')
  const scores = rows.flatMap((row) => [row.target?.mean ?? 1, ...row.cells.map((c) => c.score)])
  const lowest = Math.floor(Math.log2(Math.min(0.5, ...scores)))
  const highest = Math.ceil(Math.log2(Math.max(2, ...scores)))
  const step = (PLOT.right - PLOT.left) / (highest - lowest)
  const xOf = (score) => Math.round(PLOT.left + (Math.log2(score) - lowest) * step)
  const bottom = PLOT.top + rows.length * ROW_HEIGHT

  const axis = []
  for (let power = lowest; power <= highest; power++) {
    const x = xOf(2 ** power)
    axis.push(upright(x, PLOT.top, bottom, power === 0 ? COLOURS.dot : COLOURS.grid))
    const text = power < 0 ? `1/${2 ** -power}` : `${2 ** power}×`
    axis.push(label(x, bottom + 12, text, { 'text-anchor': 'middle' }))
  }
  const heading = `${suite.title}: our speed over native roaring's (right of 1× is faster)`
  const height = bottom + 32
  const parts = [
    element('title', {}, escapeXml(heading)),
    element('rect', { width: WIDTH, height, fill: '#fff' }),
    label(16, 20, heading, { 'font-size': 15, 'font-weight': 'bold' }),
    ...legend(48),
    ...axis,
    ...rows.flatMap((row, i) => drawRow(row, PLOT.top + (i + 0.5) * ROW_HEIGHT, xOf)),
  ]
  const frame = { xmlns: 'http://www.w3.org/2000/svg', viewBox: `0 0 ${WIDTH} ${height}` }
  const font = { 'font-family': 'sans-serif', 'font-size': 12, fill: COLOURS.ink }
  return `${element('svg', { ...frame, width: WIDTH, ...font }, `\n${parts.join('\n')}\n`)}\n`
}

function legend(y) {
  return [
    dot(22, y) + label(34, y, 'one data set'),
    diamond(142, y, COLOURS.met) + label(156, y, 'geometric mean'),
    diamond(286, y, COLOURS.missed) + label(300, y, 'geometric mean, target missed'),
    targetMark(516, y) + label(526, y, 'target'),
  ]
}

function drawRow(row, y, xOf) {
  const colour = row.missed ? COLOURS.missed : COLOURS.met
  const tip = ({ data, score }) =>
    element('title', {}, escapeXml(`${data}: ${formatScore(row, score)}`))
  return [
    label(PLOT.left - 14, y, plain(row.title), { 'text-anchor': 'end' }),
    element('path', { d: `M${PLOT.left} ${y}H${PLOT.right}`, stroke: COLOURS.grid }),
    ...row.cells.map((cell) => dot(xOf(cell.score), y, tip(cell))),
    row.target?.mean ? targetMark(xOf(row.target.mean), y) : '',
    diamond(xOf(row.mean), y, colour),
    label(WIDTH - 16, y, formatScore(row, row.mean), { 'text-anchor': 'end', fill: colour }),
  ]
}
