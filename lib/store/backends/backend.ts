import type { Profile } from '../../codecs/profile.js'
import type { Eventually } from '../../eventually.js'
import type { HeadStamp } from '../records/head.js'
import type { Manifest } from '../records/manifest.js'
import type { Consistency } from './consistency.js'

/**
 * Where records are kept. A tag is one head and any number of numbered parts, which never change.
 * Number fields and keys are kept the same way, under reserved names (see records/tag-bytes.ts).
 * A backend looks inside no record, and reports its own failures as `IdSetError`.
 */
export interface Backend {
  readonly consistency: Consistency
  /** A commit is all or nothing. Otherwise only each tag's change is. */
  readonly atomic: boolean
  /** Reads the manifest or, in an empty place, writes it. A failure leaves nothing open. */
  open(settings: BackendSettings): Promise<Manifest>
  /** Called once after `open`, for a backend that learns of other writers' commits. */
  attach?(replica: Replica): void
  /** Applies all that has been committed so far to the replica; true if anything changed. */
  refresh?(): Promise<boolean>
  /** Checks and copies a call's `also`, or throws with the reason why it cannot be atomic. */
  checkAlso?(operations: unknown): readonly unknown[]
  /** Throws to refuse a call that writes several tags and expects them to change together. */
  checkMultiTagWrite?(): void
  /**
   * The caller keeps the bytes, so they must never be reused. Where a head is still the `known`
   * one, the answer may be `UNCHANGED`.
   */
  readHeads(tags: readonly string[], known?: readonly (HeadStamp | undefined)[]): Eventually<Found>
  readParts(tag: string, numbers: readonly number[]): Eventually<Found>
  /** In pages, in the order of the tags' UTF-8 bytes. `from` starts with the prefix, and is included. */
  listHeads(prefix: string, from?: string): AsyncIterable<readonly HeadRecord[]>
  /** In pages, in any order. */
  listParts(): AsyncIterable<readonly PartKey[]>
  /** Tags that `readHeads` finds and `listHeads` leaves out, if the two can come to differ. */
  findUnlisted?(): AsyncIterable<string>
  /** Below 2^48, and not a number that `isTaken`. Unless contended, rising and never used before. */
  newPartNumber(isTaken: (number: number) => boolean): number
  /**
   * Resolves to the tags whose head was not the expected one. Their changes are not applied;
   * if `atomic`, nor are the others.
   */
  commit(commit: Commit): Promise<readonly string[]>
  /** What the heads must add up to after the last commit, if the backend keeps count. */
  totals?(): Totals | undefined
  /** Verifies the storage beneath the records, where it does not do so itself. */
  findDamage?(signal?: AbortSignal): Promise<StorageDamage[]>
  writeManifest(manifest: Manifest): Promise<void>
  /** Gives the space of replaced records back. */
  reclaim?(): Promise<void>
  close(): Promise<void>
}

/** What one transaction writes. */
export interface Commit {
  readonly changes: readonly TagChange[]
  /** What `checkAlso` gave, for all the calls of the transaction, in order. */
  readonly also: readonly unknown[]
  /** Set when the changes need a later format version. They must not be stored without it. */
  readonly manifest: Manifest | undefined
  /** Set where other processes write too. */
  readonly conditions: Conditions | undefined
}

/** What a commit needs, besides its changes, where other processes write too. */
export interface Conditions {
  /** The store's format version when the transaction began. Another may ask for other changes. */
  readonly version: number
  /** The tags that the transaction read and did not change. They must still be as it read them. */
  readonly unchanged: readonly Expectation[]
  /** Some heads came from the cache unconfirmed, so even a commit with no changes must be sent. */
  readonly isGuess: boolean
  /** It takes long to make again. If it loses, the other writers are held off for as long as they may be. */
  readonly isSlow: boolean
  /** Set for a commit of items on a backend that is not `atomic`. */
  readonly intent: Intent | undefined
}

/** The record from which another process can finish a commit of items that stops half-way. */
export interface Intent {
  /** Undefined if this commit needs no record. */
  encode(): Uint8Array | undefined
  /** Set by the backend. From then on the commit must be finished, not made anew. */
  isStored: boolean
}

/** A change that another writer made. */
export interface ForeignChange {
  readonly tag: string
  /** The new head; undefined if it was deleted. */
  readonly record: Uint8Array | undefined
  /**
   * The new parts, if they are at hand. With them the journal can tell which IDs changed, so that
   * unions and columns in memory are patched and not made anew.
   */
  readonly puts?: readonly PartRecord[]
  readonly drops: readonly number[]
}

/** The store's side of following other writers. A backend makes one of these calls at a time. */
export interface Replica {
  /**
   * For whole commits that the backend does not show yet. Keeps what open calls and snapshots still
   * need, awaits `write`, which makes the backend show them, and then updates the caches.
   */
  applyCommit(changes: readonly ForeignChange[], write: () => Promise<void>): Promise<void>
  /** For changes that the backend shows already. Only updates the caches. */
  noteChanges(changes: readonly ForeignChange[]): Promise<void>
  /** For when the changes are not known. Empties the caches. */
  forgetAll(): void
  /** As `forgetAll`, where the old state is gone: what still reads it fails with `cause`. */
  startOver(cause: Error): void
  setManifest(manifest: Manifest): void
}

export interface BackendSettings {
  readonly readOnly: boolean
  readonly createIfMissing: boolean
  readonly sync: boolean
  /** For the manifest of a new store. */
  readonly profile: Profile
}

/** Records in the order in which they were asked for; undefined where there is none. */
export type Found = readonly (Uint8Array | undefined)[]

/** What `readHeads` may give for a head that is still the known one. It is told by identity. */
export const UNCHANGED = new Uint8Array(0)

export interface HeadRecord {
  readonly tag: string
  readonly record: Uint8Array
}

export interface PartRecord {
  readonly number: number
  readonly record: Uint8Array
}

export interface PartKey {
  readonly tag: string
  readonly number: number
}

/**
 * As a change's `before`, where writers contend: replace all of the tag's records, whatever they
 * are.
 */
export const WHATEVER_IS_THERE: HeadStamp = { generation: 0, checksum: 0, size: 0 }

/** The state in which a transaction read a head. */
export interface Expectation {
  readonly tag: string
  /** Undefined when the tag is expected not to exist. */
  readonly before: HeadStamp | undefined
}

/** What a commit does to one head and its parts. Records may be views of a larger buffer. */
export interface TagChange extends Expectation {
  /** Undefined to delete the head. */
  readonly after: (HeadStamp & { readonly record: Uint8Array }) | undefined
  readonly puts: readonly PartRecord[]
  readonly drops: readonly number[]
}

export interface StorageDamage {
  readonly message: string
  /** It is not safe to read on. */
  readonly treacherous: boolean
}

/** What all the heads add up to. `check` compares it with the heads, to notice a lost write. */
export interface Totals {
  readonly heads: number
  readonly ids: number
  /** The sum of the heads' checksums, modulo 2^32. */
  readonly checksums: number
}
