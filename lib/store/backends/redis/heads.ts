// Reads heads. A tag's hash holds its head in `h`, the head's version in `v`, and its parts under
// their numbers. A reader sends the versions that it has, and gets only the heads that differ.
import { generationOf } from '../../records/head-record.js'
import { SEAL_BYTES, sealOf } from '../../records/seal.js'
import { type Found, UNCHANGED } from '../backend.js'
import type { KnownHead } from '../consistency.js'
import type { Connection, SlotCall } from './connection.js'
import type { Keys } from './keys.js'
import { isInteger, readScript, strangeReply } from './script.js'

/**
 * A Lua function of a tag's key, and of the version that the reader has ('' for no such tag).
 * It gives 1 if that still holds, 0 if the tag is gone, or else the version and the head. Nothing
 * comes back if the key is of another type, and an error if this node does not serve the key.
 */
export const LUA_READ_HEAD = `
local function readHead(key, known)
  local version = redis.pcall('HGET', key, 'v')
  if version == known then return 1 end
  if type(version) == 'table' then
    return string.find(version.err, 'WRONGTYPE', 1, true) and {} or version
  end
  local head = redis.call('HGET', key, 'h')
  if version or head then return {version or '', head or ''} end
  return known == '' and 1 or 0
end`

/** Each call's key is a tag, and its argument the version that the reader has. */
const READ_HEADS = readScript(`${LUA_READ_HEAD}
local replies, same = {}, true
for i, key in ipairs(KEYS) do
  local reply = readHead(key, ARGV[i])
  if type(reply) == 'table' and reply.err then return reply end
  replies[i] = reply
  same = same and reply == 1
end
return same and 1 or replies`)

/** As READ_HEADS, but it gives no heads. A warm query waits for nothing else, so it is kept bare. */
const COMPARE_HEADS = readScript(`
for i = 1, #KEYS do
  if (redis.pcall('HGET', KEYS[i], 'v') or '') ~= ARGV[i] then return {} end
end
return 1`)

/** Stands for a head that should be there and is not. Like any damage, it fails its checksum. */
export const LOST_HEAD = new Uint8Array(0)

type Stamp = KnownHead['stamp']
export type Stamps = readonly Stamp[]

export const versionOf = (stamp: Stamp) => (stamp ? `${stamp.generation}:${stamp.checksum}` : '')

/** One server reads all the heads at one instant. A cluster does so on each of its nodes. */
export class HeadReader {
  constructor(
    private readonly connection: Connection,
    private readonly keys: Keys,
  ) {}

  async read(tags: readonly string[], known?: Stamps): Promise<Found> {
    const calls = tags.map((tag, i) => this.callFor(tag, known?.[i]))
    const replies = await this.connection.read(READ_HEADS, calls)
    return tags.map((_, i) => {
      if (replies !== 1 && !isSame(replies[i])) return recordOf(replies[i])
      return known?.[i] ? UNCHANGED : undefined
    })
  }

  /** Resolves to 1 if every tag still has its known stamp or, for want of one, does not exist. */
  compare(heads: readonly KnownHead[]): Promise<unknown[] | 1> {
    const { connection, keys } = this
    if (connection.isCluster) {
      const calls = heads.map(({ tag, stamp }) => this.callFor(tag, stamp))
      return connection.read(COMPARE_HEADS, calls)
    }
    return connection.readInOneSlot(COMPARE_HEADS, {
      keys: heads.map(({ tag }) => keys.tag(tag)),
      args: heads.map(({ stamp }) => versionOf(stamp)),
    })
  }

  private callFor(tag: string, known: Stamp): SlotCall {
    const group = this.keys.groupOf(tag)
    return { slot: group.slot, keys: [this.keys.tag(tag, group)], args: [versionOf(known)] }
  }
}

/** The head in a reply of `readHead` other than 1. */
export function recordOf(reply: unknown): Uint8Array | undefined {
  if (isInteger(reply, 0)) return undefined
  if (!Array.isArray(reply)) throw strangeReply()
  const [version, head] = reply as Buffer[]
  if (!head || head.length < SEAL_BYTES) return LOST_HEAD
  // Under a wrong version, a head could never be replaced.
  const stamp = { generation: generationOf(head), checksum: sealOf(head) }
  // A copy, since a reply may be a view of all that the socket delivered with it.
  return String(version) === versionOf(stamp) ? new Uint8Array(head) : LOST_HEAD
}

/** Whether a script's reply says that what the reader has still holds. */
export const isSame = (reply: unknown) => isInteger(reply, 1)
