import { expect, test } from 'vitest'
import { expand } from '../../lib/blocks/expand.js'
import { encoding } from '../../lib/blocks/scratch.js'
import { Sample } from '../../lib/codecs/sample.js'
import { CODECS } from '../../lib/codecs/table.js'
import { BigIdSet, IdSet } from '../../lib/index.js'
import { heap, kernels } from '../../lib/kernels/memory.js'
import { SortedSet } from '../../lib/set/sorted-set.js'
import { seeded } from '../support/random.js'
import { WINDOW_SHAPES } from '../support/shapes.js'

test('every codec measures just what it writes', () => {
  const random = seeded(1)
  const shapes = Object.values(WINDOW_SHAPES)
  const sets = [...shapes, ...shapes].map((shape) => IdSet.from(shape(random)))
  // Gaps on either side of each length of varint.
  const gaps = Array.from({ length: 9 }, (_, i) => 1n << BigInt(7 * i)).flatMap((gap) => [
    gap,
    gap + 1n,
  ])
  for (const some of [gaps, [...gaps.slice(0, 6), ...gaps.slice(0, 5), 1n, 1n]]) {
    let id = 0n
    sets.push(BigIdSet.from([0n, 1n, ...some, 1n].map((gap) => (id += gap))))
  }
  const measured = new Set()
  for (const block of sets.flatMap((set) => SortedSet.contentsOf(set).blocks)) {
    if (block.isImplied) continue
    const sample = new Sample(expand(block), block.count < 500 && random.chance(0.5))
    for (const codec of CODECS) {
      if ((block.isWide && !codec.spansWindows) || codec.leastBytes(sample) === Infinity) continue
      expect(codec.measure(sample), codec.name).toBe(codec.encode(sample, encoding.trial))
      measured.add(codec)
    }
  }
  expect(measured.size).toBe(CODECS.length - 1)
})

test('the quick cuts cost what the best cuts between its pieces do', () => {
  const random = seeded(2)
  const [stride, fixedCost] = [16, 56]
  const { values: list, bounds, idCuts: cuts } = encoding
  let partitions = 0
  for (let round = 0; round < 100; round++) {
    const offsets = [0]
    for (let gap = 1, left = 1 + random.below(540); left > 0; left--) {
      if (random.chance(0.02)) gap = random.pick([1, 3, 50, 2 ** 20, 2 ** 42])
      offsets.push(offsets.at(-1) + 1 + Math.floor(random.fraction() * gap))
    }
    const count = offsets.length - 1
    const cost = (from, to) => {
      const [present, room] = [to - from, offsets[to] - offsets[from]]
      const width = Math.floor(Math.log2(room / present))
      const bits = Math.min(room, present * (width + 1) + room / 2 ** width)
      return fixedCost + (room === present ? 0 : bits)
    }
    const least = [0]
    for (let to = stride; to < count + stride; to += stride) {
      least.push(
        Math.min(...least.map((spent, i) => spent + cost(i * stride, Math.min(to, count)))),
      )
    }

    heap.u64[bounds >> 3] = 0n
    heap.u64.set(offsets.slice(1).map(BigInt), list >> 3)
    kernels.cutFano(1, list, count, bounds, stride, fixedCost, cuts)
    let total = 0
    for (let from = 0, at = cuts >> 2; from < count; from = heap.u32[at++], partitions++) {
      total += cost(from, heap.u32[at])
    }
    expect(total / least.at(-1)).toBeCloseTo(1, 3)
  }
  expect(partitions).toBeGreaterThan(300)
})
