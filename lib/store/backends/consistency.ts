// How far a store may rely on what it has read before. Each backend chooses one of these, or
// brings its own, and the code above the backends asks it instead of knowing the backends.
import { IdSetError } from '../../errors.js'

/** A head as it was read. One that does not exist has no stamp. */
export interface KnownHead {
  readonly tag: string
  readonly stamp: { readonly generation: number; readonly checksum: number } | undefined
}

/** Heads as they all were at one instant. */
export interface Instant {
  /** The record of each tag that was asked for by name; undefined if there is no such tag. */
  readonly named: ReadonlyMap<string, Uint8Array | undefined>
  /** For each prefix, what `listHeads` would have given. */
  readonly listed: ReadonlyMap<string, readonly { tag: string; record: Uint8Array }[]>
}

/**
 * A server that other processes write to. Reads use it in reading/shared-read.ts, and writes in
 * writing/contention.ts.
 */
export interface SharedServer {
  readonly itemLock: ItemLock
  /** Whether cached heads have been good lately, so that work may start from them unconfirmed. */
  mayGuess(): boolean
  /** Whether each tag still has that stamp or, where there is none, still does not exist. */
  confirm(heads: readonly KnownHead[]): Promise<boolean>
  /** Resolves to undefined if there are too many heads to read them at one instant. */
  readAtOnce(tags: readonly string[], prefixes: readonly string[]): Promise<Instant | undefined>
  /** False if the server has lately been found to have no change feed. */
  mayFollow(): boolean
  /** Whether `catchUp` has lately had nothing to tell, so that work may start before it is done. */
  isQuiet(): boolean
  /** Tells the `Replica` of every commit so far. Resolves to false if the server cannot. */
  catchUp(): Promise<boolean>
  /**
   * Now and then, looks for items that a dead writer left half written, and finishes them. Gives a
   * promise only then, which resolves to whether there were any.
   */
  repairItems(): Promise<boolean> | undefined
  /** Resolves when a commit that was not applied is worth another attempt. */
  afterConflict(): Promise<void>
}

/** Lets one process write items at a time. */
export interface ItemLock {
  /**
   * Runs `work` under the lock. If an earlier holder left a commit half done, `replay` gets its
   * intent first. If either throws `LockLost`, the lock is taken anew and they run again.
   */
  during(work: () => Promise<void>, replay: (intent: Uint8Array) => Promise<void>): Promise<void>
  /** Set by the store's writer: takes the lock in its turn, which finishes any half-done commit. */
  repair: (() => Promise<void>) | undefined
}

/** A commit was refused because another process has taken the item lock. Callers never see it. */
export class LockLost extends Error {}

export interface Consistency {
  /** Set where the store is on a server. */
  readonly server?: SharedServer
  /**
   * Every commit, ours or not, is applied to the cache before a call must see it. Then cached heads
   * are used without asking storage, and what is derived from them is cached too. Otherwise each
   * call reads its heads anew.
   */
  readonly seesEveryCommit: boolean
  /**
   * A part can be replaced before we have kept a copy for the calls that need it. A call that finds
   * its part gone then starts again, and a commit also verifies the heads that it only read.
   */
  readonly isContended: boolean
  /** The most calls that share one commit. */
  readonly callsPerCommit: number
  /** Throws if one state of the store cannot be kept for long. */
  checkSnapshot(): void
  /** The generation that a new tag's first head follows. */
  generationBeforeFirst(): number
}

/** Nobody else writes, or what they write reaches us only through `Replica.applyCommit`. */
export const EXCLUSIVE: Consistency = {
  seesEveryCommit: true,
  isContended: false,
  callsPerCommit: 4096,
  checkSnapshot() {},
  generationBeforeFirst: () => 0,
}

/** Others write at any time. A commit names the heads that it expects, and is retried if they moved. */
export const OPTIMISTIC: Consistency = {
  seesEveryCommit: false,
  isContended: true,
  callsPerCommit: 1024,
  checkSnapshot() {
    throw new IdSetError(
      'INVALID_ARGUMENT',
      'A snapshot cannot be kept of a store that other processes may write; query the store itself',
    )
  },
  // Another process may remember a deleted tag, and must not take a new one for it.
  generationBeforeFirst: () => Math.floor(Math.random() * 2 ** 40),
}
