import type { BlockSet } from './block-set.js'
import type { IdKind } from './id-kind.js'

/** A kind of ID together with the public class of its sets. */
export interface Domain<Id, Set> extends IdKind<Id> {
  /** Checks and sorts a caller's IDs. An IdSet or a BigIdSet is taken as it is. */
  collect(ids: Iterable<Id>): BlockSet
  /** Throws INVALID_ID if the set holds an ID that this kind cannot. */
  wrap(set: BlockSet): Set
}
