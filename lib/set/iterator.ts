import type { BlockSet } from './block-set.js'
import type { IdKind } from './id-kind.js'
import { type IdArray, unpackInto } from './unpack.js'

/** Batches start small, for a loop that ends early, and grow to spread the cost of unpacking. */
const FIRST_BATCH = 64
const LARGEST_BATCH = 2048

/** A finished iterator hands its batch on, since a new one costs more than most sets take to read. */
interface Pool {
  readonly Batch: new (length: number) => IdArray
  spare: IdArray | undefined
}

const NARROW: Pool = { Batch: Uint32Array, spare: undefined }
const WIDE: Pool = { Batch: Float64Array, spare: undefined }
const BIG: Pool = { Batch: BigUint64Array, spare: undefined }

function poolFor<Id>(kind: IdKind<Id>, { lastWindow }: BlockSet): Pool {
  if (kind.type === 'bigint') return BIG
  return lastWindow > 0xffff ? WIDE : NARROW
}

export class IdIterator<Id> implements IterableIterator<Id> {
  private readonly set: BlockSet
  private readonly reverse: boolean
  private pool: Pool | undefined
  private readonly batch: IdArray
  private index = 0
  private filled = 0
  private unpacked = 0

  constructor(kind: IdKind<Id>, set: BlockSet, reverse: boolean) {
    const pool = poolFor(kind, set)
    this.set = set
    this.reverse = reverse
    this.pool = pool
    const { spare } = pool
    const length = Math.min(set.size, LARGEST_BATCH)
    this.batch = spare && spare.length >= length ? spare : new pool.Batch(length)
    pool.spare = undefined
  }

  private refill(): boolean {
    const { size } = this.set
    const count = Math.min(size - this.unpacked, LARGEST_BATCH, 32 * this.filled || FIRST_BATCH)
    if (count === 0) {
      if (this.pool) this.pool.spare = this.batch
      this.pool = undefined
      return false
    }
    const rank = this.reverse ? size - this.unpacked - count : this.unpacked
    unpackInto(this.set, rank, count, this.batch, 0)
    if (this.reverse) this.batch.subarray(0, count).reverse()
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
