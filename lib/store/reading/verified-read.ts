// Keeps a call to one state of a shared store when the cache cannot: it is too small, or the store
// has no change feed.
//
// The call runs once, which shows what heads it needs. The server then gives all of those as they are
// at one instant. If they are what the call saw, its result stands, and if not, it runs again on them.
// Where they are too many to be read at once, they are read a second time and must not have changed.
import { IdSetError } from '../../errors.js'
import type { Eventually } from '../../eventually.js'
import type { Found, HeadRecord } from '../backends/backend.js'
import type { Instant, SharedServer } from '../backends/consistency.js'
import { isDamage, Overtaken } from '../failures.js'
import type { Head, HeadStamp } from '../records/head.js'
import { generationOf } from '../records/head-record.js'
import { SEAL_BYTES, sealOf } from '../records/seal.js'
import { compareTags } from '../records/tag-bytes.js'
import type { StoreState } from './state.js'
import { PointInTime } from './timeline.js'
import { isVersionOf, View, type Work } from './view.js'

const MAX_ATTEMPTS = 20
/** An attempt on too many heads for one instant is slow, and no likelier to succeed than the last. */
const MAX_LARGE_ATTEMPTS = 4
const PAGE_HEADS = 256

/** What a listing gave, in a few numbers however long it was. */
interface ListingDigest {
  readonly prefix: string
  readonly from: string | undefined
  /** The last tag, if the caller stopped there; undefined if the listing reached its end. */
  upTo: string | undefined
  digest: number
}

/** Reads heads from an instant where that has them, and else from the server. It notes what it saw. */
class RecordingView extends View {
  readonly listings: ListingDigest[] = []
  hasAskedServer = false

  constructor(
    state: StoreState,
    private readonly instant: Instant | undefined,
  ) {
    super(state, new PointInTime())
  }

  /** The cache may be ahead of the instant, and must not be set back. */
  override heads(tags: readonly string[], keep = true): Eventually<Head[]> {
    return super.heads(tags, keep && !this.instant)
  }

  override async *listRecords(prefix: string, from?: string): AsyncIterable<readonly HeadRecord[]> {
    const kept = this.instant?.listed
      .get(prefix)
      ?.filter(({ tag }) => compareTags(tag, from ?? '') >= 0)
    this.hasAskedServer ||= !kept
    const listed: ListingDigest = { prefix, from, upTo: '', digest: 0 }
    this.listings.push(listed)
    for await (const page of kept ? pagesOf(kept) : super.listRecords(prefix, from)) {
      for (const head of page) listed.digest = digestWith(listed.digest, head)
      listed.upTo = page.at(-1)?.tag ?? listed.upTo
      yield page
    }
    listed.upTo = undefined
  }

  protected override readRecords(
    tags: readonly string[],
    known?: readonly (HeadStamp | undefined)[],
  ): Eventually<Found> {
    const named = this.instant?.named
    if (named && tags.every((tag) => named.has(tag))) return tags.map((tag) => named.get(tag))
    this.hasAskedServer = true
    return super.readRecords(tags, known)
  }

  /** Whether all that `other` has seen is the same here. */
  async agreesWith(other: RecordingView): Promise<boolean> {
    for (const heads of pagesOf([...(other.pointInTime.heads?.values() ?? [])])) {
      const records = await this.readRecords(heads.map(({ tag }) => tag))
      if (!heads.every((head, i) => isVersionOf(head, records[i]))) return false
    }
    for (const { prefix, from, upTo, digest } of other.listings) {
      let again = 0
      for await (const page of this.listRecords(prefix, from)) {
        const seen = page.filter(({ tag }) => upTo === undefined || compareTags(tag, upTo) <= 0)
        again = seen.reduce(digestWith, again)
        if (seen.length < page.length) break
      }
      if (again !== digest) return false
    }
    return true
  }
}

/** Does `work` on one state of the store, or fails with `IO`. */
export async function readVerified<T>(
  state: StoreState,
  server: SharedServer,
  work: Work<T>,
): Promise<T> {
  const tags = new Set<string>()
  const prefixes = new Set<string>()
  let instant: Instant | undefined
  for (let attempt = 0; attempt < (instant ? MAX_ATTEMPTS : MAX_LARGE_ATTEMPTS); attempt++) {
    const view = new RecordingView(state, instant)
    const [outcome] = await Promise.allSettled([(async () => work(view))()])
    const error: unknown = outcome.status === 'rejected' ? outcome.reason : undefined
    const isOvertaken = error instanceof Overtaken
    // Heads of two states can look like damage. No other failure is worth a second opinion.
    if (outcome.status === 'rejected' && !isOvertaken && !isDamage(error)) throw error
    if (isOvertaken || view.hasAskedServer) {
      for (const tag of view.pointInTime.heads?.keys() ?? []) tags.add(tag)
      for (const { prefix } of view.listings) prefixes.add(prefix)
      instant = await server.readAtOnce([...tags], [...prefixes])
      if (isOvertaken || !(await new RecordingView(state, instant).agreesWith(view))) continue
    }
    if (outcome.status === 'rejected') throw error
    return outcome.value
  }
  throw new IdSetError(
    'IO',
    'Other writers kept changing the tags that this call reads, so it found no one state to answer ' +
      'from; try again, or open the store with the option upgrade and a larger cacheBytes',
  )
}

function* pagesOf<T>(items: readonly T[]): Iterable<T[]> {
  for (let at = 0; at < items.length; at += PAGE_HEADS) yield items.slice(at, at + PAGE_HEADS)
}

/** Adds a head to a digest, which then changes with any head's generation or checksum. */
export function digestWith(digest: number, { record }: HeadRecord): number {
  const stamp = record.length < SEAL_BYTES ? 0 : sealOf(record) + generationOf(record)
  return (digest + stamp + 1) % 2 ** 48
}
