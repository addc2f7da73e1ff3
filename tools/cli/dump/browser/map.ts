import { bitsPerId, counted, grouped, percent } from '../../output/units.js'
import type { PageBlock, PageId, PageTag } from '../page-data.js'
import { byId, colourOf, data, element, labelPixels, swatch } from './dom.js'

/** Places IDs between 0 and 1. It subtracts as bigints, so that large IDs keep their distances. */
export class Scale {
  readonly min: bigint
  readonly span: bigint

  constructor(tags: readonly PageTag[]) {
    const filled = tags.filter((tag) => tag[1] > 0)
    let min = BigInt(filled[0]?.[4] ?? 0)
    let max = min
    for (const tag of filled) {
      if (BigInt(tag[4]) < min) min = BigInt(tag[4])
      if (BigInt(tag[5]) > max) max = BigInt(tag[5])
    }
    this.min = min
    this.span = max - min + 1n
  }

  start = (id: PageId) => Number(BigInt(id) - this.min) / Number(this.span)
  end = (id: PageId) => Number(BigInt(id) + 1n - this.min) / Number(this.span)

  /** The first ID and round ones after it, each with `room`, a share of the width, for a label. */
  ticks(room: number): bigint[] {
    const least = Math.max(1, Number(this.span) * Math.max(room, 0.1))
    const power = 10 ** Math.floor(Math.log10(least))
    const step = BigInt(power) * BigInt([1, 2, 5].find((times) => times * power >= least) ?? 10)
    const ticks = [this.min]
    for (let id = (this.min / step + 1n) * step; id < this.min + this.span; id += step) {
      const place = this.start(String(id))
      if (place >= room && place <= 1 - 2 * room) ticks.push(id)
    }
    return ticks
  }

  /** The first ID in step `index` of `steps`. */
  idAt(index: number, steps: number): bigint {
    return this.min + (this.span * BigInt(index) + BigInt(steps - 1)) / BigInt(steps)
  }
}

const stepsIn = (span: number) => Math.min(span, data.mostSteps)

/** For each step of `scale`, the IDs that each codec holds there. */
function countByCodec(tags: readonly PageTag[], scale: Scale): number[][] {
  const columns = Array.from({ length: stepsIn(Number(scale.span)) }, () =>
    data.codecNames.map(() => 0),
  )
  for (const [, , , , min, max, steps, blocks] of tags) {
    const ownSteps = stepsIn(Number(BigInt(max) - BigInt(min)) + 1)
    const origin = scale.start(min)
    const stepWidth = (scale.end(max) - origin) / ownSteps
    let block = 0
    let blockEnd = blocks.length > 1 ? scale.end(blocks[0][1]) : 1
    for (let at = 0; at < steps.length; at += 2) {
      const start = origin + steps[at] * stepWidth
      while (blockEnd <= start && block + 1 < blocks.length)
        blockEnd = scale.end(blocks[++block][1])
      // A step may straddle two columns; it gives each its share.
      const left = Math.min(Math.floor(start * columns.length + 1e-9), columns.length - 1)
      const right = Math.min(left + 1, columns.length - 1)
      const over = Math.max(0, start + stepWidth - (left + 1) / columns.length) / (stepWidth || 1)
      const codec = blocks[block]?.[3] ?? 0
      columns[left][codec] += steps[at + 1] * (1 - over)
      columns[right][codec] += steps[at + 1] * over
    }
  }
  return columns
}

const penOf = (canvas: HTMLCanvasElement) => canvas.getContext('2d') as CanvasRenderingContext2D

/** Draws each block as a band that is never thinner than a pixel. */
function drawBlocks(canvas: HTMLCanvasElement, tag: PageTag, scale: Scale, top: number): void {
  const pen = penOf(canvas)
  for (const [first, last, , codec] of tag[7]) {
    const left = Math.min(scale.start(first) * canvas.width, canvas.width - 1)
    const width = scale.end(last) * canvas.width - left
    pen.fillStyle = colourOf(codec)
    pen.fillRect(left, top, Math.max(width > 6 ? width - 2 : width, 1), canvas.height - top)
  }
}

const sum = (values: readonly number[]) => values.reduce((a, b) => a + b, 0)

/** Stacks each column's codecs on `floor`, scaled so that the tallest nearly reaches the top. */
function drawBars(canvas: HTMLCanvasElement, columns: number[][], floor: number): void {
  const pen = penOf(canvas)
  const unit = (floor * 0.95) / Math.max(...columns.map(sum))
  const edge = (index: number) => Math.round((index * canvas.width) / columns.length)
  for (const [index, counts] of columns.entries()) {
    let top = floor
    for (const [codec, count] of counts.entries()) {
      if (count < 1e-6) continue
      const height = Math.max(count * unit, top === floor ? 1 : 0)
      top -= height
      pen.fillStyle = colourOf(codec)
      pen.fillRect(edge(index), top, edge(index + 1) - edge(index), height)
    }
  }
}

/** A tag's density in miniature, for its row of the table. */
export function drawStrip(canvas: HTMLCanvasElement, tag: PageTag, scale: Scale): void {
  canvas.width = data.mostSteps
  canvas.height = 20
  drawBars(canvas, countByCodec([tag], scale), canvas.height)
}

/** The density of one tag or of all, by codec, with details of what the pointer is on. */
export class DensityMap {
  readonly #canvas = byId<HTMLCanvasElement>('map')
  readonly #scale: Scale
  readonly #columns: number[][]
  readonly #tag: PageTag | undefined
  #focus: number | undefined

  constructor(tags: readonly PageTag[]) {
    this.#scale = new Scale(tags)
    this.#columns = countByCodec(tags, this.#scale)
    this.#tag = tags.length === 1 ? tags[0] : undefined
  }

  labelAxis(): void {
    const { min, span } = this.#scale
    const tallest = Math.max(...this.#columns.map(sum)) / (Number(span) / this.#columns.length)
    const peak = this.#tag
      ? `${percent(Math.min(tallest, 1))} dense`
      : `${tallest.toPrecision(3)} tags per ID`
    const strip = this.#tag ? ' The strip below them shows each block in its codec’s colour.' : ''
    byId('caption').textContent = `The bars show density by ID; the tallest is ${peak}.${strip}`

    const max = min + span - 1n
    const labelShare = labelPixels(grouped(max)) / this.#canvas.clientWidth
    const ticks = this.#scale.ticks(labelShare).map((id) => {
      const label = element('span', grouped(id))
      label.style.left = `${this.#scale.start(String(id)) * 100}%`
      return label
    })
    byId('axis').replaceChildren(...ticks, element('span', grouped(max)))
  }

  /** Shows what is at `position`, from 0 to 1: the nearest block, or a step of the whole store. */
  point(position: number): void {
    const distances = this.#extents().map(([start, end]) =>
      Math.max(start - position, position - end),
    )
    this.#focus = distances.reduce((best, gap, index) => (gap < distances[best] ? index : best), 0)
    this.draw()
  }

  step(by: number): void {
    this.#focus = Math.max(0, Math.min((this.#focus ?? -by) + by, this.#extents().length - 1))
    this.draw()
  }

  blur(): void {
    this.#focus = undefined
    this.draw()
  }

  draw(): void {
    const canvas = this.#canvas
    canvas.width = canvas.clientWidth * devicePixelRatio
    canvas.height = canvas.clientHeight * devicePixelRatio
    const floor = canvas.height * (this.#tag ? 0.9 : 1)
    drawBars(canvas, this.#columns, floor)
    if (this.#tag) drawBlocks(canvas, this.#tag, this.#scale, floor + 4 * devicePixelRatio)
    this.#showFocus(penOf(canvas))
  }

  #extents(): [start: number, end: number][] {
    const { start, end } = this.#scale
    const steps = this.#columns.length
    return (
      this.#tag?.[7].map(([first, last]) => [start(first), end(last)]) ??
      this.#columns.map((_, index) => [index / steps, (index + 1) / steps])
    )
  }

  #showFocus(pen: CanvasRenderingContext2D): void {
    const details = byId('details')
    const index = this.#focus ?? -1
    const extent = this.#extents()[index]
    details.hidden = extent === undefined
    if (extent === undefined) return
    const [start, end] = extent
    const { width, height, clientWidth } = this.#canvas
    pen.fillStyle = '#8885'
    pen.fillRect(start * width, 0, Math.max((end - start) * width, 2), height)
    const lines = this.#tag ? blockLines(this.#tag[7][index], index) : this.#stepLines(index)
    details.replaceChildren(...lines.map((line) => element('div', ...line)))
    const beside =
      start + end < 1 ? end * clientWidth + 8 : start * clientWidth - 8 - details.offsetWidth
    details.style.left = `${Math.max(0, Math.min(beside, clientWidth - details.offsetWidth))}px`
  }

  #stepLines(index: number): Line[] {
    const steps = this.#columns.length
    const range = `${this.#scale.idAt(index, steps)}..${this.#scale.idAt(index + 1, steps) - 1n}`
    const shares = this.#columns[index].flatMap((count, codec): Line[] =>
      count < 0.5
        ? []
        : [[swatch(codec), `${data.codecNames[codec]}: about ${grouped(Math.round(count))}`]],
    )
    return [
      [element('b', `IDs ${range}`)],
      ...shares,
      [element('small', 'Pick a tag to see its blocks')],
    ]
  }
}

type Line = (Node | string)[]

function blockLines(block: PageBlock, index: number): Line[] {
  const [first, last, count, codec, bytes, partitions, ...rivals] = block
  const density = count / Number(BigInt(last) - BigInt(first) + 1n)
  const cut = partitions > 0 ? `, ${counted(partitions, 'partition')}` : ''
  const lines: Line[] = [
    [element('b', `Block ${index}: ${first}..${last}`)],
    [`${counted(count, 'ID')}, ${percent(density)} dense, ${bitsPerId(bytes, count)} bits each`],
    [swatch(codec), `${data.codecNames[codec]}: ${counted(bytes, 'byte')}${cut}`],
  ]
  for (let at = 0; at < rivals.length; at += 2) {
    const cost = `${data.codecNames[rivals[at]]} would take ${grouped(rivals[at + 1])}`
    const reason = rivals[at + 1] < bytes ? ': smaller, but passed over for speed' : ''
    lines.push([element('small', cost + reason)])
  }
  return lines
}
