import type { Pace } from '../../../pace.js'

/** The buffer grows by this many pairs, so that a small load does not allocate room for a whole run. */
const PAGE_PAIRS = 2 ** 16

class PairPage {
  length = 0
  readonly ids = new BigUint64Array(PAGE_PAIRS)
  /** The same IDs, as the low and the high half of each: numbers need not become bigints. */
  readonly halves = new Uint32Array(this.ids.buffer)
  readonly tags = new Uint32Array(PAGE_PAIRS)

  countTags(starts: Uint32Array): void {
    const { tags, length } = this
    for (let i = 0; i < length; i++) starts[tags[i] + 1]++
  }

  /** Puts each ID at its tag's `next` place in `target`, which holds halves too. */
  scatter(next: Uint32Array, target: Uint32Array): void {
    const { tags, halves, length } = this
    for (let i = 0; i < length; i++) {
      const at = 2 * next[tags[i]]++
      target[at] = halves[2 * i]
      target[at + 1] = halves[2 * i + 1]
    }
  }
}

export interface Grouped {
  readonly ids: BigUint64Array
  /** Where each tag's IDs start, and then the end. */
  readonly starts: Uint32Array
}

/** Pairs of a tag's number and an ID, in the order in which they came. */
export class PairBuffer {
  length = 0
  private readonly pages: PairPage[] = []
  private grouped = new BigUint64Array(0)

  add(tag: number, id: number | bigint): void {
    const page = this.pageWithRoom()
    const at = page.length++
    this.length++
    page.tags[at] = tag
    if (typeof id === 'bigint') {
      page.ids[at] = id
    } else {
      page.halves[2 * at] = id
      page.halves[2 * at + 1] = id / 2 ** 32
    }
  }

  /** Takes one or more of the first IDs, and returns how many. */
  addSome(tag: number, ids: BigUint64Array): number {
    const page = this.pageWithRoom()
    const count = Math.min(ids.length, PAGE_PAIRS - page.length)
    page.ids.set(ids.subarray(0, count), page.length)
    page.tags.fill(tag, page.length, page.length + count)
    page.length += count
    this.length += count
    return count
  }

  /** Empties the buffer by a counting sort. The result is good until the next call. */
  async drain(tagCount: number, pace: Pace): Promise<Grouped> {
    const starts = new Uint32Array(tagCount + 1)
    for (const page of this.pages) {
      page.countTags(starts)
      if (pace.due()) await pace.pause()
    }
    for (let tag = 1; tag <= tagCount; tag++) starts[tag] += starts[tag - 1]
    const next = starts.slice()
    if (this.grouped.length < this.length) this.grouped = new BigUint64Array(this.length)
    const target = new Uint32Array(this.grouped.buffer)
    for (const page of this.pages) {
      if (pace.due()) await pace.pause()
      page.scatter(next, target)
      page.length = 0
    }
    this.length = 0
    return { ids: this.grouped, starts }
  }

  private pageWithRoom(): PairPage {
    const index = Math.floor(this.length / PAGE_PAIRS)
    this.pages[index] ??= new PairPage()
    return this.pages[index]
  }
}
