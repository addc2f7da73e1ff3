// Changes to numbers, lists and bytes that know nothing of any one format. None alters its input.
import type { Random } from '../support/random.js'

export const repeat = <T>(count: number, make: (index: number) => T) =>
  Array.from({ length: count }, (_, index) => make(index))

/** Mostly one, since each further change makes it less likely that an input gets far. */
export const few = (random: Random) => random.pick([1, 1, 1, 1, 2, 2, 3, 5])

export const anyBytes = (random: Random, length: number) =>
  Uint8Array.from({ length }, () => random.u32())

export const join = (pieces: ArrayLike<number>[]) =>
  new Uint8Array(Buffer.concat(pieces.map((piece) => Uint8Array.from(piece))))

export const littleEndian = (value: bigint | number, bytes: number) =>
  repeat(bytes, (i) => Number((BigInt(value) >> BigInt(8 * i)) & 255n))

/** A number of at most `bits` bits: near `value`, or near a place where some integer type ends. */
export function nudge(random: Random, value: bigint | number, bits: number) {
  const old = BigInt(value)
  const power = 1n << BigInt(random.pick([random.below(bits), 8, 16, 31, 32, 53, bits]))
  const slight = BigInt(random.pick([1, -1, 1, -1, 2, -2, 8, -8, random.below(200) - 100]))
  const near = [old + slight, old + slight, old + slight, old ^ power, power + slight, power, 0n]
  return BigInt.asUintN(bits, random.pick([...near, random.u64() >> BigInt(random.below(64))]))
}

/** Drops, repeats or swaps items. */
export function reorder<T>(random: Random, items: readonly T[]) {
  if (items.length === 0) return []
  const [i, j] = repeat(2, () => random.below(items.length))
  return random.pick([
    () => items.toSpliced(i, 1),
    () => items.toSpliced(j, 0, items[i]),
    () => items.with(i, items[j]).with(j, items[i]),
    () => items.slice(0, i),
  ])()
}

export function changeOne<T>(random: Random, items: readonly T[], change: (item: T) => T) {
  const at = random.below(items.length)
  return items.map((item, i) => (i === at ? change(item) : item))
}

export function mutateBytes(random: Random, bytes: Uint8Array): Uint8Array {
  const { length } = bytes
  if (length === 0) return anyBytes(random, 1 + random.below(4))
  // Counts and widths come first, and filling comes last.
  const near = random.below(Math.min(length, 8))
  const at = random.pick([near, length - 1 - near, random.below(length), random.below(length)])
  const other = Math.min(length - 1, at + 1 + random.below(4))
  const spliced = (dropped: number, added: ArrayLike<number>) =>
    join([bytes.subarray(0, at), added, bytes.subarray(at + dropped)])
  const swapped = (pair: number) => ((pair >> 1) | (pair << 1)) & 3
  const shift = random.below(7)
  const pair = (bytes[at] >> shift) & 3
  return random.pick([
    () => bytes.with(at, bytes[at] ^ (1 << random.below(8))),
    () => bytes.with(at, Number(nudge(random, bytes[at], 8))),
    // These two keep the number of ones, and the sum of the bytes.
    () => bytes.with(at, bytes[at] ^ ((pair ^ swapped(pair) || 3) << shift)),
    () => bytes.with(at, bytes[at] + 1).with(other, bytes[other] - 1),
    () => bytes.slice().fill(random.pick([0, 0x80, 0xff]), at, at + 1 + random.below(12)),
    () => spliced(random.below(3), anyBytes(random, random.below(3))),
    () => spliced(random.below(5), bytes.subarray(random.below(length)).subarray(0, 12)),
    () => (random.chance(0.5) ? bytes.slice(0, at) : join([bytes, [random.pick([0, 1, 255])]])),
  ])()
}

/** The bytes cut into chunks, as a stream might deliver them. */
export function inChunks(random: Random, bytes: Uint8Array) {
  const longest = random.pick([7, 100, bytes.length, bytes.length])
  const chunks: Uint8Array[] = []
  for (let at = 0; at < bytes.length; at += chunks.at(-1).length) {
    chunks.push(bytes.subarray(at, at + random.below(longest + 2)))
  }
  return chunks
}
