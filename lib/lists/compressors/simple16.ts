import { WordCode } from '../models/word-code.js'

/** Zhang, Long and Suel: Simple9 with mixed widths, so that every selector and bit is used. */
// biome-ignore format: one selector a line
export const simple16Words = new WordCode(32, [
  [[28, 1]],
  [[7, 2], [14, 1]],
  [[7, 1], [7, 2], [7, 1]],
  [[14, 1], [7, 2]],
  [[14, 2]],
  [[1, 4], [8, 3]],
  [[1, 3], [4, 4], [3, 3]],
  [[7, 4]],
  [[4, 5], [2, 4]],
  [[2, 4], [4, 5]],
  [[3, 6], [2, 5]],
  [[2, 5], [3, 6]],
  [[4, 7]],
  [[1, 10], [2, 9]],
  [[2, 14]],
  [[1, 28]],
])

export const simple16 = simple16Words.inBlocks()
