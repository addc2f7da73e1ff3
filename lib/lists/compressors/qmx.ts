// Trotman's QMX: payloads of one or two 128-bit words (the quantities), each filled with gaps of
// one width. Selectors (the extractors) are kept apart, a byte each, with a repeat count (the
// multiplier) in the low four bits.
import { bitLength, field } from '../bits/words.js'
import { damaged } from '../format.js'
import { inLanes, LANES, packLanes, ROWS } from '../simd/lanes.js'

const WIDTHS = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 16, 21, 32]
const GAPS = [256, 128, 64, 40, 32, 24, 20, 36, 16, 28, 12, 20, 8, 12, 4]
const PAYLOADS = WIDTHS.map((width, selector) => ({
  width,
  rows: GAPS[selector] / LANES,
  words: Math.ceil((width * GAPS[selector]) / 128),
}))
const MOST_REPEATS = 16

/** The selectors that cover a block in the fewest words. The last payload may be part empty. */
function chooseSelectors(gaps: Uint32Array): number[] {
  const rowWidths = Array.from({ length: ROWS }, (_, row) => {
    const at = row * LANES
    return bitLength(gaps[at] | gaps[at + 1] | gaps[at + 2] | gaps[at + 3])
  })
  const wordsFrom = new Array<number>(ROWS + 1).fill(0)
  const choices = new Array<number>(ROWS).fill(0)
  for (let row = ROWS - 1; row >= 0; row--) {
    wordsFrom[row] = ROWS + 1
    for (let selector = 0; selector < PAYLOADS.length; selector++) {
      const { width, rows, words } = PAYLOADS[selector]
      const end = Math.min(ROWS, row + rows)
      let reached = row
      while (reached < end && rowWidths[reached] <= width) reached++
      if (reached < end || words + wordsFrom[end] >= wordsFrom[row]) continue
      wordsFrom[row] = words + wordsFrom[end]
      choices[row] = selector
    }
  }
  const selectors: number[] = []
  for (let row = 0; row < ROWS; row += PAYLOADS[choices[row]].rows) selectors.push(choices[row])
  return selectors
}

const payloadOf = (byte: number) => PAYLOADS[byte >>> 4] ?? damaged('a selector is unknown')
const repeatsOf = (byte: number) => (byte & 15) + 1

export const qmx = inLanes(
  (out, gaps) => {
    const selectors = chooseSelectors(gaps)
    for (let at = 0, repeats = 1; at < selectors.length; at += repeats, repeats = 1) {
      while (repeats < MOST_REPEATS && selectors[at + repeats] === selectors[at]) repeats++
      out.field((selectors[at] << 4) | (repeats - 1), 8)
    }
    let from = 0
    for (const selector of selectors) {
      const { width, words } = PAYLOADS[selector]
      packLanes(out, gaps.subarray(from, from + GAPS[selector]), width, words)
      from += GAPS[selector]
    }
  },
  (input, unpacker) => {
    let selectorAt = input.at
    for (let row = 0; row < ROWS; ) {
      const byte = input.field(8)
      row += payloadOf(byte).rows * repeatsOf(byte)
    }
    for (let row = 0; row < ROWS; selectorAt += 8) {
      const byte = field(input.words, selectorAt, 8)
      const { width, rows, words } = payloadOf(byte)
      for (let repeat = repeatsOf(byte); repeat > 0; repeat--, row += rows) {
        unpacker.unpack(input, words, width, row, rows)
      }
    }
  },
)
