// A chunk whose IDs are spread over the whole store rewrites most segments, so writing many of them
// takes quadratic time. Such chunks are first dealt out into buckets of neighbouring IDs, as in a
// distribution sort. The items of one ID share a bucket, and keep their order.
//
// `load` sorts by tag instead (sorter.ts), which writes each tag only once. Items cannot be written
// that way, because all of an item must be in one commit.
import type { Pace } from '../../../pace.js'
import { partitionPoint } from '../../../search.js'
import type { KeyList } from '../../records/key-list.js'
import { ChunkBuilder } from './chunk-builder.js'
import { ItemChunk } from './item-chunk.js'
import type { Spill, Spilled } from './spill.js'

/** Each chunk leaves a piece in each bucket, so their product is what must be remembered. */
const MOST_BUCKETS = 256
/** Regrouping pays once the average chunk spans this many chunks' worth of IDs. */
const LEAST_OVERLAP = 4
const SAMPLES_PER_CHUNK = 128

/**
 * Gives each key the ID to sort it by, and `NO_ID` to a row without a key. A key's place must never
 * be lower than it was before, or a later entry of it would be written before an earlier one.
 */
export type PlaceKeys = (keys: KeyList) => Promise<Float64Array>

/** How many of the sorted values are at most `value`. */
const rankOf = (sorted: Float64Array, value: number) =>
  partitionPoint(0, sorted.length, (i) => sorted[i] <= value)

const rowsFrom = (from: number, to: number) =>
  Uint32Array.from({ length: to - from }, (_, i) => from + i)

function chunkOf(chunk: ItemChunk, rows: Iterable<number>): ItemChunk {
  const builder = new ChunkBuilder()
  builder.append(chunk, rows)
  return new ItemChunk(builder.take())
}

/** The first rows of a chunk, and then the rest. */
export function* halvesOf(chunk: ItemChunk): Iterable<ItemChunk> {
  yield chunkOf(chunk, rowsFrom(0, chunk.items >> 1))
  yield chunkOf(chunk, rowsFrom(chunk.items >> 1, chunk.items))
}

/** The chunks of one bulk call, set aside until all have been read. */
export class ChunkQueue {
  private readonly chunks: Spilled[] = []

  constructor(
    private readonly spill: Spill,
    private readonly pace: Pace,
  ) {}

  /** Sets the builder's rows aside, and empties it. */
  async add(builder: ChunkBuilder): Promise<void> {
    if (builder.items > 0) this.chunks.push(await this.spill.put(builder.take()))
  }

  /** The chunks as they were added. */
  async *asGiven(): AsyncIterable<ItemChunk> {
    for (const spilled of this.chunks) yield new ItemChunk(await this.spill.get(spilled))
  }

  /**
   * Chunks with the same rows, in a good order to write them. New keys all have one place, so they
   * stay in their order, and get ascending IDs.
   */
  async *byId(placeKeys: PlaceKeys): AsyncIterable<ItemChunk> {
    const bounds = this.chunks.length > LEAST_OVERLAP && bucketBounds(await this.sample(placeKeys))
    if (!bounds) return yield* this.asGiven()
    const builder = new ChunkBuilder()
    for (const pieces of await this.deal(bounds, placeKeys)) {
      for (const spilled of pieces) {
        const piece = new ItemChunk(await this.spill.get(spilled))
        builder.append(piece, rowsFrom(0, piece.items))
        if (builder.isFull) yield new ItemChunk(builder.take())
        if (this.pace.due()) await this.pace.pause()
      }
      if (builder.items > 0) yield new ItemChunk(builder.take())
    }
  }

  /** Some IDs of each chunk, sorted. They are from random rows, so that no period in them can mislead. */
  private async sample(placeKeys: PlaceKeys): Promise<Float64Array[]> {
    const samples: Float64Array[] = []
    for await (const chunk of this.asGiven()) {
      const rowAt = (i: number) => ((i + Math.random()) * chunk.items) / SAMPLES_PER_CHUNK
      const some = chunkOf(chunk, rowsFrom(0, SAMPLES_PER_CHUNK).map(rowAt))
      if (some.keys.length > 0) some.setIds(await placeKeys(some.keys))
      samples.push(Float64Array.from({ length: some.items }, (_, row) => some.roughId(row)).sort())
      if (this.pace.due()) await this.pace.pause()
    }
    return samples
  }

  /** For each bucket, the piece that each chunk has for it. */
  private async deal(bounds: Float64Array, placeKeys: PlaceKeys): Promise<Spilled[][]> {
    const { spill, pace } = this
    const buckets = Array.from({ length: bounds.length + 1 }, (): Spilled[] => [])
    const builder = new ChunkBuilder()
    for await (const chunk of this.asGiven()) {
      if (chunk.keys.length > 0) chunk.setIds(await placeKeys(chunk.keys))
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

/** Where each bucket but the first starts; undefined if the chunks are in good enough order. */
function bucketBounds(samples: readonly Float64Array[]): Float64Array | undefined {
  const all = Float64Array.from(samples.flatMap((sample) => [...sample])).sort()
  // A chunk is judged by the middle half of its IDs, so that a few far ones do not count.
  let overlap = 0
  for (const sample of samples) {
    const [low, high] = [0.25, 0.75].map((share) => rankOf(all, sample[share * sample.length]))
    overlap += (2 * (high - low)) / all.length
  }
  if (overlap <= LEAST_OVERLAP) return undefined
  // A few more buckets than there are chunks, so that most fit in one.
  const buckets = Math.min(MOST_BUCKETS, Math.ceil(1.2 * samples.length))
  const startOf = (bucket: number) => all[Math.floor((bucket * all.length) / buckets)]
  return Float64Array.from({ length: buckets - 1 }, (_, i) => startOf(i + 1))
}
