// A write call is checked and turned into steps before it joins the queue. A step is plain data, or
// makes more steps once the store's state is known; apply.ts puts it into a transaction.
import type { Eventually } from '../../eventually.js'
import type { NumberRows } from '../../numbers/rows.js'
import type { Pace } from '../../pace.js'
import type { BlockSet } from '../../set/block-set.js'
import type { KeyFilter } from '../keys/filter.js'
import type { View } from '../reading/view.js'
import type { Head } from '../records/head.js'
import type { KeyList } from '../records/key-list.js'
import type { Point } from '../records/point.js'

/**
 * Changes of single IDs in the order given, each as three numbers: the window, the low part, and
 * then `REMOVED` or else what the ID gets: `ADDED` for a tag, its number for a number field.
 */
export type Edits = number[]
export const EDIT_LENGTH = 3
export const ADDED = 1
export const REMOVED = Number.NaN

/** One validated change to one head. */
export type HeadStep =
  /** Changes of single IDs. A transaction gathers them by tag, and applies them together. */
  | { type: 'edits'; tag: string; edits: Edits }
  /**
   * Adds or removes a set. With `bulk`, even a few IDs go straight into the blocks, and do not wait as
   * pending changes. Only such a step can have `losers`, which are taken out before the IDs are added.
   */
  | { type: 'many'; tag: string; adds: boolean; ids: BlockSet; bulk?: boolean; losers?: BlockSet }
  /** Sets numbers in a number field, whose reserved name is `tag`. */
  | { type: 'numbers'; tag: string; rows: NumberRows }
  | { type: 'set'; tag: string; ids: BlockSet }
  | { type: 'delete'; tag: string }
  | { type: 'metadata'; tag: string; packed: Uint8Array | undefined }
  | { type: 'rename'; tag: string; to: string; overwrite: boolean }
  /** Folds the tag, and encodes the segments that own these windows afresh. */
  | { type: 'rewrite'; tag: string; firstWindow: number; lastWindow: number }

/** Replaces what one ID has. Applying it twice is the same as once. */
export interface ItemStep {
  readonly type: 'item'
  readonly point: Point
  /** The fields that are replaced; undefined for all tags and numbers. */
  readonly fields: readonly string[] | undefined
  /** The heads that get the ID, each with the third number of its edit. */
  readonly contents: ReadonlyMap<string, number>
  /** The ID loses its key too. */
  readonly forgetsKey?: boolean
}

/** Finds or makes the IDs of keys. It may be applied again, and only the last time counts. */
export interface KeyStep {
  readonly type: 'keys'
  /** A long list is checked while the call waits in the queue. If that fails, so does the call. */
  readonly keys: Eventually<KeyList>
  /** What a key that is unknown gets: nothing, the next ID, or the ID at its place. */
  readonly action: 'find' | 'assign' | Float64Array
  /** No ID up to this one may be given out. */
  readonly highest?: number
  /** Tells most new keys from known ones without a look-up. `KeyLoad` sets it for large calls. */
  readonly filter?: KeyFilter
  /** Set by `KeyLoad`, at its end: a node of the index to bring down to size. */
  readonly settles?: string
  /** Given the ID of each key, the steps that come next. The IDs from `firstNew` up have never had a tag or a number. */
  nextSteps(ids: Float64Array, firstNew: number): Eventually<readonly Step[]>
}

/** IDs that leave the tags under a prefix, or some fields, or else everything. */
export interface Loss {
  readonly ids: BlockSet
  readonly prefix?: string | undefined
  readonly fields?: readonly string[] | undefined
}

/** Adds IDs to a tag in bulk, or sets their numbers. */
export type Gain = Extract<HeadStep, { type: 'many' | 'numbers' }>

/** Replaces what many IDs have: first they lose, and then they gain. */
export interface ItemsStep {
  readonly type: 'items'
  /** No two of them reach the same head. */
  readonly losses: readonly Loss[]
  /** At most one for each head. */
  readonly gains?: readonly Gain[]
  /** If more heads than this hold IDs of the losses, the step fails with `TooManyHeads`. */
  readonly mostHeads?: number
  /** The IDs of the losses lose their keys too. */
  readonly forgetsKeys?: boolean
}

/** What a plan may use of its transaction. */
export interface Planning {
  readonly view: View
  readonly pace: Pace
  /** The commit fails, and is made again, if another process changes a head that was read this way. */
  head(tag: string): Eventually<Head>
}

/** Works out its steps from what the store holds. It has a transaction to itself. */
export interface PlanStep {
  readonly type: 'plan'
  /** Its steps change one tag only, so even a cluster takes all of them or none. */
  readonly changesOneTag?: boolean
  /** It is called again whenever the transaction is made again, and only the last time counts. */
  plan(tx: Planning): Promise<readonly Step[]>
}

/** Marks as `BLANK` those of the IDs that have no tag and no number, so that they exist. */
export interface KeepStep {
  readonly type: 'keep'
  readonly ids: BlockSet
}

/** Takes the making of the stored columns one step further. */
export interface ColumnsStep {
  readonly type: 'columns'
  /** Set when it is applied. */
  isComplete: boolean
}

/** Takes the stored columns out of use, so that they will be made from the start. */
export const DISCARD_COLUMNS = { type: 'discardColumns' } as const

/** A call is a list of steps, applied all or not at all. */
export type Step =
  | HeadStep
  | ItemStep
  | ItemsStep
  | KeepStep
  | PlanStep
  | KeyStep
  | ColumnsStep
  | typeof DISCARD_COLUMNS

export const isHeadStep = (step: Step): step is HeadStep => 'tag' in step
