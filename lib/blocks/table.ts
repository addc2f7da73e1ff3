// A small set that is counted again and again gets one more working form: a table of all its
// windows, which kernels/assembly/table.ts describes. Two tables are counted in one kernel call,
// where walking their blocks would take longer than the counting does.
import { type Address, kernels } from '../kernels/memory.js'
import { type Blocks, Form } from './block.js'
import { cache, EXPIRED, LARGEST_FORM, type Lease } from './cache.js'
import { expand } from './expand.js'
import { SHORTEST_COPIED } from './forms.js'

/** Making a table takes about as long as it saves in this many counts. */
const USES_BEFORE_TABLE = 10
const MOST_BLOCKS = 64
/** Each 64 windows between a set's ends take room and time, even if they are empty. */
const MOST_WINDOWS = 2048

/** Leaves the blocks' table with the kernels, and returns its size; 0 if they can have none. */
function tabulate(blocks: Blocks): number {
  kernels.startTable(blocks[0].firstWindow, blocks[blocks.length - 1].lastWindow)
  let bytes = 0
  for (const block of blocks) {
    const { form, units, at, firstLow, lastLow } = expand(block)
    // A long list is better served by its bitmap copy.
    if (form === Form.Bitmap || units >= SHORTEST_COPIED) return 0
    bytes = kernels.addToTable(block.firstWindow, (units << 2) | form, at, firstLow, lastLow)
    if (bytes > LARGEST_FORM) return 0
  }
  return bytes
}

/** Whether the blocks may fit a table, as far as can be told without expanding them. */
function lookSmall(blocks: Blocks): boolean {
  return (
    blocks.length <= MOST_BLOCKS &&
    blocks[blocks.length - 1].lastWindow - blocks[0].firstWindow < MOST_WINDOWS &&
    blocks.reduce((sum, block) => sum + block.length, 0) <= LARGEST_FORM
  )
}

/** Where a set's table is in the cache, if its lease is live. */
export class WindowTable {
  at: Address = 0
  lease: Lease = EXPIRED
  /** When, by the cache's clock, it last needed room there. */
  private wantedAt = cache.tick()
  /** How many more uses it takes to make the table; 0 once it is known that there can be none. */
  private usesLeft = USES_BEFORE_TABLE

  get isPossible(): boolean {
    return this.usesLeft > 0
  }

  /** Notes a count that the table would have served, and makes it of the set's blocks if it is due. */
  want(blocks: Blocks): void {
    if (this.lease.live || --this.usesLeft > 0 || !lookSmall(blocks)) return
    // The cache is asked first to spare the work, and again because expanding takes room too.
    if (cache.admits(this.wantedAt, 0)) {
      const bytes = tabulate(blocks)
      if (bytes === 0) return
      if (cache.admits(this.wantedAt, bytes)) {
        this.at = cache.room(true, 0)
        kernels.finishTable(this.at)
        this.lease = cache.claim(true, 0, bytes)
      }
    }
    this.wantedAt = cache.tick()
    this.usesLeft = USES_BEFORE_TABLE
  }
}

/** How many IDs two sets share, or -1 unless both of their tables are in the cache. */
export function countTables(a: WindowTable, b: WindowTable): number {
  if (!a.lease.live || !b.lease.live) return -1
  a.lease.used = b.lease.used = true
  return kernels.countTables(a.at, b.at)
}
