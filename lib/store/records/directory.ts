import { LAST_WINDOW } from '../../blocks/block.js'
import { IdSetError } from '../../errors.js'
import { readF64, readU32, readU48, writeF64, writeU32, writeU48 } from './fields.js'
import type { PartRef } from './part.js'

export interface SegmentEntry extends PartRef {
  readonly firstWindow: number
  readonly lastWindow: number
  readonly count: number
  /** In a number field, the segment's least and greatest number. */
  readonly min?: number
  readonly max?: number
}

const FIRST = 0
const LAST = 6
const NUMBER = 12
const COUNT = 18
const BYTES = 22
const CHECKSUM = 26
const MIN = 30
const MAX = 38
export const TAG_ENTRY_BYTES = 30
export const NUMBERS_ENTRY_BYTES = 46

/** A tag's segments in ID order. Entries have one width, so they are searched where they lie. */
export class Directory {
  readonly length: number
  /** IDs in all the segments, and the size of their records. */
  readonly count: number = 0
  readonly segmentBytes: number = 0

  /** `width` is the length of an entry. Throws CORRUPT if the entries are malformed. */
  constructor(
    readonly bytes: Uint8Array,
    private readonly width: number,
  ) {
    this.length = bytes.length / width
    if (!Number.isInteger(this.length) || this.length === 0) {
      throw new IdSetError('CORRUPT', 'its segment directory has a wrong length')
    }
    let previous = -1
    for (let segment = 0; segment < this.length; segment++) {
      const first = this.firstWindow(segment)
      const last = this.lastWindow(segment)
      const count = this.countIn(segment)
      if (first <= previous || last < first || count === 0) {
        throw new IdSetError('CORRUPT', 'its segments are empty or out of order')
      }
      if (width === NUMBERS_ENTRY_BYTES && !(this.min(segment) <= this.max(segment))) {
        throw new IdSetError('CORRUPT', 'the bounds of a segment are out of order')
      }
      previous = last
      this.count += count
      this.segmentBytes += readU32(bytes, segment * this.width + BYTES)
    }
  }

  /** A directory of the pieces in order: new entries, and runs of old ones that `stretch` gave. */
  static of(
    pieces: readonly (SegmentEntry | Uint8Array)[],
    width = TAG_ENTRY_BYTES,
  ): Directory | undefined {
    const encoded = pieces.map((piece) =>
      piece instanceof Uint8Array ? piece : encode(piece, width),
    )
    const bytes = new Uint8Array(encoded.reduce((sum, piece) => sum + piece.length, 0))
    let at = 0
    for (const piece of encoded) {
      bytes.set(piece, at)
      at += piece.length
    }
    return at === 0 ? undefined : new Directory(bytes, width)
  }

  stretch(from: number, to: number): Uint8Array {
    return this.bytes.subarray(from * this.width, to * this.width)
  }

  firstWindow(segment: number): number {
    return readU48(this.bytes, segment * this.width + FIRST)
  }

  lastWindow(segment: number): number {
    return readU48(this.bytes, segment * this.width + LAST)
  }

  number(segment: number): number {
    return readU48(this.bytes, segment * this.width + NUMBER)
  }

  checksum(segment: number): number {
    return readU32(this.bytes, segment * this.width + CHECKSUM)
  }

  countIn(segment: number): number {
    return readU32(this.bytes, segment * this.width + COUNT)
  }

  /** Only in a number field. */
  min(segment: number): number {
    return readF64(this.bytes, segment * this.width + MIN)
  }

  max(segment: number): number {
    return readF64(this.bytes, segment * this.width + MAX)
  }

  entry(segment: number): SegmentEntry {
    const entry = {
      number: this.number(segment),
      bytes: readU32(this.bytes, segment * this.width + BYTES),
      checksum: this.checksum(segment),
      firstWindow: this.firstWindow(segment),
      lastWindow: this.lastWindow(segment),
      count: this.countIn(segment),
    }
    if (this.width === TAG_ENTRY_BYTES) return entry
    return { ...entry, min: this.min(segment), max: this.max(segment) }
  }

  /** The segment whose first and last windows enclose this one, or -1. */
  holderOf(window: number): number {
    const owner = this.ownerOf(window)
    return window < this.firstWindow(owner) || window > this.lastWindow(owner) ? -1 : owner
  }

  /**
   * The segment that an ID of this window belongs in, even if it lies in a gap between two: the last
   * that starts at or before the window, or else the first.
   */
  ownerOf(window: number): number {
    let low = 0
    let high = this.length - 1
    while (low < high) {
      const middle = (low + high + 1) >>> 1
      if (this.firstWindow(middle) <= window) low = middle
      else high = middle - 1
    }
    return low
  }

  firstOwned(segment: number): number {
    return segment === 0 ? 0 : this.firstWindow(segment)
  }

  lastOwned(segment: number): number {
    return segment === this.length - 1 ? LAST_WINDOW : this.firstWindow(segment + 1) - 1
  }
}

function encode(entry: SegmentEntry, width: number): Uint8Array {
  const bytes = new Uint8Array(width)
  writeU48(bytes, FIRST, entry.firstWindow)
  writeU48(bytes, LAST, entry.lastWindow)
  writeU48(bytes, NUMBER, entry.number)
  writeU32(bytes, COUNT, entry.count)
  writeU32(bytes, BYTES, entry.bytes)
  writeU32(bytes, CHECKSUM, entry.checksum)
  if (entry.min !== undefined) writeF64(bytes, MIN, entry.min)
  if (entry.max !== undefined) writeF64(bytes, MAX, entry.max)
  return bytes
}
