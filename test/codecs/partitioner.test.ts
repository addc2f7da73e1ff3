import { expect, test } from 'vitest'
import { partition } from '../../lib/codecs/partitioner.js'
import { seeded } from '../support/random.js'

const FIXED_COST = 24

function exhaustive(count, cost) {
  const least = [0]
  for (let to = 1; to <= count; to++) {
    least.push(Math.min(...least.map((spent, from) => spent + cost(from, to))))
  }
  return least[count]
}

test.each([
  [0.01, 0.3],
  [0.03, 0.02],
  [0, 1],
])('cuts cost within (1 + %d)(1 + %d) of the exhaustive optimum', (epsilon1, epsilon2) => {
  const random = seeded(1)
  for (let round = 0; round < 60; round++) {
    const offsets = [0]
    for (let gap = 1, left = 1 + random.below(250); left > 0; left--) {
      if (random.chance(0.05)) gap = random.pick([1, 3, 50, 5000])
      offsets.push(offsets.at(-1) + 1 + random.below(gap))
    }
    const cost = (from, to) => {
      const [count, room] = [to - from, offsets[to] - offsets[from]]
      return (
        FIXED_COST + (room === count ? 0 : Math.min(room, count * (2 + Math.log2(room / count))))
      )
    }
    const count = offsets.length - 1
    const ends = partition(count, cost, { fixedCost: FIXED_COST, epsilon1, epsilon2 })
    const total = ends.reduce((sum, end, i) => sum + cost(ends[i - 1] ?? 0, end), 0)
    expect(ends.at(-1)).toBe(count)
    expect(total).toBeLessThanOrEqual((1 + epsilon1) * (1 + epsilon2) * exhaustive(count, cost))
  }
})
