// Figures, scores and targets as text.
import type { Case, Unit } from '../harness/suite.js'
import { moreIsBetter } from './judge.js'

const SCALES: Record<Exclude<Unit, 'count'>, [step: number, suffix: string][]> = {
  time: [
    [1e9, ' s'],
    [1e6, ' ms'],
    [1e3, ' µs'],
    [1, ' ns'],
  ],
  bytes: [
    [2 ** 20, ' MiB'],
    [2 ** 10, ' KiB'],
    [1, ' B'],
  ],
  bits: [[1, ' bits/ID']],
  times: [[1, '×']],
  rate: [[1, '/s']],
}

/** About three significant digits. */
function digits(value: number): string {
  const size = Math.abs(value)
  if (size >= 99.95) return Math.round(value).toLocaleString('en-US')
  return value.toFixed(size >= 9.995 ? 1 : size >= 0.1 ? 2 : 3)
}

export function formatFigure(value: number | undefined, unit: Unit = 'time', show = digits) {
  if (value === undefined) return ''
  if (unit === 'count') return value.toLocaleString('en-US')
  const scales = SCALES[unit]
  const [step, suffix] = scales.find(([step]) => value >= step) ?? scales[scales.length - 1]
  return show(value / step) + suffix
}

export function formatScore({ kind, unit }: Case, score: number | undefined, show = digits) {
  if (score === undefined) return ''
  if (kind === 'amount') return formatFigure(score, unit, show)
  return show(score) + (kind === 'speed' ? '×' : '')
}

/** The case's target for the mean, and `each`, which is its target for a data set. */
export function formatTarget(spec: Case, each: number | undefined): string {
  const { mean, growth } = spec.target ?? {}
  const bound = (value: number) =>
    `${moreIsBetter(spec) ? '≥' : '≤'} ${formatScore(spec, value, String)}`
  const parts: string[] = []
  if (mean !== undefined) parts.push(bound(mean))
  if (each !== undefined) parts.push(mean === undefined ? bound(each) : `each ${bound(each)}`)
  if (growth !== undefined) parts.push(`growth ≤ ${growth}×`)
  return parts.join(', ')
}

export const plain = (markdown: string) => markdown.replaceAll('`', '')
