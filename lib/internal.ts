// What the `idset` command needs from the library beyond its public API. The package does not
// export this entry, so anything here may change. The command imports nothing else under lib/
// but the public entries.

// Telling a blob from other files, and finding its damage while the file can still be named.
export { checkBlobLength, checkChecksum, MAX_BLOB_BYTES, readBlob } from './blob/blob.js'
export { verifyBlocks } from './blocks/expand.js'
// The names that options accept and that the dump shows.
export { PROFILES } from './codecs/profile.js'
export { CODECS } from './codecs/table.js'
// Quoting a user's value in a message, as the library's own errors do.
export { describe } from './errors.js'
export { Pace } from './pace.js'
export { Query } from './query/expression.js'
export { checkField, checkTag, MAX_TAG_BYTES } from './query/tag.js'
export { partitionPoint } from './search.js'
// Telling the forms of Roaring apart, and from other files.
export { bitsOfForm, endsFrozen, FROZEN_ADVICE, roaringForm } from './set/roaring/format.js'
// The stored columns' records, one by one and in sum, for the dump.
export {
  type ColumnDescription,
  type ColumnsDescription,
  describeColumns,
  readColumnRecords,
  type StoredRecord,
} from './store/admin/column-summary.js'
// A tag's records as they are stored, for the dump.
export { describeTag, describeTags, type TagDescription } from './store/admin/describe.js'
// The same for number fields and keys, in sum.
export {
  describeBlankItems,
  describeKeys,
  describeNumberFields,
  type KeysDescription,
  MOST_DISTINCT,
  type NumberFieldDescription,
  readableNumbers,
} from './store/admin/summaries.js'
// Numbers and keys as they are, so that an export imports as it was.
export {
  BLANK_FIELD,
  checkKeys,
  readKeys,
  readNumbers,
  watchForWrites,
  writeKeys,
  writeNumbers,
} from './store/admin/transfer.js'
export { isDamage } from './store/failures.js'
// A temporary file, for the lists that the dump cannot hold in memory.
export type { ScratchFile } from './store/platform/platform.js'
export { openScratchFile } from './store/platform/scratch-file.js'
// Naming each byte of a record, for the dump.
export { labelGroupPart, titleOf } from './store/records/column-anatomy.js'
export { labelHead } from './store/records/head-anatomy.js'
export { NUMBERS_PREFIX } from './store/records/tag-bytes.js'
// Handing `putAll` or `updateAll` many entries at a time.
export { EntryBatch } from './store/writing/load/item-intake.js'
