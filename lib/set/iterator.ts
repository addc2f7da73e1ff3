import type { BlockSet } from './block-set.js'
import type { IdKind } from './id-kind.js'

/** Batches start small, for a loop that ends early, and grow to spread the cost of unpacking. */
const FIRST_BATCH = 32
const LARGEST_BATCH = 1024

export class IdIterator<Id> implements IterableIterator<Id> {
  private readonly kind: IdKind<Id>
  private readonly set: BlockSet
  private readonly reverse: boolean
  private batch: Id[]
  private index = 0
  private filled = 0
  private unpacked = 0

  constructor(kind: IdKind<Id>, set: BlockSet, reverse: boolean) {
    this.kind = kind
    this.set = set
    this.reverse = reverse
    this.batch = new Array<Id>(Math.min(set.size, FIRST_BATCH))
  }

  private refill(): boolean {
    const { size } = this.set
    const count = Math.min(size - this.unpacked, LARGEST_BATCH, 8 * this.filled || FIRST_BATCH)
    if (count === 0) return false
    if (count !== this.batch.length) this.batch = new Array<Id>(count)
    const rank = this.reverse ? size - this.unpacked - count : this.unpacked
    this.kind.unpack(this.set, rank, count, this.batch)
    if (this.reverse) this.batch.reverse()
    this.unpacked += count
    this.filled = count
    this.index = 0
    return true
  }

  next(): IteratorResult<Id> {
    const done = this.index === this.filled && !this.refill()
    // One object literal for both outcomes lets the engine do without the object.
    return { value: done ? undefined : this.batch[this.index++], done } as IteratorResult<Id>
  }

  [Symbol.iterator](): this {
    return this
  }
}

// Where the engine has iterator helpers (`take`, `map`, …), they are on this prototype.
Object.setPrototypeOf(
  IdIterator.prototype,
  Object.getPrototypeOf(Object.getPrototypeOf([][Symbol.iterator]())),
)
