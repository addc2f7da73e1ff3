import type { Pace } from '../../query/pace.js'

const SORTED_AT_ONCE = 2 ** 12

/** A merge sort that gives the event loop its turns. The order is that of `<`. */
export async function sortGently(tags: string[], pace: Pace): Promise<string[]> {
  if (pace.due()) await pace.pause()
  if (tags.length <= SORTED_AT_ONCE) return tags.sort()
  const half = tags.length >> 1
  const left = await sortGently(tags.slice(0, half), pace)
  const right = await sortGently(tags.slice(half), pace)
  for (let i = 0, j = 0; i + j < tags.length; ) {
    const at = i + j
    tags[at] = j === right.length || (i < half && left[i] < right[j]) ? left[i++] : right[j++]
    if (at % SORTED_AT_ONCE === 0 && pace.due()) await pace.pause()
  }
  return tags
}
