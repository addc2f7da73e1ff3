// Codes a block with one of the kernels that blobs use. Those take 64-bit values that lie strictly
// between two bounds: here, one below the block's base, and its last ID.
import { type Address, heap8, heap32, reserve } from '../../kernels/memory.js'
import { peek } from '../bits/words.js'
import { damaged, NONE } from '../format.js'
import { BLOCK_SIZE, type ReadBlock, type WriteBlock } from './blocks.js'

const LONGEST_PAYLOAD = 5 * BLOCK_SIZE
const WIDE = 1
const BOUNDS = reserve(16)
const VALUES = reserve(8 * BLOCK_SIZE)
const PAYLOAD = reserve(LONGEST_PAYLOAD)

type Encode = (wide: number, at: Address, count: number, bounds: Address, out: Address) => number
type Decode = (
  wide: number,
  from: Address,
  end: Address,
  count: number,
  bounds: Address,
  out: Address,
) => number

function store(address: Address, value: number): void {
  heap32[address >> 2] = value
  heap32[(address >> 2) + 1] = value > 0xffffffff ? 1 : 0
}

/** The final block, whose last ID is not in the skip data, starts with the sum of its gaps. */
export function blobCoder(encode: Encode, decode: Decode): [WriteBlock, ReadBlock] {
  const write: WriteBlock = (out, gaps, isFinal) => {
    let span = 0
    for (let i = 0; i < gaps.length; i++) {
      span += gaps[i] + 1
      store(VALUES + 8 * i, span)
    }
    if (isFinal) out.vbyte(span - gaps.length)
    store(BOUNDS + 8, span)
    const length = encode(WIDE, VALUES, gaps.length - 1, BOUNDS, PAYLOAD)
    for (let i = 0; i < length; i++) out.field(heap8[PAYLOAD + i], 8)
  }

  const read: ReadBlock = (input, { count, base, last }, out, first, end) => {
    const span = last === NONE ? input.vbyte() + count : last - base + 1
    const length = Math.floor((end - input.at) / 8)
    if (span < count || length > LONGEST_PAYLOAD) damaged('a block does not fit its skip data')
    const start = input.reserve(8 * length)
    for (let i = 0; 4 * i < length; i++) {
      heap32[(PAYLOAD >> 2) + i] = peek(input.words, start + 32 * i)
    }
    store(BOUNDS + 8, span)
    if (!decode(WIDE, PAYLOAD, PAYLOAD + length, count - 1, BOUNDS, VALUES)) {
      damaged('a block does not fit its skip data')
    }
    for (let i = 0; i < count - 1; i++) out[first + i] = base - 1 + heap32[(VALUES >> 2) + 2 * i]
    out[first + count - 1] = base - 1 + span
  }

  return [write, read]
}
