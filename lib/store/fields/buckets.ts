import type { Bounds } from '../../query/bounds.js'

const MOST_DECIMALS = 15
/** Further out than this many buckets, neighbouring edges could round to one double. */
const FARTHEST = 2 ** 50

/**
 * The buckets of a histogram. Their edges are the doubles nearest to the multiples of the width as
 * it is written, so with a width of 0.1 one starts at 0.3, and not at 3 × 0.1, which is more.
 */
export class Buckets {
  /** The width is `digits / scale`. */
  private readonly digits: number
  private readonly scale: number
  /** The edges of the bucket that was found last, since the next number is often in it too. */
  private start = 0
  private end = 0

  constructor(readonly width: number) {
    let scale = 1
    const fits = () => Math.round(width * scale) / scale === width
    for (let decimals = 0; decimals < MOST_DECIMALS && !fits(); decimals++) scale *= 10
    this.digits = fits() ? Math.round(width * scale) : width
    this.scale = fits() ? scale : 1
  }

  /** Where the number's bucket starts. A number that is too far out is a bucket of its own. */
  startOf(value: number): number {
    if (this.start <= value && value < this.end) return this.start
    if (this.isFar(value)) return value
    let index = Math.floor(value / this.width)
    while (this.edge(index) > value) index--
    while (this.edge(index + 1) <= value) index++
    this.start = this.edge(index)
    this.end = this.edge(index + 1)
    return this.start
  }

  /** The bounds of the bucket that starts here. An infinite one is left out, as JSON has none. */
  boundsOf(start: number): Bounds {
    if (this.isFar(start)) return { gte: start, lte: start }
    this.startOf(Math.max(start, -Number.MAX_VALUE))
    const { end } = this
    return start === -Infinity
      ? { lt: end }
      : end === Infinity
        ? { gte: start }
        : { gte: start, lt: end }
  }

  private isFar(value: number): boolean {
    return value < this.edge(-FARTHEST) || value >= this.edge(FARTHEST)
  }

  /** Adding 0 turns −0 into 0. */
  private edge(index: number): number {
    return (index * this.digits) / this.scale + 0
  }
}
