// How a number field's values are distributed, for the page.
import { partitionPoint } from '../../../lib/internal.js'

const SAMPLE_SIZE = 4096
const MOST_BARS = 48
/** So that a few far values do not squeeze the rest into one bar, each end may have a bar for them. */
const TAIL_SHARE = 0.005
/** The scale is logarithmic if half the values lie within this share of the range. */
const SKEW = 0.02

export interface Histogram {
  /** Bar `i` counts from edge `i - 1` up to, but without, edge `i`. The first and last are open. */
  readonly edges: number[]
  readonly counts: number[]
  readonly isLogarithmic: boolean
}

/** Reads the `count` numbers twice: for a sample that decides the bars, and to count them all. */
export async function histogramOf(
  read: () => AsyncIterable<Float64Array>,
  count: number,
): Promise<Histogram> {
  const sample: number[] = []
  const stride = Math.ceil(count / SAMPLE_SIZE) || 1
  let next = 0
  for await (const values of read()) {
    for (; next < values.length; next += stride) sample.push(values[next])
    next -= values.length
  }
  const { edges, isLogarithmic } = edgesFor(Float64Array.from(sample).sort())
  const counts = new Array<number>(edges.length + 1).fill(0)
  for await (const values of read()) {
    for (const value of values) counts[partitionPoint(0, edges.length, (i) => edges[i] <= value)]++
  }
  return { edges, counts, isLogarithmic }
}

/** 1, 2 and 5 times each power of ten from one to another. */
const roundNumbers = (from: number, to: number) =>
  Array.from({ length: 3 * (to - from + 1) }, (_, i) =>
    Number(`${[1, 2, 5][i % 3]}e${from + Math.floor(i / 3)}`),
  )

const powerOf = (value: number) => Math.floor(Math.log10(value))

function edgesFor(sorted: Float64Array): Omit<Histogram, 'counts'> {
  const tail = Math.floor(TAIL_SHARE * sorted.length)
  const [low, middle, high] = [tail, sorted.length >> 1, -1 - tail].map((at) => sorted.at(at) ?? 0)
  const least = sorted.find((value) => value > 0 && value >= low) ?? 0
  if (low >= 0 && middle - low < SKEW * (high - low) && high > 1000 * least) {
    const all = roundNumbers(powerOf(least), powerOf(high)).filter((edge) => edge <= high)
    const every = Math.ceil(all.length / MOST_BARS)
    return { edges: all.filter((_, i) => i % every === 0), isLogarithmic: true }
  }
  // Divided first, since the difference of two doubles may be no double.
  const narrowest = Math.max(
    high / MOST_BARS - low / MOST_BARS,
    Number(sorted.every(Number.isInteger)),
  )
  if (narrowest === 0) return { edges: [low], isLogarithmic: false }
  const steps = roundNumbers(powerOf(narrowest), powerOf(narrowest) + 1)
  const step = steps.find((each) => each >= narrowest) ?? narrowest
  const first = Math.floor(low / step)
  const length = Math.min(MOST_BARS + 2, Math.floor(high / step) - first + 2)
  const edges = Array.from({ length }, (_, i) => Number(((first + i) * step).toPrecision(15)))
  return { edges: [...new Set(edges)].filter(Number.isFinite), isLogarithmic: false }
}
