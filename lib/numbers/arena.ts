// The kernels see only their own memory, and copying a chunk or a segment's codes there takes about
// as long as a pass over them. So what is used again keeps a copy in an arena.
import { ARENA_BYTES, SCRATCH_BYTES, workbench } from './workbench.js'

/** A full arena is emptied once this many times its size has been copied without finding room in it. */
const MISSES_PER_ROUND = 16
const NEVER_USED = -2
const NO_COPY = -1

let round = 0
let used = 0
let missed = 0

/** Bytes that the kernels read: they never change, and are at most SCRATCH_BYTES long. */
export class Resident {
  private address = 0
  private round = NEVER_USED

  constructor(readonly bytes: Uint8Array) {}

  /**
   * The address of a copy in kernel memory, good until the next `locate` of any Resident. The first
   * use copies to scratch space, and a later one to the arena. A full arena keeps what it has, so
   * that a scan larger than it still finds some of its parts there.
   */
  locate(): number {
    if (this.round === round) return this.address
    const { arena } = workbench()
    const { length } = this.bytes
    if (missed > MISSES_PER_ROUND * ARENA_BYTES) {
      round++
      used = missed = 0
    }
    const isWanted = this.round !== NEVER_USED
    const stays = isWanted && used + length <= ARENA_BYTES
    const offset = stays ? SCRATCH_BYTES + used : 0
    arena.set(this.bytes, offset)
    this.address = arena.byteOffset + offset
    this.round = stays ? round : NO_COPY
    if (stays) used += (length + 63) & ~63
    else if (isWanted) missed += length
    return this.address
  }
}
