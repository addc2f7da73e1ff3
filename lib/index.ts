export type { Field, PartitionInfo } from './blob/anatomy.js'
export {
  type BlobInfo,
  type BlobProblem,
  type BlockInfo,
  type InspectOptions,
  inspect,
} from './blob/inspect.js'
export type { CodecName } from './codecs/codec.js'
export type { Profile } from './codecs/profile.js'
export { IdSetError, type IdSetErrorCode } from './errors.js'
export { type EncodingOptions, levelEncoding } from './interop/level-encoding.js'
export { type ExtensionOptions, msgpackrExtension } from './interop/msgpackr-extension.js'
export type { Abortable } from './options.js'
export type { Bounds } from './query/bounds.js'
export type { Explanation, QueryOptions } from './query/engine.js'
export {
  all,
  and,
  atLeast,
  type Expression,
  not,
  or,
  prefix,
  type Query,
  range,
  where,
  xor,
} from './query/expression.js'
export { formatQuery } from './query/format.js'
export { parseQuery } from './query/parse.js'
export type { PlanStep } from './query/plan/node.js'
export type { QueryCursor, QueryCursorOptions } from './query/query-cursor.js'
export type { Builder } from './set/builder.js'
export { type Configuration, configure, type MemoryUsage, memoryUsage } from './set/configure.js'
export { Cursor, type CursorOptions } from './set/cursor.js'
export { BigIdSet, IdSet } from './set/id-set.js'
export type { RoaringOptions } from './set/roaring/format.js'
export type { EncodeOptions } from './set/sorted-set.js'
export { salvage } from './store/admin/salvage.js'
export type {
  FacetValue,
  FieldInfo,
  FieldKind,
  ItemsOptions,
  NumberStats,
  StoredItem,
} from './store/fields/types.js'
export { openStore, type StoreLocation } from './store/open.js'
export type { StoreOptions } from './store/options.js'
export type { Reader, Snapshot } from './store/reader.js'
export type {
  FacetRequest,
  FieldFilter,
  FilterValue,
  FilterValues,
  SearchRequest,
  SearchResult,
  Sort,
} from './store/search/types.js'
export type { Store } from './store/store.js'
export type {
  AlsoOperation,
  BatchOperation,
  CacheUsage,
  CheckReport,
  Facet,
  FacetOptions,
  FieldValue,
  Item,
  ItemLike,
  ItemOperation,
  LevelDatabase,
  LoadOptions,
  LoadProgress,
  LoadResult,
  NumbersAndKeys,
  Pair,
  Problem,
  PutAllOptions,
  PutAllProgress,
  PutAllResult,
  RestoreOptions,
  RestoreResult,
  SalvageReport,
  StoreStats,
  TagSize,
  WriteOptions,
} from './store/types.js'
