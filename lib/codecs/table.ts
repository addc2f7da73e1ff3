// Every codec. All but two pair a list that tells a block (its IDs, the edges of its runs, or its
// holes) with a coder, which stores any ascending list.
import { bitmapBytes, CODEC_NAMES, type CodecName, LONGEST_LIST } from '../blocks/block.js'
import { asBitmap } from '../blocks/forms.js'
import { encoding } from '../blocks/scratch.js'
import { kernels } from '../kernels/memory.js'
import type { Codec, Coder } from './codec.js'
import { eliasFanoCoder } from './elias-fano.js'

/** Roaring-style 16-bit numbers, which decode at the speed of a copy. */
const plainCoder: Coder = {
  leastBytes: (count) => 2 * count,
  measure: ({ count }) => 2 * count,
  encode({ at, count }, out) {
    kernels.copy(at, 2 * count, out)
    return 2 * count
  },
}

const vbyteCoder: Coder = {
  leastBytes: (count) => count,
  measure: ({ wide, at, count, bounds }) => kernels.vbyteBytes(wide, at, count, bounds),
  encode: ({ wide, at, count, bounds }, out) => kernels.writeVByte(wide, at, count, bounds, out),
}

/** A coder that has to write a list to know its length. */
function measuredByTrial(coder: Omit<Coder, 'measure'>): Coder {
  return { ...coder, measure: (list, thorough) => coder.encode(list, encoding.trial, thorough) }
}

const interpolativeCoder = measuredByTrial({
  leastBytes: () => 0,
  encode: ({ wide, at, count, bounds }, out) =>
    kernels.writeInterpolative(wide, at, count, bounds, out),
})

const golombCoder = measuredByTrial({
  leastBytes: (count) => 1 + (count >> 3),
  encode: ({ at, count, bounds }, out) => kernels.encodeGolomb(at, count, bounds, out),
})

/** For IDs at regular intervals, and for short runs, which no other coder takes across windows. */
const stridesCoder = measuredByTrial({
  leastBytes: () => 2,
  encode: ({ wide, at, count, bounds }, out) =>
    kernels.writeStrides(wide, at, count, bounds, encoding.jumpPlaces, encoding.jumpSums, out),
})

function named(name: CodecName, spansWindows: boolean) {
  return { id: CODEC_NAMES.indexOf(name), name, spansWindows }
}

function idCodec(name: CodecName, coder: Coder, spansWindows: boolean): Codec {
  return {
    ...named(name, spansWindows),
    // A long array is gone through again, to make a bitmap of it.
    work: ({ block }) => (block.count > LONGEST_LIST ? 3 : 1) * block.count,
    leastBytes: ({ block }) => coder.leastBytes(block.count - 2),
    measure: (sample) => coder.measure(sample.ids, sample.thorough),
    encode: (sample, out) => coder.encode(sample.ids, out, sample.thorough),
  }
}

function varintBytes(value: number): number {
  return value < 2 ** 7 ? 1 : value < 2 ** 14 ? 2 : 3
}

/** The payload starts with the number of runs less two, as a varint. */
function edgeCodec(name: CodecName, coder: Coder): Codec {
  return {
    ...named(name, false),
    work: ({ runs }) => (2 * runs > LONGEST_LIST ? 3 : 1) * 2 * runs,
    leastBytes: ({ runs }) => 1 + coder.leastBytes(2 * runs - 2),
    measure: (sample) =>
      varintBytes(sample.runs - 2) + coder.measure(sample.edges, sample.thorough),
    encode(sample, out) {
      const next = kernels.appendVarint(out, sample.runs - 2)
      return next - out + coder.encode(sample.edges, next, sample.thorough)
    },
  }
}

function holeCodec(name: CodecName, coder: Coder): Codec {
  return {
    ...named(name, false),
    work: ({ block }) => 3 * block.holes,
    // Listing more holes than IDs never pays, and would be slow to find out.
    leastBytes: ({ block }) =>
      block.holes < block.count ? coder.leastBytes(block.holes) : Infinity,
    measure: (sample) => coder.measure(sample.holes, sample.thorough),
    encode: (sample, out) => coder.encode(sample.holes, out, sample.thorough),
  }
}

/** One or two IDs, or one run: the directory entry says it all, and there is no payload. */
const implied: Codec = {
  ...named('implied', true),
  work: () => 0,
  leastBytes: () => Infinity,
  measure: () => 0,
  encode: () => 0,
}

const bitmap: Codec = {
  ...named('bitmap', false),
  work: () => 0,
  leastBytes: ({ block }) => bitmapBytes(block),
  measure: ({ block }) => bitmapBytes(block),
  encode({ block }, out) {
    kernels.copy(asBitmap(block, encoding.bitmap) + (block.firstLow >> 3), bitmapBytes(block), out)
    return bitmapBytes(block)
  },
}

/** Every codec, at the index of its number. */
export const CODECS: readonly Codec[] = [
  implied,
  bitmap,
  idCodec('array', plainCoder, false),
  edgeCodec('runs', plainCoder),
  idCodec('vbyte', vbyteCoder, true),
  edgeCodec('vbyte-runs', vbyteCoder),
  idCodec('elias-fano', eliasFanoCoder, true),
  holeCodec('elias-fano-complement', eliasFanoCoder),
  edgeCodec('elias-fano-runs', eliasFanoCoder),
  idCodec('interpolative', interpolativeCoder, true),
  edgeCodec('golomb-runs', golombCoder),
  idCodec('strides', stridesCoder, true),
]
