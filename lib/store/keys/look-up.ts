// From keys to IDs and back, for readers and for the writer; records/key-records.ts has the layout.
// Many keys are looked up together, in the order of their fingerprints, so that no record is read
// twice.
import type { Eventually } from '../../eventually.js'
import type { Pace } from '../../pace.js'
import type { Head } from '../records/head.js'
import { KeyList } from '../records/key-list.js'
import {
  DEEPEST_NODE,
  decodeKeyState,
  firstOfPage,
  KeyNode,
  type KeyState,
  nodeName,
  PAGE_IDS,
  pageName,
} from '../records/key-records.js'
import { KEY_STATE } from '../records/tag-bytes.js'
import { NO_ID } from './ids.js'

/** The most keys that are sorted and looked up together. */
export const KEYS_AT_ONCE = 2 ** 17
/** Heads are read this many at a time, and are not cached if a step of a look-up needs more. */
const HEADS_AT_ONCE = 256

/** A view of the store, or a transaction. */
export interface Heads {
  heads(names: readonly string[], keep?: boolean): Eventually<Head[]>
}

export const stateOf = ({ payload }: Head) => payload && decodeKeyState(payload)
export const pageOf = ({ payload }: Head) => (payload ? new KeyList(payload) : KeyList.EMPTY)
export const nodeOf = ({ payload }: Head) => (payload ? new KeyNode(payload) : KeyNode.EMPTY)

/** Undefined if the store has never had a key. */
export async function readKeyState(source: Heads): Promise<KeyState | undefined> {
  return stateOf((await source.heads([KEY_STATE]))[0])
}

/** The fingerprints of a list's keys in ascending order, each with its key's place. */
export interface Fingerprints {
  readonly prints: Uint32Array
  readonly places: Uint32Array
}

const fingerprintsOf = (length: number): Fingerprints => ({
  prints: new Uint32Array(length),
  places: new Uint32Array(length),
})

/** The keys' fingerprints in order. A radix sort, so equal ones stay in the order of their keys. */
export async function sortedPrints(keys: KeyList, seed: number, pace: Pace): Promise<Fingerprints> {
  let sorted = fingerprintsOf(keys.count())
  const { length } = sorted.prints
  for (let place = 0, at = 0; at < length; place++) {
    if (!keys.has(place)) continue
    sorted.prints[at] = keys.fingerprint(place, seed)
    sorted.places[at++] = place
    if (at % 4096 === 0 && pace.due()) await pace.pause()
  }
  for (let shift = 0; length > 1 && shift < 32; shift += 8) sorted = sortByByte(sorted, shift)
  return sorted
}

function sortByByte({ prints, places }: Fingerprints, shift: number): Fingerprints {
  const sorted = fingerprintsOf(prints.length)
  const next = new Uint32Array(257)
  for (let i = 0; i < prints.length; i++) next[((prints[i] >>> shift) & 255) + 1]++
  for (let byte = 1; byte < 256; byte++) next[byte] += next[byte - 1]
  for (let i = 0; i < prints.length; i++) {
    const at = next[(prints[i] >>> shift) & 255]++
    sorted.prints[at] = prints[i]
    sorted.places[at] = places[i]
  }
  return sorted
}

/** Those of some sorted fingerprints that share a node. */
export interface Branch {
  readonly name: string
  readonly from: number
  readonly to: number
}

/** Divides the fingerprints from `start` up to `end` among the nodes at `depth`, from 1 up. */
export function branchesOf(prints: Uint32Array, start: number, end: number, depth: number) {
  const shift = 4 * (DEEPEST_NODE - depth)
  const branches: Branch[] = []
  for (let from = start, to = start; from < end; from = to) {
    while (to < end && prints[to] >>> shift === prints[from] >>> shift) to++
    branches.push({ name: nodeName(prints[from], depth), from, to })
  }
  return branches
}

async function visitHeads(
  source: Heads,
  names: readonly string[],
  pace: Pace,
  visit: (head: Head, index: number) => void,
): Promise<void> {
  const keep = names.length <= HEADS_AT_ONCE
  for (let from = 0; from < names.length; from += HEADS_AT_ONCE) {
    const heads = await source.heads(names.slice(from, from + HEADS_AT_ONCE), keep)
    for (let i = 0; i < heads.length; i++) {
      visit(heads[i], from + i)
      if (pace.due()) await pace.pause()
    }
  }
}

/** Gives `visit` the index of each ID but `NO_ID`, with its page and its place there. */
export function visitPages(
  source: Heads,
  ids: ArrayLike<number>,
  pace: Pace,
  visit: (index: number, page: KeyList, place: number) => void,
): Promise<void> {
  const byPage = new Map<number, number[]>()
  for (let index = 0; index < ids.length; index++) {
    if (ids[index] === NO_ID) continue
    const indexes = byPage.get(firstOfPage(ids[index]))
    if (indexes) indexes.push(index)
    else byPage.set(firstOfPage(ids[index]), [index])
  }
  const groups = [...byPage.values()]
  return visitHeads(source, Array.from(byPage.keys(), pageName), pace, (head, group) => {
    const page = pageOf(head)
    for (const index of groups[group]) visit(index, page, ids[index] % PAGE_IDS)
  })
}

/**
 * The ID of each key of the list, or `NO_ID`. The index gives the IDs whose keys have the same
 * fingerprint, and their pages tell which of them has the very key. Entries only ever move down the
 * index's tree, and it is read from the top, so none is missed even if another process commits
 * between two reads.
 */
export async function matchIds(
  source: Heads,
  keys: KeyList,
  { prints, places }: Fingerprints,
  pace: Pace,
): Promise<Float64Array> {
  const candidates: number[] = []
  const candidatePlaces: number[] = []
  let level: Branch[] = [{ name: nodeName(0, 0), from: 0, to: prints.length }]
  for (let depth = 0; level.length > 0; depth++) {
    const branches = level
    level = []
    const names = branches.map(({ name }) => name)
    await visitHeads(source, names, pace, (head, index) => {
      const node = nodeOf(head)
      const { from, to } = branches[index]
      for (let i = from, first = 0; i < to && first < node.length; i++) {
        first = node.seek(prints[i], first)
        for (let at = first; at < node.length && node.print(at) === prints[i]; at++) {
          candidates.push(node.id(at))
          candidatePlaces.push(places[i])
        }
      }
      if (node.hasChildren) level.push(...branchesOf(prints, from, to, depth + 1))
    })
  }
  const ids = new Float64Array(keys.length).fill(NO_ID)
  await visitPages(source, candidates, pace, (index, page, place) => {
    const own = candidatePlaces[index]
    if (keys.matches(own, page, place)) ids[own] = candidates[index]
  })
  return ids
}

/** As `matchIds`, for a list of any length, whose fingerprints it works out. */
export async function findIds(source: Heads, keys: KeyList, pace: Pace): Promise<Float64Array> {
  const ids = new Float64Array(keys.length).fill(NO_ID)
  const state = await readKeyState(source)
  for (let from = 0; state && from < keys.length; from += KEYS_AT_ONCE) {
    const some = keys.slice(from, from + KEYS_AT_ONCE)
    const prints = await sortedPrints(some, state.seed, pace)
    ids.set(await matchIds(source, some, prints, pace), from)
  }
  return ids
}

/** The key of each ID, or undefined. The IDs are as `keyedIdAt` gives them. */
export async function findKeys(source: Heads, ids: readonly number[], pace: Pace) {
  const keys = new Array<string | undefined>(ids.length).fill(undefined)
  for (let from = 0; from < ids.length; from += KEYS_AT_ONCE) {
    await visitPages(source, ids.slice(from, from + KEYS_AT_ONCE), pace, (index, page, place) => {
      keys[from + index] = page.key(place)
    })
  }
  return keys
}
