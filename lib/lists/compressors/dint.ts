// Pibiri, Petri and Moffat's dictionary of integer sequences. Every codeword has the same width
// and stands for a frequent phrase of gaps, for a long run, or for a rare gap spelled out after it.
// The paper shares one dictionary across a collection; here each list carries its own.
import type { BitReader } from '../bits/reader.js'
import { bitLength } from '../bits/words.js'
import { type BitWriter, writeShortest } from '../bits/writer.js'
import { damaged, type ListFormat, NONE } from '../format.js'
import { BLOCK_SIZE, gapsOf, openBlocks, sumGaps, writeBlocks } from '../layouts/blocks.js'
import { LEVELS, Phrases } from '../models/phrases.js'

const CODEWORD_WIDTHS = [8, 12, 16]
/** Codewords below this one are followed by a gap, in one to four codewords' worth of bits. */
const FIRST_RUN = 4
const RUN_LENGTHS = [32, 64, 128]
const FIRST_PHRASE = FIRST_RUN + RUN_LENGTHS.length

const capacity = (width: number) => 2 ** width - FIRST_PHRASE
const rareWidth = (codeword: number, width: number) => Math.min(32, (codeword + 1) * width)

const ranks = new Int32Array(BLOCK_SIZE * LEVELS)
const costs = new Int32Array(BLOCK_SIZE + 1)
const codewords = new Int32Array(BLOCK_SIZE)
const lengths = new Int32Array(BLOCK_SIZE)

function offer(at: number, codeword: number, length: number, cost: number): void {
  if (cost + costs[at + length] >= costs[at]) return
  costs[at] = cost + costs[at + length]
  codewords[at] = codeword
  lengths[at] = length
}

/** Writes the parse of a block that takes the fewest codewords. */
function writeBlock(out: BitWriter, gaps: Uint32Array, phrases: Phrases, width: number): void {
  phrases.match(gaps, capacity(width), ranks)
  costs.fill(2 ** 30, 0, gaps.length)[gaps.length] = 0
  for (let at = gaps.length - 1, zeros = 0; at >= 0; at--) {
    const units = Math.ceil(bitLength(gaps[at] | 1) / width)
    offer(at, units - 1, 1, 1 + units)
    zeros = gaps[at] === 0 ? zeros + 1 : 0
    for (let run = 0; run < RUN_LENGTHS.length && RUN_LENGTHS[run] <= zeros; run++) {
      offer(at, FIRST_RUN + run, RUN_LENGTHS[run], 1)
    }
    for (let level = 0; level < LEVELS; level++) {
      const rank = ranks[at * LEVELS + level]
      if (rank !== NONE) offer(at, FIRST_PHRASE + rank, 1 << level, 1)
    }
  }
  for (let at = 0; at < gaps.length; at += lengths[at]) {
    out.field(codewords[at], width)
    if (codewords[at] < FIRST_RUN) out.field(gaps[at], rareWidth(codewords[at], width))
  }
}

/** Each phrase is `gaps` from its start to the start of the next. */
function readDictionary(input: BitReader, width: number) {
  const count = input.delta() - 1
  if (count > capacity(width)) damaged('its dictionary is too large')
  const starts = [0]
  const gaps: number[] = []
  for (let phrase = 0; phrase < count; phrase++) {
    const level = input.unary()
    if (level >= LEVELS) damaged('a phrase is too long')
    for (let i = 0; i < 1 << level; i++) gaps.push(input.delta() - 1)
    starts.push(gaps.length)
  }
  return { starts, gaps }
}

export const dint: ListFormat = {
  write(out, ids) {
    const gaps = gapsOf(ids)
    const phrases = new Phrases(gaps)
    const widths = CODEWORD_WIDTHS.filter(
      (_, i) => i === 0 || phrases.frequent.length > capacity(CODEWORD_WIDTHS[i - 1]),
    )
    writeShortest(out, widths, (trial, width) => {
      const dictionary = phrases.frequent.slice(0, capacity(width))
      trial.unary(CODEWORD_WIDTHS.indexOf(width))
      trial.delta(dictionary.length + 1)
      for (const { level, from } of dictionary) {
        trial.unary(level)
        for (let i = 0; i < 1 << level; i++) trial.delta(gaps[from + i] + 1)
      }
      writeBlocks(trial, ids, gaps, (payload, block) => writeBlock(payload, block, phrases, width))
    })
  },

  open(input, size) {
    const width = CODEWORD_WIDTHS[input.unary()] ?? damaged('its codewords have an unknown width')
    const { starts, gaps } = readDictionary(input, width)
    return openBlocks(input, size, (_, block, out, first) => {
      let next = first
      while (next < first + block.count) {
        const codeword = input.field(width)
        if (codeword >= FIRST_PHRASE) {
          const phrase = codeword - FIRST_PHRASE
          if (phrase + 1 >= starts.length) damaged('a codeword is not in the dictionary')
          for (let at = starts[phrase]; at < starts[phrase + 1]; at++) out[next++] = gaps[at]
        } else if (codeword >= FIRST_RUN) {
          const from = next
          next += RUN_LENGTHS[codeword - FIRST_RUN]
          out.fill(0, from, next)
        } else out[next++] = input.field(rareWidth(codeword, width))
      }
      if (next > first + block.count) damaged('a phrase runs past its block')
      sumGaps(block, out, first)
    })
  },
}
