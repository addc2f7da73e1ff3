// The schema says where the stored columns have each tag and number field. Each is in one place:
//
// - A tag `field:value` is in the column of its stem, `field:`, if that has one.
// - Other tags are in a column that they share, and so are the names of number fields.
// - But some bare tags and number fields are probed instead: the first few, and large ones. A column
//   would take several times their own bytes, and asking a few heads for an ID is quick.
import { ByteReader, ByteWriter } from '../../blob/bytes.js'
import { LAST_WINDOW } from '../../blocks/block.js'
import { malformedHead } from './damage.js'
import { textOf } from './dictionary.js'
import type { ColumnRecord } from './head.js'
import { compareTags, decodeTag, encodeTag, isNumberField, isReserved, isTag } from './tag-bytes.js'

/** The numbers of the two shared columns. */
export const OTHER_TAGS = 0
export const OTHER_NUMBERS = 1
export const MOST_COLUMNS = 256
export const MOST_PROBED = 1024

/** Columns are made in steps, each a commit. Readers use them only once they are complete. */
export const enum Phase {
  /** What is left of earlier columns is being deleted. Nothing is kept up to date. */
  Clearing,
  /** The heads up to `numberedThrough` have their places. */
  Numbering,
  /** The row groups and the set of all IDs have the windows below `filledBelow`. */
  Filling,
  Complete,
}

/** The tag up to and including its first colon; empty if it has none. */
export const stemOf = (tag: string) => tag.slice(0, tag.indexOf(':') + 1)

const OBJECT_BYTES = 1024
/** With its entries in a map, and in the dictionary of the probed names. */
const NAME_BYTES = 128

export class Schema implements ColumnRecord {
  phase = Phase.Clearing
  numberedThrough = ''
  filledBelow = 0
  /**
   * Set once a stem has found all columns taken, so that its tags went into the shared one. From then
   * on no stem gets a column, even a freed one, since its tags could end up in two.
   */
  hasOverflowed = false
  /** The number of each stem's column. */
  columns = new Map<string, number>()
  /** The bare tags and number fields that are in no column. */
  probed = new Set<string>()
  /** The first window of each row group, ascending. The first group also has all earlier ones. */
  windows: readonly number[] = []

  /** A copy that may be changed until it is staged. */
  draft(): Schema {
    const lists = { columns: new Map(this.columns), probed: new Set(this.probed) }
    return Object.assign(new Schema(), this, lists)
  }

  /** The last window that the row groups and the set of all IDs cover; -1 before they are begun. */
  get lastFilledWindow(): number {
    if (this.phase === Phase.Complete) return LAST_WINDOW
    return this.phase === Phase.Filling ? this.filledBelow - 1 : -1
  }

  /** Whether the making of the columns has come as far as giving this head its place. */
  hasPlaced(name: string): boolean {
    if (this.phase !== Phase.Numbering) return this.phase !== Phase.Clearing
    return compareTags(name, this.numberedThrough) <= 0
  }

  /** The number of the column that has the head, unless it is probed. */
  columnOf(name: string): number {
    return isNumberField(name) ? OTHER_NUMBERS : (this.columns.get(stemOf(name)) ?? OTHER_TAGS)
  }

  /** What a column's dictionary keeps of a name: all but the start that its names share. */
  static valueIn(column: number, name: string): string {
    return name.slice(
      column === OTHER_TAGS ? 0 : column === OTHER_NUMBERS ? 1 : stemOf(name).length,
    )
  }

  static decode(bytes: Uint8Array): Schema {
    const reader = new ByteReader(bytes)
    const readName = () => {
      const utf8 = reader.bytes(reader.varint())
      const name = decodeTag(utf8)
      const text = textOf(isNumberField(name) ? utf8.subarray(1) : utf8)
      if (name !== '' && !isTag(text)) throw malformedHead('name')
      return name
    }
    const schema = new Schema()
    const [phase, hasOverflowed] = [reader.u8(), reader.u8()]
    if (phase > Phase.Complete || hasOverflowed > 1) throw malformedHead('phase')
    schema.phase = phase
    schema.hasOverflowed = hasOverflowed === 1
    if (phase === Phase.Numbering) schema.numberedThrough = readName()
    if (phase === Phase.Filling) schema.filledBelow = reader.varint()
    if (schema.filledBelow > LAST_WINDOW) throw malformedHead('window')
    for (let left = reader.varint(), last = OTHER_NUMBERS; left > 0; left--) {
      const [column, stem] = [reader.u8(), readName()]
      const isSound = stem !== '' && stem === stemOf(stem) && !isReserved(stem)
      if (column <= last || !isSound || schema.columns.has(stem)) throw malformedHead('column')
      schema.columns.set(stem, column)
      last = column
    }
    for (let left = reader.varint(); left > 0; left--) {
      const name = readName()
      const isSound = name !== '' && stemOf(name) === '' && !schema.probed.has(name)
      if (!isSound || schema.probed.size === MOST_PROBED) throw malformedHead('name')
      schema.probed.add(name)
    }
    const windows: number[] = []
    for (let window = -1; reader.remaining > 0; windows.push(window)) window += 1 + reader.varint()
    if ((windows.at(-1) ?? 0) > LAST_WINDOW) throw malformedHead('window')
    schema.windows = windows
    return schema
  }

  encode(): Uint8Array {
    const writer = new ByteWriter()
    const writeName = (name: string) => {
      const bytes = encodeTag(name)
      writer.varint(bytes.length)
      writer.bytes(bytes)
    }
    writer.u8(this.phase)
    writer.u8(Number(this.hasOverflowed))
    if (this.phase === Phase.Numbering) writeName(this.numberedThrough)
    if (this.phase === Phase.Filling) writer.varint(this.filledBelow)
    writer.varint(this.columns.size)
    for (const [stem, column] of [...this.columns].sort(([, a], [, b]) => a - b)) {
      writer.u8(column)
      writeName(stem)
    }
    writer.varint(this.probed.size)
    for (const name of this.probed) writeName(name)
    for (const [i, window] of this.windows.entries()) {
      writer.varint(window - 1 - (this.windows[i - 1] ?? -1))
    }
    return writer.finish()
  }

  retainedBytes(): number {
    let bytes = OBJECT_BYTES + NAME_BYTES * this.windows.length
    for (const name of [...this.columns.keys(), ...this.probed])
      bytes += NAME_BYTES + 4 * name.length
    return bytes
  }
}
