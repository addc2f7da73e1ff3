// Conversions between the working forms of a block that is in kernel memory and in one window.
import { type Address, kernels, lowAt } from '../kernels/memory.js'
import { OR } from '../kernels/operations.js'
import { BITMAP_BYTES, type Block, Form, LAST_LOW } from './block.js'
import { cache, DRAFT } from './cache.js'
import { converting } from './scratch.js'

const EDGE_BITS = converting.edgeBits

/** Where the block's values are as an array: in place, or else written to `spare`. */
export function asArray(block: Block, spare: Address): Address {
  const { form, at } = block
  if (form === Form.Array) return at
  if (form === Form.Bitmap) kernels.listBits(at, block.firstLow, block.count, spare)
  else kernels.listRuns(at, at + 2 * block.units, lowAt(at), block.count, spare)
  return spare
}

/** Adds the block's values to a bitmap. */
export function paint(block: Block, bitmap: Address): void {
  if (block.bitmapLease.live) kernels.paintBitmap(bitmap, block.bitmapAt)
  else if (block.form === Form.Array) kernels.paintArray(OR, bitmap, block.at, block.count)
  else if (block.form === Form.Runs) kernels.paintRuns(bitmap, block.at, block.units)
  else kernels.paintBitmap(bitmap, block.at)
}

/** Where the block's values are as a bitmap: in place, or else written to `spare`. */
export function asBitmap(block: Block, spare: Address): Address {
  if (block.form === Form.Bitmap) return block.at
  if (block.bitmapLease.live) return block.bitmapAt
  kernels.clearBitmap(spare)
  paint(block, spare)
  return spare
}

/** A list of this many units or more may get a bitmap copy. */
export const SHORTEST_COPIED = 512
const USES_BEFORE_COPY = 2

function copyAsBitmap(block: Block): Address {
  const isAdmitted = cache.admits(block.wantedAt, BITMAP_BYTES)
  block.wantedAt = cache.tick()
  block.uses = 1
  if (!isAdmitted) return 0
  block.bitmapAt = asBitmap(block, cache.room(true, 0))
  block.bitmapLease = cache.claim(true, 0, BITMAP_BYTES)
  return block.bitmapAt
}

/**
 * Where an expanded block is as a bitmap, or 0 if it is better used as the list it is. A long list
 * that is used again and again gets a bitmap copy in the cache, since testing or ANDing bits is
 * several times as quick as searching a list. A list that is used once never pays for one.
 */
export function bitmapOf(block: Block): Address {
  if (block.form === Form.Bitmap) return block.at
  const { bitmapLease } = block
  if (bitmapLease.live) {
    bitmapLease.used = true
    return block.bitmapAt
  }
  if (block.units < SHORTEST_COPIED || block.lease === DRAFT) return 0
  return ++block.uses > USES_BEFORE_COPY ? copyAsBitmap(block) : 0
}

export function countRuns(block: Block): number {
  if (block.form === Form.Runs) return (block.units + 1) >> 1
  if (block.form === Form.Array) return kernels.countRunsOfArray(block.at, block.count)
  kernels.edgesOfBitmap(block.at, EDGE_BITS)
  return (kernels.countBits(EDGE_BITS, 0, LAST_LOW) + 1) >> 1
}

/** Writes the block's edges and returns how many they are. */
export function writeEdges(block: Block, out: Address): number {
  if (block.form === Form.Array) return kernels.runsOfArray(block.at, block.count, out)
  if (block.form === Form.Runs) {
    kernels.copy(block.at, 2 * block.units, out)
    return block.units
  }
  const edges = 2 * countRuns(block) - (block.lastLow === LAST_LOW ? 1 : 0)
  kernels.listBits(EDGE_BITS, block.firstLow, edges, out)
  return edges
}
