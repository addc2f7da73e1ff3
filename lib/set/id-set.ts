import { inAtLeast } from './at-least.js'
import { BlockSet } from './block-set.js'
import { type Builder, SetBuilder } from './builder.js'
import { checkFitsUint32 } from './cursor.js'
import type { Domain } from './domain.js'
import { BIGINT_IDS, NUMBER_IDS, spanOf } from './id-kind.js'
import { checkSome, checkThreshold, makeDomain, makeSet, operandsOf, readSet } from './makers.js'
import { countSharedByAll, intersectAll, uniteAll } from './many.js'
import { rangeOf } from './range.js'
import type { RoaringOptions } from './roaring/format.js'
import { readRoaring } from './roaring/reader.js'
import { SortedSet } from './sorted-set.js'

/**
 * An immutable, compressed set of whole numbers from 0 to 2^53−1. It is an ordinary garbage-
 * collected value, and needs no store.
 *
 * @example
 * ```js
 * const red = IdSet.from([42, 3, 17])
 * red.intersection(IdSet.range(10, 50)) // → IdSet(2) { 17, 42 }
 * ```
 */
export class IdSet extends SortedSet<number, IdSet> {
  private constructor(ids: BlockSet) {
    super(ids)
  }

  /** @internal */
  static readonly domain: Domain<number, IdSet> = makeDomain(NUMBER_IDS, (ids) => new IdSet(ids))

  /** @internal */
  protected get domain(): Domain<number, IdSet> {
    return NUMBERS
  }

  /**
   * The set of an iterable's IDs, which may come in any order and repeat. A sorted Uint32Array is
   * quickest. A BigIdSet is converted.
   *
   * @throws INVALID_ID unless `ids` is iterable, and each is a whole number from 0 to 2^53−1.
   * @example
   * ```js
   * IdSet.from([42, 3, 17, 3]) // → IdSet(3) { 3, 17, 42 }
   * ```
   */
  static from(ids: Iterable<number> | BigIdSet): IdSet {
    return makeSet(NUMBERS, ids as Iterable<number>)
  }

  /**
   * The set of its arguments.
   *
   * @throws INVALID_ID unless each is a whole number from 0 to 2^53−1.
   */
  static of(...ids: number[]): IdSet {
    return IdSet.from(ids)
  }

  /**
   * The IDs from `start` up to, but not including, `end`; none if `end` is not above `start`.
   *
   * @throws INVALID_ID unless both are IDs, or one past the largest.
   * @throws LIMIT_EXCEEDED if the range spans over 2^22 windows of 65,536 IDs.
   * @example
   * ```js
   * IdSet.range(5, 8) // → IdSet(3) { 5, 6, 7 }
   * ```
   */
  static range(start: number, end: number): IdSet {
    return NUMBERS.wrap(rangeOf(spanOf(NUMBERS, start, end)))
  }

  /**
   * An empty builder, for IDs that come one by one.
   *
   * @example
   * ```js
   * IdSet.builder().add(9).addAll([1, 2]).addRange(5, 7).build() // → IdSet(5) { 1, 2, 5, 6, 9 }
   * ```
   */
  static builder(): Builder<number, IdSet> {
    return new SetBuilder(NUMBERS)
  }

  /**
   * Reads a blob from `toBytes`, and keeps a copy. The checksum and the directory are checked now,
   * and each block when it is first needed.
   *
   * @throws CORRUPT if the bytes are damaged or no blob.
   * @throws UNSUPPORTED_VERSION if they come from a later release.
   * @throws INVALID_ID if an ID is above 2^53−1.
   * @throws INVALID_ARGUMENT unless `bytes` is a Uint8Array or an ArrayBuffer.
   * @example
   * ```js
   * IdSet.fromBytes(IdSet.range(0, 1e6).toBytes()).size // → 1000000
   * ```
   */
  static fromBytes(bytes: Uint8Array | ArrayBuffer): IdSet {
    return NUMBERS.wrap(readSet(bytes))
  }

  /**
   * Reads the portable Roaring format, and checks all of it.
   *
   * @throws CORRUPT if the bytes are malformed.
   * @throws INVALID_ID if an ID is above 2^53−1.
   * @throws INVALID_ARGUMENT unless `bytes` is a Uint8Array or an ArrayBuffer.
   * @example
   * ```js
   * IdSet.fromRoaring(IdSet.of(3, 17).toRoaring()) // → IdSet(2) { 3, 17 }
   * ```
   */
  static fromRoaring(bytes: Uint8Array | ArrayBuffer, options?: RoaringOptions): IdSet {
    return NUMBERS.wrap(new BlockSet(readRoaring(bytes, options)))
  }

  /**
   * The IDs that are in all of the sets.
   *
   * @throws INVALID_ARGUMENT unless `sets` is an iterable of one or more IdSets.
   * @example
   * ```js
   * IdSet.intersection([IdSet.of(1, 2, 3), IdSet.of(2, 3), IdSet.of(3, 4)]) // → IdSet(1) { 3 }
   * ```
   */
  static intersection(sets: Iterable<IdSet>): IdSet {
    return NUMBERS.wrap(intersectAll(checkSome(operandsOf(sets, NUMBERS))))
  }

  /**
   * How many IDs are in all of the sets.
   *
   * @throws INVALID_ARGUMENT unless `sets` is an iterable of one or more IdSets.
   */
  static intersectionSize(sets: Iterable<IdSet>): number {
    return countSharedByAll(checkSome(operandsOf(sets, NUMBERS)))
  }

  /**
   * The IDs that are in any of the sets; none if there is no set.
   *
   * @throws INVALID_ARGUMENT unless `sets` is an iterable of IdSets.
   * @example
   * ```js
   * IdSet.union([IdSet.of(1), IdSet.of(2), IdSet.of(1, 5)]) // → IdSet(3) { 1, 2, 5 }
   * ```
   */
  static union(sets: Iterable<IdSet>): IdSet {
    return NUMBERS.wrap(uniteAll(operandsOf(sets, NUMBERS)))
  }

  /**
   * The IDs that are in at least `count` of the sets.
   *
   * @throws INVALID_ARGUMENT unless `count` is a whole number of 1 or more, and `sets` an iterable
   * of IdSets.
   * @example
   * ```js
   * IdSet.atLeast(2, [IdSet.of(1, 2), IdSet.of(2, 3), IdSet.of(3, 4)]) // → IdSet(2) { 2, 3 }
   * ```
   */
  static atLeast(count: number, sets: Iterable<IdSet>): IdSet {
    return NUMBERS.wrap(inAtLeast(checkThreshold(count), operandsOf(sets, NUMBERS)))
  }

  /**
   * The IDs in ascending order.
   *
   * @throws LIMIT_EXCEEDED if they are more than 2^30.
   * @throws INVALID_ID if one is above 2^32−1.
   */
  toUint32Array(): Uint32Array {
    if (this.size > 0) checkFitsUint32(SortedSet.contentsOf(this) as BlockSet, this.size - 1)
    return this.toTypedArray(Uint32Array)
  }

  /**
   * The IDs in ascending order.
   *
   * @throws LIMIT_EXCEEDED if they are more than 2^30.
   */
  toFloat64Array(): Float64Array {
    return this.toTypedArray(Float64Array)
  }
}

/** @internal */
export const NUMBERS: Domain<number, IdSet> = IdSet.domain

/**
 * An immutable, compressed set of bigints from 0 to 2^64−1, with the methods of IdSet.
 *
 * @example
 * ```js
 * BigIdSet.of(5n, 2n ** 64n - 1n).max // → 18446744073709551615n
 * ```
 */
export class BigIdSet extends SortedSet<bigint, BigIdSet> {
  private constructor(ids: BlockSet) {
    super(ids)
  }

  /** @internal */
  static readonly domain: Domain<bigint, BigIdSet> = makeDomain(
    BIGINT_IDS,
    (ids) => new BigIdSet(ids),
  )

  /** @internal */
  protected get domain(): Domain<bigint, BigIdSet> {
    return BIGINTS
  }

  /**
   * The set of an iterable's IDs, which may come in any order and repeat. A sorted BigUint64Array
   * is quickest. An IdSet is converted.
   *
   * @throws INVALID_ID unless `ids` is iterable, and each is a bigint from 0 to 2^64−1.
   */
  static from(ids: Iterable<bigint> | IdSet): BigIdSet {
    return makeSet(BIGINTS, ids as Iterable<bigint>)
  }

  /**
   * The set of its arguments.
   *
   * @throws INVALID_ID unless each is a bigint from 0 to 2^64−1.
   */
  static of(...ids: bigint[]): BigIdSet {
    return BigIdSet.from(ids)
  }

  /**
   * The IDs from `start` up to, but not including, `end`; none if `end` is not above `start`.
   *
   * @throws INVALID_ID unless both are IDs, or one past the largest.
   * @throws LIMIT_EXCEEDED if the range spans over 2^22 windows of 65,536 IDs.
   */
  static range(start: bigint, end: bigint): BigIdSet {
    return BIGINTS.wrap(rangeOf(spanOf(BIGINTS, start, end)))
  }

  /** An empty builder, for IDs that come one by one. */
  static builder(): Builder<bigint, BigIdSet> {
    return new SetBuilder(BIGINTS)
  }

  /**
   * Reads a blob from `toBytes`, and keeps a copy. The checksum and the directory are checked now,
   * and each block when it is first needed.
   *
   * @throws CORRUPT if the bytes are damaged or no blob.
   * @throws UNSUPPORTED_VERSION if they come from a later release.
   * @throws INVALID_ARGUMENT unless `bytes` is a Uint8Array or an ArrayBuffer.
   */
  static fromBytes(bytes: Uint8Array | ArrayBuffer): BigIdSet {
    return BIGINTS.wrap(readSet(bytes))
  }

  /**
   * Reads the portable Roaring format, and checks all of it.
   *
   * @throws CORRUPT if the bytes are malformed.
   * @throws INVALID_ARGUMENT unless `bytes` is a Uint8Array or an ArrayBuffer.
   */
  static fromRoaring(bytes: Uint8Array | ArrayBuffer, options?: RoaringOptions): BigIdSet {
    return BIGINTS.wrap(new BlockSet(readRoaring(bytes, options)))
  }

  /**
   * The IDs that are in all of the sets.
   *
   * @throws INVALID_ARGUMENT unless `sets` is an iterable of one or more BigIdSets.
   */
  static intersection(sets: Iterable<BigIdSet>): BigIdSet {
    return BIGINTS.wrap(intersectAll(checkSome(operandsOf(sets, BIGINTS))))
  }

  /**
   * How many IDs are in all of the sets.
   *
   * @throws INVALID_ARGUMENT unless `sets` is an iterable of one or more BigIdSets.
   */
  static intersectionSize(sets: Iterable<BigIdSet>): number {
    return countSharedByAll(checkSome(operandsOf(sets, BIGINTS)))
  }

  /**
   * The IDs that are in any of the sets; none if there is no set.
   *
   * @throws INVALID_ARGUMENT unless `sets` is an iterable of BigIdSets.
   */
  static union(sets: Iterable<BigIdSet>): BigIdSet {
    return BIGINTS.wrap(uniteAll(operandsOf(sets, BIGINTS)))
  }

  /**
   * The IDs that are in at least `count` of the sets.
   *
   * @throws INVALID_ARGUMENT unless `count` is a whole number of 1 or more, and `sets` an iterable
   * of BigIdSets.
   */
  static atLeast(count: number, sets: Iterable<BigIdSet>): BigIdSet {
    return BIGINTS.wrap(inAtLeast(checkThreshold(count), operandsOf(sets, BIGINTS)))
  }

  /**
   * The IDs in ascending order.
   *
   * @throws LIMIT_EXCEEDED if they are more than 2^30.
   */
  toBigUint64Array(): BigUint64Array {
    return this.toTypedArray(BigUint64Array)
  }
}

/** @internal */
export const BIGINTS: Domain<bigint, BigIdSet> = BigIdSet.domain
