// Partitioned Elias-Fano: where to cut. The kernel of the same name writes and reads the partitions,
// and assembly/cuts.ts has the quick search.

import { WINDOW_IDS } from '../blocks/block.js'
import { type Address, heap, kernels, lowAt, windowAt } from '../kernels/memory.js'
import type { Coder } from './codec.js'
import { partition, type Tolerance } from './partitioner.js'
import type { List } from './sample.js'

/** In bits. It is well above a partition's header, because each also takes time to decode. */
const QUICK_FIXED_COST = 56
const THOROUGH: Tolerance = { fixedCost: 26, epsilon1: 0.01, epsilon2: 0.3 }

const INVERSE_POWERS = Array.from(
  { length: 65 },
  (_, exponent) => 1 / Number(1n << BigInt(exponent)),
)

/**
 * About how many bits `count` values among `room` take: as a bitmap, or as Elias-Fano with low parts
 * of `width` bits. It avoids Math.log2 and Math.pow, whose rounding differs between engines, so that
 * every engine makes the same cuts.
 */
function bodyBits(count: number, room: number): number {
  if (room <= count) return 0
  const ratio = room / count
  const width = ratio < 2 ** 32 ? 31 - Math.clz32(ratio) : 63 - Math.clz32(ratio / 2 ** 32)
  return Math.min(room, count * (width + 1) + room * INVERSE_POWERS[width])
}

/** How far the value at an address lies above the lower bound. */
function offsetOf({ wide, bounds }: List, address: Address): number {
  const low = lowAt(address) - lowAt(bounds)
  return wide ? (windowAt(address) - windowAt(bounds)) * WINDOW_IDS + low : low
}

function measureCut({ wide, at, count, bounds, cuts }: List): number {
  return kernels.fanoBytes(wide, at, count, bounds, cuts)
}

/** Cuts only at every so many values, which makes at most 34 pieces. */
function cutQuickly({ wide, at, count, bounds, cuts }: List): void {
  kernels.cutFano(wide, at, count, bounds, Math.max(16, count >> 5), QUICK_FIXED_COST, cuts)
}

/** Cuts after any value. */
function cutThoroughly(list: List): void {
  const { wide, at, count, cuts } = list
  const offsets = new Float64Array(count + 1)
  for (let i = 0; i < count; i++) offsets[i + 1] = offsetOf(list, at + i * (wide ? 8 : 2))
  const cost = (from: number, to: number) =>
    THOROUGH.fixedCost + bodyBits(to - from, offsets[to] - offsets[from])
  heap.u32.set(partition(count, cost, THOROUGH), cuts >> 2)
}

function cut(list: List, thorough: boolean): List {
  if (list.isCut) return list
  list.isCut = true
  cutQuickly(list)
  if (thorough) {
    // Costs are estimates, so the quick cuts are sometimes the better ones.
    const toBeat = measureCut(list)
    cutThoroughly(list)
    if (measureCut(list) > toBeat) cutQuickly(list)
  }
  return list
}

export const eliasFanoCoder: Coder = {
  leastBytes: () => 1,
  measure: (list, thorough) => measureCut(cut(list, thorough)),
  encode(list, out, thorough) {
    const { wide, at, count, bounds, cuts } = cut(list, thorough)
    return kernels.writeFano(wide, at, count, bounds, cuts, out)
  },
}
