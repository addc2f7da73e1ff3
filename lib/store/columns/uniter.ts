import type { BlockSet } from '../../set/block-set.js'
import { Collector } from '../../set/collect.js'
import { uniteAll } from '../../set/many.js'

/** Sets are united once they have this many blocks, which bounds both memory and the longest step. */
const BLOCKS_AT_ONCE = 2048

/** The union of any number of sets, which holds only a few of them at a time. */
export class Uniter {
  private readonly united = new Collector()
  private waiting: BlockSet[] = []
  private blocks = 0

  add(set: BlockSet): void {
    if (set.size === 0) return
    this.waiting.push(set)
    this.blocks += set.blocks.length
    if (this.blocks >= BLOCKS_AT_ONCE) this.flush()
  }

  finish(): BlockSet {
    this.flush()
    return this.united.result()
  }

  private flush(): void {
    const { waiting } = this
    if (waiting.length > 0)
      this.united.add((waiting.length > 1 ? uniteAll(waiting) : waiting[0]).blocks)
    this.waiting = []
    this.blocks = 0
  }
}
