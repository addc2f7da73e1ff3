import { inspect as show } from 'node:util'
import { runInNewContext } from 'node:vm'
import { describe, expect, test } from 'vitest'
import { BigIdSet, IdSet } from '../../lib/index.js'
import { codeOf, expectSameIds, model } from '../support/model.js'
import { seeded } from '../support/random.js'
import { randomBigIds, randomIds, sortedNumbers } from '../support/shapes.js'

const LARGEST = Number.MAX_SAFE_INTEGER
const KINDS = [
  { Class: IdSet, generate: randomIds, Id: Number, largest: LARGEST, rounds: 60 },
  { Class: BigIdSet, generate: randomBigIds, Id: BigInt, largest: 2n ** 64n - 1n, rounds: 25 },
]

function countThrough(ids, id) {
  let [low, high] = [0, ids.length]
  while (low < high) {
    const middle = (low + high) >> 1
    if (ids[middle] <= id) low = middle + 1
    else high = middle
  }
  return low
}

describe.each(KINDS)('$Class.name', ({ Class, generate, Id, largest, rounds }) => {
  function forRandomSets(seed, check) {
    const random = seeded(seed)
    for (let round = 0; round < rounds; round++) {
      const ids = generate(random, round)
      const built = Class.from(ids)
      const probe = () => {
        const offset = random.pick([0, 0, 1, -1, 64, -64, 65536, random.below(1e6) - 5e5])
        const id = (random.pick(ids) ?? Id(0)) + Id(offset)
        return id >= 0 && id <= largest ? id : Id(0)
      }
      check(round % 2 ? built : Class.fromBytes(built.toBytes()), ids, probe, random)
    }
  }

  test('look-ups agree with a sorted array', () => {
    forRandomSets(1, (set, ids, probe, random) => {
      const actual = []
      const expected = []
      for (const id of [Id(0), largest, ...Array.from({ length: 150 }, probe)]) {
        const rank = countThrough(ids, id)
        const has = ids[rank - 1] === id
        const index = random.below(2 * ids.length + 3) - ids.length - 1
        actual.push(
          set.has(id),
          set.rank(id),
          set.successor(id),
          set.predecessor(id),
          set.at(index),
        )
        expected.push(has, rank, has ? id : ids[rank], ids[rank - 1], ids.at(index))
      }
      expect(actual).toEqual(expected)
    })
  })

  test('every way of reading gives the IDs', () => {
    forRandomSets(2, (set, ids) => {
      expectSameIds([...set], ids)
      expectSameIds([...set.reversed()], ids.toReversed())
      expectSameIds(Id === Number ? set.toFloat64Array() : set.toBigUint64Array(), ids)
      if (Id === Number && !(ids.at(-1) >= 2 ** 32)) expectSameIds(set.toUint32Array(), ids)
    })
  })

  test('within, slice, flip and shift agree with the model', () => {
    forRandomSets(3, (set, ids, probe, random) => {
      const [start, end] = [probe(), probe()]
      const inside = ids.filter((id) => id >= start && id < end)
      expectSameIds(set.within(start, end).toArray(), inside)
      const [i, j] = [0, 1].map(() => random.below(2 * ids.length + 4) - ids.length - 2)
      expectSameIds(set.slice(i, j).toArray(), ids.slice(i, j))

      const width = Math.min(random.below(140_000), Number(largest - start))
      const range = Array.from({ length: width }, (_, n) => start + Id(n))
      const flipped = set.flip(start, start + Id(width))
      expectSameIds(flipped.toArray(), model.symmetricDifference(ids, range))

      const by = Id(random.pick([0, 1, -1, 65536, -65536, random.below(2e6) - 1e6, 2 ** 40]))
      const moved = ids.map((id) => id + by)
      if (moved[0] < 0 || moved.at(-1) > largest) {
        expect(codeOf(() => set.shift(by))).toBe('INVALID_ID')
      } else expectSameIds(set.shift(by).toArray(), moved)
    })
  })

  test('the ends of the domain are exact through every operation', () => {
    for (const id of [Id(0), largest]) {
      const set = Class.fromBytes(Class.of(id).toBytes())
      const found = [set.min, set.max, set.at(0), set.successor(id), set.predecessor(id)]
      expect(found).toEqual([id, id, id, id, id])
      expect(set.within(id).toArray()).toEqual([id])
      expect(Class.range(id, id + Id(1)).equals(set)).toBe(true)
      expect(set.flip(id, id + Id(1)).size).toBe(0)
      expect(set.shift(id === largest ? -largest : largest).toArray()).toEqual([largest - id])
      expect(Class.fromRoaring(set.toRoaring({ bits: 64 }), { bits: 64 }).toArray()).toEqual([id])
    }
    const empty = Class.fromBytes(Class.of().toBytes())
    expect([empty.min, empty.max, empty.at(0), empty.successor(Id(0))]).toEqual(
      Array(4).fill(undefined),
    )
    expect([empty.size, empty.rank(largest), [...empty], empty.slice().size]).toEqual([0, 0, [], 0])
  })

  test('anything but an ID is refused, wherever an ID is taken', () => {
    const set = Class.of(Id(1))
    const wrongKind = Id === Number ? 7n : 7
    const past = Id === Number ? 2 ** 53 + 2 : 2n ** 64n + 1n
    for (const bad of [Id(-1), 1.5, Number.NaN, Infinity, past, '7', null, {}, wrongKind]) {
      const uses = [
        () => Class.from([Id(1), bad]),
        () => Class.from(new Set([bad])),
        () => Class.range(Id(0), bad),
        () => Class.builder().add(bad),
        () => set.with([bad]),
        () => set.within(bad, Id(9)),
        () => set.cursor().seek(bad),
        ...['has', 'rank', 'successor', 'predecessor'].map((name) => () => set[name](bad)),
      ]
      for (const use of uses) expect(codeOf(use), `${use} ${show(bad)}`).toBe('INVALID_ID')
    }
    for (const bad of [largest + Id(1), undefined]) {
      expect(codeOf(() => Class.of(bad))).toBe('INVALID_ID')
    }
    for (const bad of [Id(7), '17', '', undefined, Int32Array.of(-1), Float64Array.of(0.5)]) {
      expect(codeOf(() => Class.from(bad))).toBe('INVALID_ID')
    }
  })
})

describe('making a set', () => {
  test('takes any order, repeats, typed arrays and generators', () => {
    const random = seeded(4)
    for (const bound of [1000, 300_000, 2 ** 32]) {
      const ids = Array.from({ length: 200_000 }, () => random.below(bound))
      const expected = sortedNumbers(ids)
      const foreign = runInNewContext('Uint32Array').from(ids)
      for (const input of [
        ids,
        Uint32Array.from(ids),
        Float64Array.from(ids),
        ids.values(),
        foreign,
      ]) {
        expectSameIds(IdSet.from(input).toArray(), expected)
      }
    }
  })

  test('is not disturbed by a generator that uses the library', () => {
    function* busy() {
      for (let id = 0; id < 500; id++) yield IdSet.of(3 * id, 1e9).union(IdSet.of(2e9)).min
    }
    expectSameIds(
      IdSet.from(busy()).toArray(),
      Array.from({ length: 500 }, (_, i) => 3 * i),
    )
  })

  test('a builder can be built, fed more and built again', () => {
    const builder = IdSet.builder().add(9).addRange(2, 5).addAll([70_000, 3])
    const first = builder.build()
    expect(codeOf(() => builder.addAll([1, -1]))).toBe('INVALID_ID')
    expect(builder.add(0).build().toArray()).toEqual([0, 2, 3, 4, 9, 70_000])
    expect(first.toArray()).toEqual([2, 3, 4, 9, 70_000])
  })

  test('counts above 2^32 are exact', () => {
    const all = IdSet.fromBytes(IdSet.range(0, 2 ** 32).toBytes())
    expect([all.size, all.rank(2 ** 31), all.at(-1)]).toEqual([2 ** 32, 2 ** 31 + 1, 2 ** 32 - 1])
    expect(all.intersectionSize(all.shift(1))).toBe(2 ** 32 - 1)
    expect(codeOf(() => all.toArray())).toBe('LIMIT_EXCEEDED')
  })

  test('a range of too many blocks is refused, but clipping to one is not', () => {
    expect(codeOf(() => IdSet.range(0, 2 ** 53))).toBe('LIMIT_EXCEEDED')
    expect(
      IdSet.of(5, LARGEST)
        .within(0, 2 ** 53)
        .toArray(),
    ).toEqual([5, LARGEST])
  })
})

describe('between numbers and bigints', () => {
  test('sets convert where the IDs fit, and say what to use where not', () => {
    expect(BigIdSet.from(IdSet.of(1, LARGEST)).toArray()).toEqual([1n, BigInt(LARGEST)])
    expect(IdSet.from(BigIdSet.of(4n)).toArray()).toEqual([4])
    const wide = BigIdSet.of(2n ** 53n)
    expect(() => IdSet.from(wide)).toThrow(/9007199254740992.*BigIdSet/)
    expect(() => IdSet.fromBytes(wide.toBytes())).toThrow(/BigIdSet/)
    expect(() => IdSet.of(2 ** 32).toUint32Array()).toThrow(/Float64Array/)
  })
})

test('the predecessor is found across empty words', () => {
  expect(IdSet.range(0, 9000).flip(64, 192).predecessor(128)).toBe(63)
  const even = IdSet.from(Array.from({ length: 9000 }, (_, i) => 2 * i + 1))
  expect(even.difference(IdSet.range(64, 192)).predecessor(128)).toBe(63)
})

test('sets print and serialise readably', () => {
  expect(show(IdSet.of(42, 3, 17))).toBe('IdSet(3) { 3, 17, 42 }')
  expect(show(BigIdSet.of())).toBe('BigIdSet(0) {}')
  expect(String(IdSet.range(0, 1e9))).toMatch(
    /^IdSet\(1000000000\) \{ 0, 1, .* 19, … 999999980 more \}$/,
  )
  expect(JSON.stringify([IdSet.of(2), BigIdSet.of(2n ** 60n)])).toBe(
    '[[2],["1152921504606846976"]]',
  )
})

test('a set is set-like, as the built-in Set methods need', () => {
  const set = IdSet.of(1, 2)
  const keys = set.keys()
  expect([set.size, set.has(2), keys.next(), keys.next(), keys.next()]).toEqual([
    2,
    true,
    { value: 1, done: false },
    { value: 2, done: false },
    { value: undefined, done: true },
  ])
})

test('a set is not taken for the list of sets', () => {
  expect(codeOf(() => IdSet.union(IdSet.of(), IdSet.of(1)))).toBe('INVALID_ARGUMENT')
  expect(codeOf(() => IdSet.intersection(IdSet.range(0, 2 ** 32)))).toBe('INVALID_ARGUMENT')
})
