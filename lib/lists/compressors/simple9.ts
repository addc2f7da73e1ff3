import { WordCode } from '../models/word-code.js'

const WIDTHS = [1, 2, 3, 4, 5, 7, 9, 14, 28]

/** Anh and Moffat: as many gaps of one width as fit in the 28 free bits of a 32-bit word. */
export const simple9 = new WordCode(
  32,
  WIDTHS.map((width) => [[Math.floor(28 / width), width]]),
).inBlocks()
