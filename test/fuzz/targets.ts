import type { Target } from './target.js'
import { archive } from './targets/archive.js'
import { blob } from './targets/blob.js'
import { chunk } from './targets/chunk.js'
import { dictionary } from './targets/dictionary.js'
import { docs } from './targets/docs.js'
import { head } from './targets/head.js'
import { itemArchive } from './targets/item-archive.js'
import { keys } from './targets/keys.js'
import { ledger } from './targets/ledger.js'
import { lists } from './targets/lists.js'
import { manifest } from './targets/manifest.js'
import { numbers } from './targets/numbers.js'
import { query } from './targets/query.js'
import { roaring } from './targets/roaring.js'
import { rowGroup } from './targets/row-group.js'
import { schema } from './targets/schema.js'

/** Each is named after its file, which is how tools/fuzz/run.ts lists them. */
export const TARGETS: Record<string, Target> = {
  archive,
  blob,
  chunk,
  dictionary,
  docs,
  head,
  'item-archive': itemArchive,
  keys,
  ledger,
  lists,
  manifest,
  numbers,
  query,
  roaring,
  'row-group': rowGroup,
  schema,
}
