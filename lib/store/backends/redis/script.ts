// How a Lua script gets to the server: whole the first time and by its digest from then on, and in
// a command of few words however many keys and arguments it has.
import { IdSetError } from '../../../errors.js'
import { send } from './clients.js'
import type { Client } from './settings.js'

export type Key = string | Buffer
export type Argument = string | number | Buffer

export const bufferOf = (bytes: Uint8Array) =>
  Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)

/** 64 random bits, to name a writer or a feed. */
export const randomName = () => bufferOf(crypto.getRandomValues(new Uint8Array(8))).toString('hex')

/** The keys and arguments of one run of a script. The keys lie in one slot. */
export interface Call {
  readonly keys: readonly Key[]
  readonly args: readonly Argument[]
}

/** Clients whose ACL user may run EVAL, and not EVALSHA. */
const deniedDigests = new WeakSet<Client>()

/** The text of a script, and what is known of which servers have it. */
class Source {
  private digest = ''
  /** The clients that have sent it whole, so that their server probably has it. */
  private readonly senders = new WeakSet<Client>()

  constructor(readonly text: string) {}

  run(client: Client, { keys, args }: Call): Promise<unknown> {
    const words: Argument[] = [this.digest, String(keys.length)]
    for (const key of keys) words.push(key)
    for (const argument of args) words.push(argument)
    if (!this.senders.has(client) || deniedDigests.has(client)) return this.runWhole(client, words)
    return send(client, 'evalsha', words).catch((error: Error) => {
      if (/^NOPERM.*evalsha/i.test(error.message)) deniedDigests.add(client)
      // A server that has restarted or taken over has no scripts cached.
      else if (!error.message.startsWith('NOSCRIPT')) throw error
      return this.runWhole(client, words)
    })
  }

  private async runWhole(client: Client, [, ...words]: Argument[]): Promise<unknown> {
    const reply = await client.callBuffer('eval', [this.text, ...words])
    this.digest ||= Buffer.from(
      await crypto.subtle.digest('SHA-1', Buffer.from(this.text)),
    ).toString('hex')
    this.senders.add(client)
    return reply
  }
}

/** A call with more keys and arguments is packed. Some hosted servers refuse 4,000 in a command. */
export const MOST_WORDS = 2000
/** Packed words are cut into arguments of about this size, since servers limit that too. */
const PACK_BYTES = 512 * 1024
const LENGTH_BYTES = 4

/** Lua that restores KEYS and ARGV from what `packed` gives. */
const UNPACK = `
local packs, KEYS, ARGV = ARGV, {}, {}
do
  local keyCount, count = tonumber(packs[1]), 0
  for p = 2, #packs do
    local at, word = 1
    while at <= #packs[p] do
      word, at = struct.unpack('<I${LENGTH_BYTES}c0', packs[p], at)
      count = count + 1
      if count <= keyCount then KEYS[count] = word else ARGV[count - keyCount] = word end
    end
  end
end`

/** The number of keys, and then all the keys and arguments, each after its length. */
function packed({ keys, args }: Call, keyPrefix: string): Argument[] {
  const words = [...prefixed(keys, keyPrefix), ...args].map((word) =>
    typeof word === 'number' ? String(word) : word,
  )
  const packs: Argument[] = [keys.length]
  for (let from = 0, end = 0; from < words.length; from = end) {
    let bytes = 0
    while (end < words.length && bytes < PACK_BYTES) {
      bytes += LENGTH_BYTES + Buffer.byteLength(words[end++])
    }
    const pack = Buffer.allocUnsafe(bytes)
    let at = 0
    for (const word of words.slice(from, end)) {
      const start = at + LENGTH_BYTES
      const length = typeof word === 'string' ? pack.write(word, start) : word.copy(pack, start)
      at = pack.writeUInt32LE(length, at) + length
    }
    packs.push(pack)
  }
  return packs
}

/** The keys as the server sees them, for where no client puts its `keyPrefix` before them. */
function prefixed(keys: readonly Key[], keyPrefix: string): readonly Key[] {
  if (keyPrefix === '') return keys
  return keys.map((key) =>
    typeof key === 'string' ? keyPrefix + key : Buffer.concat([Buffer.from(keyPrefix), key]),
  )
}

/** A Lua script. Strings in its reply are Buffers. */
export class Script {
  private readonly plain: Source
  private readonly unpacking: Source

  /** `shebang` is the first line, which declares the script's flags. */
  constructor(body: string, shebang = '') {
    this.plain = new Source(shebang + body)
    this.unpacking = new Source(`${shebang}${UNPACK}\n${body}`)
  }

  run(client: Client, call: Call): Promise<unknown> {
    const [source, sent] = this.fit(call, String(client.options.keyPrefix ?? ''))
    return source.run(client, sent)
  }

  /**
   * A cluster accepts declared keys only from one slot, but lets a script read any key that the node
   * serves. So this declares none, and fails if the node does not serve one.
   */
  runAcrossSlots(node: Client, call: Call, keyPrefix: string): Promise<unknown> {
    return this.unpacking.run(node, { keys: [], args: packed(call, keyPrefix) })
  }

  /** The arguments of an EVAL, for a client that has no `keyPrefix` of its own. */
  evalWords(call: Call, keyPrefix: string): Argument[] {
    const [{ text }, { keys, args }] = this.fit(call, keyPrefix)
    return [text, keys.length, ...prefixed(keys, keyPrefix), ...args]
  }

  /** A packed call still declares its first keys, which take it to the right node. */
  private fit(call: Call, keyPrefix: string): [Source, Call] {
    if (call.keys.length + call.args.length <= MOST_WORDS) return [this.plain, call]
    const keys = call.keys.slice(0, MOST_WORDS / 2)
    return [this.unpacking, { keys, args: packed(call, keyPrefix) }]
  }
}

/**
 * How a read makes sure that it runs on a primary. A server that a failover has demoted goes on
 * answering reads, with old data, and keeps its connections open.
 *
 * - `flag`: the script declares that it may write, so a replica refuses it. This costs nothing, but
 *   needs Redis 7, and is also refused by a primary that cannot write just now.
 * - `probe`: the script tries a write that changes nothing, and sees whether a replica refused it.
 * - `none`: for a store that was opened on a replica.
 */
export type RoleCheck = 'flag' | 'probe' | 'none'

/** No hash of ours has a field with the empty name. */
const PROBE = `
if KEYS[1] then
  local refusal = redis.pcall('HDEL', KEYS[1], '')
  if type(refusal) == 'table' and string.find(refusal.err, 'READONLY', 1, true) then
    return redis.error_reply('READONLY The server has become a replica')
  end
end`

/**
 * A script that only reads, in a form for each role check. It gets the keys and the arguments of
 * many calls joined, and returns an array of replies, or 1 if every reply is 1.
 */
export type ReadScript = Readonly<Record<RoleCheck, Script>>

export const readScript = (body: string): ReadScript => ({
  flag: new Script(body, '#!lua flags=allow-oom,allow-cross-slot-keys\n'),
  probe: new Script(PROBE + body),
  none: new Script(body),
})

/** Whether a reply is this integer. A client with `stringNumbers` gives integers as text. */
export const isInteger = (reply: unknown, value: number) =>
  reply === value || reply === String(value)

/** For a reply that no script of ours gives. It must not be taken for "there is no such record". */
export const strangeReply = () =>
  new IdSetError('IO', 'Cannot read from Redis: its reply is not of the expected form')
