// A list of IDs as WORDS: two 32-bit integers for each, which loops can read without making bigints.
import { WINDOW_IDS } from '../blocks/block.js'
import { BlockSet } from './block-set.js'
import { collectWide } from './collect.js'
import { unpackInto } from './unpack.js'

/** The IDs of a set, each as its lower and then its upper 32 bits. */
export function wordsOf(ids: BlockSet): Uint32Array {
  const wide = new BigUint64Array(ids.size)
  unpackInto(ids, 0, ids.size, wide, 0)
  return new Uint32Array(wide.buffer)
}

/** The inverse of `wordsOf`, for IDs in any order. The words must start on a multiple of 8 bytes. */
export function setOfWords(words: Uint32Array): BlockSet {
  if (words.length === 0) return BlockSet.EMPTY
  return collectWide(new BigUint64Array(words.buffer, words.byteOffset, words.length / 2))
}

/** Writes the ID at a row of some words. */
export function putWords(words: Uint32Array, row: number, window: number, low: number): void {
  words[2 * row] = (window << 16) | low
  words[2 * row + 1] = window / WINDOW_IDS
}

/** The window of the ID at a row of some words. */
export function windowOfWords(words: Uint32Array, row: number): number {
  return words[2 * row + 1] * WINDOW_IDS + (words[2 * row] >>> 16)
}
