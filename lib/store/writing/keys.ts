// What one transaction does to the store's keys. Each change is staged at once, so later steps see
// it. The next ID also rises above IDs that are written without a key, so that no key gets one.
import { describe, IdSetError } from '../../errors.js'
import { type Eventually, whenReady } from '../../eventually.js'
import type { Pace } from '../../pace.js'
import type { BlockSet } from '../../set/block-set.js'
import { allIds } from '../columns/unions.js'
import { isDamage } from '../failures.js'
import { KeyFilter } from '../keys/filter.js'
import { KEYED_WINDOWS, keyedIdAt, NO_ID, pointOfKeyed } from '../keys/ids.js'
import {
  type Fingerprints,
  findIds,
  type Heads,
  KEYS_AT_ONCE,
  matchIds,
  readKeyState,
  sortedPrints,
  stateOf,
  visitPages,
} from '../keys/look-up.js'
import type { StoreState } from '../reading/state.js'
import { damagedTag } from '../records/damage.js'
import { type Head, readable } from '../records/head.js'
import { KeyList } from '../records/key-list.js'
import {
  childrenOf,
  encodeKeyState,
  KEYED_ID_LIMIT,
  type KeyState,
  nodeName,
} from '../records/key-records.js'
import { STORE_VERSION } from '../records/manifest.js'
import { KEY_STATE } from '../records/tag-bytes.js'
import { isRemoval } from './edit-list.js'
import {
  addPairs,
  BULK,
  type Capacity,
  removePairs,
  settleNode,
  stagePayload,
  USUAL,
} from './key-index.js'
import { clearPages, fillPages } from './key-pages.js'
import { EDIT_LENGTH, type HeadStep, type KeyStep, type Step } from './steps.js'
import type { Transaction } from './transaction.js'

/** The transaction's one `KeyWriter`. */
export function keyWriterOf(tx: Transaction): KeyWriter {
  tx.keyWriter ??= new KeyWriter(tx)
  return tx.keyWriter as KeyWriter
}

/** The highest of the IDs that could have a key, or `NO_ID`. */
export function highestIn(ids: BlockSet): number {
  const below = ids.lastWindow < KEYED_WINDOWS ? ids.size : ids.countBelow(KEYED_WINDOWS, 0)
  return below === 0 ? NO_ID : ids.idAt(below - 1, keyedIdAt)
}

class KeyWriter implements Heads {
  /** The next ID and the number of keys, once the transaction has had to read or make them. */
  private state: KeyState | undefined = undefined
  /** The highest ID below the limit that the transaction has given to a tag or a number field. */
  private highest = NO_ID
  /** Some step may have taken an ID out of a tag or a number field. */
  private mayRemove = false
  /** The filter of a bulk call that is running, which must learn of the keys that are added here. */
  private filter: KeyFilter | undefined = undefined

  constructor(private readonly tx: Transaction) {}

  /** Heads with this transaction's changes. Unlike `tx.heads`, it does not keep the unchanged ones. */
  heads(names: readonly string[], keep?: boolean): Eventually<Head[]> {
    const { after, view } = this.tx
    const unmet = names.filter((name) => !after.has(name))
    return whenReady(view.heads(unmet, keep), (stored) => {
      let next = 0
      return names.map((name) => readable(after.get(name)) ?? stored[next++])
    })
  }

  /** Notes an ID that is written, which no new key may get. */
  noteId(id: number): void {
    if (id > this.highest) this.highest = id
  }

  /** Notes that an ID may be gone from the store; see `mayEraseId`. */
  noteRemoval(): void {
    this.mayRemove = true
  }

  /** Notes what the step writes and removes. */
  note(step: HeadStep): void {
    if (step.type === 'edits') {
      const { edits } = step
      for (let at = 0; at < edits.length; at += EDIT_LENGTH) {
        if (isRemoval(edits, at)) this.noteRemoval()
        else this.noteId(keyedIdAt(edits[at], edits[at + 1]))
      }
    } else if (step.type === 'numbers') {
      const last = step.rows.before(KEYED_WINDOWS) - 1
      if (last >= 0) this.noteId(keyedIdAt(step.rows.window(last), step.rows.low(last)))
    } else if (step.type === 'many' && step.adds) this.noteId(highestIn(step.ids))
    else if (step.type !== 'metadata' && step.type !== 'rewrite') {
      if (step.type === 'set') this.noteId(highestIn(step.ids))
      this.noteRemoval()
    }
  }

  /** Stages the step's own changes, and gives the steps that follow from its IDs. */
  async resolve(step: KeyStep): Promise<readonly Step[]> {
    const { action } = step
    const keys = await step.keys
    this.noteId(step.highest ?? NO_ID)
    if (action === 'find') {
      await this.tx.head(KEY_STATE)
      return step.nextSteps(await findIds(this, keys, this.tx.pace), KEYED_ID_LIMIT)
    }
    if (step.settles !== undefined) {
      // Other processes notice a change of keys only by the state's record, so it is written too.
      stagePayload(this.tx, KEY_STATE, encodeKeyState(await this.openState()))
      await settleNode(this.tx, step.settles)
    }
    const ids = new Float64Array(keys.length)
    if (keys.length === 0 && step.highest === undefined) return step.nextSteps(ids, KEYED_ID_LIMIT)
    const state = await this.openState(step.filter !== undefined)
    const firstNew = state.next
    for (let from = 0; from < keys.length; from += KEYS_AT_ONCE) {
      const some = keys.slice(from, from + KEYS_AT_ONCE)
      const wanted = action === 'assign' ? undefined : action.subarray(from, from + KEYS_AT_ONCE)
      ids.set(await this.add(state, some, wanted, step.filter ? BULK : USUAL), from)
    }
    this.stageState()
    return step.nextSteps(ids, firstNew)
  }

  /** Forgets the keys of those of the IDs that have one. */
  async forget(ids: BlockSet): Promise<void> {
    const { tx } = this
    const seed = (await readKeyState(this))?.seed
    if (seed === undefined) return
    const prints = await clearPages(tx, this, ids, seed)
    if (prints.size === 0) return
    const state = await this.openState()
    await removePairs(tx, prints)
    state.count -= prints.size
    this.stageState()
  }

  /** Raises the next ID above those that were written. Called once all other changes are staged. */
  finish(): Eventually<void> {
    const { takesKeys, manifest } = this.tx.view.state
    const mayHaveKeys = takesKeys || manifest.version > STORE_VERSION || this.state !== undefined
    if (mayHaveKeys && (this.highest !== NO_ID || this.mayRemove)) return this.raiseNext()
  }

  /** Called once the transaction is in storage. */
  committed(): void {
    this.filter?.committed(this.tx.after.get(KEY_STATE)?.stamp?.generation)
  }

  private async raiseNext(): Promise<void> {
    try {
      const state = this.state ?? stateOf((await this.heads([KEY_STATE]))[0])
      if (state ? state.next > this.highest : !(await this.mayEraseId())) return
      await this.openState()
      this.stageState()
    } catch (error) {
      // No key can be given out until the damage is mended, and tags need not wait for that.
      if (!isDamage(error)) throw error
    }
  }

  /**
   * Whether this commit may erase the last trace of an ID, in a store that has had no key yet. If so,
   * the next free ID must be stored now, or a later key could be given the erased one.
   */
  private async mayEraseId(): Promise<boolean> {
    const { before, after, view, pace } = this.tx
    if (!this.mayRemove || !view.state.takesKeys) return false
    for (const head of before.values()) {
      if (head.size > 0 && after.get(head.tag) !== head) return true
    }
    if (this.highest === NO_ID) return false
    // An ID can also come and go within this transaction.
    for (const head of after.values()) {
      if (head.size > 0 && (await view.has(head, ...pointOfKeyed(this.highest)))) return false
      if (pace.due()) await pace.pause()
    }
    return true
  }

  /**
   * The state, to be changed and then staged. A store's first has a next ID above all IDs in use.
   * Building a filter reads every key, so only a call that adds many keys may do that.
   */
  private async openState(mayBuildFilter = false): Promise<KeyState> {
    const { view, pace } = this.tx
    if (!this.state) {
      const head = await this.tx.head(KEY_STATE)
      const state = stateOf(head) ?? {
        next: highestIn(await allIds(view, pace)) + 1,
        count: 0,
        // A secret seed keeps anyone from choosing keys that all fall in one node.
        seed: Math.floor(Math.random() * 2 ** 32),
      }
      const generation = head.stamp?.generation ?? 0
      this.filter = KeyFilter.heldFor(view.state)
      this.filter?.begin(generation)
      if (mayBuildFilter) await this.filter?.renew(view, generation, state.count, pace)
      this.state = state
    }
    this.state.next = Math.max(this.state.next, this.highest + 1)
    return this.state
  }

  private stageState(): void {
    const state = this.state as KeyState
    const staged = stateOf(this.tx.after.get(KEY_STATE) as Head)
    if (staged?.next === state.next && staged.count === state.count) return
    stagePayload(this.tx, KEY_STATE, encodeKeyState(state))
  }

  /** The IDs of the keys. One that is new gets the next ID, or the one that is `wanted` for it. */
  private async add(
    state: KeyState,
    keys: KeyList,
    wanted: Float64Array | undefined,
    capacity: Capacity,
  ) {
    const { pace } = this.tx
    const sorted = await sortedPrints(keys, state.seed, pace)
    const ids = await matchIds(this, keys, this.filter?.add(sorted) ?? sorted, pace)
    const firsts = firstPlaces(keys, sorted)
    const fresh: number[] = []
    const isFresh = new Uint8Array(keys.length)
    for (let place = 0; place < keys.length; place++) {
      if (!keys.has(place)) continue
      if (firsts[place] !== place) ids[place] = ids[firsts[place]]
      else if (ids[place] === NO_ID) {
        ids[place] = wanted ? wanted[place] : state.next
        state.next = Math.max(state.next, ids[place] + 1)
        isFresh[place] = 1
        fresh.push(place)
      }
      if (wanted && ids[place] !== wanted[place]) throw keyTaken(keys, place, ids[place])
    }
    if (fresh.length === 0) return ids
    if (state.next > KEYED_ID_LIMIT) {
      throw new IdSetError('LIMIT_EXCEEDED', 'No ID is left for a new key: 2^48−1 has been used')
    }
    state.count += fresh.length
    if (wanted) fresh.sort((a, b) => ids[a] - ids[b])
    await fillPages(this.tx, keys, fresh, ids, wanted ? idTaken : nextIdTaken)
    const pairs = { prints: new Uint32Array(fresh.length), ids: new Float64Array(fresh.length) }
    for (let i = 0, at = 0; i < sorted.places.length; i++) {
      if (!isFresh[sorted.places[i]]) continue
      pairs.prints[at] = sorted.prints[i]
      pairs.ids[at++] = ids[sorted.places[i]]
    }
    await addPairs(this.tx, pairs, capacity)
    return ids
  }
}

/** For each place, the first one that has the same key. */
function firstPlaces(keys: KeyList, { prints, places }: Fingerprints): Uint32Array {
  const firsts = new Uint32Array(keys.length)
  const distinct: number[] = []
  for (let i = 0, count = 0; i < places.length; i++) {
    if (i > 0 && prints[i] !== prints[i - 1]) count = 0
    let k = 0
    while (k < count && !keys.matches(places[i], keys, distinct[k])) k++
    if (k === count) distinct[count++] = places[i]
    firsts[places[i]] = distinct[k]
  }
  return firsts
}

/** The step that gives each key the ID at its place. */
export const binding = (keys: KeyList, ids: Float64Array): KeyStep => ({
  type: 'keys',
  keys,
  action: ids,
  nextSteps: () => [],
})

/** The step after which no ID below `next` is given out. */
export const reserving = (next: number): Step => ({
  type: 'keys',
  keys: KeyList.EMPTY,
  action: 'assign',
  highest: next - 1,
  nextSteps: () => [],
})

/**
 * The keys of one call that writes any number of them, in many commits. All the commits together
 * cost about what the keys' number does, and not its square.
 */
export class KeyLoad {
  private readonly filter: KeyFilter
  private keys = 0
  private isUnsettled = false

  constructor(state: StoreState) {
    this.filter = KeyFilter.for(state)
  }

  /** Each of the call's steps that gives keys their IDs must pass through this. */
  step(step: KeyStep): KeyStep {
    this.keys += (step.keys as KeyList).length
    if (this.keys <= KEYS_AT_ONCE) return step
    this.isUnsettled = true
    return { ...step, filter: this.filter }
  }

  /** Steps that shrink the index's nodes again, each for its own commit. Only speed depends on them. */
  finish(): KeyStep[] {
    const nodes = this.isUnsettled ? childrenOf(nodeName(0, 0)) : []
    this.isUnsettled = false
    return nodes.map((settles) => ({
      type: 'keys',
      keys: KeyList.EMPTY,
      action: 'assign',
      settles,
      nextSteps: () => [],
    }))
  }
}

/** Throws what a step that gives the keys these IDs would, but writes nothing. */
export async function checkUnbound(
  source: Heads,
  keys: KeyList,
  wanted: Float64Array,
  pace: Pace,
): Promise<void> {
  const found = await findIds(source, keys, pace)
  const unknown = wanted.map((id, place) => {
    if (found[place] !== NO_ID && found[place] !== id) throw keyTaken(keys, place, found[place])
    return keys.has(place) && found[place] === NO_ID ? id : NO_ID
  })
  await visitPages(source, unknown, pace, (index, page, place) => {
    if (page.has(place)) throw idTaken(wanted[index], page.key(place))
  })
}

const keyTaken = (keys: KeyList, place: number, id: number) =>
  new IdSetError(
    'INVALID_ARGUMENT',
    `The key ${describe(keys.key(place))} has the ID ${id} already, and cannot have another`,
  )

/** The store chose the ID itself, so finding it taken means that the state is damaged. */
const nextIdTaken = () => damagedTag(KEY_STATE, 'its next ID has a key already')

const idTaken = (id: number, key: string | undefined) =>
  new IdSetError(
    'INVALID_ARGUMENT',
    `The ID ${id} has the key ${describe(key)} already, and cannot have another`,
  )
