// Turns the figures that a suite reported into scores, and holds them against the targets.
import {
  type Case,
  type Cell,
  type Figures,
  type Measurement,
  OURS,
  type Row,
} from '../harness/suite.js'

export const geometricMean = (values: number[]) =>
  Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length)

export const moreIsBetter = ({ kind, unit }: Case) => kind === 'speed' || unit === 'rate'

/** The case's score against `side`, or undefined if that side has no figure. */
export function ratioTo(side: string | undefined, { kind }: Case, values: Figures) {
  if (side === undefined || !(side in values)) return undefined
  return kind === 'speed' ? values[side] / values[OURS] : values[OURS] / values[side]
}

/** Gives each case that was measured its scores, their mean, and its verdict. */
export function judge(cases: Record<string, Case>, measurements: Measurement[]): Row[] {
  return Object.entries(cases).flatMap(([name, spec]) => {
    const cells = measurements.filter((one) => one.name === name).map((one) => judgeCell(spec, one))
    if (cells.length === 0) return []
    const scores = cells.flatMap((cell) => cell.score ?? [])
    const mean = spec.kind === 'amount' || !scores.length ? undefined : geometricMean(scores)
    const meanMissed = fallsShort(spec, mean, spec.target?.mean)
    const missed = meanMissed || cells.some((cell) => cell.missed)
    return [{ ...spec, name, cells, mean, meanMissed, missed }]
  })
}

function judgeCell(spec: Case, measurement: Measurement): Cell {
  const { data, values } = measurement
  const score = spec.kind === 'amount' ? values[OURS] : ratioTo(spec.peer, spec, values)
  const bound = spec.target?.on?.[data] ?? spec.target?.each
  const outgrew = (measurement.growth ?? 0) > (spec.target?.growth ?? Infinity)
  return { ...measurement, score, bound, missed: outgrew || fallsShort(spec, score, bound) }
}

export function fallsShort(spec: Case, score?: number, bound?: number): boolean {
  if (score === undefined || bound === undefined) return false
  return !(moreIsBetter(spec) ? score >= bound : score <= bound)
}
