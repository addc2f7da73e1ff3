/** The numbers from `min` to `max`, both included; none if `min > max`. */
interface Interval {
  readonly min: number
  readonly max: number
}

const CELLS_PER_CUT = 4

/**
 * Ascending numbers, among which many others are to be placed. An even grid over them says where to
 * start, so that few comparisons are left unless they crowd together.
 */
export class Cuts {
  private readonly origin: number
  private readonly scale: number
  /** For each cell of the grid, how many cuts lie in earlier cells. */
  private readonly starts: Int32Array

  constructor(private readonly cuts: Float64Array) {
    const finite = cuts.filter(Number.isFinite)
    const cells = CELLS_PER_CUT * cuts.length + 1
    this.origin = finite[0] ?? 0
    this.scale = cells / (finite[finite.length - 1] - this.origin)
    if (!(this.scale > 0 && this.scale < Infinity)) this.scale = 1
    this.starts = new Int32Array(cells + 1)
    for (const cut of cuts) this.starts[this.cellOf(cut) + 1]++
    for (let cell = 1; cell <= cells; cell++) this.starts[cell] += this.starts[cell - 1]
  }

  /** How many cuts are at most the value; 0 for NaN. */
  countThrough(value: number): number {
    const { cuts, starts } = this
    const cell = this.cellOf(value)
    let low = starts[cell]
    for (let high = starts[cell + 1]; low < high; ) {
      const middle = (low + high) >> 1
      if (cuts[middle] <= value) low = middle + 1
      else high = middle
    }
    return low
  }

  /** It never falls as the value rises, whatever the rounding. */
  private cellOf(value: number): number {
    const place = (value - this.origin) * this.scale
    const last = this.starts.length - 2
    return place >= last ? last : place > 0 ? place | 0 : 0
  }
}

/** The numbers that lie in any of some intervals. */
export class Intervals {
  /** Ascending, apart, and none empty. */
  readonly list: Interval[] = []
  private mins: Cuts | undefined = undefined

  constructor(given: readonly Interval[]) {
    const { list } = this
    const sorted = given.length > 1 ? given.toSorted((a, b) => (a.min < b.min ? -1 : 1)) : given
    for (const interval of sorted) {
      if (interval.min > interval.max) continue
      const last = list.at(-1)
      if (!last || last.max < interval.min) list.push(interval)
      else if (last.max < interval.max) list[list.length - 1] = { min: last.min, max: interval.max }
    }
  }

  /** How many of the intervals start at or below the value. */
  countFrom(value: number): number {
    const { list } = this
    if (list.length === 1) return list[0].min <= value ? 1 : 0
    this.mins ??= new Cuts(Float64Array.from(list, ({ min }) => min))
    return this.mins.countThrough(value)
  }

  /** The index of the first interval that ends at or above the value. */
  firstReaching(value: number): number {
    const count = this.countFrom(value)
    return count > 0 && value <= this.list[count - 1].max ? count - 1 : count
  }

  /** False for NaN. */
  has(value: number): boolean {
    return this.overlap(value, value)
  }

  /** Whether they hold a number from `min` to `max`. */
  overlap(min: number, max: number): boolean {
    const count = this.countFrom(max)
    return count > 0 && min <= this.list[count - 1].max
  }
}
