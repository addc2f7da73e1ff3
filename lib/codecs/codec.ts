// What a codec is to the encoder. table.ts lists the codecs, selector.ts picks one for each block,
// and sample.ts shows a block to them. Decoding needs no policy, and is all in the kernels:
// kernels/assembly/decode.ts.
import type { CodecName } from '../blocks/block.js'
import type { Address } from '../kernels/memory.js'
import type { List, Sample } from './sample.js'

export type { CodecName }

/** One way to store what a block's bounds and count leave unsaid. */
export interface Codec {
  /** Its number in the block directory. */
  readonly id: number
  readonly name: CodecName
  /** Whether it can hold a block that spans windows. */
  readonly spansWindows: boolean
  /** How many values `decode` would have to work through one by one: the measure of its time. */
  work(sample: Sample): number
  /** No payload for this sample is shorter. Lets the selector pass over a codec unmeasured. */
  leastBytes(sample: Sample): number
  /** The length of the payload. The selector measures several codecs, and encodes with one. */
  measure(sample: Sample): number
  /** Writes the payload and returns its length. */
  encode(sample: Sample, out: Address): number
}

/** One way to store a list. Paired with a choice of which list, it makes a codec. */
export interface Coder {
  leastBytes(count: number): number
  measure(list: List, thorough: boolean): number
  encode(list: List, out: Address, thorough: boolean): number
}
