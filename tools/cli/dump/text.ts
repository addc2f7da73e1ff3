import type { BlockInfo, CodecName, StoreStats } from '../../../lib/index.js'
import { escapeControls, showTag } from '../output/escape.js'
import { indent, type Row, table } from '../output/table.js'
import { bitsPerId, byteSize, counted, grouped, percent } from '../output/units.js'
import { FIELD_HEADING, fieldRow } from './fields.js'
import { blocksOf, otherSizes, type Segment, type SetReport } from './report.js'
import type { StoreSummary } from './store-summary.js'
import type { Summary } from './summary.js'
import { otherTables, sizeParts } from './tables.js'

const FIELDS_SHOWN = 40
const LINE_WIDTH = 96

export const damageMark = (problem: string) => `!! DAMAGED: ${escapeControls(problem)}`

export function segmentHeading({ segments, isInline }: SetReport, index: number): string {
  const { first, last, count, bytes } = segments[index]
  const name = isInline ? 'in the head' : `segment ${index}`
  const range = first === undefined ? '' : `${first}..${last}, `
  return `${name}: ${range}${counted(count, 'ID')}, ${counted(bytes, 'byte')}`
}

export function* storeText(name: string, stats: StoreStats | undefined, summary: StoreSummary) {
  const { tags, columns, size } = summary
  const stored = (label: string, value?: string | number): Row[] =>
    value === undefined ? [] : [[label, typeof value === 'number' ? grouped(value) : value]]
  const parts = sizeParts(summary).map(([label, bytes]) => {
    return [`  ${label}`, grouped(bytes), percent(bytes / size.total)]
  })
  yield `store ${escapeControls(name)}: ${byteSize(size.total)}`
  yield* indent(
    table('lrr', [['size', 'bytes', 'share'], ['whole store', grouped(size.total)], ...parts]),
  )
  yield* fieldsText(summary)
  yield ''
  yield* indent(
    table('ll', [
      ...stored('version', stats?.formatVersion),
      ...stored('profile', stats?.profile),
      ...stored('items', columns?.items),
      ['tags', grouped(tags.largest.count)],
      ['count', grouped(tags.totals.count)],
      ...stored('segments', stats?.segments),
      ...stored('pending changes', stats?.pendingChanges),
      ...stored('row groups', columns?.rowGroups),
      ...stored('columns', columns?.complete === false ? 'unfinished, and not in use' : undefined),
    ]),
  )
  yield* summary.problems.messages.map(damageMark)
  if (tags.largest.count > 0) yield* tagsText(tags, !summary.isDamaged)
  for (const rows of otherTables(summary)) yield* ['', ...indent(table('lrrrrr', rows))]
}

function* fieldsText({ fields }: StoreSummary) {
  const { rows, rest } = fields.table(FIELDS_SHOWN)
  if (rows.length > 0)
    yield* ['', ...indent(table('llrrrlr', [FIELD_HEADING, ...rows.map(fieldRow)]))]
  if (rest > 0) yield `  and ${counted(rest, 'smaller field')}; --json has them all`
}

function* tagsText({ totals, largest, codecs, problems }: Summary, isComparable: boolean) {
  yield* ['', ...indent(sizeTable('size of the tags', totals.count, totals, isComparable))]
  const payload = codecs.reduce((sum, { bytes }) => sum + bytes, 0)
  const codecRows = codecs.map(({ codec, blocks, count, bytes }) => [
    codec,
    ...[blocks, count, bytes].map(grouped),
    percent(bytes / totals.bytes),
  ])
  const rest = totals.bytes - payload
  const restRow = ['(heads and directories)', '', '', grouped(rest), percent(rest / totals.bytes)]
  yield ''
  yield* indent(
    table('lrrrr', [['codec', 'blocks', 'IDs', 'bytes', 'share'], ...codecRows, restRow]),
  )

  const tagRows = largest.entries.map(({ tag, count, bytes, roaringBytes, codec }) => [
    showTag(tag),
    grouped(count),
    grouped(bytes),
    bitsPerId(bytes, count),
    roaringBytes === undefined ? '-' : grouped(roaringBytes),
    codec ?? '-',
  ])
  yield ''
  const heading = ['tag', 'count', 'bytes', 'bits per ID', 'Roaring', 'main codec']
  yield* indent(table('lrrrrl', [heading, ...tagRows]))
  const smaller = largest.count - tagRows.length
  if (smaller > 0) yield `  and ${counted(smaller, 'smaller tag')}; --json and --html have them all`
  yield* problems.messages.map(damageMark)
}

export function* setText(report: SetReport, kind: 'tag' | 'blob') {
  const { count, bytes, ids, pending, segments } = report
  const version = segments.find(({ content }) => content)?.content?.info.version
  const [min, max] = ids ? [ids.min, ids.max] : [segments[0]?.first, segments.at(-1)?.last]
  const tagRows = [
    ['segments', grouped(report.isInline ? 0 : segments.length)],
    ['pending changes', grouped(pending.length)],
  ]
  yield `${kind} ${showTag(report.name)}`
  yield* indent(
    table('ll', [
      ['version', String(version ?? '-')],
      ['count', grouped(count)],
      ['bounds', min === undefined ? '-' : `${min}..${max}`],
      ...(kind === 'tag' ? tagRows : []),
    ]),
  )
  yield ''
  yield* indent(sizeTable('size', count, { bytes, ...otherSizes(report) }, ids !== undefined))
  yield* report.problems.map(damageMark)
  if (pending.length > 0) {
    const changes = pending.map(({ type, id }) => `${type === 'add' ? '+' : '-'}${id}`)
    yield* ['', ...wrap('pending:', changes, '')]
  }
  for (const [index, segment] of segments.entries()) {
    yield ''
    if (kind === 'tag') yield segmentHeading(report, index)
    yield* segmentText(segment)
  }
}

function sizeTable(
  title: string,
  count: number,
  sizes: { bytes: number; roaringBytes?: number; rawBytes?: number },
  isComparable: boolean,
): string[] {
  const row = (label: string, bytes = 0) => [
    label,
    grouped(bytes),
    bitsPerId(bytes, count),
    sizes.bytes === 0 ? '-' : `${(bytes / sizes.bytes).toFixed(2)}x`,
  ]
  const others = [row('as Roaring', sizes.roaringBytes), row('as raw integers', sizes.rawBytes)]
  const heading = [title, 'bytes', 'bits per ID', '']
  return table('lrrr', [heading, row('as stored', sizes.bytes), ...(isComparable ? others : [])])
}

function* segmentText(segment: Segment) {
  const blocks = blocksOf(segment)
  const inBlocks = segment.content?.info.problems.filter(({ block }) => block !== undefined) ?? []
  const rows = blocks.map(({ first, last, count, density, codec, bytes }, index) => [
    String(index),
    `${first}..${last}`,
    grouped(count),
    percent(density),
    codec,
    grouped(bytes),
  ])
  const lines = table('rlrrlr', [['block', 'range', 'count', 'density', 'codec', 'bytes'], ...rows])
  if (blocks.length > 0) yield `  ${lines[0]}`
  for (const [index, block] of blocks.entries()) {
    yield `  ${lines[index + 1]}`
    for (const line of blockNotes(block)) yield `         ${line}`
    for (const problem of inBlocks) if (problem.block === index) yield damageMark(problem.message)
  }
  for (const problem of segment.problems) {
    if (!inBlocks.some(({ message }) => message === problem)) yield damageMark(problem)
  }
}

/** The other codecs that could hold a block and their bytes, the smallest first. */
export function rivalsOf({ codec, costs = {} }: BlockInfo): [codec: CodecName, bytes: number][] {
  return (Object.entries(costs) as [CodecName, number][])
    .filter(([name]) => name !== codec)
    .sort((a, b) => a[1] - b[1])
}

function blockNotes(block: BlockInfo): string[] {
  if (block.codec === 'implied') return ['its bounds and count say it all']
  const rivals = rivalsOf(block)
  const priced = (keep: (bytes: number) => boolean) =>
    rivals.filter(([, bytes]) => keep(bytes)).map(([name, bytes]) => `${name} ${bytes}`)
  const partitions = (block.partitions ?? []).map(
    ({ kind, count, bytes }) => `${kind} ${count} in ${bytes} B`,
  )
  return [
    ...wrap(
      'beat:',
      priced((bytes) => bytes >= block.bytes),
      ',',
    ),
    ...wrap(
      'smaller, but passed over for speed:',
      priced((bytes) => bytes < block.bytes),
      ',',
    ),
    ...wrap(`${counted(partitions.length, 'partition')}:`, partitions, ','),
  ]
}

function wrap(label: string, items: readonly string[], separator: string): string[] {
  const lines = items.length > 0 ? [label] : []
  for (const [index, item] of items.entries()) {
    if (lines[lines.length - 1].length + item.length > LINE_WIDTH - 10) lines.push(' ')
    lines[lines.length - 1] += ` ${item}${index < items.length - 1 ? separator : ''}`
  }
  return lines
}
