// Counts the ordinals of chunks under masks, in kernel memory. One count is open at a time: whoever
// has to wait takes the counts out with `suspend`, and puts them back with `resume`.
import type { Chunk } from './chunk.js'
import { Layout } from './chunk.js'
import { SCRATCH_BYTES, workbench } from './workbench.js'

/** One count covers at most this many ordinals. A larger dictionary takes several. */
export const MOST_COUNTED = 2 ** 20
/** Up to this many of the commonest ordinals are picked out by a kernel. For more, all are returned. */
const MOST_RANKED = 256

// The counter's memory, in words: the counts with their spare one and padding, the ordinals of a
// result, and a mask over the ordinals of one chunk.
const ORDINALS = MOST_COUNTED + 64
const SPREAD = ORDINALS + MOST_COUNTED
const MOST_SPREAD = 2 ** 22

/** Ordinals in ascending order, each with a count above zero. */
export interface Counts {
  readonly ordinals: Int32Array
  readonly counts: Int32Array
}

class OrdinalCounter {
  private readonly kernels = workbench().kernels
  private readonly words = workbench().counter
  private readonly start = this.words.byteOffset
  private first = 0
  private span = 0

  /** Opens a count of the `span` ordinals from `first` on. Others are passed over. */
  open(first: number, span: number): void {
    this.first = first
    this.span = span
    this.words.fill(0, 0, span + 1)
  }

  suspend(): Int32Array {
    return this.words.slice(0, this.span)
  }

  resume(first: number, counts: Int32Array): void {
    this.first = first
    this.span = counts.length
    this.words.set(counts)
  }

  add(ordinal: number, step: number): void {
    const offset = ordinal - this.first
    if (offset >= 0 && offset < this.span) this.words[offset] += step
  }

  /** Counts the slots that are in the workbench's mask or, unless `isMasked`, all of them. */
  addChunk(chunk: Chunk, isMasked: boolean): void {
    const { kernels, first, span } = this
    if (chunk.greatest < first || chunk.least >= first + span) return
    const { mask } = workbench()
    const slots = chunk.layout === Layout.Pairs ? 32 * mask.length : chunk.index.length
    const mayInvert = chunk.totalCount > 0 && chunk.least >= first && chunk.greatest < first + span
    // Where most slots are wanted, it is quicker to take the others away from the totals.
    const inverts =
      mayInvert && (!isMasked || 2 * kernels.countMask(mask.byteOffset, slots) > slots)
    if (inverts) this.addTotals(chunk)
    if (inverts && !isMasked) return
    if (!isMasked) mask.fill(-1)
    this.count(chunk, 0, first, span, mask, inverts ? -1 : 0)
  }

  /** Ends the count. It may leave out the ordinals that are not among the `wanted` commonest. */
  close(wanted: number): Counts {
    const { kernels, words, start, first, span } = this
    words.fill(0, span, span + 16)
    if (first === 0) words[0] = 0
    const out = start + 4 * ORDINALS
    const isCut = wanted <= MOST_RANKED && wanted < span
    const bar = isCut ? kernels.nthLargest(start, span, wanted, out) : 0
    const kept = kernels.keepCounts(start, span, Math.max(1, bar), first, out)
    return { ordinals: words.slice(ORDINALS, ORDINALS + kept), counts: words.slice(0, kept) }
  }

  /** Counts all of a chunk's slots, from its `totals`, which it works out if need be. */
  private addTotals(chunk: Chunk): void {
    const { words, start } = this
    const { least, totalCount } = chunk
    if (chunk.totals) words.set(chunk.totals, ORDINALS)
    else {
      words.fill(0, ORDINALS, ORDINALS + totalCount + 1)
      this.count(chunk, ORDINALS, least, totalCount, workbench().selected.fill(-1), 0)
      chunk.totals = words.slice(ORDINALS, ORDINALS + totalCount)
    }
    this.kernels.addCounts(start + 4 * ORDINALS, totalCount, start + 4 * (least - this.first))
  }

  /**
   * Adds one for each ordinal of the slots in the mask or, if `invert` is -1, takes one away for
   * those outside it. The counts of the `span` ordinals from `first` on start at word `to`.
   */
  private count(
    chunk: Chunk,
    to: number,
    first: number,
    span: number,
    mask: Int32Array,
    invert: number,
  ) {
    const { kernels, words } = this
    if (chunk.bytes.length > SCRATCH_BYTES || chunk.ordinals.length > MOST_SPREAD) {
      const { rows, ordinals, length } = chunk.pairs()
      for (let i = 0; i < length; i++) {
        const isSet = ((mask[rows[i] >> 5] ^ invert) >> rows[i]) & 1
        if (isSet) words[to + Math.min((ordinals[i] - first) >>> 0, span)] += invert | 1
      }
      return
    }
    const index = chunk.locate()
    const { layout, ordinals } = chunk
    const spread = layout === Layout.Cells ? mask.byteOffset : this.start + 4 * SPREAD
    if (layout === Layout.Pairs) kernels.spreadOverPairs(index, mask.byteOffset, spread)
    else if (layout === Layout.Lists)
      kernels.spreadOverLists(index, mask.byteOffset, ordinals.length, spread)
    kernels.countInto(this.start + 4 * to, first, span)
    kernels.countCells(index + ordinals.start, spread, invert)
  }
}

let made: OrdinalCounter | undefined

/** The thread's one counter. */
export function counter(): OrdinalCounter {
  made ??= new OrdinalCounter()
  return made
}
