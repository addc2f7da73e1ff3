// Tells a file's format from its first bytes or lines, and picks the reader for it.
import { closeSync, openSync, readSync } from 'node:fs'
import { checkChecksum, endsFrozen, FROZEN_ADVICE, roaringForm } from '../../../lib/internal.js'
import { blobReader, docsReader, roaringReader } from './binary.js'
import {
  bitmapTextReader,
  bracketedIdsReader,
  idsReader,
  isBareNumbers,
  listsReader,
  startsBitmapText,
  startsBracketedIds,
} from './id-lists.js'
import { jsonReader, looksLikeJson } from './json/reader.js'
import { chosenColumns, type InputFormat } from './options.js'
import type { Reader, Reading } from './reading.js'
import { checkRedisReply } from './redis.js'
import { findConsole } from './table/console.js'
import { tableReader } from './table/reader.js'
import { ITEMS_HEADER } from './table/shape.js'
import { markedEncoding } from './text.js'

/** Files that people try and that we do not read, by their first bytes. */
const FOREIGN: readonly (readonly [start: string, advice: string])[] = [
  ['PK\x03\x04', 'a ZIP archive or a workbook; unpack it, or save the sheet as CSV'],
  ['\xd0\xcf\x11\xe0', 'an Excel workbook; save the sheet as CSV'],
  ['\x28\xb5\x2f\xfd', 'compressed with Zstandard; pipe it in through zstd -dc'],
  ['\xfd7zXZ', 'compressed with xz; pipe it in through xz -dc'],
  ['BZh91AY', 'compressed with bzip2; pipe it in through bzip2 -dc'],
  ['PARE\x15', 'an encrypted Parquet file; save it without encryption'],
  ['SQLite format 3\0', 'an SQLite database; export the table as CSV'],
  ...['--\n-- PostgreSQL', '-- MySQL dump', 'PRAGMA foreign_', 'INSERT INTO '].map(
    (start) => [start, 'an SQL dump; export the table as CSV'] as const,
  ),
  ...['<TR><T', '<table'].map((start) => [start, 'an HTML table; export it as CSV'] as const),
  ['\xff\xfe\0\0', 'UTF-32 text; save it as UTF-8'],
]

/** Whether the file is Parquet. After the magic comes a page or, with no rows, the index. */
export function isParquet(head: Buffer, { options }: Reading): boolean {
  if (options.format !== undefined) return options.format === 'parquet'
  return head.toString('latin1', 0, 4) === 'PAR1' && head.subarray(4, 64).some((byte) => byte < 9)
}

/** The binary format that the first bytes show, or undefined for text. */
function detectBinary(head: Buffer, isWhole: boolean, reading: Reading): InputFormat | undefined {
  const name = reading.file.name.replace(/\.gz$/i, '').toLowerCase()
  if (name.endsWith('.idset')) return 'blob'
  if (name.endsWith('.roaring')) return 'roaring'
  if (name.endsWith('.docs')) return 'docs'

  const start = head.toString('latin1', 0, 16)
  const foreign = FOREIGN.find(([magic]) => start.startsWith(magic))
  if (foreign) reading.refuse(`this is ${foreign[1]}`)
  const form = roaringForm(head)
  if (form !== undefined && form !== 'values') return 'roaring'
  const isBlob = head[0] >> 4 === 0xb && hasBlobChecksum(head)
  if (!isBlob && isFrozen(head, isWhole, reading)) reading.refuse(`this is ${FROZEN_ADVICE}`)
  const controls = head.subarray(0, 256).filter((byte) => byte < 9).length
  if (head[0] >> 4 === 0xb && (controls > 0 || isBlob)) return 'blob'
  if (controls === 0) return undefined
  if (start.startsWith('\x01\0\0\0') && head.length > 5) return 'docs'
  if (form === 'values') return 'roaring'
  const isText = markedEncoding(head) || reading.options.encoding || controls < 4
  if (isText || controls * 16 < Math.min(head.length, 256)) return undefined
  return reading.refuse(
    'this is not text, Roaring, .docs or a blob; a backup is read by idset restore, ' +
      'and a frozen Roaring bitmap must be saved again as a portable one',
  )
}

/** A frozen bitmap has its cookie at the end, so the end of a regular file is fetched for it. */
function isFrozen(head: Buffer, isWhole: boolean, { file }: Reading): boolean {
  const tail = Buffer.alloc(5)
  if (isWhole) return endsFrozen(head)
  if (file.path === undefined || file.size === undefined || file.size < head.length) return false
  const descriptor = openSync(file.path, 'r')
  try {
    readSync(descriptor, tail, 0, tail.length, file.size - tail.length)
  } finally {
    closeSync(descriptor)
  }
  return endsFrozen(tail)
}

/** The reader for a file that starts with `head`, or undefined if it is text. */
export function binaryReader(
  head: Buffer,
  isWhole: boolean,
  reading: Reading,
): Reader<Buffer> | undefined {
  const format = reading.options.format ?? detectBinary(head, isWhole, reading)
  if (format === 'blob') return blobReader(reading)
  if (format === 'docs') return docsReader(reading)
  const isText = /^[\t-~]{8}/.test(head.toString('latin1', 0, 8)) || markedEncoding(head)
  return format === 'roaring' && (roaringForm(head) || !isText) ? roaringReader(reading) : undefined
}

/** A printed dict, or a list of dicts or of rows. */
const PYTHON_RECORDS = /^\s*(\[?\{'[^'\n]*': |\[\([^(),\n]+, [^\s)])/

/** The reader for text whose first lines are `sample`. */
export function textReader(sample: string, reading: Reading): Reader<string> {
  const { format, delimiter, rowNumbers, items, update, header } = reading.options
  if (format === 'json' || format === 'jsonl') return jsonReader(sample, reading)
  if (format === 'csv' || (!format && ITEMS_HEADER.test(sample)))
    return tableReader(sample, reading)
  if (format === 'lists') return listsReader(reading)
  if (format === 'roaring') return bitmapTextReader(reading)
  if (format === undefined) checkRedisReply(sample, reading)
  const isBracketed = startsBracketedIds(sample) && !findConsole(sample)
  if (format === 'ids') {
    if (isBracketed) return bracketedIdsReader(reading)
    return findConsole(sample) ? tableReader(sample, reading) : idsReader(sample, reading)
  }
  if (looksLikeJson(sample) || /\.(json|jsonl|ndjson)(\.gz)?$/i.test(reading.file.name)) {
    return jsonReader(sample, reading)
  }
  if (PYTHON_RECORDS.test(sample)) {
    reading.refuse("this is in Python's own notation; print it with json.dumps", 1)
  }
  const isTable = delimiter !== undefined || rowNumbers || items || update || header
  if (isTable || chosenColumns(reading.options).length > 0) {
    return tableReader(sample, reading)
  }
  if (isBracketed) return bracketedIdsReader(reading)
  if (startsBitmapText(sample)) return bitmapTextReader(reading)
  return isBareNumbers(sample) ? idsReader(sample, reading) : tableReader(sample, reading)
}

function hasBlobChecksum(bytes: Buffer): boolean {
  try {
    checkChecksum(bytes)
    return true
  } catch {
    return false
  }
}
