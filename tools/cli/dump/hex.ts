import type { Segment, SetReport } from './report.js'
import { damageMark, segmentHeading } from './text.js'

const BYTES_PER_LINE = 16

/** Every byte of a blob, or of each segment's blob, beside the name of its field. */
export function* hexText(report: SetReport, kind: 'tag' | 'blob') {
  yield* report.problems.map(damageMark)
  for (const [index, segment] of report.segments.entries()) {
    if (kind === 'tag') yield `${index > 0 ? '\n' : ''}${segmentHeading(report, index)}`
    yield* segmentHex(segment)
  }
}

function* segmentHex({ content, problems }: Segment) {
  const unmarked = new Set(problems)
  for (const { offset, bytes, label } of content?.info.fields ?? []) {
    const end = offset + bytes
    for (let at = offset; content && at < end; at += BYTES_PER_LINE) {
      const piece = content.blob.subarray(at, Math.min(at + BYTES_PER_LINE, end))
      const digits = Array.from(piece, (byte) => byte.toString(16).padStart(2, '0')).join(' ')
      const columns = `${at.toString(16).padStart(8, '0')}  ${digits.padEnd(3 * BYTES_PER_LINE)}`
      yield `${columns} ${at === offset ? label : '...'}`
    }
    for (const problem of content?.info.problems ?? []) {
      if (problem.offset < end && unmarked.delete(problem.message))
        yield damageMark(problem.message)
    }
  }
  yield* Array.from(unmarked, damageMark)
}
