import type { Pace } from '../../../pace.js'
import type { BlockSet } from '../../../set/block-set.js'
import { collectWide } from '../../../set/collect.js'
import { PairBuffer } from './pair-buffer.js'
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

/** A tag with no more pairs than this in a run is spilled unsorted. */
const LOOSE_IDS = 64
/** A block takes no more memory than this many pairs. */
const BLOCK_PAIRS = 1024

/** Takes pairs in any order, and spills them as sorted runs. */
export class Sorter {
  readonly runs: RunReader[] = []
  private readonly pairs = new PairBuffer()
  private readonly tags = new TagTable()
  private sets = new Map<number, BlockSet[]>()
  private setPairs = 0

  constructor(
    private readonly spill: Spill,
    private readonly pace: Pace,
  ) {}

  /** If so, `flush` must come before anything more is added. Indexes from before it are then void. */
  get isFull(): boolean {
    const { size, unitCount } = this.tags
    return (
      this.pairs.length + this.setPairs >= RUN_PAIRS ||
      size >= RUN_TAGS ||
      unitCount >= RUN_TAG_UNITS
    )
  }

  /** Checks a tag, and gives the index by which to add its IDs. */
  indexOf(tag: unknown): number {
    return this.tags.numberOf(tag)
  }

  addId(tagIndex: number, id: number | bigint): void {
    this.pairs.add(tagIndex, id)
  }

  /** Returns how many of the IDs it took. */
  addWide(tagIndex: number, ids: BigUint64Array): number {
    return this.pairs.addSome(tagIndex, ids)
  }

  addSet(tagIndex: number, set: BlockSet): void {
    const sets = this.sets.get(tagIndex)
    if (sets) sets.push(set)
    else this.sets.set(tagIndex, [set])
    this.setPairs += Math.min(set.size + LOOSE_IDS, set.blocks.length * BLOCK_PAIRS)
  }

  /** Sorts the pairs so far, and spills them as a run. */
  async flush(): Promise<void> {
    const { pace } = this
    const { ids, starts } = await this.pairs.drain(this.tags.size, pace)
    const bytes = new Uint8Array(ids.buffer)
    const run = new RunWriter(this.spill, pace)
    for (const index of await sortTags(this.tags, pace)) {
      const tag = this.tags.unitsOf(index)
      const [start, end] = [starts[index], starts[index + 1]]
      const sets = this.sets.get(index)
      if (sets || end - start > LOOSE_IDS) {
        await run.addSet(tag, await this.collect(ids.subarray(start, end), sets ?? []))
      } else if (end > start) {
        run.addLoose(tag, bytes, 8 * start, 8 * (end - start))
      }
      if (run.isFull) await run.flush()
      if (pace.due()) await pace.pause()
    }
    this.runs.push(await run.finish())
    this.setPairs = 0
    this.tags.clear()
    this.sets = new Map()
  }

  private async collect(ids: BigUint64Array, sets: BlockSet[]): Promise<BlockSet> {
    for (let at = 0; at < ids.length; at += SORTED_AT_ONCE) {
      sets.push(collectWide(ids.subarray(at, at + SORTED_AT_ONCE)))
      if (this.pace.due()) await this.pace.pause()
    }
    return uniteGently(sets, this.pace)
  }
}
