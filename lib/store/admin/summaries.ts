// Number fields and keys in sum, for the command's dump and stats. Both go on past damage.
import { Pace } from '../../pace.js'
import { KeyAudit } from '../maintenance/key-audit.js'
import { attempt, surveyTag, uncached } from '../maintenance/survey.js'
import type { Reader } from '../reader.js'
import { headOf, type Listed, listEntries } from '../reading/listing.js'
import type { View } from '../reading/view.js'
import {
  BLANK,
  KEY_NODE_PREFIX,
  KEY_PAGE_PREFIX,
  KEY_STATE,
  NUMBERS_PREFIX,
} from '../records/tag-bytes.js'

/** Counting different numbers takes memory for each, so it stops above this many. */
export const MOST_DISTINCT = 100_000

export interface NumberFieldDescription {
  field: string
  /** The numbers that could be read, and the least and the greatest of them. */
  count: number
  min?: number
  max?: number
  /** How many different numbers it has. Absent above MOST_DISTINCT. */
  distinct?: number
  segments: number
  pendingChanges: number
  bytes: number
  problems: string[]
}

export interface KeysDescription {
  count: number
  /** The ID that the next new key gets. */
  nextId: number
  /** The records that hold the keys, and those of the index that finds them. */
  pages: number
  pageBytes: number
  nodes: number
  indexBytes: number
  /** Those of all the records of keys. */
  bytes: number
  problems: string[]
}

/** Every number field, in the order of their names' UTF-8 bytes. It reads all the numbers. */
export function describeNumberFields<Id extends number | bigint, Set>(
  store: Reader<Id, Set, string>,
  signal?: AbortSignal,
): AsyncIterable<NumberFieldDescription> {
  return store.stream(async function* (cached) {
    const view = uncached(cached)
    const pace = new Pace(signal)
    for await (const page of listEntries(view, NUMBERS_PREFIX, signal)) {
      for (const entry of page)
        if (entry.tag !== BLANK) yield await describeField(view, entry, pace)
    }
  })
}

/** The library's own number field, which lists the items without values. Undefined if there are none. */
export function describeBlankItems<Id extends number | bigint, Set>(
  store: Reader<Id, Set, string>,
  signal?: AbortSignal,
): Promise<NumberFieldDescription | undefined> {
  return store.read(async (cached) => {
    const view = uncached(cached)
    for await (const page of listEntries(view, BLANK, signal)) {
      if (page[0]?.tag === BLANK) return describeField(view, page[0], new Pace(signal))
    }
    return undefined
  })
}

/** Those of a field's numbers that can be read, a segment at a time. */
export function readableNumbers<Id extends number | bigint, Set>(
  store: Reader<Id, Set, string>,
  field: string,
  signal?: AbortSignal,
): AsyncIterable<Float64Array> {
  return store.stream(async function* (cached) {
    const view = uncached(cached)
    const head = await attempt(() => view.head(NUMBERS_PREFIX + field))
    if (head instanceof Error) return
    for await (const finding of surveyTag(view, head, new Pace(signal))) {
      if (finding.type === 'numbers') yield finding.rows.values
    }
  })
}

async function describeField(view: View, entry: Listed, pace: Pace) {
  const blank = { count: 0, segments: 0, pendingChanges: 0, bytes: bytesOf(entry) }
  const found: NumberFieldDescription = { field: entry.tag.slice(1), ...blank, problems: [] }
  const head = await attempt(() => headOf(entry))
  if (head instanceof Error) return { ...found, distinct: 0, problems: [head.message] }
  let [min, max] = [Infinity, -Infinity]
  const seen = new Set<number>()
  for await (const finding of surveyTag(view, head, pace)) {
    if (finding.type === 'fault') found.problems.push(finding.fault.message)
    if (finding.type !== 'numbers') continue
    found.count += finding.rows.length
    for (const value of finding.rows.values) {
      if (value < min) min = value
      if (value > max) max = value
      if (seen.size <= MOST_DISTINCT) seen.add(value)
    }
  }
  if (seen.size <= MOST_DISTINCT) found.distinct = seen.size
  found.segments = head.directory?.length ?? 0
  found.pendingChanges = head.pending.length
  found.bytes += (head.directory?.segmentBytes ?? 0) + (head.directoryPart?.bytes ?? 0)
  return found.count > 0 ? { ...found, min, max } : found
}

/** The length of a listed head's record. */
export const bytesOf = (entry: Listed) =>
  'record' in entry ? entry.record.length : entry.recordBytes

/** Undefined if the store has never had a key. It reads all the keys. */
export function describeKeys<Id extends number | bigint, Set>(
  store: Reader<Id, Set, string>,
  signal?: AbortSignal,
): Promise<KeysDescription | undefined> {
  return store.read(async (cached) => {
    const view = uncached(cached)
    const pace = new Pace(signal)
    const audit = await KeyAudit.begin(view, pace)
    const problems: string[] = []
    const counters = { count: 0, nextId: 0 }
    const walk = async (prefix: string) => {
      const sum = { records: 0, bytes: 0 }
      for await (const page of listEntries(view, prefix, signal)) {
        for (const entry of page) {
          sum.records++
          sum.bytes += bytesOf(entry)
          const content = await attempt(() => audit.read(headOf(entry)))
          if (content instanceof Error) problems.push(content.message)
          else if (content?.type === 'keys') counters.count += content.page.count()
          else if (content?.type === 'nextId') counters.nextId = content.next
          if (pace.due()) await pace.pause()
        }
      }
      return sum
    }
    const state = await walk(KEY_STATE)
    const { records: pages, bytes: pageBytes } = await walk(KEY_PAGE_PREFIX)
    const { records: nodes, bytes: indexBytes } = await walk(KEY_NODE_PREFIX)
    if (state.records + pages + nodes === 0) return undefined
    const bytes = state.bytes + pageBytes + indexBytes
    const mismatch = problems.length === 0 && (await audit.finish())
    if (mismatch) problems.push(mismatch)
    return { ...counters, pages, pageBytes, nodes, indexBytes, bytes, problems }
  })
}
