// Stored IDs after pending changes, kept beside their head or segment so that not every read applies
// the changes again. After a write, only the blocks that it touched are made anew; the others stay
// expanded in kernel memory.
import { symmetricDifference } from '../../set/algebra.js'
import { BlockSet } from '../../set/block-set.js'
import { detached, retainedBytes } from '../../set/footprint.js'
import { Pending } from './pending.js'

/** A set's entry in a list of blocks, and in its list of ranks. */
const SHARED_BLOCK_BYTES = 16
const OBJECT_BYTES = 768

/** `ids`, with the blocks that it does not share with `earlier` copied out of the slab they lie in. */
export function detachedFrom(earlier: BlockSet, ids: BlockSet): BlockSet {
  const shared = new Set(earlier.blocks)
  const own = ids.blocks.map((block) =>
    shared.has(block) ? block : detached(new BlockSet([block])).blocks[0],
  )
  return new BlockSet(own)
}

export class Patched {
  /** What it keeps alive besides the stored IDs. */
  readonly bytes: number

  private constructor(
    readonly ids: BlockSet,
    private readonly stored: BlockSet,
    /** A copy of the entries that were applied. */
    private readonly changes: Pending,
    /** The `serial` of the last pending list known to have those entries, which spares comparing them. */
    private serial: number,
  ) {
    const shared = new Set(stored.blocks)
    const own = new BlockSet(ids.blocks.filter((block) => !shared.has(block)))
    const blockBytes = retainedBytes(own) + SHARED_BLOCK_BYTES * ids.blocks.length
    this.bytes = OBJECT_BYTES + changes.bytes.length + blockBytes
  }

  /** Whether it was last worked out for these very blocks and this very list, and so is up to date. */
  isFor(stored: BlockSet, pending: Pending): boolean {
    return this.serial === pending.serial && this.stored === stored
  }

  /**
   * Applies the pending entries from `from` up to `to` to `stored`. It reuses `previous` if that was
   * made from the same. Undefined if an entry contradicts the stored IDs.
   */
  static of(
    stored: BlockSet,
    pending: Pending,
    [from, to]: readonly [number, number],
    previous: Patched | undefined,
  ): Patched | undefined {
    const base = previous?.stored === stored ? previous : undefined
    if (base && pending.matches(base.changes, from, to)) {
      base.serial = pending.serial
      return base
    }
    const changes = pending.copy(from, to)
    const earlier = base?.changes ?? Pending.NONE
    const isNew = (i: number) => !earlier.hasEntry(changes, i)
    if (changes.contradicts(stored, isNew)) return undefined
    const added = changes.ids((i) => changes.flips(i) && isNew(i))
    const undone = earlier.ids((i) => earlier.flips(i) && !changes.hasEntry(earlier, i))
    const start = base?.ids ?? stored
    let ids = added.size === 0 ? start : symmetricDifference(start, added)
    if (undone.size > 0) ids = symmetricDifference(ids, undone)
    return new Patched(detachedFrom(start, ids), stored, changes, pending.serial)
  }
}
