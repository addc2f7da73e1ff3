// Packing into the four-lane layout that `assembly/index.ts` describes, and the way into its kernel.
import type { BitReader } from '../bits/reader.js'
import { peek } from '../bits/words.js'
import type { BitWriter } from '../bits/writer.js'
import { readVByteBlock, writeVByteBlock } from '../compressors/vbyte.js'
import type { ListFormat } from '../format.js'
import { BLOCK_SIZE, inBlocks } from '../layouts/blocks.js'
import { BINARY } from './binary.generated.js'

export const LANES = 4
export const ROWS = BLOCK_SIZE / LANES
const WORD_BITS = 128

interface Exports {
  memory: WebAssembly.Memory
  INPUT: WebAssembly.Global
  OUTPUT: WebAssembly.Global
  unpack(width: number, firstRow: number, rows: number): void
  sumGaps(base: number): void
}

class Unpacker {
  readonly kernel: Exports
  readonly ids: Uint32Array
  private readonly input: Int32Array

  constructor() {
    const module = new WebAssembly.Module(Uint8Array.from(atob(BINARY), (c) => c.charCodeAt(0)))
    this.kernel = new WebAssembly.Instance(module).exports as unknown as Exports
    const { memory, INPUT, OUTPUT } = this.kernel
    this.input = new Int32Array(memory.buffer, INPUT.value, BLOCK_SIZE)
    this.ids = new Uint32Array(memory.buffer, OUTPUT.value, BLOCK_SIZE)
  }

  /** Unpacks the next `words` 128-bit words, at most 32, into rows from `firstRow`. */
  unpack(input: BitReader, words: number, width: number, firstRow: number, rows: number): void {
    const start = input.reserve(words * WORD_BITS)
    for (let i = 0; i < words * LANES; i++) this.input[i] = peek(input.words, start + 32 * i)
    this.kernel.unpack(width, firstRow, rows)
  }
}

let unpacker: Unpacker | undefined

/** Appends `words` 128-bit words that hold `gaps`, each of which fits in `width` bits. */
export function packLanes(out: BitWriter, gaps: Uint32Array, width: number, words: number): void {
  const start = out.reserve(words * WORD_BITS)
  for (let i = 0; i < gaps.length && width > 0; i++) {
    const inLane = Math.floor(i / LANES) * width
    const shift = inLane % 32
    const at = start + (inLane - shift) * LANES + 32 * (i % LANES)
    out.put(at, gaps[i] << shift)
    if (shift + width > 32) out.put(at + WORD_BITS, gaps[i] >>> (32 - shift))
  }
}

/** Full blocks go through the kernel. A shorter final one is VByte, as padding would outweigh it. */
export function inLanes(
  write: (out: BitWriter, gaps: Uint32Array) => void,
  read: (input: BitReader, unpacker: Pick<Unpacker, 'unpack'>) => void,
): ListFormat {
  return inBlocks(
    (out, gaps, isFinal) =>
      gaps.length < BLOCK_SIZE ? writeVByteBlock(out, gaps, isFinal) : write(out, gaps),
    (input, block, out, first, end) => {
      if (block.count < BLOCK_SIZE) return readVByteBlock(input, block, out, first, end)
      unpacker ??= new Unpacker()
      read(input, unpacker)
      unpacker.kernel.sumGaps(block.base)
      out.set(unpacker.ids, first)
    },
  )
}
