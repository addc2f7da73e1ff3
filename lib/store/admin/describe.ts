// A tag's records as they are stored, for the command's dump.
import { type Blocks, LAST_LOW, wideId } from '../../blocks/block.js'
import { checkTag } from '../../query/tag.js'
import { attempt, uncached } from '../maintenance/survey.js'
import type { Reader } from '../reader.js'
import { headOf, listEntries } from '../reading/listing.js'
import type { View } from '../reading/view.js'
import type { SegmentEntry } from '../records/directory.js'
import type { Head, Inline } from '../records/head.js'
import { decodeHead } from '../records/head-record.js'
import { PartKind, partPayload } from '../records/part.js'
import { sealed } from '../records/seal.js'
import { decodeSegment } from '../records/segment.js'
import { isReserved } from '../records/tag-bytes.js'

export interface TagDescription {
  tag: string
  headBytes: number
  /** The head as it is stored, damaged or not. Only `describeTag` gives it. */
  headRecord?: Uint8Array
  /** Unknown when the head is damaged. */
  generation?: number
  size?: number
  layout: 'inline' | 'segmented' | 'unknown'
  /** 0 unless the directory is a record of its own. */
  directoryBytes: number
  metadataBytes: number
  pending: { type: 'add' | 'remove'; id: bigint }[]
  segments: SegmentDescription[]
  problems: string[]
}

export interface SegmentDescription {
  /** Absent for IDs that are in the head. */
  number?: number
  first: bigint
  last: bigint
  count: number
  bytes: number
  /** As an ordinary blob, without the pending changes. That of a damaged segment is damaged too. */
  blob?: Uint8Array
  problem?: string
}

/** A tag's records as they are stored, going on past damage. Undefined if there is no such tag. */
export function describeTag<Id extends number | bigint, Set>(
  store: Reader<Id, Set>,
  tag: string,
): Promise<TagDescription | undefined> {
  return store.read(async (cached) => {
    const view = uncached(cached)
    await view.settle()
    let headRecord: Uint8Array | undefined
    const head = await attempt(async () => {
      const [record] = await view.state.backend.readHeads([checkTag(tag)])
      const replaced = view.pointInTime.head(tag)
      if (!replaced) headRecord = record
      return replaced ?? (record && decodeHead(tag, record))
    })
    if (head instanceof Error) {
      return { ...describeUnreadable(tag, headRecord?.length ?? 0, head), headRecord }
    }
    return head?.stamp && { ...(await describeHead(view, head)), headRecord }
  })
}

/** Every tag that has a head, even if only for its metadata, in the order of their UTF-8 bytes. */
export function describeTags<Id extends number | bigint, Set>(
  store: Reader<Id, Set>,
): AsyncIterable<TagDescription> {
  return store.stream(async function* (cached) {
    const view = uncached(cached)
    for await (const page of listEntries(view, '')) {
      for (const entry of page) {
        if (isReserved(entry.tag)) return
        const head = await attempt(() => headOf(entry))
        if (head instanceof Error) {
          yield describeUnreadable(entry.tag, 'record' in entry ? entry.record.length : 0, head)
        } else {
          yield describeHead(view, head).catch((error) =>
            view.retry(error, async (newer) => describeHead(newer, await newer.head(head.tag))),
          )
        }
      }
    }
  })
}

function describeUnreadable(tag: string, headBytes: number, damage: Error): TagDescription {
  const blank = { directoryBytes: 0, metadataBytes: 0, pending: [], segments: [] }
  return { tag, headBytes, layout: 'unknown', ...blank, problems: [damage.message] }
}

async function describeHead(view: View, head: Head): Promise<TagDescription> {
  const { pending, metadata } = head
  const outcomes: unknown[] = [await attempt(() => view.complete([head]))]
  if (metadata) outcomes.push(await attempt(() => view.payload(head, metadata, PartKind.Metadata)))
  const segments = head.inline ? describeInline(head.inline) : []
  for (let i = 0; head.directory && i < head.directory.length; i++) {
    segments.push(await describeSegment(view, head, head.directory.entry(i)))
  }
  return {
    tag: head.tag,
    headBytes: head.recordBytes,
    generation: head.stamp?.generation,
    size: head.size,
    layout: head.inline ? 'inline' : 'segmented',
    directoryBytes: head.directoryPart?.bytes ?? 0,
    metadataBytes: metadata?.bytes ?? 0,
    pending: Array.from({ length: pending.length }, (_, i) => ({
      type: pending.keeps(i) ? 'add' : 'remove',
      id: wideId(pending.window(i), pending.low(i)),
    })),
    segments,
    problems: outcomes.flatMap((outcome) => (outcome instanceof Error ? [outcome.message] : [])),
  }
}

function describeInline({ blocks: set, body }: Inline): SegmentDescription[] {
  if (set.size === 0) return []
  return [{ ...boundsOf(set.blocks), count: set.size, bytes: body.length, blob: blobOf(body) }]
}

async function describeSegment(
  view: View,
  head: Head,
  entry: SegmentEntry,
): Promise<SegmentDescription> {
  const { number, count, bytes } = entry
  let record: Uint8Array | undefined
  const set = await attempt(async () => {
    record = (await view.parts(head, [number]))[0]
    return decodeSegment(head.tag, entry, record).stored
  })
  if (set instanceof Error) {
    const bounds = { first: wideId(entry.firstWindow, 0), last: wideId(entry.lastWindow, LAST_LOW) }
    return { number, ...bounds, count, bytes, blob: record, problem: set.message }
  }
  const blob = blobOf(partPayload(record as Uint8Array))
  return { number, ...boundsOf(set.blocks), count, bytes, blob }
}

function boundsOf(blocks: Blocks) {
  const [first, last] = [blocks[0], blocks[blocks.length - 1]]
  return {
    first: wideId(first.firstWindow, first.firstLow),
    last: wideId(last.lastWindow, last.lastLow),
  }
}

function blobOf(body: Uint8Array): Uint8Array {
  const front = new Uint8Array(1 + body.length)
  front[0] = PartKind.Segment
  front.set(body, 1)
  return sealed(front, 0)
}
