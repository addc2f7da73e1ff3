/** An ID with its number. `key` is the number, negated if the order is descending. */
export interface Ranked {
  readonly key: number
  readonly window: number
  readonly low: number
}

/** The kernel that picks a segment's best has room for this many. */
export const MOST_RANKED = 16384

const compare = (a: Ranked, b: Ranked) =>
  a.key < b.key ? -1 : a.key > b.key ? 1 : a.window - b.window || a.low - b.low

/** The first few of the IDs that it is offered, by their numbers and then by ascending ID. */
export class Ranking {
  /** What a number is multiplied by to give its key. */
  readonly sign: 1 | -1
  /** No key above this can get in. */
  bar = Infinity
  /**
   * A binary heap, with the entry that would be pushed out next on top. It has its own loops, in which
   * the comparison is inlined, because every sorted search runs them.
   */
  private readonly heap: Ranked[] = []

  constructor(
    /** At most MOST_RANKED. */
    readonly size: number,
    descending: boolean,
    /** Only what follows this entry gets in. */
    readonly after: Ranked | undefined,
  ) {
    this.sign = descending ? -1 : 1
  }

  /** Whether an entry would get in, leaving `after` aside. If not, nor would any later one. */
  hasRoomFor(key: number, window: number, low: number): boolean {
    if (key !== this.bar) return key < this.bar
    const last = this.heap[0]
    return (window - last.window || low - last.low) < 0
  }

  offer(key: number, window: number, low: number): void {
    if (!this.hasRoomFor(key, window, low)) return
    const { heap, after } = this
    const entry = { key, window, low }
    if (after && compare(entry, after) <= 0) return
    if (heap.length < this.size) this.siftUp(entry)
    else this.siftDown(entry, heap.length)
    if (heap.length === this.size) this.bar = heap[0].key
  }

  /** The entries in order. Nothing may be offered afterwards. */
  finish(): Ranked[] {
    const { heap } = this
    for (let end = heap.length - 1; end > 0; end--) {
      const entry = heap[end]
      heap[end] = heap[0]
      this.siftDown(entry, end)
    }
    return heap
  }

  private siftUp(entry: Ranked): void {
    const { heap } = this
    let at = heap.length
    while (at > 0 && compare(heap[(at - 1) >> 1], entry) < 0) {
      heap[at] = heap[(at - 1) >> 1]
      at = (at - 1) >> 1
    }
    heap[at] = entry
  }

  private siftDown(entry: Ranked, end: number): void {
    const { heap } = this
    let at = 0
    for (let child = 1; child < end; child = 2 * at + 1) {
      if (child + 1 < end && compare(heap[child + 1], heap[child]) > 0) child++
      if (compare(heap[child], entry) <= 0) break
      heap[at] = heap[child]
      at = child
    }
    heap[at] = entry
  }
}
