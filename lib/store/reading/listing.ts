// Lists heads as they were at a view's point in time. The backend lists them as they are now, so
// each page is corrected with the earlier heads that commits have handed to the point in time.
import { Pace } from '../../pace.js'
import type { ListedTag } from '../../query/source.js'
import type { HeadRecord } from '../backends/backend.js'
import { Head, readable } from '../records/head.js'
import { decodeHead } from '../records/head-record.js'
import { compareTags, hasPrefix } from '../records/tag-bytes.js'
import { TagSource } from './tag-source.js'
import type { PointInTime } from './timeline.js'
import type { View } from './view.js'

/** A head still in its record, or one that the view's point in time has kept. */
export type Listed = HeadRecord | Head

/**
 * The heads that exist for the view, in pages, in the order of their names' bytes. With
 * the empty prefix, those under reserved names follow the tags. With `from`, it starts at that name.
 */
export async function* listEntries(
  view: View,
  prefix: string,
  signal?: AbortSignal,
  from?: string,
): AsyncIterable<Listed[]> {
  const pace = new Pace(signal)
  signal?.throwIfAborted()
  await view.settle()
  view.checkOpen()
  const start = from !== undefined && compareTags(from, prefix) > 0 ? from : undefined
  if (start !== undefined && !start.startsWith(prefix)) return
  const earlier = new EarlierHeads(view.pointInTime, prefix, start)
  for await (const page of view.listRecords(prefix, start)) {
    if (page.length === 0) continue
    for (const { record } of page) view.noteRead(record)
    while (earlier.catchUp()) if (pace.due()) await pace.pause()
    view.checkOpen()
    yield earlier.rewind(page, page[page.length - 1].tag)
    if (pace.due()) await pace.pause()
    view.checkOpen()
  }
  while (earlier.catchUp()) if (pace.due()) await pace.pause()
  view.checkOpen()
  const deletedSince = earlier.rewind([], undefined)
  if (deletedSince.length > 0) yield deletedSince
}

/** Heads whose directory, if it is a record of its own, has not been read. */
export async function* listHeads(
  view: View,
  prefix: string,
  signal?: AbortSignal,
): AsyncIterable<Head[]> {
  for await (const page of listEntries(view, prefix, signal)) yield page.map(headOf)
}

/** As `listHeads`, but only those with IDs, and reserved names only under a reserved prefix. */
export async function* listTags(
  view: View,
  prefix: string,
  signal?: AbortSignal,
  from?: string,
): AsyncIterable<Head[]> {
  for await (const page of listEntries(view, prefix, signal, from)) {
    const wanted = page.filter(({ tag }) => hasPrefix(tag, prefix))
    yield wanted.map(headOf).filter((head) => head.size > 0)
    if (wanted.length < page.length) return
  }
}

/** As `listTags`, in the form that the query engine takes. */
export async function* listSources(
  view: View,
  prefix: string,
  signal?: AbortSignal,
): AsyncIterable<ListedTag[]> {
  for await (const page of listTags(view, prefix, signal)) {
    const heads = await view.complete(page)
    yield heads.map((head) => ({ tag: head.tag, source: new TagSource(view, head) }))
  }
}

/** The head of an entry. Throws CORRUPT if it is damaged. */
export function headOf(entry: Listed): Head {
  return entry instanceof Head ? readable(entry) : decodeHead(entry.tag, entry.record)
}

/** How many kept heads are sorted into the queue between two chances to pause. */
const CATCH_UP_HEADS = 4096

/** The heads that a point in time has kept, as a queue in the order of the listing. */
class EarlierHeads {
  /**
   * The names that the listing has not reached yet. Each run descends, so its next name is its
   * last.
   */
  private readonly runs: string[][] = []
  private kept: Iterator<string> | undefined = undefined
  private taken = 0
  private passed: string | undefined = undefined

  constructor(
    private readonly pointInTime: PointInTime,
    private readonly prefix: string,
    private readonly from = '',
  ) {
    if (pointInTime.underway) this.addRun([...pointInTime.underway.heads.keys()])
  }

  /** Takes in some of the heads that were kept since the last call; false if there were none. */
  catchUp(): boolean {
    const { heads } = this.pointInTime
    if (!heads || this.taken === heads.size) return false
    // The map only grows, and its iterator goes on to later entries if it has not hit the end.
    this.kept ??= heads.keys()
    const tags: string[] = []
    for (; this.taken < heads.size && tags.length < CATCH_UP_HEADS; this.taken++) {
      tags.push(this.kept.next().value)
    }
    this.addRun(tags)
    return true
  }

  /** Undoes, in a page that ends with `last`, what was committed since the point in time. */
  rewind(page: readonly HeadRecord[], last: string | undefined): Listed[] {
    const { heads, underway } = this.pointInTime
    const kept = new Map<string, Head>()
    for (const run of this.runs) {
      while (
        run.length > 0 &&
        (last === undefined || compareTags(run[run.length - 1], last) <= 0)
      ) {
        const tag = run.pop() as string
        kept.set(tag, (underway?.heads.get(tag) ?? heads?.get(tag)) as Head)
      }
    }
    this.passed = last
    const entries: Listed[] = page.filter(({ tag }) => !kept.has(tag))
    if (kept.size === 0) return entries
    for (const head of kept.values()) if (!head.vacant) entries.push(head)
    return entries.sort((a, b) => compareTags(a.tag, b.tag))
  }

  private addRun(tags: string[]): void {
    const { prefix, from, passed, runs } = this
    let run = tags.filter(
      (tag) =>
        tag.startsWith(prefix) &&
        (passed === undefined ? compareTags(tag, from) >= 0 : compareTags(tag, passed) > 0),
    )
    // Short runs join, so that a commit between every two pages does not leave a run for each.
    if (runs.length > 0 && runs[runs.length - 1].length + run.length <= CATCH_UP_HEADS / 4) {
      run = run.concat(runs.pop() as string[])
    }
    runs.push(run.sort((a, b) => compareTags(b, a)))
  }
}
