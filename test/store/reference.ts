// A reader of stores and archives that follows format-spec/store.md, and shares nothing with lib/.
import { deepStrictEqual, ok, strictEqual } from 'node:assert'
import { unpack } from 'msgpackr'
import xxhash from 'xxhash-wasm'
import { checksumOf, readBlob } from '../spec/reference/blob.js'
import { Input } from '../spec/reference/numbers.js'

const { h64Raw } = await xxhash()

export type Contents = Map<string, { ids: bigint[]; metadata: unknown }>

const integer = (bytes: Uint8Array) =>
  bytes.reduceRight((high, byte) => high * 256n + BigInt(byte), 0n)

export function hash(text: string) {
  const step = (sum: bigint, byte: number) => ((sum ^ BigInt(byte)) * 0x01000193n) % 2n ** 32n
  return Buffer.from(text).reduce(step, 0x811c9dc5n)
}

export function sealed(bytes: Uint8Array, seed: bigint) {
  const record = Buffer.concat([bytes, Buffer.alloc(4)])
  record.writeUint32LE(Number(h64Raw(bytes, seed) % 2n ** 32n), bytes.length)
  return record
}

function unsealed(record: Uint8Array, seed: bigint) {
  ok(sealed(record.subarray(0, -4), seed).equals(record), 'checksum')
  return record.subarray(0, -4)
}

function readBody(body: Uint8Array) {
  const blob = Buffer.concat([Uint8Array.of(0xb1), body, Buffer.alloc(4)])
  blob.writeUint32LE(checksumOf(blob.subarray(0, -4)), blob.length - 4)
  return readBlob(blob)
}

const inputOf = (bytes: Uint8Array) => new Input(bytes, 'body-short')
const fields = (input: Input, widths: number[]) => widths.map((width) => integer(input.take(width)))
const reference = (input: Input) => [input.varint(), input.varint(), integer(input.take(4))]

function readDirectory(input: Input, takePart) {
  const segments: bigint[][] = []
  while (input.remaining > 0) {
    const [first, last, number, count, length, checksum] = fields(input, [6, 6, 6, 4, 4, 4])
    const ids = readBody(takePart(0xb1, [number, length, checksum]))
    deepStrictEqual([ids[0] >> 16n, ids.at(-1) >> 16n, BigInt(ids.length)], [first, last, count])
    ok(segments.length === 0 || first > segments.at(-1).at(-1) >> 16n, 'order of segments')
    segments.push(ids)
  }
  return segments.flat()
}

function readHead(head: Input, takePart) {
  const [flags] = head.take(1)
  ok(flags <= 15, 'flags')
  head.varint()
  const metadata = flags & 8 ? unpack(takePart(0x02, reference(head))) : undefined
  const pending = Array.from({ length: flags & 4 ? head.take(1)[0] : 0 }, () =>
    fields(head, [8, 1]),
  )
  const size = flags & 2 ? head.varint() : undefined
  const rest = flags & 2 ? takePart(0x01, reference(head)) : head.take(head.remaining)
  const ids = new Set(flags & 1 ? readDirectory(inputOf(rest), takePart) : readBody(rest))
  for (const [id, adds] of pending) {
    strictEqual(ids.has(id), adds === 0n)
    if (adds) ids.add(id)
    else ids.delete(id)
  }
  ok(head.remaining === 0 && (size === undefined || size === BigInt(ids.size)), 'size')
  return { flags, ids: [...BigUint64Array.from(ids).sort()], metadata }
}

/** Also gives the flags that its heads have, so that a test can tell what it has covered. */
export function readStore(entries: [key: Buffer, record: Buffer][]) {
  const unread = new Map(entries.map(([key, record]) => [key.toString('hex'), record]))
  const take = (key: Buffer) => {
    const record = unread.get(key.toString('hex'))
    ok(unread.delete(key.toString('hex')), `${key} is missing`)
    return record
  }
  const named = (key: string) => unsealed(take(Buffer.from(key)), hash(key))
  const { format, version } = unpack(named('level-idset'))
  deepStrictEqual([format, version], ['level-idset', 1])
  const [, nextPart, ...totals] = fields(inputOf(named('ledger')), [6, 6, 6, 8, 4])

  const contents: Contents = new Map()
  const allFlags = new Set<number>()
  let [sizes, checksums] = [0n, 0n]
  for (const [key, record] of entries.filter(([key]) => key[0] === 0x68)) {
    const tag = key.subarray(1).toString()
    const takePart = (kind: number, [number, length, checksum]: bigint[]) => {
      const suffix = Buffer.from(number.toString(16).padStart(12, '0'), 'hex')
      const part = take(Buffer.concat([Buffer.from(`p${tag}`), suffix]))
      deepStrictEqual(
        [part[0], BigInt(part.length), integer(part.subarray(-4))],
        [kind, length, checksum],
      )
      ok(number < nextPart, 'next part')
      return unsealed(part, hash(tag) ^ (number % 2n ** 32n) ^ (number >> 32n)).subarray(1)
    }
    const { flags, ...held } = readHead(inputOf(unsealed(take(key), hash(tag))), takePart)
    contents.set(tag, held)
    allFlags.add(flags)
    sizes += BigInt(held.ids.length)
    checksums += integer(record.subarray(-4))
  }
  deepStrictEqual([BigInt(contents.size), sizes, checksums % 2n ** 32n], totals)
  strictEqual(unread.size, 0)
  return { contents, flags: allFlags }
}

export function readArchive(archive: Buffer) {
  strictEqual(archive.toString('hex', 0, 8), '6964736574000d0a')
  const frames = []
  for (let at = 8, seed = 0n; at < archive.length; ) {
    const frame = archive.subarray(at, at + 8 + archive.readUint32LE(at))
    frames.push(unpack(unsealed(frame, seed).subarray(4)))
    seed = integer(frame.subarray(-4))
    at += frame.length
  }
  strictEqual(frames[0].version, 1)
  const contents: Contents = new Map()
  for (const entries of frames.slice(1, -1)) {
    let name = Buffer.alloc(0)
    for (const [shared, rest, kind, bytes] of entries) {
      name = Buffer.concat([name.subarray(0, shared), rest])
      const held = contents.get(name.toString()) ?? { ids: [], metadata: undefined }
      if (kind === 0) held.ids = held.ids.concat(readBlob(bytes))
      else held.metadata = unpack(bytes)
      contents.set(name.toString(), held)
    }
  }
  strictEqual(frames.at(-1).ids, [...contents.values()].flatMap(({ ids }) => ids).length)
  return contents
}
