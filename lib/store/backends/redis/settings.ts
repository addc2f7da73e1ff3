// Checks what `redis()` is given, and takes a URL apart.
//
// No message here quotes a URL or a part of one: in a mistyped URL, any part may be the password.
import type { Cluster, Redis } from 'ioredis'
import { IdSetError } from '../../../errors.js'
import { checkFlag, checkOptions, invalidArgument } from '../../../options.js'
import type { RedisOptions } from './options.js'

export type Client = Redis | Cluster

export interface Address {
  readonly host: string
  readonly port: number
  readonly db: number
  readonly username: string | undefined
  readonly password: string | undefined
  readonly isTls: boolean
}

export interface Settings extends Readonly<Required<RedisOptions>> {
  readonly server: { address: Address } | { client: Client }
}

const DEFAULTS: Required<RedisOptions> = {
  name: 'idset',
  atomicity: 'call',
  replicas: 0,
  timeout: 10_000,
  allowEviction: false,
  upgrade: false,
}
const OPTION_NAMES = Object.keys(DEFAULTS)
const DEFAULT_PORT = 6379
const LONGEST_TIMEOUT_MS = 3_600_000
/** No braces, which would choose the hash slot, and nothing that SCAN takes for a pattern. */
const NAME = /^[\w.:-]{1,64}$/

export function checkSettings(server: unknown, given: RedisOptions | undefined): Settings {
  const checked = checkOptions(given, ...(OPTION_NAMES as (keyof RedisOptions)[]))
  const options = Object.entries(checked).filter(([, value]) => value !== undefined)
  if (typeof server === 'string' || server instanceof URL) {
    const url = parseUrl(String(server))
    const address = addressOf(url)
    return { server: { address }, ...checkValues([...optionsOf(url), ...options]) }
  }
  const client = server as Client | undefined
  if (typeof client?.callBuffer !== 'function') {
    throw invalidArgument('The server', 'a redis:// URL, or an ioredis client or Cluster', server)
  }
  return { server: { client }, ...checkValues(options) }
}

function checkValues(entries: [string, unknown][]): Required<RedisOptions> {
  const options = { ...DEFAULTS, ...Object.fromEntries(entries) }
  const { name, atomicity, replicas, timeout } = options
  if (typeof name !== 'string' || !NAME.test(name)) {
    throw refuse('name must be a string of 1 to 64 letters, digits and the signs _ . : -')
  }
  if (atomicity !== 'call' && atomicity !== 'tag') throw refuse('atomicity must be "call" or "tag"')
  if (!Number.isSafeInteger(replicas) || replicas < 0) {
    throw refuse('replicas must be a whole number from 0 up')
  }
  if (!Number.isInteger(timeout) || timeout < 1 || timeout > LONGEST_TIMEOUT_MS) {
    throw refuse(`timeout must be a whole number of milliseconds from 1 to ${LONGEST_TIMEOUT_MS}`)
  }
  checkFlag('allowEviction', options.allowEviction, false)
  checkFlag('upgrade', options.upgrade, false)
  return options
}

const refuse = (message: string) => new IdSetError('INVALID_ARGUMENT', message)

function badUrl(): IdSetError {
  return refuse(
    'A Redis URL looks like redis://[user:password@]host[:port][/database][?option=value], or ' +
      'rediss://… for TLS; percent-encode any of / ? # % in the password',
  )
}

function parseUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined
  if (!url || !/^rediss?:$/.test(url.protocol) || url.hostname === '') throw badUrl()
  // An @ further on means that a password ended the host early, and is now taken for one.
  if (!/^\/?\d{0,9}$/.test(url.pathname) || url.search.includes('@') || url.hash) throw badUrl()
  return url
}

function addressOf(url: URL): Address {
  try {
    return {
      host: url.hostname.replace(/^\[|\]$/g, ''),
      port: url.port === '' ? DEFAULT_PORT : Number(url.port),
      db: Number(url.pathname.slice(1)),
      username: decodeURIComponent(url.username) || undefined,
      password: decodeURIComponent(url.password) || undefined,
      isTls: url.protocol === 'rediss:',
    }
  } catch {
    throw badUrl()
  }
}

function optionsOf(url: URL): [string, unknown][] {
  return Array.from(url.searchParams, ([name, text]) => {
    if (!OPTION_NAMES.includes(name)) {
      throw refuse(`The options in a Redis URL must be among ${OPTION_NAMES.join(', ')}`)
    }
    const type = typeof DEFAULTS[name as keyof RedisOptions]
    if (type === 'number') return [name, /^\d+$/.test(text) ? Number(text) : Number.NaN]
    if (type !== 'boolean') return [name, text]
    if (text !== 'true' && text !== 'false') throw refuse(`${name} must be true or false`)
    return [name, text === 'true']
  })
}
