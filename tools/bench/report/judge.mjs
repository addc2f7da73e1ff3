/**
 * @typedef {object} Case
 * @property {string} title
 * @property {'speed' | 'share' | 'amount'} kind What is judged: the peer's time over ours (more is
 *   better), our figure over the peer's (less is better), or our figure itself (less is better).
 * @property {string} [peer] The side that the ratio is taken against.
 * @property {boolean} [isBaseline] The peer does less work than we do: trailing it is no loss.
 * @property {'time' | 'bytes' | 'bits' | 'times' | 'count'} [unit] Of the figures; time by default.
 * @property {{ mean?: number, each?: number }} [target] For the geometric mean over the data sets,
 *   and for each of them.
 */

export const OURS = 'level-idset'

export const geometricMean = (values) =>
  Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length)

/** Gives each case that was measured its scores, their mean, and its verdict. */
export function judge(cases, measurements) {
  return Object.entries(cases).flatMap(([name, spec]) => {
    const cells = measurements.filter((one) => one.name === name).map((one) => judgeCell(spec, one))
    if (cells.length === 0) return []
    const scores = cells.map((cell) => cell.score).filter((score) => score !== undefined)
    const mean = spec.kind === 'amount' || !scores.length ? undefined : geometricMean(scores)
    const meanMissed = fallsShort(spec, mean, spec.target?.mean)
    const missed = meanMissed || cells.some((cell) => cell.missed)
    return [{ ...spec, name, cells, mean, meanMissed, missed }]
  })
}

/** A cell has no score where the peer cannot do the work at all. */
function judgeCell(spec, measurement) {
  const ours = measurement.values[OURS]
  const peer = measurement.values[spec.peer]
  const ratio = spec.kind === 'speed' ? peer / ours : ours / peer
  const score = spec.kind === 'amount' ? ours : peer === undefined ? undefined : ratio
  const lost = spec.kind !== 'amount' && !spec.isBaseline && fallsShort(spec, score, 1)
  return { ...measurement, score, lost, missed: fallsShort(spec, score, spec.target?.each) }
}

function fallsShort({ kind }, score, bound) {
  if (score === undefined || bound === undefined) return false
  return !(kind === 'speed' ? score >= bound : score <= bound)
}
