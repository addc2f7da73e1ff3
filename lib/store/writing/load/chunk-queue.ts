// A chunk whose IDs are spread over the whole store rewrites most segments, so writing many of them
// takes quadratic time. Such chunks are first dealt out into buckets of neighbouring IDs, as in a
// distribution sort. The items of one ID share a bucket, and keep their order.
import type { Pace } from '../../../pace.js'
import { ChunkBuilder } from './chunk-builder.js'
import { Chunk } from './item-chunk.js'
import type { Spill, Spilled } from './spill.js'

/** Each chunk leaves a piece in each bucket, so their product is what must be remembered. */
const MOST_BUCKETS = 256
/** Regrouping pays once the average chunk spans this many chunks' worth of IDs. */
const LEAST_OVERLAP = 4
const SAMPLES_PER_CHUNK = 128

/** How many of the sorted values are at most `value`. */
function rankOf(sorted: Float64Array, value: number): number {
  let from = 0
  for (let to = sorted.length; from < to; ) {
    const middle = (from + to) >>> 1
    if (sorted[middle] <= value) from = middle + 1
    else to = middle
  }
  return from
}

const rowsFrom = (from: number, to: number) =>
  Uint32Array.from({ length: to - from }, (_, i) => from + i)

/** The first rows of a chunk, and then the rest. */
export function* halvesOf(chunk: Chunk): Iterable<Chunk> {
  const builder = new ChunkBuilder()
  const middle = chunk.items >> 1
  for (const rows of [rowsFrom(0, middle), rowsFrom(middle, chunk.items)]) {
    builder.append(chunk, rows)
    yield new Chunk(builder.take())
  }
}

/** The chunks of one bulk call, set aside until all have been read. */
export class ChunkQueue {
  private readonly chunks: Spilled[] = []
  /** Some IDs of each chunk, sorted. */
  private readonly samples: Float64Array[] = []
  /** Then the IDs are not known yet. Those of new keys ascend anyway. */
  private hasKeys = false

  constructor(
    private readonly spill: Spill,
    private readonly pace: Pace,
  ) {}

  /** Empties the builder. */
  async add(builder: ChunkBuilder): Promise<void> {
    this.hasKeys ||= builder.hasKeys
    this.samples.push(builder.sample(SAMPLES_PER_CHUNK).sort())
    this.chunks.push(await this.spill.put(builder.take()))
  }

  /** Chunks that hold all the items, in the order in which to write them. */
  async *drain(): AsyncIterable<Chunk> {
    const { spill } = this
    const bounds = this.hasKeys ? undefined : this.bucketBounds()
    if (!bounds) {
      for (const spilled of this.chunks) yield new Chunk(await spill.get(spilled))
      return
    }
    const builder = new ChunkBuilder()
    for (const pieces of await this.deal(bounds)) {
      for (const spilled of pieces) {
        const piece = new Chunk(await spill.get(spilled))
        builder.append(piece, rowsFrom(0, piece.items))
        if (builder.isFull) yield new Chunk(builder.take())
        if (this.pace.due()) await this.pace.pause()
      }
      if (builder.items > 0) yield new Chunk(builder.take())
    }
  }

  /** Where each bucket but the first starts; undefined if the chunks are in good enough order. */
  private bucketBounds(): Float64Array | undefined {
    const { samples } = this
    const all = Float64Array.from(samples.flatMap((sample) => [...sample])).sort()
    // The middle half of a chunk's IDs, so that a few far ones do not count.
    const spanned = samples.map((sample) => {
      const [low, high] = [0.25, 0.75].map((share) => rankOf(all, sample[share * sample.length]))
      return (2 * (high - low)) / SAMPLES_PER_CHUNK
    })
    if (spanned.reduce((sum, span) => sum + span, 0) <= LEAST_OVERLAP * samples.length)
      return undefined
    // A few more than there are chunks, so that most buckets fit in one.
    const buckets = Math.min(MOST_BUCKETS, Math.ceil(1.2 * samples.length))
    const startOf = (bucket: number) => all[Math.floor((bucket * all.length) / buckets)]
    return Float64Array.from({ length: buckets - 1 }, (_, i) => startOf(i + 1))
  }

  private async deal(bounds: Float64Array): Promise<Spilled[][]> {
    const { spill, pace } = this
    const buckets = Array.from({ length: bounds.length + 1 }, (): Spilled[] => [])
    const builder = new ChunkBuilder()
    for (const spilled of this.chunks) {
      const chunk = new Chunk(await spill.get(spilled))
      const rows = buckets.map((): number[] => [])
      for (let row = 0; row < chunk.items; row++) rows[rankOf(bounds, chunk.roughId(row))].push(row)
      for (const [bucket, own] of rows.entries()) {
        if (own.length === 0) continue
        builder.append(chunk, own)
        buckets[bucket].push(await spill.put(builder.take()))
        if (pace.due()) await pace.pause()
      }
    }
    return buckets
  }
}
