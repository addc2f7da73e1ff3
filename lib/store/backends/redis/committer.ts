// Sends commits: compare-and-set on the heads, applied at most once however often they are sent.
import {
  type Commit,
  type Conditions,
  type Expectation,
  type TagChange,
  WHATEVER_IS_THERE,
} from '../backend.js'
import { LockLost } from '../consistency.js'
import { COMMIT, Outcome } from './commit-script.js'
import type { Connection, SlotCall } from './connection.js'
import { versionOf } from './heads.js'
import type { Lease, RedisItemLock } from './item-lock.js'
import { FIRST_GROUP, type Group, isInFirstGroup, type Keys, nameArgument } from './keys.js'
import type { Root } from './root.js'
import { type Argument, bufferOf, type Key } from './script.js'
import type { Turns } from './turns.js'

/** The names that a change feed keeps. The first group may be the only one. */
const FIRST_FEED_LENGTH = 16_384
const FEED_LENGTH = 512

type Entry = Expectation & Partial<TagChange>
type GroupEntries = readonly [group: Group, entries: Entry[]]

/** What goes with a commit besides its entries. */
interface Extras {
  readonly version: number
  /** The script need not doubt that the store exists, since the root is being checked. */
  readonly mayBeEmpty: boolean
  readonly isSlow: boolean
  readonly lease: Lease | undefined
  readonly intent?: Uint8Array | undefined
}

/** Takes one commit at a time. */
export class Committer {
  private hasSent = false

  constructor(
    private readonly connection: Connection,
    private readonly keys: Keys,
    private readonly root: Root,
    private readonly itemLock: RedisItemLock,
    private readonly turns: Turns,
  ) {}

  /** Resolves to the tags whose changes were not applied. */
  async commit({ changes, conditions, manifest }: Commit): Promise<string[]> {
    const { unchanged, isGuess, isSlow, intent } = conditions as Conditions
    const { lease } = this.itemLock
    const version = manifest?.version ?? (conditions as Conditions).version
    this.turns.isBusy = false
    // A call that found its work done needs a script only to see several tags at one instant, to
    // wait for replicas, or to give back a turn.
    const isNeeded =
      changes.length > 0 ||
      isGuess ||
      (unchanged.length > 1 && !this.connection.isCluster) ||
      this.connection.waitsForReplicas ||
      this.turns.losses.size > 0 ||
      lease !== undefined
    if (!isNeeded) return []
    const batches = this.batches(changes, unchanged)
    if (batches.size === 0) return []
    // A new store is empty, and looking first spares sending its first commit twice.
    if (!this.hasSent) await this.root.checkPresent()
    const extras = {
      version,
      lease,
      isSlow,
      mayBeEmpty: this.connection.isCluster || !this.hasSent,
    }
    this.hasSent = true
    const isOrdered = lease !== undefined || changes.some(({ tag }) => isInFirstGroup(tag))
    if (!isOrdered || !this.connection.isCluster) {
      return (await this.send([...batches], extras)).conflicts
    }

    // An earlier commit under this lease failed half-way. Taking the lock anew finishes that one first.
    if (intent && lease?.hasIntent) throw new LockLost()
    // The first group holds the lock and the records of keys, so it commits before the others. The
    // intent is stored with it, and from then on the items get written even if this process dies.
    const first = this.keys.groups[FIRST_GROUP]
    const leading: GroupEntries = [first, batches.get(first) ?? []]
    const following = [...batches].filter(([group]) => group !== first)
    const record = following.length > 0 && changes.length > 0 ? intent?.encode() : undefined
    if (record && lease) lease.hasIntent = true
    if (!(await this.send([leading], { ...extras, intent: record })).isDone) {
      if (record && lease) lease.hasIntent = false
      return [...batches.values()].flat().map(({ tag }) => tag)
    }
    if (intent && record) intent.isStored = true
    const conflicts = following.length > 0 ? (await this.send(following, extras)).conflicts : []
    if (conflicts.length === 0) await this.itemLock.clearIntent()
    return conflicts
  }

  /** One for each script. A single server takes everything in one. */
  private batches(changes: readonly TagChange[], unchanged: readonly Expectation[]) {
    const { isCluster } = this.connection
    const batches = new Map<Group, Entry[]>()
    for (const entry of [...changes, ...unchanged]) {
      const group = isCluster ? this.keys.groupOf(entry.tag) : this.keys.groups[FIRST_GROUP]
      if (!batches.get(group)?.push(entry)) batches.set(group, [entry])
    }
    return batches
  }

  private async send(
    batches: readonly GroupEntries[],
    extras: Extras,
  ): Promise<{ isDone: boolean; conflicts: string[] }> {
    const { connection } = this
    const sequence = this.turns.nextSequence()
    const calls = batches.map((batch) => this.callFor(batch, sequence, extras))
    const written = connection.write(COMMIT, calls)
    // The root lies in another slot, out of the script's reach. A server that has lost its data shows
    // as an empty group, but one node of a cluster does not. The commit must end before this call.
    if (connection.isCluster || this.root.isCheckDue) {
      const present = this.root.checkPresent()
      await Promise.allSettled([written, present])
      await written.then(() => present)
    }
    const outcomes = (await written).map(String)
    if (outcomes[0] === Outcome.Empty) {
      await this.root.checkPresent()
      return this.send(batches, { ...extras, mayBeEmpty: true })
    }
    return {
      isDone: outcomes.every((outcome) => outcome === Outcome.Done),
      conflicts: outcomes.flatMap((outcome, i) => this.conflictsIn(batches[i], outcome)),
    }
  }

  private conflictsIn([group, entries]: GroupEntries, outcome: string) {
    if (outcome === Outcome.Fenced) throw new LockLost()
    if (outcome === Outcome.Done) {
      this.turns.losses.delete(group)
      return []
    }
    const tags = entries.map(({ tag }) => tag)
    if (outcome === Outcome.Busy) this.turns.isBusy = true
    else if (outcome === Outcome.WrongVersion) this.root.isOutdated = true
    else {
      this.turns.losses.set(group, (this.turns.losses.get(group) ?? 0) + 1)
      // A message names the first tag, so let that be one that differed.
      tags.unshift(...tags.splice(Number.parseInt(outcome, 10), 1))
    }
    return tags
  }

  private callFor([group, entries]: GroupEntries, sequence: number, extras: Extras): SlotCall {
    const { turns } = this
    const { writer } = turns
    const { version, lease, intent, mayBeEmpty } = extras
    const isFirst = group.number === FIRST_GROUP
    const keys: Key[] = [
      `${group.stem}w:${writer}`,
      group.gate,
      group.turn,
      group.changes,
      group.itemLock,
    ]
    const args: Argument[] = [
      writer,
      sequence,
      version,
      turns.receiptLife,
      turns.turnLife(group, extras.isSlow),
      isFirst ? FIRST_FEED_LENGTH : FEED_LENGTH,
      lease && isFirst ? lease.owner : '',
      lease?.epoch ?? '',
      intent ? bufferOf(intent) : '',
      mayBeEmpty ? '1' : '',
    ]
    for (const entry of entries) {
      const { tag, before, after, puts = [], drops = [] } = entry
      keys.push(this.keys.tag(tag), this.keys.index(tag))
      const expected = before === WHATEVER_IS_THERE ? '*' : versionOf(before)
      args.push(nameArgument(tag), expected, 'puts' in entry ? versionOf(after) : expected)
      args.push(after ? bufferOf(after.record) : '', puts.length, drops.length)
      for (const { number, record } of puts) args.push(number, bufferOf(record))
      for (const number of drops) args.push(number)
    }
    return { slot: group.slot, keys, args }
  }
}
