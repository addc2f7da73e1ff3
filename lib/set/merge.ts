// The walk over two lists of blocks that every pairwise operation and count shares. Results may
// be drafts: see blob/workspace.ts.
import {
  addGathered,
  addWide,
  finishAssembly,
  nextGathered,
  startAssembly,
} from '../blob/assembler.js'
import type { Blocks } from '../codecs/block.js'
import { kernels } from '../kernels/memory.js'
import { AND, ONLY_A, ONLY_B } from '../kernels/operations.js'
import { BlockReader } from './block-reader.js'
import { combineWindow, countWindow } from './window-algebra.js'

const a = new BlockReader()
const b = new BlockReader()

/** Brings a reader that is behind up toward `window`, keeping what it passes if asked to. */
function catchUp(reader: BlockReader, window: number, keeps: number): void {
  if (reader.block.lastWindow >= window) {
    const count = reader.countThrough(window - 1)
    if (keeps) addWide(reader.rest(), count)
    reader.advance(count)
  } else if (keeps) reader.passBlock()
  else reader.skipTo(window)
}

/** Merges two wide blocks up to the end of the one that ends first; returns how many IDs result. */
function mergeWide(operation: number): number {
  const window = Math.min(a.block.lastWindow, b.block.lastWindow)
  const aCount = a.countThrough(window)
  const bCount = b.countThrough(window)
  const count = kernels.combineWide(operation, a.rest(), aCount, b.rest(), bCount, nextGathered())
  a.advance(aCount)
  b.advance(bCount)
  return count
}

function areBothWide(): boolean {
  return (
    a.block.isWide &&
    b.block.isWide &&
    a.window <= b.block.lastWindow &&
    b.window <= a.block.lastWindow
  )
}

/** Assembles the result, or if `counts`, only returns its size; then `operation` is AND. */
function walk(operation: number, first: Blocks, second: Blocks, counts: boolean): number {
  let count = 0
  a.start(first)
  b.start(second)
  while (!a.done && !b.done) {
    if (areBothWide()) {
      const merged = mergeWide(operation)
      if (counts) count += merged
      else addGathered(merged)
    } else if (a.window < b.window) catchUp(a, b.window, operation & ONLY_A)
    else if (b.window < a.window) catchUp(b, a.window, operation & ONLY_B)
    else if (counts) count += countWindow(a.nextWindow(), b.nextWindow())
    else combineWindow(operation, a.nextWindow(), b.nextWindow())
  }
  if (operation & ONLY_A) while (!a.done) a.passBlock()
  if (operation & ONLY_B) while (!b.done) b.passBlock()
  a.stop()
  b.stop()
  return count
}

export function merge(operation: number, first: Blocks, second: Blocks): Blocks {
  if (first.length === 0) return operation & ONLY_B ? second : first
  if (second.length === 0) return operation & ONLY_A ? first : second
  startAssembly()
  walk(operation, first, second, false)
  return finishAssembly()
}

export function countMerged(first: Blocks, second: Blocks): number {
  startAssembly()
  return walk(AND, first, second, true)
}
