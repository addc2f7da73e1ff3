// Kernel memory as a bounded cache. Nothing is ever freed: space is handed out in a ring, and
// whoever was given some holds a lease that says whether it is still theirs.
import { type Address, reserve, SLACK } from './memory.js'

export interface Lease {
  live: boolean
}

export const EXPIRED: Lease = { live: false }

export class Ring {
  /** The lease that covers the latest allocation. */
  lease: Lease = { live: true }
  private readonly start: Address
  private readonly regionBytes: number
  private readonly leases: Lease[]
  private region = 0
  private next: Address

  constructor(regions: number, regionBytes: number) {
    this.start = reserve(regions * regionBytes)
    this.regionBytes = regionBytes
    this.leases = new Array<Lease>(regions).fill(EXPIRED)
    this.leases[0] = this.lease
    this.next = this.start
  }

  allocate(bytes: number): Address {
    if (this.next + bytes + SLACK > this.start + (this.region + 1) * this.regionBytes) this.turn()
    const address = this.next
    this.next += (bytes + 15) & ~15
    return address
  }

  /**
   * Leases expire one region early. So bytes under a lease that was just seen live stay intact
   * while the other operands of the same step are brought in.
   */
  private turn(): void {
    const { leases } = this
    this.region = (this.region + 1) % leases.length
    leases[(this.region + 1) % leases.length].live = false
    this.lease = { live: true }
    leases[this.region] = this.lease
    this.next = this.start + this.region * this.regionBytes
  }
}

/** For a first use. It fits the processor's cache, and a long scan evicts nothing but itself. */
export const nursery = new Ring(6, 64 * 1024)

/** For what is used again. */
export const tenured = new Ring(64, 1024 * 1024)
