import { HEADER_BYTES } from '../blob/blob.js'
import { blocksOf, isFragmented } from '../blob/body.js'
import { directories } from '../blob/directory.js'
import { type Block, type Blocks, countIds, findBlock, MAX_BLOCKS } from '../blocks/block.js'
import { countTables, WindowTable } from '../blocks/table.js'
import { checkKept, keep, mark, release } from '../blocks/workspace.js'
import { IdSetError } from '../errors.js'
import { CHECKED } from '../kernels/checked.js'
import type { Bytes } from '../kernels/memory.js'
import { blockCountBelow, blockHas, blockIdAt, blockSuccessor, type Join } from './lookup.js'
import { countMerged } from './merge.js'
import {
  countPacked,
  directoryOf,
  type Found,
  findPacked,
  packBlob,
  packBlocks,
  packedHas,
} from './packed.js'
import { cutWindows } from './windows.js'

export function checkBlockCount(count: number): void {
  if (count <= MAX_BLOCKS) return
  throw new IdSetError(
    'LIMIT_EXCEEDED',
    `A set has at most ${MAX_BLOCKS} blocks, each of up to 65536 neighbouring or 256 scattered IDs; this one needs ${count}`,
  )
}

/** A packed set is opened after this many look-ups, since each has to read its directory again. */
const PACKED_LOOK_UPS = 4
const NO_BLOCKS: Blocks = []

/**
 * An immutable set of IDs, each given as a window and a low part. IdSet and BigIdSet wrap one. It is
 * either a list of blocks or, until that is first needed, packed bytes: see packed.ts.
 */
export class BlockSet {
  static readonly EMPTY: BlockSet = new BlockSet(NO_BLOCKS)

  size: number
  /** The windows of the smallest and the largest ID; the last is below the first if there is none. */
  firstWindow: number
  lastWindow: number
  private list: Blocks | undefined
  /** While the set is packed, these four fields make it a `Body`: see blob/directory.ts. */
  bytes: Bytes
  start: number
  end: number
  holdsForms: boolean
  private lookUpsLeft: number
  /** Made when the set's blocks are first counted against another's. */
  private table: WindowTable | undefined
  /** How many IDs stand before each block; made on first need. */
  private ranks: number[] | undefined

  /** None of the blocks is a draft. */
  constructor(blocks: Blocks) {
    checkBlockCount(blocks.length)
    if (CHECKED) checkKept(blocks)
    this.size = countIds(blocks)
    this.firstWindow = blocks.length > 0 ? blocks[0].firstWindow : 0
    this.lastWindow = blocks.length > 0 ? blocks[blocks.length - 1].lastWindow : -1
    this.list = blocks
    this.bytes = ''
    this.start = this.end = 0
    this.holdsForms = false
    this.lookUpsLeft = 0
    this.table = undefined
    this.ranks = undefined
  }

  /** A set of blocks that may be drafts made since the mark. */
  static keeping(blocks: Blocks, since: number): BlockSet {
    return keep(blocks, since).length === 0 ? BlockSet.EMPTY : new BlockSet(blocks)
  }

  /** The same, for a set that may be held long and used little. */
  static packing(blocks: Blocks, since: number): BlockSet {
    checkBlockCount(blocks.length)
    const packed = packBlocks(blocks)
    if (packed === undefined) return BlockSet.keeping(blocks, since)
    release(since)
    const set = BlockSet.packed(packed, 0, packed.length, true)
    set.size = countIds(blocks)
    set.firstWindow = blocks[0].firstWindow
    set.lastWindow = blocks[blocks.length - 1].lastWindow
    return set
  }

  /** Checks all of a blob but its payloads, and keeps a copy. */
  static fromBlob(blob: Uint8Array): BlockSet {
    const bytes = packBlob(blob)
    return BlockSet.fromBody(bytes, HEADER_BYTES, bytes.length)
  }

  /** Checks a body's directory. The set keeps `bytes`, which must not change. It may make blocks. */
  static fromBody(bytes: Bytes, start: number, end: number): BlockSet {
    if (start === end) return BlockSet.EMPTY
    const set = BlockSet.packed(bytes, start, end, false)
    const directory = directories.scan(set)
    if (isFragmented(directory)) return new BlockSet(blocksOf(directory))
    set.size = directory.size
    set.firstWindow = directory.firstWindow
    set.lastWindow = directory.lastWindow
    directory.close()
    return set
  }

  private static packed(bytes: Bytes, start: number, end: number, holdsForms: boolean): BlockSet {
    const set = new BlockSet(NO_BLOCKS)
    set.list = undefined
    set.bytes = bytes
    set.start = start
    set.end = end
    set.holdsForms = holdsForms
    set.lookUpsLeft = PACKED_LOOK_UPS
    return set
  }

  get blocks(): Blocks {
    return this.list ?? this.open()
  }

  /** Turns a packed set into a list of blocks, ahead of many look-ups. */
  open(): Blocks {
    if (this.list) return this.list
    const blocks = blocksOf(directoryOf(this))
    this.list = blocks
    this.bytes = ''
    this.lookUpsLeft = 0
    return blocks
  }

  /** The blocks to look up in, or undefined while the set answers from its bytes. */
  private get searched(): Blocks | undefined {
    return this.list ?? (this.lookUpsLeft > 0 ? undefined : this.open())
  }

  /** Spends one of the look-ups that are left. */
  private findPacked(window: number, rank: number): Found | undefined {
    this.lookUpsLeft--
    return findPacked(this, window, rank)
  }

  /** Undefined if the set is empty. */
  get firstBlock(): Block | undefined {
    return this.lookUpsLeft > 0 ? this.findPacked(0, 0)?.block : this.blocks.at(0)
  }

  get lastBlock(): Block | undefined {
    return this.lookUpsLeft > 0 ? this.findPacked(this.lastWindow, 0)?.block : this.blocks.at(-1)
  }

  /** As `findBlock`, but first it tries where the block would be if no window were skipped. */
  private find(blocks: Blocks, window: number): number {
    const guess = window - this.firstWindow
    if (guess <= 0) return 0
    if (guess < blocks.length && blocks[guess].firstWindow <= window) return guess
    return findBlock(blocks, window)
  }

  has(window: number, low: number): boolean {
    const blocks = this.searched
    if (blocks === undefined) return this.hasPacked(window, low)
    const index = this.find(blocks, window)
    if (index === blocks.length) return false
    const block = blocks[index]
    return block.firstWindow <= window && blockHas(block, window, low)
  }

  private hasPacked(window: number, low: number): boolean {
    const answer = packedHas(this, window, low)
    if (answer >= 0) {
      this.lookUpsLeft--
      return answer === 1
    }
    const block = this.findPacked(window, 0)?.block
    return block !== undefined && block.firstWindow <= window && blockHas(block, window, low)
  }

  /** How many IDs two sets share, neither of which is empty. */
  countShared(other: BlockSet): number {
    const count = this.table && other.table ? countTables(this.table, other.table) : -1
    return count >= 0 ? count : this.countWithoutTables(other)
  }

  private countWithoutTables(other: BlockSet): number {
    if (this.lookUpsLeft > 0 && other.lookUpsLeft > 0) {
      // This decodes without the cache, so a second count had better open them.
      this.lookUpsLeft = other.lookUpsLeft = 0
      const count = countPacked(this, other)
      if (count >= 0) return count
    }
    this.table ??= new WindowTable()
    other.table ??= new WindowTable()
    if (this.table.isPossible && other.table.isPossible) {
      this.table.want(this.blocks)
      if (other !== this) other.table.want(other.blocks)
    }
    return countMerged(this.blocks, other.blocks)
  }

  /** The IDs in the windows from `first` to `last`. */
  windows(first: number, last: number): BlockSet {
    const start = mark()
    const blocks = cutWindows(this.blocks, first, last)
    return blocks === this.blocks ? this : BlockSet.keeping(blocks, start)
  }

  private listRanks(): number[] {
    let rank = 0
    this.ranks = this.blocks.map((block) => {
      rank += block.count
      return rank - block.count
    })
    return this.ranks
  }

  /** How many IDs stand before a block. */
  rankOfBlock(index: number): number {
    return index === 0 ? 0 : (this.ranks ?? this.listRanks())[index]
  }

  /** The index of the block that holds the ID of a rank. */
  blockOfRank(rank: number): number {
    let rest = this.blocks.length
    if (rest === 1) return 0
    const ranks = this.ranks ?? this.listRanks()
    let index = 0
    while (rest > 1) {
      const half = rest >> 1
      // Arithmetic, because a branch here would be mispredicted half the time.
      index += half & -Number(ranks[index + half] <= rank)
      rest -= half
    }
    return index
  }

  /** How many IDs are below the given one; `low` may be 65,536. */
  countBelow(window: number, low: number): number {
    const blocks = this.searched
    if (blocks === undefined) return this.countBelowPacked(window, low)
    const index = this.find(blocks, window)
    if (index === blocks.length) return this.size
    const block = blocks[index]
    const before = this.rankOfBlock(index)
    return block.firstWindow > window ? before : before + blockCountBelow(block, window, low)
  }

  private countBelowPacked(window: number, low: number): number {
    const found = this.findPacked(window, 0)
    if (!found) return this.size
    const { block, rank } = found
    return block.firstWindow > window ? rank : rank + blockCountBelow(block, window, low)
  }

  /** The ID with `rank` IDs before it, which must exist. */
  idAt<Id>(rank: number, join: Join<Id>): Id {
    const blocks = this.searched
    if (blocks === undefined) return this.idAtPacked(rank, join)
    const index = blocks.length === 1 ? 0 : this.blockOfRank(rank)
    return blockIdAt(blocks[index], rank - this.rankOfBlock(index), join)
  }

  private idAtPacked<Id>(rank: number, join: Join<Id>): Id {
    const found = this.findPacked(0, rank) as Found
    return blockIdAt(found.block, rank - found.rank, join)
  }

  /** The first ID at or after the given one. */
  successor<Id>(window: number, low: number, join: Join<Id>): Id | undefined {
    const blocks = this.searched
    if (blocks === undefined) return this.successorPacked(window, low, join)
    for (let index = this.find(blocks, window); index < blocks.length; index++) {
      const id = blockSuccessor(blocks[index], window, low, join)
      if (id !== undefined) return id
    }
    return undefined
  }

  private successorPacked<Id>(window: number, low: number, join: Join<Id>): Id | undefined {
    const block = this.findPacked(window, 0)?.block
    if (!block) return undefined
    return blockSuccessor(block, window, low, join) ?? this.successor(block.lastWindow + 1, 0, join)
  }
}
