// Columns for a store that has none in its records: one that only tag calls write, one of an older
// version that is only read, or one on a Redis cluster. The names under a stem are listed into a
// dictionary, and the tags are probed. A column that is used again gets its chunks made in memory,
// if they are worth their room in the cache.
import { WINDOW_IDS } from '../../blocks/block.js'
import { type Eventually, whenReady } from '../../eventually.js'
import { changeOf } from '../../numbers/pairs.js'
import type { Pace } from '../../pace.js'
import { run } from '../../query/coroutine.js'
import { subtract } from '../../set/algebra.js'
import type { JournalEntry } from '../reading/journal.js'
import { listTags } from '../reading/listing.js'
import type { View } from '../reading/view.js'
import { headWith } from '../records/column-records.js'
import type { Flip } from '../records/flips.js'
import { Head } from '../records/head.js'
import type { PartRef } from '../records/part.js'
import type { RowGroup } from '../records/row-group.js'
import type { BaseColumn } from './base-column.js'
import { derive, mayKeep } from './derived.js'
import { writeInPasses } from './fold.js'
import { NameList } from './name-list.js'
import { ProbedColumn } from './probed-column.js'
import { decodeGroupPart, type GroupPart, type GroupPartKind, groupOf, Table } from './table.js'
import { TableColumn } from './table-column.js'

/** A column with fewer tags than this is quicker to probe. */
const FEWEST_TAGS = 16
/** So is one whose tags each hold, on average, this share of the IDs in its range. */
const DENSE_TAG = 1 / 16
/** What a chunk takes for each ordinal beyond its bits, and for each row that is scattered. */
const OVERHEAD_BITS = 6
const SCATTERED_ROW_BYTES = 6
/** A call keeps the heads that it lists, while they take no more than this, so as to read them once. */
const KEPT_HEAD_BYTES = 48 * 2 ** 20
const HEAD_BYTES = 1024
/** Each tag whose change the journal does not know takes a pass over the chunks. */
const MOST_UNKNOWN_CHANGES = 8
const NAMES_AT_ONCE = 8192

/** A table of one column, whose parts are held by their references. */
class MemoryTable extends Table {
  constructor(
    public windows: readonly number[] = [],
    private readonly groups = new Map<number, Head>(),
    private readonly parts = new WeakMap<PartRef, GroupPart>(),
  ) {
    super()
  }

  draft(): MemoryTable {
    return new MemoryTable(this.windows, new Map(this.groups), this.parts)
  }

  heads(indexes: readonly number[]): Head[] {
    return indexes.map((index) => this.groups.get(this.windows[index]) as Head)
  }

  protected part(_head: Head, ref: PartRef): GroupPart {
    return this.parts.get(ref) as GroupPart
  }

  addPart(_window: number, kind: GroupPartKind, payload: Uint8Array): PartRef {
    const ref = { number: 0, bytes: payload.length, checksum: 0 }
    this.parts.set(ref, decodeGroupPart(kind, new Uint8Array(payload)))
    return ref
  }

  stage(window: number, group: RowGroup): void {
    if (group.isEmpty) this.groups.delete(window)
    else this.groups.set(window, headWith('', group))
  }

  retainedBytes(): number {
    let bytes = 0
    for (const head of this.groups.values()) {
      bytes += head.retainedBytes()
      for (const ref of groupOf(head).parts) bytes += this.part(head, ref).retainedBytes()
    }
    return bytes
  }
}

/** The tags under a stem at one commit. A tag that has lost all its IDs keeps its ordinal. */
class Unstored {
  /** The heads by ordinal, for as long as the view that listed them is in use. */
  listedBy: WeakMap<View, Head[]> | undefined = undefined

  constructor(
    readonly names: NameList,
    /** About what chunks would take; Infinity if probing is quicker. */
    readonly tableBytes: number,
    /** Past this many names it is listed anew, which sheds emptied tags and weighs chunks again. */
    readonly mostNames: number,
    readonly table?: MemoryTable,
  ) {}

  retainedBytes(): number {
    return HEAD_BYTES + this.names.retainedBytes() + (this.table?.retainedBytes() ?? 0)
  }

  columnFor(view: View): BaseColumn {
    const { names, table } = this
    if (table) return new TableColumn(view, table, 0, names)
    return new ProbedColumn(view, names, this.listedBy?.get(view))
  }
}

/** The column of all names that start with the stem. The view's point in time must have settled. */
export function unstoredColumn(view: View, stem: string, pace: Pace): Eventually<BaseColumn> {
  const recipe = (kind: string, make: () => Promise<Unstored>) => ({
    name: `${kind} ${stem}`,
    prefixes: [stem],
    make,
    advance: (old: Unstored, changes: readonly JournalEntry[], sign: 1 | -1) =>
      advance(view, old, changes, sign, pace),
  })
  const listed = derive(
    view,
    recipe('names', () => list(view, stem, pace)),
    pace,
  )
  return whenReady(listed, (found) => {
    const { listedBy, names, tableBytes } = found
    const fits = 2 * names.retainedBytes() + tableBytes <= view.cache.capacity / 2
    if (!fits || !mayKeep(view) || listedBy?.has(view)) return found.columnFor(view)
    const filled = derive(
      view,
      recipe('chunks', () => fill(view, found, pace)),
      pace,
    )
    return whenReady(filled, (column) => column.columnFor(view))
  })
}

/** Lists the names under the stem, and estimates what their chunks would take. */
async function list(view: View, stem: string, pace: Pace): Promise<Unstored> {
  let names = new NameList(stem)
  let tags: string[] = []
  const heads = [new Head(stem)]
  let [keptBytes, postings, firstWindow, lastWindow] = [0, 0, Infinity, 0]
  for await (const page of listTags(view, stem, pace.signal)) {
    for (const head of await view.complete(page)) {
      tags.push(head.tag)
      postings += head.size
      firstWindow = Math.min(firstWindow, head.firstWindow)
      lastWindow = Math.max(lastWindow, head.lastWindow)
      keptBytes += HEAD_BYTES + head.recordBytes
      if (keptBytes <= KEPT_HEAD_BYTES) heads.push(head)
    }
    if (tags.length < NAMES_AT_ONCE) continue
    names = names.with(tags)
    tags = []
  }
  names = names.with(tags)
  const span = (lastWindow - firstWindow + 1) * WINDOW_IDS
  const pays = names.length >= FEWEST_TAGS && postings < DENSE_TAG * names.length * span
  const bytes =
    (Math.log2(names.length) + OVERHEAD_BITS) / 8 + (span > 4 * postings ? SCATTERED_ROW_BYTES : 0)
  const mostNames = names.length < FEWEST_TAGS ? FEWEST_TAGS : 2 * names.length
  const listed = new Unstored(names, pays ? postings * bytes : Infinity, mostNames)
  listed.listedBy = new WeakMap([[view, keptBytes <= KEPT_HEAD_BYTES ? heads : []]])
  return listed
}

/** Makes the chunks in memory, from the tags. */
async function fill(view: View, { names, mostNames }: Unstored, pace: Pace): Promise<Unstored> {
  const table = new MemoryTable()
  const probed = new ProbedColumn(view, names)
  const ordinals = Array.from({ length: names.length }, (_, i) => i + 1)
  await writeInPasses(
    table,
    (changes) =>
      run(
        probed.visitTags(ordinals, undefined, pace, (ids, ordinal) =>
          changes.add(0, changeOf(ordinal, true), ids),
        ),
      ),
    pace,
  )
  return new Unstored(names, 0, mostNames, table)
}

/** As `Recipe.advance`. A tag whose change the journal does not know is compared with the chunks. */
async function advance(
  view: View,
  old: Unstored,
  entries: readonly JournalEntry[],
  sign: 1 | -1,
  pace: Pace,
): Promise<Unstored | undefined> {
  const ordinals = new Map<string, number>()
  const added: string[] = []
  for (const { tag } of entries) {
    if (!ordinals.has(tag))
      ordinals.set(tag, old.names.ordinalOf(tag) || old.names.length + added.push(tag))
    if (pace.due()) await pace.pause()
  }
  const names = old.names.with(added)
  if (names.length > old.mostNames) return undefined
  if (!old.table) return new Unstored(names, old.tableBytes, old.mostNames)

  const unknown = new Set(entries.filter(({ flips }) => !flips).map(({ tag }) => tag))
  if (unknown.size - added.filter((tag) => unknown.has(tag)).length > MOST_UNKNOWN_CHANGES)
    return undefined
  const net = new Map<string, Flip>()
  for (const { tag, flips = [] } of entries) {
    const ordinal = ordinals.get(tag) as number
    for (let at = 0; at < flips.length && !unknown.has(tag); at += 3) {
      const key = `${ordinal} ${flips[at]} ${flips[at + 1]}`
      if (!net.delete(key))
        net.set(key, [0, flips[at], flips[at + 1], changeOf(ordinal, sign === flips[at + 2])])
    }
  }
  const [before, now] = [old.columnFor(view), new ProbedColumn(view, names)]
  const table = old.table.draft()
  await writeInPasses(
    table,
    async (changes) => {
      for (const tag of unknown) {
        const filter = { prefix: tag, lte: tag }
        const had = await run(before.holding(filter, undefined, pace))
        const has = await run(now.holding(filter, undefined, pace))
        changes.add(0, changeOf(ordinals.get(tag) as number, true), subtract(has, had))
        changes.add(0, changeOf(ordinals.get(tag) as number, false), subtract(had, has))
      }
      for (const flip of net.values()) {
        if (flip[1] >= changes.firstWindow && flip[1] <= changes.lastWindow) changes.push(flip)
      }
    },
    pace,
  )
  return new Unstored(names, 0, old.mostNames, table)
}
