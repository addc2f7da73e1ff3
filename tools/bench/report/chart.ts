// The SVG elements that growth-chart.ts draws with.
type Attributes = Record<string, string | number>

export const WIDTH = 860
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
