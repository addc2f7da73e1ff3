// Reads Parquet, one row group at a time. Each row goes on as a record, so its ID, tags and fields
// are found as those of JSON are. This module and its libraries load only for such a file.
import { closeSync, fstatSync, openSync, readSync } from 'node:fs'
import { dirname } from 'node:path'
import { unescape as unescapeUrl } from 'node:querystring'
import { setImmediate } from 'node:timers/promises'
import { type AsyncBuffer, parquetMetadataAsync, parquetScan, parquetSchema } from 'hyparquet'
import { compressors } from 'hyparquet-compressors'
import { describe } from '../../../../lib/internal.js'
import { signal } from '../../interrupt.js'
import type { JsonNode } from '../json/parser.js'
import { JsonRecords } from '../json/records.js'
import type { Reading } from '../reading.js'
import { TemporaryFile } from '../spool.js'
import { columnOf, nodeOf, PARSERS } from './values.js'

const ROWS_PER_PAUSE = 4096
const MAGIC = 'PAR1'
/** A folder such as year=2024 holds the rows with that value, and its files may lack the column. */
const PARTITION = /(?<=^|[\\/])([^\\/=]+)=([^\\/]*)/g
const NO_PARTITION = /^(NULL|__HIVE_DEFAULT_PARTITION__)$/

/** Reads the file whose content is `chunks`, and pauses often so that the caller can pass it on. */
export async function* readParquet(
  chunks: AsyncIterable<Buffer>,
  reading: Reading,
): AsyncGenerator<void> {
  reading.unit = 'row'
  const descriptor = openInPlace(reading) ?? (await copyOf(chunks))
  try {
    yield* readRows(bufferOf(descriptor), reading)
  } finally {
    closeSync(descriptor)
  }
}

/** The index is at the end, so only a regular file that is not gzipped can be read where it is. */
function openInPlace({ file }: Reading): number | undefined {
  if (file.path === undefined || file.size === undefined) return undefined
  const descriptor = openSync(file.path, 'r')
  const start = Buffer.alloc(MAGIC.length)
  readSync(descriptor, start, 0, start.length, 0)
  return start.toString('latin1') === MAGIC ? descriptor : void closeSync(descriptor)
}

async function copyOf(chunks: AsyncIterable<Buffer>): Promise<number> {
  const copy = new TemporaryFile()
  for await (const chunk of chunks) copy.append(chunk)
  return copy.descriptor
}

function bufferOf(descriptor: number): AsyncBuffer {
  const byteLength = fstatSync(descriptor).size
  return {
    byteLength,
    slice(start, end = byteLength) {
      if (start < 0 || end > byteLength) throw new Error('it points past its own end')
      const bytes = new Uint8Array(end - start)
      for (let at = 0, count = 1; at < bytes.length && count > 0; at += count) {
        count = readSync(descriptor, bytes, at, Math.min(bytes.length - at, 1 << 30), start + at)
      }
      return bytes.buffer
    },
  }
}

async function* readRows(file: AsyncBuffer, reading: Reading): AsyncGenerator<void> {
  const decoded = <Value>(work: () => Promise<Value>, part = 'this Parquet file') =>
    work().catch((error: Error) => reading.refuse(`${part} cannot be read: ${error.message}`))

  const { scan, all } = await decoded(async () => {
    const metadata = await parquetMetadataAsync(file)
    const all = parquetSchema(metadata).children.map(columnOf)
    const options = { file, metadata, compressors, parsers: PARSERS, utf8: false }
    return { all, scan: await parquetScan(options) }
  })
  for (const { name } of all.filter(({ isReadable }) => !isReadable)) {
    reading.noteLeftOut(name, `${describe(name)} is not read, because of its type`)
  }
  const columns = all.filter(({ isReadable }) => isReadable)
  const partitions = partitionsOf(reading).filter(([key]) => all.every(({ name }) => name !== key))
  const records = new JsonRecords(reading, new Set(columns.flatMap(({ texts }) => texts)))
  const { tally } = reading
  const [bytesBefore, rows] = [tally.bytesRead, Number(scan.metadata.num_rows)]
  const bytesLeft = Math.max(0, (reading.file.size ?? 0) - reading.bytesRead)

  for (const { rowStart, rowEnd } of scan.ranges) {
    const group: ArrayLike<unknown>[] = []
    for (const { name } of columns) {
      const read = async () => {
        const values = await scan.readColumn({ column: name, rowStart, rowEnd })
        if (values.length !== rowEnd - rowStart) throw new Error('some of its rows are missing')
        return values
      }
      group.push(await decoded(read, `the Parquet column ${describe(name)}`))
      await pause()
    }
    for (let row = rowStart; row < rowEnd; row++) {
      const line = row + 1
      const children: JsonNode[] = []
      columns.forEach(({ name, convert }, at) => {
        const node = convert(group[at][row - rowStart], name, line)
        if (node) children.push(node)
      })
      for (const [name, text] of partitions) children.push(nodeOf('string', text, name, line))
      records.read(nodeOf('object', '{…}', '', line, children))
      if (line % ROWS_PER_PAUSE !== 0) continue
      tally.bytesRead = bytesBefore + (bytesLeft * line) / rows
      yield await pause()
    }
  }
  tally.bytesRead = bytesBefore + bytesLeft
  yield records.end()
}

async function pause(): Promise<void> {
  await setImmediate()
  signal.throwIfAborted()
}

function partitionsOf({ file }: Reading): [name: string, value: string][] {
  return [...dirname(file.path ?? '').matchAll(PARTITION)]
    .filter(([, , value]) => !NO_PARTITION.test(value))
    .map(([, name, value]) => [unescapeUrl(name), unescapeUrl(value)])
}
