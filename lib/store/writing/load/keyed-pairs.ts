// The pairs of a load that have a key in place of an ID. Giving a key its ID is a write, and a load
// writes nothing until all its input has been found valid. So these pairs wait, and are sorted last.
import type { Pace } from '../../../pace.js'
import { checkTag } from '../../../query/tag.js'
import { KeyList, KeyListBuilder } from '../../records/key-list.js'
import { detachedTag } from '../../records/tag-bytes.js'
import type { Writer } from '../writer.js'
import type { Sorter } from './sorter.js'
import type { Spill, Spilled } from './spill.js'

/** A batch, whose keys get their IDs in one commit, is full with this many pairs or characters. */
const BATCH_PAIRS = 2 ** 17
const BATCH_CHARACTERS = 2 ** 22
const PAIRS_PER_LOOK = 2 ** 12

export class KeyedPairs {
  /** Each has its packed keys, and JSON of its distinct tags and of each pair's place among them. */
  private readonly batches: { keys: Spilled; tags: Spilled }[] = []
  private keys = new KeyListBuilder()
  private readonly tags = new Map<string, number>()
  private places: number[] = []
  private characters = 0

  constructor(
    private readonly spill: Spill,
    private readonly pace: Pace,
  ) {}

  /** If so, `flush` comes before anything more is added. */
  get isFull(): boolean {
    return this.keys.length >= BATCH_PAIRS || this.characters + this.keys.bytes >= BATCH_CHARACTERS
  }

  add(tag: unknown, key: string): void {
    let place = this.tags.get(tag as string)
    if (place === undefined) {
      const name = detachedTag(checkTag(tag))
      place = this.tags.size
      this.tags.set(name, place)
      this.characters += name.length
    }
    this.keys.add(key)
    this.places.push(place)
  }

  async flush(): Promise<void> {
    if (this.places.length === 0) return
    const json = JSON.stringify([[...this.tags.keys()], this.places])
    const tags = await this.spill.put(new TextEncoder().encode(json))
    this.batches.push({ keys: await this.spill.put(this.keys.finishBytes()), tags })
    this.keys = new KeyListBuilder()
    this.tags.clear()
    this.places = []
    this.characters = 0
  }

  /** Gives the keys their IDs, the new ones above `highest`, and hands the pairs to the sorter. */
  async assign(writer: Writer, highest: number, sorter: Sorter): Promise<void> {
    const { spill, pace } = this
    await this.flush()
    for (const batch of this.batches) {
      const keys = new KeyList(await spill.get(batch.keys))
      let ids: Float64Array = new Float64Array(0)
      const follow = (found: Float64Array) => {
        ids = found
        return []
      }
      const { signal } = pace
      await writer.write([{ type: 'keys', keys, action: 'assign', highest, follow }], { signal })
      const json = new TextDecoder().decode(await spill.get(batch.tags))
      const [tags, places]: [string[], number[]] = JSON.parse(json)
      for (let i = 0; i < ids.length; i++) {
        if (sorter.isFull) await sorter.flush()
        sorter.addId(sorter.indexOf(tags[places[i]]), ids[i])
        if (i % PAIRS_PER_LOOK === 0 && pace.due()) await pace.pause()
      }
    }
  }
}
