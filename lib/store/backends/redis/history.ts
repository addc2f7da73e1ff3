// Notices failovers. A replica that takes over may lack the last commits and then count others in
// their place, so a position in the change feed means something only within one history of a server.
// A history is named by the server's replication ID. Hosted services keep INFO from scripts, so the
// client asks for it.
import type { Redis } from 'ioredis'
import { byPrimary, type Connection } from './connection.js'
import type { Group } from './keys.js'
import { randomName } from './script.js'

/**
 * A failover nearly always ends the connection, but a proxy may keep it open. So an ID is trusted only
 * for this long, which is less than it takes to find a primary dead and replace it.
 */
const TRUST_MS = 1000

interface Answer {
  readonly id: string
  readonly socket: unknown
  readonly time: number
}

export class History {
  private readonly answers = new WeakMap<Redis, Answer>()
  /** The ID of each primary, with the groups that it serves. */
  private known = ''
  private oldestAnswer = -Infinity

  constructor(
    private readonly connection: Connection,
    private readonly groups: readonly Group[],
  ) {}

  /** Whether `hasChanged` is sure to ask a server. */
  get isDue(): boolean {
    return performance.now() - this.oldestAnswer >= TRUST_MS
  }

  /** Whether any group is in another history than at the last call. Usually it sends nothing. */
  async hasChanged(): Promise<boolean> {
    const answers = await this.connection.request('read from', (client) =>
      Promise.all(
        Array.from(byPrimary(client, this.groups, this.groups.keys()), async ([node, groups]) => {
          if (!node) throw new Error('no primary is known for a slot')
          return { groups, answer: await this.ask(node) }
        }),
      ),
    )
    const before = this.known
    this.known = answers.map(({ groups, answer }) => `${answer.id}:${groups}`).join(' ')
    this.oldestAnswer = Math.min(...answers.map(({ answer }) => answer.time))
    return this.known !== before
  }

  private async ask(node: Redis): Promise<Answer> {
    const last = this.answers.get(node)
    const time = performance.now()
    if (last && last.socket === node.stream && time - last.time < TRUST_MS) return last
    const reported = /^master_replid:(\w+)/m.exec(await node.info('replication'))?.[1]
    // Where a server names no history, each connection counts as a new one.
    const id = reported ?? (last && last.socket === node.stream ? last.id : randomName())
    const answer = { id, socket: node.stream, time }
    this.answers.set(node, answer)
    return answer
  }
}
