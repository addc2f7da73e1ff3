// Facts of the portable Roaring format (github.com/RoaringBitmap/RoaringFormatSpec).

import { describe, IdSetError } from '../../errors.js'
import { checkOptions } from '../../options.js'

export interface RoaringOptions {
  /** 32, the default, or 64 for the format's extension to 64-bit IDs. */
  readonly bits?: 32 | 64
}

export const COOKIE_WITHOUT_RUNS = 12346
export const COOKIE_WITH_RUNS = 12347
/** A container that is not runs is an array up to this many values, and a bitmap above. */
export const LARGEST_ARRAY = 4096
/** A 32-bit bitmap has this many windows; the 64-bit format is a list of such buckets. */
export const BUCKET_WINDOWS = 65536

export function hasOffsets(hasRuns: boolean, containers: number): boolean {
  return !hasRuns || containers >= 4
}

export function isWideFormat(options: RoaringOptions | undefined): boolean {
  const { bits = 32 } = checkOptions(options, 'bits')
  if (bits === 32 || bits === 64) return bits === 64
  throw new IdSetError('INVALID_ARGUMENT', `bits must be 32 or 64, not ${describe(bits)}`)
}
