// Names the fields of the columns' records, for `idset dump --hex`, in the words of
// format-spec/columns.md. Like head-anatomy.ts, it checks nothing.
import type { Field } from '../../blob/anatomy.js'
import { Layout } from '../../numbers/chunk.js'
import { GROUP } from '../../numbers/sequence.js'
import { parseColumnName } from './column-records.js'
import { PAGE_ORDINALS } from './dictionary.js'
import { Labeller } from './labeller.js'
import { PartKind } from './part.js'
import { RowsKind } from './row-group.js'
import { Phase } from './schema.js'
import { SEAL_BYTES } from './seal.js'
import { ALL_IDS, BLANK, decodeTag, isNumberField } from './tag-bytes.js'

const PHASES = ['clearing', 'numbering', 'filling', 'complete']
const ROWS = ['none', 'a run', 'a list']
/** Each layout's name, and then those of its sequences. */
const LAYOUTS = {
  [Layout.Cells]: ['cells', 'cells'],
  [Layout.Lists]: ['lists', 'ends', 'ordinals'],
  [Layout.Pairs]: ['pairs', 'slots', 'ordinals'],
}

/** What the head of this name is. */
export function titleOf(name: string): string {
  const place = parseColumnName(name)
  if (!place) return name === ALL_IDS ? 'all IDs' : `record ${JSON.stringify(name.slice(1))}`
  if (place.kind === 'row group') return `row group at window ${place.window}`
  if (place.kind === 'schema') return 'schema'
  const page = place.kind === 'page' ? `, page ${place.page}` : ''
  return `dictionary of column ${place.column}${page}`
}

/** Labels what follows a head's generation, and returns the label for the rest. */
export function labelColumnPayload(name: string, reader: Labeller): string {
  const place = parseColumnName(name)
  if (place?.kind === 'schema') labelSchema(reader)
  else if (place?.kind === 'page') labelPage(reader, place.page)
  else if (place?.kind === 'row group') labelRowGroup(reader)
  else if (place) {
    reader.integer('values')
    reader.integer('pages')
    return 'a bit for each page that is full'
  }
  return 'unexpected bytes'
}

function readName(reader: Labeller): string {
  const name = decodeTag(reader.bytes(reader.varint()))
  if (name === BLANK) return 'the items without values'
  return isNumberField(name)
    ? `number field ${JSON.stringify(name.slice(1))}`
    : JSON.stringify(name)
}

function labelSchema(reader: Labeller): void {
  const phase = reader.u8()
  reader.label(`phase: ${PHASES[phase] ?? 'unknown'}`)
  reader.integer('overflowed', 1)
  if (phase === Phase.Numbering) reader.label(`numbered through ${readName(reader)}`)
  if (phase === Phase.Filling) reader.integer('filled below window')
  for (let left = reader.integer('stems'); left > 0; left--) {
    reader.label(`column ${reader.u8()} has ${readName(reader)}`)
  }
  for (let left = reader.integer('probed names'); left > 0; left--) reader.label(readName(reader))
  for (let window = -1; reader.remaining > 0; ) {
    window += 1 + reader.varint()
    reader.label(`a row group at window ${window}`)
  }
}

function labelPage(reader: Labeller, page: number): void {
  const count = reader.integer('values', 2)
  const list = (label: string) => {
    const numbers = Array.from({ length: count }, () => Number(reader.unsigned(2)))
    reader.label(label)
    return numbers
  }
  const [shifts, lengths] = [list('the shift of each'), list('the length of each')]
  for (const [rank, length] of lengths.entries()) {
    const ordinal = page * PAGE_ORDINALS + ((rank + shifts[rank]) % PAGE_ORDINALS)
    reader.label(`ordinal ${ordinal}: ${JSON.stringify(decodeTag(reader.bytes(length)))}`)
  }
}

function labelRowGroup(reader: Labeller): void {
  const kind = reader.u8()
  reader.label(`rows: ${ROWS[kind] ?? 'unknown'}`)
  if (kind === RowsKind.Listed) reader.reference('rows')
  if (kind === RowsKind.Run) {
    reader.integer('rows: window')
    reader.integer('rows: count')
  }
  for (let left = reader.integer('chunks'); left > 0; left--) {
    reader.reference(`column ${reader.integer('a chunk of column', 1)}`)
  }
  while (reader.remaining > 0) {
    const [column, id, change] = [1, 8, 4].map((bytes) => reader.unsigned(bytes))
    const verb = change & 1n ? 'gains' : 'loses'
    reader.label(`column ${column}: ID ${id} ${verb} ordinal ${change >> 1n}`)
  }
}

/** Fields that cover every byte of a row group's part, in order. */
export function labelGroupPart(record: Uint8Array): Field[] {
  return Labeller.run(record, (reader) => {
    const kind = reader.u8()
    if (kind !== PartKind.Chunk) {
      reader.label(kind === PartKind.Segment ? 'kind: segment' : 'kind: unknown')
      return 'body: the IDs'
    }
    reader.label('kind: chunk')
    const [layout, ...sequences] = LAYOUTS[record[record.length - SEAL_BYTES - 1] as Layout] ?? []
    if (layout === undefined) return 'unreadable'
    for (const name of sequences) labelSequence(reader, name)
    for (const name of ['size', 'least ordinal', 'greatest ordinal']) reader.integer(name, 4)
    reader.u8()
    reader.label(`layout: ${layout}`)
    return 'unexpected bytes'
  })
}

function labelSequence(reader: Labeller, name: string): void {
  const widths: number[] = []
  for (let left = reader.integer(`${name}: groups`, 4), before = 0; left > 0; left--) {
    const [base, sum] = [reader.u32(), reader.u32()]
    reader.label(`${name}: group ${widths.length} has base ${base}, width ${sum - before}`)
    widths.push(Math.max(0, sum - before))
    before = sum
  }
  for (const [group, width] of widths.entries()) {
    reader.bytes((width * GROUP) / 8)
    reader.label(`${name}: the offsets of group ${group}`)
  }
}
