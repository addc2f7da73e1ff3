// Makes the ioredis clients that a store needs and the application has not passed in. All that
// depends on the options and habits of ioredis, rather than on the server, is here.
import type { Cluster, Redis } from 'ioredis'
import { IdSetError } from '../../../errors.js'
import type { Address, Client } from './settings.js'

export type Library = typeof import('ioredis')

export const isCluster = (client: Client): client is Cluster => client.isCluster

export async function loadIoredis(): Promise<Library> {
  try {
    // The package is CommonJS, and only its default export is sure to carry the classes.
    return (await import('ioredis')).default as unknown as Library
  } catch (error) {
    throw new IdSetError(
      'IO',
      'A store on Redis needs the package ioredis, which could not be loaded: npm install ioredis',
      { cause: error },
    )
  }
}

/** For the store's own connections to a single server. */
const RECONNECTING = {
  lazyConnect: true,
  enableOfflineQueue: true,
  // Holds commands back until the reply to SELECT has come; see `watch`.
  enableReadyCheck: true,
  disconnectTimeout: 100,
  retryStrategy: (attempt: number) => Math.min(25 * attempt, 500),
  // We retry, and only until the time-out: ioredis would send a write long after it had failed.
  maxRetriesPerRequest: 0,
}

/** For the clients made from a URL. An application's client may come from another copy of ioredis. */
const commandClasses = new WeakMap<Client, Library['Command']>()

export function newClient({ Redis, Command }: Library, address: Address, timeout: number): Redis {
  const { isTls, ...rest } = address
  const tls = isTls ? tlsFor(address.host) : undefined
  const client = new Redis({ ...rest, tls, ...RECONNECTING, connectTimeout: timeout })
  commandClasses.set(client, Command)
  return client
}

export function newCluster({ Cluster }: Library, address: Address, timeout: number): Cluster {
  const { host, port, username, password, isTls } = address
  const cluster = new Cluster([{ host, port }], {
    redisOptions: {
      username,
      password,
      tls: isTls ? {} : undefined,
      connectTimeout: timeout,
      // Gives up a socket to a node that has frozen or vanished.
      socketTimeout: timeout,
      disconnectTimeout: 100,
    },
    lazyConnect: true,
    slotsRefreshTimeout: Math.ceil(timeout / 4),
    enableReadyCheck: false,
    enableOfflineQueue: false,
    retryDelayOnFailover: 0,
    retryDelayOnClusterDown: 0,
    retryDelayOnTryAgain: 10,
    // Certificates name hosts, so hosts must not be replaced by their addresses.
    dnsLookup: (name, found) => found(null, name),
  })
  // A Cluster announces each node before it connects to it.
  return cluster.on('+node', ({ options }: Redis) => {
    if (isTls) options.tls = tlsFor(options.host ?? host)
  })
}

/** Node names the host in its TLS greeting only if told to, and an IP address may not be named. */
function tlsFor(host: string): { servername?: string } {
  return /:|^[\d.]+$/.test(host) ? {} : { servername: host.replace(/\.$/, '') }
}

/**
 * A replica may lack a write that has resolved, and the automatic pipelining of ioredis 5 garbles
 * scripts.
 */
export function isUnsuitable(client: Client): boolean {
  if (client.options.enableAutoPipelining) return true
  return isCluster(client) && client.options.scaleReads !== 'master'
}

/**
 * Whether the client depends on a SELECT. On reconnecting, ioredis goes on in database 0 if that
 * fails, and forgets a database that was chosen with `select`. Only a connection of the store's own
 * can be kept from doing so.
 */
export function mayChangeDatabase(client: Client): boolean {
  return !isCluster(client) && Boolean(selectedDatabase(client) || Number(client.options.db ?? 0))
}

/** Makes a duplicate keep the process alive no longer than the application's own client does. */
export function tieTo(copy: Redis, lent: Client): void {
  copy.on('connect', () => copy.stream.unref())
  copy.on('reconnecting', () => lent.status === 'end' && copy.disconnect())
}

/**
 * The database that a client of one server is in. `select` changes it and leaves the client's
 * options as they were. Undefined on a cluster, and while the client is not connected.
 */
export function selectedDatabase(client: Client): number | undefined {
  if (isCluster(client) || client.status !== 'ready') return undefined
  return Number((client as { condition?: { select: number } | null }).condition?.select ?? 0)
}

/** Another connection like `client`, but suitable, with this `keyPrefix` and in this database. */
export function duplicate(client: Client, keyPrefix: string, db: number | undefined): Client {
  const overrides = { keyPrefix, enableAutoPipelining: false, lazyConnect: true }
  if (!isCluster(client)) {
    return client.duplicate({ ...overrides, ...RECONNECTING, db: db ?? client.options.db })
  }
  const redisOptions = { ...client.options.redisOptions, keyPrefix }
  return client.duplicate([], { ...overrides, redisOptions, scaleReads: 'master' })
}

/**
 * Reports the errors that ioredis only emits. When it cannot select its database it would carry on in
 * database 0, so that connection is dropped before any command goes over it, and another is tried.
 */
export function watch(client: Client, report: (error: Error) => void): void {
  client.on('error', (error: Error & { command?: { name: string } }) => {
    if (error.command?.name === 'select') client.disconnect(true)
    report(error)
  })
}

/**
 * As `callBuffer`. ioredis flattens and converts a command's arguments, which takes longer than a
 * small query does; plain text for one server needs neither, and is put in afterwards.
 */
export function send(
  client: Client,
  name: string,
  words: (string | number | Buffer)[],
): Promise<unknown> {
  const Command = commandClasses.get(client)
  if (!Command || !words.every(isText)) return client.callBuffer(name, words)
  const command = new Command(name)
  command.args = words
  client.sendCommand(command)
  return command.promise
}

const isText = (word: unknown) => typeof word === 'string'

/** The connection to the primary that serves a slot, as far as the Cluster knows. */
export function primaryOf(cluster: Cluster, slot: number): Redis | undefined {
  const address = cluster.slots[slot]?.[0]
  return cluster
    .nodes('master')
    .find(({ options }) => `${options.host}:${options.port}` === address)
}
