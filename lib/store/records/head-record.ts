import { ByteReader } from '../../blob/bytes.js'
import { NO_BYTES } from '../../blocks/block.js'
import { IdSetError } from '../../errors.js'
import { ColumnDamage } from '../../numbers/damage.js'
import { decodeColumnRecord } from './column-records.js'
import { damagedTag, malformedHead, subjectOf } from './damage.js'
import { ORDINAL_LIMIT } from './dictionary.js'
import { Directory, NUMBERS_ENTRY_BYTES, TAG_ENTRY_BYTES } from './directory.js'
import { writeU32 } from './fields.js'
import { Head, Inline } from './head.js'
import { checkKeyRecord } from './key-records.js'
import { checkPart, PartKind, type PartRef, partPayload, readRef } from './part.js'
import { NUMBER_CHANGE_BYTES, Pending, TAG_CHANGE_BYTES } from './pending.js'
import { isIntact, SEAL_BYTES, seal, sealOf } from './seal.js'
import { transientBytes } from './slab.js'
import { ALL_IDS, COLUMNS_PREFIX, hashTag, isKeyRecord, isNumberField } from './tag-bytes.js'

const SEGMENTED = 1
const DIRECTORY_APART = 2
const HAS_PENDING = 4
const HAS_METADATA = 8
const HAS_ORDINAL = 16
const KNOWN_FLAGS = 31

export function decodeHead(tag: string, record: Uint8Array): Head {
  if (!isIntact(record, hashTag(tag))) throw damagedTag(tag, 'its head fails its checksum')
  try {
    return parse(tag, record)
  } catch (error) {
    throw blame(tag, error)
  }
}

/** A head's generation, read without checking the record. It is 0 if none can be read. */
export function generationOf(record: Uint8Array): number {
  try {
    return new ByteReader(record, 1, record.length).varint()
  } catch {
    return 0
  }
}

/** Completes a head whose directory is a record of its own. */
export function attachDirectory(head: Head, record: Uint8Array | undefined): Head {
  const payload = partPayload(
    checkPart(head.tag, head.directoryPart as PartRef, PartKind.Directory, record),
  )
  try {
    const directory = directoryOf(head.tag, payload)
    if (directory.count + head.pending.growth() !== head.size) throw malformedHead('size')
    head.directory = directory
    return head
  } catch (error) {
    throw blame(head.tag, error)
  }
}

/** Names the tag in an error that came from reading its bytes. */
export function blame(tag: string, error: unknown): unknown {
  if (!(error instanceof IdSetError)) return error
  if (error instanceof ColumnDamage) return damagedTag(tag, error.detail, error)
  if (error.code === 'CORRUPT') return damagedTag(tag, error.message, error)
  return new IdSetError(error.code, `${subjectOf(tag)}: ${error.message}`, { cause: error })
}

function directoryOf(tag: string, bytes: Uint8Array): Directory {
  return new Directory(bytes, isNumberField(tag) ? NUMBERS_ENTRY_BYTES : TAG_ENTRY_BYTES)
}

function parse(tag: string, record: Uint8Array): Head {
  const end = record.length - SEAL_BYTES
  const reader = new ByteReader(record, 0, end)
  const flags = reader.u8()
  if (flags > KNOWN_FLAGS) {
    throw new IdSetError('UNSUPPORTED_VERSION', 'its head has fields from a later version')
  }
  const generation = reader.varint()
  const head = new Head(tag)
  if (flags !== 0 && (isKeyRecord(tag) || tag[0] === COLUMNS_PREFIX)) throw malformedHead('layout')
  if (flags & HAS_METADATA && isNumberField(tag)) throw malformedHead('layout')
  if (flags & (HAS_METADATA | HAS_ORDINAL) && tag === ALL_IDS) throw malformedHead('layout')
  if (flags & HAS_ORDINAL) {
    head.ordinal = reader.varint()
    if (head.ordinal === 0 || head.ordinal >= ORDINAL_LIMIT) throw malformedHead('ordinal')
  }
  if (flags & HAS_METADATA) head.metadata = readRef(reader)
  if (flags & HAS_PENDING) {
    const width = isNumberField(tag) ? NUMBER_CHANGE_BYTES : TAG_CHANGE_BYTES
    head.pending = Pending.decode(reader.bytes(reader.u8() * width), width)
  }
  if (flags & DIRECTORY_APART) {
    head.inline = undefined
    head.size = reader.varint()
    head.directoryPart = readRef(reader)
    if (!(flags & SEGMENTED) || reader.remaining > 0) throw malformedHead('layout')
  } else if (flags & SEGMENTED) {
    head.inline = undefined
    head.directory = directoryOf(tag, reader.bytes(reader.remaining))
    head.size = head.directory.count + head.pending.growth()
  } else if (tag[0] === COLUMNS_PREFIX) {
    head.columnRecord = decodeColumnRecord(tag, reader.bytes(reader.remaining))
  } else if (isKeyRecord(tag)) {
    head.payload = reader.bytes(reader.remaining)
    checkKeyRecord(tag, head.payload)
  } else {
    if (reader.remaining > 0 && isNumberField(tag)) throw malformedHead('layout')
    head.inline = new Inline(record, reader.offset, end)
    head.size = head.inline.blocks.size + head.pending.growth()
  }
  if (head.size <= 0 && head.pending.length > 0) throw malformedHead('size')
  head.stamp = { generation, checksum: sealOf(record), size: head.size }
  head.recordBytes = record.length
  return head
}

/**
 * The head's record. It also sets the head's `stamp` and `recordBytes`. This is most of the work of a
 * single-ID write, so each field is written straight into the result.
 */
export function encodeHead(head: Head, generation: number): Uint8Array {
  const { inline, directory, directoryPart, pending, metadata } = head
  const flags =
    (inline ? 0 : SEGMENTED) |
    (directoryPart ? DIRECTORY_APART : 0) |
    (pending.length > 0 ? HAS_PENDING : 0) |
    (metadata ? HAS_METADATA : 0) |
    (head.ordinal > 0 ? HAS_ORDINAL : 0)
  const contents = head.columnRecord?.encode() ?? head.payload ?? inline?.body
  const rest = directoryPart ? NO_BYTES : (contents ?? (directory as Directory).bytes)
  const room = transientBytes(MAX_FIELD_BYTES + pending.bytes.length + rest.length)
  room[0] = flags
  let at = writeVarint(room, 1, generation)
  if (head.ordinal > 0) at = writeVarint(room, at, head.ordinal)
  if (metadata) at = writeRef(room, at, metadata)
  if (pending.length > 0) {
    room[at++] = pending.length
    room.set(pending.bytes, at)
    at += pending.bytes.length
  }
  if (directoryPart) at = writeRef(room, writeVarint(room, at, head.size), directoryPart)
  room.set(rest, at)
  const record = seal(room.subarray(0, at + rest.length + SEAL_BYTES), hashTag(head.tag))
  head.stamp = { generation, checksum: sealOf(record), size: head.size }
  head.recordBytes = record.length
  return record
}

/** Two single bytes, seven varints of up to eight bytes, and three checksums. */
const MAX_FIELD_BYTES = 2 + 7 * 8 + 3 * 4

function writeVarint(bytes: Uint8Array, start: number, value: number): number {
  let at = start
  let rest = value
  for (; rest >= 0x80; rest = Math.floor(rest / 0x80)) bytes[at++] = 0x80 | (rest & 0x7f)
  bytes[at] = rest
  return at + 1
}

function writeRef(bytes: Uint8Array, start: number, ref: PartRef): number {
  const at = writeVarint(bytes, writeVarint(bytes, start, ref.number), ref.bytes)
  writeU32(bytes, at, ref.checksum)
  return at + 4
}
