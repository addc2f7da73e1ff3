// One walk over a whole store that goes on past damage. check, backup and salvage all follow it.

import { LAST_WINDOW } from '../../blocks/block.js'
import { verifyBlocks } from '../../blocks/expand.js'
import type { IdSetError } from '../../errors.js'
import { NumberRows } from '../../numbers/rows.js'
import { Pace } from '../../pace.js'
import { BlockSet } from '../../set/block-set.js'
import type { Totals } from '../backends/backend.js'
import { isDamage, Overtaken } from '../failures.js'
import { Cache } from '../reading/cache.js'
import { headOf, type Listed, listEntries } from '../reading/listing.js'
import { TagSource } from '../reading/tag-source.js'
import { PointInTime } from '../reading/timeline.js'
import { View } from '../reading/view.js'
import { SCHEMA } from '../records/column-records.js'
import { damagedTag } from '../records/damage.js'
import type { Head } from '../records/head.js'
import { STORE_VERSION } from '../records/manifest.js'
import { decodeMetadata } from '../records/metadata.js'
import { PartKind } from '../records/part.js'
import { isKeyRecord, isNumberField, isRedundant, KEY_STATE } from '../records/tag-bytes.js'
import { type Content, isKnownName } from './content.js'
import { EVERY_WINDOW, type Fault } from './faults.js'
import { KeyAudit } from './key-audit.js'

/** The findings of one head come together: the head itself, and then its contents in order. */
export type Finding = { type: 'head'; head: Head } | { type: 'fault'; fault: Fault } | Content

const NO_CACHE = new Cache(0)
/** Where other processes write, a tag up to this size is read at one instant. */
const STEADY_TAG_BYTES = 8 * 1024 * 1024

/** A view of the same point in time that reads everything from storage. */
export const uncached = ({ state, pointInTime }: View) => new View(state, pointInTime, NO_CACHE)

/**
 * Tags come first, then number fields, keys, and the stored columns. Those have no contents to copy,
 * so only their heads are read.
 */
export async function* survey(cached: View, signal?: AbortSignal): AsyncIterable<Finding> {
  const view = uncached(cached)
  const pace = new Pace(signal)
  const found = { heads: 0, ids: 0, checksums: 0 }
  let allRead = true
  let columnsRead = true
  const audit = await KeyAudit.begin(view, pace)
  try {
    for await (const page of listEntries(view, '', signal)) {
      for (const entry of page) {
        const head = await attempt(() => readHead(view, entry))
        if (head instanceof Error) {
          const isColumn = isRedundant(entry.tag)
          if (isColumn) columnsRead = false
          else allRead = false
          yield fault(
            isColumn ? 'columns' : 'head',
            entry.tag,
            head,
            isColumn ? undefined : EVERY_WINDOW,
          )
          continue
        }
        found.heads++
        found.ids += head.size
        found.checksums = (found.checksums + (head.stamp?.checksum ?? 0)) >>> 0
        yield { type: 'head', head }
        if (isRedundant(head.tag)) continue
        if (!isKeyRecord(head.tag)) yield* surveyTag(view, head, pace)
        else {
          const content = await attempt(() => audit.read(head))
          if (content instanceof Error) yield fault('head', head.tag, content)
          else if (content) yield content
          if (pace.due()) await pace.pause()
        }
      }
    }
  } catch (error) {
    if (!isDamage(error)) throw error
    allRead = false
    yield { type: 'fault', fault: { kind: 'storage', message: error.message } }
  }
  const mismatch = allRead && (await audit.finish())
  if (mismatch)
    yield { type: 'fault', fault: { kind: 'totals', tag: KEY_STATE, message: mismatch } }
  const { totals } = view.pointInTime
  // A damaged head has been reported, and would only upset the totals a second time.
  if (totals && allRead && columnsRead && !addsUp(found, totals)) {
    const heads = view.state.manifest.version === STORE_VERSION ? 'tags' : 'heads'
    const message =
      `The last commit left ${totals.heads} ${heads} with ${totals.ids} IDs, and the ${found.heads} ` +
      `${heads} with ${found.ids} IDs that are here differ from them: a write or a record is lost`
    yield { type: 'fault', fault: { kind: 'totals', message } }
  }
}

/** Whether the store has columns, be they complete, in the making or damaged. */
export async function usesColumns(view: View): Promise<boolean> {
  const head = await attempt(() => uncached(view).head(SCHEMA))
  return head instanceof Error || !head.vacant
}

const addsUp = (a: Totals, b: Totals) =>
  a.heads === b.heads && a.checksums === b.checksums && a.ids === b.ids

/** Decodes a listed head, and also looks it up: damage to LevelDB's indexes can spoil only that. */
async function readHead(view: View, entry: Listed): Promise<Head> {
  const head = headOf(entry)
  if (!isKnownName(head.tag)) throw damagedTag(head.tag, 'it has a name that nothing can have')
  const { backend } = view.state
  if (backend.consistency.isContended) return head
  const [record] = await backend.readHeads([head.tag])
  const lookedUp = view.pointInTime.head(head.tag) ?? (record && headOf({ tag: head.tag, record }))
  if (lookedUp?.stamp?.checksum === head.stamp?.checksum) return head
  throw damagedTag(head.tag, 'looking its head up does not find the one that is listed')
}

/**
 * The contents and the faults of one tag or number field. If another process replaces a part
 * meanwhile, the walk goes on from the same window in the tag's new state.
 */
export async function* surveyTag(view: View, listed: Head, pace: Pace): AsyncIterable<Finding> {
  const position = { window: 0 }
  for (let head: Head | undefined = listed; ; head = undefined) {
    try {
      head ??= await new View(view.state, new PointInTime(), NO_CACHE).head(listed.tag)
      const steady = view.state.backend.consistency.isContended
        ? await withAllParts(view, head)
        : view
      return yield* surveyParts(steady, head, position, pace)
    } catch (error) {
      if (!(error instanceof Overtaken)) throw error
      await pace.pause()
    }
  }
}

/** A view that holds all of a tag's parts, read in one request so that no writer can come between. */
async function withAllParts({ state }: View, head: Head): Promise<View> {
  const view = new View(state, new PointInTime(), NO_CACHE)
  // Damage is left for the walk to find and report.
  await attempt(async () => {
    await view.complete([head])
    const numbers = head.partNumbers()
    if (numbers.length === 0 || (head.directory?.segmentBytes ?? 0) > STEADY_TAG_BYTES) return
    for (const [i, record] of (await view.parts(head, numbers)).entries()) {
      if (record) view.pointInTime.pinPart(numbers[i], record)
    }
  })
  return view
}

async function* surveyParts(
  view: View,
  head: Head,
  position: { window: number },
  pace: Pace,
): AsyncIterable<Finding> {
  const { tag, metadata } = head
  const completed = head.inline ? undefined : await attempt(() => view.complete([head]))
  if (completed instanceof Error) yield fault('directory', tag, completed, EVERY_WINDOW)
  const source = new TagSource(view, head)
  const { directory } = head
  for (let index = 0; index < (directory?.length ?? (head.inline ? 1 : 0)); index++) {
    const lastOwned = directory?.lastOwned(index) ?? LAST_WINDOW
    if (lastOwned < position.window) continue
    const read = isNumberField(tag) ? readNumbers : readIds
    const content = await attempt(() => read(view, head, index, position.window))
    position.window = lastOwned + 1
    if (content instanceof Error) {
      const windows = directory && {
        first: source.firstWindow(index),
        last: source.lastWindow(index),
      }
      yield fault(directory ? 'segment' : 'head', tag, content, windows ?? EVERY_WINDOW)
    } else if (content) yield content
    if (pace.due()) await pace.pause()
  }
  if (!metadata) return
  const packed = await attempt(async () => {
    const payload = await view.payload(head, metadata, PartKind.Metadata)
    decodeMetadata(tag, payload)
    return payload
  })
  yield packed instanceof Error ? fault('metadata', tag, packed) : { type: 'metadata', tag, packed }
}

/** What a segment holds from window `first` on, with the pending changes. */
async function readIds(
  view: View,
  head: Head,
  index: number,
  first: number,
): Promise<Content | false> {
  const [set] = await new TagSource(view, head).fetch([index])
  verifyBlocks(set.blocks)
  const ids = set.windows(first, LAST_WINDOW)
  return ids.size > 0 && { type: 'ids', tag: head.tag, ids }
}

async function readNumbers(
  view: View,
  head: Head,
  index: number,
  first: number,
): Promise<Content | false> {
  const [segment] = head.directory ? await view.segments(head, [index]) : []
  const [from, to] = segment ? head.pendingIn(index) : [0, head.pending.length]
  verifyBlocks(head.patch(segment?.stored ?? BlockSet.EMPTY, from, to).blocks)
  const stored = segment?.numbers?.toRows() ?? NumberRows.NONE
  const rows = stored.after(head.pending.rows(from, to)).windows(first, LAST_WINDOW)
  return rows.length > 0 && { type: 'numbers', tag: head.tag, rows }
}

function fault(
  kind: Fault['kind'],
  tag: string,
  error: Error,
  windows?: Fault['windows'],
): Finding {
  return { type: 'fault', fault: { kind, tag, windows, message: error.message } }
}

/** Returns damage rather than throwing it. */
export async function attempt<T>(work: () => T | Promise<T>): Promise<T | IdSetError> {
  try {
    return await work()
  } catch (error) {
    if (isDamage(error)) return error
    throw error
  }
}
