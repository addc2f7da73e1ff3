// The number kernels and their memory. They are a module of their own, made on first use, so that
// a program without numbers pays nothing for them. Each operation is done with this memory
// before it returns; only arena.ts keeps anything in it.
import { instantiate, type Memory } from '../kernels/instantiate.js'
import { BINARY } from './binary.generated.js'

type Address = number
type Summarize = (codes: Address, slots: number, mask: Address, out: Address) => void

/** Each function's contract stands with its source in assembly/. */
interface Kernels {
  readonly memory: Memory
  firstFreeAddress(): Address
  scale(numbers: Address, count: number, factor: number, out: Address): number
  pack(integers: Address, count: number, out: Address): number
  readGroups(from: Address, end: Address, count: number): number
  unpackDoubles(count: number, factor: number, out: Address, summary: Address): number
  unpackCodes(count: number, out: Address, summary: Address): number
  narrowCodes(codes: Address, count: number): void
  spreadCodes(codes: Address, codeBytes: number, slots: number, mask: Address, out: Address): void
  expandCodes(
    codes: Address,
    codeBytes: number,
    slots: number,
    least: number,
    factor: number,
    out: Address,
  ): void
  selectCodes(
    codes: Address,
    codeBytes: number,
    slots: number,
    low: number,
    high: number,
    mask: Address,
  ): void
  bestSlots(
    codes: Address,
    codeBytes: number,
    slots: number,
    mask: Address,
    sign: number,
    limit: number,
    wanted: number,
    out: Address,
  ): number
  countCodes(
    codes: Address,
    codeBytes: number,
    slots: number,
    mask: Address,
    offset: number,
    width: number,
    counts: Address,
  ): void
  narrowMask(mask: Address, other: Address, slots: number): void
  summarize16: Summarize
  summarize32: Summarize
  countInto(counts: Address, firstOrdinal: number, ordinals: number): void
  countCells(cells: Address, mask: Address, invert: number): void
  spreadOverLists(ends: Address, mask: Address, length: number, out: Address): void
  spreadOverPairs(slots: Address, mask: Address, out: Address): void
  markShared(own: Address, length: number, wanted: Address, count: number, mask: Address): number
  keepMarked(ids: Address, length: number, mask: Address): number
  addDigits(cells: Address, below: number, span: number, weight: number, keys: Address): void
  sumByKey(
    keys: Address,
    codes: Address,
    codeBytes: number,
    slots: number,
    mask: Address,
    figures: Address,
  ): void
  countMask(mask: Address, slots: number): number
  addCounts(from: Address, length: number, to: Address): void
  nthLargest(from: Address, length: number, wanted: number, best: Address): number
  keepCounts(from: Address, length: number, bar: number, first: number, out: Address): number
}

/** A segment holds at most this many numbers, which is one full window. */
export const MOST_NUMBERS = 65536

/** A list of doubles, with room for the kernels to run over its end. */
const LIST_BYTES = 8 * MOST_NUMBERS + 256
const MASK_BYTES = MOST_NUMBERS / 8
/** counter.ts divides this up. The system backs only the pages that get used. */
const COUNTER_BYTES = 9 * 2 ** 20
/** For arena.ts: room for any one thing, and for those that stay. */
export const SCRATCH_BYTES = 4 * 2 ** 20
export const ARENA_BYTES = 24 * 2 ** 20
/** With room for the kernels' own data and their stack, which come first. */
const MEMORY_BYTES =
  2 * LIST_BYTES + 2 * MASK_BYTES + COUNTER_BYTES + SCRATCH_BYTES + ARENA_BYTES + 65536

class Workbench {
  readonly kernels: Kernels
  readonly input: Float64Array<ArrayBuffer>
  readonly inputBytes: Uint8Array
  readonly inputIds: BigUint64Array
  readonly output: Float64Array<ArrayBuffer>
  readonly outputIds: BigUint64Array
  readonly outputBytes: Uint8Array
  readonly outputWords: Uint32Array
  /** The slots that an operation is about, and those that a comparison has selected. */
  readonly mask: Int32Array
  readonly maskBytes: Uint8Array
  readonly selected: Int32Array
  readonly selectedBytes: Uint8Array
  /** For a kernel that has several results. */
  readonly summary: Float64Array
  readonly counter: Int32Array
  readonly arena: Uint8Array

  constructor() {
    this.kernels = instantiate<Kernels>(BINARY, MEMORY_BYTES)
    const { memory } = this.kernels
    const start = (this.kernels.firstFreeAddress() + 63) & ~63
    const masks = start + 2 * LIST_BYTES
    const { buffer } = memory
    this.input = new Float64Array(buffer, start, LIST_BYTES / 8)
    this.inputBytes = new Uint8Array(buffer, start, LIST_BYTES)
    this.inputIds = new BigUint64Array(buffer, start, LIST_BYTES / 8)
    this.outputIds = new BigUint64Array(buffer, start + LIST_BYTES, LIST_BYTES / 8)
    this.output = new Float64Array(buffer, start + LIST_BYTES, LIST_BYTES / 8)
    this.outputBytes = new Uint8Array(buffer, start + LIST_BYTES, LIST_BYTES)
    this.outputWords = new Uint32Array(buffer, start + LIST_BYTES, LIST_BYTES / 4)
    this.mask = new Int32Array(buffer, masks, MASK_BYTES / 4)
    this.maskBytes = new Uint8Array(buffer, masks, MASK_BYTES)
    this.selected = new Int32Array(buffer, masks + MASK_BYTES, MASK_BYTES / 4)
    this.selectedBytes = new Uint8Array(buffer, masks + MASK_BYTES, MASK_BYTES)
    this.summary = new Float64Array(buffer, masks + 2 * MASK_BYTES, 4)
    this.counter = new Int32Array(buffer, masks + 2 * MASK_BYTES + 64, COUNTER_BYTES / 4)
    this.arena = new Uint8Array(
      buffer,
      this.counter.byteOffset + COUNTER_BYTES,
      SCRATCH_BYTES + ARENA_BYTES,
    )
  }
}

let made: Workbench | undefined

/** The thread's one workbench. */
export function workbench(): Workbench {
  made ??= new Workbench()
  return made
}
