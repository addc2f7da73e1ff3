import { describe, expect, test } from 'vitest'
import xxhash from 'xxhash-wasm'
import { checksum } from '../../lib/blob/checksum.js'
import { CODECS } from '../../lib/codecs/table.js'
import { BigIdSet, IdSet, inspect } from '../../lib/index.js'
import { codeOf, expectSameIds } from '../support/model.js'
import { seeded } from '../support/random.js'
import { randomBigIds, sortedBigints, WINDOW_SHAPES } from '../support/shapes.js'

const PROFILES = ['balanced', 'fast', 'compact']

test('the checksum is the low half of XXH64, at any length, offset and seed', async () => {
  const { h64Raw } = await xxhash()
  const random = seeded(1)
  const bytes = Uint8Array.from({ length: 70_000 }, () => random.u32())
  for (const length of [...Array(130).keys(), 16_383, 16_384, 16_385, 32_768, 69_000]) {
    const [start, seed] = [random.below(9), random.pick([0, random.u32()])]
    const expected = h64Raw(bytes.subarray(start, start + length), BigInt(seed)) & 0xffffffffn
    expect(checksum(bytes, start, start + length, seed)).toBe(Number(expected))
  }
})

describe('round trips', () => {
  test('keep every ID, use every codec, and never make compact the larger', () => {
    const random = seeded(2)
    const used = new Set()
    for (let round = 0; round < 200; round++) {
      const ids = randomBigIds(random)
      const set = BigIdSet.from(ids)
      const [balanced, , compact] = PROFILES.map((profile) => {
        const bytes = set.toBytes({ profile })
        expectSameIds(BigIdSet.fromBytes(bytes).toArray(), ids, `${round} ${profile}`)
        for (const block of inspect(bytes).blocks) used.add(block.codec)
        return bytes
      })
      expect(compact.length).toBeLessThanOrEqual(balanced.length)
    }
    expect([...used].sort()).toEqual(CODECS.map((codec) => codec.name).sort())
  })

  test('hold whatever the caller later does to the bytes, at any offset', () => {
    const ids = IdSet.from(WINDOW_SHAPES.array(seeded(3)))
    const blob = ids.toBytes()
    for (let offset = 1; offset < 8; offset++) {
      const buffer = Buffer.concat([Buffer.alloc(offset), blob])
      const set = IdSet.fromBytes(buffer.subarray(offset))
      buffer.fill(0xff)
      expectSameIds(set.toArray(), ids.toArray())
    }
  })
})

describe('the selector', () => {
  const random = seeded(4)
  const keeping = (density) => [...Array(65536).keys()].filter(() => random.chance(density))
  const runs = [...Array(65536).keys()].filter((id) => id % 100 < 10 + (id % 700) / 100)
  test.each([
    ['bitmap', 'balanced', keeping(0.5)],
    ['elias-fano', 'balanced', keeping(0.02)],
    ['elias-fano-complement', 'balanced', keeping(0.98)],
    ['vbyte', 'balanced', [3, 90, 150, 60_000, 60_020]],
    ['implied', 'balanced', keeping(1)],
    ['array', 'fast', keeping(0.02)],
    ['runs', 'fast', runs],
    ['bitmap', 'fast', keeping(0.1)],
  ])('picks %s under %s', (codec, profile, ids) => {
    const { blocks } = inspect(IdSet.from(ids).toBytes({ profile }))
    expect(blocks.map((block) => block.codec)).toEqual([codec])
  })

  test('cuts Elias-Fano into partitions of the size and kind that each stretch needs', () => {
    const densities = [0.01, 1, 0.02, 0.5, 0.005]
    const ids = [...Array(60_000).keys()].filter((id) =>
      random.chance(id % 12_000 < 1500 ? densities[Math.floor(id / 12_000)] : 0.01),
    )
    const [block] = inspect(IdSet.from(ids).toBytes(), { detail: true }).blocks
    expect(new Set(block.partitions.map((part) => part.kind))).toEqual(
      new Set(['elias-fano', 'bits', 'all-ones']),
    )
    expect(new Set(block.partitions.map((part) => part.count)).size).toBeGreaterThan(2)
  })

  test('refuses an unknown profile', () => {
    expect(codeOf(() => IdSet.of(1).toBytes({ profile: 'tiny' }))).toBe('INVALID_ARGUMENT')
  })
})

describe('sizes', () => {
  test('a lone ID takes 7 bytes', () => {
    expect(IdSet.of(5).toBytes()).toHaveLength(7)
  })

  test('a million random 64-bit IDs take at most 1.5 bits each above the bound', () => {
    const random = seeded(5)
    const words = Uint32Array.from({ length: 2e6 }, () => random.u32())
    const set = BigIdSet.from(new BigUint64Array(words.buffer))
    const bound = Math.log2(2 ** 64 / set.size) + 1.44
    expect((8 * set.toBytes().length) / set.size).toBeLessThanOrEqual(bound + 1.5)
  })

  test.each([0.05, 1, 20])('a million Snowflake IDs, %d a millisecond, beat VByte', (rate) => {
    const random = seeded(6)
    const ids = new BigUint64Array(1e6)
    const sequences = new Map()
    for (let i = 0, time = 4e11; i < ids.length; i++) {
      const before = Math.floor(time)
      time -= Math.log(1 - random.fraction()) / rate
      if (Math.floor(time) > before) sequences.clear()
      const worker = random.below(32)
      sequences.set(worker, (sequences.get(worker) ?? -1) + 1)
      ids[i] = (BigInt(Math.floor(time)) << 22n) | BigInt((worker << 12) | sequences.get(worker))
    }
    const sorted = sortedBigints(ids)
    const gapBytes = (id, i) => Math.ceil((id - (sorted[i - 1] ?? 0n)).toString(2).length / 7)
    const vbyte = sorted.reduce((sum, id, i) => sum + gapBytes(id, i), 0)
    expect(BigIdSet.from(ids).toBytes().length).toBeLessThan(vbyte)
  })
})

describe('damage', () => {
  const random = seeded(7)
  const ids = ['few', 'thin', 'bursts', 'longRuns'].flatMap((shape, window) =>
    WINDOW_SHAPES[shape](random).map((low) => window * 65536 + low),
  )
  const blobs = [
    IdSet.of().toBytes(),
    IdSet.of(5).toBytes(),
    ...PROFILES.map((profile) => IdSet.from(ids).toBytes({ profile })),
  ]

  test('every truncation and every flipped bit is refused', () => {
    const codes = new Set()
    for (const blob of blobs) {
      for (let i = 0; i < blob.length; i++) {
        codes.add(codeOf(() => IdSet.fromBytes(blob.subarray(0, i))))
        for (let bit = 1; bit < 256; bit *= 2) {
          codes.add(codeOf(() => IdSet.fromBytes(blob.with(i, blob[i] ^ bit))))
        }
      }
    }
    expect(codes).toEqual(new Set(['CORRUPT', 'UNSUPPORTED_VERSION']))
  })

  test('a later version is refused by its number', () => {
    expect(() => IdSet.fromBytes(blobs[1].with(0, 0xb2))).toThrow(/version 2/)
  })

  test('inspect reports it, and still labels every byte once', () => {
    for (const blob of blobs) {
      for (let i = -1; i < blob.length; i += 1 + random.below(9)) {
        const { problems, fields } = inspect(i < 0 ? blob : blob.with(i, ~blob[i]), {
          detail: true,
        })
        expect(problems.length > 0).toBe(i >= 0)
        const ends = fields.map((field) => field.offset + field.bytes)
        expect([...fields.map((field) => field.offset), blob.length]).toEqual([0, ...ends])
      }
    }
  })
})

test('inspect gives the count, bounds and blocks', () => {
  const bytes = BigIdSet.range(10n, 110n)
    .with([2n ** 60n])
    .toBytes()
  expect(inspect(bytes)).toMatchObject({
    version: 1,
    count: 101,
    min: 10,
    max: 2n ** 60n,
    bitsPerId: (8 * bytes.length) / 101,
    blocks: [
      { first: 10, last: 109, count: 100, density: 1, codec: 'implied', bytes: 0 },
      { first: 2n ** 60n, count: 1 },
    ],
    problems: [],
  })
})
