// The store as a whole: the root key with its manifest, and the checks on opening.
import { describe, IdSetError } from '../../../errors.js'
import {
  decodeManifest,
  encodeManifest,
  type Manifest,
  STORE_VERSION,
} from '../../records/manifest.js'
import type { BackendSettings } from '../backend.js'
import type { Connection } from './connection.js'
import { CLUSTER_GROUPS, rootKey, slotOf } from './keys.js'
import { type Argument, bufferOf, Script } from './script.js'

/** KEYS: the root. ARGV: groups, manifest. The first of several to create a store wins. */
const CREATE = new Script(`
local root = redis.call('HMGET', KEYS[1], 'groups', 'manifest')
redis.call('HSET', KEYS[1], 'groups', root[1] or ARGV[1], 'manifest', root[2] or ARGV[2])`)

/**
 * KEYS: the root. ARGV: a version, and the manifest in it. Gives 0 if the root is gone, and else the
 * store's version. If that is a later one, nothing is written: a version never goes back.
 *
 * A writer of an earlier release that was open during an upgrade can still put its own manifest back,
 * and one that knows version 2 also sets `version` to 2. So later versions have a field of their own.
 */
const SET_MANIFEST = new Script(`
if redis.call('EXISTS', KEYS[1]) == 0 then return 0 end
local wanted, stored = tonumber(ARGV[1]), redis.call('HMGET', KEYS[1], 'laterVersion', 'version')
local version = tonumber(stored[1] or stored[2] or 1)
if version > wanted then return version end
redis.call('HSET', KEYS[1], 'manifest', ARGV[2])
if wanted >= 2 then redis.call('HSET', KEYS[1], 'version', 2) end
if wanted > 2 then redis.call('HSET', KEYS[1], 'laterVersion', wanted) end
return wanted`)

/** A writer on one server makes sure this often that the root is still there. */
const CHECK_MS = 1000

export interface RootRecord {
  readonly manifest: Manifest
  readonly groups: number
}

export class Root {
  readonly key: string
  /** The store's version, as far as this process knows. */
  version: number = STORE_VERSION
  /** A commit has found its group in another version than it was made for. */
  isOutdated = false
  private lastSeen = performance.now()

  constructor(
    private readonly connection: Connection,
    private readonly name: string,
  ) {
    this.key = rootKey(name)
  }

  get isCheckDue(): boolean {
    return performance.now() - this.lastSeen > CHECK_MS
  }

  async readOrCreate({ readOnly, createIfMissing, profile }: BackendSettings): Promise<RootRecord> {
    let root = await this.read()
    if (!root && createIfMissing && !readOnly) {
      const groups = this.connection.isCluster ? CLUSTER_GROUPS : 1
      await this.write(CREATE, groups, manifestBytes({ version: STORE_VERSION, profile }))
      root = await this.read()
    }
    if (root) {
      this.version = root.manifest.version
      return root
    }
    throw new IdSetError(
      'NOT_A_STORE',
      `There is no store named ${describe(this.name)} on the server`,
    )
  }

  async read(): Promise<RootRecord | undefined> {
    const { key } = this
    const fields = await this.connection.request('read from', async (client) => {
      if ((await client.type(key)) === 'none') return undefined
      return client
        .hmgetBuffer(key, 'manifest', 'groups', 'version', 'laterVersion')
        .catch((error: Error) => {
          if (!error.message.startsWith('WRONGTYPE')) throw error
          return []
        })
    })
    if (!fields) return undefined
    if (!fields[0] && !fields[1]) {
      throw new IdSetError(
        'NOT_A_STORE',
        `There is other data in the key ${describe(key)}; give the store another name`,
      )
    }
    const { version, profile } = decodeManifest(new Uint8Array(fields[0] ?? []))
    const groups = Number(String(fields[1]))
    if (groups !== 1 && groups !== CLUSTER_GROUPS) {
      throw new IdSetError('CORRUPT', "The store's number of groups is damaged")
    }
    const recorded = Number(String(fields[3] ?? fields[2] ?? version))
    return { manifest: supported({ version: Math.max(version, recorded), profile }), groups }
  }

  /** Keeps the store's version if another process has raised it further. */
  async writeManifest(manifest: Manifest): Promise<void> {
    const version = Number(
      await this.write(SET_MANIFEST, manifest.version, manifestBytes(manifest)),
    )
    if (version === 0) throw this.lost()
    if (version > manifest.version) await this.writeManifest(supported({ ...manifest, version }))
  }

  async checkPresent(): Promise<void> {
    const found = await this.connection.request('read from', (client) => client.exists(this.key))
    if (Number(found) === 0) throw this.lost()
    this.lastSeen = performance.now()
  }

  lost(): IdSetError {
    return new IdSetError(
      'CORRUPT',
      `The store ${describe(this.name)} is no longer on the server, which has lost its data or ` +
        'been flushed; open the store again, and restore it',
    )
  }

  private async write(script: Script, ...args: Argument[]): Promise<unknown> {
    const { connection, key } = this
    const call = { slot: slotOf(connection.keyPrefix + key), keys: [key], args }
    return (await connection.write(script, [call]))[0]
  }
}

const manifestBytes = (manifest: Manifest) => bufferOf(encodeManifest(manifest))

/** The manifest itself; throws `UNSUPPORTED_VERSION` if its version is that of a later release. */
export const supported = (manifest: Manifest) => decodeManifest(encodeManifest(manifest))

/** Records never expire, and these policies drop only keys that do. */
const SAFE_POLICY = /^(noeviction|volatile-.*)$/

/** An evicted tag would read as an empty one. Replicas are asked too, since any may take over. */
export async function refuseEviction(connection: Connection, timeout: number): Promise<void> {
  const reports = await connection.request('ask the eviction policy of', async (client) => {
    const asked = connection.nodes('all').map((node) => node.info('memory'))
    const answers = await Promise.all(asked.map((answer) => orNothing(answer, timeout / 2)))
    // Some nodes may be down, but not all.
    return answers.some(Boolean) ? answers : [await client.info('memory')]
  })
  const named = reports.join('\n').matchAll(/^maxmemory_policy:(\S+)/gm)
  const policy = Array.from(named, ([, name]) => name).find((name) => !SAFE_POLICY.test(name))
  if (policy === undefined) return
  throw new IdSetError(
    'INVALID_ARGUMENT',
    `The server's maxmemory-policy is ${policy}, which may drop tags when memory runs short; ` +
      'set it to noeviction, or open the store with allowEviction',
  )
}

function orNothing(answer: Promise<string>, milliseconds: number): Promise<string> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, milliseconds, '')
    answer.then(resolve, () => resolve('')).finally(() => clearTimeout(timer))
  })
}
