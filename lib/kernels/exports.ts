import type { Memory } from './instantiate.js'

/** A byte offset into kernel memory. */
export type Address = number

/** The kernels' booleans and flags are 0 or 1. */
type Bit = number

/** What the module exports. Each function's contract stands with its source in assembly/. */
export interface Kernels {
  readonly memory: Memory
  firstFreeAddress(): Address

  arrayHas(list: Address, count: number, value: number): Bit
  countBelow(list: Address, count: number, value: number): number
  combineArrays(op: number, a: Address, n: number, b: Address, m: number, out: Address): number
  isAscending(list: Address, count: number): Bit

  bitsBelow(bitmap: Address, value: number): number
  bitWithRank(bitmap: Address, last: number, rank: number): number
  clearBitmap(bitmap: Address): void
  combineBitmaps(op: number, a: Address, b: Address, from: number, to: number, out: Address): number
  paintBitmap(bitmap: Address, other: Address): void
  countBits(bitmap: Address, from: number, to: number): number
  filterByBitmap(list: Address, count: number, bitmap: Address, invert: Bit, out: Address): number
  forgetIndex(bitmap: Address): void
  listBits(bitmap: Address, from: number, count: number, out: Address): void
  nextBit(bitmap: Address, from: number): number
  paintArray(op: number, bitmap: Address, list: Address, count: number): void
  previousBit(bitmap: Address, to: number): number

  combineRuns(op: number, a: Address, n: number, b: Address, m: number, out: Address): number
  countInRuns(runs: Address, edges: number): number
  countRunsOfArray(list: Address, count: number): number
  edgesOfBitmap(bitmap: Address, out: Address): void
  filterByRuns(list: Address, n: number, runs: Address, m: number, not: Bit, out: Address): number
  indexRuns(runs: Address, edges: number): number
  listRuns(edge: Address, end: Address, value: number, count: number, out: Address): void
  paintRuns(bitmap: Address, runs: Address, edges: number): void
  runsOfArray(list: Address, count: number, out: Address): number
  runValuesBelow(runs: Address, edges: number, value: number): number
  runWithRank(runs: Address, edges: number, rank: number): number

  combineWide(op: number, a: Address, n: number, b: Address, m: number, out: Address): number
  cutBlock(list: Address, count: number, dense: number, most: number): number
  intersectWide(a: Address, n: number, b: Address, m: number, out: Address): number
  isAscendingWide(list: Address, count: number): Bit
  narrow(list: Address, count: number, out: Address): void
  shiftWide(list: Address, count: number, windows: number, low: number): void
  sortWide(list: Address, count: number, spare: Address): number
  storeId(at: Address, window: number, low: number): void
  takeWindow(list: Address, count: number, window: number, out: Address): number
  wideBelow(list: Address, count: number, window: number, low: number): number
  wideHas(list: Address, count: number, window: number, low: number): Bit
  wideThrough(list: Address, count: number, window: number): number

  copy(from: Address, bytes: number, out: Address): void
  lowsToFloat64(list: Address, count: number, window: number, out: Address): void
  lowsToUint32(list: Address, count: number, window: number, out: Address): void
  lowsToWide(list: Address, count: number, window: number, out: Address): void
  uint32ToWide(list: Address, count: number, out: Address): Bit
  wideToFloat64(list: Address, count: number, out: Address): void
  wideToUint32(list: Address, count: number, out: Address): void

  countShared(
    aShape: number,
    a: Address,
    bShape: number,
    b: Address,
    from: number,
    to: number,
  ): number

  startTable(firstWindow: number, lastWindow: number): void
  addToTable(window: number, shape: number, at: Address, first: number, last: number): number
  finishTable(out: Address): void
  countTables(a: Address, b: Address): number

  countPacked(
    a: Address,
    aEntries: number,
    aPayloads: Address,
    aEnd: Address,
    b: Address,
    bEntries: number,
    bPayloads: Address,
    bEnd: Address,
  ): number
  packedHas(
    table: Address,
    entries: number,
    payloads: Address,
    end: Address,
    window: number,
    low: number,
  ): number
  mostProbes(codec: number, length: number): number
  startDirectory(summary: Address, trusted: Bit): void
  readEntries(from: Address, end: Address, table: Address, most: number, summary: Address): number
  decodeBlock(
    codec: number,
    from: Address,
    length: number,
    first: number,
    last: number,
    count: number,
    longestArray: number,
    out: Address,
  ): number
  decodeWideBlock(
    codec: number,
    from: Address,
    length: number,
    firstWindow: number,
    firstLow: number,
    lastWindow: number,
    lastLow: number,
    count: number,
    out: Address,
  ): number
  probeBlock(
    codec: number,
    from: Address,
    length: number,
    first: number,
    last: number,
    count: number,
    list: Address,
    probes: number,
    out: Address,
  ): number

  appendVarint(out: Address, value: number): Address
  cutFano(
    wide: Bit,
    list: Address,
    n: number,
    bounds: Address,
    stride: number,
    fixedCost: number,
    ends: Address,
  ): void
  fanoBytes(wide: Bit, list: Address, n: number, bounds: Address, ends: Address): number
  vbyteBytes(wide: Bit, list: Address, n: number, bounds: Address): number
  encodeGolomb(list: Address, count: number, bounds: Address, out: Address): number
  readInterpolative: Decoder
  readVByte: Decoder
  writeFano(
    wide: Bit,
    list: Address,
    n: number,
    bounds: Address,
    ends: Address,
    out: Address,
  ): number
  writeInterpolative: Encoder
  writeStrides(
    wide: Bit,
    list: Address,
    n: number,
    bounds: Address,
    places: Address,
    sums: Address,
    out: Address,
  ): number
  writeVByte: Encoder

  finishHash(at: Address, bytes: number): number
  hashOf(at: Address, bytes: number, seed: number): number
  hashStripes(at: Address, bytes: number): void
  startHash(seed: number): void
}

type Encoder = (wide: Bit, list: Address, count: number, bounds: Address, out: Address) => number

type Decoder = (
  wide: Bit,
  from: Address,
  end: Address,
  count: number,
  bounds: Address,
  out: Address,
) => Bit
