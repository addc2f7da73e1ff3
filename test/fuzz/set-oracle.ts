import assert from 'node:assert/strict'
import { BigIdSet, IdSet } from '../../lib/index.js'
import { readBlob } from '../spec/reference/blob.js'
import { model } from '../support/model.js'
import type { Random } from '../support/random.js'
import { sortedBigints } from '../support/shapes.js'
import { PROFILES } from './bodies.js'
import { nudge, repeat } from './mutate.js'

/** Unlike `deepEqual`, this is quick on long lists and names only the first difference. */
export function assertSame<T>(actual: ArrayLike<T>, expected: ArrayLike<T>, what: string) {
  for (let i = 0; i < Math.max(actual.length, expected.length); i++) {
    if (actual[i] !== expected[i])
      assert.fail(`${what}: item ${i} is ${actual[i]}, not ${expected[i]}`)
  }
}

/** An ID of the list, or one near it. */
export function probe(random: Random, ids: readonly bigint[]) {
  const id = random.pick([ids[0], ids.at(-1), random.pick(ids), random.pick(ids)]) ?? 0n
  return random.chance(0.4) ? id : nudge(random, id, 64)
}

function checkLookups(set: BigIdSet, ids: bigint[], random: Random) {
  const cursor = set.cursor()
  for (const id of repeat(4, () => probe(random, ids))) {
    const rank = ids.findLastIndex((other) => other <= id) + 1
    const below = ids[rank - 1] === id ? rank - 1 : rank
    assertSame<unknown>(
      [set.has(id), set.rank(id), set.at(below), set.successor(id), set.predecessor(id)],
      [below < rank, rank, ids[below], ids[below], ids[rank - 1]],
      `has, rank, at, successor and predecessor of ${id}`,
    )
    assertSame([cursor.seek(id), cursor.next()], [ids[below], ids[below + 1]], `seek to ${id}`)
  }
}

function checkAlgebra(set: BigIdSet, ids: bigint[], random: Random) {
  const from = probe(random, ids)
  const step = random.pick([1n, 2n, 9n])
  const stretch = repeat(random.pick([0, 0, 50, 5000]), (i) => from + BigInt(i) * step)
  const others = sortedBigints([...stretch, ...repeat(random.below(40), () => probe(random, ids))])
  const operation = random.pick(Object.keys(model))
  const expected = model[operation](ids, others)
  const other = BigIdSet.from(others)
  assert.equal(set[`${operation}Size`](other), expected.length, `${operation}Size`)
  assertSame(set[operation](other).toArray(), expected, operation)
}

function checkReading(set: BigIdSet, ids: bigint[]) {
  assertSame<unknown>(
    [set.size, set.min, set.max],
    [ids.length, ids[0], ids.at(-1)],
    'size, min, max',
  )
  assertSame([...set], ids, 'iteration')
  assertSame([...set.reversed()].reverse(), ids, 'iteration backward')
  if (set.max < 2n ** 53n) assertSame(IdSet.from(set).toArray(), ids.map(Number), 'as numbers')
}

function checkEncoding(set: BigIdSet, ids: bigint[], random: Random) {
  const profile = random.pick(PROFILES)
  const bytes = set.toBytes({ profile })
  assertSame(readBlob(bytes), ids, `written as ${profile}`)
  assertSame(bytes, BigIdSet.from(ids).toBytes({ profile }), `bytes under ${profile}`)
  const roaring = set.toRoaring({ bits: 64 })
  assertSame(BigIdSet.fromRoaring(roaring, { bits: 64 }).toArray(), ids, 'written as Roaring')
}

/**
 * Asserts that every way to use a set agrees with `ids`. Each gets the set afresh from `open`, and
 * so meets blocks that nothing has decoded yet.
 */
export function checkSet(open: () => BigIdSet, ids: bigint[], random: Random) {
  assert(
    ids.every((id, i) => i === 0 || id > ids[i - 1]),
    'The IDs are out of order',
  )
  for (const check of [checkLookups, checkAlgebra, checkReading, checkEncoding]) {
    check(open(), ids, random)
  }
}
