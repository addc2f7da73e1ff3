// The way in for all input: files, folders or standard input become batches, in bounded memory.
//
// A file's bytes are unzipped (bytes.ts), decoded (decode.ts) and given to the reader that its
// start calls for (detect.ts). Readers of tables (table/) and of records (json/, parquet/) share the
// readers of single cells (cells/), the check of a guessed ID (subject.ts) and the typing of columns
// (items/). Each hands what it finds to the file's `Reading`, which also words the notes and refusals.
import { Failure, usageFailure } from '../failure.js'
import { readShownTag } from '../output/escape.js'
import { type Batch, Batches, type ItemBatch, type PairBatch } from './batches.js'
import { peek, readBytes } from './bytes.js'
import { decodeText } from './decode.js'
import { binaryReader, isParquet, textReader } from './detect.js'
import { listFiles, oneFile } from './files.js'
import type { InputOptions } from './options.js'
import { type Reader, Reading, Tally } from './reading.js'
import { RowSplitter } from './table/rows.js'
import { LINE_END } from './text.js'

const HEAD_BYTES = 4096
const SAMPLE_CHARACTERS = 1 << 16
const SAMPLE_LINES = 500

/**
 * All that is in files, folders or standard input (`-`).
 * A missing file fails at once; a fault inside a file fails when the reading gets there.
 */
export function readBatches(
  paths: readonly string[],
  options: InputOptions,
  tally = new Tally(),
): AsyncGenerator<Batch> {
  if (paths.length === 0 && process.stdin.isTTY) {
    throw usageFailure('name a file to read, or pipe the data in')
  }
  const files = listFiles(paths.length === 0 ? ['-'] : paths)
  const total = files.reduce((sum, file) => sum + (file.size ?? Number.NaN), 0)
  tally.totalBytes = total > 0 ? total : undefined

  return (async function* () {
    const batches = new Batches()
    for (const file of files) {
      const reading = new Reading(file, options, batches, tally)
      const before = tally.values
      for await (const _ of readFile(readBytes(file, tally), reading)) {
        yield* batches.takeItems()
        if (batches.isFull) yield* batches.take()
      }
      yield* reading.items
      if (tally.values === before) reading.note('empty', 'there are no IDs in it to store')
      tally.files++
    }
    yield* batches.take()
  })()
}

/** As `readBatches`, but input that has rows and gives nothing to store is refused. */
export function readImport(
  paths: readonly string[],
  options: InputOptions,
  tally = new Tally(),
): AsyncGenerator<Batch> {
  const batches = readBatches(paths, options, tally)
  return (async function* () {
    yield* batches
    if (tally.values > 0 || tally.firstLoss === undefined) return
    throw new Failure(`${tally.firstLoss}\nNo row has anything to store.`)
  })()
}

/** As `readBatches`, but only the pairs. Those of an item are its tags. */
export function readInputs(
  paths: readonly string[],
  options: InputOptions,
  tally = new Tally(),
): AsyncIterable<PairBatch> {
  const batches = readBatches(paths, options, tally)
  return (async function* () {
    for await (const batch of batches) {
      if (batch.kind === 'pairs') yield batch
      if (batch.kind === 'items') yield* pairsOf(batch, tally)
    }
  })()
}

/** The keys in a file or on standard input, one a line, quoted where `idset query` quotes them. */
export async function readKeyLines(options: InputOptions, path = '-'): Promise<string[]> {
  const reading = new Reading(oneFile(path), options, new Batches(), new Tally())
  const bytes = await peek(readBytes(reading.file), HEAD_BYTES)
  const keys: string[] = []
  const splitter = new RowSplitter(
    { delimiter: '\n', cut: (text) => [text.trim()] },
    {
      row([text], line) {
        const key = text === '' ? undefined : reading.key(readShownTag(text), line)
        if (key !== undefined) keys.push(key)
      },
      invalid: (cause, line) => reading.invalid(cause, line),
      refuse: (cause, line) => reading.refuse(cause, line),
    },
  )
  for await (const text of decodeText(bytes.chunks, Buffer.concat(bytes.head), reading)) {
    splitter.write(text)
  }
  splitter.end()
  return keys
}

function pairsOf({ entries }: ItemBatch, tally: Tally): PairBatch[] {
  const batches = new Batches()
  for (const [id, item] of entries) {
    if (typeof id === 'string') continue
    for (const [field, value] of Object.entries(item)) {
      if (!value || typeof value === 'number') continue
      for (const tag of value === true ? [field] : [value].flat().map((one) => `${field}:${one}`)) {
        batches.push(batches.find(tag) ?? batches.start(tag), id)
        tally.pairs++
      }
    }
  }
  return batches.take().filter((batch) => batch.kind === 'pairs')
}

/** Reads one file, and pauses after each chunk so that the caller can pass the pairs on. */
async function* readFile(source: AsyncGenerator<Buffer>, reading: Reading): AsyncGenerator<void> {
  try {
    const bytes = await peek(source, HEAD_BYTES)
    const head = Buffer.concat(bytes.head)
    if (isParquet(head, reading)) {
      const { readParquet } = await import('./parquet/reader.js')
      return yield* readParquet(bytes.chunks, reading)
    }
    const reader = binaryReader(head, bytes.isWhole, reading)
    if (reader) return yield* feed(bytes.chunks, reader)

    const text = await peek(decodeText(bytes.chunks, head, reading), SAMPLE_CHARACTERS)
    const start = text.head.join('')
    if (text.isWhole && start.trim() === '') return
    yield* feed(text.chunks, textReader(firstLines(start, text.isWhole), reading))
  } finally {
    await source.return(undefined)
  }
}

/** What detection looks at. It leaves out a line that was cut, unless there is no other. */
function firstLines(start: string, isWhole: boolean): string {
  const lines = start.split(LINE_END, SAMPLE_LINES)
  return (isWhole || lines.length === 1 ? lines : lines.slice(0, -1)).join('\n')
}

async function* feed<Chunk>(chunks: AsyncIterable<Chunk>, reader: Reader<Chunk>) {
  for await (const chunk of chunks) yield reader.write(chunk)
  yield reader.end()
}
