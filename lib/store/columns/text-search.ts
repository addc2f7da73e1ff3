// Finding a piece of text in a dictionary's values, whatever their case and accents.
import type { DictionaryPage } from '../records/dictionary.js'

/** No tag holds a lone surrogate, and folding leaves one as it is. */
const SEPARATOR = '\ud800'

/** The text without accents, in lower case. Going through upper case first turns ß into ss. */
export function foldText(text: string): string {
  const bare = text.normalize('NFD').replace(/\p{M}/gu, '')
  return bare.toUpperCase().toLowerCase().replaceAll('ς', 'σ')
}

/**
 * A 1 for the rank of each value that has the needle, which is folded and not empty; undefined if
 * none has. With `afterColon`, only what follows a value's first colon counts.
 */
export function ranksContaining(page: DictionaryPage, needle: string, afterColon: boolean) {
  const { text, starts } = foldPage(page)
  let ranks: Uint8Array | undefined
  for (let rank = 0, at = text.indexOf(needle); at >= 0; at = text.indexOf(needle, at + 1)) {
    while (starts[rank + 1] <= at) rank++
    if (at + needle.length > starts[rank + 1]) continue
    if (afterColon && !text.slice(starts[rank], at).includes(':')) continue
    ranks ??= new Uint8Array(page.length)
    ranks[rank] = 1
    at = starts[rank + 1] - 1
  }
  return ranks
}

/** The whole page is folded in one go, which is many times quicker than each value by itself. */
function foldPage(page: DictionaryPage): { text: string; starts: Int32Array } {
  if (page.isAscii) return { text: page.text.toLowerCase(), starts: page.starts }
  const values = Array.from({ length: page.length }, (_, rank) => page.value(rank))
  const folded = foldText(values.join(SEPARATOR)).split(/\ud800/u)
  const starts = new Int32Array(page.length + 1)
  for (const [rank, { length }] of folded.entries()) starts[rank + 1] = starts[rank] + length
  return { text: folded.join(''), starts }
}
