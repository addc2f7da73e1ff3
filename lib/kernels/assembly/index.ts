export { arrayHas, combineArrays, isAscending } from './arrays'
export {
  bitsBelow,
  clearBitmap,
  combineBitmaps,
  countBits,
  filterByBitmap,
  forgetIndex,
  listBits,
  nextBit,
  paintArray,
  paintBitmap,
  previousBit,
} from './bitmaps'
export * from './coders'
export * from './convert'
export { decodeBlock, decodeWideBlock } from './decode'
export { readEntries, startDirectory } from './directory'
export { countShared } from './forms'
export { encodeGolomb } from './golomb'
export { countBelow } from './lanes'
export * from './packed'
export * from './probe'
export {
  combineRuns,
  countInRuns,
  countRunsOfArray,
  edgesOfBitmap,
  filterByRuns,
  indexRuns,
  listRuns,
  paintRuns,
  runsOfArray,
} from './runs'
export * from './select'
export * from './sort'
export * from './table'
export {
  combineWide,
  cutBlock,
  isAscendingWide,
  narrow,
  shiftWide,
  storeId,
  takeWindow,
  wideBelow,
  wideHas,
  wideThrough,
} from './wide'
export * from './wide-intersection'
export * from './xxh64'

/** The first address that the kernels' own tables leave free. */
export function firstFreeAddress(): i32 {
  return i32(__heap_base)
}
