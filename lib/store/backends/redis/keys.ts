// The names of a store's keys, as format-spec/redis.md gives them.
//
// Tags fall into groups: one on a single server, 256 on a cluster. All the keys of a group share a
// hash slot, so one script can change a group's tags, its index and its change feed together.
import {
  decodeTag,
  encodeTag,
  hashTag,
  isNumberField,
  isReserved,
} from '../../records/tag-bytes.js'
import type { Key } from './script.js'

export const CLUSTER_GROUPS = 256
/** Holds the item lock and the records of string keys, which must change together. */
export const FIRST_GROUP = 0
const SLOTS = 16384

/** A reserved name is not valid text, so ioredis must get its bytes. */
export const nameArgument = (tag: string): Key =>
  isReserved(tag) ? Buffer.from(encodeTag(tag)) : tag

export const isInFirstGroup = (tag: string) => isReserved(tag) && !isNumberField(tag)

export const rootKey = (name: string) => `${name}:store`

/** The keys that a group has besides those of its tags. */
export interface Group {
  readonly number: number
  readonly slot: number
  /** What all its keys start with. */
  readonly stem: string
  /** The sorted sets of its tags, and of its reserved names. */
  readonly tags: string
  readonly reserved: string
  /** In version 1, whose turn it is to commit. Later, the state of the change feed. */
  readonly gate: string
  /** From version 2 on, whose turn it is to commit. */
  readonly turn: string
  readonly changes: string
  readonly itemLock: string
}

export class Keys {
  readonly groups: readonly Group[]

  /** `keyPrefix` is left for the client to add, but may have braces that choose the slot. */
  constructor(
    readonly name: string,
    groups: number,
    keyPrefix: string,
  ) {
    this.groups = spreadLabels(groups).map((label, number) => {
      const stem = `${name}:{${label}}:`
      return {
        number,
        slot: slotOf(keyPrefix + stem),
        stem,
        tags: `${stem}tags`,
        reserved: `${stem}reserved`,
        gate: `${stem}turn`,
        turn: `${stem}turn2`,
        changes: `${stem}changes`,
        itemLock: `${stem}items`,
      }
    })
  }

  groupOf(tag: string): Group {
    const { groups } = this
    if (groups.length === 1 || isInFirstGroup(tag)) return groups[FIRST_GROUP]
    const hash = hashTag(tag)
    return groups[((hash >>> 24) ^ (hash >>> 16) ^ (hash >>> 8) ^ hash) & (groups.length - 1)]
  }

  /** Only a key's first pair of braces chooses its slot, so those in a tag do not. */
  tag(tag: string, { stem } = this.groupOf(tag)): Key {
    if (!isReserved(tag)) return `${stem}t:${tag}`
    return Buffer.concat([Buffer.from(`${stem}t:`), encodeTag(tag)])
  }

  /** The sorted set that lists this name. */
  index(tag: string): string {
    const group = this.groupOf(tag)
    return isReserved(tag) ? group.reserved : group.tags
  }

  /** The tag whose key this is, if it is one. */
  tagOf(key: Buffer): string | undefined {
    const tag = decodeTag(key.subarray(key.indexOf('}:t:') + '}:t:'.length))
    return key.equals(Buffer.from(this.tag(tag))) ? tag : undefined
  }
}

/** For each of `count` equal ranges of slots, the lowest number that hashes into it. */
function spreadLabels(count: number): number[] {
  const labels: number[] = new Array(count)
  for (let label = 0, found = 0; found < count; label++) {
    const range = Math.floor((slotOf(String(label)) * count) / SLOTS)
    if (labels[range] !== undefined) continue
    labels[range] = label
    found++
  }
  return labels
}

/** As the Redis Cluster specification has it: CRC-16/XMODEM of the key, or of its hash tag. */
export function slotOf(key: string): number {
  let crc = 0
  for (const byte of encodeTag(/^[^{]*\{([^}]+)\}/.exec(key)?.[1] ?? key)) {
    crc ^= byte << 8
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff
  }
  return crc % SLOTS
}
