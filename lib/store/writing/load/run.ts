// A run is a stretch of the input, sorted by tag and ID, and cut into pieces of a few KiB.
import { readBody } from '../../../blob/body.js'
import { ByteReader, ByteWriter } from '../../../blob/bytes.js'
import type { Block } from '../../../blocks/block.js'
import type { Pace } from '../../../pace.js'
import { BlockSet } from '../../../set/block-set.js'
import { borrowBody, storedBytes } from '../../records/segment.js'
import { encodeChanged } from '../encode.js'
import type { Spill, Spilled } from './spill.js'

const FRAME_BYTES = 32 * 1024
const PIECE_BYTES = 8 * 1024

// Each piece is its tag's length (0 for the same tag again) and UTF-16 units, its kind, and its
// length and bytes. A call to a UTF-8 encoder would cost more than all the rest of a small piece.
const LOOSE = 0
const BLOCKS = 1

/** Takes each tag once, in order, as its UTF-16 units. */
export class RunWriter {
  private readonly frames: Spilled[] = []
  private readonly frame = new ByteWriter()
  private tag: Uint16Array | undefined

  constructor(
    private readonly spill: Spill,
    private readonly pace: Pace,
  ) {}

  get isFull(): boolean {
    return this.frame.length >= FRAME_BYTES
  }

  /** Adds a few 64-bit IDs unsorted. The merge makes a set of them anyway. */
  addLoose(tag: Uint16Array, ids: Uint8Array, start: number, length: number): void {
    this.addPiece(tag, LOOSE, ids, start, length)
  }

  async addSet(tag: Uint16Array, set: BlockSet): Promise<void> {
    let piece: Block[] = []
    let bytes = 0
    const blocks = await encodeChanged(set.blocks, [], 'fast', this.pace)
    for (const [index, block] of blocks.entries()) {
      piece.push(block)
      bytes += storedBytes(block)
      if (bytes < PIECE_BYTES && index < blocks.length - 1) continue
      this.addPiece(tag, BLOCKS, borrowBody(piece))
      piece = []
      bytes = 0
      if (this.isFull) await this.flush()
    }
  }

  async flush(): Promise<void> {
    const { written, length } = this.frame
    this.frame.length = 0
    if (length > 0) this.frames.push(await this.spill.put(written.slice(0, length)))
  }

  async finish(): Promise<RunReader> {
    await this.flush()
    return new RunReader(this.spill, this.frames)
  }

  private addPiece(
    tag: Uint16Array,
    kind: number,
    bytes: Uint8Array,
    start = 0,
    length = bytes.length,
  ): void {
    const { frame } = this
    const units = tag === this.tag ? 0 : tag.length
    this.tag = tag
    frame.varint(units)
    for (let i = 0; i < units; i++) frame.varint(tag[i])
    frame.u8(kind)
    frame.varint(length)
    frame.bytes(bytes, start, length)
  }
}

/** Reads a run one piece at a time, with only one frame of pieces in memory. */
export class RunReader {
  done = false
  tag = ''
  /** The piece, as a set or as loose IDs. */
  piece: BlockSet | Uint8Array = BlockSet.EMPTY
  pieceBytes = 0
  /** No ID of this or a later piece of the tag is in an earlier window. */
  firstWindow = 0
  private reader = new ByteReader(new Uint8Array(0))
  private nextFrame = 0

  constructor(
    private readonly spill: Spill,
    private readonly frames: readonly Spilled[],
  ) {}

  /** Returns a promise only if a frame has to be fetched. */
  advance(): Promise<void> | undefined {
    if (this.reader.remaining > 0) this.readPiece()
    else if (this.nextFrame === this.frames.length) this.done = true
    else return this.fetchFrame()
    return undefined
  }

  private async fetchFrame(): Promise<void> {
    this.reader = new ByteReader(await this.spill.get(this.frames[this.nextFrame++]))
    this.readPiece()
  }

  private readPiece(): void {
    const { reader } = this
    const start = reader.offset
    const units: number[] = []
    for (let left = reader.varint(); left > 0; left--) units.push(reader.varint())
    if (units.length > 0) this.tag = String.fromCharCode(...units)
    const kind = reader.u8()
    const bytes = reader.bytes(reader.varint())
    this.pieceBytes = reader.offset - start
    this.piece = kind === LOOSE ? bytes : new BlockSet(readBody(bytes, 0, bytes.length))
    this.firstWindow = this.piece instanceof BlockSet ? this.piece.firstWindow : 0
  }
}
