// A reader of blobs that follows format-spec/blob.md line by line. It is plain and slow, and
// shares nothing with lib/, so that the two can check each other.
import xxhash from 'xxhash-wasm'
import { type Block, CODECS } from './codecs.js'
import { Input } from './numbers.js'
import { must } from './rules.js'

const { h64Raw } = await xxhash()

export interface Entry extends Block {
  codec: number
  wide: boolean
  payload: Uint8Array
}

export const checksumOf = (bytes: Uint8Array) => Number(h64Raw(bytes, 0n) % 2n ** 32n)

function bodyOf(blob: Uint8Array) {
  must(blob.length >= 5, 'blob-short')
  must(blob.length < 2 ** 31, 'blob-long')
  must(blob[0] >> 4 === 0xb, 'magic')
  must(blob[0] % 16 === 1, 'version')
  const checksum = new DataView(blob.buffer, blob.byteOffset).getUint32(blob.length - 4, true)
  must(checksum === checksumOf(blob.subarray(0, -4)), 'checksum')
  return new Input(blob.subarray(1, -4), 'body-short')
}

function readEntry(body: Input, base: bigint) {
  const descriptor = body.varint()
  const codec = Number(descriptor & 15n)
  const final = (descriptor & 16n) !== 0n
  const count = (descriptor >> 5n) + 1n
  must(codec < CODECS.length, 'codec-unknown')
  must(count <= 65_536n, 'count')

  const first = base + body.varint()
  const holes = count > 1n ? body.varint() : 0n
  const last = first + holes + count - 1n
  const wide = first >> 16n !== last >> 16n
  must(last < 2n ** 64n, 'last')
  must(!wide || count <= 256n, 'count-wide')
  must((codec === 0) === (count <= 2n || holes === 0n), 'codec-implied')
  must(!wide || CODECS[codec].wide, 'codec-wide')

  const length = codec !== 0 && !final ? Number(body.varint()) : undefined
  return { codec, final, count, first, holes, last, wide, length }
}

/** Checks every rule but those about what the payloads hold. */
export function readDirectory(blob: Uint8Array): Entry[] {
  const body = bodyOf(blob)
  if (body.remaining === 0) return []

  const entries = [readEntry(body, 0n)]
  while (!entries.at(-1).final) {
    must(entries.length < 2 ** 22, 'blocks')
    entries.push(readEntry(body, ((entries.at(-1).last >> 16n) + 1n) << 16n))
  }
  const blocks = entries.map((entry) => {
    if (entry.codec === 0) return { ...entry, payload: body.take(0) }
    const length = entry.length ?? body.remaining
    must(length >= 1 && length <= 2 ** 17, 'payload-length')
    return { ...entry, payload: body.take(length) }
  })
  must(body.remaining === 0, 'body-long')
  return blocks
}

export const readBlock = (entry: Entry) =>
  CODECS[entry.codec].decode(new Input(entry.payload, 'payload-short'), entry)

export const readBlob = (blob: Uint8Array) => readDirectory(blob).flatMap(readBlock)
