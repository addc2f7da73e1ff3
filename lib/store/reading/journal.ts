// A list of what the latest commits did to tags and number fields. Unions and in-memory columns are
// each true of one commit, and ../columns/derived.ts uses this list to patch them for a call that
// reads another. It is an entry of the cache, made when first needed and dropped when nobody reads it.

import { partitionPoint } from '../../search.js'
import { windowOfWords, wordsOf } from '../../set/words.js'
import type { PartRecord } from '../backends/backend.js'
import { isDamage } from '../failures.js'
import { differenceOf, ownSegments } from '../records/difference.js'
import type { Directory } from '../records/directory.js'
import type { Head } from '../records/head.js'
import { decodeSegment, type Segment } from '../records/segment.js'
import { detachedTag, hasPrefix, holdsValues } from '../records/tag-bytes.js'
import { type Cache, derivedKey } from './cache.js'

const KEY = derivedKey('journal')
const CACHE_SHARE = 1 / 16
const ENTRY_BYTES = 192
const FLIP_BYTES = 32
/** A commit that changes more heads than this discards the journal. */
const MOST_HEADS = 2048
/** A head's change of more IDs than this, or of more segments than the next, is noted as unknown. */
const MOST_FLIPS = 8192
const MOST_SEGMENTS = 72

/** What one commit did to one head. */
export interface HeadChange {
  /** Undefined if another process changed the head and we had not read it. */
  readonly before: Head | undefined
  /** Its directory is missing if that is a record of its own which was not at hand. */
  readonly after: Head
  readonly puts: readonly PartRecord[]
}

export interface JournalEntry {
  readonly version: number
  readonly tag: string
  /**
   * Three numbers for each changed ID: its window, its low part, and 1 if it was gained or -1 if it
   * was lost. Undefined if the change is not known.
   */
  readonly flips: readonly number[] | undefined
}

const bytesOf = ({ tag, flips = [] }: JournalEntry) =>
  ENTRY_BYTES + 2 * tag.length + (FLIP_BYTES * flips.length) / 3

class Journal {
  entries: JournalEntry[] = []
  bytes = 0
  /** Whether a call has read it since it was last trimmed. */
  isRead = true

  /** The journal has every commit after the version `since`. */
  constructor(public since: number) {}

  retainedBytes(): number {
    return this.bytes
  }
}

/** Starts to note the commits that follow `version`, unless that is being done already. */
export function keepJournal(cache: Cache, version: number): void {
  const journal = cache.get<Journal>(KEY)
  if (journal) journal.isRead = true
  else cache.set(KEY, new Journal(version), true)
}

/** The changes under the prefixes between two commits, in either order; undefined if not known. */
export function changesBetween(cache: Cache, a: number, b: number, prefixes: readonly string[]) {
  const journal = cache.peek<Journal>(KEY)
  if (!journal || Math.min(a, b) < journal.since) return undefined
  const { entries } = journal
  const through = (version: number) =>
    partitionPoint(0, entries.length, (i) => entries[i].version <= version)
  return entries
    .slice(through(Math.min(a, b)), through(Math.max(a, b)))
    .filter(({ tag }) => prefixes.some((prefix) => hasPrefix(tag, prefix)))
}

/**
 * Adds a commit to the journal, if one is kept. Call it before the replaced segments leave the
 * cache: they are needed to tell which IDs changed.
 */
export function noteCommit(cache: Cache, version: number, changes: readonly HeadChange[]): void {
  const journal = cache.peek<Journal>(KEY)
  if (!journal) return
  const most = CACHE_SHARE * cache.capacity
  if (changes.length > MOST_HEADS || (journal.bytes > most && !journal.isRead)) {
    cache.delete(KEY)
    return
  }
  if (journal.bytes > most) {
    const { entries } = journal
    journal.since = entries[entries.length >> 1].version
    journal.entries = entries.filter((entry) => entry.version > journal.since)
    journal.bytes = journal.entries.reduce((sum, entry) => sum + bytesOf(entry), 0)
    journal.isRead = false
  }
  let room = 4 * MOST_FLIPS
  for (const change of changes) {
    if (!holdsValues(change.after.tag)) continue
    const flips = room > 0 ? flipsOf(change, cache) : undefined
    if (flips?.length === 0) continue
    const entry = { version, tag: detachedTag(change.after.tag), flips }
    journal.entries.push(entry)
    journal.bytes += bytesOf(entry)
    room -= (flips?.length ?? 0) / 3
  }
  cache.recharge(KEY, journal)
}

/** The change as `JournalEntry.flips`; undefined if it is large, or if telling would take a read. */
function flipsOf({ before, after, puts }: HeadChange, cache: Cache): number[] | undefined {
  if (!before?.isComplete || !after.isComplete || before.damage) return undefined
  if (Math.abs(after.size - before.size) > MOST_FLIPS) return undefined
  const atHand = (head: Head, other: Head) => {
    const indexes = ownSegments(head, other)
    if (indexes.length > MOST_SEGMENTS) return undefined
    const segments = indexes.flatMap((index) => {
      const entry = (head.directory as Directory).entry(index)
      const record = puts.find(({ number }) => number === entry.number)?.record
      const segment = record
        ? decodeSegment(head.tag, entry, record)
        : cache.peek<Segment>(entry.number)
      return segment?.checksum === entry.checksum ? segment : []
    })
    return segments.length === indexes.length ? segments : undefined
  }
  try {
    const [old, fresh] = [atHand(before, after), atHand(after, before)]
    if (!old || !fresh) return undefined
    const { gained, lost } = differenceOf(before, after, old, fresh)
    if (gained.size + lost.size > MOST_FLIPS) return undefined
    const flips: number[] = []
    for (const ids of [gained, lost].filter(({ size }) => size > 0)) {
      const words = wordsOf(ids)
      for (let row = 0; row < ids.size; row++) {
        flips.push(windowOfWords(words, row), words[2 * row] & 0xffff, ids === gained ? 1 : -1)
      }
    }
    return flips
  } catch (error) {
    // The commit is done. Whoever reads the damaged block will be told.
    if (isDamage(error)) return undefined
    throw error
  }
}
