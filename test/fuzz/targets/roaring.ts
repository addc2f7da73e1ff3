// Portable Roaring bitmaps of 32 bits, alone and as the buckets of a 64-bit one. Counts and offsets
// are mostly made to match whatever was done to a container.
import assert from 'node:assert/strict'
import { createRequire } from 'node:module'
import { BigIdSet } from '../../../lib/index.js'
import type { Random } from '../../support/random.js'
import { sortedNumbers, WINDOW_SHAPES } from '../../support/shapes.js'
import {
  changeOne,
  few,
  join,
  littleEndian,
  mutateBytes,
  nudge,
  reorder,
  repeat,
} from '../mutate.js'
import { assertSame, checkSet } from '../set-oracle.js'
import { attempt, type Target } from '../target.js'

const { RoaringBitmap32 } = createRequire(import.meta.url)('roaring-wasm')

interface Container {
  key: number
  count: number
  kind: 'array' | 'bitmap' | 'runs'
  /** Values, words of bits, or pairs of a start and a length less one. */
  words: number[]
}

function containerOf(random: Random, lows: number[]): Container {
  const sound = { key: 0, count: lows.length }
  if (random.chance(0.4)) {
    const words = []
    // Some runs touch the next, which writers avoid but readers take.
    lows.forEach((low, i) => {
      if (lows[i - 1] === low - 1 && random.chance(0.98)) words[words.length - 1]++
      else words.push(low, 0)
    })
    return { ...sound, kind: 'runs', words }
  }
  if (lows.length <= 4096) return { ...sound, kind: 'array', words: lows }
  const words = Array(4096).fill(0)
  for (const low of lows) words[low >> 4] |= 1 << (low & 15)
  return { ...sound, kind: 'bitmap', words }
}

function countOf({ kind, words }: Container) {
  if (kind === 'array') return words.length
  if (kind === 'runs') return words.reduce((sum, word, i) => sum + (i % 2 ? word : 1), 0)
  return words.reduce((sum, word) => sum + word.toString(2).replaceAll('0', '').length, 0)
}

function mutateContainer(random: Random, container: Container): Container {
  const nudged = (value: number) => Number(nudge(random, value, 16))
  const { key, count, words } = container
  const changed = {
    ...container,
    ...random.pick([
      () => ({ words: changeOne(random, words, nudged) }),
      () => ({ words: words.map((word, i) => (i === words.length - 1 ? nudged(word) : word)) }),
      () => ({ words: reorder(random, words) }),
      () => ({ key: nudged(key) }),
      () => ({ kind: random.pick(['array', 'runs'] as const) }),
    ])(),
  }
  return {
    ...changed,
    count: random.pick([...Array(4).fill(countOf(changed)), count, nudged(count)]),
  }
}

function serialize(random: Random, containers: Container[]) {
  const { length } = containers
  const hasRuns =
    length > 0 && (containers.some(({ kind }) => kind === 'runs') || random.chance(0.2))
  const flags = containers.reduce((all, { kind }, i) => all | (Number(kind === 'runs') << i), 0)
  const front = join([
    hasRuns ? littleEndian(12_347 + (length - 1) * 65_536, 4) : littleEndian(12_346, 4),
    hasRuns ? littleEndian(flags, Math.ceil(length / 8)) : littleEndian(length, 4),
    ...containers.map(({ key, count }) => [...littleEndian(key, 2), ...littleEndian(count - 1, 2)]),
  ])
  const data = containers.map(({ kind, words }) => {
    const all = kind === 'runs' ? [words.length >> 1, ...words] : words
    return new Uint8Array(Uint16Array.from(all).buffer)
  })
  let end = front.length + 4 * length
  const offsets = data.map((bytes) => {
    end += bytes.length
    return littleEndian(end - bytes.length, 4)
  })
  return join([front, ...(!hasRuns || length >= 4 ? offsets : []), ...data])
}

interface Bucket {
  key: number
  bytes: Uint8Array
  isUnchanged: boolean
}

function makeBucket(random: Random, key: number, stock: Container[], changes: number): Bucket {
  const length = random.pick([0, 1, 1, 1, 2, 3, 4, 9])
  const [step, first] = [random.pick([1, 1, 700]), random.chance(0.5)]
  let containers = repeat(length, (i) => ({
    ...random.pick(stock),
    key: first ? i * step : 65_535 - (length - 1 - i) * step,
  }))
  const isRaw = changes > 0 && random.chance(0.25)
  for (let i = isRaw ? 0 : changes; i > 0; i--) {
    containers = random.chance(0.1)
      ? reorder(random, containers)
      : changeOne(random, containers, (container) => mutateContainer(random, container))
  }
  const bytes = serialize(random, containers)
  return { key, bytes: isRaw ? mutateBytes(random, bytes) : bytes, isUnchanged: changes === 0 }
}

/** The IDs, on which CRoaring agrees, or the refusal. */
function readBucket({ key, bytes, isUnchanged }: Bucket) {
  const set = attempt(() => BigIdSet.fromRoaring(bytes), isUnchanged ? [] : ['CORRUPT'])
  if (set instanceof Error) return set
  const theirs = RoaringBitmap32.deserialize(bytes, 'portable')
  const ids = Array.from(theirs.toUint32Array(), BigInt)
  theirs.dispose()
  assertSame(set.toArray(), ids, 'Against CRoaring')
  return ids.map((id) => (BigInt(key) << 32n) + id)
}

const frame = (buckets: Bucket[]) =>
  join([
    littleEndian(buckets.length, 8),
    ...buckets.flatMap(({ key, bytes }) => [littleEndian(key, 4), bytes]),
  ])

/** Without `wide`, the one bucket is the input. */
export const roaring: Target<{ buckets: Bucket[]; wide?: Uint8Array }> = {
  prepare(random) {
    const [small, large] = [200, 6000].map((most) =>
      repeat(4, () => Object.values(WINDOW_SHAPES))
        .flat()
        .map((shape) => sortedNumbers(shape(random)).slice(-most))
        .filter((lows) => lows.length > 0)
        .map((lows) => containerOf(random, lows)),
    )
    large.push({ key: 0, count: 65_536, kind: 'runs', words: [0, 65_535] })
    return (random) => {
      const stock = random.chance(0.05) ? large : small
      if (random.chance(0.5)) return { buckets: [makeBucket(random, 0, stock, few(random))] }
      const keys = [0, 1, 2 ** 21, 2 ** 31, 2 ** 32 - 1].filter(() => random.chance(0.4))
      const sound = keys.map((key) => makeBucket(random, key, stock, Number(random.chance(0.4))))
      const buckets = random.chance(0.15) ? reorder(random, sound) : sound
      const wide = frame(buckets)
      return { buckets, wide: random.chance(0.25) ? mutateBytes(random, wide) : wide }
    }
  },

  check({ buckets, wide }, random) {
    const read = buckets.map(readBucket)
    const isSound =
      read.every(Array.isArray) &&
      buckets.every(({ key }, i) => i === 0 || key > buckets[i - 1].key) &&
      (!wide || Buffer.compare(wide, frame(buckets)) === 0)
    const open = () => BigIdSet.fromRoaring(wide ?? buckets[0].bytes, { bits: wide ? 64 : 32 })
    const set = attempt(open, isSound ? [] : ['CORRUPT'])
    if (set instanceof Error) return set
    assert(wide || isSound, 'Refused once and accepted once')
    checkSet(open, isSound ? (read.flat() as bigint[]) : set.toArray(), random)
  },
}
