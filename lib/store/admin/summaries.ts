// Number fields and keys in sum, for the command's dump and stats. Both go on past damage.
import { Pace } from '../../pace.js'
import { KeyAudit } from '../maintenance/key-audit.js'
import { attempt, surveyTag, uncached } from '../maintenance/survey.js'
import type { Reader } from '../reader.js'
import { headOf, type Listed, listEntries } from '../reading/listing.js'
import type { View } from '../reading/view.js'
import {
  KEY_NODE_PREFIX,
  KEY_PAGE_PREFIX,
  KEY_STATE,
  NUMBERS_PREFIX,
} from '../records/tag-bytes.js'

export interface NumberFieldDescription {
  field: string
  /** The numbers that could be read, and the least and the greatest of them. */
  count: number
  min?: number
  max?: number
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
      for (const entry of page) yield await describeField(view, entry, pace)
    }
  })
}

async function describeField(view: View, entry: Listed, pace: Pace) {
  const blank = { count: 0, segments: 0, pendingChanges: 0, bytes: bytesOf(entry) }
  const found: NumberFieldDescription = { field: entry.tag.slice(1), ...blank, problems: [] }
  const head = await attempt(() => headOf(entry))
  if (head instanceof Error) return { ...found, problems: [head.message] }
  let [min, max] = [Infinity, -Infinity]
  for await (const finding of surveyTag(view, head, pace)) {
    if (finding.type === 'fault') found.problems.push(finding.fault.message)
    if (finding.type !== 'numbers') continue
    found.count += finding.rows.length
    for (const value of finding.rows.values) {
      if (value < min) min = value
      if (value > max) max = value
    }
  }
  found.segments = head.directory?.length ?? 0
  found.pendingChanges = head.pending.length
  found.bytes += (head.directory?.segmentBytes ?? 0) + (head.directoryPart?.bytes ?? 0)
  return found.count > 0 ? { ...found, min, max } : found
}

const bytesOf = (entry: Listed) => ('record' in entry ? entry.record.length : entry.recordBytes)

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
    const mismatch = problems.length === 0 && (await audit.finish())
    if (mismatch) problems.push(mismatch)
    return { ...counters, pages, pageBytes, nodes, indexBytes, problems }
  })
}
