// What a set keeps alive on the garbage-collected heap, for caches that must stay within a budget.
import { BLOCK_OBJECT_BYTES, Block, NO_BYTES } from '../blocks/block.js'
import { type Bytes, copyIn, copyOut } from '../kernels/memory.js'
import { LONGEST_STAGED, staging } from '../kernels/transfer.js'
import { BlockSet } from './block-set.js'

// Sizes in V8 without pointer compression, which is how Node is built.
/** The set, its `Table`, and its lists of blocks and of ranks with the room that a list grows ahead. */
const SET_BYTES = 408
/** A block, with its rank, its boxed windows and its share of a lease. */
const BLOCK_BYTES = BLOCK_OBJECT_BYTES + 64
/** What a string, or a typed array and its buffer, take apart from the contents. */
const STRING_BYTES = 24
const BUFFER_BYTES = 256

function storedBytes({ blocks }: BlockSet): number {
  let total = 0
  let previous: Bytes = NO_BYTES
  let previousOffset = 0
  for (const { bytes, offset } of blocks) {
    if (bytes === NO_BYTES) continue
    // Two strings with the same contents look alike, but only in one do the offsets keep rising.
    if (offset <= previousOffset || bytes !== previous) {
      total +=
        typeof bytes === 'string'
          ? STRING_BYTES + bytes.length
          : BUFFER_BYTES + bytes.buffer.byteLength
    }
    previous = bytes
    previousOffset = offset
  }
  return total
}

/** An upper estimate of the heap that the set keeps alive, now or after any use. */
export function retainedBytes(set: BlockSet): number {
  if (set === BlockSet.EMPTY) return 0
  return SET_BYTES + BLOCK_BYTES * set.blocks.length + storedBytes(set)
}

/** The blocks' stored forms, one after another. */
function copyStored({ blocks }: BlockSet, length: number): Bytes {
  const long = length > LONGEST_STAGED ? new Uint8Array(length) : undefined
  const slot = long ? 0 : staging.nextSlot()
  let end = 0
  for (const block of blocks) {
    if (long)
      copyOut(staging.fetch(block.bytes, block.offset, block.length), block.length, long, end)
    else copyIn(block.bytes, block.offset, block.length, slot + end)
    end += block.length
  }
  return long ?? staging.saveLatest(length)
}

/** An equal set that keeps no bytes alive that are much longer than its contents. */
export function detached(set: BlockSet): BlockSet {
  const { blocks } = set
  const needed = blocks.reduce((sum, block) => sum + block.length, 0)
  if (storedBytes(set) <= needed + 2 * BUFFER_BYTES + 2 * STRING_BYTES * blocks.length) return set
  const bytes = copyStored(set, needed)
  let end = 0
  return new BlockSet(
    blocks.map((block) => {
      const { firstWindow, firstLow, lastWindow, lastLow, count, length } = block
      const copy = new Block(firstWindow, firstLow, lastWindow, lastLow, count)
      copy.form = block.form
      copy.units = block.units
      end += length
      return copy.storedAs(block.codec, length > 0 ? bytes : NO_BYTES, end - length, length)
    }),
  )
}
