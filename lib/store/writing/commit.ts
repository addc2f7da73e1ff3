// Moves the store from one state to the next, for our own commits and for other writers'. The order
// matters: first keep what open readers still need, then write, and then update the cache.
import { Pace } from '../../pace.js'
import type { Conditions, ForeignChange, PartRecord, Replica } from '../backends/backend.js'
import { isDamage } from '../failures.js'
import { type HeadChange, noteCommit } from '../reading/journal.js'
import type { StoreState } from '../reading/state.js'
import { patchAhead } from '../reading/tag-source.js'
import { PointInTime, Undo } from '../reading/timeline.js'
import { patchTotals } from '../reading/totals.js'
import { isVersionOf, View } from '../reading/view.js'
import { ChangedTags } from '../reading/watchers.js'
import { ownBytes } from '../records/fields.js'
import { Head } from '../records/head.js'
import { attachDirectory, decodeHead } from '../records/head-record.js'
import { versionFor } from '../records/manifest.js'
import { holdsValues, isReserved } from '../records/tag-bytes.js'
import { CACHED_HEADS } from './limits.js'
import type { Transaction } from './transaction.js'

const READ_PARTS = 64
const NONE: readonly never[] = []
/** A commit of up to this many heads applies their pending changes for the readers, ahead of need. */
const PATCHED_HEADS = 64

/** The parts that a commit adds to one tag, if they are at hand, and the numbers of those it deletes. */
interface PartChanges {
  readonly tag: string
  readonly puts?: readonly PartRecord[]
  readonly drops: readonly number[]
}

/** Writes a transaction out, and resolves to the tags that another writer changed first. */
export async function commit(
  state: StoreState,
  tx: Transaction,
  conditions?: Conditions,
): Promise<readonly string[]> {
  const { backend } = state
  const { changes, also } = tx
  if (changes.length === 0 && also.length === 0 && !conditions?.unchanged.length) return NONE
  let { version } = state.manifest
  for (const { tag } of changes) version = Math.max(version, versionFor(tag))
  const manifest = version > state.manifest.version ? { ...state.manifest, version } : undefined

  const reported = conditions && new ChangedTags(state.watchers)
  const write = async () => {
    const conflicts = await backend.commit({ changes, also, manifest, conditions })
    if (conflicts.length > 0) return conflicts
    if (manifest) state.manifest = manifest
    tx.keyWriter?.committed()
    // A server's change feed can report this commit, and later ones, before the reply comes. The cache
    // is then ahead of us for those tags, and must not be set back.
    const news = reported ? changes.filter(({ tag }) => !reported.has(tag)) : changes
    publish(state, news, (tag) => [tx.before.get(tag), tx.after.get(tag) as Head])
    return conflicts
  }
  if (!reported) return keepingHistory(state, tx.before, changes, write)
  return write().finally(() => reported.stop())
}

/** What a backend calls when it learns of another writer's commits. */
export function replicaOf(state: StoreState): Replica {
  const { cache } = state
  const publishForeign = (
    changes: readonly ForeignChange[],
    before: (tag: string) => Head | undefined,
  ) => {
    publish(state, changes, (tag, index) => [before(tag), foreignHead(changes[index], before(tag))])
  }
  return {
    async applyCommit(changes, write) {
      const before = await currentHeads(state, changes)
      await keepingHistory(state, before, changes, async () => {
        await write()
        publishForeign(changes, (tag) => before.get(tag))
      })
    },
    async noteChanges(changes) {
      const isNews = ({ tag, record }: ForeignChange) => !isVersionOf(cache.peek<Head>(tag), record)
      const fetched = await Promise.all(changes.filter(isNews).map((one) => withParts(state, one)))
      const news = fetched.filter(isNews)
      if (news.length > 0) publishForeign(news, (tag) => cache.peek<Head>(tag))
    },
    forgetAll: () => state.forgetAll(),
    startOver(cause) {
      state.timeline.failHeld(cause)
      state.forgetAll()
    },
    setManifest(manifest) {
      state.manifest = manifest
    },
  }
}

/**
 * Shows a commit to this process: starts a new version, tells the watchers, and updates the cache.
 * `headsOf` gives undefined for a new head that cannot be read, and then the whole cache is emptied.
 */
function publish(
  state: StoreState,
  changes: readonly PartChanges[],
  headsOf: (tag: string, index: number) => [before: Head | undefined, after: Head | undefined],
): void {
  const { cache, timeline } = state
  const version = timeline.advance()
  const published: HeadChange[] = []
  changes.forEach(({ tag, puts = NONE }, index) => {
    const [before, after] = headsOf(tag, index)
    for (const watcher of state.watchers) watcher.changed(tag, before)
    if (after) published.push({ before, after, puts })
  })
  if (published.length < changes.length) {
    state.forgetAll()
    return
  }
  noteCommit(cache, version, published)
  patchTotals(cache, published)
  for (const { drops } of changes) for (const number of drops) cache.delete(number)
  for (const { after } of published) {
    const keep = after.isComplete && (changes.length <= CACHED_HEADS || cache.peek(after.tag))
    if (keep) cache.set(after.tag, after)
    else cache.delete(after.tag)
  }
  if (published.length > PATCHED_HEADS) return
  for (const { before, after } of published) {
    if (before?.isRead && after.isComplete && !isReserved(after.tag)) patchAhead(cache, after)
  }
}

/** Runs `write`, after copying what it will replace for the calls, cursors and snapshots that are open. */
async function keepingHistory<T>(
  state: StoreState,
  before: ReadonlyMap<string, Head>,
  changes: readonly PartChanges[],
  write: () => Promise<T>,
): Promise<T> {
  const { timeline } = state
  const undo = new Undo(before, changes)
  if (!undo.parts && timeline.watched) undo.parts = await readDropped(state, changes)
  return await timeline.during(undo, write)
}

/** The records of the parts that the changes will delete, by number. */
async function readDropped({ backend }: StoreState, changes: readonly PartChanges[]) {
  const parts = new Map<number, Uint8Array>()
  const pace = new Pace()
  for (const { tag, drops } of changes) {
    for (let at = 0; at < drops.length; at += READ_PARTS) {
      const numbers = drops.slice(at, at + READ_PARTS)
      try {
        for (const [i, record] of (await backend.readParts(tag, numbers)).entries()) {
          if (record) parts.set(numbers[i], record)
        }
      } catch (error) {
        // A damaged part can still be dropped; a reader will find it missing, and say so.
        if (!isDamage(error)) throw error
      }
      if (pace.due()) await pace.pause()
    }
  }
  return parts
}

/** The heads that the changes will replace. One that is damaged carries its error. */
async function currentHeads(state: StoreState, changes: readonly ForeignChange[]) {
  const view = new View(state, new PointInTime())
  const heads = new Map<string, Head>()
  const pace = new Pace()
  for (const { tag } of changes) {
    try {
      heads.set(tag, (await view.heads([tag], false))[0])
    } catch (error) {
      if (!isDamage(error)) throw error
      heads.set(tag, Object.assign(new Head(tag), { damage: error }))
    }
    if (pace.due()) await pace.pause()
  }
  return heads
}

/**
 * Completes a change of which a feed gave only the new head. Comparing that with the cached head tells
 * which parts are gone. If the cache had those, the new ones will be wanted too, and are fetched now.
 */
async function withParts(state: StoreState, change: ForeignChange): Promise<ForeignChange> {
  const { backend, cache } = state
  const { tag } = change
  const before = cache.peek<Head>(tag)
  let after = before && foreignHead(change, before)
  if (!before || !after) return change
  const puts: PartRecord[] = []
  const fetch = async (numbers: number[]) => {
    for (const [i, record] of (await backend.readParts(tag, numbers)).entries()) {
      if (record) puts.push({ number: numbers[i], record })
    }
  }
  if (!after.isComplete && after.directoryPart) {
    await fetch([after.directoryPart.number])
    after = foreignHead({ ...change, puts }, before)
  }
  if (!after?.isComplete) return change
  const unused = new Set(before.partNumbers())
  const { directoryPart, metadata } = after
  const added = after
    .partNumbers()
    .filter((number) => !unused.delete(number))
    .filter((number) => number !== directoryPart?.number && number !== metadata?.number)
  const drops = [...unused]
  const wasInUse = before.inline !== undefined || drops.some((number) => cache.peek(number))
  if (wasInUse && holdsValues(tag) && added.length <= READ_PARTS) await fetch(added)
  return { ...change, puts, drops }
}

/**
 * The head that another writer stored, with its directory if that is at hand. Undefined if it is
 * damaged, which is left for the call that needs it to report.
 */
function foreignHead({ tag, record, puts }: ForeignChange, before: Head | undefined) {
  if (!record) return new Head(tag)
  try {
    const head = decodeHead(tag, ownBytes(record))
    const ref = head.directoryPart
    const put = ref && puts?.find(({ number }) => number === ref.number)
    if (put) return attachDirectory(head, ownBytes(put.record))
    const known = before?.directoryPart
    if (ref && ref.number === known?.number && ref.checksum === known.checksum) {
      head.directory = before?.directory
    }
    return head
  } catch {
    return undefined
  }
}
