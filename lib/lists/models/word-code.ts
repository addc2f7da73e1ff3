// The Simple family: each word has a selector of four bits that says how the rest is divided.
import type { BitReader } from '../bits/reader.js'
import { field, peek } from '../bits/words.js'
import type { BitWriter } from '../bits/writer.js'
import { damaged, type ListFormat } from '../format.js'
import { inBlocks, sumGaps } from '../layouts/blocks.js'

const SELECTOR_WIDTH = 4
/** In a 32-bit word with one slot, this value says that the real one fills the next word. */
const ESCAPE = 2 ** 28 - 1

/** How a word is divided: so many slots of one width, then so many of the next. */
type Division = readonly (readonly [slots: number, width: number])[]

export class WordCode {
  private readonly wordWidth: 32 | 64
  /** For each selector, the width of each slot. */
  private readonly layouts: Uint8Array[]

  /** Divisions run from the most slots to a single one, of at most 32 bits. */
  constructor(wordWidth: 32 | 64, divisions: readonly Division[]) {
    this.wordWidth = wordWidth
    this.layouts = divisions.map((division) =>
      Uint8Array.from(division.flatMap(([slots, width]) => new Array<number>(slots).fill(width))),
    )
  }

  /** How many bits `write` takes. */
  price(values: Uint32Array): number {
    let words = 0
    for (let at = 0; at < values.length; at += this.layouts[this.choose(values, at)].length) {
      words += this.escapes(values[at]) ? 2 : 1
    }
    return words * this.wordWidth
  }

  write(out: BitWriter, values: Uint32Array): void {
    for (let at = 0; at < values.length; ) {
      const selector = this.choose(values, at)
      const widths = this.layouts[selector]
      const end = out.length + this.wordWidth
      out.field(selector, SELECTOR_WIDTH)
      if (this.escapes(values[at])) {
        out.field(ESCAPE, widths[0])
        out.field(values[at++], 32)
        continue
      }
      for (let slot = 0; slot < widths.length && at < values.length; slot++) {
        out.field(values[at++], widths[slot])
      }
      out.reserve(end - out.length)
    }
  }

  read(input: BitReader, count: number, out: Uint32Array, first: number): void {
    const { words } = input
    const end = first + count
    for (let next = first; next < end; input.at += this.wordWidth) {
      const word = peek(words, input.at)
      const widths = this.layouts[word & 15] ?? damaged('a word has an unknown selector')
      const slots = Math.min(widths.length, end - next)
      if (this.wordWidth === 64) {
        for (let slot = 0; slot < slots; slot++) {
          out[next++] = field(words, input.at + SELECTOR_WIDTH + slot * widths[0], widths[0])
        }
      } else if (widths.length === 1 && word >>> SELECTOR_WIDTH === ESCAPE) {
        input.at += 32
        out[next++] = peek(words, input.at)
      } else {
        for (let slot = 0, rest = word >>> SELECTOR_WIDTH; slot < slots; rest >>>= widths[slot++]) {
          out[next++] = rest & ~(-1 << widths[slot])
        }
      }
    }
  }

  /** The compressor that codes each block's gaps this way. */
  inBlocks(): ListFormat {
    return inBlocks(
      (out, gaps) => this.write(out, gaps),
      (input, block, out, first) => {
        this.read(input, block.count, out, first)
        sumGaps(block, out, first)
      },
    )
  }

  private escapes(value: number): boolean {
    return this.wordWidth === 32 && value >= ESCAPE
  }

  /** The first selector whose slots hold the values from `at`, or all that are left of them. */
  private choose(values: Uint32Array, at: number): number {
    const lastSelector = this.layouts.length - 1
    for (let selector = 0; selector < lastSelector; selector++) {
      const widths = this.layouts[selector]
      const slots = Math.min(widths.length, values.length - at)
      let slot = 0
      while (slot < slots && values[at + slot] >>> widths[slot] === 0) slot++
      if (slot === slots && !this.escapes(values[at])) return selector
    }
    return lastSelector
  }
}
