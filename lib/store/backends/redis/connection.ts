// Gets scripts to the nodes that hold their keys: a read in one command to each node, and a write
// with a wait for replicas if that was asked for. It knows nothing of what the keys hold.
import type { Cluster, Redis } from 'ioredis'
import { IdSetError } from '../../../errors.js'
import { isCluster, primaryOf } from './clients.js'
import { isTransient, Link } from './link.js'
import {
  type Argument,
  type Call,
  isInteger,
  type Key,
  type ReadScript,
  type RoleCheck,
  type Script,
  strangeReply,
} from './script.js'
import type { Client } from './settings.js'

/** A call, and the cluster slot of its keys. */
export interface SlotCall extends Call {
  readonly slot: number
}

/** A failed write of more bytes than this may have been refused for its length. */
const LONG_WRITE_BYTES = 1024 * 1024

export class Connection extends Link {
  private roleCheck: RoleCheck = 'probe'

  async open(writes: boolean): Promise<void> {
    const info = await this.establish(writes)
    if (!this.isCluster && info.includes('role:slave')) this.roleCheck = 'none'
    else if (Number(/^redis_version:(\d+)/m.exec(info)?.[1]) >= 7) this.roleCheck = 'flag'
  }

  /**
   * A reply for each call, or 1 if every reply is 1. It takes one command on each primary
   * concerned, all at the same time. A single server answers all the calls at one instant.
   */
  read(script: ReadScript, calls: readonly SlotCall[]): Promise<unknown[] | 1> {
    if (!this.isCluster) return this.readInOneSlot(script, joined(calls))
    return this.request('read from', (client) =>
      this.readFromNodes(client as Cluster, script, calls),
    )
  }

  readInOneSlot(script: ReadScript, call: Call): Promise<unknown[] | 1> {
    return this.repeat('read from', undefined, (client) => this.readFrom(client, script, call))
  }

  /** Runs a script that writes, once for each call, and waits for the replicas that were asked for. */
  async write(script: Script, calls: readonly SlotCall[]): Promise<unknown[]> {
    const { waitingClient } = this
    const replies: unknown[] = new Array(calls.length)
    const unanswered = new Set(calls.keys())
    const note = (position: number, reply: unknown) => {
      replies[position] = reply
      unanswered.delete(position)
    }
    const sendEach = (client: Client) =>
      Array.from(unanswered, async (at) => note(at, await script.run(client, calls[at])))
    const sendAndWait = (client: Client) =>
      Array.from(byPrimary(client, calls, unanswered), async ([node, positions]) => {
        if (!node) throw new Error('no primary is known for a slot')
        const batch = positions.map((at) => calls[at])
        const answers = await this.replicate(node, script, batch)
        for (const [i, at] of positions.entries()) note(at, answers[i])
      })
    const send = waitingClient ? sendAndWait : sendEach
    await this.repeat('write to', waitingClient, (client) => allSettledOrThrow(send(client))).catch(
      (error) => {
        throw withLength(
          error,
          Array.from(unanswered, (at) => calls[at]),
        )
      },
    )
    // The store was opened on a replica, and has found a primary since.
    if (this.roleCheck === 'none') this.roleCheck = 'probe'
    return replies
  }

  private readFrom(client: Client, script: ReadScript, call: Call): Promise<unknown[] | 1> {
    return script[this.roleCheck].run(client, call).then(repliesOf, (error: Error) => {
      // A primary with a failing disk or too few replicas refuses a script that might write.
      if (this.roleCheck !== 'flag' || isTransient(error)) throw error
      return script.probe.run(client, call).then(repliesOf)
    })
  }

  private async readFromNodes(cluster: Cluster, script: ReadScript, calls: readonly SlotCall[]) {
    const replies: unknown[] = new Array(calls.length).fill(1)
    const note = (positions: number[], answers: unknown[] | 1) => {
      if (answers !== 1) for (const [i, at] of positions.entries()) replies[at] = answers[i]
    }
    const readEach = (positions: number[]) =>
      Promise.all(
        positions.map(async (at) => note([at], await this.readFrom(cluster, script, calls[at]))),
      )
    await Promise.all(
      Array.from(byPrimary(cluster, calls, calls.keys()), async ([node, positions]) => {
        if (!node || positions.length === 1) return readEach(positions)
        const call = joined(positions.map((at) => calls[at]))
        try {
          note(
            positions,
            repliesOf(await script[this.roleCheck].runAcrossSlots(node, call, this.keyPrefix)),
          )
        } catch {
          // A slot has moved or is moving, or the node is gone. The Cluster can follow single calls.
          await readEach(positions)
        }
      }),
    )
    return replies.every((reply) => reply === 1) ? 1 : replies
  }

  /**
   * Straight to one node: a Cluster would redirect a script and leave the WAIT behind, where it
   * would vouch for nothing.
   */
  private async replicate(node: Redis, script: Script, calls: readonly Call[]): Promise<unknown[]> {
    const { replicas, timeout } = this.settings
    const pipeline = node.pipeline()
    for (const call of calls) pipeline.callBuffer('eval', script.evalWords(call, this.keyPrefix))
    const results = await pipeline.wait(replicas, Math.ceil(timeout / 2)).exec()
    const replies = (results ?? []).map(([error, reply]) => {
      if (error) throw error
      return reply
    })
    const reached = Number(replies.pop())
    if (reached >= replicas) return replies
    throw new IdSetError(
      'IO',
      `A write to ${this.name} reached ${reached} of ${replicas} replicas in time; ` +
        'the primary has it, but a failover may lose it',
    )
  }
}

function repliesOf(reply: unknown): unknown[] | 1 {
  if (Array.isArray(reply)) return reply
  if (isInteger(reply, 1)) return 1
  throw strangeReply()
}

/** A server that finds a command too long may just hang up, so the error must name that cause. */
function withLength(error: IdSetError, calls: readonly Call[]): IdSetError {
  const lengthOf = (word: Argument) => (typeof word === 'number' ? 0 : word.length)
  const lengths = calls.map(({ args }) =>
    args.reduce<number>((sum, word) => sum + lengthOf(word), 0),
  )
  const bytes = Math.max(...lengths)
  if (error.code !== 'IO' || bytes <= LONG_WRITE_BYTES) return error
  return new IdSetError(
    'IO',
    `${error.message}. The write is one command of ${(bytes / 2 ** 20).toFixed(1)} MiB; if that is ` +
      'too long for the server, write less in each call, or use load or putAll',
  )
}

function joined(calls: readonly Call[]): Call {
  const keys: Key[] = []
  const args: Argument[] = []
  for (const call of calls) {
    for (const key of call.keys) keys.push(key)
    for (const argument of call.args) args.push(argument)
  }
  return { keys, args }
}

/** The positions of the calls, by the primary that serves them; undefined if none is known. */
export function byPrimary(
  client: Client,
  calls: readonly { slot: number }[],
  positions: Iterable<number>,
) {
  const nodes = new Map<Redis | undefined, number[]>()
  if (!isCluster(client)) return nodes.set(client, [...positions])
  const byAddress = new Map<string | undefined, Redis | undefined>()
  for (const at of positions) {
    const { slot } = calls[at]
    const address = client.slots[slot]?.[0]
    if (!byAddress.has(address)) byAddress.set(address, primaryOf(client, slot))
    const node = byAddress.get(address)
    if (!nodes.get(node)?.push(at)) nodes.set(node, [at])
  }
  return nodes
}

/** Unlike `Promise.all`, it leaves nothing running when it rejects. */
async function allSettledOrThrow(work: Promise<void>[]): Promise<void> {
  if (work.length === 1) return work[0]
  for (const result of await Promise.allSettled(work)) {
    if (result.status === 'rejected') throw result.reason
  }
}
