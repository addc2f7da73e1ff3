// A list cut by universe: each chunk holds the IDs that share their upper 16 bits.
import { findBit, listOnes } from '../bits/words.js'
import { damaged, type ListReader, NONE } from '../format.js'
import { lowerBound } from '../search.js'

export const CHUNK_SPAN = 65_536

export interface Chunk {
  key: number
  count: number
  /** The position of its container's bits. */
  start: number
  container: Container
}

/** One way to hold the lower 16 bits of a chunk's IDs. Searches may return `NONE`. */
export interface Container {
  access(words: Int32Array, chunk: Chunk, index: number): number
  successor(words: Int32Array, chunk: Chunk, low: number): number
  /** Writes the whole IDs to `out`, from `first`. */
  decode(words: Int32Array, chunk: Chunk, out: Uint32Array, first: number): void
}

function findOne(words: Int32Array, { start }: Chunk, from: number, skip: number): number {
  const found = findBit(words, start + from, start + CHUNK_SPAN, 1, skip)
  return found === NONE ? NONE : found - start
}

export const bitmapContainer: Container = {
  access: (words, chunk, index) => findOne(words, chunk, 0, index),
  successor: (words, chunk, low) => findOne(words, chunk, low, 0),
  decode(words, { key, start }, out, first) {
    listOnes(words, start, CHUNK_SPAN, key * CHUNK_SPAN, out, first)
  },
}

/** Splits sorted IDs into the stretches that agree above their low `width` bits. */
export function cutByUniverse(ids: Uint32Array, width: number): Uint32Array[] {
  const pieces: Uint32Array[] = []
  for (let from = 0; from < ids.length; ) {
    const to = lowerBound(ids, from, ids.length, ((ids[from] >>> width) + 1) * 2 ** width)
    pieces.push(ids.subarray(from, to))
    from = to
  }
  return pieces
}

export class ChunkedList implements ListReader {
  private readonly words: Int32Array
  private readonly chunks: readonly Chunk[]
  private readonly keys: number[]
  /** How many IDs come before each chunk, and then the size. */
  private readonly firsts = [0]

  constructor(words: Int32Array, chunks: readonly Chunk[], size: number) {
    this.words = words
    this.chunks = chunks
    this.keys = chunks.map(({ key }) => key)
    chunks.forEach(({ key, count }, index) => {
      if (index > 0 && key <= this.keys[index - 1]) damaged('its chunks are out of order')
      this.firsts.push(this.firsts[index] + count)
    })
    if (this.firsts[chunks.length] !== size) damaged('its chunks do not add up')
  }

  access(index: number): number {
    const at = lowerBound(this.firsts, 1, this.firsts.length, index + 1) - 1
    const chunk = this.chunks[at]
    const low = chunk.container.access(this.words, chunk, index - this.firsts[at])
    return low === NONE ? damaged('a chunk lacks some of its IDs') : chunk.key * CHUNK_SPAN + low
  }

  successor(id: number): number {
    let at = lowerBound(this.keys, 0, this.keys.length, id >>> 16)
    if (at < this.keys.length && this.keys[at] === id >>> 16) {
      const chunk = this.chunks[at++]
      const low = chunk.container.successor(this.words, chunk, id & 0xffff)
      if (low !== NONE) return chunk.key * CHUNK_SPAN + low
    }
    return at < this.keys.length ? this.access(this.firsts[at]) : NONE
  }

  decode(out: Uint32Array): void {
    this.chunks.forEach((chunk, at) => {
      chunk.container.decode(this.words, chunk, out, this.firsts[at])
    })
  }
}
