// Times against the size of the store: a panel for each case and a line for each side, with both
// axes logarithmic.
import { BASELINE, OURS, type Row, type Suite, type Trend } from '../harness/suite.js'
import { COLOURS, element, image, label, upright, WIDTH } from './chart.js'
import { formatFigure, plain } from './format.js'

const TOP = 68
const BOTTOM = 318
/** The room in a panel for the times on its left, and for the sides' names on its right. */
const MARGINS = { left: 64, right: 124 }
const LINE_HEIGHT = 14
const PEER_COLOURS = [COLOURS.behind, '#2e7d4f', '#7b4fa3']

/** Draws the curves that the named cases have on the data set `data`. */
export function growthChart(data: string, names: string[]): Suite['chart'] {
  const caption = `Time against the number of ${data} in the store, with the default cache`
  return {
    caption,
    draw({ rows }) {
      const curves = names.flatMap((name) => {
        const row = rows.find((row) => row.name === name)
        const curve = row?.cells.find((cell) => cell.data === data)?.curve
        return row && curve ? [{ row, curve }] : []
      })
      const sides = new Set(curves.flatMap(({ curve }) => Object.keys(curve[0].values)))
      const peers = [...sides].filter((side) => side !== OURS && side !== BASELINE)
      const colourOf = (side: string) =>
        side === OURS ? COLOURS.ahead : (PEER_COLOURS[peers.indexOf(side)] ?? COLOURS.dot)
      const width = WIDTH / curves.length
      const panels = curves.flatMap(({ row, curve }, i) =>
        drawPanel(
          row,
          curve,
          [i * width + MARGINS.left, (i + 1) * width - MARGINS.right],
          colourOf,
        ),
      )
      return image(`${caption} (lower is faster)`, BOTTOM + 32, panels)
    },
  }
}

/** Maps the range from `least` to `most` onto the one from `start` to `end`. */
const logScale = (least: number, most: number, start: number, end: number) => (value: number) =>
  Math.round(start + ((end - start) * Math.log(value / least)) / Math.log(most / least))

function drawPanel(
  { title }: Row,
  curve: NonNullable<Trend['curve']>,
  [left, right]: number[],
  colourOf: (side: string) => string,
) {
  const last = curve[curve.length - 1]
  const powers = curve.flatMap(({ values }) => Object.values(values).map(Math.log10))
  const [lowest, highest] = [Math.floor(Math.min(...powers)), Math.floor(Math.max(...powers)) + 1]
  const xOf = logScale(curve[0].size, last.size, left, right)
  const yOf = logScale(10 ** lowest, 10 ** highest, BOTTOM, TOP)

  const parts = [label(left, TOP - 18, plain(title), { 'font-weight': 'bold' })]
  for (let power = lowest; power <= highest; power++) {
    const y = yOf(10 ** power)
    parts.push(element('path', { d: `M${left} ${y}H${right}`, stroke: COLOURS.grid }))
    parts.push(
      label(left - 8, y, formatFigure(10 ** power, 'time', String), { 'text-anchor': 'end' }),
    )
  }
  for (const { size } of curve) {
    parts.push(upright(xOf(size), TOP, BOTTOM, COLOURS.grid))
    parts.push(
      label(xOf(size), BOTTOM + 14, formatFigure(size, 'count'), { 'text-anchor': 'middle' }),
    )
  }

  // From the top down, so that a name can step clear of the one above it.
  let nameY = 0
  for (const side of Object.keys(last.values).sort((a, b) => last.values[b] - last.values[a])) {
    const fill = colourOf(side)
    const points = curve.map(({ size, values }) => [xOf(size), yOf(values[side])])
    const stroke = { stroke: fill, 'stroke-width': side === OURS ? 3 : 1.5, fill: 'none' }
    nameY = Math.max(yOf(last.values[side]), nameY + LINE_HEIGHT)
    parts.push(
      element('polyline', { points: points.join(' '), ...stroke }),
      ...points.map(([cx, cy]) => element('circle', { cx, cy, r: 3.5, fill })),
      label(right + 10, nameY, side, { fill }),
    )
  }
  return parts
}
