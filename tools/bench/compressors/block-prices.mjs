// What three list compressors would spend on one block of a blob, in bits, with any model. The prices
// are generous: the block's bounds and count are free, there is no index, and each block takes
// whichever settings suit it best.
import { runsOf, writeRuns } from '../../../dist/lib/lists/bits/ranked-bits.js'
import { rrrBlockBits } from '../../../dist/lib/lists/bits/rrr-bits.js'
import { field, popcount } from '../../../dist/lib/lists/bits/words.js'
import { BitWriter } from '../../../dist/lib/lists/bits/writer.js'
import { writeChunk } from '../../../dist/lib/lists/compressors/slicing.js'
import { hybridRuns } from '../../../dist/lib/lists/compressors/top-k-hybrid.js'
import { countMixed, splitBlocks } from '../../../dist/lib/lists/compressors/zombit.js'
import { cutByUniverse } from '../../../dist/lib/lists/layouts/chunks.js'
import { lengthsOf, RUNS_PER_PARTITION } from '../../../dist/lib/lists/layouts/runs.js'

const SHIFT_BITS = 4
const VARIANT_BITS = 2
const RRR_BLOCK = 31
const CHUNK_HEADER_BITS = 16

/** The block lengths whose two vectors alone take fewer than `limit` bits, longest first. */
function* spansUnder(length, limit) {
  for (let span = 2 ** 15; span >= 2 && (2 * length) / span < limit(); span /= 2) {
    if (span < 2 * length) yield span
  }
}

function rrrBits(runs, length) {
  const bits = new BitWriter()
  writeRuns(bits, runs, length)
  let total = 0
  for (let at = 0; at < length; at += RRR_BLOCK) {
    total += rrrBlockBits(popcount(field(bits.words, at, RRR_BLOCK)))
  }
  return total
}

/** The least of plain, RRR and recursive mixed blocks, or `limit` if none is below that. */
export function zombitBits(ids, limit) {
  const runs = runsOf(ids.subarray(1, -1).map((id) => id - ids[0] - 1))
  const length = ids.at(-1) - ids[0] - 1
  let best = limit
  for (const span of spansUnder(length, () => best)) {
    const { blocks, mixed, mixedLength } = splitBlocks(runs, length, span)
    const outer = VARIANT_BITS + SHIFT_BITS + 2 * blocks
    best = Math.min(best, outer + mixedLength)
    if (outer + (mixedLength / RRR_BLOCK) * rrrBlockBits(0) < best) {
      best = Math.min(best, outer + rrrBits(mixed, mixedLength))
    }
    for (const inner of spansUnder(mixedLength, () => best - outer)) {
      if (inner >= span) continue
      const bits =
        SHIFT_BITS + 2 * Math.ceil(mixedLength / inner) + countMixed(mixed, inner) * inner
      best = Math.min(best, outer + bits)
    }
  }
  return best
}

export function slicingBits(ids) {
  const out = new BitWriter()
  const chunks = cutByUniverse(ids.subarray(1, -1), 16)
  for (const chunk of chunks) writeChunk(out, chunk)
  return out.length + CHUNK_HEADER_BITS * (chunks.length - 1)
}

export function topKBits(ids) {
  // The last run follows from the block's count and last ID.
  const lengths = lengthsOf(ids.map((id) => id - ids[0])).subarray(0, -2)
  const out = new BitWriter()
  out.gamma(lengths.length / 2)
  const write = hybridRuns.train(out, lengths)
  for (let at = 0; at < lengths.length; at += 2 * RUNS_PER_PARTITION) {
    write(out, lengths.subarray(at, at + 2 * RUNS_PER_PARTITION))
  }
  return out.length
}
