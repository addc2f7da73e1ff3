const SCALES = {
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
}

/** About three significant digits. */
function digits(value) {
  const size = Math.abs(value)
  if (size >= 99.95) return Math.round(value).toLocaleString('en-US')
  return value.toFixed(size >= 9.995 ? 1 : size >= 0.1 ? 2 : 3)
}

export function formatFigure(value, unit = 'time', show = digits) {
  if (value === undefined) return ''
  if (unit === 'count') return value.toLocaleString('en-US')
  const [step, suffix] = SCALES[unit].find(([step]) => value >= step) ?? SCALES[unit].at(-1)
  return show(value / step) + suffix
}

export function formatScore({ kind, unit }, score, show = digits) {
  if (score === undefined) return ''
  if (kind === 'amount') return formatFigure(score, unit, show)
  return show(score) + (kind === 'speed' ? '×' : '')
}

export function formatTarget(row) {
  const { mean, each } = row.target ?? {}
  const bound = (value) => `${row.kind === 'speed' ? '≥' : '≤'} ${formatScore(row, value, String)}`
  if (mean === undefined) return each === undefined ? '' : bound(each)
  return each === undefined ? bound(mean) : `${bound(mean)}, each ${bound(each)}`
}

export const plain = (markdown) => markdown.replaceAll('`', '')
