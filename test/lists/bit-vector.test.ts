import { describe, expect, it } from 'vitest'
import { BitVector } from '../../lib/lists/index.js'
import { seeded } from '../support/random.js'

function randomBits(length: number, density: number): number[] {
  const random = seeded(length)
  return Array.from({ length }, () => (random.chance(density) ? 1 : 0))
}

const positionsOf = (bits: number[], bit: number) => bits.flatMap((b, i) => (b === bit ? [i] : []))

describe.each(['plain', 'rrr'] as const)('a %s bit vector', (kind) => {
  it.each([0, 0.01, 0.5, 0.97, 1])('agrees with an array of bits at density %d', (density) => {
    for (const length of [0, 1, 30, 31, 32, 33, 511, 512, 513, 991, 992, 993, 5000]) {
      const bits = randomBits(length, density)
      const [zeros, ones] = [positionsOf(bits, 0), positionsOf(bits, 1)]
      const vector = BitVector[kind](ones, length)
      const upTo = (count: number) => Array.from({ length: count + 1 }, (_, i) => i)
      const ranks = [0]
      for (const bit of bits) ranks.push(ranks[ranks.length - 1] + bit)
      expect([vector.length, vector.ones]).toEqual([length, ones.length])
      expect(upTo(length).map((i) => vector.get(i))).toEqual([...bits, undefined])
      expect(upTo(length).map((i) => vector.rank1(i))).toEqual(ranks)
      expect(upTo(length).map((i) => i - vector.rank0(i))).toEqual(ranks)
      expect(upTo(ones.length).map((i) => vector.select1(i))).toEqual([...ones, undefined])
      expect(upTo(zeros.length).map((i) => vector.select0(i))).toEqual([...zeros, undefined])
      expect([vector.rank1(2 ** 40), vector.rank0(2 ** 40)]).toEqual([ones.length, zeros.length])
    }
  })

  it('refuses positions outside it, and a length past the limit', () => {
    const failure = (code: string) => expect.objectContaining({ code })
    expect(() => BitVector[kind]([8], 8)).toThrow(failure('INVALID_ARGUMENT'))
    expect(() => BitVector[kind]([3, 2], 8)).toThrow(failure('INVALID_ARGUMENT'))
    expect(() => BitVector[kind]([], -1)).toThrow(failure('INVALID_ARGUMENT'))
    expect(() => BitVector[kind]([], 2 ** 31 + 1)).toThrow(failure('LIMIT_EXCEEDED'))
    const vector = BitVector[kind]([2], 8)
    for (const method of ['get', 'rank0', 'rank1', 'select0', 'select1'] as const) {
      expect(() => vector[method](-1)).toThrow(failure('INVALID_ARGUMENT'))
    }
  })
})

it('takes a few percent over its bits when plain, and little over their entropy with RRR', () => {
  const length = 200_000
  const ones = positionsOf(randomBits(length, 0.05), 1)
  const entropy = -(0.05 * Math.log2(0.05) + 0.95 * Math.log2(0.95))
  expect((8 * BitVector.plain(ones, length).byteLength) / length).toBeLessThan(1.04)
  expect((8 * BitVector.rrr(ones, length).byteLength) / length).toBeLessThan(entropy + 0.2)
})
