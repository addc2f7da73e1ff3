import { solidBlock } from '../../blocks/block.js'
import { BlockSet } from '../../set/block-set.js'
import { putWords, setOfWords } from '../../set/words.js'

/** An ID as its window and its low part. */
export type Point = readonly [window: number, low: number]

export const pointOf = (window: number, low: number): Point => [window, low]

/** The IDs of a small set, in order. */
export const pointsOf = (ids: BlockSet): Point[] =>
  Array.from({ length: ids.size }, (_, rank) => ids.idAt(rank, pointOf))

/** `points` has a window and a low part for each ID, in any order. */
export function setOfPoints(points: readonly number[]): BlockSet {
  if (points.length === 0) return BlockSet.EMPTY
  if (points.length === 2) return new BlockSet([solidBlock(points[0], points[1], points[1])])
  const words = new Uint32Array(points.length)
  for (let i = 0; i < points.length; i += 2) putWords(words, i / 2, points[i], points[i + 1])
  return setOfWords(words)
}
