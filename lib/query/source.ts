// All that the query engine knows of a store: a Catalog, which gives a Source for each operand.
import type { Eventually } from '../eventually.js'
import type { Pace } from '../pace.js'
import type { BlockSet } from '../set/block-set.js'
import type { Direction } from '../set/stripes.js'
import type { Interval, TextBounds } from './bounds.js'

/** IDs in segments, which are in order and never share a window. */
export interface Segmented {
  readonly segmentCount: number
  /** A segment's bounds need no fetch, and may be wider than its contents. */
  firstWindow(segment: number): number
  lastWindow(segment: number): number
}

/** The first segment from `window` on by `step`; an index outside the segments if there is none. */
export function segmentFrom(segments: Segmented, window: number, step: Direction): number {
  let low = 0
  let high = segments.segmentCount
  while (low < high) {
    const middle = high < 2 ** 30 ? (low + high) >> 1 : Math.floor((low + high) / 2)
    const isBefore =
      step === 1 ? segments.lastWindow(middle) < window : segments.firstWindow(middle) <= window
    if (isBefore) low = middle + 1
    else high = middle
  }
  return step === 1 ? low : low - 1
}

/** One operand's IDs, in segments that can be fetched one by one. */
export interface Source extends Segmented {
  /** How many IDs the segments hold: exactly, except that for `where` it is an upper bound. */
  readonly size: number
  /** All its IDs, if they are few and need no fetch. */
  readonly whole?: BlockSet
  /** The segments' contents in the order asked; not a promise when nothing had to be awaited. */
  fetch(segments: readonly number[]): Eventually<readonly BlockSet[]>
}

/** What a query needs from a store: one consistent state of its tags. */
export interface Catalog {
  /** One source per tag; an unknown tag gives a source with no segments. */
  open(tags: readonly string[]): Eventually<readonly Source[]>
  /** The non-empty tags that start with `prefix`, in the order of their UTF-8 bytes, in pages. */
  list(prefix: string, pace: Pace): AsyncIterable<readonly ListedTag[]>
  /** The union of the tags that start with `prefix`, if the store keeps one; if not, `list` is used. */
  union?(prefix: string, pace: Pace): Eventually<Source | undefined>
  /** The IDs whose number in `field` lies in the interval, which is not empty. */
  where?(field: string, interval: Interval, pace: Pace): Eventually<Source>
  /** The IDs that have a text value in `field` that is within the bounds. */
  whereText?(field: string, bounds: TextBounds, pace: Pace): Eventually<Source>
  /** Every ID that has a tag or a number. */
  all?(pace: Pace): Eventually<Source>
  /** A newer state to go on in, if `error` says that this one is gone; otherwise it rejects. */
  renew?(error: unknown, attempt: number): Promise<Catalog>
  /** Records and bytes that this catalog has read from storage so far; cache hits are free. */
  readonly reads: { readonly records: number; readonly bytes: number }
}

export interface ListedTag {
  readonly tag: string
  readonly source: Source
}
