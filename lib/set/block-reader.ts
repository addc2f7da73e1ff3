import { addBlock, addWide, BORROWED } from '../blob/assembler.js'
import { Block, type Blocks, Form, findBlock, SPARSE_IDS } from '../codecs/block.js'
import { expand } from '../codecs/expand.js'
import { type Address, kernels, lowAt, reserve, windowAt } from '../kernels/memory.js'

const NO_BLOCKS: Blocks = []
const NO_BLOCK = new Block(0, 0, 0, 0, 0)

/**
 * A place in a list of blocks that moves forward by whole windows, also within a wide block.
 * Each reader reserves kernel memory, so modules make theirs once and reuse it.
 */
export class BlockReader {
  /** The current block, of which `used` IDs are behind the reader. */
  block = NO_BLOCK
  used = 0
  /** The window of the next ID. */
  window = 0
  done = true
  private blocks = NO_BLOCKS
  private index = 0
  private readonly slice = new Block(0, 0, 0, 0, 0).placed(
    Form.Array,
    reserve(2 * SPARSE_IDS),
    0,
    BORROWED,
  )

  start(blocks: Blocks): void {
    this.blocks = blocks
    this.moveTo(0)
  }

  /** Lets go of the blocks, since readers are long-lived. */
  stop(): void {
    this.blocks = NO_BLOCKS
    this.block = NO_BLOCK
  }

  private moveTo(index: number): void {
    this.index = index
    this.used = 0
    this.done = index === this.blocks.length
    if (this.done) return
    this.block = this.blocks[index]
    this.window = this.block.firstWindow
  }

  nextBlock(): void {
    this.moveTo(this.index + 1)
  }

  /** Moves to the first later block that ends in `window` or after it. */
  skipTo(window: number): void {
    const { blocks } = this
    const next = this.index + 1
    const isNear = next === blocks.length || blocks[next].lastWindow >= window
    this.moveTo(isNear ? next : findBlock(blocks, window, next + 1))
  }

  /** Adds the rest of the current block to the assembly, and moves on. */
  passBlock(): void {
    if (this.used === 0) addBlock(this.block)
    else addWide(this.rest(), this.block.count - this.used)
    this.nextBlock()
  }

  // The methods below are for a wide block.

  /** Where the IDs ahead of the reader are. */
  rest(): Address {
    return expand(this.block).at + 8 * this.used
  }

  /** How many IDs ahead of the reader lie in `window` or before it. */
  countThrough(window: number): number {
    const left = this.block.count - this.used
    return this.block.lastWindow <= window ? left : kernels.wideThrough(this.rest(), left, window)
  }

  advance(count: number): void {
    this.used += count
    if (this.used === this.block.count) this.nextBlock()
    else this.window = windowAt(this.rest())
  }

  /** Moves past the next window's IDs and returns them as a block, valid until the next call. */
  takeWindow(): Block {
    const { slice } = this
    const count = kernels.takeWindow(this.rest(), this.block.count - this.used, slice.at)
    slice.firstWindow = slice.lastWindow = this.window
    slice.firstLow = lowAt(slice.at)
    slice.lastLow = lowAt(slice.at + 2 * count - 2)
    slice.count = slice.units = count
    this.advance(count)
    return slice
  }

  /** Moves past the next window, whatever kind of block it is in, and returns its IDs. */
  nextWindow(): Block {
    const { block } = this
    if (block.isWide) return this.takeWindow()
    this.nextBlock()
    return block
  }
}
