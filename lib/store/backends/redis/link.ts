// The clients that a store sends its requests through. A request is repeated through lost
// connections, failovers and moving slots until the time-out, so it must be safe to repeat. The
// errors of ioredis become ours here.
import type { Redis } from 'ioredis'
import { IdSetError } from '../../../errors.js'
import { backOff } from '../../back-off.js'
import {
  duplicate,
  isCluster,
  isUnsuitable,
  loadIoredis,
  mayChangeDatabase,
  newClient,
  newCluster,
  selectedDatabase,
  tieTo,
  watch,
} from './clients.js'
import { Deadlines } from './deadlines.js'
import type { Address, Client, Settings } from './settings.js'

/** Replies that say "not here" or "not now". */
const TRANSIENT_REPLY =
  /^(MOVED|ASK|TRYAGAIN|CLUSTERDOWN|LOADING|BUSY|MASTERDOWN|UNBLOCKED)\b|\bREADONLY\b|non local key/

export class Link {
  private client!: Client
  /** WAIT blocks its connection, so it gets one that neither reads nor the application use. */
  protected waitingClient: Client | undefined = undefined
  /** How messages refer to the server. */
  protected name = 'Redis'
  private readonly owned: Client[] = []
  private readonly deadlines: Deadlines
  /** The database at the time of opening; undefined on a cluster. */
  private database: number | undefined = undefined
  /** Why the last attempt to connect failed, which ioredis does not tell the waiting commands. */
  private connectionError: { error: Error; time: number } | undefined = undefined
  /** The main client is a duplicate that works only while the application's client does. */
  private isTied = false
  private closed = false

  constructor(protected readonly settings: Settings) {
    this.deadlines = new Deadlines(settings.timeout)
  }

  get isCluster(): boolean {
    return this.client.isCluster
  }

  /** What an application's client puts before every key. */
  get keyPrefix(): string {
    return String(this.client.options.keyPrefix ?? '')
  }

  get waitsForReplicas(): boolean {
    return this.waitingClient !== undefined
  }

  close(): void {
    this.closed = true
    for (const client of this.owned.splice(0)) client.disconnect()
  }

  /** Commands that `send` issues together travel together. It runs again after a transient failure. */
  request<T>(doing: string, send: (client: Client) => Promise<T>): Promise<T> {
    return this.repeat(doing, undefined, send)
  }

  /** Connections to the single servers. */
  nodes(role: 'master' | 'all'): Redis[] {
    return isCluster(this.client) ? this.client.nodes(role) : [this.client]
  }

  /** Connects, and resolves to a server's INFO. */
  protected async establish(writes: boolean): Promise<string> {
    const { server, replicas } = this.settings
    const info = await ('address' in server
      ? this.dial(server.address)
      : this.borrow(server.client))
    if (writes && replicas > 0) {
      this.waitingClient = await this.own(duplicate(this.client, '', this.database))
    }
    return info
  }

  /** Connects to what a URL names, and resolves to that server's INFO. */
  private async dial(address: Address): Promise<string> {
    const { timeout } = this.settings
    const library = await loadIoredis()
    this.name = `Redis at ${address.host}:${address.port}`
    const seed = await this.own(newClient(library, address, timeout))
    this.client = seed
    const info = await this.request('connect to', (client) => client.info())
    if (!isClusterNode(info)) return info
    // ioredis falls back to database 0 on any node that refuses another, and nodes come and go.
    if (address.db !== 0) {
      throw new IdSetError(
        'INVALID_ARGUMENT',
        "A cluster's URL cannot name a database; leave it out, and keep stores apart with the " +
          'option name',
      )
    }
    this.name = `the Redis cluster of ${address.host}:${address.port}`
    this.client = await this.own(newCluster(library, address, timeout))
    seed.disconnect()
    return info
  }

  /** Takes the application's client, or a duplicate of it, and resolves to a server's INFO. */
  private async borrow(lent: Client): Promise<string> {
    this.client = lent
    const info = await this.request('connect to', async (client) => {
      const answer = await client.info()
      // While it connects, a client answers INFO before it knows its database.
      if (client.status !== 'ready') await client.ping()
      return answer
    })
    if (!lent.isCluster && isClusterNode(info)) {
      throw new IdSetError(
        'INVALID_ARGUMENT',
        'The client is connected to one node of a cluster; pass an ioredis Cluster, or the URL',
      )
    }
    this.database = selectedDatabase(lent)
    if (isUnsuitable(lent)) {
      this.client = await this.own(duplicate(lent, this.keyPrefix, this.database))
    } else if (mayChangeDatabase(lent)) {
      const copy = duplicate(lent, this.keyPrefix, this.database) as Redis
      tieTo(copy, lent)
      this.isTied = true
      this.client = await this.own(copy)
    }
    return info
  }

  /** Connects a client that the store must close. */
  private own<Made extends Client>(client: Made): Promise<Made> {
    this.adopt(client)
    return new Promise((resolve, reject) => {
      const fail = (error: unknown) => reject(this.failure('connect to', error))
      const deadline = this.deadlines.start(() => fail(this.timedOut(undefined)))
      client.once('error', fail)
      client
        .connect()
        .then(() => resolve(client), fail)
        .finally(() => deadline.cancel())
    })
  }

  private adopt(client: Client): void {
    this.owned.push(client)
    watch(client, (error) => {
      this.connectionError = { error, time: performance.now() }
    })
  }

  /** Sends through `special`, or else through the main client, which a failover may replace. */
  protected repeat<T>(
    doing: string,
    special: Client | undefined,
    send: (client: Client) => Promise<T>,
  ): Promise<T> {
    if (this.hasLeftDatabase()) return Promise.reject(this.wrongDatabase())
    const { server } = this.settings
    // A duplicate would still work, but nothing keeps the process alive for its reply.
    if (this.isTied && 'client' in server && server.client.status === 'end') {
      return Promise.reject(this.failure(doing, new Error('Connection is closed.')))
    }
    // The first attempt goes out before anything else is set up, which then costs no time.
    const sent = send(special ?? this.client)
    return new Promise((resolve, reject) => {
      let lastError: Error | undefined
      const deadline = this.deadlines.start(() => {
        this.reconnect(special ?? this.client)
        reject(this.failure(doing, this.timedOut(lastError)))
      })
      const succeed = (value: T) => {
        deadline.cancel()
        resolve(value)
      }
      const awaitReply = (reply: Promise<T>, attempt: number) => {
        const client = special ?? this.client
        reply.then(succeed, async (error: Error) => {
          if (!isTransient(error) || client.status === 'end' || this.closed) {
            deadline.cancel()
            return reject(this.failure(doing, error))
          }
          lastError = error
          if (/\bREADONLY\b/.test(error.message)) this.leaveReplica(client)
          else if (client.isCluster) this.reconnect(client)
          await backOff(attempt + 3)
          if (deadline.isRunning) awaitReply(send(special ?? this.client), attempt + 1)
        })
      }
      awaitReply(sent, 1)
    })
  }

  /** After a failover, a new connection to the same address may lead to the new primary. */
  private leaveReplica(client: Client): void {
    if (client.isCluster || this.owned.includes(client)) this.reconnect(client)
    else if (client === this.client) {
      // The application's connection is not ours to drop.
      this.client = duplicate(client, this.keyPrefix, this.database)
      this.adopt(this.client)
    }
  }

  private reconnect(client: Client): void {
    if (isCluster(client)) {
      if (client.status === 'ready') client.refreshSlotsCache()
    } else if (this.owned.includes(client) && /^(connect|ready)$/.test(client.status)) {
      client.disconnect(true)
    }
  }

  private hasLeftDatabase(): boolean {
    const { database } = this
    return database !== undefined && (selectedDatabase(this.client) ?? database) !== database
  }

  private wrongDatabase(): IdSetError {
    return new IdSetError(
      'INVALID_ARGUMENT',
      `The store is in database ${this.database}, and its client has since selected another; ` +
        'give the store a client of its own',
    )
  }

  private timedOut(lastError: Error | undefined): Error {
    const { error, time = -Infinity } = this.connectionError ?? {}
    const isRecent = performance.now() - time <= this.settings.timeout
    const cause = isRecent && lastError?.name !== 'ReplyError' ? error : lastError
    const detail = cause ? ` (${withoutScript(cause.message)})` : ''
    return new Error(`no answer within ${this.settings.timeout} ms${detail}`)
  }

  /** The error of ioredis is not kept as the cause: it holds the command, which may be AUTH. */
  private failure(doing: string, error: unknown): IdSetError {
    if (error instanceof IdSetError) return error
    const { message, code } = error as Error & { code?: string }
    const damaged = /\bWRONGTYPE\b/.test(message)
    const cause = withoutScript(message) || code
    return new IdSetError(damaged ? 'CORRUPT' : 'IO', `Cannot ${doing} ${this.name}: ${cause}`)
  }
}

const isClusterNode = (info: string) => info.includes('cluster_enabled:1')

const withoutScript = (message: string) => message.replace(/ script: .*/s, '')

/** Whatever is not the server's own answer is trouble with the connection, and may pass. */
export function isTransient(error: Error): boolean {
  if (error instanceof IdSetError) return false
  return error.name !== 'ReplyError' || TRANSIENT_REPLY.test(error.message)
}
