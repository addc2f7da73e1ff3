// A chunk in any layout that can hold its pairs, with bases and widths that lib/ never chooses.
import { readChunk, readRowGroup } from '../../store/reference-columns.js'
import type { Random } from '../../support/random.js'
import { columnTarget } from '../column-oracle.js'
import {
  partKey,
  pickHead,
  putHead,
  putPart,
  rowGroupBytes,
  type Writer,
  writerOf,
} from '../column-stock.js'
import { changeOne, join, littleEndian, nudge, repeat } from '../mutate.js'

type Pairs = ReturnType<typeof readChunk>['pairs']

const padded = (values: number[], filling: number) =>
  repeat(256 * Math.ceil(values.length / 256), (i) => values[i] ?? filling)

function sequenceBytes(values: number[], { fixed }: Writer, random: Random) {
  let widths = 0
  const groups = repeat(values.length / 256, (group) => {
    const own = values.slice(256 * group, 256 * (group + 1))
    const base = random.pick([0, Math.min(...own)])
    const needed = 32 - Math.clz32(Math.max(...own) - base)
    const width = Math.max(needed, random.pick([0, 0, 0, 9, 25, 26, 31]))
    const bits = own.reduceRight((high, next) => (high << BigInt(width)) | BigInt(next - base), 0n)
    widths += width
    return [join([fixed(base, 4), fixed(widths, 4)]), littleEndian(bits, 32 * width)]
  })
  return join([fixed(groups.length, 4), ...[0, 1].flatMap((i) => groups.map((group) => group[i]))])
}

function sequencesOf(pairs: Pairs, layout: number, random: Random) {
  const [slots, ordinals] = [0, 1].map((i) => pairs.map((pair) => pair[i]))
  if (layout === 2) {
    return [padded(slots, random.pick([slots.at(-1), 0, 2 ** 31 - 1])), padded(ordinals, 0)]
  }
  const first = Array(slots.at(-1) + 1).fill(0)
  for (const [slot, ordinal] of pairs) first[slot] = layout === 0 ? ordinal : first[slot] + 1
  if (layout === 0) return [padded(first, 0)]
  for (let slot = 1; slot < first.length; slot++) first[slot] += first[slot - 1]
  return [padded(first, pairs.length), padded(ordinals, 0)]
}

function chunkBytes(
  { pairs, size, least, greatest }: ReturnType<typeof readChunk>,
  random: Random,
) {
  const writer = writerOf(random, 12)
  const layout = random.below(3)
  const sequences = sequencesOf(pairs, layout, random).map((values) => {
    // Mostly among the first, since the last are padding.
    const split = random.pick([size, values.length])
    const change = (value: number) => Number(nudge(random, value, 31))
    const spoilt = [...changeOne(random, values.slice(0, split), change), ...values.slice(split)]
    return sequenceBytes(random.chance(0.25) ? spoilt : values, writer, random)
  })
  const bounds = [random.pick([least, 1]), random.pick([greatest, greatest + 9, 2 ** 32 - 1])]
  const trailer = [size, ...bounds].map((value) => writer.fixed(value, 4))
  return writer.bytes(join([...sequences, ...trailer, writer.fixed(layout, 1)]))
}

export const chunk = columnTarget(async (db, random) => {
  const { name, payload } = await pickHead(db, /^r/, random)
  const group = readRowGroup(payload)
  if (group.chunks.length === 0) return
  const own = random.pick(group.chunks)
  const [number] = own.ref
  const old = readChunk((await db.get(partKey(name, number))).subarray(1, -4))
  own.ref = await putPart(db, name, number, join([[0x04], chunkBytes(old, random)]))
  return putHead(db, name, rowGroupBytes(group, writerOf(random, 0, 0)))
})
