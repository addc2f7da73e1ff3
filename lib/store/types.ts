import type { Profile } from '../codecs/profile.js'
import type { Abortable } from '../options.js'

/** Any `abstract-level` database or sublevel, whatever its default encodings. */
export interface LevelDatabase {
  readonly status: string
  readonly supports: object
  getMany(...args: never[]): unknown
  batch(...args: never[]): unknown
  iterator(...args: never[]): unknown
}

/** What every atomic write call takes last. */
export interface WriteOptions extends Abortable {
  /**
   * Batch operations on the `abstract-level` database that the store was opened in, each with its
   * own `sublevel` and encodings. They are committed together with the call's changes, or not at
   * all. Refused where the store cannot promise that: in a folder that it opened itself, and on Redis.
   */
  readonly also?: readonly AlsoOperation[]
}

/** An operation as `batch` of an `abstract-level` database takes it. */
export interface AlsoOperation {
  readonly type: 'put' | 'del'
  readonly key: unknown
  readonly value?: unknown
  /** By default, the root database. */
  readonly sublevel?: object | null
  readonly keyEncoding?: unknown
  readonly valueEncoding?: unknown
}

/** A change to one tag, within a `batch`. */
export type BatchOperation<Id> =
  | { type: 'set' | 'add' | 'remove'; tag: string; ids: Iterable<Id> }
  /** Deletes the WHOLE tag, even if `ids` are given too. To take out some IDs, use `'remove'`. */
  | { type: 'delete'; tag: string }

/** A change to one item, within a `batch`. It does what the store's call of that name does. */
export type ItemOperation<Id, Shape = never> =
  { type: 'put' | 'update'; id: Id; item: ItemLike<Shape> } | { type: 'drop'; id: Id }

/**
 * A string, or each of an array of them, is stored as the tag `field:value`, and `true` as the tag
 * `field`. A finite number, or a `Date` as its milliseconds, is the ID's number in the field,
 * exactly. `false`, `null`, `undefined` and `[]` are stored as nothing, and an array's `null`
 * and `undefined` are skipped.
 */
export type FieldValue =
  string | readonly (string | null | undefined)[] | boolean | number | Date | null | undefined

/** What one ID has. A field is any name without a colon. */
export interface Item {
  readonly [field: string]: FieldValue
}

/**
 * What the calls that write take for an item: an `Item`, or any other type whose members are all
 * values of fields. An interface is such a type, although it is no `Item`.
 */
export type ItemLike<Shape> = Item | (Shape & { readonly [Field in keyof Shape]: FieldValue })

/** A tag with one ID, or with many. */
export type Pair<Id> = readonly [tag: string, ids: Id | Iterable<Id>]

/** The options of `load`. */
export interface LoadOptions extends Abortable {
  /** Called now and then, while reading and while writing. */
  onProgress?: (progress: LoadProgress) => void
}

/** The options of `restore`. */
export interface RestoreOptions extends LoadOptions {
  /**
   * Adds to a store that is not empty, which is otherwise refused. The archive's numbers replace the
   * store's. A key that the two give different IDs, or an ID that they give different keys, is refused.
   */
  merge?: boolean
}

/** How far a `load` or a `restore` has come. */
export interface LoadProgress {
  /** Nothing is written until all input has been read. */
  phase: 'reading' | 'writing'
  /** Pairs read so far. */
  pairs: number
  /** How much of the writing is done, from 0 to 1. */
  fraction: number
}

/** What a `load` took in. */
export interface LoadResult {
  /** Pairs read, repeats included. */
  pairs: number
  /** Distinct tags among them. */
  tags: number
}

/** What is counted beside tags. Each member is absent where it would be 0. */
export interface NumbersAndKeys {
  /** The numbers in all fields. */
  numbers?: number
  /** The IDs that have a key. */
  keys?: number
}

/** What a `restore` took in. */
export interface RestoreResult extends LoadResult, NumbersAndKeys {}

/** The options of `putAll`, `updateAll`, `dropAll` and `dropField`. */
export interface PutAllOptions extends Abortable {
  /** Called now and then, while reading and while writing. */
  onProgress?: (progress: PutAllProgress) => void
}

/** How far one of those calls has come. */
export interface PutAllProgress {
  /** Nothing is written until all input has been read. */
  phase: 'reading' | 'writing'
  /** Entries read so far; for `dropField`, the items that have the field. */
  items: number
  /** How much of the writing is done, from 0 to 1. */
  fraction: number
}

/** What one of those calls took in. */
export interface PutAllResult {
  /** Entries read, repeats of an ID included; for `dropField`, the items that had the field. */
  items: number
}

/** One entry of `tags()`. */
export interface TagSize {
  /** The tag's name. */
  tag: string
  /** How many IDs it has. */
  size: number
}

/** The options of `facets`. */
export interface FacetOptions extends Abortable {
  /** Only tags that start with this. */
  readonly prefix?: string
  /** At most this many tags; all unless given. */
  readonly limit?: number
}

/** One entry of `facets()`. */
export interface Facet {
  /** The tag's whole name, with its prefix. */
  tag: string
  /** How many of the query's IDs have the tag. */
  count: number
}

/** What a store holds, in all. */
export interface StoreStats {
  /** 1 while it holds only what tag calls wrote; 2 with numbers or keys; 3 with stored columns. */
  formatVersion: number
  /** How it encodes what it writes, unless an opening says otherwise. */
  profile: Profile
  /** The tags that hold IDs. */
  tags: number
  /** The sum of the tags' sizes. */
  ids: number
  /** Segments that are records of their own; a small tag has none. */
  segments: number
  /** Changes of single IDs that wait in heads to be folded into blocks. */
  pendingChanges: number
  /** The size of the records, without their keys or the database's overhead. */
  bytes: number
  /** From version 2 on: the fields in which some ID has a number. */
  numberFields?: number
  /** From version 2 on: the numbers in all of those. */
  numbers?: number
  /** From version 2 on: the IDs that have a key. */
  keys?: number
}

/** The state of a store's cache. */
export interface CacheUsage {
  /** The most that it may hold, as given on opening. */
  cacheBytes: number
  /** An upper estimate of what it holds now. */
  usedBytes: number
  /** How many look-ups it has answered, and how many had to go to storage. */
  hits: number
  misses: number
}

/** Damage that `check` found, or that `salvage` could not mend. */
export interface Problem<Id = number> {
  /** The kind of record that is at fault. With `columns` no data is lost, and `compact` can mend it. */
  kind: 'head' | 'directory' | 'segment' | 'metadata' | 'orphan' | 'totals' | 'storage' | 'columns'
  /** Absent when the problem belongs to numbers, to keys or to the store as a whole. */
  tag?: string
  /** The number field that is affected, in place of a tag. */
  field?: string
  /** Set, in place of a tag, when the keys are affected. */
  keys?: true
  /** The IDs that may be affected, both ends included. Absent when none of the tag's are. */
  first?: Id
  last?: Id
  /** What is wrong, for a person to read. */
  message: string
}

/** The result of `check`. */
export interface CheckReport<Id = number> extends NumbersAndKeys {
  /** Whether there is no problem. */
  ok: boolean
  /** The tags that were read, and the sum of their sizes. */
  tags: number
  ids: number
  /** All that was found; one problem does not hide the next. */
  problems: Problem<Id>[]
}

/** The result of `salvage`. */
export interface SalvageReport<Id = number> extends NumbersAndKeys {
  /** What the new store holds. */
  tags: number
  ids: number
  /** What could not be copied. */
  lost: Problem<Id>[]
}
