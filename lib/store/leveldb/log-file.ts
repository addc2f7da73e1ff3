// LevelDB's log, which holds the batches that are not in a table yet. We read it ourselves, because
// LevelDB skips in silence whatever it cannot read, and because a reader follows a writer by it.
//
// The file is made of blocks of 32 KiB, whose last few bytes may be padding. A record is one or more
// fragments, each a masked CRC of what follows the length, a 16-bit length, a type, and data. The
// MANIFEST has the same format.
import { ByteReader } from '../../blob/bytes.js'
import { Pace } from '../../pace.js'
import type { Operation } from '../backends/level/database.js'
import { readU16, readU32, readU48, writeU16 } from '../records/fields.js'
import { findFlippedBit, flipBit, hasCrc, writeCrc } from './crc32c.js'

export const BLOCK_BYTES = 32 * 1024
const LENGTH = 4
const TYPE = 6
const HEADER_BYTES = 7
const WHOLE = 1
const FIRST = 2
const LAST = 4
/** LevelDB skips a fragment of an unknown type. */
const VOID = 0x7f

export interface LogRecord {
  /** The offset of its first fragment. */
  readonly start: number
  readonly bytes: Buffer
}

export interface LogScan {
  readonly records: LogRecord[]
  /** The offset after the last whole record. */
  readonly end: number
  /** The offset of the first damage. An end that is torn, or still being written, is not damage. */
  readonly damagedAt: number | undefined
}

/** `log` starts at the start of a block, and `from` is the `end` of an earlier scan, or 0. */
export async function scanLog(log: Buffer, from = 0): Promise<LogScan> {
  const pace = new Pace()
  const records: LogRecord[] = []
  let end = from
  let start = from
  let fragments: Buffer[] = []
  for (let at = pastPadding(from); at + HEADER_BYTES <= log.length; at = following(log, at)) {
    if (!isSound(log, at)) {
      // A torn write is cut short or filled with rubbish. It is not one bit away from being right.
      const isDamage = flippedBitOf(log, at) !== undefined || goesOn(log, at)
      return { records, end, damagedAt: isDamage ? at : undefined }
    }
    const type = log[at + TYPE]
    const data = log.subarray(at + HEADER_BYTES, endOf(log, at))
    if (type === WHOLE || type === FIRST) [start, fragments] = [at, [data]]
    else if (type === VOID) fragments = []
    else if (fragments.length > 0) fragments.push(data)
    if (type === WHOLE || (type === LAST && fragments.length > 0)) {
      records.push({ start, bytes: type === WHOLE ? data : Buffer.concat(fragments) })
      end = endOf(log, at)
      fragments = []
    }
    if (pace.due()) await pace.pause()
  }
  return { records, end, damagedAt: undefined }
}

const COUNT = 8
const BATCH_HEADER_BYTES = 12
const PUT = 1

/** A log's record: the sequence number of its first operation, their count, and the operations. */
export class LogBatch {
  constructor(private readonly bytes: Buffer) {}

  /** LevelDB numbers all the operations that it has ever been given. */
  get firstSequence(): number {
    return readU48(this.bytes, 0)
  }

  get lastSequence(): number {
    return this.firstSequence + readU32(this.bytes, COUNT) - 1
  }

  /** Their keys and values are views of the log. */
  *operations(): Iterable<Operation> {
    const reader = new ByteReader(this.bytes, BATCH_HEADER_BYTES)
    while (reader.remaining > 0) {
      const isPut = reader.u8() === PUT
      const key = reader.bytes(reader.varint())
      yield isPut
        ? { type: 'put', key, value: reader.bytes(reader.varint()) }
        : { type: 'del', key }
    }
  }
}

export const batchesOf = ({ records }: LogScan) => records.map(({ bytes }) => new LogBatch(bytes))

/** Puts flipped bits right, and makes other damage void: LevelDB's repair would take it as data. */
export function mendLog(log: Uint8Array): void {
  for (let at = 0; at + HEADER_BYTES <= log.length; at = following(log, at)) {
    if (isSound(log, at)) continue
    const bit = flippedBitOf(log, at)
    if (bit !== undefined) {
      flipBit(log, bit)
      continue
    }
    let next = at + HEADER_BYTES
    while (next < log.length && next % BLOCK_BYTES > 0 && !isSound(log, next)) next++
    writeU16(log, at + LENGTH, next - at - HEADER_BYTES)
    log[at + TYPE] = VOID
    writeCrc(log, at + TYPE, next, at)
  }
}

const lengthOf = (log: Uint8Array, at: number) => readU16(log, at + LENGTH)
const endOf = (log: Uint8Array, at: number) => at + HEADER_BYTES + lengthOf(log, at)

const following = (log: Uint8Array, at: number) => pastPadding(endOf(log, at))

function pastPadding(end: number): number {
  const room = BLOCK_BYTES - (end % BLOCK_BYTES)
  return room < HEADER_BYTES ? end + room : end
}

function fits(log: Uint8Array, at: number, length: number): boolean {
  const bytes = HEADER_BYTES + length
  return at + bytes <= log.length && (at % BLOCK_BYTES) + bytes <= BLOCK_BYTES
}

function isSound(log: Uint8Array, at: number, length = lengthOf(log, at)): boolean {
  return fits(log, at, length) && hasCrc(log, at + TYPE, at + HEADER_BYTES + length, at)
}

function flippedBitOf(log: Uint8Array, at: number): number | undefined {
  const length = lengthOf(log, at)
  for (let bit = 0; bit < 16; bit++) {
    if (isSound(log, at, length ^ (1 << bit))) return 8 * (at + LENGTH) + bit
  }
  return fits(log, at, length) ? findFlippedBit(log, at + TYPE, endOf(log, at), at) : undefined
}

/** Whether a later record begins anywhere after a bad fragment, which then was not the end. */
function goesOn(log: Uint8Array, bad: number): boolean {
  for (let at = bad + 1; at + HEADER_BYTES <= log.length; at++) {
    const type = log[at + TYPE]
    if ((type === WHOLE || type === FIRST) && isSound(log, at)) return true
  }
  return false
}
