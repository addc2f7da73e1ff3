export * from './best'
export * from './count'
export * from './cross-tab'
export * from './histogram'
export { narrowMask, selectCodes, summarize16, summarize32 } from './masks'
export { pack, scale } from './packing'
export * from './ranks'
export * from './unpacking'

/** The first address that the kernels' own data leaves free. */
export function firstFreeAddress(): i32 {
  return i32(__heap_base)
}
