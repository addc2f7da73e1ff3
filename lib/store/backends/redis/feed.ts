// The change feed of a store in version 2 or later, which tells a reader what others have committed.
//
// Each group counts its commits, and keeps a sorted set of the names that they changed, scored by
// the latest commit to change each. A reader remembers its position in every group, and one script
// on each node gives it the heads that have changed since. The count lies in the group's *gate*, the
// key in which a writer of version 1 looks for its turn to commit. Such a writer would not note its
// commits in the feed, and now finds that it is never its turn.
//
// A position is lost when the feed has dropped names that the reader has not seen, when the store's
// version changes, or after a failover (see history.ts).
import { STORE_VERSION } from '../../records/manifest.js'
import { decodeTag } from '../../records/tag-bytes.js'
import type { ForeignChange, Replica } from '../backend.js'
import type { Connection } from './connection.js'
import { type HeadReader, isSame, LUA_READ_HEAD, recordOf } from './heads.js'
import { History } from './history.js'
import { FIRST_GROUP, type Group, type Keys } from './keys.js'
import { isInteger, randomName, readScript, Script, strangeReply } from './script.js'

/** Heads past this many bytes in one reply are only named, and then read a page at a time. */
const REPLY_BYTES = 2 * 1024 * 1024
const PAGE_HEADS = 256
const MOST_ROUNDS = 3
/** A store without a feed is not asked for one again for this long. */
const ABSENCE_MS = 1000
/** After this many polls in a row that brought nothing, the next is expected to bring nothing. */
const QUIET_POLLS = 8

/** The first version that has a feed. */
export const FEED_VERSION = 2

/**
 * Lua functions that read a gate, take it apart, and write one. A gate with no feed gives version 1.
 *
 * After version 2 the gate's key holds only `CLOSED`, and its state lies in a key beside it. No other
 * value shuts out release 1.1 in all its roles: in version 1 it takes any text after a colon for a turn
 * at some other tag, in version 2 it commits through any gate that it can parse, and when it upgrades
 * it replaces a gate that starts otherwise.
 */
export const LUA_GATE = `
local CLOSED = 'v2:'
local function followGate(key, value)
  if value == CLOSED then return redis.call('GET', key .. '-state') end
  return value
end
local function parseGate(gate)
  local feed, commits, floor, later = string.match(gate or '', '^v2:(%x+):(%d+):(%d+):?(%d*)$')
  if not feed then return 1 end
  return tonumber(later) or 2, feed, tonumber(commits), tonumber(floor)
end
local function writeGate(key, version, feed, commits, floor)
  local state = string.format('v2:%s:%d:%d', feed, commits, floor)
  if version == 2 then return redis.call('SET', key, state) end
  redis.call('MSET', key, CLOSED, key .. '-state', state .. ':' .. version)
end`

const versionOfGate = (gate: string) => Number(gate.split(':')[4] ?? FEED_VERSION)

/**
 * KEYS: a group's gate and its changes. ARGV: a name for a new feed, and the version. It writes even
 * if nothing changes, so that a WAIT after it covers the gate.
 */
const UPGRADE = new Script(`${LUA_GATE}
local version, feed, commits, floor = parseGate(followGate(KEYS[1], redis.call('GET', KEYS[1])))
version = math.max(version, tonumber(ARGV[2]))
writeGate(KEYS[1], version, feed or ARGV[1], commits or 0, floor or 0)
if not feed then redis.call('DEL', KEYS[2]) end`)

/**
 * Each call's key is a group's gate, and its argument the reader's position, which is the gate as
 * it last saw it. The reply is 1 if that
 * is the latest, 0 if there is no feed, the latest position alone if the reader's is lost, and else
 * an array of the latest position and then each changed name with its head, or 1 in place of that.
 * The other keys are not declared, or the script would wait for a slot that is moving.
 */
const POLL = readScript(`${LUA_READ_HEAD}${LUA_GATE}
local room = ${REPLY_BYTES}

local function poll(gateKey, known)
  local position = followGate(gateKey, redis.call('GET', gateKey))
  if position == known and known ~= '' then return 1 end
  local version, feed, commits, floor = parseGate(position)
  if not feed then return 0 end
  local knownVersion, knownFeed, seen = parseGate(known)
  if knownVersion ~= version or knownFeed ~= feed then return position end
  if seen < floor or seen > commits then return position end
  local stem = string.sub(gateKey, 1, -#'turn' - 1)
  local names = redis.pcall('ZRANGEBYSCORE', stem .. 'changes', string.format('(%d', seen), '+inf')
  if names.err or #names == 0 then return position end
  local reply = {position}
  for _, name in ipairs(names) do
    local head = room > 0 and readHead(stem .. 't:' .. name, '?') or 1
    if type(head) == 'table' then
      room = room - #(head[2] or '')
      if head.err then head = 1 end
    end
    reply[#reply + 1] = name
    reply[#reply + 1] = head
  end
  return reply
end

local replies, same = {}, true
for i, key in ipairs(KEYS) do
  replies[i] = poll(key, ARGV[i])
  same = same and replies[i] == 1
end
return same and 1 or replies`)

const hasNoFeed = (reply: unknown) => isInteger(reply, 0)

export class Feed {
  /** By group. Set while the replica follows the feed. */
  private positions: string[] | undefined = undefined
  private running: Promise<boolean> | undefined = undefined
  private next: Promise<boolean> | undefined = undefined
  private lastAbsence = -Infinity
  private quietPolls = 0
  private readonly history: History
  /** The positions belong to a history that the server has left. */
  private hasFailedOver = false
  /** The latest version that a followed group has shown. */
  version: number = STORE_VERSION
  /** Rises whenever the replica is told of a change. */
  notices = 0
  replica!: Replica

  constructor(
    private readonly connection: Connection,
    private readonly keys: Keys,
    private readonly headReader: HeadReader,
  ) {
    this.history = new History(connection, keys.groups)
  }

  get isFollowed(): boolean {
    return this.positions !== undefined
  }

  get isQuiet(): boolean {
    return this.isFollowed && this.quietPolls >= QUIET_POLLS
  }

  get mayExist(): boolean {
    return performance.now() - this.lastAbsence > ABSENCE_MS
  }

  /** Takes every group to at least this version, which shuts out writers of earlier ones. */
  async upgrade(version: number): Promise<void> {
    const args = [randomName(), version]
    const calls = this.keys.groups.map(({ slot, gate, changes }) => ({
      slot,
      keys: [gate, changes],
      args,
    }))
    await this.connection.write(UPGRADE, calls)
  }

  /** The version of each group. */
  async versions(): Promise<number[]> {
    const replies = await this.poll(this.keys.groups, undefined)
    if (replies === 1) throw strangeReply()
    return replies.map((reply) => (hasNoFeed(reply) ? STORE_VERSION : versionOfGate(String(reply))))
  }

  /**
   * Tells the replica of all that was committed before this call. Resolves to false if the store
   * has no feed. Calls that arrive during one poll share the next.
   */
  catchUp(): Promise<boolean> {
    if (this.next) return this.next
    if (!this.running) return this.start()
    const start = () => {
      this.next = undefined
      return this.start()
    }
    this.next = this.running.then(start, start)
    return this.next
  }

  private start(): Promise<boolean> {
    this.running = this.follow().finally(() => {
      this.running = undefined
    })
    return this.running
  }

  private async follow(): Promise<boolean> {
    const { groups } = this.keys
    // A store that was made on a cluster and moved to one server commits through one group only.
    if (groups.length > 1 && !this.connection.isCluster) return this.stop()
    if (!this.positions && groups.length > 1) {
      const [first] = (await this.poll([groups[FIRST_GROUP]], undefined)) as unknown[]
      if (hasNoFeed(first)) return this.stop()
    }
    for (let round = 1; round <= MOST_ROUNDS; round++) {
      const replies = await this.pollWithinHistory()
      this.quietPolls = replies === 1 ? this.quietPolls + 1 : 0
      if (replies === 1) return true
      if (replies.some(hasNoFeed)) return this.stop()
      // Heads that were read after the poll may be newer than the others, which takes another round.
      if (await this.apply(replies)) return true
    }
    this.replica.forgetAll()
    return true
  }

  /** Polls every group. After a failover it starts anew, as if it had lost its positions. */
  private async pollWithinHistory(): Promise<unknown[] | 1> {
    const polled = this.poll(this.keys.groups, this.positions)
    // A look that is due travels with the poll. The one after it is for a new connection.
    const [replies] = await Promise.all([polled, this.history.isDue && this.noticeFailover()])
    await this.noticeFailover()
    return this.hasFailedOver ? this.poll(this.keys.groups, undefined) : replies
  }

  private async noticeFailover(): Promise<void> {
    if (await this.history.hasChanged()) this.hasFailedOver = true
  }

  private poll(groups: readonly Group[], positions: string[] | undefined): Promise<unknown[] | 1> {
    const calls = groups.map(({ number, slot, gate }) => ({
      slot,
      keys: [gate],
      args: [positions?.[number] ?? ''],
    }))
    return this.connection.read(POLL, calls)
  }

  /** Resolves to whether the replies had all the heads in them. */
  private async apply(replies: readonly unknown[]): Promise<boolean> {
    const positions = replies.map((reply, group) =>
      isSame(reply)
        ? (this.positions as string[])[group]
        : String(Array.isArray(reply) ? reply[0] : reply),
    )
    this.notices++
    if (replies.some(Buffer.isBuffer)) {
      this.replica.forgetAll()
      this.positions = positions
      this.version = Math.max(...positions.map(versionOfGate))
      this.hasFailedOver = false
      return true
    }
    if (!replies.every((reply) => isSame(reply) || Array.isArray(reply))) throw strangeReply()
    const changes: ForeignChange[] = []
    const unsent: string[] = []
    for (const reply of replies.filter(Array.isArray)) {
      for (let at = 1; at < reply.length; at += 2) {
        const tag = decodeTag(reply[at])
        if (isSame(reply[at + 1])) unsent.push(tag)
        else changes.push({ tag, record: recordOf(reply[at + 1]), drops: [] })
      }
    }
    await this.replica.noteChanges(changes)
    for (let at = 0; at < unsent.length; at += PAGE_HEADS) {
      const tags = unsent.slice(at, at + PAGE_HEADS)
      const records = await this.headReader.read(tags)
      await this.replica.noteChanges(tags.map((tag, i) => ({ tag, record: records[i], drops: [] })))
    }
    this.positions = positions
    return unsent.length === 0
  }

  private stop(): false {
    if (this.positions) this.replica.forgetAll()
    this.positions = undefined
    this.hasFailedOver = false
    this.lastAbsence = performance.now()
    return false
  }
}
