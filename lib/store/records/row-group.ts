// Columns are cut by ranges of IDs, all at the same places. A row group is one such range: its rows,
// a chunk for each column that has something there, and the flips that are not in the chunks yet.
// Since each group has flips of its own, the cost of a write does not grow with the store.
import { ByteReader, ByteWriter } from '../../blob/bytes.js'
import { LAST_WINDOW, WINDOW_IDS } from '../../blocks/block.js'
import { malformedHead } from './damage.js'
import { Flips } from './flips.js'
import type { ColumnRecord } from './head.js'
import { type PartRef, readRef } from './part.js'

const OBJECT_BYTES = 768
const REF_BYTES = 112

/** A row group's first byte. */
export const enum RowsKind {
  None,
  Run,
  Listed,
}

/** The first `length` IDs of a window. Their slots are their low parts. */
export interface Run {
  readonly window: number
  readonly length: number
}

export const isRun = (rows: Run | PartRef): rows is Run => 'window' in rows

export class RowGroup implements ColumnRecord {
  static readonly EMPTY = new RowGroup(undefined, new Map(), Flips.NONE)

  constructor(
    /** The IDs whose ranks are the chunks' slots: a run, or a segment. Undefined without chunks. */
    readonly rows: Run | PartRef | undefined,
    /** By the column's number. */
    readonly chunks: ReadonlyMap<number, PartRef>,
    readonly flips: Flips,
  ) {}

  static decode(bytes: Uint8Array): RowGroup {
    const reader = new ByteReader(bytes)
    const kind = reader.u8()
    let rows: Run | PartRef | undefined
    if (kind === RowsKind.Listed) rows = readRef(reader)
    else if (kind === RowsKind.Run) {
      rows = { window: reader.varint(), length: reader.varint() }
      const isSound = rows.window <= LAST_WINDOW && rows.length > 0 && rows.length <= WINDOW_IDS
      if (!isSound) throw malformedHead('run')
    } else if (kind !== RowsKind.None) throw malformedHead('layout')
    const chunks = new Map<number, PartRef>()
    for (let left = reader.varint(), last = -1; left > 0; left--) {
      const column = reader.u8()
      if (column <= last) throw malformedHead('order')
      chunks.set(column, readRef(reader))
      last = column
    }
    const group = new RowGroup(rows, chunks, Flips.decode(reader.bytes(reader.remaining)))
    if ((rows === undefined) !== (chunks.size === 0) || group.isEmpty) throw malformedHead('layout')
    return group
  }

  get isEmpty(): boolean {
    return this.chunks.size === 0 && this.flips.length === 0
  }

  get parts(): PartRef[] {
    const { rows, chunks } = this
    return rows && !isRun(rows) ? [rows, ...chunks.values()] : [...chunks.values()]
  }

  encode(): Uint8Array {
    const { rows, chunks, flips } = this
    const writer = new ByteWriter(32 + 24 * chunks.size + flips.bytes.length)
    const writeRef = ({ number, bytes, checksum }: PartRef) => {
      writer.varint(number)
      writer.varint(bytes)
      writer.u32(checksum)
    }
    writer.u8(!rows ? RowsKind.None : isRun(rows) ? RowsKind.Run : RowsKind.Listed)
    if (rows && isRun(rows)) {
      writer.varint(rows.window)
      writer.varint(rows.length)
    } else if (rows) writeRef(rows)
    writer.varint(chunks.size)
    for (const [column, ref] of [...chunks].sort(([a], [b]) => a - b)) {
      writer.u8(column)
      writeRef(ref)
    }
    writer.bytes(flips.bytes)
    return writer.written.subarray(0, writer.length)
  }

  retainedBytes(): number {
    return OBJECT_BYTES + REF_BYTES * this.chunks.size + this.flips.bytes.buffer.byteLength
  }
}
