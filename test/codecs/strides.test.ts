import { expect, test } from 'vitest'
import { checksum } from '../../lib/blob/checksum.js'
import { BigIdSet, inspect } from '../../lib/index.js'
import { codeOf, expectSameIds } from '../support/model.js'
import { seeded } from '../support/random.js'
import { sortedBigints } from '../support/shapes.js'

const LARGEST = 2n ** 64n - 1n

function fromGaps(first: bigint, gaps: (number | bigint)[]) {
  const ids = [first]
  for (const gap of gaps) ids.push(ids[ids.length - 1] + BigInt(gap))
  return ids
}

const pack = (ids: bigint[]) => BigIdSet.from(ids).toBytes({ profile: 'compact' })

function varint(value: bigint): number[] {
  return value < 128n ? [Number(value)] : [Number(value & 127n) | 128, ...varint(value >> 7n)]
}

/** One block of five IDs from 0 to `last`, with this payload and a true checksum. */
function blobOf(last: bigint, payload: number[]) {
  return seal([0xb1, ...varint((4n << 5n) | 16n | 11n), 0, ...varint(last - 4n), ...payload])
}

function seal(body: number[]) {
  const bytes = Uint8Array.from([...body, 0, 0, 0, 0])
  new DataView(bytes.buffer).setUint32(body.length, checksum(bytes, 0, body.length, 0), true)
  return bytes
}

const random = seeded(1)
const times = <T>(count: number, make: (i: number) => T) =>
  Array.from({ length: count }, (_, i) => make(i))

test.each([
  ['every third ID of a window', 2, fromGaps(0n, Array(21_845).fill(3))],
  ['a timestamp a day', 5, fromGaps(1_700_000_000_000n, Array(255).fill(86_400_000))],
  ['steps across the whole domain', 10, fromGaps(0n, Array(255).fill(LARGEST / 255n))],
  ['a jump across the whole domain', 3, fromGaps(0n, [...Array(20).fill(7), LARGEST - 140n])],
  ['a jump first and last', 8, fromGaps(9n, [1000, ...Array(200).fill(50), 3000])],
  [
    'short runs, windows apart',
    170,
    fromGaps(
      5n,
      times(250, (i) => (i % 5 ? 1 : 70_000 + random.below(70_000))),
    ),
  ],
  [
    'nearly as many distinct gaps as a window can have',
    700,
    fromGaps(0n, [...times(340, (i) => i + 1), ...Array(3500).fill(2)]),
  ],
])('%s: at most %d bytes of payload', (_, most, ids) => {
  const bytes = pack(ids)
  const { blocks } = inspect(bytes)
  expect(blocks.map((block) => block.codec)).toEqual(['strides'])
  expect(blocks[0].bytes).toBeLessThanOrEqual(most)
  expectSameIds(BigIdSet.fromBytes(bytes).toArray(), ids)
})

test('long runs stay with a codec that decodes them as runs', () => {
  const set = BigIdSet.range(0n, 60_000n).without([100n, 20_000n, 20_001n, 41_000n])
  expect(inspect(set.toBytes({ profile: 'compact' })).blocks[0].codec).not.toBe('strides')
})

test('a payload worked out from the specification is read', () => {
  // Step 10 and one jump, of 7. It is difference 2 of 4: choice 1, which is code 3.
  expect(BigIdSet.fromBytes(blobOf(37n, [9, 1, 0b11])).toArray()).toEqual([0n, 10n, 17n, 27n, 37n])
})

test.each([
  ['steps that fall short of the last ID', 41n, [9, 0]],
  ['steps that pass it', 39n, [9, 0]],
  ['no room for a jump', 30n, [9, 1, 0]],
  ['no step at all', 40n, [9, 4, 0]],
  ['a step of 2^64', LARGEST, [...varint(LARGEST), 1, 0]],
  [
    'steps whose sum wraps round to the last ID',
    2n ** 40n,
    [...varint(2n ** 62n + 2n ** 38n - 1n), 0],
  ],
  ['no count of jumps', 40n, [9]],
  ['no bits for its jump', 37n, [9, 1]],
  ['a byte too many', 40n, [9, 0, 0]],
  ['padding that is not zero', 37n, [9, 1, 0b101]],
])('a payload with %s is refused', (_, last, payload) => {
  expect(codeOf(() => BigIdSet.fromBytes(blobOf(last, payload)).toArray())).toBe('CORRUPT')
})

test('a changed payload under a true checksum is refused, or is a set with the declared bounds', () => {
  const outcomes = new Set()
  for (const scale of [1, 2 ** 45]) {
    const gaps = times(60, () => (random.chance(0.3) ? scale * (1 + random.below(900)) : 11))
    const ids = fromGaps(3n, gaps)
    const blob = pack(ids)
    const [{ codec, offset, bytes }] = inspect(blob).blocks
    expect(codec).toBe('strides')
    for (let bit = 8 * offset; bit < 8 * (offset + bytes); bit++) {
      const changed = seal([...blob.with(bit >> 3, blob[bit >> 3] ^ (1 << (bit & 7))).slice(0, -4)])
      const code = codeOf(() => {
        const read = BigIdSet.fromBytes(changed).toArray()
        expect([read.length, read[0], read.at(-1)]).toEqual([ids.length, ids[0], ids.at(-1)])
        expect(read).toEqual(sortedBigints(read))
      })
      outcomes.add(code)
    }
  }
  expect(outcomes).toEqual(new Set(['CORRUPT', codeOf(() => {})]))
})
