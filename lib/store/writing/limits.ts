const KIB = 1024

/** Segments are cut to about this size; they split above the most and merge below the least. */
export const SEGMENT_BYTES = 16 * KIB
export const MOST_SEGMENT_BYTES = 24 * KIB
export const LEAST_SEGMENT_BYTES = 4 * KIB

/**
 * A tag written in bulk stays in its head up to one size, so that reading it takes one record.
 * A tag that changes by single IDs moves out at a smaller one, since each change rewrites the head.
 */
export const BULK_INLINE_BYTES = 32 * KIB
export const LIVE_INLINE_BYTES = 2 * KIB

/** A longer directory becomes a record of its own, for the same reason. */
export const INLINE_DIRECTORY_ENTRIES = 32

/** Pending changes that a head holds before they are folded into its blocks. */
export const PENDING_LIMIT = 64

/** Heads written in a larger commit than this are not cached: a load must not flush the cache. */
export const CACHED_HEADS = 256

/** Up to this many IDs in a call count as a live change, not as bulk. */
export const FEW_IDS = 32

/** Segments of numbers are cut to about this many rows, but never within a window. */
export const NUMBER_SEGMENT_ROWS = 2048

/** A commit of a bulk call takes up to this many items, and adds them to about this many heads. */
export const BULK_ITEMS = 2 ** 17
export const BULK_HEADS = 2 ** 16
/** It may take them out of a few more, so that putting the same items again splits no commit. */
export const BULK_LOSING_HEADS = 1.25 * BULK_HEADS
