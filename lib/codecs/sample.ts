import { type Block, Form } from '../blocks/block.js'
import { asArray, countRuns, writeEdges } from '../blocks/forms.js'
import { encoding } from '../blocks/scratch.js'
import { type Address, heap, kernels } from '../kernels/memory.js'

const {
  values: VALUES,
  edges: EDGES,
  holes: HOLES,
  bounds: BOUNDS,
  edgeBounds: EDGE_BOUNDS,
} = encoding

/** Ascending values in kernel memory, strictly between the two 64-bit integers at `bounds`. */
export class List {
  /** Whether `cuts` has been filled in. */
  isCut = false

  constructor(
    /** 1 for 64-bit values, 0 for 16-bit ones. */
    readonly wide: number,
    readonly at: Address,
    readonly count: number,
    readonly bounds: Address,
    /** Room for where its Elias-Fano partitions end, so that they are sought only once. */
    readonly cuts: Address,
  ) {}
}

function boundsOf(block: Block, beyond: number, at: Address): Address {
  if (block.isWide) {
    kernels.storeId(at, block.firstWindow, block.firstLow)
    kernels.storeId(at + 8, block.lastWindow, block.lastLow)
  } else {
    kernels.storeId(at, 0, block.firstLow)
    kernels.storeId(at + 8, 0, block.lastLow + beyond)
  }
  return at
}

/** The IDs between the first and the last, given where all of them are. */
function innerIds(block: Block, all: Address): List {
  const wide = block.isWide ? 1 : 0
  const at = all + (wide ? 8 : 2)
  return new List(wide, at, block.count - 2, boundsOf(block, 0, BOUNDS), encoding.idCuts)
}

/** The edges between the first and the last, given where all of them are. */
function innerEdges(block: Block, runs: number, all: Address): List {
  return new List(0, all + 2, 2 * runs - 2, boundsOf(block, 1, EDGE_BOUNDS), encoding.edgeCuts)
}

function holeList(block: Block, at: Address): List {
  return new List(0, at, block.holes, boundsOf(block, 0, BOUNDS), encoding.holeCuts)
}

/**
 * A block about to be encoded, seen in each way that a codec may ask for. Each is worked out at
 * most once, in shared scratch space: only the latest sample is valid.
 */
export class Sample {
  /** In kernel memory, and not implied. */
  readonly block: Block
  /** Whether to spend more time for fewer bytes. */
  readonly thorough: boolean
  readonly runs: number
  private knownIds: List | undefined
  private knownEdges: List | undefined
  private knownHoles: List | undefined

  constructor(block: Block, thorough: boolean) {
    this.block = block
    this.thorough = thorough
    this.runs = block.isWide ? 0 : countRuns(block)
    this.knownIds = this.knownEdges = this.knownHoles = undefined
  }

  get ids(): List {
    const { block } = this
    this.knownIds ??= innerIds(block, block.form === Form.Wide ? block.at : asArray(block, VALUES))
    return this.knownIds
  }

  get edges(): List {
    if (!this.knownEdges) {
      writeEdges(this.block, EDGES)
      this.knownEdges = innerEdges(this.block, this.runs, EDGES)
    }
    return this.knownEdges
  }

  get holes(): List {
    if (!this.knownHoles) {
      // Without the outer two, the edges of the IDs are the edges of the holes.
      const { at, count } = this.edges
      kernels.listRuns(at, at + 2 * count, heap.u16[at >> 1], this.block.holes, HOLES)
      this.knownHoles = holeList(this.block, HOLES)
    }
    return this.knownHoles
  }
}
