// Changes to the index from fingerprints to IDs, whose layout is in records/key-records.ts.
//
// A node is rewritten whenever pairs arrive in it, until it is full and hands them all down. So small
// nodes suit single keys. Large batches would rewrite every small node, time after time. While a call
// writes such batches, the upper nodes grow large instead, and at its end they are settled.
import { allReady } from '../../eventually.js'
import { branchesOf, nodeOf } from '../keys/look-up.js'
import { Head } from '../records/head.js'
import {
  childrenOf,
  DEEPEST_NODE,
  KeyNode,
  NO_PAIRS,
  nodeName,
  type PrintsAndIds,
} from '../records/key-records.js'
import type { Transaction } from './transaction.js'

/** The pairs that a node keeps. The root keeps few, because every new key rewrites it. */
const ROOT_PAIRS = 128
const NODE_PAIRS = 1024
/** What a node may keep after a call of many batches. It takes about 28 KiB. */
const SETTLED_PAIRS = 4096
/** During such a call, a node takes in about this many arrivals, however large they are. */
const ARRIVALS = 3

/** The most pairs that a node below the root keeps, given how many arrive and how many it holds. */
export type Capacity = (arrived: number, held: number) => number

/** Nodes that were left large fill up to the next multiple, so that they do not all split at once. */
export const USUAL: Capacity = (_, held) => NODE_PAIRS * Math.max(1, Math.ceil(held / NODE_PAIRS))
/** Random, because all nodes fill at one rate. Full at once, they would all be rewritten in one commit. */
export const BULK: Capacity = (arrived) =>
  Math.max(SETTLED_PAIRS, ARRIVALS * arrived) * (0.5 + Math.random())

/** Stages a record of keys. Without a payload, it is deleted. */
export function stagePayload(tx: Transaction, name: string, payload: Uint8Array | undefined): void {
  const head = new Head(name)
  head.payload = payload
  tx.stage(head)
}

/** Adds pairs, sorted by fingerprint, to the index. */
export async function addPairs(
  tx: Transaction,
  added: PrintsAndIds,
  capacity: Capacity,
): Promise<void> {
  await addToNode(tx, await tx.head(nodeName(0, 0)), added, ROOT_PAIRS, capacity)
}

/** Empties a child of the root if it has grown large, and brings the nodes below it down to size. */
export async function settleNode(tx: Transaction, name: string): Promise<void> {
  const head = await tx.head(name)
  if (nodeOf(head).length > NODE_PAIRS) await addToNode(tx, head, NO_PAIRS, 0, () => SETTLED_PAIRS)
  else if (nodeOf(head).hasChildren) {
    for (const child of await allReady(childrenOf(name).map((one) => tx.head(one)))) {
      if (nodeOf(child).length <= SETTLED_PAIRS) continue
      await addToNode(tx, child, NO_PAIRS, 0, () => SETTLED_PAIRS)
    }
  }
}

/** This node keeps at most `most` pairs, and `capacity` is for those below it. */
async function addToNode(
  tx: Transaction,
  head: Head,
  added: PrintsAndIds,
  most: number,
  capacity: Capacity,
): Promise<void> {
  const depth = head.tag.length - 1
  const node = nodeOf(head)
  const { prints, ids } = node.length === 0 ? added : node.pairs(added)
  if (tx.pace.due()) await tx.pace.pause()
  if (ids.length <= most || depth === DEEPEST_NODE) {
    return stagePayload(tx, head.tag, KeyNode.encode({ prints, ids }, node.hasChildren))
  }
  if (node.length > 0 || !node.hasChildren)
    stagePayload(tx, head.tag, KeyNode.encode(NO_PAIRS, true))
  const branches = branchesOf(prints, 0, ids.length, depth + 1)
  const children = await allReady(branches.map(({ name }) => tx.head(name)))
  for (const [i, { from, to }] of branches.entries()) {
    const share = { prints: prints.subarray(from, to), ids: ids.subarray(from, to) }
    await addToNode(
      tx,
      children[i],
      share,
      capacity(to - from, nodeOf(children[i]).length),
      capacity,
    )
  }
}

/** Takes pairs out of the index. `prints` has the fingerprint of each ID. */
export function removePairs(tx: Transaction, prints: ReadonlyMap<number, number>): Promise<void> {
  return removeBelow(tx, nodeName(0, 0), Uint32Array.from(prints.values()).sort(), prints)
}

/** `wanted` are the sorted fingerprints of the pairs that are in this node or below it. */
async function removeBelow(
  tx: Transaction,
  name: string,
  wanted: Uint32Array,
  gone: ReadonlyMap<number, number>,
): Promise<void> {
  const node = nodeOf(await tx.head(name))
  const found = new Set<number>()
  const left = wanted.filter((print) => {
    for (let at = node.seek(print); at < node.length && node.print(at) === print; at++) {
      if (found.has(at) || !gone.has(node.id(at))) continue
      found.add(at)
      return false
    }
    return true
  })
  if (found.size > 0) {
    const { prints, ids } = node.pairs()
    const stays = (_: number, at: number) => !found.has(at)
    const rest = { prints: prints.filter(stays), ids: ids.filter(stays) }
    stagePayload(tx, name, KeyNode.encode(rest, node.hasChildren))
  }
  if (tx.pace.due()) await tx.pace.pause()
  for (const child of node.hasChildren ? branchesOf(left, 0, left.length, name.length) : []) {
    await removeBelow(tx, child.name, left.subarray(child.from, child.to), gone)
  }
}
