// The Level backend works on any `abstract-level` database, through a handle. The handle knows how
// the database was come by, and so how to write to it, follow it and let go of it. There is one kind
// for an application's database (borrowed.ts) and, in leveldb/, one each for a folder that is open
// for writing, a folder that is open for reading, and a damaged folder.
import type { StorageDamage } from '../backend.js'
import type { Database, Operation, Source } from './database.js'
import type { LevelRecords } from './records.js'

/** The names of nested sublevels, outermost first. Empty for the database itself. */
export type SublevelPath = readonly string[]

export interface LevelHandle {
  /** How messages refer to the place. */
  readonly name: string
  readonly records: LevelRecords
  /** Absent if the store was opened read-only. */
  readonly writer?: LevelWriter
  /** Others may write while we read, and the database has no snapshots to hide that. */
  readonly lacksSnapshots?: boolean
  /** The database that the `sublevel` option chooses from, whether or not the option was given. */
  readonly outer: Database
  /** Told the number of the last commit that the database holds; throws if that is too low. */
  checkLastCommit?(commit: number): void
  findDamage?(signal?: AbortSignal): Promise<StorageDamage[]>
  /** Told that the store has opened, and at which commit. */
  opened?(commit: number): void
  /** For a reader: the newest state, unless `records` is known to show it already. */
  findUpdate?(): Promise<Update | undefined>
  /** `commit` is the last one, or undefined if the store never opened or its state is unknown. */
  close(commit: number | undefined): Promise<void>
}

export interface LevelWriter {
  /** A lock keeps all other writers out. Otherwise the ledger is checked before each commit. */
  readonly isLocked: boolean
  /** One atomic batch. `also` has what `checkAlso` gave. */
  write(operations: Operation[], sync: boolean, also?: readonly unknown[]): Promise<void>
  /** Checks and copies an application's operations, or throws with the reason for refusing them. */
  checkAlso(operations: unknown): readonly unknown[]
  /** Has the database give back the space of replaced records. */
  compact(): Promise<void>
}

/** A newer state for a reader, which must either adopt or discard it. */
export interface Update {
  readonly source: Source
  /** Names of heads that were written meanwhile. A hint: some may be missing, or be as they were. */
  readonly writtenHeads: ReadonlySet<string>
  /** Makes the handle's `records` show this state. */
  adopt(): Promise<void>
  discard(): Promise<void>
}

/** What could be opened of a damaged store, and what is known to be lost. */
export interface DamagedDatabase {
  readonly handle: LevelHandle
  readonly damage: string[]
  /** Whether another location is the same place by another name. */
  isAt?(location: string): boolean
}
