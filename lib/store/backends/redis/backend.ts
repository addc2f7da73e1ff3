// A store on Redis or Valkey, alone or as a cluster, which any number of processes may write.
// This file joins the parts, each of which keeps its Lua scripts beside the code that calls them:
//
//   connection, link, script      getting a script to the right node, in time
//   keys, root                    the names of the keys; the manifest
//   heads, listing, feed          reading by name, by prefix, and what has changed
//   history                       noticing a failover
//   committer, item-lock          writing
//   turns                         writing a tag that other processes want too
import { IdSetError } from '../../../errors.js'
import {
  LATEST_STORE_VERSION,
  type Manifest,
  RESERVED_NAMES_VERSION,
} from '../../records/manifest.js'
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
import { FEED_VERSION, Feed } from './feed.js'
import { HeadReader, type Stamps } from './heads.js'
import { RedisItemLock } from './item-lock.js'
import { Keys } from './keys.js'
import { Listing } from './listing.js'
import { Root, refuseEviction, supported } from './root.js'
import { MOST_WORDS, strangeReply } from './script.js'
import type { Settings } from './settings.js'
import { Turns } from './turns.js'

const PART_NUMBERS = 2 ** 48

export class RedisBackend implements Backend {
  consistency = OPTIMISTIC
  private itemLock!: RedisItemLock
  private readonly turns: Turns
  private readonly connection: Connection
  private readonly root: Root
  private replica: Replica | undefined = undefined
  private keys!: Keys
  private headReader!: HeadReader
  private listing!: Listing
  private feed!: Feed
  private committer!: Committer
  /** Only a cluster can have half-written items, and only a writer can finish them. */
  private repairsItems = false
  /** The option `upgrade` was given, and the server was too full for it. */
  private isUpgradeDue = false
  /** The cached heads that were last compared with the server's were still good. */
  private isCalm = true
  /** Starts at random, since a counter on the server could give a number twice after a failover. */
  private nextPart = Math.floor(Math.random() * PART_NUMBERS)

  constructor(private readonly settings: Settings) {
    this.connection = new Connection(settings)
    this.turns = new Turns(settings.timeout)
    this.root = new Root(this.connection, settings.name)
  }

  get atomic(): boolean {
    return !this.connection.isCluster
  }

  /** A column must change in the same commit as its tags, so a cluster stores none. */
  private get latestVersion(): number {
    return this.atomic ? LATEST_STORE_VERSION : RESERVED_NAMES_VERSION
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
      if (settings.upgrade && !wanted.readOnly) await this.upgradeUnlessFull()
      return { ...manifest, version: root.version }
    } catch (error) {
      connection.close()
      throw error
    }
  }

  attach(replica: Replica): void {
    this.replica = replica
    this.feed.replica = replica
  }

  /** Reads are never behind anyway. Without a feed to say otherwise, this reports a change. */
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
    // All that is cached must show one state, so a head may enter it only after the commits before it.
    if (this.feed.isFollowed && records.some((record) => record !== UNCHANGED)) {
      await this.feed.catchUp()
    }
    return records
  }

  async readParts(tag: string, numbers: readonly number[]): Promise<Found> {
    const found: (Uint8Array | undefined)[] = []
    for (let at = 0; at < numbers.length; at += MOST_WORDS) {
      const some = numbers.slice(at, at + MOST_WORDS)
      const records = await this.connection.request('read from', (client) =>
        client.callBuffer('hmget', [this.keys.tag(tag), ...some]),
      )
      if (!Array.isArray(records) || records.length !== some.length) throw strangeReply()
      for (const bytes of records) found.push(bytes ? new Uint8Array(bytes) : undefined)
    }
    return found
  }

  async *listHeads(prefix: string, from?: string) {
    for await (const page of this.listing.heads(prefix, from)) {
      // Without the feed, a reserved name is the only sign that the store may have been upgraded.
      if (this.feed.isFollowed) await this.catchUp()
      else if (page.some(({ tag }) => isReserved(tag))) await this.noticeUpgrade()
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
    const message = lostFeeds(root.manifest, await this.feed.versions())
    return message ? [{ message, treacherous: false }] : []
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
    // The commit has succeeded whatever comes of this, and the next one tries again.
    else if (this.isUpgradeDue && conflicts.length === 0)
      await this.upgradeUnlessFull().catch(() => {})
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
      readAtOnce: (tags, prefixes) => this.listing.readAtOnce(tags, prefixes),
      mayFollow: () => this.root.version >= FEED_VERSION || this.feed.mayExist,
      isQuiet: () => this.feed.isQuiet,
      catchUp: () => this.catchUp(),
      repairItems: () => (this.repairsItems ? this.itemLock.repairIfDue() : undefined),
      afterConflict: () => this.turns.pause(),
    }
  }

  /** The groups come first, so that none is in an earlier version than the root says. */
  private async upgrade(manifest: Manifest): Promise<void> {
    await this.root.checkPresent()
    await this.feed.upgrade(manifest.version)
    await this.root.writeManifest(manifest)
    this.root.version = Math.max(this.root.version, manifest.version)
  }

  /**
   * Takes the store to the latest version, and writes nothing if it is there. A full server must still
   * let the store be read and tags be deleted, so on one the upgrade is put off.
   */
  private async upgradeUnlessFull(): Promise<void> {
    const [stored, versions] = await this.readVersions()
    const version = Math.max(this.latestVersion, stored.version, ...versions)
    const manifest = supported({ ...stored, version })
    try {
      if (Math.min(stored.version, ...versions) < version) await this.upgrade(manifest)
      this.adopt(manifest)
      this.isUpgradeDue = false
    } catch (error) {
      if (!(error instanceof IdSetError && /\bOOM\b/.test(error.message))) throw error
      this.isUpgradeDue = true
    }
  }

  /** Learns the store's version, after a commit that was made for another. */
  private async reconcileVersion(): Promise<void> {
    this.root.isOutdated = false
    const [stored, versions] = await this.readVersions()
    const damage = lostFeeds(stored, versions)
    if (damage) throw new IdSetError('CORRUPT', damage)
    const version = Math.max(this.root.version, stored.version, ...versions)
    const manifest = supported({ ...stored, version })
    // Another process is upgrading the store or has died doing so, or a failover lost the upgrade.
    if (Math.min(stored.version, ...versions) < version) await this.upgrade(manifest)
    this.adopt(manifest)
  }

  /** The root is read first: an upgrade changes it last, so no group can seem to lag behind it. */
  private async readVersions(): Promise<[Manifest, groups: number[]]> {
    const root = await this.root.read()
    if (!root) throw this.root.lost()
    return [root.manifest, await this.feed.versions()]
  }

  private adopt(manifest: Manifest): void {
    this.root.version = manifest.version
    this.replica?.setManifest(manifest)
  }

  private async catchUp(): Promise<boolean> {
    const follows = await this.feed.catchUp()
    if (follows && this.feed.version > this.root.version) await this.noticeUpgrade()
    return follows
  }

  /** Learns whether another process has upgraded the store. */
  private async noticeUpgrade(): Promise<void> {
    if (Math.max(this.latestVersion, this.feed.version) === this.root.version) return
    const root = await this.root.read()
    if (root && root.manifest.version > this.root.version) this.adopt(root.manifest)
  }

  private confirm(heads: readonly KnownHead[]) {
    return this.headReader.compare(heads).then((replies) => {
      this.isCalm = replies === 1
      return this.isCalm
    })
  }
}

/** Says what is wrong if the store should have a feed in every group, and has not. */
function lostFeeds({ version }: Manifest, groups: readonly number[]): string | undefined {
  const missing = groups.filter((each) => each < FEED_VERSION).length
  if (version < FEED_VERSION || missing === 0) return undefined
  return (
    `The change feed is missing from ${missing} of ${groups.length} groups of tags, so a node has ` +
    'lost its data; open the store once with the option upgrade, and restore what is missing'
  )
}
