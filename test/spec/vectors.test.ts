import { describe, expect, test } from 'vitest'
import { BigIdSet, IdSet, inspect } from '../../lib/index.js'
import { codeOf, expectSameIds } from '../support/model.js'
import { blobOf, varint } from './assemble.js'
import { readBlob, readDirectory } from './reference/blob.js'
import { CODECS } from './reference/codecs.js'
import { RULES } from './reference/rules.js'
import { MALFORMED, VALID } from './vectors.js'

const fitsNumbers = (ids: bigint[]) => ids.every((id) => id < 2n ** 53n)

describe.each(VALID)('$name', ({ blob, ids, codecs, profiles }) => {
  test('is read by the reference decoder', () => {
    expectSameIds(readBlob(blob), ids)
    expect(readDirectory(blob).map((entry) => CODECS[entry.codec].name)).toEqual(codecs)
  })

  test('is read by the library', () => {
    expectSameIds(BigIdSet.fromBytes(blob).toArray(), ids)
    if (fitsNumbers(ids)) expectSameIds(IdSet.fromBytes(blob).toArray(), ids.map(Number))
    else expect(codeOf(() => IdSet.fromBytes(blob))).toBe('INVALID_ID')
    expect(inspect(blob)).toMatchObject({
      problems: [],
      blocks: codecs.map((codec) => ({ codec })),
    })
  })

  test.each(profiles)('is written under %s', (profile) => {
    expect(BigIdSet.from(ids).toBytes({ profile })).toEqual(blob)
    if (fitsNumbers(ids)) expect(IdSet.from(ids.map(Number)).toBytes({ profile })).toEqual(blob)
  })
})

test('the valid vectors have every codec written at both ID widths, and every profile', () => {
  const written = VALID.filter((vector) => vector.profiles.length > 0)
  for (const narrow of [true, false]) {
    const ofWidth = written.filter(({ ids }) => fitsNumbers(ids) === narrow)
    expect(new Set(ofWidth.flatMap((vector) => vector.codecs))).toEqual(
      new Set(CODECS.map((codec) => codec.name)),
    )
    expect(new Set(ofWidth.flatMap((vector) => vector.profiles))).toEqual(
      new Set(['balanced', 'fast', 'compact']),
    )
  }
})

function expectRefusal({ blob, rule, error }) {
  expect(() => readBlob(blob)).toThrow(expect.objectContaining({ rule, code: error }))
  expect(codeOf(() => BigIdSet.fromBytes(blob).toArray())).toBe(error)
  expect(inspect(blob).problems[0].code).toBe(error)
}

test.each(MALFORMED)('$name is refused', expectRefusal)

test('the malformed vectors break every rule that a small blob can', () => {
  const broken = new Set(MALFORMED.map((vector) => vector.rule))
  expect(RULES.filter((rule) => !broken.has(rule))).toEqual(['blob-long', 'blocks'])
})

describe('limits that only a large blob reaches', () => {
  test('a payload has at most 2^17 bytes', () => {
    // The even IDs of a window and its last one, in Golomb codes that take 16 bits each.
    const entry = [...varint((32_768 << 5) | 16 | 10), 0, ...varint(32_767)]
    const longest = [...entry, ...varint(32_766), 0xff, ...Array(65_534).fill([1, 0]).flat()]
    expect(readDirectory(blobOf(longest))[0].payload).toHaveLength(2 ** 17)
    expectSameIds(BigIdSet.fromBytes(blobOf(longest)).toArray(), readBlob(blobOf(longest)))
    expectRefusal({ blob: blobOf([...longest, 0]), rule: 'payload-length', error: 'CORRUPT' })
  })

  test('there are at most 2^22 blocks', () => {
    const loneIds = blobOf(new Uint8Array(2 * (2 ** 22 + 1)).fill(16, -2, -1))
    expect(() => IdSet.fromBytes(loneIds)).toThrow(
      expect.objectContaining({ code: 'CORRUPT', message: expect.stringContaining('4194304') }),
    )
  })

  test('a blob has fewer than 2^31 bytes', () => {
    const zeros = new Uint8Array(2 ** 31)
    expect(codeOf(() => readBlob(zeros))).toBe('LIMIT_EXCEEDED')
    expect(codeOf(() => IdSet.fromBytes(zeros))).toBe('LIMIT_EXCEEDED')
  })
})
