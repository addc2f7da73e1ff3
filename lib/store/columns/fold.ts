// Writing changes into a table. A few wait as flips in the head of their row group. When those are too
// many, the group is folded: its chunks are made anew with the flips in them, and it splits if it has
// grown large. A *run* is a group whose rows are all the IDs of one window from its start up to some
// low part, so that they need not be stored.

import { encodeBlocks } from '../../blob/encode.js'
import { type Block, LAST_WINDOW, solidBlock } from '../../blocks/block.js'
import { encodeChunk } from '../../numbers/chunk.js'
import { Pairs } from '../../numbers/pairs.js'
import { malformedChunk } from '../../numbers/sequence.js'
import type { Pace } from '../../pace.js'
import { partitionPoint } from '../../search.js'
import { unite } from '../../set/algebra.js'
import { BlockSet } from '../../set/block-set.js'
import { setOfWords, windowOfWords } from '../../set/words.js'
import { type Flip, Flips } from '../records/flips.js'
import type { Head } from '../records/head.js'
import { PartKind, type PartRef } from '../records/part.js'
import { RowGroup, type Run } from '../records/row-group.js'
import { borrowBody } from '../records/segment.js'
import { Changes } from './changes.js'
import { Ranks } from './ranks.js'
import { type GroupRows, groupOf, type TableDraft } from './table.js'

/** Scattered IDs are cut into groups of about this many. */
const GROUP_ROWS = 16384
/** A window whose IDs fill one part in this many gets a slot for each low part, which is quicker. */
const RUN_DENSITY = 4
const FEWEST_FLIPS = 64
const MOST_FLIPS = 1024
const SORTED_AT_ONCE = 2 ** 18

/**
 * Writes all the changes that `gather` adds. If they do not fit in memory, it is called once for
 * each range of windows, and must add the same changes each time.
 */
export async function writeInPasses(
  table: TableDraft,
  gather: (changes: Changes) => unknown,
  pace: Pace,
): Promise<void> {
  for (let first = 0; first <= LAST_WINDOW; ) {
    const changes = new Changes(first)
    await gather(changes)
    await writeChanges(table, changes, pace)
    first = changes.lastWindow + 1
  }
}

/**
 * Writes the changes into their row groups, as flips or by folding. An ID may both lose and gain
 * one ordinal, if that has passed from one tag to another.
 */
export async function writeChanges(table: TableDraft, changes: Changes, pace: Pace): Promise<void> {
  const replaced = new Map<number, number[]>()
  for (const [index, own] of byGroup(table, changes)) {
    const window = table.windows[index] ?? 0
    const [head] = index < table.windows.length ? await table.heads([index]) : []
    const group = head ? groupOf(head) : RowGroup.EMPTY
    const most = mostFlips(group)
    const flips = own.length <= most ? group.flips.with(flipsOf(own)) : undefined
    const next: Groups =
      flips && flips.length <= most
        ? [[window, new RowGroup(group.rows, group.chunks, flips)]]
        : await fold(table, window, head, own, pace)
    const kept = next.filter(([, made]) => !made.isEmpty)
    if (kept[0]?.[0] !== window) await table.stage(window, RowGroup.EMPTY)
    for (const [first, made] of kept) await table.stage(first, made)
    const isSame = head && kept.length === 1 && kept[0][0] === window
    if (!isSame)
      replaced.set(
        index,
        kept.map(([first]) => first),
      )
    if (pace.due()) await pace.pause()
  }
  if (replaced.size === 0) return
  const windows = table.windows.length === 0 ? [0] : table.windows
  table.windows = windows.flatMap((window, index) => replaced.get(index) ?? window)
}

type Groups = [firstWindow: number, group: RowGroup][]

/**
 * How many flips a group may hold before it is folded. Each write copies all the flips, and a fold
 * all the chunks, so the square root of their size balances the two.
 */
function mostFlips({ parts }: RowGroup): number {
  const bytes = parts.reduce((sum, part) => sum + part.bytes, 0)
  return Math.min(MOST_FLIPS, Math.max(FEWEST_FLIPS, 2 * Math.sqrt(bytes)))
}

const flipsOf = (changes: Changes): Flip[] =>
  Array.from({ length: changes.length }, (_, index) => changes.at(index))

/** The changes of each group that has any. */
function byGroup(table: TableDraft, changes: Changes): Map<number, Changes> {
  const { length, words } = changes
  const groups = new Map<number, Changes>()
  if (length === 0) return groups
  const leader = table.ownerOf(windowOfWords(words, 0))
  if (areAllWithin(changes, table.firstOwned(leader), table.lastOwned(leader))) {
    return groups.set(leader, changes)
  }
  const owners = new Int32Array(length)
  const counts = new Map<number, number>()
  for (let i = 0; i < length; ) {
    const from = i
    const owner = table.ownerOf(windowOfWords(words, i))
    const [first, last] = [table.firstOwned(owner), table.lastOwned(owner)]
    do owners[i++] = owner
    while (i < length && windowOfWords(words, i) >= first && windowOfWords(words, i) <= last)
    counts.set(owner, (counts.get(owner) ?? 0) + i - from)
  }
  for (const [owner, count] of counts) {
    const own = new Changes()
    own.extend(count)
    own.length = 0
    groups.set(owner, own)
  }
  for (let i = 0; i < length; ) {
    const owner = owners[i]
    const own = groups.get(owner) as Changes
    for (; i < length && owners[i] === owner; i++) changes.copy(i, own, own.length++)
  }
  return groups
}

/**
 * Makes a group's chunks anew with its flips and the changes, and returns the groups that take its
 * place. It appends the flips to `changes`.
 */
async function fold(
  table: TableDraft,
  window: number,
  head: Head | undefined,
  changes: Changes,
  pace: Pace,
): Promise<Groups> {
  const group = head ? groupOf(head) : RowGroup.EMPTY
  for (let i = 0; i < group.flips.length; i++) changes.push(group.flips.at(i))
  const old = head && (await table.rows(head))
  // A large run would be cut off as it is from the IDs that follow it, so it need not be read.
  const standsAlone = old?.isRun && old.ids.size >= GROUP_ROWS / 2
  if (standsAlone && areAllWithin(changes, old.ids.lastWindow + 1, LAST_WINDOW)) {
    const later = await fold(table, old.ids.lastWindow + 1, undefined, changes, pace)
    return [[window, new RowGroup(group.rows, group.chunks, Flips.NONE)], ...later]
  }
  const ids = await rowsAfter(old, changes, pace)
  const ranks = new Ranks(ids)
  const changed = await byColumn(changes, ranks, pace)
  // A run that only grows keeps its slots, and so the chunks of the columns that do not change.
  const staysRun = old?.isRun === true && ids.firstWindow === ids.lastWindow
  const kept = new Map([...group.chunks].filter(([column]) => staysRun && !changed.has(column)))
  const rankOfSlot = old && !staysRun ? ranksOfRows(old, ranks) : undefined
  const columns = new Map<number, Pairs>()
  for (const column of new Set([...group.chunks.keys(), ...changed.keys()])) {
    if (kept.has(column)) continue
    const stored = (head && (await table.chunk(head, column)))?.pairs() ?? new Pairs(0)
    if (stored.length > 0 && stored.rows[stored.length - 1] >= (old as GroupRows).ids.size)
      throw malformedChunk()
    for (let i = 0; rankOfSlot && i < stored.length; i++)
      stored.rows[i] = rankOfSlot[stored.rows[i]]
    columns.set(column, pairsAfter(stored, changed.get(column), ids.size))
    changed.delete(column)
    if (pace.due()) await pace.pause()
  }
  if (!staysRun) return split(table, window, withoutEmptyRows(ranks, columns), columns, pace)
  for (const [column, pairs] of columns) {
    if (pairs.length === 0) continue
    kept.set(column, table.addPart(window, PartKind.Chunk, encodeChunk(pairs, 0, pairs.length)))
    if (pace.due()) await pace.pause()
  }
  const run = kept.size > 0 ? { window: ids.firstWindow, length: ids.size } : undefined
  return [[window, new RowGroup(run, kept, Flips.NONE)]]
}

function areAllWithin({ length, words }: Changes, first: number, last: number): boolean {
  for (let i = 0; i < length; i++) {
    const window = windowOfWords(words, i)
    if (window < first || window > last) return false
  }
  return true
}

/** The pairs after the changes, which it sorts and may reuse. */
function pairsAfter(stored: Pairs, changes: Pairs | undefined, rowLimit: number): Pairs {
  if (!changes) return stored
  const { length, ordinals } = changes.sort(rowLimit)
  let allAdd = stored.length === 0
  for (let i = 0; allAdd && i < length; i++) allAdd = (ordinals[i] & 1) === 1
  if (!allAdd) return stored.after(changes)
  for (let i = 0; i < length; i++) ordinals[i] >>= 1
  return changes
}

const suitsRun = ({ isWide, count, lastLow }: Block) => !isWide && count * RUN_DENSITY > lastLow

/** The old rows and the changed IDs, with the gaps in dense windows filled in. */
async function rowsAfter(
  old: GroupRows | undefined,
  changes: Changes,
  pace: Pace,
): Promise<BlockSet> {
  const { length, words } = changes
  if (old?.isRun) {
    const window = old.ids.firstWindow
    let [index, last] = [0, old.ids.size - 1]
    for (; index < length && windowOfWords(words, index) === window; index++) {
      last = Math.max(last, words[2 * index] & 0xffff)
    }
    if (index === length) return new BlockSet([solidBlock(window, 0, last)])
  }
  let ids = old?.ids ?? BlockSet.EMPTY
  for (let at = 0; at < length; at += SORTED_AT_ONCE) {
    ids = unite(ids, setOfWords(words.subarray(2 * at, 2 * Math.min(length, at + SORTED_AT_ONCE))))
    if (pace.due()) await pace.pause()
  }
  const fill = (block: Block) =>
    suitsRun(block) ? solidBlock(block.firstWindow, 0, block.lastLow) : block
  return new BlockSet(ids.blocks.map(fill))
}

/** Each column's changes, unsorted, with the ranks of their IDs for rows. */
async function byColumn(changes: Changes, ranks: Ranks, pace: Pace): Promise<Map<number, Pairs>> {
  const { length, words, columns, changes: codes } = changes
  const counts = new Int32Array(256)
  for (let i = 0; i < length; i++) counts[columns[i]]++
  const lists = Array.from(counts, (count) => (count > 0 ? new Pairs(count) : undefined))
  for (let from = 0; from < length; from += SORTED_AT_ONCE) {
    for (let i = from, to = Math.min(length, from + SORTED_AT_ONCE); i < to; i++) {
      lists[columns[i]]?.push(ranks.of(words, i), codes[i])
    }
    if (pace.due()) await pace.pause()
  }
  return new Map(lists.flatMap((pairs, column) => (pairs ? [[column, pairs] as const] : [])))
}

/** For each slot of the old rows, its ID's rank among the new ones. */
function ranksOfRows({ ids }: GroupRows, ranks: Ranks): Int32Array {
  const { words } = new Ranks(ids)
  const found = new Int32Array(ids.size)
  for (let slot = 0; slot < found.length; slot++) found[slot] = ranks.of(words, slot)
  return found
}

/** The IDs that have something in some column. The columns' rows become ranks among those. */
function withoutEmptyRows({ ids, words }: Ranks, columns: Map<number, Pairs>): Ranks {
  const next = new Int32Array(ids.size)
  for (const { rows, length } of columns.values())
    for (let i = 0; i < length; i++) next[rows[i]] = 1
  if (!next.includes(0)) return new Ranks(ids)
  let end = 0
  for (let rank = 0; rank < next.length; rank++) {
    if (next[rank] === 0) continue
    words[2 * end] = words[2 * rank]
    words[2 * end + 1] = words[2 * rank + 1]
    next[rank] = end++
  }
  for (const { rows, length } of columns.values()) {
    for (let i = 0; i < length; i++) rows[i] = next[rows[i]]
  }
  return new Ranks(setOfWords(words.subarray(0, 2 * end)))
}

/** The blocks of each new group. A large dense window is a group by itself. */
function cut(ids: BlockSet): Block[][] {
  const groups: Block[][] = []
  let rows = Infinity
  for (const [index, block] of ids.blocks.entries()) {
    const standsAlone = suitsRun(block) && block.count >= GROUP_ROWS / 2
    const isFull = rows >= GROUP_ROWS && ids.size - ids.rankOfBlock(index) >= GROUP_ROWS / 2
    if (standsAlone || isFull || rows === Infinity) {
      groups.push([])
      rows = 0
    }
    groups[groups.length - 1].push(block)
    rows = standsAlone ? Infinity : rows + block.count
  }
  return groups
}

/** Cuts the rows into groups, and encodes the chunks of each. It overwrites the rows of `columns`. */
async function split(
  table: TableDraft,
  window: number,
  ranks: Ranks,
  columns: Map<number, Pairs>,
  pace: Pace,
): Promise<Groups> {
  const groups: Groups = []
  /** Where each column's pairs for the next group start. */
  const starts = new Map<number, number>()
  let offset = 0
  for (const blocks of cut(ranks.ids)) {
    const { firstWindow, lastLow } = blocks[0]
    const first = groups.length === 0 ? Math.min(window, firstWindow) : firstWindow
    const end = blocks.reduce((sum, { count }) => sum + count, offset)
    const isRun = blocks.length === 1 && suitsRun(blocks[0])
    const hasGaps = isRun && end - offset <= lastLow
    const rows: Run | PartRef = isRun
      ? { window: firstWindow, length: lastLow + 1 }
      : table.addPart(first, PartKind.Segment, borrowBody(encodeBlocks(blocks, 'balanced')))
    const chunks = new Map<number, PartRef>()
    for (const [column, pairs] of columns) {
      const own = pairs.rows
      const from = starts.get(column) ?? 0
      const to = partitionPoint(from, pairs.length, (i) => own[i] < end)
      if (from === to) continue
      const words = hasGaps ? ranks.words : undefined
      for (let i = from; i < to; i++) own[i] = words ? words[2 * own[i]] & 0xffff : own[i] - offset
      chunks.set(column, table.addPart(first, PartKind.Chunk, encodeChunk(pairs, from, to)))
      starts.set(column, to)
      if (pace.due()) await pace.pause()
    }
    groups.push([first, new RowGroup(rows, chunks, Flips.NONE)])
    offset = end
  }
  return groups
}
