import { afterEach, expect, test, vi } from 'vitest'
import { BigIdSet, configure, IdSet, memoryUsage } from '../../lib/index.js'
import { kernels } from '../../lib/kernels/memory.js'
import { model } from '../support/model.js'
import { seeded } from '../support/random.js'
import { sortedNumbers, WINDOW_SHAPES } from '../support/shapes.js'

const { cacheBytes: usual } = memoryUsage()
afterEach(() => {
  vi.restoreAllMocks()
  configure({ cacheBytes: usual })
})

const { ends, few, nearDense, thin, solid, longRuns, bursts } = WINDOW_SHAPES
const shortRun = (random) => Array.from({ length: 2 + random.below(20) }, (_, i) => 65535 - i)
const SMALL_SHAPES = [ends, few, few, nearDense, thin, longRuns, bursts, shortRun]
/** Either side of where one word of 64 windows ends and the next begins. */
const WINDOWS = [0, 1, 62, 63, 64, 65, 127, 128, 700]

function smallIds(random) {
  const windows = WINDOWS.filter(() => random.chance(0.4))
  const shapes = random.chance(0.1) ? [solid, few] : SMALL_SHAPES
  const idsIn = (window) =>
    random
      .pick(shapes)(random)
      .slice(-3000)
      .map((low) => window * 65536 + low)
  return sortedNumbers([64 * 65536 + 9, ...windows.flatMap(idsIn)])
}

/** Counts every pair several times, and returns the share of the last round that tables answered. */
function countPairs(lists, sets) {
  const expected = lists.map((a) => lists.map((b) => model.intersection(a, b).length))
  const spy = vi.spyOn(kernels, 'countTables')
  for (let round = 0; round < 4; round++) {
    spy.mockClear()
    expect(sets.map((a) => sets.map((b) => a.intersectionSize(b)))).toEqual(expected)
  }
  return spy.mock.calls.length / sets.length ** 2
}

test.each([
  ['built', (ids) => IdSet.from(ids)],
  ['read from blobs', (ids) => IdSet.fromBytes(IdSet.from(ids).toBytes())],
  [
    'at the top of the range',
    (ids) => BigIdSet.from(ids.map((id) => BigInt(id) + 2n ** 64n - 701n * 65536n)),
  ],
])('small sets, %s, are counted through their tables as the model does', (_, make) => {
  const random = seeded(1)
  const lists = Array.from({ length: 24 }, () => smallIds(random))
  expect(countPairs(lists, lists.map(make))).toBeGreaterThan(0.5)
})

test('tables go with the cache, and come back when there is room', () => {
  const random = seeded(2)
  const lists = Array.from({ length: 8 }, () => smallIds(random))
  const sets = lists.map((ids) => IdSet.from(ids))
  expect(countPairs(lists, sets)).toBeGreaterThan(0.5)
  configure({ cacheBytes: 0 })
  expect(countPairs(lists, sets)).toBe(0)
  configure({ cacheBytes: 300_000 })
  expect(countPairs(lists, sets)).toBeGreaterThan(0.5)
})

test('a table that was pushed out of the cache is never read', () => {
  configure({ cacheBytes: 300_000 })
  const random = seeded(4)
  const lists = Array.from({ length: 6 }, () => smallIds(random))
  const sets = lists.map((ids) => IdSet.from(ids))
  const large = IdSet.from(Uint32Array.from({ length: 400_000 }, (_, i) => 10 * i))
  const made = vi.spyOn(kernels, 'finishTable')
  for (let round = 0; round < 6; round++) {
    countPairs(lists, sets)
    for (let pass = 0; pass < 10; pass++) expect(large.intersectionSize(large)).toBe(large.size)
  }
  expect(made.mock.calls.length).toBeGreaterThan(sets.length)
})

test('sets that outgrow a table are counted without one', () => {
  const spread = (count, step) => Array.from({ length: count }, (_, i) => i * step)
  // Too wide, too long a list, a bitmap, too many blocks, and too many bytes once decoded.
  const lists = [
    spread(50, 50 * 65536),
    spread(600, 100),
    spread(30_000, 2),
    spread(4000, 1500),
    spread(10_000, 200),
  ]
  const sets = lists.map((ids) => IdSet.fromBytes(IdSet.from(ids).toBytes({ profile: 'compact' })))
  expect(countPairs(lists, sets)).toBe(0)
})

test('arrays of every short length are counted as the model does, whatever follows them', () => {
  const random = seeded(3)
  const lists = Array.from({ length: 70 }, (_, i) => {
    const ids = new Set()
    while (ids.size <= i) ids.add(65535 - 2 * random.below(90))
    return sortedNumbers(ids)
  })
  const sets = lists.map((ids) => IdSet.from(ids))
  expect(countPairs(lists, sets)).toBe(1)
})
