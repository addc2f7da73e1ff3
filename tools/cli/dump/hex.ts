import type { BlobProblem, Field } from '../../../lib/index.js'
import { labelGroupPart, labelHead, type StoredRecord, titleOf } from '../../../lib/internal.js'
import { escapeControls } from '../output/escape.js'
import { counted } from '../output/units.js'
import type { SetReport } from './report.js'
import { damageMark, segmentHeading } from './text.js'

const BYTES_PER_LINE = 16

/** Every byte of a blob, or of a tag's head and each segment's blob, beside its field's name. */
export function* hexText(report: SetReport, kind: 'tag' | 'blob') {
  const { head } = report
  if (head) {
    yield `head: ${counted(head.length, 'byte')}`
    for (const field of labelHead(report.name, head)) yield* fieldLines(head, field)
  }
  yield* report.problems.map(damageMark)
  for (const [index, { content, problems }] of report.segments.entries()) {
    if (kind === 'tag') yield `\n${segmentHeading(report, index)}`
    const unmarked = new Set(problems)
    const isBefore = ({ offset }: BlobProblem, field: Field) => offset < field.offset + field.bytes
    for (const field of content?.info.fields ?? []) {
      if (content) yield* fieldLines(content.blob, field)
      for (const problem of content?.info.problems ?? []) {
        if (isBefore(problem, field) && unmarked.delete(problem.message))
          yield damageMark(problem.message)
      }
    }
    yield* Array.from(unmarked, damageMark)
  }
}

/** The same for one head of the stored columns, and for each of its parts. */
export function* columnHexText({ name, record = new Uint8Array(), parts, problems }: StoredRecord) {
  const title = escapeControls(titleOf(name))
  yield `${title}: ${counted(record.length, 'byte')}`
  for (const field of labelHead(name, record)) yield* fieldLines(record, field)
  for (const { column, bytes, record: part = new Uint8Array() } of parts) {
    const role = column === undefined ? 'rows' : `chunk of column ${column}`
    yield `\n${title}, ${role}: ${counted(bytes, 'byte')}`
    for (const field of labelGroupPart(part)) yield* fieldLines(part, field)
  }
  yield* problems.map(damageMark)
}

function* fieldLines(record: Uint8Array, { offset, bytes, label }: Field) {
  const end = offset + bytes
  for (let at = offset; at < end; at += BYTES_PER_LINE) {
    const piece = record.subarray(at, Math.min(at + BYTES_PER_LINE, end))
    const digits = Array.from(piece, (byte) => byte.toString(16).padStart(2, '0')).join(' ')
    const columns = `${at.toString(16).padStart(8, '0')}  ${digits.padEnd(3 * BYTES_PER_LINE)}`
    yield `${columns} ${at === offset ? escapeControls(label) : '...'}`
  }
}
