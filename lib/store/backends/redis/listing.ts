// Finds a store's tags and records. Each request does a bounded amount of work on the server.
//
// Every group keeps the names of its tags in a sorted set, its index. A listing merges the indexes
// a page at a time. Only `check` and `salvage`, which cannot trust the indexes, use SCAN.
import { compareTags, decodeTag, encodeTag, isReserved } from '../../records/tag-bytes.js'
import type { HeadRecord, PartKey } from '../backend.js'
import type { Instant } from '../consistency.js'
import type { Connection } from './connection.js'
import { type HeadReader, LOST_HEAD, LUA_READ_HEAD, recordOf } from './heads.js'
import { type Group, type Keys, nameArgument } from './keys.js'
import { readScript, Script } from './script.js'

/** Names asked for in one round, over all the groups. */
const ROUND_NAMES = 4096
/** Heads take up to 32 KiB each. */
const PAGE_HEADS = 256
const SCAN_KEYS = 1000

/** Each call's key is an index, and its arguments are the two bounds and the most names to give. */
const READ_NAMES = readScript(`
local pages = {}
for i, key in ipairs(KEYS) do
  pages[i] = redis.call('ZRANGEBYLEX', key, ARGV[3 * i - 2], ARGV[3 * i - 1], 'LIMIT', 0, ARGV[3 * i])
end
return pages`)

/** The server does nothing else while it reads heads at one instant, so it reads only this many. */
const INSTANT_HEADS = 16_384
const INSTANT_BYTES = 32 * 1024 * 1024

/**
 * KEYS: some indexes, and then some tags. ARGV: two bounds for each index. Gives a list of names and
 * their heads for each index, and then a list of the tags' heads; or nothing, if that is too much.
 */
const READ_AT_ONCE = readScript(`${LUA_READ_HEAD}
local indexes = #ARGV / 2
local heads, bytes = ${INSTANT_HEADS} - #KEYS + indexes, ${INSTANT_BYTES}
local function read(key)
  local head = readHead(key, '?')
  if type(head) == 'table' then
    if head.err then error(head) end
    bytes = bytes - #(head[2] or '')
  end
  return head
end

local lists, named = {}, {}
for i = 1, indexes do
  if heads < 0 then return {} end
  lists[i] = redis.call('ZRANGEBYLEX', KEYS[i], ARGV[2 * i - 1], ARGV[2 * i], 'LIMIT', 0, heads + 1)
  heads = heads - #lists[i]
end
if heads < 0 then return {} end
for i, list in ipairs(lists) do
  local stem = string.match(KEYS[i], '^.*:')
  for k, name in ipairs(list) do
    list[k] = {name, read(stem .. 't:' .. name)}
    if bytes < 0 then return {} end
  end
end
for i = indexes + 1, #KEYS do
  named[i - indexes] = read(KEYS[i])
  if bytes < 0 then return {} end
end
lists[indexes + 1] = named
return lists`)

/** KEYS: a tag, its index. ARGV: the tag. Gives 1 if only the key is there, -1 if only the entry. */
const COMPARE_WITH_INDEX = new Script(`
return redis.call('EXISTS', KEYS[1]) - (redis.call('ZSCORE', KEYS[2], ARGV[1]) and 1 or 0)`)

type Index = 'tags' | 'reserved'

/** One group's place in a listing. */
interface GroupCursor {
  readonly group: Group
  /** The last name read from the index. */
  last: string | undefined
  ended: boolean
  /** Read, and not yet given out. */
  readonly names: string[]
}

export class Listing {
  constructor(
    private readonly connection: Connection,
    private readonly keys: Keys,
    private readonly headReader: HeadReader,
  ) {}

  async *heads(prefix: string, from = prefix): AsyncIterable<HeadRecord[]> {
    for (const index of indexesOf(prefix)) yield* this.indexedHeads(prefix, from, index)
  }

  /** See `SharedServer.readAtOnce`. One script can read only a store of one group. */
  async readAtOnce(
    tags: readonly string[],
    prefixes: readonly string[],
  ): Promise<Instant | undefined> {
    const { keys } = this
    if (keys.groups.length > 1 || tags.length > INSTANT_HEADS) return undefined
    const ranges = prefixes.flatMap((prefix) =>
      indexesOf(prefix).map((index) => ({ prefix, index })),
    )
    const lists = (await this.connection.readInOneSlot(READ_AT_ONCE, {
      keys: [
        ...ranges.map(({ index }) => keys.groups[0][index]),
        ...tags.map((tag) => keys.tag(tag)),
      ],
      args: ranges.flatMap(({ prefix }) => boundsOf(prefix)),
    })) as unknown[][]
    if (lists.length === 0) return undefined
    const listed = new Map(prefixes.map((prefix) => [prefix, [] as HeadRecord[]]))
    for (const [i, { prefix }] of ranges.entries()) {
      for (const [name, head] of lists[i] as [Buffer, unknown][]) {
        listed.get(prefix)?.push({ tag: decodeTag(name), record: recordOf(head) ?? LOST_HEAD })
      }
    }
    return {
      listed,
      named: new Map(tags.map((tag, i) => [tag, recordOf(lists[ranges.length][i])])),
    }
  }

  private async *indexedHeads(
    prefix: string,
    from: string,
    index: Index,
  ): AsyncIterable<HeadRecord[]> {
    for await (const names of this.names(prefix, from, index)) {
      for (let at = 0; at < names.length; at += PAGE_HEADS) {
        const tags = names.slice(at, at + PAGE_HEADS)
        const records = await this.headReader.read(tags)
        const page: HeadRecord[] = []
        for (const [i, tag] of tags.entries()) {
          // Most often, a tag with no head was deleted a moment ago.
          const record = records[i] ?? ((await this.keysLessEntries(tag)) < 0 && LOST_HEAD)
          if (record) page.push({ tag, record })
        }
        yield page
      }
    }
  }

  async *parts(): AsyncIterable<PartKey[]> {
    for await (const tags of this.scan()) {
      const fields = await this.connection.request('read from', (client) =>
        Promise.all(tags.map((tag) => client.hkeys(this.keys.tag(tag)))),
      )
      yield tags.flatMap((tag, i) =>
        fields[i].filter((field) => /^\d+$/.test(field)).map((field) => ({ tag, number: +field })),
      )
    }
  }

  /** The tags that have a key and no entry in their index. */
  async *unlisted(): AsyncIterable<string> {
    const { keys } = this
    for await (const tags of this.scan()) {
      const scores = await this.connection.request('read from', (client) =>
        Promise.all(tags.map((tag) => client.zscore(keys.index(tag), nameArgument(tag)))),
      )
      for (const [i, tag] of tags.entries()) {
        if (scores[i] === null && (await this.keysLessEntries(tag)) > 0) yield tag
      }
    }
  }

  private async *names(prefix: string, from: string, index: Index): AsyncIterable<string[]> {
    const { keys } = this
    const count = ROUND_NAMES / keys.groups.length
    const [start, end] = [bound('[', from), boundsOf(prefix)[1]]
    const cursors = keys.groups.map(
      (group): GroupCursor => ({ group, last: undefined, ended: false, names: [] }),
    )
    for (;;) {
      const low = cursors.filter(({ ended, names }) => !ended && names.length < count)
      const calls = low.map(({ group, last }) => ({
        slot: group.slot,
        keys: [group[index]],
        args: [last === undefined ? start : bound('(', last), end, count],
      }))
      const pages = (await this.connection.read(READ_NAMES, calls)) as Buffer[][]
      low.forEach((cursor, i) => {
        cursor.names.push(...pages[i].map(decodeTag))
        cursor.last = cursor.names.at(-1)
        cursor.ended = pages[i].length < count
      })
      // Past the point that every unfinished group has reached, a name may still be missing.
      const [reached] = cursors
        .flatMap(({ ended, last }) => (ended ? [] : (last as string)))
        .sort(compareTags)
      yield cursors.flatMap(({ names }) => takeUpTo(names, reached)).sort(compareTags)
      if (reached === undefined) return
    }
  }

  /** The tags that have keys, whatever the indexes say. It may miss one that is changing node. */
  private async *scan(): AsyncIterable<string[]> {
    const { connection, keys } = this
    const { keyPrefix } = connection
    const pattern = `${keyPrefix.replace(/[\\*?[\]]/g, '\\$&')}${keys.name}:{*}:t:*`
    const prefixBytes = Buffer.byteLength(keyPrefix)
    const seen = new Set<string>()
    for (const node of connection.nodes('master')) {
      let cursor = '0'
      do {
        const [next, found] = await connection.request('read from', () =>
          node.scanBuffer(cursor, 'MATCH', pattern, 'COUNT', SCAN_KEYS, 'TYPE', 'hash'),
        )
        cursor = String(next)
        const tags = found.flatMap((key) => keys.tagOf(key.subarray(prefixBytes)) ?? [])
        yield tags.filter((tag) => !seen.has(tag) && seen.add(tag))
      } while (cursor !== '0')
    }
  }

  /** Positive if the tag has a key and no index entry, negative the other way round. */
  private async keysLessEntries(tag: string): Promise<number> {
    const call = { keys: [this.keys.tag(tag), this.keys.index(tag)], args: [nameArgument(tag)] }
    return Number(
      await this.connection.request('read from', (client) => COMPARE_WITH_INDEX.run(client, call)),
    )
  }
}

/** For ZRANGEBYLEX, where `[` includes the name and `(` leaves it out. */
const bound = (sign: '[' | '(', name: string) => Buffer.concat([Buffer.from(sign), encodeTag(name)])

/** The range of the names that start with a prefix. No name holds the byte 0xff. */
const boundsOf = (prefix: string) => [
  bound('[', prefix),
  Buffer.concat([bound('(', prefix), Buffer.of(0xff)]),
]

/** The empty prefix takes in the reserved names too, which have an index of their own. */
function indexesOf(prefix: string): Index[] {
  if (prefix === '') return ['tags', 'reserved']
  return [isReserved(prefix) ? 'reserved' : 'tags']
}

function takeUpTo(names: string[], last: string | undefined): string[] {
  const beyond = last === undefined ? -1 : names.findIndex((name) => compareTags(name, last) > 0)
  return names.splice(0, beyond < 0 ? names.length : beyond)
}
