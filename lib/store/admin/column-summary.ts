// The records of the stored columns, one by one and in sum, for the command's dump. Both go on past
// damage. They read each record by itself: only `check` compares the columns with the tags.
import { Chunk } from '../../numbers/chunk.js'
import { Pace } from '../../pace.js'
import { decodeGroupPart } from '../columns/table.js'
import { attempt, surveyTag, uncached } from '../maintenance/survey.js'
import type { Reader } from '../reader.js'
import { headOf, listEntries } from '../reading/listing.js'
import type { View } from '../reading/view.js'
import { parseColumnName } from '../records/column-records.js'
import { DictionaryState } from '../records/dictionary.js'
import type { Head } from '../records/head.js'
import { blame } from '../records/head-record.js'
import { checkPart, PartKind, type PartRef, partPayload } from '../records/part.js'
import { isRun, RowGroup } from '../records/row-group.js'
import { OTHER_NUMBERS, OTHER_TAGS, Phase, Schema } from '../records/schema.js'
import { ALL_IDS, COLUMNS_PREFIX } from '../records/tag-bytes.js'
import { bytesOf } from './summaries.js'

/** A head under one of the columns' names, with its parts. */
export interface StoredRecord {
  name: string
  /** As it is stored, damaged or not. */
  record: Uint8Array | undefined
  /** Undefined if it is damaged. */
  head: Head | undefined
  /** Those of the head and of all its parts. */
  bytes: number
  /** A row group's chunks, and its list of rows, which has no column. */
  parts: { column: number | undefined; bytes: number; record: Uint8Array | undefined }[]
  problems: string[]
}

export interface ColumnDescription {
  number: number
  /** `tags` and `numbers` are the two shared columns. A `field` has its name in `field`. */
  holds?: 'field' | 'tags' | 'numbers'
  field?: string
  values: number
  dictionaryBytes: number
  chunks: number
  chunkBytes: number
  pendingChanges: number
}

export interface ColumnsDescription {
  /** False while they are being made, and if the schema is damaged. Nothing reads them then. */
  complete: boolean
  /** The IDs that have a tag or a number. Absent unless the columns are complete. */
  items?: number
  /** Those of all the records, the set of all IDs included. */
  bytes: number
  rowGroups: number
  columns: ColumnDescription[]
  /** The bare tags and number fields that are in no column. */
  probed: ReadonlySet<string>
  problems: string[]
}

/** The schema, the dictionaries, the row groups, and last the set of all IDs. */
export function readColumnRecords<Id extends number | bigint, Set>(
  store: Reader<Id, Set, string>,
  signal?: AbortSignal,
): AsyncIterable<StoredRecord> {
  return store.stream(async function* (cached) {
    const view = uncached(cached)
    const pace = new Pace(signal)
    for (const prefix of [COLUMNS_PREFIX, ALL_IDS]) {
      for await (const page of listEntries(view, prefix, signal)) {
        for (const entry of page) {
          const own = { name: entry.tag, record: 'record' in entry ? entry.record : undefined }
          const head = await attempt(() => headOf(entry))
          if (head instanceof Error) {
            yield {
              ...own,
              head: undefined,
              bytes: bytesOf(entry),
              parts: [],
              problems: [head.message],
            }
            continue
          }
          const again = async (newer: View) => withParts(newer, await newer.head(own.name), pace)
          const found = await withParts(view, head, pace).catch((error) => view.retry(error, again))
          yield { ...own, ...found }
          if (pace.due()) await pace.pause()
        }
      }
    }
  })
}

async function withParts(view: View, head: Head, pace: Pace) {
  const { tag, columnRecord: group } = head
  const parts: StoredRecord['parts'] = []
  const problems: string[] = []
  const read = async (column: number | undefined, ref: PartRef) => {
    const part: StoredRecord['parts'][number] = { column, bytes: ref.bytes, record: undefined }
    const damage = await attempt(async () => {
      part.record = (await view.parts(head, [ref.number]))[0]
      const kind = column === undefined ? PartKind.Segment : PartKind.Chunk
      const payload = partPayload(checkPart(tag, ref, kind, part.record))
      try {
        const decoded = decodeGroupPart(kind, payload)
        if (decoded instanceof Chunk) decoded.pairs()
      } catch (error) {
        throw blame(tag, error)
      }
    })
    parts.push(part)
    if (damage) problems.push(damage.message)
  }
  if (group instanceof RowGroup) {
    if (group.rows && !isRun(group.rows)) await read(undefined, group.rows)
    for (const [column, ref] of group.chunks) await read(column, ref)
  } else if (tag === ALL_IDS) {
    for await (const finding of surveyTag(view, head, pace)) {
      if (finding.type === 'fault') problems.push(finding.fault.message)
    }
  }
  const segmentBytes = (head.directory?.segmentBytes ?? 0) + (head.directoryPart?.bytes ?? 0)
  const bytes = parts.reduce((sum, part) => sum + part.bytes, head.recordBytes + segmentBytes)
  return { head, bytes, parts, problems }
}

/** Undefined if the store has no records of columns. It reads them all. */
export async function describeColumns<Id extends number | bigint, Set>(
  store: Reader<Id, Set, string>,
  signal?: AbortSignal,
): Promise<ColumnsDescription | undefined> {
  const columns = new Map<number, ColumnDescription>()
  const columnAt = (number: number) => {
    const blank = { values: 0, dictionaryBytes: 0, chunks: 0, chunkBytes: 0, pendingChanges: 0 }
    const column = columns.get(number) ?? { number, ...roleOf(number, schema), ...blank }
    columns.set(number, column)
    return column
  }
  let schema = new Schema()
  let items: number | undefined = 0
  const sum = { bytes: 0, rowGroups: 0, problems: [] as string[] }
  for await (const { name, head, bytes, parts, problems } of readColumnRecords(store, signal)) {
    sum.bytes += bytes
    sum.problems.push(...problems)
    const [place, record] = [parseColumnName(name), head?.columnRecord]
    if (name === ALL_IDS) items = head?.size
    if (record instanceof Schema) schema = record
    if (place?.kind === 'row group') sum.rowGroups++
    if (place && place.column >= 0) {
      columnAt(place.column).dictionaryBytes += bytes
      if (record instanceof DictionaryState) columnAt(place.column).values = record.count
    }
    for (const { column, bytes } of parts) {
      if (column === undefined) continue
      columnAt(column).chunks++
      columnAt(column).chunkBytes += bytes
    }
    for (let i = 0; record instanceof RowGroup && i < record.flips.length; i++) {
      columnAt(record.flips.column(i)).pendingChanges++
    }
  }
  if (sum.bytes === 0 && sum.problems.length === 0) return undefined
  const complete = schema.phase === Phase.Complete
  const known = complete && items !== undefined ? { items } : {}
  return { complete, ...known, ...sum, columns: [...columns.values()], probed: schema.probed }
}

function roleOf(number: number, schema: Schema): Pick<ColumnDescription, 'holds' | 'field'> {
  if (number === OTHER_TAGS) return { holds: 'tags' }
  if (number === OTHER_NUMBERS) return { holds: 'numbers' }
  const [stem] = [...schema.columns].find(([, column]) => column === number) ?? []
  return stem === undefined ? {} : { holds: 'field', field: stem.slice(0, -1) }
}
