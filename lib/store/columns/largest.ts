// Finds the commonest tags among some IDs by intersecting the IDs with one tag after another, largest
// first, until the tags are smaller than the last count that is wanted. Values are mostly skewed, so
// for a short list of many matches that is often quicker than a pass over the column.
import type { Pace } from '../../pace.js'
import { type Coroutine, wait } from '../../query/coroutine.js'
import { countShared } from '../../set/algebra.js'
import type { BlockSet } from '../../set/block-set.js'
import { TagSource, visitSegments } from '../reading/tag-source.js'
import type { View } from '../reading/view.js'
import type { Head } from '../records/head.js'
import { detachedTag } from '../records/tag-bytes.js'
import type { Line } from './column.js'

/** A column's list of its largest tags has fewer than this many. */
export const LISTED_TAGS = 128

// Times in nanoseconds, from profiles of the benchmark's search suite.
const TAG_NS = 150
const BLOCK_NS = 80
const ID_NS = 0.8
/** Two bitmaps are intersected in the time that this many IDs take. */
const BITMAP_IDS = 500
const CHUNK_NS = 1500
const CELL_NS = 1.7
const ORDINAL_NS = 0.5

const HEADS_AT_ONCE = 16
const LINE_BYTES = 160

/** Keeps the `wanted` highest counts so far, to tell which others can be passed over. */
export class Highest {
  /** The lowest count that can still be among them. */
  bar = 1
  private readonly counts: number[] = []

  /** If more than `LISTED_TAGS` are wanted, it keeps none, and the bar stays at 1. */
  constructor(private readonly wanted: number) {}

  add(count: number): void {
    const { counts, wanted } = this
    if (wanted > LISTED_TAGS) return
    let at = Math.min(counts.length, wanted - 1)
    for (; at > 0 && counts[at - 1] < count; at--) counts[at] = counts[at - 1]
    counts[at] = count
    if (counts.length === wanted) this.bar = counts[wanted - 1]
  }
}

/** How many of the IDs the tag has. Undefined stands for all IDs. */
export function* countIn(
  view: View,
  head: Head,
  ids: BlockSet | undefined,
  pace: Pace,
): Coroutine<number> {
  if (!ids) return head.size
  let count = 0
  yield* visitSegments(view, head, ids, pace, (set) => {
    count += countShared(ids, set)
  })
  return count
}

/** The size of one column of a table, from which the time of a pass over it is estimated. */
export interface Extent {
  readonly rows: number
  readonly chunks: number
  readonly cells: number
  readonly ordinalLimit: number
}

/** The largest tags of a column in one state. */
export class LargestTags {
  private readonly tags: string[]
  private readonly lines: Line[]

  constructor(
    /** The dictionary and the row groups that were counted. The list holds while those are current. */
    private readonly basis: readonly object[],
    stem: string,
    private readonly extent: Extent,
    /** Their counts are their sizes, and descend. */
    lines: readonly Line[],
    /** No other tag is larger than this. */
    private readonly floor: number,
  ) {
    this.tags = lines.map(({ value }) => detachedTag(stem + value))
    this.lines = lines.map((line) => ({ ...line, value: detachedTag(line.value) }))
  }

  isFor(basis: readonly object[]): boolean {
    return basis.length === this.basis.length && basis.every((one, i) => one === this.basis[i])
  }

  retainedBytes(): number {
    return this.tags.reduce((sum, { length }) => sum + LINE_BYTES + 4 * length, 4 * LINE_BYTES)
  }

  /**
   * Counts the IDs in the largest tags. The lines come in any order, and include the `wanted`
   * commonest and their ties. Undefined if a pass over the column is needed or would be quicker;
   * the attempt costs at most twice the time of such a pass.
   */
  *count(
    view: View,
    ids: BlockSet | undefined,
    wanted: number,
    pace: Pace,
  ): Coroutine<Line[] | undefined> {
    const { lines, tags, floor } = this
    if (lines.length < wanted && floor > 0) return undefined
    if (!ids) return lines.slice(0, wanted)
    const { rows, chunks, cells, ordinalLimit } = this.extent
    const share = Math.min(1, ids.size / rows)
    const passTime =
      CHUNK_NS * chunks + CELL_NS * cells * Math.min(share, 1 - share) + ORDINAL_NS * ordinalLimit
    // This is the last count on the list if the IDs are spread evenly over the tags.
    const expected = share * (lines[wanted - 1]?.count ?? 0)
    if (floor > 0 && expected <= floor) return undefined
    let time = 0
    for (let i = 0; i < lines.length && lines[i].count >= expected; i++) {
      time += timeFor(lines[i], ids)
      if (time > passTime) return undefined
    }

    const found: Line[] = []
    const highest = new Highest(wanted)
    let heads: readonly Head[] = []
    time = 0
    for (let i = 0; i < lines.length; i++) {
      if (lines[i].count < highest.bar) return found
      time += timeFor(lines[i], ids)
      if (time > 2 * passTime) return undefined
      if (i % HEADS_AT_ONCE === 0) heads = yield* wait(view.heads(tags.slice(i, i + HEADS_AT_ONCE)))
      const head = heads[i % HEADS_AT_ONCE]
      const { whole } = new TagSource(view, head)
      const count = whole ? countShared(ids, whole) : yield* countIn(view, head, ids, pace)
      if (count < highest.bar) continue
      highest.add(count)
      found.push({ value: lines[i].value, ordinal: lines[i].ordinal, count })
    }
    return floor < highest.bar ? found : undefined
  }
}

/** About how many nanoseconds it takes to intersect a tag with the IDs. */
function timeFor({ count: size }: Line, { blocks, size: matches }: BlockSet): number {
  const ids = blocks[0].isWide ? 2 * (size + matches) : Math.min(size, BITMAP_IDS * blocks.length)
  return TAG_NS + BLOCK_NS * Math.min(blocks.length, size) + ID_NS * ids
}
