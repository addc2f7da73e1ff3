// The pairs of a load that have a key in place of an ID. Giving a key its ID is a write, and a load
// writes nothing until all its input has been found valid. So these pairs wait in chunks, as items
// with one tag each, and are sorted last.
import type { Pace } from '../../../pace.js'
import { KeyLoad } from '../keys.js'
import type { Writer } from '../writer.js'
import { ChunkBuilder } from './chunk-builder.js'
import { ChunkQueue } from './chunk-queue.js'
import type { Sorter } from './sorter.js'
import type { Spill } from './spill.js'

const PAIRS_PER_LOOK = 2 ** 12

export class KeyedPairs {
  private readonly builder = new ChunkBuilder()
  private readonly chunks: ChunkQueue

  constructor(
    spill: Spill,
    private readonly pace: Pace,
  ) {
    this.chunks = new ChunkQueue(spill, pace)
  }

  /** If so, `flush` comes before anything more is added. */
  get isFull(): boolean {
    return this.builder.isFull
  }

  /** The tag must have been checked. */
  add(tag: string, key: string): void {
    this.builder.beginKeyed(key)
    this.builder.tag(tag)
  }

  /** Sets the pairs so far aside. */
  flush(): Promise<void> {
    return this.chunks.add(this.builder)
  }

  /** Gives the keys their IDs, the new ones above `highest`, and hands the pairs to the sorter. */
  async assign(writer: Writer, highest: number, sorter: Sorter): Promise<void> {
    const { pace } = this
    const { signal } = pace
    const keyLoad = new KeyLoad(writer.state)
    await this.flush()
    for await (const { keys, names, ordinals } of this.chunks.asGiven()) {
      let ids: Float64Array = new Float64Array(0)
      const nextSteps = (found: Float64Array) => {
        ids = found
        return []
      }
      const step = keyLoad.step({ type: 'keys', keys, action: 'assign', highest, nextSteps })
      await writer.write([step], { signal })
      for (let row = 0; row < ids.length; row++) {
        if (sorter.isFull) await sorter.flush()
        sorter.addId(sorter.indexOf(names[ordinals[row]]), ids[row])
        if (row % PAIRS_PER_LOOK === 0 && pace.due()) await pace.pause()
      }
    }
    for (const step of keyLoad.finish()) await writer.write([step], { signal })
  }
}
