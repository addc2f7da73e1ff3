// Brings a read-only store up to date with its writer. The handle supplies a newer state; the
// follower works out which heads differ from the current one, and has the store apply that as one
// commit. So open calls and snapshots keep what they need, and the rest of the cache stays.
import { Pace } from '../../../pace.js'
import { isDamage, storageError } from '../../failures.js'
import { attachDirectory, decodeHead } from '../../records/head-record.js'
import { decodeManifest } from '../../records/manifest.js'
import { SEAL_BYTES, sealOf } from '../../records/seal.js'
import { compareTags } from '../../records/tag-bytes.js'
import type { ForeignChange, PartRecord, Replica } from '../backend.js'
import { isSameValue } from './database.js'
import type { LevelHandle, Update } from './handle.js'
import { EVERY_HEAD, headKey, LEDGER_KEY, MANIFEST_KEY, partKey, tagOfHead } from './keys.js'
import { decodeLedger, isSameLedger, type Ledger } from './ledger.js'
import { LevelRecords } from './records.js'

const POLL_MS = 40
const POLL_AFTER_FAILURE_MS = 500
/** The most new parts that are read for `ForeignChange.puts`. */
const MOST_NEW_PARTS = 256

/** A head that differs between two states. */
interface Difference {
  readonly tag: string
  readonly before: Uint8Array | undefined
  readonly after: Uint8Array | undefined
}

export class Follower {
  private running: Promise<unknown> = Promise.resolve()
  private waiting: Promise<boolean> | undefined = undefined
  private renewing: Promise<boolean> | undefined = undefined
  private isCatchingUp = false
  private timer: ReturnType<typeof setTimeout> | undefined = undefined
  private stopped = false

  constructor(
    private readonly handle: LevelHandle,
    private readonly replica: Replica,
    /** Holds the ledger of the state that the store shows. */
    private readonly shown: { ledger: Ledger },
  ) {}

  /** A refresh that is running may have missed a commit, so callers share the one after it. */
  refresh(): Promise<boolean> {
    if (!this.waiting) {
      this.waiting = this.running.then(() => {
        this.waiting = undefined
        return this.stopped ? false : this.catchUp()
      })
      this.running = this.waiting.catch(() => {})
    }
    return this.waiting
  }

  /**
   * After a failed read: gets at the state that the store shows in a new way, if it is still the
   * latest. Resolves to whether it did. A refresh makes reads itself, so none can wait for it.
   */
  async renew(): Promise<boolean> {
    if (!this.renewing && !this.isCatchingUp && !this.waiting && !this.stopped) {
      const done = () => {
        this.renewing = undefined
        return !this.handle.records.hasFailed
      }
      this.renewing = this.catchUp(false).then(done, done)
      this.running = this.renewing
    }
    return this.renewing ?? false
  }

  /** Refreshes until `stop`. After a failure the store shows what it did, and this tries again. */
  follow(delay = POLL_MS): void {
    if (this.stopped) return
    const poll = () =>
      this.refresh().then(
        () => this.follow(),
        () => this.follow(POLL_AFTER_FAILURE_MS),
      )
    this.timer = setTimeout(poll, delay)
    this.timer.unref?.()
  }

  async stop(): Promise<void> {
    this.stopped = true
    clearTimeout(this.timer)
    await this.running
  }

  private async catchUp(mayAdvance = true): Promise<boolean> {
    let update: Update | undefined
    this.isCatchingUp = true
    try {
      update = await this.handle.findUpdate?.()
      if (!update) return false
      const next = new LevelRecords(update.source)
      const [manifestRecord, ledgerRecord] = await next.get([MANIFEST_KEY, LEDGER_KEY])
      const manifest = decodeManifest(manifestRecord ?? new Uint8Array(0))
      const ledger = decodeLedger(ledgerRecord)
      const isSame = isSameLedger(ledger, this.shown.ledger)
      const adopt = async () => {
        const adopted = update?.adopt()
        update = undefined
        this.shown.ledger = ledger
        this.replica.setManifest(manifest)
        // The new state is shown by now. Only letting go of the old one can still fail.
        await adopted?.catch(() => {})
      }
      if (isSame) await adopt()
      else if (mayAdvance) await this.advance(next, ledger, update, adopt)
      return !isSame
    } catch (error) {
      throw storageError(`refresh the store in ${this.handle.name}`, error)
    } finally {
      this.isCatchingUp = false
      await update?.discard()
    }
  }

  private async advance(
    next: LevelRecords,
    ledger: Ledger,
    update: Update,
    adopt: () => Promise<void>,
  ): Promise<void> {
    const { handle, replica } = this
    try {
      const changes = handle.lacksSnapshots ? [] : await this.changesTo(next, ledger, update)
      await replica.applyCommit(changes, adopt)
    } catch (error) {
      // The old state cannot be read any more, so there is nothing to compare the new one with.
      if (!handle.records.hasFailed || next.hasFailed) throw error
      const adopted = adopt()
      replica.startOver(storageError(`read the earlier state of ${handle.name}`, error))
      await adopted
    }
  }

  /**
   * Compares the heads that the update names. The ledger has the sum of all heads' checksums, which
   * tells whether that was all of the changed ones. Only if not is every head compared.
   */
  private async changesTo(next: LevelRecords, ledger: Ledger, { writtenHeads }: Update) {
    const current = this.handle.records
    const pace = new Pace()
    let differences = await compareSome(current, next, writtenHeads, pace)
    let sum = this.shown.ledger.checksums
    for (const { before, after } of differences) {
      sum = (sum + checksumOf(after) - checksumOf(before)) >>> 0
    }
    if (sum !== ledger.checksums) differences = await compareAll(current, next, pace)
    const changes: ForeignChange[] = []
    let partsLeft = MOST_NEW_PARTS
    for (const { tag, before, after } of differences) {
      const old = new Set(await partsOf(current, tag, before))
      const added = (await partsOf(next, tag, after)).filter((number) => !old.delete(number))
      const puts = added.length <= partsLeft ? await readParts(next, tag, added) : []
      partsLeft -= puts.length
      changes.push({ tag, record: after, puts, drops: [...old] })
      if (pace.due()) await pace.pause()
    }
    return changes
  }
}

const checksumOf = (head: Uint8Array | undefined) =>
  head && head.length >= SEAL_BYTES ? sealOf(head) : 0

async function compareSome(
  current: LevelRecords,
  next: LevelRecords,
  tags: Iterable<string>,
  pace: Pace,
): Promise<Difference[]> {
  const differences: Difference[] = []
  for (const tag of tags) {
    const key = headKey(tag)
    const [[before], [after]] = [await current.get([key]), await next.get([key])]
    if (!isSameValue(before, after)) differences.push({ tag, before, after })
    if (pace.due()) await pace.pause()
  }
  return differences
}

/** Walks through the heads of both states side by side. */
async function compareAll(current: LevelRecords, next: LevelRecords, pace: Pace) {
  const differences: Difference[] = []
  const [olds, news] = [headsOf(current), headsOf(next)]
  const take = async (heads: typeof olds) => (await heads.next()).value
  try {
    let [old, fresh] = [await take(olds), await take(news)]
    while (old || fresh) {
      const order = old && fresh ? compareTags(old.tag, fresh.tag) : old ? -1 : 1
      const before = order <= 0 ? old : undefined
      const after = order >= 0 ? fresh : undefined
      if (!isSameValue(before?.record, after?.record)) {
        const tag = (before ?? after)?.tag as string
        differences.push({ tag, before: before?.record, after: after?.record })
      }
      if (before) old = await take(olds)
      if (after) fresh = await take(news)
      if (pace.due()) await pace.pause()
    }
  } finally {
    await Promise.all([olds.return(undefined), news.return(undefined)])
  }
  return differences
}

async function* headsOf(records: LevelRecords) {
  for await (const page of records.pages(EVERY_HEAD)) {
    for (const [key, record] of page) yield { tag: tagOfHead(key), record }
  }
  return undefined
}

async function readParts(records: LevelRecords, tag: string, numbers: number[]) {
  const found = await records.get(numbers.map((number) => partKey(tag, number)))
  return found.flatMap((record, i): PartRecord[] =>
    record ? [{ number: numbers[i], record }] : [],
  )
}

/** The numbers of the parts that a head names. Damage is left for the call that needs the tag. */
async function partsOf(records: LevelRecords, tag: string, record: Uint8Array | undefined) {
  if (!record) return []
  try {
    const head = decodeHead(tag, record)
    if (head.directoryPart) {
      attachDirectory(head, (await records.get([partKey(tag, head.directoryPart.number)]))[0])
    }
    return head.partNumbers()
  } catch (error) {
    if (isDamage(error) || (error as { code?: string }).code === 'UNSUPPORTED_VERSION') return []
    throw error
  }
}
