import { IdSetError } from '../errors.js'
import type { BitReader } from './bits/reader.js'
import type { BitWriter } from './bits/writer.js'

/** What a search returns when it finds nothing. */
export const NONE = -1

/** Queries on the compressed form. Arguments are already checked to be in range. */
export interface ListReader {
  access(index: number): number
  /** The first ID at or above `id`, or `NONE`. */
  successor(id: number): number
  decode(out: Uint32Array): void
}

/**
 * One compressor. It never sees an empty list, and the list's size is stored for it. Whatever the
 * bits say, its reader must finish in time and memory bounded by their length and that size.
 */
export interface ListFormat {
  write(out: BitWriter, ids: Uint32Array): void
  open(input: BitReader, size: number): ListReader
}

export function damaged(problem: string): never {
  throw new IdSetError('CORRUPT', `The compressed list is damaged: ${problem}`)
}
