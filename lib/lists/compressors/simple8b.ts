import { WordCode } from '../models/word-code.js'

const SLOTS = [240, 120, 60, 30, 20, 15, 12, 10, 8, 7, 6, 5, 4, 3, 2, 1]

/**
 * Anh and Moffat: as many gaps of one width as fit in the 60 free bits of a 64-bit word. The first
 * two selectors have slots of no bits, for runs.
 */
export const simple8b = new WordCode(
  64,
  SLOTS.map((slots) => [[slots, Math.min(32, Math.floor(60 / slots))]]),
).inBlocks()
