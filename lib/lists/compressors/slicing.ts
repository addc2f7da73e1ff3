// Pibiri's universe slicing. A chunk of 2^16 is full, a bitmap, or sliced again into blocks of 2^8,
// each of which is a bitmap or an array of bytes.
import { searchFields } from '../bits/packed-array.js'
import { field, findBit, listOnes } from '../bits/words.js'
import type { BitWriter } from '../bits/writer.js'
import { type ListFormat, NONE } from '../format.js'
import {
  bitmapContainer,
  CHUNK_SPAN,
  type Chunk,
  ChunkedList,
  type Container,
  cutByUniverse,
} from '../layouts/chunks.js'

const BLOCK_SPAN = 256
/** From this many IDs, a block's bitmap is no longer than its array. */
const DENSE_BLOCK = 32
const HEADER_BITS = 16

const blockBits = (count: number) => Math.min(8 * count, BLOCK_SPAN)

/**
 * Writes the IDs of one chunk: nothing if it is full; else a byte that counts its blocks, their
 * headers (number and count, a byte each) and their contents; or, if that is no shorter or the
 * chunk is half full, a bitmap.
 */
export function writeChunk(out: BitWriter, ids: Uint32Array): void {
  if (ids.length === CHUNK_SPAN) return
  const blocks = cutByUniverse(ids, 8)
  const sliced = blocks.reduce((bits, { length }) => bits + HEADER_BITS + blockBits(length), 8)
  if (ids.length >= CHUNK_SPAN / 2 || sliced >= CHUNK_SPAN) {
    out.bitmap(ids, ids[0] - (ids[0] % CHUNK_SPAN), CHUNK_SPAN)
    return
  }
  out.field(blocks.length - 1, 8)
  for (const block of blocks) {
    out.field(block[0] >>> 8, 8)
    out.field(block.length - 1, 8)
  }
  for (const block of blocks) {
    if (block.length < DENSE_BLOCK) for (const id of block) out.field(id, 8)
    else out.bitmap(block, block[0] - (block[0] % BLOCK_SPAN), BLOCK_SPAN)
  }
}

const fullContainer: Container = {
  access: (_words, _chunk, index) => index,
  successor: (_words, _chunk, low) => low,
  decode(_words, { key }, out, first) {
    for (let low = 0; low < CHUNK_SPAN; low++) out[first + low] = key * CHUNK_SPAN + low
  },
}

/** Steps through the blocks of a sliced chunk. */
class BlockWalk {
  /** The lower 16 bits of the block's lowest possible ID. */
  base = 0
  count = 0
  start: number
  private readonly words: Int32Array
  private header: number
  private readonly headersEnd: number

  constructor(words: Int32Array, { start }: Chunk) {
    this.words = words
    this.header = start + 8
    this.headersEnd = this.header + HEADER_BITS * (field(words, start, 8) + 1)
    this.start = this.headersEnd
  }

  next(): boolean {
    if (this.header === this.headersEnd) return false
    const header = field(this.words, this.header, HEADER_BITS)
    this.header += HEADER_BITS
    this.start += blockBits(this.count)
    this.base = (header & 0xff) * BLOCK_SPAN
    this.count = (header >>> 8) + 1
    return true
  }

  /** Passes over `skip` of the block's IDs that are at least `from` above its base. */
  find(from: number, skip: number): number {
    const { words, start, count } = this
    if (count < DENSE_BLOCK) {
      const index = searchFields(words, start, 8, count, from) + skip
      return index < count ? this.base + field(words, start + 8 * index, 8) : NONE
    }
    const found = findBit(words, start + from, start + BLOCK_SPAN, 1, skip)
    return found === NONE ? NONE : this.base + found - start
  }
}

const slicedContainer: Container = {
  access(words, chunk, index) {
    const block = new BlockWalk(words, chunk)
    for (let skip = index; block.next(); skip -= block.count) {
      if (skip < block.count) return block.find(0, skip)
    }
    return NONE
  },
  successor(words, chunk, low) {
    for (const block = new BlockWalk(words, chunk); block.next(); ) {
      if (block.base + BLOCK_SPAN <= low) continue
      const found = block.find(Math.max(0, low - block.base), 0)
      if (found !== NONE) return found
    }
    return NONE
  },
  decode(words, chunk, out, first) {
    const block = new BlockWalk(words, chunk)
    for (let next = first; block.next(); next += block.count) {
      const { start, count } = block
      const base = chunk.key * CHUNK_SPAN + block.base
      if (count >= DENSE_BLOCK) listOnes(words, start, BLOCK_SPAN, base, out, next)
      else for (let i = 0; i < count; i++) out[next + i] = base + field(words, start + 8 * i, 8)
    }
  },
}

/** Each chunk follows its key, its count and its length in bytes, which also tells its kind. */
export const slicing: ListFormat = {
  write(out, ids) {
    for (const chunk of cutByUniverse(ids, 16)) {
      out.field(chunk[0] >>> 16, 16)
      out.field(chunk.length - 1, 16)
      const lengthAt = out.reserve(16)
      writeChunk(out, chunk)
      out.put(lengthAt, (out.length - lengthAt - 16) / 8)
    }
  },
  open(input, size) {
    const chunks: Chunk[] = []
    for (let seen = 0; seen < size; seen += chunks[chunks.length - 1].count) {
      const key = input.field(16)
      const count = input.field(16) + 1
      const bits = 8 * input.field(16)
      const partial = bits === CHUNK_SPAN ? bitmapContainer : slicedContainer
      const container = count === CHUNK_SPAN ? fullContainer : partial
      chunks.push({ key, count, start: input.reserve(bits), container })
    }
    return new ChunkedList(input.words, chunks, size)
  },
}
