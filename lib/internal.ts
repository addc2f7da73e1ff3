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
// Telling the forms of Roaring apart, and from other files.
export { bitsOfForm, endsFrozen, FROZEN_ADVICE, roaringForm } from './set/roaring/format.js'
// A tag's records as they are stored, for the dump.
export { describeTag, describeTags, type TagDescription } from './store/admin/describe.js'
// The same for number fields and keys, in sum.
export {
  describeKeys,
  describeNumberFields,
  type KeysDescription,
  type NumberFieldDescription,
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
export { labelHead } from './store/records/head-anatomy.js'
// Handing `putAll` or `updateAll` many entries at a time.
export { EntryBatch } from './store/writing/load/item-intake.js'
