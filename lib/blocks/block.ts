// Blocks, and their life in kernel memory. This overview holds for the whole folder.
//
// A set is a list of immutable blocks. A block has up to two forms at a time:
//
// - Its STORED FORM is bytes on the garbage-collected heap: a codec's payload or, for a block that
//   was never encoded, a copy of its working form. It lasts as long as the block.
// - Its WORKING FORM is an array, runs, a bitmap or 64-bit IDs in kernel memory, which is what the
//   kernels compute on. `expand` (expand.ts) makes it, in the cache (cache.ts), whenever it is
//   missing. The block's LEASE says whether it is still there, so nothing is ever freed.
//
// A new block starts as a DRAFT: a working form in the workspace (workspace.ts), and no stored form.
// An ASSEMBLY (assembler.ts) cuts ascending IDs into drafts. `keep` gives the drafts of a result
// their stored form, and `release` discards the others. forms.ts converts between working forms, and
// scratch.ts names the owners of all scratch space. A small set that is counted often also gets a
// TABLE (table.ts): one working form for all its blocks, under a lease of its own.
//
// Who may hold what, across what:
//
// 1. Anyone may hold a block that is not a draft, for any time.
// 2. An address from `expand` is good while three more blocks are expanded or copied as bitmaps.
//    That is enough for one step on two operands. After that, expand again.
// 3. `nextDraft` may save every draft to make room, so call it before expanding the operands.
// 4. A draft is good until the `keep` or `release` of a mark from before it. It enters a BlockSet
//    only through `keep`.
// 5. One assembly is open at a time: between its start and finish, call nothing that makes blocks.
// 6. No address, draft or assembly survives an await or a call into a user's code, either of which
//    may use the library. `saveDrafts` first turns the drafts into ordinary blocks.
//
// The tests run with CHECKED on, which asserts rules 2 to 5, and that scratch space never overflows.
import { CHECKED } from '../kernels/checked.js'
import { type Address, assertRule, type Bytes } from '../kernels/memory.js'
import { EXPIRED, type Lease, NEVER } from './cache.js'

/** An ID is a window, its upper 48 bits, and a low part, its lower 16. */
export const WINDOW_IDS = 65536
export const LAST_LOW = WINDOW_IDS - 1
export const LAST_WINDOW = 2 ** 48 - 1

/** A window with this many IDs is a block of its own. */
export const DENSE_IDS = 32
/** Lesser windows share a block of at most this many IDs. */
export const SPARSE_IDS = 256
export const MAX_BLOCKS = 2 ** 22

/** How a block's IDs lie in kernel memory. The kernels' files describe each layout. */
export const enum Form {
  Array,
  Runs,
  Bitmap,
  /** The one form of a block that spans windows. */
  Wide,
}

export const BITMAP_BYTES = 8192
/** Past this many values or edges, a bitmap is smaller. No array is over twice as long. */
export const LONGEST_LIST = BITMAP_BYTES / 2

/** No stored form is longer. No block is worth more: its values as 16-bit numbers take less. */
export const LONGEST_PAYLOAD = 2 ** 17

/** The name of a way to store a block. format-spec/blob.md describes each. */
export type CodecName =
  | 'implied'
  | 'bitmap'
  | 'array'
  | 'runs'
  | 'vbyte'
  | 'vbyte-runs'
  | 'elias-fano'
  | 'elias-fano-complement'
  | 'elias-fano-runs'
  | 'interpolative'
  | 'golomb-runs'
  | 'strides'

/** Each at the index of the codec's number, as in kernels/assembly/codec-numbers.ts. */
export const CODEC_NAMES: readonly CodecName[] = [
  'implied',
  'bitmap',
  'array',
  'runs',
  'vbyte',
  'vbyte-runs',
  'elias-fano',
  'elias-fano-complement',
  'elias-fano-runs',
  'interpolative',
  'golomb-runs',
  'strides',
]

/** The codec of a block that its bounds and count describe in full. */
export const IMPLIED = 0
/** In place of a codec: the block's bytes are its working form. */
export const UNENCODED = -1

export const NO_BYTES: Uint8Array = new Uint8Array(0)

/**
 * Some consecutive members of a set. The blocks of a set are in order and never share a window.
 * What a block holds never changes, so sets share blocks freely.
 *
 * The fields from `codec` to `length` give its stored form, and those from `form` on its working form.
 */
export class Block {
  firstWindow: number
  firstLow: number
  lastWindow: number
  lastLow: number
  count: number

  codec = UNENCODED
  bytes: Bytes = NO_BYTES
  offset = 0
  length = 0

  form = Form.Array
  /** Entries in the working form: values, edges or IDs. */
  units = 0
  at: Address = 0
  lease: Lease = EXPIRED
  /** When, by the cache's clock, it last needed room there or was probed. */
  wantedAt = NEVER
  /** How often the current working form was used, up to the point where it earns a bitmap copy. */
  uses = 0
  /** A second working form, as a bitmap, that makes a much-used list quick to probe. */
  bitmapAt: Address = 0
  bitmapLease: Lease = EXPIRED

  constructor(
    firstWindow: number,
    firstLow: number,
    lastWindow: number,
    lastLow: number,
    count: number,
  ) {
    this.firstWindow = firstWindow
    this.firstLow = firstLow
    this.lastWindow = lastWindow
    this.lastLow = lastLow
    this.count = count
  }

  get isWide(): boolean {
    return this.firstWindow !== this.lastWindow
  }

  /** IDs missing between the first and the last; rounded above 2^53. */
  get holes(): number {
    const windows = this.lastWindow - this.firstWindow
    return windows * WINDOW_IDS + this.lastLow - this.firstLow + 1 - this.count
  }

  get isImplied(): boolean {
    return this.count <= 2 || this.holes === 0
  }

  /** Makes `length` bytes of `bytes` the block's stored form. */
  storedAs(codec: number, bytes: Bytes, offset: number, length: number): this {
    this.codec = codec
    this.bytes = bytes
    this.offset = offset
    this.length = length
    return this
  }

  /** Notes where the block's working form is. */
  placed(form: Form, at: Address, units: number, lease: Lease): this {
    this.form = form
    this.at = at
    this.units = units
    this.lease = lease
    return this
  }
}

if (CHECKED) {
  Object.defineProperty(Block.prototype, 'at', {
    get(this: Block & { address: Address }) {
      assertRule(this.lease.intact, 'an address was read after its working form had gone')
      return this.address
    },
    set(this: { address: Address }, address: Address) {
      this.address = address
    },
  })
}

/** What a block's object, and its place in a list, take on the heap of a 64-bit V8. */
export const BLOCK_OBJECT_BYTES = 176

export type Blocks = readonly Block[]

/** A stored bitmap runs from the byte with the first ID to the byte with the last. */
export function bitmapBytes(block: Block): number {
  return (block.lastLow >> 3) - (block.firstLow >> 3) + 1
}

/** The block of all IDs from `firstLow` to `lastLow` of a window. */
export function solidBlock(window: number, firstLow: number, lastLow: number): Block {
  const block = new Block(window, firstLow, window, lastLow, lastLow - firstLow + 1)
  return block.storedAs(IMPLIED, NO_BYTES, 0, 0)
}

/** The index of the first block, from `start` on, that ends in `window` or later. */
export function findBlock(blocks: Blocks, window: number, start = 0): number {
  let low = start
  let high = blocks.length
  while (low < high) {
    const middle = (low + high) >>> 1
    if (blocks[middle].lastWindow < window) low = middle + 1
    else high = middle
  }
  return low
}

/** The same, after the block at `index`. Most often it is the very next. */
export function findLaterBlock(blocks: Blocks, window: number, index: number): number {
  const next = index + 1
  if (next === blocks.length || blocks[next].lastWindow >= window) return next
  return findBlock(blocks, window, next + 1)
}

export function countIds(blocks: Blocks): number {
  let count = 0
  for (let i = 0; i < blocks.length; i++) count += blocks[i].count
  return count
}

export function wideId(window: number, low: number): bigint {
  return (BigInt(window) << 16n) + BigInt(low)
}
