import { createReadStream } from 'node:fs'
import { addAbortSignal, pipeline, Readable } from 'node:stream'
import { createGunzip } from 'node:zlib'
import { aboutFile, errorCode, Failure } from '../failure.js'
import { signal } from '../interrupt.js'
import type { InputFile } from './files.js'

const CHUNK_BYTES = 1 << 16

export interface Peeked<Chunk> {
  /** The first chunks, which `chunks` still includes. */
  readonly head: readonly Chunk[]
  /** Whether `head` is everything. */
  readonly isWhole: boolean
  readonly chunks: AsyncIterable<Chunk>
}

/** Looks ahead by at least `length` bytes or characters. */
export async function peek<Chunk extends { length: number }>(
  source: AsyncIterable<Chunk>,
  length: number,
): Promise<Peeked<Chunk>> {
  const iterator = source[Symbol.asyncIterator]()
  const head: Chunk[] = []
  let seen = 0
  while (seen < length) {
    const next = await iterator.next()
    if (next.done) break
    head.push(next.value)
    seen += next.value.length
  }
  async function* chunks() {
    yield* head
    yield* { [Symbol.asyncIterator]: () => iterator }
  }
  return { head, isWhole: seen < length, chunks: chunks() }
}

/** The content of `file`, unzipped if need be. */
export async function* readBytes(
  file: InputFile,
  tally = { bytesRead: 0 },
): AsyncGenerator<Buffer> {
  async function* stored(): AsyncGenerator<Buffer> {
    const stream =
      file.path === undefined
        ? process.stdin
        : createReadStream(file.path, { highWaterMark: CHUNK_BYTES })
    for await (const chunk of addAbortSignal(signal, stream)) {
      tally.bytesRead += chunk.length
      yield chunk
    }
  }

  try {
    const { head, chunks } = await peek(stored(), 2)
    const start = Buffer.concat(head, 2)
    if (start[0] !== 0x1f || start[1] !== 0x8b) return yield* chunks
    // Errors reach the loop that reads the last stream, so the callback has nothing to do.
    yield* pipeline(Readable.from(chunks), createGunzip({ chunkSize: CHUNK_BYTES }), () => {})
  } catch (error) {
    signal.throwIfAborted()
    if (!String(errorCode(error)).startsWith('Z_')) throw aboutFile(file.name, error)
    throw new Failure(`${file.name}: the gzip data is damaged (${(error as Error).message})`)
  }
}
