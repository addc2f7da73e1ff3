import { LAST_WINDOW } from '../../../blocks/block.js'
import type { Pace } from '../../../pace.js'
import { BlockSet } from '../../../set/block-set.js'
import { collectWide } from '../../../set/collect.js'
import type { RunReader } from './run.js'
import { uniteGently } from './unite.js'

/** A large tag is handed on in stretches of about this many spilled bytes. */
const STRETCH_BYTES = 1024 * 1024

/** Merges runs into one set per tag, or for a large tag into stretches in ID order. */
export class Merger {
  tags = 0
  bytesRead = 0
  /** The runs that have pieces left, as a binary heap by tag and first window. */
  private heap: RunReader[] = []

  constructor(private readonly pace: Pace) {}

  async merge(
    runs: readonly RunReader[],
    emit: (tag: string, ids: BlockSet) => Promise<void>,
  ): Promise<void> {
    for (const run of runs) await run.advance()
    this.heap = runs.filter((run) => !run.done)
    for (let i = this.heap.length >> 1; i >= 0; i--) this.sink(i)
    while (this.heap.length > 0) {
      this.tags++
      await this.mergeTag(this.heap[0].tag, emit)
      if (this.pace.due()) await this.pace.pause()
    }
  }

  private async mergeTag(tag: string, emit: (tag: string, ids: BlockSet) => Promise<void>) {
    const { heap } = this
    let held: BlockSet[] = []
    for (let first = 0; heap[0]?.tag === tag; ) {
      const loose: Uint8Array[] = []
      const enough = this.bytesRead + STRETCH_BYTES
      // Pieces that start in one window are taken together, so the stretch is never empty.
      while (heap[0]?.tag === tag && (this.bytesRead < enough || heap[0].firstWindow === first)) {
        const run = heap[0]
        if (run.piece instanceof BlockSet) held.push(run.piece)
        else loose.push(run.piece)
        this.bytesRead += run.pieceBytes
        const fetching = run.advance()
        if (fetching) await fetching
        this.settleTop()
      }
      if (loose.length > 0) held.push(collectLoose(loose))
      // The IDs up to this window are complete, because every piece still to come starts after it.
      const last = heap[0]?.tag === tag ? heap[0].firstWindow - 1 : LAST_WINDOW
      const stretch = held.map((set) => set.windows(first, last))
      await emit(tag, await uniteGently(stretch, this.pace))
      held = held.filter((set) => set.lastWindow > last)
      first = last + 1
    }
  }

  private settleTop(): void {
    const { heap } = this
    if (heap[0].done) {
      const last = heap.pop() as RunReader
      if (heap.length === 0) return
      heap[0] = last
    }
    this.sink(0)
  }

  private sink(from: number): void {
    const { heap } = this
    for (let at = from, child = 2 * at + 1; child < heap.length; at = child, child = 2 * at + 1) {
      if (child + 1 < heap.length && precedes(heap[child + 1], heap[child])) child++
      if (!precedes(heap[child], heap[at])) return
      ;[heap[at], heap[child]] = [heap[child], heap[at]]
    }
  }
}

function precedes(a: RunReader, b: RunReader): boolean {
  return a.tag === b.tag ? a.firstWindow < b.firstWindow : a.tag < b.tag
}

let joined = new Uint8Array(4096)

function collectLoose(pieces: readonly Uint8Array[]): BlockSet {
  const length = pieces.reduce((sum, piece) => sum + piece.length, 0)
  if (length > joined.length) joined = new Uint8Array(2 * length)
  let at = 0
  for (const piece of pieces) {
    joined.set(piece, at)
    at += piece.length
  }
  return collectWide(new BigUint64Array(joined.buffer, 0, length / 8))
}
