// Pairwise algebra on whole sets. A result shares with its operands the blocks that it leaves alone.
import { mark } from '../blocks/workspace.js'
import { AND, AND_NOT, OR, XOR } from '../kernels/operations.js'
import { BlockSet } from './block-set.js'
import { merge } from './merge.js'

function combine(operation: number, a: BlockSet, b: BlockSet): BlockSet {
  const start = mark()
  return BlockSet.keeping(merge(operation, a.blocks, b.blocks), start)
}

export function intersect(a: BlockSet, b: BlockSet): BlockSet {
  return combine(AND, a, b)
}

export function unite(a: BlockSet, b: BlockSet): BlockSet {
  return combine(OR, a, b)
}

export function subtract(a: BlockSet, b: BlockSet): BlockSet {
  return combine(AND_NOT, a, b)
}

export function symmetricDifference(a: BlockSet, b: BlockSet): BlockSet {
  return combine(XOR, a, b)
}

export function countShared(a: BlockSet, b: BlockSet): number {
  if (a.lastWindow < b.firstWindow || b.lastWindow < a.firstWindow) return 0
  return a.countShared(b)
}
