// MessagePack, sound and not: archive frames and tags' metadata.
import { Packr } from 'msgpackr'
import { pack } from '../../lib/store/records/message-pack.js'
import type { Random } from '../support/random.js'
import { anyBytes, join, mutateBytes, repeat } from './mutate.js'

const LEAVES = [null, true, -1, 0, 1, 1.5, 2 ** 53, 2n ** 63n, '', 'é😀', new Date(1e12)]
const KEYS = ['ids', 'version', 'a', 'constructor', 'toJSON', 'hasOwnProperty']

export function anyValue(random: Random, depth = 2): unknown {
  const items = () => repeat(random.below(4), () => anyValue(random, depth - 1))
  if (depth === 0 || random.chance(0.4)) return random.pick([...LEAVES, anyBytes(random, 3)])
  if (random.chance(0.5)) return items()
  return Object.fromEntries(items().map((item) => [random.pick(KEYS), item]))
}

/** An array of 2^`levels` items, made small by msgpackr's extension for shared references. */
export function doubling(levels: number) {
  let value: unknown[] = [1]
  for (let i = 0; i < levels; i++) value = [value, value]
  return [...new Packr({ structuredClone: true, useRecords: false }).pack(value)]
}

/** Starts of values that we never write: huge lengths, deep nesting, and msgpackr's extensions. */
function oddStart(random: Random) {
  const huge = [random.pick([0, 1, 0x7f, 0xff]), 0xff, 0xff, 0xff]
  const extension = random.pick([...Buffer.from('rRbBeipstx\0\xff', 'latin1'), random.below(256)])
  const times = (start: number[]) => repeat(random.pick([1, 70, 3000]), () => start).flat()
  return random.pick([
    () => [random.pick([0xc6, 0xc9, 0xdb, 0xdd, 0xdf]), ...huge],
    () => times(random.pick([[0x91], [0x81, 0xa0], [0xdc, 0xff, 0xff], [0xdd, ...huge]])),
    () => [0xd4, extension, random.pick([0, 1, 0x40, 0x41])],
    () => [0xd6, extension, ...random.pick([huge, [0, 0, 0, 1]])],
    () => [0xc7, random.below(14), extension],
    () => [0x81, ...random.pick([pack('__proto__'), [0x90], [0xc0], [1]])],
    () => [0xc0 + random.below(32)],
    () => doubling(random.pick([2, 50])),
  ])()
}

export function mutatePacked(random: Random, packed: Uint8Array) {
  if (random.chance(0.5)) return mutateBytes(random, packed)
  const at = random.chance(0.5) ? 0 : random.below(packed.length)
  return join([packed.subarray(0, at), oddStart(random), packed.subarray(at + random.below(2))])
}
