// Patched frame of reference (Zukowski and others): a block's gaps are stored less a base, in a
// width that holds nine in ten of them. The rest leave a slot of all ones and follow in a list.
import { PackedArray } from '../bits/packed-array.js'
import { bitLength } from '../bits/words.js'
import type { BitWriter } from '../bits/writer.js'
import { inBlocks, sumGaps } from '../layouts/blocks.js'

const SHARE_IN_FRAME = 0.9

/** A width of zero says that every value is the base. */
export function writeFrame(out: BitWriter, values: Uint32Array, base: number, width: number): void {
  out.delta(base + 1)
  out.field(width, 6)
  if (width === 0) return
  const marker = 2 ** width - 1
  const exceptions: number[] = []
  for (let i = 0; i < values.length; i++) {
    if (values[i] - base >= marker) exceptions.push(values[i])
    out.field(Math.min(values[i] - base, marker), width)
  }
  PackedArray.write(out, exceptions)
}

export const pforDelta = inBlocks(
  (out, gaps) => {
    const sorted = gaps.slice().sort()
    const base = sorted[0]
    const reach = sorted[Math.ceil(SHARE_IN_FRAME * gaps.length) - 1] - base
    const width = sorted[gaps.length - 1] === base ? 0 : Math.min(32, bitLength(reach + 1))
    writeFrame(out, gaps, base, width)
  },
  (input, block, out, first) => {
    const base = input.delta() - 1
    const width = input.width()
    const marker = width === 0 ? -1 : -1 >>> (32 - width)
    const patched: number[] = []
    for (let i = first; i < first + block.count; i++) {
      const slot = input.field(width)
      if (slot === marker) patched.push(i)
      out[i] = base + slot
    }
    const exceptions = new PackedArray(input, patched.length)
    for (let i = 0; i < patched.length; i++) out[patched[i]] = exceptions.get(i)
    sumGaps(block, out, first)
  },
)
