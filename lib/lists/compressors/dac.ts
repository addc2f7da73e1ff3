// Directly addressable codes (Brisaboa, Ladra and Navarro). Level one holds the low bits of every
// gap and a bit that says whether it has more; the rank of that bit is its place in the next level.
// Any gap can so be read with no pointer, and the last ID of each block turns gaps into IDs.
import { plainBits } from '../bits/plain-bits.js'
import { addRun, type IndexedBits } from '../bits/ranked-bits.js'
import type { BitReader } from '../bits/reader.js'
import { bitLength, field, widthOf } from '../bits/words.js'
import type { BitWriter } from '../bits/writer.js'
import { damaged, type ListFormat } from '../format.js'
import { BLOCK_SIZE, BlockedList, gapsOf, sumGaps } from '../layouts/blocks.js'

/** What a level's width and rank index cost beyond its chunks and their continuation bits. */
const LEVEL_BITS = 8
const BITS_PER_FLAG = 1.04

interface Level {
  width: number
  chunks: number
  /** Absent from the last level. */
  continues: IndexedBits | undefined
}

/** The width of each level that makes the whole shortest, by the paper's dynamic programme. */
function bestWidths(values: Uint32Array): number[] {
  const total = widthOf(values)
  const reaching = new Array<number>(total + 1).fill(0)
  for (let i = 0; i < values.length; i++) reaching[Math.max(0, bitLength(values[i]) - 1)]++
  const best = new Array<{ bits: number; widths: number[] }>(total + 1)
  best[total] = { bits: 0, widths: [0] }
  for (let from = total - 1; from >= 0; from--) {
    reaching[from] += reaching[from + 1]
    best[from] = { bits: reaching[from] * (total - from), widths: [total - from] }
    for (let to = from + 1; to < total; to++) {
      const bits = reaching[from] * (to - from + BITS_PER_FLAG) + LEVEL_BITS + best[to].bits
      if (bits < best[from].bits) best[from] = { bits, widths: [to - from, ...best[to].widths] }
    }
  }
  return best[0].widths
}

export function writeLevels(out: BitWriter, values: Uint32Array, widths: readonly number[]): void {
  out.gamma(widths.length)
  const rest = values.slice()
  let count = rest.length
  widths.forEach((width, level) => {
    out.field(width, 6)
    for (let i = 0; i < count; i++) out.field(rest[i], width)
    if (level === widths.length - 1) return
    const continues: number[] = []
    let kept = 0
    for (let i = 0; i < count; i++) {
      if (rest[i] >>> width === 0) continue
      addRun(continues, i, i + 1)
      rest[kept++] = rest[i] >>> width
    }
    plainBits.write(out, continues, count)
    count = kept
  })
}

export function readLevels(input: BitReader, size: number): Level[] {
  const levelCount = input.gamma()
  if (levelCount > 32) damaged('it has too many levels')
  let count = size
  return Array.from({ length: levelCount }, (_, level) => {
    const width = input.width()
    const chunks = input.reserve(count * width)
    const continues = level < levelCount - 1 ? plainBits.open(input, count) : undefined
    count = continues?.ones ?? 0
    return { width, chunks, continues }
  })
}

/** The places in the output of the values that reach the level being read. */
const unfinished = new Int32Array(BLOCK_SIZE)

/** Reads up to a block of values from index `from`. Neighbours share one rank for each level. */
export function readValues(
  words: Int32Array,
  levels: readonly Level[],
  from: number,
  count: number,
  out: Uint32Array,
  first: number,
): void {
  out.fill(0, first, first + count)
  for (let i = 0; i < count; i++) unfinished[i] = first + i
  let start = from
  let left = count
  let shift = 0
  for (const { width, chunks, continues } of levels) {
    let kept = 0
    for (let i = 0; i < left; i++) {
      out[unfinished[i]] |= field(words, chunks + (start + i) * width, width) << shift
      if (continues?.get(start + i)) unfinished[kept++] = unfinished[i]
    }
    if (!continues || kept === 0) return
    start = continues.rank(start)
    left = kept
    shift += width
  }
}

export const dac: ListFormat = {
  write(out, ids) {
    const gaps = gapsOf(ids)
    writeLevels(out, gaps, bestWidths(gaps))
    BlockedList.writeLasts(out, ids)
  },
  open(input, size) {
    const levels = readLevels(input, size)
    return new BlockedList(input, size, (block, out, first) => {
      readValues(input.words, levels, block.index * BLOCK_SIZE, block.count, out, first)
      sumGaps(block, out, first)
    })
  },
}
