// Blocks of 128 IDs, each coded by itself, under skip data: the last ID and the end of every block
// but the final one. A query decodes one block, and keeps it for the next.
import { PackedArray } from '../bits/packed-array.js'
import type { BitReader } from '../bits/reader.js'
import { BitWriter } from '../bits/writer.js'
import { damaged, type ListFormat, type ListReader, NONE } from '../format.js'
import { lowerBound } from '../search.js'

export const BLOCK_SIZE = 128

/** One block to decode. */
export interface Block {
  index: number
  count: number
  /** The lowest that its first ID can be. */
  base: number
  /** Its last ID, or `NONE` in the final block. */
  last: number
}

export type WriteBlock = (out: BitWriter, gaps: Uint32Array, isFinal: boolean) => void
/** Writes the block's IDs to `out`, from `first`. Its bits stop at `end`, or within a byte of it. */
export type ReadBlock = (
  input: BitReader,
  block: Block,
  out: Uint32Array,
  first: number,
  end: number,
) => void

/** A gap here is the number of IDs left out before an ID, so a run is all zeros. */
export function gapsOf(ids: Uint32Array): Uint32Array {
  const gaps = new Uint32Array(ids.length)
  gaps[0] = ids[0]
  for (let i = 1; i < ids.length; i++) gaps[i] = ids[i] - ids[i - 1] - 1
  return gaps
}

/** Turns a block's gaps into its IDs, in place. */
export function sumGaps({ base, count }: Block, out: Uint32Array, first: number): void {
  for (let i = first, id = (base - 1) | 0; i < first + count; i++) {
    id = (id + out[i] + 1) | 0
    out[i] = id
  }
}

/** A list whose blocks share nothing. */
export function inBlocks(write: WriteBlock, read: ReadBlock): ListFormat {
  return {
    write: (out, ids) => writeBlocks(out, ids, gapsOf(ids), write),
    open: (input, size) => openBlocks(input, size, read),
  }
}

export function writeBlocks(
  out: BitWriter,
  ids: Uint32Array,
  gaps: Uint32Array,
  write: WriteBlock,
): void {
  if (ids.length <= BLOCK_SIZE) {
    write(out, gaps, true)
    return
  }
  const payload = new BitWriter()
  const ends: number[] = []
  for (let from = 0; from < ids.length; from += BLOCK_SIZE) {
    const isFinal = from + BLOCK_SIZE >= ids.length
    write(payload, gaps.subarray(from, from + BLOCK_SIZE), isFinal)
    if (!isFinal) ends.push(payload.length)
  }
  PackedArray.write(out, ends)
  BlockedList.writeLasts(out, ids)
  out.append(payload)
}

export function openBlocks(input: BitReader, size: number, read: ReadBlock): ListReader {
  const ends = new PackedArray(input, Math.ceil(size / BLOCK_SIZE) - 1)
  const list = new BlockedList(input, size, (block, out, first) => {
    input.at = payload + ends.before(block.index)
    const end = block.last === NONE ? input.end : payload + ends.get(block.index)
    read(input, block, out, first, end)
    if (input.at > end) damaged('a block does not fit its skip data')
  })
  const payload = input.at
  return list
}

type LoadBlock = (block: Block, out: Uint32Array, first: number) => void

/** Answers queries from the last ID of each block and a way to decode any one of them. */
export class BlockedList implements ListReader {
  private readonly size: number
  private readonly lasts: PackedArray
  private readonly load: LoadBlock
  private held: Uint32Array | undefined
  private heldIndex = NONE

  static writeLasts(out: BitWriter, ids: Uint32Array): void {
    const lasts: number[] = []
    for (let end = BLOCK_SIZE; end < ids.length; end += BLOCK_SIZE) lasts.push(ids[end - 1])
    PackedArray.write(out, lasts)
  }

  constructor(input: BitReader, size: number, load: LoadBlock) {
    this.size = size
    this.lasts = new PackedArray(input, Math.ceil(size / BLOCK_SIZE) - 1)
    this.load = load
  }

  access(index: number): number {
    return this.hold(Math.floor(index / BLOCK_SIZE))[index % BLOCK_SIZE]
  }

  successor(id: number): number {
    const { held, heldIndex } = this
    const isHeld =
      held && heldIndex !== NONE && id >= held[0] && id <= held[this.countOf(heldIndex) - 1]
    const index = isHeld ? heldIndex : this.lasts.lowerBound(id)
    const ids = this.hold(index)
    const count = this.countOf(index)
    const found = lowerBound(ids, 0, count, id)
    return found < count ? ids[found] : NONE
  }

  decode(out: Uint32Array): void {
    for (let index = 0; index <= this.lasts.length; index++) {
      this.load(this.block(index), out, index * BLOCK_SIZE)
    }
  }

  private hold(index: number): Uint32Array {
    this.held ??= new Uint32Array(this.countOf(0))
    if (index !== this.heldIndex) {
      this.heldIndex = NONE // A load that throws leaves half a block.
      this.load(this.block(index), this.held, 0)
      this.heldIndex = index
    }
    return this.held
  }

  private countOf(index: number): number {
    return Math.min(BLOCK_SIZE, this.size - index * BLOCK_SIZE)
  }

  private block(index: number): Block {
    return {
      index,
      count: this.countOf(index),
      base: index === 0 ? 0 : this.lasts.get(index - 1) + 1,
      last: index < this.lasts.length ? this.lasts.get(index) : NONE,
    }
  }
}
