import { LAST_WINDOW, wideId } from '../blocks/block.js'
import { describe, IdSetError } from '../errors.js'
import { checkFlag, checkOptions } from '../options.js'
import { isBigUint64Array, isFloat64Array, isUint32Array } from '../typed-arrays.js'
import { BlockSet } from './block-set.js'
import { checkIterable } from './gatherer.js'
import type { IdKind } from './id-kind.js'
import {
  type Direction,
  intersected,
  type Stripe,
  type Stripes,
  stripeAt,
  subtracted,
  united,
} from './stripes.js'
import { type IdArray, unpackInto } from './unpack.js'

/** The typed arrays that can take IDs of a kind. */
export type ArrayOf<Id> = Id extends bigint ? BigUint64Array : Uint32Array | Float64Array

/** Options of a set's `cursor`. */
export interface CursorOptions {
  /** Walk from the largest ID to the smallest. */
  readonly reverse?: boolean
}

/** Cursors may be given one by one or in lists. */
type Cursors<Id extends number | bigint> = (Cursor<Id> | Iterable<Cursor<Id>>)[]

const LARGEST_BATCH = 256

export function checkTarget<Id>(kind: IdKind<Id>, target: unknown): IdArray {
  if (kind.type === 'bigint') {
    if (isBigUint64Array(target)) return target
  } else if (isUint32Array(target) || isFloat64Array(target)) return target
  const wanted = kind.type === 'bigint' ? 'a BigUint64Array' : 'a Uint32Array or a Float64Array'
  throw new IdSetError('INVALID_ARGUMENT', `IDs are read into ${wanted}, not ${describe(target)}`)
}

/** Throws unless the set's IDs up to a rank fit 32 bits. */
export function checkFitsUint32(set: BlockSet, rank: number): void {
  if (set.lastWindow < 65536 || set.countBelow(65536, 0) > rank) return
  throw new IdSetError(
    'INVALID_ID',
    `The ID ${set.idAt(rank, wideId)} does not fit a Uint32Array; use a Float64Array`,
  )
}

/**
 * A place among the IDs of a set, or of a lazy combination of sets. It starts before the first ID.
 * In a reverse cursor "first", "next" and "after" all mean toward smaller IDs.
 */
export class Cursor<Id extends number | bigint = number> implements Iterable<Id> {
  readonly #kind: IdKind<Id>
  readonly #stripes: Stripes
  readonly #step: Direction
  #stripe: Stripe
  /** The current ID's rank in the stripe; one outside it when the cursor is off either end. */
  #rank: number
  #value: Id | undefined = undefined
  /** The IDs of the ranks from `#batchStart` up to `#batchEnd`. */
  #batch: Id[] = []
  #batchStart = 0
  #batchEnd = 0

  private constructor(kind: IdKind<Id>, stripes: Stripes, step: Direction) {
    this.#kind = kind
    this.#stripes = stripes
    this.#step = step
    const first = step === 1 ? 0 : LAST_WINDOW + 1
    this.#stripe = { ids: BlockSet.EMPTY, first, last: first - 1 }
    this.#rank = step === 1 ? -1 : 0
  }

  /** @internal */
  static over<Id extends number | bigint>(
    kind: IdKind<Id>,
    stripes: Stripes,
    options?: CursorOptions,
  ): Cursor<Id> {
    return new Cursor(
      kind,
      stripes,
      checkFlag('reverse', checkOptions(options, 'reverse').reverse) ? -1 : 1,
    )
  }

  static #combine<Id extends number | bigint>(
    given: Cursors<Id>,
    combine: (inputs: readonly Stripes[]) => Stripes,
  ): Cursor<Id> {
    const inputs: Cursor<Id>[] = []
    for (const item of given) {
      for (const input of item instanceof Cursor ? [item] : checkIterable(item, 'cursors')) {
        inputs.push(input)
        // It is refused below. A set passed by mistake may have billions more.
        if (!(input instanceof Cursor)) break
      }
    }
    const [first] = inputs
    const fits = (input: Cursor<Id>): boolean =>
      input instanceof Cursor &&
      input.#kind.type === first.#kind.type &&
      input.#step === first.#step
    if (inputs.length === 0 || !inputs.every(fits)) {
      throw new IdSetError(
        'INVALID_ARGUMENT',
        'Expected one or more cursors, all of the same kind of ID and the same direction',
      )
    }
    return new Cursor(first.#kind, combine(inputs.map((input) => input.#stripes)), first.#step)
  }

  /**
   * A new cursor over the IDs that all the cursors' sets hold. It works out only the stretch that
   * it stands in, and does not move its inputs. They may come one by one or in lists, and may be
   * combinations themselves, to any depth.
   *
   * @throws INVALID_ARGUMENT unless there is a cursor, and all have the same kind of ID and the
   * same direction.
   * @example
   * ```js
   * const both = Cursor.intersection(IdSet.range(0, 1e9).cursor(), IdSet.of(7, 5e8).cursor())
   * both.seek(8) // → 500000000
   * ```
   */
  static intersection<Id extends number | bigint>(...cursors: Cursors<Id>): Cursor<Id> {
    return Cursor.#combine(cursors, intersected)
  }

  /**
   * As `intersection`, over the IDs that any of the cursors' sets holds.
   *
   * @throws INVALID_ARGUMENT unless there is a cursor, and all have the same kind of ID and the
   * same direction.
   * @example
   * ```js
   * Cursor.union([IdSet.of(9).cursor(), IdSet.of(4).cursor()]).next() // → 4
   * ```
   */
  static union<Id extends number | bigint>(...cursors: Cursors<Id>): Cursor<Id> {
    return Cursor.#combine(cursors, united)
  }

  /**
   * As `intersection`, over the IDs of the first cursor's set that no other holds.
   *
   * @throws INVALID_ARGUMENT unless there is a cursor, and all have the same kind of ID and the
   * same direction.
   */
  static difference<Id extends number | bigint>(...cursors: Cursors<Id>): Cursor<Id> {
    return Cursor.#combine(cursors, subtracted)
  }

  /** The current ID; undefined before the first and after the last. */
  get value(): Id | undefined {
    return this.#value
  }

  /** Moves to the next ID and returns it; undefined after the last. */
  next(): Id | undefined {
    return this.#move(this.#step)
  }

  /** Moves to the previous ID and returns it; undefined before the first. */
  prev(): Id | undefined {
    return this.#move(this.#step === 1 ? -1 : 1)
  }

  /**
   * Moves, forward or back, to the first ID at or after `id`, and returns it. If there is none, the
   * cursor is after the last and the result undefined.
   *
   * @throws INVALID_ID unless `id` is an ID of the cursor's kind.
   */
  seek(id: Id): Id | undefined {
    const kind = this.#kind
    const step = this.#step
    const window = kind.windowOf(kind.check(id))
    if (window < this.#stripe.first || window > this.#stripe.last) this.#enter(window, step)
    const { ids } = this.#stripe
    const low = kind.lowOf(id)
    const rank = step === 1 ? ids.countBelow(window, low) : ids.countBelow(window, low + 1) - 1
    const found = this.#settle(rank, step)
    this.#value = found ? this.#stripe.ids.idAt(this.#rank, kind.join) : undefined
    return this.#value
  }

  /**
   * Fills the array with the following IDs, moves to the last of them, and returns how many they
   * are: 0 at the end.
   *
   * @throws INVALID_ARGUMENT unless the array is a Uint32Array or a Float64Array or, for bigints, a
   * BigUint64Array.
   * @throws INVALID_ID if the next ID does not fit a Uint32Array.
   * @example
   * ```js
   * IdSet.range(0, 150).cursor().read(new Uint32Array(100)) // → 100
   * ```
   */
  read(array: ArrayOf<Id>): number {
    const target = checkTarget(this.#kind, array)
    let filled = 0
    while (filled < target.length) {
      const [stripe, rank] = [this.#stripe, this.#rank]
      try {
        const count = this.#readStripe(target, filled)
        if (count === 0 && filled === 0) this.#value = undefined
        if (count === 0 && filled > 0) this.#restore(stripe, rank)
        if (count === 0) break
        filled += count
      } catch (error) {
        // What was read is delivered; the next call runs into the same error.
        this.#restore(stripe, rank)
        if (filled === 0) throw error
        break
      }
    }
    return filled
  }

  /** Goes through the following IDs, moving the cursor. */
  *[Symbol.iterator](): IterableIterator<Id> {
    for (let id = this.next(); id !== undefined; id = this.next()) yield id
  }

  #readStripe(target: IdArray, offset: number): number {
    const step = this.#step
    if (!this.#settle(this.#rank + step, step)) return 0
    const { ids } = this.#stripe
    const rank = this.#rank
    const count = Math.min(target.length - offset, step === 1 ? ids.size - rank : rank + 1)
    const last = rank + step * (count - 1)
    if (isUint32Array(target)) checkFitsUint32(ids, Math.max(rank, last))
    unpackInto(ids, Math.min(rank, last), count, target, offset)
    if (step === -1) target.subarray(offset, offset + count).reverse()
    this.#rank = last
    this.#value = target[offset + count - 1] as Id
    return count
  }

  #restore(stripe: Stripe, rank: number): void {
    this.#stripe = stripe
    this.#rank = rank
    this.#batchStart = this.#batchEnd = 0
  }

  #enter(window: number, step: Direction): void {
    const stripe = stripeAt(this.#stripes, window, step)
    this.#restore(stripe, step === 1 ? -1 : stripe.ids.size)
  }

  /** Moves to a rank or, if the stripe lacks it, on to the next ID. False at the end. */
  #settle(wanted: number, step: Direction): boolean {
    let rank = wanted
    while (step === 1 ? rank >= this.#stripe.ids.size : rank < 0) {
      const window = step === 1 ? this.#stripe.last + 1 : this.#stripe.first - 1
      if (window < 0 || window > LAST_WINDOW) {
        this.#rank = step === 1 ? this.#stripe.ids.size : -1
        return false
      }
      this.#enter(window, step)
      rank = this.#rank + step
    }
    this.#rank = rank
    return true
  }

  #move(step: Direction): Id | undefined {
    const rank = this.#rank + step
    if (rank >= this.#batchStart && rank < this.#batchEnd) this.#rank = rank
    else if (!this.#fillBatch(rank, step)) {
      this.#value = undefined
      return undefined
    }
    this.#value = this.#batch[this.#rank - this.#batchStart]
    return this.#value
  }

  /** Batches grow while the cursor walks on, and start small again after a jump. */
  #fillBatch(wanted: number, step: Direction): boolean {
    const [stripe, before] = [this.#stripe, this.#rank]
    const isWalking = wanted === this.#batchEnd || wanted === this.#batchStart - 1
    const size = isWalking ? Math.min(LARGEST_BATCH, 4 * (this.#batchEnd - this.#batchStart)) : 0
    try {
      if (!this.#settle(wanted, step)) return false
      const { ids } = this.#stripe
      const count = Math.min(size || 4, step === 1 ? ids.size - this.#rank : this.#rank + 1)
      const start = step === 1 ? this.#rank : this.#rank - count + 1
      this.#kind.unpack(ids, start, count, this.#batch)
      this.#batchStart = start
      this.#batchEnd = start + count
      return true
    } catch (error) {
      // A damaged block must not be stepped over by calling again.
      this.#restore(stripe, before)
      throw error
    }
  }
}
