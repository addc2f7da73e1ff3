// Roaring's portable format, from the next whole byte on, queried in place.
import { IdSet } from '../../set/id-set.js'
import { searchFields } from '../bits/packed-array.js'
import type { BitReader } from '../bits/reader.js'
import { field } from '../bits/words.js'
import { damaged, type ListFormat, NONE } from '../format.js'
import {
  bitmapContainer,
  CHUNK_SPAN,
  type Chunk,
  ChunkedList,
  type Container,
} from '../layouts/chunks.js'
import { firstWhere } from '../search.js'

const COOKIE_WITHOUT_RUNS = 12_346
const COOKIE_WITH_RUNS = 12_347
const LARGEST_ARRAY = 4096
/** With runs, fewer chunks than this have no table of offsets. */
const FEWEST_WITH_OFFSETS = 4

const short = (words: Int32Array, { start }: Chunk, index: number) =>
  field(words, start + 16 * index, 16)

const arrayContainer: Container = {
  access: short,
  successor(words, chunk, low) {
    const index = searchFields(words, chunk.start, 16, chunk.count, low)
    return index < chunk.count ? short(words, chunk, index) : NONE
  },
  decode(words, chunk, out, first) {
    const base = chunk.key * CHUNK_SPAN
    for (let i = 0; i < chunk.count; i++) out[first + i] = base + short(words, chunk, i)
  },
}

const runCount = (words: Int32Array, chunk: Chunk) => short(words, chunk, 0)
const runStart = (words: Int32Array, chunk: Chunk, run: number) => short(words, chunk, 2 * run + 1)
const runLength = (words: Int32Array, chunk: Chunk, run: number) =>
  short(words, chunk, 2 * run + 2) + 1

const runContainer: Container = {
  access(words, chunk, index) {
    for (let run = 0, skip = index, runs = runCount(words, chunk); run < runs; run++) {
      const length = runLength(words, chunk, run)
      if (skip < length) return runStart(words, chunk, run) + skip
      skip -= length
    }
    return NONE
  },
  successor(words, chunk, low) {
    const runs = runCount(words, chunk)
    const run = firstWhere(
      runs,
      (i) => runStart(words, chunk, i) + runLength(words, chunk, i) > low,
    )
    return run < runs ? Math.max(low, runStart(words, chunk, run)) : NONE
  },
  decode(words, chunk, out, first) {
    for (let run = 0, next = first, runs = runCount(words, chunk); run < runs; run++) {
      const start = chunk.key * CHUNK_SPAN + runStart(words, chunk, run)
      const length = runLength(words, chunk, run)
      if (next + length > first + chunk.count) damaged('its runs do not add up')
      for (let i = 0; i < length; i++) out[next++] = start + i
    }
  },
}

function readChunks(input: BitReader): Chunk[] {
  const { words } = input
  const cookie = input.field(32)
  const hasRuns = (cookie & 0xffff) === COOKIE_WITH_RUNS
  if (!hasRuns && cookie !== COOKIE_WITHOUT_RUNS) damaged('it does not start as Roaring does')
  const length = hasRuns ? (cookie >>> 16) + 1 : input.field(32)
  const runFlags = input.reserve(hasRuns ? 8 * Math.ceil(length / 8) : 0)
  const headers = input.reserve(32 * length)
  if (!hasRuns || length >= FEWEST_WITH_OFFSETS) input.reserve(32 * length)
  return Array.from({ length }, (_, index) => {
    const key = field(words, headers + 32 * index, 16)
    const count = field(words, headers + 32 * index + 16, 16) + 1
    const chunk = (container: Container, bits: number) => ({
      key,
      count,
      start: input.reserve(bits),
      container,
    })
    if (hasRuns && field(words, runFlags + index, 1)) {
      return chunk(runContainer, 16 + 32 * field(words, input.at, 16))
    }
    return count > LARGEST_ARRAY
      ? chunk(bitmapContainer, CHUNK_SPAN)
      : chunk(arrayContainer, 16 * count)
  })
}

export const roaring: ListFormat = {
  write(out, ids) {
    out.reserve(-out.length & 7)
    const bytes = IdSet.from(ids).toRoaring()
    for (let i = 0; i < bytes.length; i++) out.field(bytes[i], 8)
  },
  open(input, size) {
    input.reserve(-input.at & 7)
    return new ChunkedList(input.words, readChunks(input), size)
  },
}
