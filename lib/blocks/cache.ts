// The cache of working forms. Space is handed out in order within a region, and is only ever taken
// back a whole region at a time. Whoever was given some holds the region's lease, which says whether
// it is still theirs. So nothing is freed, and the cache needs no list of the blocks in it.
//
// A block's first use goes to the nursery, a small ring that fits the processor's cache, so a long
// scan evicts nothing but itself. A block that is wanted again goes to the main cache. When that is
// full, a region is given up only if it has been idle since the newcomer was last wanted. A cycle
// over more than fits thus keeps hitting the part that is in, where a plain ring would never hit.
//
// A large region is filled in two lanes, one for each operand of a pairwise operation. A set's
// blocks then lie one after another, which the processor prefetches: on sets that outgrow its
// caches, that saves a third of the time.
import { CHECKED } from '../kernels/checked.js'
import {
  type Address,
  DEFAULT_CACHE_BYTES,
  ensureMemory,
  heap,
  RESERVED_BYTES,
  reserve,
  SLACK,
} from '../kernels/memory.js'

export class Lease {
  /** Whether the bytes are there, and will stay while one step brings in its other operands. */
  live: boolean
  /** Whether the bytes are there at all. It outlasts `live` by a region's worth of allocations. */
  intact: boolean
  /** Set by each hit, and cleared when the cache looks for a region to give up. */
  used = true
  /** There was no hit between this time and the latest look. */
  idleSince = 0

  constructor(live: boolean) {
    this.live = this.intact = live
  }
}

/** For a block that has no working form in kernel memory. */
export const EXPIRED = new Lease(false)
/** For a draft, whose working form is in the workspace. */
export const DRAFT = new Lease(true)
/** For a stand-in block that will be overwritten, and so is never shared. */
export const BORROWED = new Lease(true)
/** If CHECKED, for a draft that was discarded. */
export const RELEASED = new Lease(false)

/** The time of a block that was never wanted. The clock is always odd. */
export const NEVER = 0
/** The clock wraps around, so that times stay small integers, which engines store unboxed. */
const CLOCK_MASK = 2 ** 30 - 1

function isEarlier(time: number, than: number): boolean {
  return (time - than) << 2 < 0
}

/** No working form takes more: an array of 8,192 values. */
export const LARGEST_FORM = 16 * 1024

const NURSERY_REGIONS = 5
const NURSERY_REGION_BYTES = 96 * 1024
const SMALLEST_REGION = 128 * 1024
const LARGEST_REGION = 1024 * 1024
/** One hot block keeps its whole region in use. So after refusing this many regions' worth, one goes. */
const REFUSALS_PER_EVICTION = 16

interface Region {
  readonly start: Address
  lease: Lease
  /** How much of it was handed out, once it is no longer being filled. */
  filled: number
}

/** Which operand a block belongs to. Only a hint on where to put it. */
export type Operand = 0 | 1

/** The part of the current region that is still free for one operand. */
class Lane {
  next: Address = 0
  end: Address = 0

  get hasRoom(): boolean {
    return this.next + LARGEST_FORM + SLACK <= this.end
  }
}

/** Some regions, of which one is being filled. Once all were used, another is spare. */
class Area {
  lease = EXPIRED
  private readonly lanes = [new Lane(), new Lane()]
  private readonly regions: Region[] = []
  private current: Region | undefined = undefined
  /** Expired one turn before it is overwritten, which is what lets `live` make its promise. */
  private spare: Region | undefined = undefined
  private hand = 0

  constructor(
    private readonly start: Address,
    private readonly count: number,
    readonly regionBytes: number,
  ) {}

  get hasRoom(): boolean {
    return this.lanes[0].hasRoom || this.lanes[1].hasRoom
  }

  /** The operand's own lane or, if that is full, the other. */
  laneFor(operand: Operand): Lane {
    return this.lanes[this.lanes[operand].hasRoom ? operand : 1 - operand]
  }

  /** Whether it can turn to another region without giving one up. */
  get hasUnused(): boolean {
    return this.regions.length < this.count - 1
  }

  get isUsable(): boolean {
    return this.count >= 2
  }

  get usedBytes(): number {
    this.noteFilled()
    return this.regions.reduce((sum, region) => sum + region.filled, 0)
  }

  private noteFilled(): void {
    const free = this.lanes.reduce((sum, lane) => sum + lane.end - lane.next, 0)
    if (this.current) this.current.filled = this.regionBytes - free
  }

  /** The lease of the region that the next turn would give up. */
  get candidate(): Lease {
    return this.regions[this.hand].lease
  }

  passCandidate(): void {
    this.hand = (this.hand + 1) % this.regions.length
  }

  /** Starts to fill another region. */
  turn(): void {
    const { regions, regionBytes } = this
    this.noteFilled()
    const start = this.start + regions.length * regionBytes
    const region = this.spare ?? { start, lease: EXPIRED, filled: 0 }
    if (this.hasUnused) regions.push(region)
    else {
      this.spare = regions[this.hand]
      this.spare.lease.live = false
      regions[this.hand] = region
      this.passCandidate()
    }
    region.lease.intact = false
    if (CHECKED) heap.u8.fill(0xa5, region.start, region.start + regionBytes)
    this.lease = region.lease = new Lease(true)
    this.current = region
    // Each lane wastes a little at its end, so a small region has only one.
    const [first, second] = this.lanes
    first.next = region.start
    second.end = region.start + regionBytes
    first.end = second.next = second.end - (regionBytes === LARGEST_REGION ? regionBytes / 2 : 0)
  }

  expireAll(): void {
    for (const { lease } of this.regions) lease.live = lease.intact = false
  }
}

function mainArea(bytes: number): Area {
  const regionBytes = Math.min(LARGEST_REGION, Math.max(SMALLEST_REGION, (bytes >> 12) << 6))
  return new Area(RESERVED_BYTES, Math.floor(bytes / regionBytes), regionBytes)
}

class Cache {
  capacity = DEFAULT_CACHE_BYTES
  /** How many stored blocks have been decoded or probed so far. */
  decodedBlocks = 0
  private clock = 1
  private refusedBytes = 0
  private main = mainArea(DEFAULT_CACHE_BYTES)
  private readonly nursery = new Area(
    reserve(NURSERY_REGIONS * NURSERY_REGION_BYTES),
    NURSERY_REGIONS,
    NURSERY_REGION_BYTES,
  )

  get usedBytes(): number {
    return this.main.usedBytes
  }

  /** Empties the main cache and gives it another size. Throws if the system refuses. */
  resize(bytes: number): void {
    ensureMemory(RESERVED_BYTES + bytes)
    this.main.expireAll()
    this.main = mainArea(bytes)
    this.capacity = bytes
  }

  /** Advances the clock, and returns the time. */
  tick(): number {
    this.clock = (this.clock + 2) & CLOCK_MASK
    return this.clock
  }

  /** Whether the main cache takes about `bytes` for a block that was last wanted at this time. */
  admits(wantedAt: number, bytes: number): boolean {
    const { main } = this
    if (wantedAt === NEVER || !main.isUsable) return false
    if (main.hasRoom) return true
    if (!main.hasUnused && !this.mayEvict(wantedAt)) {
      main.passCandidate()
      this.refusedBytes += bytes
      return false
    }
    this.refusedBytes = 0
    main.turn()
    return true
  }

  private mayEvict(wantedAt: number): boolean {
    if (this.refusedBytes >= REFUSALS_PER_EVICTION * this.main.regionBytes) return true
    const { candidate } = this.main
    if (!candidate.used) return isEarlier(candidate.idleSince, wantedAt)
    candidate.used = false
    candidate.idleSince = this.clock
    return false
  }

  /** Where to write a working form, which `claim` then makes the writer's. */
  room(isAdmitted: boolean, operand: Operand): Address {
    if (!isAdmitted && !this.nursery.hasRoom) this.nursery.turn()
    return (isAdmitted ? this.main : this.nursery).laneFor(operand).next
  }

  /** Takes `bytes` of the `room` that was last asked for, and returns the lease on them. */
  claim(isAdmitted: boolean, operand: Operand, bytes: number): Lease {
    const area = isAdmitted ? this.main : this.nursery
    area.laneFor(operand).next += (bytes + 15) & ~15
    return area.lease
  }
}

export const cache = new Cache()
