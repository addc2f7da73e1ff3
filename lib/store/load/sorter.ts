import type { Pace } from '../../query/pace.js'
import type { BlockSet } from '../../set/block-set.js'
import { collectWide } from '../../set/collect.js'
import { type RunReader, RunWriter } from './run.js'
import { sortTags } from './sort-tags.js'
import type { Spill } from './spill.js'
import { TagTable } from './tag-table.js'
import { uniteGently } from './unite.js'

/** These bound both the memory of a run and the longest step in sorting it. */
const RUN_PAIRS = 2 ** 21
const RUN_TAGS = 2 ** 18
const RUN_TAG_UNITS = 2 ** 23
const SORTED_AT_ONCE = 2 ** 17
const SCATTERED_AT_ONCE = 2 ** 18

/** A tag with no more pairs than this in a run is spilled unsorted. */
const LOOSE_IDS = 64
/** A block takes no more memory than this many pairs. */
const BLOCK_PAIRS = 1024

/** Takes pairs in any order, and spills them as sorted runs. */
export class Sorter {
  readonly runs: RunReader[] = []
  private readonly ids = new BigUint64Array(RUN_PAIRS)
  /** The same IDs, as the low and the high half of each: numbers need not become bigints. */
  private readonly halves = new Uint32Array(this.ids.buffer)
  private readonly tagOfPair = new Uint32Array(RUN_PAIRS)
  private readonly grouped = new BigUint64Array(RUN_PAIRS)
  private length = 0
  private readonly tags = new TagTable()
  private sets = new Map<number, BlockSet[]>()
  private setPairs = 0

  constructor(
    private readonly spill: Spill,
    private readonly pace: Pace,
  ) {}

  /** If so, `flush` comes before anything more is added. Tags' indexes change with it. */
  get isFull(): boolean {
    const { size, unitCount } = this.tags
    return (
      this.length + this.setPairs >= RUN_PAIRS || size >= RUN_TAGS || unitCount >= RUN_TAG_UNITS
    )
  }

  indexOf(tag: unknown): number {
    return this.tags.numberOf(tag)
  }

  addId(tagIndex: number, id: number | bigint): void {
    const at = this.length++
    this.tagOfPair[at] = tagIndex
    if (typeof id === 'bigint') {
      this.ids[at] = id
    } else {
      this.halves[2 * at] = id
      this.halves[2 * at + 1] = id / 2 ** 32
    }
  }

  /** Returns how many of the IDs there was room for. */
  addWide(tagIndex: number, ids: BigUint64Array): number {
    const count = Math.min(ids.length, RUN_PAIRS - this.length)
    this.ids.set(ids.subarray(0, count), this.length)
    this.tagOfPair.fill(tagIndex, this.length, this.length + count)
    this.length += count
    return count
  }

  addSet(tagIndex: number, set: BlockSet): void {
    const sets = this.sets.get(tagIndex)
    if (sets) sets.push(set)
    else this.sets.set(tagIndex, [set])
    this.setPairs += Math.min(set.size + LOOSE_IDS, set.blocks.length * BLOCK_PAIRS)
  }

  async flush(): Promise<void> {
    const { pace } = this
    const bytes = new Uint8Array(this.grouped.buffer)
    const starts = await this.groupByTag()
    const run = new RunWriter(this.spill, pace)
    for (const index of await sortTags(this.tags, pace)) {
      const tag = this.tags.unitsOf(index)
      const [start, end] = [starts[index], starts[index + 1]]
      const sets = this.sets.get(index)
      if (sets || end - start > LOOSE_IDS) {
        await run.addSet(tag, await this.collect(start, end, sets ?? []))
      } else if (end > start) {
        run.addLoose(tag, bytes, 8 * start, 8 * (end - start))
      }
      if (run.isFull) await run.flush()
      if (pace.due()) await pace.pause()
    }
    this.runs.push(await run.finish())
    this.length = 0
    this.setPairs = 0
    this.tags.clear()
    this.sets = new Map()
  }

  private async collect(start: number, end: number, sets: BlockSet[]): Promise<BlockSet> {
    for (let at = start; at < end; at += SORTED_AT_ONCE) {
      sets.push(collectWide(this.grouped.subarray(at, Math.min(end, at + SORTED_AT_ONCE))))
      if (this.pace.due()) await this.pace.pause()
    }
    return uniteGently(sets, this.pace)
  }

  /** A counting sort into `grouped`. Returns where each tag's IDs start, and then the end. */
  private async groupByTag(): Promise<Uint32Array> {
    const { length } = this
    const starts = new Uint32Array(this.tags.size + 1)
    countTags(this.tagOfPair, length, starts)
    const next = starts.slice()
    const target = new Uint32Array(this.grouped.buffer)
    for (let from = 0; from < length; from += SCATTERED_AT_ONCE) {
      this.scatter(from, Math.min(length, from + SCATTERED_AT_ONCE), next, target)
      if (this.pace.due()) await this.pace.pause()
    }
    return starts
  }

  private scatter(from: number, to: number, next: Uint32Array, target: Uint32Array): void {
    const { tagOfPair, halves } = this
    for (let i = from; i < to; i++) {
      const at = 2 * next[tagOfPair[i]]++
      target[at] = halves[2 * i]
      target[at + 1] = halves[2 * i + 1]
    }
  }
}

function countTags(tagOfPair: Uint32Array, length: number, starts: Uint32Array): void {
  for (let i = 0; i < length; i++) starts[tagOfPair[i] + 1]++
  for (let tag = 1; tag < starts.length; tag++) starts[tag] += starts[tag - 1]
}
