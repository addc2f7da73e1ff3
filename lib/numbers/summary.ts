/** The count, bounds and sum of some numbers. Without any there are no bounds. */
export interface Summary {
  count: number
  min?: number
  max?: number
  sum: number
}

// The places of a group's figures. Each sum is followed by what rounding has taken from it.
const COUNT = 0
const MIN = 1
const MAX = 2
const SUM = 3
const HUGE_SUM = 5
const FIGURES = 7

/** Terms from this size on are summed apart and scaled down, so that neither sum can overflow. */
const HUGE = 2 ** 900
const SCALE = 2 ** 100

/** One step of compensated summation, with Knuth's two-sum for the rounding error. */
function accumulate(figures: Float64Array, at: number, term: number): void {
  const before = figures[at]
  const after = before + term
  const taken = after - before
  figures[at] = after
  figures[at + 1] += before - (after - taken) + (term - taken)
}

/** A summary for each of some groups, which are numbered from 0. */
export class Summaries {
  private figures = new Float64Array(FIGURES)

  /** Makes room for this many groups. There is always room for one. */
  reserve(groups: number): void {
    if (groups * FIGURES <= this.figures.length) return
    const figures = new Float64Array(Math.max(groups * FIGURES, 2 * this.figures.length))
    figures.set(this.figures)
    this.figures = figures
  }

  /** Takes in `count` numbers at once, at least one. */
  add(group: number, count: number, min: number, max: number, sum: number): void {
    const { figures } = this
    const at = group * FIGURES
    const isFirst = figures[at + COUNT] === 0
    figures[at + COUNT] += count
    if (isFirst || min < figures[at + MIN]) figures[at + MIN] = min
    if (isFirst || max > figures[at + MAX]) figures[at + MAX] = max
    if (Math.abs(sum) < HUGE) accumulate(figures, at + SUM, sum)
    else accumulate(figures, at + HUGE_SUM, sum / SCALE)
  }

  /** For each place below `length`, adds the value of that row to that group, unless it is NaN. */
  addRows(values: Float64Array, rows: Int32Array, groups: Int32Array, length: number): void {
    for (let i = 0; i < length; i++) {
      const value = values[rows[i]]
      if (!Number.isNaN(value)) this.add(groups[i], 1, value, value, value)
    }
  }

  at(group: number): Summary {
    const { figures } = this
    const at = group * FIGURES
    const count = figures[at + COUNT]
    if (count === 0) return { count, sum: 0 }
    const huge = (figures[at + HUGE_SUM] + figures[at + HUGE_SUM + 1]) * SCALE
    const sum = huge + (figures[at + SUM] + figures[at + SUM + 1])
    return { count, min: figures[at + MIN], max: figures[at + MAX], sum }
  }
}
