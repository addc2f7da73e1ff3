import { indent, table } from '../output/table.js'
import { counted, grouped } from '../output/units.js'
import type { Comparison } from './comparison.js'
import { TIMES, type Time } from './measure.js'
import type { Amount } from './sample.js'

export interface Report extends Comparison {
  readonly input: Amount
  readonly sampled: boolean
}

export const UNITS: Record<Time, { label: string; nanoseconds: number }> = {
  encode: { label: 'ns/ID', nanoseconds: 1 },
  decode: { label: 'ns/ID', nanoseconds: 1 },
  access: { label: 'ns', nanoseconds: 1 },
  successor: { label: 'ns', nanoseconds: 1 },
  intersection: { label: 'µs/pair', nanoseconds: 1000 },
}

export function showTime(time: Time, nanoseconds: number): string {
  const value = nanoseconds / UNITS[time].nanoseconds
  return value < 9.95 ? value.toFixed(1) : grouped(Math.round(value))
}

export function showBits(bits: number): string {
  return bits > 0 && bits < 0.1 ? bits.toPrecision(2) : bits.toFixed(2)
}

function introduction({ input, sample, sampled, idBits }: Report): string[] {
  const amount = ({ ids, tags }: Amount) => `${counted(ids, 'ID')} in ${counted(tags, 'tag')}`
  const whole = amount(input)
  const lines = sampled
    ? [
        `Measured a sample of ${amount(sample)}, out of ${whole}.`,
        'The figures are estimates for the whole; a larger --sample makes them closer.',
      ]
    : [`Measured all ${whole}.`]
  if (idBits === 32) return lines
  return [...lines, 'Some IDs need more than 32 bits, so the list compressors are left out.']
}

export function showReport(report: Report): string[] {
  const { bounds, results, recommendation } = report
  const rowsOf = (kind: string) =>
    results
      .filter((row) => row.kind === kind)
      .map(({ name, bitsPerId, nanoseconds, frontier }) => [
        `  ${name}`,
        showBits(bitsPerId),
        ...TIMES.map((t) => showTime(t, nanoseconds[t]) + (frontier.includes(t) ? '*' : ' ')),
      ])
  const compressors = rowsOf('compressor')
  return [
    ...introduction(report),
    '',
    ...table('lrrrrrr', [
      ['', 'size', ...TIMES.map((time) => `${time} `)],
      ['', 'bits/ID', ...TIMES.map((time) => `${UNITS[time].label} `)],
      ['Bounds'],
      ['  combinatorial', showBits(bounds.combinatorial)],
      ['  gap entropy', showBits(bounds.gapEntropy)],
      ['Profiles'],
      ...rowsOf('profile'),
      ...(compressors.length > 0 ? [['List compressors'], ...compressors] : []),
    ]),
    '',
    '* On the space/time frontier: nothing else is both smaller and faster at this.',
    'Every result was checked against the input.',
    '',
    `Recommended profile: ${recommendation.profile}`,
    ...indent(recommendation.reason.split('\n')),
  ]
}
