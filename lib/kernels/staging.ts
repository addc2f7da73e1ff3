// A record is copied into kernel memory to have its checksum verified, and is usually decoded right
// afterwards. The latest few stay where they are, so that their blocks need no second copy.
import { type Address, heap8, reserve } from './memory.js'

const SLOTS = 8
export const LONGEST_STAGED = 40 * 1024
const START = reserve(SLOTS * LONGEST_STAGED)

const staged = new Array<Uint8Array | undefined>(SLOTS).fill(undefined)
let latest = 0

/** `record` has at most LONGEST_STAGED bytes. If it changes, it must be staged again before use. */
export function stage(record: Uint8Array): Address {
  latest = (latest + 1) % SLOTS
  staged[latest] = record
  heap8.set(record, START + latest * LONGEST_STAGED)
  return START + latest * LONGEST_STAGED
}

/** Where the record is, or 0 if it is not staged. */
export function stagedAt(record: Uint8Array): Address {
  for (let age = 0; age < SLOTS; age++) {
    const slot = (latest + SLOTS - age) % SLOTS
    if (staged[slot] === record) return START + slot * LONGEST_STAGED
  }
  return 0
}
