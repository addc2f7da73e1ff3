import { formatFigure } from '../report/format.mjs'

/** How each of the command's times is shown. */
export const UNITS = {
  encode: { label: 'ns/ID', nanoseconds: 1 },
  decode: { label: 'ns/ID', nanoseconds: 1 },
  access: { label: 'ns', nanoseconds: 1 },
  successor: { label: 'ns', nanoseconds: 1 },
  intersection: { label: 'µs/pair', nanoseconds: 1000 },
}
const TIMES = Object.keys(UNITS)

const grouped = (count) => formatFigure(count, 'count')
const showBits = (bits) => bits.toFixed(2)
const showTime = (time, nanoseconds) =>
  grouped(Number((nanoseconds / UNITS[time].nanoseconds).toPrecision(2)))

function markdown(head, rows) {
  const rule = head.map((_, column) => (column === 0 ? '---' : '--:'))
  return [head, rule, ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n')
}

const titleOf = ({ name, kind }) => (kind === 'profile' ? `profile \`${name}\`` : `\`${name}\``)
const rowOf = (comparison, name) => comparison.results.find((row) => row.name === name)
const bold = (text, isBold) => (isBold ? `**${text}**` : text)

/** One row for each method over all the data sets, from the smallest. */
export function geometricMeans(comparisons) {
  const rows = comparisons[0].results.map(({ name, kind }) => {
    const mean = (of) => {
      const logs = comparisons.map((comparison) => Math.log(of(rowOf(comparison, name))))
      return Math.exp(logs.reduce((sum, log) => sum + log) / logs.length)
    }
    const times = TIMES.map((time) => [time, mean((row) => row.nanoseconds[time])])
    const bitsPerId = mean((row) => row.bitsPerId)
    return { name, kind, bitsPerId, nanoseconds: Object.fromEntries(times) }
  })
  rows.sort((a, b) => a.bitsPerId - b.bitsPerId)
  return rows.map((row, index) => {
    const beatsSmaller = (time) =>
      rows.slice(0, index).every((smaller) => row.nanoseconds[time] < smaller.nanoseconds[time])
    return { ...row, frontier: TIMES.filter(beatsSmaller) }
  })
}

export function summaryTable(means) {
  return markdown(
    ['', 'bits/ID', ...TIMES.map((time) => `${time}, ${UNITS[time].label}`)],
    means.map((row) => [
      titleOf(row),
      showBits(row.bitsPerId),
      ...TIMES.map((t) => bold(showTime(t, row.nanoseconds[t]), row.frontier.includes(t))),
    ]),
  )
}

export function sizeTable(names, comparisons, means) {
  const across = (title, cell) => [title, ...comparisons.map(cell)]
  const size = (name) => (comparison) => {
    const { bitsPerId } = rowOf(comparison, name)
    const isLeast = comparison.results.every((row) => row.bitsPerId >= bitsPerId)
    return bold(showBits(bitsPerId), isLeast)
  }
  return markdown(
    ['', ...names],
    [
      across('tags in the sample', ({ sample }) => grouped(sample.tags)),
      across('IDs in the sample', ({ sample }) => grouped(sample.ids)),
      across('combinatorial bound', ({ bounds }) => showBits(bounds.combinatorial)),
      across('gap entropy', ({ bounds }) => showBits(bounds.gapEntropy)),
      ...means.map((row) => across(titleOf(row), size(row.name))),
      across('recommended', ({ recommendation }) => `\`${recommendation.profile}\``),
    ],
  )
}

export function trialTable(names, trials) {
  const cell = (saving) => bold(`${(100 * saving).toFixed(2)}%`, saving >= 0.01)
  return markdown(
    ['', ...names],
    Object.keys(trials[0]).map((codec) => [codec, ...trials.map((trial) => cell(trial[codec]))]),
  )
}
