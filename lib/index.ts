export type { Field, PartitionInfo } from './blob/anatomy.js'
export { type BlobInfo, type BlobProblem, type BlockInfo, inspect } from './blob/inspect.js'
export type { CodecName } from './codecs/codec.js'
export type { Profile } from './codecs/profile.js'
export { IdSetError, type IdSetErrorCode } from './errors.js'
export { levelEncoding } from './interop/level-encoding.js'
export { msgpackrExtension } from './interop/msgpackr-extension.js'
export type { Explanation, QueryOptions } from './query/engine.js'
export {
  and,
  atLeast,
  type Expression,
  not,
  or,
  prefix,
  type Query,
  range,
  xor,
} from './query/expression.js'
export type { Facet, FacetOptions } from './query/facets.js'
export { parseQuery } from './query/parse.js'
export type { PlanStep } from './query/plan/node.js'
export type { QueryCursor } from './query/query-cursor.js'
export type { Builder } from './set/builder.js'
export { Cursor } from './set/cursor.js'
export { BigIdSet, IdSet } from './set/id-set.js'
export { salvage } from './store/care/salvage.js'
export { openStore, type StoreLocation } from './store/open.js'
export type { Snapshot } from './store/reader.js'
export type { Store } from './store/store.js'
export type * from './store/types.js'
