// Scratch space in kernel memory, by owner. What an owner writes there is good only until control
// passes to a user's code, or to other code of the same owner. Owners do not disturb each other, so
// one may call another: combining calls assembling, and both convert forms.
// The staging area, the workspace, the nursery and each WindowSlice reserve their own space.
import { type Address, reserve } from '../kernels/memory.js'
import { BITMAP_BYTES, LONGEST_PAYLOAD, SPARSE_IDS, WINDOW_IDS } from './block.js'

/** Room for the values, or the edges, of a whole window. */
const LIST_BYTES = 2 * WINDOW_IDS

/** Unsorted IDs are collected this many at a time. */
export const LOAD_IDS = 2 ** 16
/** IDs are unpacked this many at a time, few enough to stay in the processor's cache. */
export const UNPACKED_IDS = 4096
/** A directory is read this many entries at a time. */
export const DIRECTORY_ENTRIES = 512
/** A summary, and then a table of entries. */
export const DIRECTORY_BYTES = 64 + 32 * DIRECTORY_ENTRIES
/** How many of the latest directories are remembered. */
export const DIRECTORIES = 4
/** A long record is hashed in pieces small enough to stay in the processor's first cache. */
export const HASHED_BYTES = 16 * 1024

function owner<Name extends string>(sizes: Record<Name, number>): Readonly<Record<Name, Address>> {
  const addresses = { ...sizes }
  for (const name in sizes) addresses[name] = reserve(sizes[name])
  return Object.freeze(addresses)
}

/** blocks/forms.ts */
export const converting = owner({ edgeBits: BITMAP_BYTES })

/** blocks/assembler.ts. Two blocks' worth of IDs may be gathered, and one step adds as many. */
export const assembling = owner({ gathered: 8 * 4 * SPARSE_IDS, values: LIST_BYTES })

/** codecs/ and blob/encode.ts. A trial may run to twice the length of any payload that is kept. */
export const encoding = owner({
  values: LIST_BYTES,
  edges: LIST_BYTES,
  holes: LIST_BYTES,
  bitmap: BITMAP_BYTES,
  bounds: 16,
  edgeBounds: 16,
  idCuts: 4 * WINDOW_IDS,
  edgeCuts: 4 * WINDOW_IDS,
  holeCuts: 4 * WINDOW_IDS,
  jumpPlaces: LIST_BYTES,
  jumpSums: LIST_BYTES,
  trial: 2 * LONGEST_PAYLOAD,
  payloads: LONGEST_PAYLOAD,
})

/** blob/directory.ts and blob/checksum.ts */
export const parsing = owner({ directories: DIRECTORIES * DIRECTORY_BYTES, hashed: HASHED_BYTES })

/** Algebra in set/ */
export const combining = owner({ list: LIST_BYTES, bitmap: BITMAP_BYTES })

/** Making sets in set/: from unsorted IDs, or by shifting. */
export const collecting = owner({ load: 8 * LOAD_IDS, spare: 8 * LOAD_IDS })

/** Look-ups and unpacking in set/ */
export const reading = owner({ values: LIST_BYTES, ids: 8 * UNPACKED_IDS })

/** Reading and writing other libraries' formats: set/roaring/ */
export const exchanging = owner({ list: LIST_BYTES })
