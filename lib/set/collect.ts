// Makes sets of IDs that come in any order: sort a load of them in the kernel, cut it into blocks,
// and merge the loads.

import { assembleWide } from '../blocks/assembler.js'
import type { Blocks } from '../blocks/block.js'
import { collecting, LOAD_IDS } from '../blocks/scratch.js'
import { keep, mark } from '../blocks/workspace.js'
import { type Address, heap, kernels } from '../kernels/memory.js'
import { OR } from '../kernels/operations.js'
import { partitionPoint } from '../search.js'
import { BlockSet } from './block-set.js'
import { merge } from './merge.js'

/** Callers put up to LOAD_IDS 64-bit IDs here for `Collector.addLoad`. */
export const LOAD: Address = collecting.load
const SPARE = collecting.spare

function uniteKept(a: Blocks, b: Blocks): Blocks {
  const start = mark()
  return keep(merge(OR, a, b), start)
}

function isLoadSorted(count: number): boolean {
  return kernels.isAscendingWide(LOAD, count) === 1
}

function assembleLoad(count: number, isSorted: boolean): Blocks {
  return assembleWide(LOAD, isSorted ? count : kernels.sortWide(LOAD, count, SPARE))
}

export class Collector {
  /** Parts are merged as a binary counter carries, so each ID takes part in few merges. */
  private readonly parts: Blocks[] = []
  private added = 0

  add(blocks: Blocks): void {
    let part = blocks
    for (let carry = this.added++; carry % 2 === 1; carry = (carry - 1) / 2) {
      part = uniteKept(this.parts.pop() as Blocks, part)
    }
    this.parts.push(part)
  }

  addLoad(count: number, isSorted = isLoadSorted(count)): void {
    const start = mark()
    if (count > 0) this.add(keep(assembleLoad(count, isSorted), start))
  }

  /** The IDs so far, which with `packs` may be packed. More may be added afterwards. */
  result(packs = false): BlockSet {
    if (this.parts.length === 0) return BlockSet.EMPTY
    const blocks = this.parts.reduceRight((later, earlier) => uniteKept(earlier, later))
    return packs ? BlockSet.packing(blocks, mark()) : new BlockSet(blocks)
  }

  /** The result after one last load. Most sets have no other, and are packed straight from drafts. */
  finish(count: number, packs: boolean, isSorted = isLoadSorted(count)): BlockSet {
    if (packs && count > 0 && this.parts.length === 0) {
      const start = mark()
      return BlockSet.packing(assembleLoad(count, isSorted), start)
    }
    this.addLoad(count, isSorted)
    return this.result(packs)
  }
}

type IdArray = Uint32Array | BigUint64Array

function windowOf(id: number | bigint): number {
  return typeof id === 'number' ? id >>> 16 : Number(id >> 16n)
}

/**
 * How many of the LOAD_IDS IDs from `from` on to take as one load. If they look sorted, those of the
 * last window wait for the next load. A window in two loads would be merged afterwards, and its
 * two halves would stay on the heap for as long as their neighbours do.
 */
export function loadLength(ids: IdArray, from: number): number {
  const end = from + LOAD_IDS - 1
  for (let i = from; i < end - 1024; i += 1024) if (ids[i] >= ids[i + 1024]) return LOAD_IDS
  const last = windowOf(ids[end])
  return partitionPoint(from, end, (i) => windowOf(ids[i]) < last) - from || LOAD_IDS
}

/** `load` puts a part, which is not empty, at LOAD, and says whether it is strictly ascending. */
function collectLoads<List extends IdArray>(
  ids: List,
  packs: boolean,
  load: (part: List) => boolean,
): BlockSet {
  if (ids.length === 0) return BlockSet.EMPTY
  const collector = new Collector()
  let from = 0
  while (ids.length - from > LOAD_IDS) {
    const length = loadLength(ids, from)
    collector.addLoad(length, load(ids.subarray(from, from + length) as List))
    from += length
  }
  const rest = from === 0 ? ids : (ids.subarray(from) as List)
  return collector.finish(rest.length, packs, load(rest))
}

function loadWide(part: BigUint64Array): boolean {
  heap.u64.set(part, LOAD >> 3)
  return isLoadSorted(part.length)
}

function loadUint32(part: Uint32Array): boolean {
  heap.u32.set(part, SPARE >> 2)
  return kernels.uint32ToWide(SPARE, part.length, LOAD) === 1
}

export function collectWide(ids: BigUint64Array, packs = false): BlockSet {
  return collectLoads(ids, packs, loadWide)
}

export function collectUint32(ids: Uint32Array, packs = false): BlockSet {
  return collectLoads(ids, packs, loadUint32)
}
