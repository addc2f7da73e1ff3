// A store in any `abstract-level` database. Heads and parts are keys (keys.ts), and each commit is
// one batch that also advances the ledger (ledger.ts). The ledger is how the backend learns whether
// a write that reported failure took effect, and whether anyone else has written. handle.ts says
// how the database is reached, and follower.ts how a reader catches up.
import { IdSetError } from '../../../errors.js'
import type { Eventually } from '../../../eventually.js'
import { unlessThrown } from '../../failures.js'
import {
  decodeManifest,
  encodeManifest,
  type Manifest,
  STORE_VERSION,
} from '../../records/manifest.js'
import type {
  Backend,
  BackendSettings,
  Commit,
  Found,
  Replica,
  StorageDamage,
  TagChange,
  Totals,
} from '../backend.js'
import { type Consistency, EXCLUSIVE, OPTIMISTIC } from '../consistency.js'
import type { Operation } from './database.js'
import { Follower } from './follower.js'
import type { LevelHandle, LevelWriter } from './handle.js'
import {
  headKey,
  headRange,
  LEDGER_KEY,
  MANIFEST_KEY,
  PART_RANGE,
  parsePartKey,
  partKey,
  tagOfHead,
} from './keys.js'
import {
  advance,
  decodeLedger,
  encodeLedger,
  FIRST_LEDGER,
  isSameLedger,
  type Ledger,
} from './ledger.js'
import type { LevelRecords } from './records.js'
import { describeStoresIn } from './sublevels.js'

const NO_CONFLICTS: readonly string[] = []

export class LevelBackend implements Backend {
  readonly consistency: Consistency
  readonly atomic = true
  /** As of the last commit that the store shows. */
  ledger = FIRST_LEDGER
  private readonly records: LevelRecords
  private follower: Follower | undefined = undefined
  private nextPart = 0
  private sync = true
  /** A write failed, and the database has not been looked at since. */
  private inDoubt = false
  /** The database no longer holds what we think it does, so neither reads nor writes can go on. */
  private outOfStep: IdSetError | undefined = undefined
  private settling: Promise<void> | undefined = undefined

  /** A read-only backend that `follows` refreshes itself. */
  constructor(
    private readonly handle: LevelHandle,
    private readonly follows = false,
  ) {
    this.consistency = handle.lacksSnapshots ? OPTIMISTIC : EXCLUSIVE
    this.records = handle.records
  }

  async open(settings: BackendSettings): Promise<Manifest> {
    this.sync = settings.sync
    try {
      const manifest = await this.start(settings)
      this.nextPart = this.ledger.nextPart
      this.handle.checkLastCommit?.(this.ledger.commit)
      this.handle.opened?.(this.ledger.commit)
      return manifest
    } catch (error) {
      await this.handle.close(undefined).catch(() => {})
      throw error
    }
  }

  /** Throws what `open` would, but writes nothing. It closes the handle. */
  async checkPlace(settings: BackendSettings): Promise<void> {
    try {
      await this.readManifest(settings)
    } finally {
      await this.handle.close(undefined)
    }
  }

  attach(replica: Replica): void {
    if (!this.handle.findUpdate) return
    const follower = new Follower(this.handle, replica, this)
    this.follower = follower
    this.records.recover = () => follower.renew()
    if (this.follows) follower.follow()
  }

  async refresh(): Promise<boolean> {
    return this.follower?.refresh() ?? false
  }

  checkAlso(operations: unknown): readonly unknown[] {
    return this.writer.checkAlso(operations)
  }

  readHeads(tags: readonly string[]): Eventually<Found> {
    return this.read(tags.map(headKey))
  }

  readParts(tag: string, numbers: readonly number[]): Eventually<Found> {
    return this.read(numbers.map((number) => partKey(tag, number)))
  }

  async *listHeads(prefix: string, from?: string) {
    await this.settleDoubt()
    for await (const page of this.records.pages(headRange(prefix, from))) {
      yield page.map(([key, record]) => ({ tag: tagOfHead(key), record }))
    }
  }

  async *listParts() {
    for await (const page of this.records.pages({ ...PART_RANGE, values: false })) {
      yield page.map(([key]) => parsePartKey(key))
    }
  }

  /** A damaged ledger could offer a number that is in use. Skipping it keeps that part safe. */
  newPartNumber(isTaken: (number: number) => boolean): number {
    while (isTaken(this.nextPart)) this.nextPart++
    return this.nextPart++
  }

  async commit({ changes, also, manifest }: Commit): Promise<readonly string[]> {
    if (this.inDoubt || this.outOfStep) await this.settleDoubt()
    else if (!this.writer.isLocked) await this.checkLedger()
    const ledger = advance(this.ledger, changes, this.nextPart)
    const operations = operationsOf(changes)
    if (manifest) operations.push(putManifest(manifest))
    operations.push({ type: 'put', key: LEDGER_KEY, value: encodeLedger(ledger) })
    try {
      await this.writer.write(operations, this.sync, also)
    } catch (error) {
      // A write can take effect and still report failure. The ledger tells whether this one did.
      const stored = await this.storedLedger().catch(() => undefined)
      if (!stored || !isSameLedger(stored, ledger)) {
        this.inDoubt = true
        throw error
      }
    }
    this.ledger = ledger
    return NO_CONFLICTS
  }

  totals(): Totals | undefined {
    return this.ledger
  }

  async findDamage(signal?: AbortSignal): Promise<StorageDamage[]> {
    return (await this.handle.findDamage?.(signal)) ?? []
  }

  writeManifest(manifest: Manifest): Promise<void> {
    return this.writer.write([putManifest(manifest)], this.sync)
  }

  reclaim(): Promise<void> {
    return this.writer.compact()
  }

  async close(): Promise<void> {
    await this.follower?.stop()
    await this.handle.close(this.inDoubt || this.outOfStep ? undefined : this.ledger.commit)
  }

  /** Reads the manifest and the ledger or, in an empty place, writes them. */
  protected async start(settings: BackendSettings): Promise<Manifest> {
    const found = await this.readManifest(settings)
    if (found) return found
    const created = { version: STORE_VERSION, profile: settings.profile }
    const first: Operation = { type: 'put', key: LEDGER_KEY, value: encodeLedger(FIRST_LEDGER) }
    await this.writer.write([putManifest(created), first], this.sync)
    return created
  }

  private get writer(): LevelWriter {
    if (this.handle.writer) return this.handle.writer
    throw new IdSetError('READ_ONLY', 'The store was opened read-only')
  }

  /** Undefined if a store is to be made here. */
  private async readManifest(settings: BackendSettings): Promise<Manifest | undefined> {
    const [manifest, ledger] = await this.records.get([MANIFEST_KEY, LEDGER_KEY])
    if (manifest && ledger) {
      const decoded = decodeManifest(manifest)
      this.ledger = decodeLedger(ledger)
      return decoded
    }
    if (manifest) {
      decodeManifest(manifest)
      throw new IdSetError('CORRUPT', "The store's ledger is missing")
    }
    if (ledger && unlessThrown(() => decodeLedger(ledger))) {
      throw new IdSetError('CORRUPT', "The store's manifest is missing")
    }
    this.handle.checkLastCommit?.(0)
    const isEmpty = (await this.records.firstKey()) === undefined
    if (isEmpty && settings.createIfMissing && !settings.readOnly) return undefined
    const { name, outer } = this.handle
    const elsewhere = await describeStoresIn(outer).catch(() => undefined)
    const message = elsewhere
      ? `There is no store in ${name} itself. ${elsewhere}`
      : isEmpty
        ? `There is no store in ${name}`
        : `There is other data in ${name}, and no level-idset store; use an empty folder or sublevel`
    throw new IdSetError('NOT_A_STORE', message)
  }

  private read(keys: Uint8Array[]): Eventually<Found> {
    if (!this.inDoubt && !this.outOfStep) return this.records.get(keys)
    return this.settleDoubt().then(() => this.records.get(keys))
  }

  private async storedLedger(): Promise<Ledger> {
    return decodeLedger((await this.records.get([LEDGER_KEY]))[0])
  }

  private async checkLedger(): Promise<void> {
    if (!this.outOfStep && !isSameLedger(await this.storedLedger(), this.ledger)) {
      this.outOfStep ??= this.inDoubt
        ? new IdSetError('IO', 'A write that reported failure took effect; reopen the store')
        : new IdSetError(
            'LOCKED',
            `Another store has written to ${this.handle.name}; reopen this one`,
          )
    }
    if (this.outOfStep) throw this.outOfStep
  }

  /**
   * Finds out whether a failed write took effect after all, and throws if so. Callers share one read
   * of the ledger: a second one could see the next commit, and take it for the failed one.
   */
  private async settleDoubt(): Promise<void> {
    if (!this.inDoubt && !this.outOfStep) return
    this.settling ??= this.checkLedger()
      .then(() => {
        this.inDoubt = false
      })
      .finally(() => {
        this.settling = undefined
      })
    await this.settling
  }
}

function operationsOf(changes: readonly TagChange[]): Operation[] {
  const operations: Operation[] = []
  for (const { tag, after, puts, drops } of changes) {
    const key = headKey(tag)
    operations.push(after ? { type: 'put', key, value: after.record } : { type: 'del', key })
    for (const { number, record } of puts) {
      operations.push({ type: 'put', key: partKey(tag, number), value: record })
    }
    for (const number of drops) operations.push({ type: 'del', key: partKey(tag, number) })
  }
  return operations
}

function putManifest(manifest: Manifest): Operation {
  return { type: 'put', key: MANIFEST_KEY, value: encodeManifest(manifest) }
}
