// A store on Redis or Valkey, alone or as a cluster, which any number of processes may write.
// This file joins the parts, each of which keeps its Lua scripts beside the code that calls them:
//
//   connection, link, script      getting a script to the right node, in time
//   keys, root                    the names of the keys; the manifest
//   heads, listing, feed          reading by name, by prefix, and what has changed
//   committer, item-lock          writing
//   turns                         writing a tag that other processes want too
import { IdSetError } from '../../../errors.js'
import { LATEST_STORE_VERSION, type Manifest } from '../../records/manifest.js'
import { isReserved } from '../../records/tag-bytes.js'
import {
  type Backend,
  type BackendSettings,
  type Commit,
  type Found,
  type Replica,
  type StorageDamage,
  UNCHANGED,
} from '../backend.js'
import { type KnownHead, OPTIMISTIC, type SharedServer } from '../consistency.js'
import { Committer } from './committer.js'
import { Connection } from './connection.js'
import { Feed } from './feed.js'
import { HeadReader, type Stamps } from './heads.js'
import { RedisItemLock } from './item-lock.js'
import { Keys } from './keys.js'
import { Listing } from './listing.js'
import { Root, refuseEviction } from './root.js'
import type { Settings } from './settings.js'
import { Turns } from './turns.js'

const PART_NUMBERS = 2 ** 48

export class RedisBackend implements Backend {
  consistency = OPTIMISTIC
  private itemLock!: RedisItemLock
  private readonly turns: Turns
  private readonly connection: Connection
  private readonly root: Root
  private replica!: Replica
  private keys!: Keys
  private headReader!: HeadReader
  private listing!: Listing
  private feed!: Feed
  private committer!: Committer
  /** Only a cluster can have half-written items, and only a writer can finish them. */
  private repairsItems = false
  /** The cached heads that were last compared with the server's were still good. */
  private isCalm = true
  /** A counter on the server could run backwards in a failover, so each opening starts anywhere. */
  private nextPart = Math.floor(Math.random() * PART_NUMBERS)

  constructor(private readonly settings: Settings) {
    this.connection = new Connection(settings)
    this.turns = new Turns(settings.timeout)
    this.root = new Root(this.connection, settings.name)
  }

  get atomic(): boolean {
    return !this.connection.isCluster
  }

  async open(wanted: BackendSettings): Promise<Manifest> {
    const { connection, root, settings, turns } = this
    try {
      await connection.open(!wanted.readOnly)
      if (!settings.allowEviction) await refuseEviction(connection, settings.timeout)
      const { manifest, groups } = await root.readOrCreate(wanted)
      const keys = new Keys(settings.name, groups, connection.keyPrefix)
      this.keys = keys
      this.headReader = new HeadReader(connection, keys)
      this.listing = new Listing(connection, keys, this.headReader)
      this.feed = new Feed(connection, keys, this.headReader)
      this.itemLock = new RedisItemLock(connection, keys, settings.timeout)
      this.committer = new Committer(connection, keys, root, this.itemLock, turns)
      this.consistency = { ...OPTIMISTIC, server: this.sharedServer() }
      this.repairsItems = connection.isCluster && !wanted.readOnly
      if (!settings.upgrade || wanted.readOnly) return manifest
      const upgraded = { ...manifest, version: LATEST_STORE_VERSION }
      await this.upgrade(upgraded)
      return upgraded
    } catch (error) {
      connection.close()
      throw error
    }
  }

  attach(replica: Replica): void {
    this.replica = replica
    this.feed.replica = replica
  }

  /** Every read sees all that was committed anyway. Only a feed can tell whether anything was. */
  async refresh(): Promise<boolean> {
    const { notices } = this.feed
    return !(await this.catchUp()) || this.feed.notices !== notices
  }

  checkAlso(): never {
    throw new IdSetError(
      'INVALID_ARGUMENT',
      'The option also needs a store in a Level database, whose batch its operations join; ' +
        'a store on Redis cannot commit them with its own changes',
    )
  }

  checkMultiTagWrite(): void {
    if (this.atomic || this.settings.atomicity === 'tag') return
    throw new IdSetError(
      'INVALID_ARGUMENT',
      'A cluster cannot change several tags at once; write them one by one, or open the store ' +
        'with the option atomicity set to "tag"',
    )
  }

  async readHeads(tags: readonly string[], known?: Stamps) {
    const records = await this.headReader.read(tags, known)
    if (known?.some(Boolean)) {
      this.isCalm = known.every((stamp, i) => !stamp || records[i] === UNCHANGED)
    }
    // The cache and the indexes must agree on every head, so they learn of a newer one from the feed.
    if (this.feed.isFollowed && records.some((record) => record !== UNCHANGED)) {
      await this.feed.catchUp()
    }
    return records
  }

  async readParts(tag: string, numbers: readonly number[]): Promise<Found> {
    if (numbers.length === 0) return []
    const records = await this.connection.request('read from', (client) =>
      client.callBuffer('hmget', [this.keys.tag(tag), ...numbers]),
    )
    return (records as (Buffer | null)[]).map((bytes) =>
      bytes ? new Uint8Array(bytes) : undefined,
    )
  }

  async *listHeads(prefix: string) {
    for await (const page of this.listing.heads(prefix)) {
      if (this.feed.isFollowed) await this.feed.catchUp()
      if (page.some(({ tag }) => isReserved(tag))) await this.noticeUpgrade()
      yield page
    }
  }

  listParts() {
    return this.listing.parts()
  }

  findUnlisted() {
    return this.listing.unlisted()
  }

  async findDamage(): Promise<StorageDamage[]> {
    const root = await this.root.read()
    if (!root) return [{ message: this.root.lost().message, treacherous: false }]
    if (root.manifest.version < LATEST_STORE_VERSION) return []
    const missing = await this.feed.countGroupsWithoutFeed()
    if (missing === 0) return []
    const message =
      `The change feed is missing from ${missing} of ${root.groups} groups of tags, so a node has ` +
      'lost its data; open the store once with the option upgrade, and restore what is missing'
    return [{ message, treacherous: false }]
  }

  newPartNumber(isTaken: (number: number) => boolean): number {
    do this.nextPart = (this.nextPart + 1) % PART_NUMBERS
    while (isTaken(this.nextPart))
    return this.nextPart
  }

  async commit(commit: Commit): Promise<readonly string[]> {
    if (commit.manifest) await this.upgrade(commit.manifest)
    const conflicts = await this.committer.commit(commit)
    if (conflicts.length > 0) this.isCalm = false
    if (this.root.isOutdated) await this.reconcileVersion()
    return conflicts
  }

  writeManifest(manifest: Manifest): Promise<void> {
    return this.root.writeManifest(manifest)
  }

  async close(): Promise<void> {
    this.connection.close()
  }

  private sharedServer(): SharedServer {
    return {
      itemLock: this.itemLock,
      mayGuess: () => this.isCalm,
      confirm: (heads) => this.confirm(heads),
      mayFollow: () => this.root.version === LATEST_STORE_VERSION || this.feed.mayExist,
      isQuiet: () => this.feed.isQuiet,
      catchUp: () => this.catchUp(),
      repairItems: () => (this.repairsItems ? this.itemLock.repairIfDue() : undefined),
      afterConflict: () => this.turns.pause(),
    }
  }

  /** The feeds come first, so that a store whose root says version 2 has them all. */
  private async upgrade(manifest: Manifest): Promise<void> {
    await this.root.checkPresent()
    await this.feed.create()
    await this.root.writeManifest(manifest)
    this.root.version = manifest.version
  }

  /** Due when a commit has found a change feed where it expected none, or the other way round. */
  private async reconcileVersion(): Promise<void> {
    this.root.isOutdated = false
    const root = await this.root.read()
    if (!root) throw this.root.lost()
    const manifest = { ...root.manifest, version: LATEST_STORE_VERSION }
    // Another process is upgrading the store or has died doing so, or a failover lost the upgrade.
    if (root.manifest.version < LATEST_STORE_VERSION) await this.upgrade(manifest)
    else {
      const [damage] = await this.findDamage()
      if (damage) throw new IdSetError('CORRUPT', damage.message)
    }
    this.adopt(manifest)
  }

  private adopt(manifest: Manifest): void {
    this.root.version = manifest.version
    this.replica.setManifest(manifest)
  }

  private async catchUp(): Promise<boolean> {
    const follows = await this.feed.catchUp()
    if (follows) await this.noticeUpgrade()
    return follows
  }

  /** Due on meeting something that only version 2 has. */
  private async noticeUpgrade(): Promise<void> {
    if (this.root.version === LATEST_STORE_VERSION) return
    const root = await this.root.read()
    if (root?.manifest.version === LATEST_STORE_VERSION) this.adopt(root.manifest)
  }

  private confirm(heads: readonly KnownHead[]) {
    return this.headReader.compare(heads).then((replies) => {
      this.isCalm = replies === 1
      return this.isCalm
    })
  }
}
