import type { Field } from '../../blob/anatomy.js'
import { ByteReader } from '../../blob/bytes.js'
import { IdSetError } from '../../errors.js'
import { SEAL_BYTES } from './seal.js'

/** Reads a record from its start, and gives each field that it has read a label. */
export class Labeller extends ByteReader {
  private readonly fields: Field[] = []
  private labelled = 0

  /**
   * Fields that cover every byte of the record, in order. `read` labels what it can, and returns the
   * label for whatever is left before the checksum. If it runs into damage, that is "unreadable".
   */
  static run(record: Uint8Array, read: (reader: Labeller) => string): Field[] {
    const end = Math.max(0, record.length - SEAL_BYTES)
    const reader = new Labeller(record, 0, end)
    let rest = 'unreadable'
    try {
      rest = read(reader)
    } catch (error) {
      if (!(error instanceof IdSetError)) throw error
    }
    reader.offset = end
    reader.label(rest)
    reader.offset = record.length
    reader.label('checksum')
    return reader.fields
  }

  /** Labels all that was read since the last label. */
  label(label: string): void {
    const { labelled, offset } = this
    if (offset > labelled) this.fields.push({ offset: labelled, bytes: offset - labelled, label })
    this.labelled = offset
  }

  /** Reads a little-endian integer. */
  unsigned(bytes: number): bigint {
    return this.bytes(bytes).reduceRight((value, byte) => value * 256n + BigInt(byte), 0n)
  }

  /** Reads and labels an integer of so many bytes, or else a varint. */
  integer(name: string, bytes?: number): number {
    const value = bytes === undefined ? this.varint() : this.unsigned(bytes)
    this.label(name.endsWith('checksum') ? name : `${name} ${value}`)
    return Number(value)
  }

  /** Reads and labels a reference to a part. */
  reference(part: string): void {
    this.integer(`${part}: part number`)
    this.integer(`${part}: length`)
    this.integer(`${part}: checksum`, 4)
  }
}
