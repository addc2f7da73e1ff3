import { toJson } from '../output/json.js'
import { allProblems, blocksOf, otherSizes, type SetReport } from './report.js'
import type { Spool } from './spool.js'
import type { Listener, StoreSummary } from './store-summary.js'

/** Objects, so that a later release can say more about each. */
const listed = (problems: readonly string[]) => problems.map((message) => ({ message }))

const withProblems = <Entry extends { problems: readonly string[] }>(entry: Entry) => ({
  ...entry,
  problems: listed(entry.problems),
})

/** The lists that can be of any length. */
export type Lists = Record<'fields' | 'numbers' | 'tags', Spool>

export const jsonListener = ({ fields, numbers, tags }: Lists): Listener => ({
  field: (field) => fields.add(toJson(field)),
  numbers: (field) => numbers.add(toJson(withProblems(field))),
  tag: (tag) => tags.add(toJson(withProblems(tag))),
})

export async function* storeJson(summary: StoreSummary, { fields, numbers, tags }: Lists) {
  const { size, keys, columns } = summary
  yield `{"size":${toJson(size)},"fields":`
  yield* fields.pieces()
  const totals = toJson({
    ...summary.tags.totals,
    codecs: summary.tags.codecs,
    keys: keys && withProblems(keys),
    columns: columns && withProblems({ ...columns, probed: undefined }),
    problems: listed(summary.problems.messages),
  })
  yield `,${totals.slice(1, -1)}`
  if (numbers.length > 0) {
    yield ',"numbers":'
    yield* numbers.pieces()
  }
  yield ',"tags":'
  yield* tags.pieces()
  yield '}\n'
}

/** A blob file has the shape of a tag with one segment, and no `tag` field. */
export function setJson(report: SetReport, kind: 'tag' | 'blob'): string {
  const { name, count, bytes, ids, pending } = report
  const segments = report.segments.map((segment) => ({
    version: segment.content?.info.version,
    first: segment.first,
    last: segment.last,
    count: segment.count,
    bytes: segment.bytes,
    blocks: blocksOf(segment),
  }))
  return toJson({
    tag: kind === 'tag' ? name : undefined,
    count,
    min: ids?.min,
    max: ids?.max,
    bytes,
    ...otherSizes(report),
    inline: kind === 'tag' ? report.isInline : undefined,
    pending,
    segments,
    problems: listed(allProblems(report)),
  })
}
