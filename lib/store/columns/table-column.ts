// One column of a table. Each operation goes through the row groups that matter: first their chunks,
// and then the flips that wait in their heads.
import { allReady, type Eventually, whenReady } from '../../eventually.js'
import type { Chunk } from '../../numbers/chunk.js'
import { type Counts, counter, MOST_COUNTED } from '../../numbers/counter.js'
import { Pairs } from '../../numbers/pairs.js'
import { workbench } from '../../numbers/workbench.js'
import type { Pace } from '../../pace.js'
import { type Coroutine, wait } from '../../query/coroutine.js'
import { partitionPoint } from '../../search.js'
import { subtract, unite } from '../../set/algebra.js'
import { BlockSet } from '../../set/block-set.js'
import { concatenate } from '../../set/many.js'
import { overlapsWindows } from '../../set/window-bitmap.js'
import { setOfWords, windowOfWords } from '../../set/words.js'
import { derivedKey } from '../reading/cache.js'
import type { View } from '../reading/view.js'
import type { Flips } from '../records/flips.js'
import type { Head } from '../records/head.js'
import { setOfPoints } from '../records/point.js'
import { BaseColumn, commonestWanted } from './base-column.js'
import type { Selected, Selection, StoredWindow, TagFilter } from './column.js'
import { mayKeep } from './derived.js'
import type { Dictionary } from './dictionary.js'
import { LargestTags, LISTED_TAGS } from './largest.js'
import { ORDERS } from './lines.js'
import { Ranks } from './ranks.js'
import { type GroupRows, groupOf, type Table } from './table.js'

/** Groups that are fetched together, and worked on between two chances to pause. */
const GROUPS_AT_ONCE = 16
/** A table's largest tags are read only if it is small, or they would push its chunks out of the cache. */
const SMALL_GROUPS = 64
const CACHE_PER_GROUP = 2 ** 20
/** IDs count as few if the table has more than this many rows for each. */
const FEW_ROWS = 16
/** Up to this many IDs are looked up one by one, which is quicker than making masks. */
const LOOKED_UP = 1024

/** What a column has in one row group. */
interface Piece {
  readonly index: number
  readonly rows: GroupRows | undefined
  readonly chunk: Chunk | undefined
  readonly flips: Flips
  /** The column's stretch of the flips. */
  readonly from: number
  readonly to: number
}

/** Scratch space. Nothing in it survives a pause. */
const slots = new Int32Array(65536)
const ranks = new Int32Array(65536)

export class TableColumn extends BaseColumn {
  constructor(
    view: View,
    private readonly table: Table,
    private readonly column: number,
    dictionary: Dictionary,
  ) {
    super(view, dictionary)
  }

  override *top(ids: BlockSet | undefined, selection: Selection, pace: Pace): Coroutine<Selected> {
    const wanted = this.wantedFor(selection)
    const groups = this.table.windows.length
    const isSmall = groups <= SMALL_GROUPS && groups * CACHE_PER_GROUP <= this.view.cache.capacity
    if (isSmall && wanted > 0 && wanted < LISTED_TAGS && ids?.size !== 0) {
      const largest = yield* this.largestTags(ids, selection, pace)
      const lines = largest && (yield* largest.count(this.view, ids, wanted, pace))
      if (lines) return { lines: lines.sort(ORDERS.count).slice(0, wanted), total: 0 }
    }
    return yield* super.top(ids, selection, pace)
  }

  /**
   * The column's largest tags, from the cache if it has not changed. Finding them takes a count of
   * the whole column, so for a few IDs this gives undefined instead.
   */
  private *largestTags(ids: BlockSet | undefined, selection: Selection, pace: Pace) {
    const { table, dictionary, view, ordinalLimit } = this
    const indexes = table.windows.map((_, index) => index)
    const basis = [dictionary.identity, ...(yield* wait(table.heads(indexes))).map(groupOf)]
    const key = derivedKey(`largest ${dictionary.stem}`)
    const known = view.cache.get<LargestTags>(key)
    if (known?.isFor(basis)) return known
    if (!mayKeep(view) || (ids && FEW_ROWS * ids.size < ordinalLimit)) return undefined
    const extent = { rows: 0, chunks: 0, cells: 0, ordinalLimit }
    for (const { rows, chunk, from, to } of yield* wait(this.load(indexes))) {
      extent.rows += rows?.ids.size ?? 0
      extent.chunks++
      extent.cells += (chunk?.size ?? 0) + to - from
    }
    if (ids && FEW_ROWS * ids.size < extent.rows) return undefined
    const { lines } = yield* super.top(undefined, { ...selection, limit: LISTED_TAGS }, pace)
    const floor = lines[LISTED_TAGS - 1]?.count ?? 0
    const larger = lines.filter(({ count }) => count > floor)
    const made = new LargestTags(basis, dictionary.stem, extent, larger, floor)
    if (view.isOneState) view.cache.set(key, made)
    return made
  }

  /** How many of the commonest ordinals are enough. With a filter, any of them may be needed. */
  private wantedFor(selection: Selection): number {
    return this.dictionary.isAllIn(selection) ? commonestWanted(selection) : Infinity
  }

  protected *count(ids: BlockSet | undefined, selection: Selection, pace: Pace): Coroutine<Counts> {
    const wanted = this.wantedFor(selection)
    const batches = this.batchesOf(ids)
    const results: Counts[] = []
    for (let first = 0; first < this.ordinalLimit; first += MOST_COUNTED) {
      counter().open(first, Math.min(MOST_COUNTED, this.ordinalLimit - first))
      for (const [i, batch] of batches.entries()) {
        let pieces =
          i > 0 && pace.due() ? pace.pause().then(() => this.load(batch)) : this.load(batch)
        if (pieces instanceof Promise) {
          const counts = counter().suspend()
          pieces = (yield pieces) as Piece[]
          counter().resume(first, counts)
        }
        for (const piece of pieces) countPiece(piece, ids)
      }
      results.push(counter().close(wanted))
    }
    if (results.length === 1) return results[0]
    const join = (name: keyof Counts) => joinLists(results.map((result) => result[name]))
    return { ordinals: join('ordinals'), counts: join('counts') }
  }

  *pairsOf(ids: BlockSet, pace: Pace): Coroutine<Pairs> {
    const pairs = new Pairs()
    const flipped = new Pairs(0)
    const own = new Ranks(ids)
    for (const [i, batch] of this.batchesOf(ids).entries()) {
      if (i > 0 && pace.due()) yield pace.pause()
      for (const piece of yield* wait(this.load(batch))) {
        this.gather(piece, own, pairs)
        this.gatherFlips(piece, own, flipped)
      }
    }
    return pairs.after(flipped)
  }

  override storedWindow(window: number): Eventually<StoredWindow | undefined> {
    if (this.table.windows.length === 0) return undefined
    return whenReady(
      this.load([this.table.ownerOf(window)]),
      ([{ rows, chunk, flips, from, to }]) => {
        if (!chunk || !rows?.isRun || rows.ids.firstWindow !== window) return undefined
        const changed: number[] = []
        for (let i = from; i < to; i++) if (flips.window(i) === window) changed.push(flips.low(i))
        return { chunk, changed }
      },
    )
  }

  *holding(filter: TagFilter, ids: BlockSet | undefined, pace: Pace): Coroutine<BlockSet> {
    if (ids && ids.size <= LOOKED_UP) return yield* this.lookUp(ids, filter, pace)
    let wanted: Uint8Array | undefined
    if (!this.dictionary.isAllIn(filter)) {
      wanted = yield* this.dictionary.passing(filter, undefined, pace)
      if (!wanted.includes(1)) return BlockSet.EMPTY
    }
    const stored: BlockSet[] = []
    const flipped: number[] = []
    const pairs = new Pairs()
    for (const batch of this.batchesOf(ids)) {
      for (const { rows, chunk, flips, from, to } of yield* wait(this.load(batch))) {
        if (rows && chunk) stored.push(storedHolders(rows, chunk, ids, wanted, pairs))
        for (let i = from; i < to; i++) {
          if (!ids || ids.has(flips.window(i), flips.low(i)))
            flipped.push(flips.window(i), flips.low(i))
        }
        if (pace.due()) yield pace.pause()
      }
    }
    const unsure = setOfPoints(flipped)
    return unite(subtract(concatenate(stored), unsure), yield* this.lookUp(unsure, filter, pace))
  }

  /** As `holding`. It reads only the pages of the dictionary that the IDs need. */
  private *lookUp(ids: BlockSet, filter: TagFilter, pace: Pace): Coroutine<BlockSet> {
    const { dictionary } = this
    const { rows, ordinals, length } = yield* this.pairsOf(ids, pace)
    if (length === 0) return BlockSet.EMPTY
    const wanted = dictionary.isAllIn(filter)
      ? undefined
      : yield* dictionary.passing(filter, ordinals.slice(0, length).sort(), pace)
    const words = new Ranks(ids).words
    let end = 0
    for (let i = 0, last = -1; i < length; i++) {
      if (rows[i] === last || (wanted && !wanted[ordinals[i]])) continue
      last = rows[i]
      words.copyWithin(2 * end++, 2 * last, 2 * last + 2)
    }
    return setOfWords(words.subarray(0, 2 * end))
  }

  /** The indexes of the groups that may have some of the IDs, in lists of `GROUPS_AT_ONCE`. */
  private batchesOf(ids: BlockSet | undefined): number[][] {
    const { table } = this
    const batches: number[][] = []
    if (table.windows.length === 0 || ids?.size === 0) return batches
    const last = ids ? table.ownerOf(ids.lastWindow) : table.windows.length - 1
    for (let index = ids ? table.ownerOf(ids.firstWindow) : 0, count = 0; index <= last; index++) {
      if (ids && !overlapsWindows(ids, table.firstOwned(index), table.lastOwned(index))) continue
      if (count++ % GROUPS_AT_ONCE === 0) batches.push([])
      batches[batches.length - 1].push(index)
    }
    return batches
  }

  private load(indexes: readonly number[]): Piece[] | Promise<Piece[]> {
    const heads = this.table.heads(indexes)
    if (heads instanceof Promise) return heads.then((read) => this.piecesOf(indexes, read))
    return this.piecesOf(indexes, heads)
  }

  private piecesOf(indexes: readonly number[], heads: readonly Head[]) {
    const { table, column } = this
    return allReady(
      heads.map((head, i) => {
        const { flips } = groupOf(head)
        const [index, from, to] = [indexes[i], flips.before(column), flips.before(column + 1)]
        const chunk = table.chunk(head, column)
        const rows = chunk && table.rows(head)
        if (chunk instanceof Promise || rows instanceof Promise) {
          return Promise.all([rows, chunk]).then(
            ([rows, chunk]): Piece => ({ index, rows, chunk, flips, from, to }),
          )
        }
        return { index, rows, chunk, flips, from, to }
      }),
    )
  }

  /** Appends the ordinals that the chunk has for the IDs. */
  private gather({ index, rows, chunk }: Piece, own: Ranks, out: Pairs): void {
    if (!rows || !chunk) return
    const { words, ids } = own
    const before = (window: number) =>
      partitionPoint(0, ids.size, (rank) => windowOfWords(words, rank) < window)
    const from = before(Math.max(rows.ids.firstWindow, this.table.firstOwned(index)))
    const to = before(Math.min(rows.ids.lastWindow, this.table.lastOwned(index)) + 1)
    chunk.gather(slots, ranks, findSlots(rows, words, from, to), out)
  }

  /** Appends the flips of the IDs, with `changeOf` for ordinals. */
  private gatherFlips({ flips, from, to }: Piece, { ids }: Ranks, out: Pairs): void {
    if (from === to) return
    const first = flips.before(this.column, ids.firstWindow, ids.blocks[0].firstLow)
    const end =
      ids.size === 1 ? flips.before(this.column, ids.firstWindow, ids.blocks[0].firstLow + 1) : to
    for (let i = first; i < end; i++) {
      const [window, low] = [flips.window(i), flips.low(i)]
      if (ids.has(window, low)) out.push(ids.countBelow(window, low), flips.change(i))
    }
  }
}

/** Adds the ordinals that the IDs have in one row group to the open count. */
function countPiece({ rows, chunk, flips, from, to }: Piece, ids: BlockSet | undefined): void {
  const counts = counter()
  const isMasked = ids && rows?.mask(ids)
  // The mask of a run is its window's bitmap, which is quicker to ask than the set.
  const window = isMasked && rows?.isRun ? rows.ids.firstWindow : -1
  const { mask } = workbench()
  for (let i = from; i < to; i++) {
    const low = flips.low(i)
    const own = flips.window(i)
    const isWanted = !ids || (own === window ? (mask[low >> 5] >> low) & 1 : ids.has(own, low))
    if (isWanted) counts.add(flips.change(i) >> 1, 2 * (flips.change(i) & 1) - 1)
  }
  if (chunk && (isMasked || !ids)) counts.addChunk(chunk, ids !== undefined)
}

/**
 * Looks up the IDs from `from` up to `to` of the words in a group's rows. For each that is there,
 * it puts its slot in `slots` and its rank in `ranks`. Returns how many were found.
 */
function findSlots(rows: GroupRows, words: Uint32Array, from: number, to: number): number {
  const { size } = rows.ids
  // Where the IDs are many, walking along the rows is quicker than searching them for each.
  const own = !rows.isRun && 32 * (to - from) > size ? new Ranks(rows.ids).words : undefined
  let count = 0
  for (let rank = from, at = 0; rank < to; rank++) {
    const [lower, upper] = [words[2 * rank], words[2 * rank + 1]]
    let slot = lower & 0xffff
    if (own) {
      while (at < size && (own[2 * at + 1] - upper || own[2 * at] - lower) < 0) at++
      slot = at < size && own[2 * at] === lower && own[2 * at + 1] === upper ? at : -1
    } else if (!rows.isRun) slot = rows.slots.find(windowOfWords(words, rank), slot)
    if (slot < 0 || slot >= size) continue
    slots[count] = slot
    ranks[count++] = rank
  }
  return count
}

/** Those of the IDs that have a wanted ordinal in the chunk or, without `wanted`, any. */
function storedHolders(
  rows: GroupRows,
  chunk: Chunk,
  ids: BlockSet | undefined,
  wanted: Uint8Array | undefined,
  pairs: Pairs,
): BlockSet {
  const { mask, selected } = workbench()
  if (!ids) mask.fill(-1)
  else if (!rows.mask(ids)) return BlockSet.EMPTY
  let count = 0
  for (let word = 0; 32 * word < rows.ids.size; word++) {
    for (let bits = mask[word]; bits !== 0; bits &= bits - 1) {
      slots[count++] = 32 * word + 31 - Math.clz32(bits & -bits)
    }
  }
  while (count > 0 && slots[count - 1] >= rows.ids.size) count--
  pairs.length = 0
  chunk.gather(slots, slots, count, pairs)
  const { rows: own, ordinals, length } = pairs
  selected.fill(0)
  for (let i = 0; i < length; i++) {
    selected[own[i] >> 5] |= (wanted ? wanted[ordinals[i]] : 1) << own[i]
  }
  return rows.slots.selected()
}

function joinLists(lists: readonly Int32Array[]): Int32Array {
  const joined = new Int32Array(lists.reduce((sum, { length }) => sum + length, 0))
  let at = 0
  for (const list of lists) {
    joined.set(list, at)
    at += list.length
  }
  return joined
}
