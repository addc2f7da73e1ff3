// A reader of stores that follows format-spec/store.md, and shares nothing with lib/.
import { deepStrictEqual, ok, strictEqual } from 'node:assert'
import { unpack } from 'msgpackr'
import xxhash from 'xxhash-wasm'
import { checksumOf, readBlob, readDirectory as readBlocks } from '../spec/reference/blob.js'
import type { Input } from '../spec/reference/numbers.js'
import { type ColumnHead, inputOf, type NamedHead, readColumns } from './reference-columns.js'

const { h64Raw } = await xxhash()

export type Contents = Map<string, { ids: bigint[]; metadata: unknown }>

const integer = (bytes: Uint8Array) =>
  bytes.reduceRight((high, byte) => high * 256n + BigInt(byte), 0n)

export function hash(name: string | Uint8Array) {
  const step = (sum: bigint, byte: number) => ((sum ^ BigInt(byte)) * 0x01000193n) % 2n ** 32n
  return Buffer.from(name).reduce(step, 0x811c9dc5n)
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

function blobOf(body: Uint8Array) {
  const blob = Buffer.concat([Uint8Array.of(0xb1), body, Buffer.alloc(4)])
  blob.writeUint32LE(checksumOf(blob.subarray(0, -4)), blob.length - 4)
  return blob
}

const fields = (input: Input, widths: number[]) => widths.map((width) => integer(input.take(width)))
const reference = (input: Input) => [input.varint(), input.varint(), integer(input.take(4))]

function finite(input: Input) {
  const value = Buffer.from(input.take(8)).readDoubleLE()
  ok(Number.isFinite(value), 'finite')
  return value
}

/** An ID, and in a field its number. */
export type Row = [id: bigint, value?: number]

function readIntegers(input: Input, count: number) {
  const integers: bigint[] = []
  const isExact = (value: bigint) => -(2n ** 53n) <= value && value <= 2n ** 53n
  for (let base = 0n; integers.length < count; input.endField()) {
    const step = input.varint()
    base += step % 2n === 0n ? step / 2n : -(step + 1n) / 2n
    const [width] = input.take(1)
    ok(width <= 55, 'width')
    const length = Math.min(256, count - integers.length)
    const group = Array.from({ length }, () => base + input.bits(BigInt(width)))
    ok(isExact(base) && group.every(isExact), 'range')
    integers.push(...group)
  }
  return integers
}

/** The contents of a part of kind 3. A refusal's message or `rule` names the rule that is broken. */
export function readNumbers(contents: Uint8Array): [bigint, number][] {
  const input = inputOf(contents)
  const blob = blobOf(input.take(Number(input.varint())))
  const count = readBlocks(blob).reduce((sum, block) => sum + block.count, 0n)
  ok(count >= 1n && count <= 65_536n, 'ids')
  const ids = readBlob(blob)
  const [decimals] = input.take(1)
  ok(decimals <= 15 || decimals === 255, 'decimals')
  const values =
    decimals === 255
      ? ids.map(() => finite(input))
      : readIntegers(input, ids.length).map((scaled) => Number(scaled) / Number(`1e${decimals}`))
  ok(input.remaining === 0, 'body-long')
  return ids.map((id, i) => [id, values[i]])
}

const readIds = (body: Uint8Array) => readBlob(blobOf(body)).map((id): Row => [id])

function readDirectory(input: Input, takePart, isField: boolean) {
  const segments: Row[][] = []
  do {
    const [first, last, number, count, length, checksum] = fields(input, [6, 6, 6, 4, 4, 4])
    const contents = takePart(isField ? 0x03 : 0xb1, [number, length, checksum])
    const rows: Row[] = isField ? readNumbers(contents) : readIds(contents)
    const found = [rows[0][0] >> 16n, rows.at(-1)[0] >> 16n, BigInt(rows.length)]
    deepStrictEqual(found, [first, last, count], 'entry')
    ok(segments.length === 0 || first > segments.at(-1).at(-1)[0] >> 16n, 'order of segments')
    if (isField) {
      const values = Float64Array.from(rows, ([, value]) => value).sort()
      ok(finite(input) === values[0] && finite(input) === values.at(-1), 'bounds')
    }
    segments.push(rows)
  } while (input.remaining > 0)
  return segments.flat()
}

function readHead(head: Input, takePart, isField: boolean) {
  const [flags] = head.take(1)
  ok(flags <= 31 && !(isField && flags & 8), 'flags')
  head.varint()
  const ordinal = flags & 16 ? Number(head.varint()) : 0
  ok(!(flags & 16) || (ordinal >= 1 && ordinal < 2 ** 30), 'ordinal')
  const metadata = flags & 8 ? unpack(takePart(0x02, reference(head))) : undefined
  const pending = Array.from({ length: flags & 4 ? head.take(1)[0] : 0 }, () => {
    const [id, kind] = fields(head, [8, 1])
    return { id, kind, value: isField ? finite(head) : undefined }
  })
  const size = flags & 2 ? head.varint() : undefined
  const rest = flags & 2 ? takePart(0x01, reference(head)) : head.take(head.remaining)
  ok(!isField || flags & 1 || rest.length === 0, 'empty body')
  const stored = flags & 1 ? readDirectory(inputOf(rest), takePart, isField) : readIds(rest)
  const values = new Map(stored as [bigint, number][])
  for (const [i, { id, kind, value }] of pending.entries()) {
    ok(kind <= (isField ? 2n : 1n) && (i === 0 || id > pending[i - 1].id), 'pending')
    ok(values.has(id) === (kind !== 1n), 'pending and stored')
    if (kind === 0n) values.delete(id)
    else values.set(id, value)
  }
  ok(pending.length === 0 || values.size > 0, 'size')
  ok(head.remaining === 0 && (size === undefined || size === BigInt(values.size)), 'size')
  return { flags, ordinal, ids: [...BigUint64Array.from(values.keys()).sort()], values, metadata }
}

/**
 * The tags, and the fields' numbers in the order of their IDs. It also gives the flags that the tags'
 * heads have, so that a test can tell what it has covered. Records of keys are only counted. Columns
 * must agree with the tags.
 */
export function readStore(entries: [key: Buffer, record: Buffer][]) {
  const unread = new Map(entries.map(([key, record]) => [key.toString('hex'), record]))
  const take = (key: Buffer) => {
    const record = unread.get(key.toString('hex'))
    ok(unread.delete(key.toString('hex')), `${key} is missing`)
    return record
  }
  const named = (key: string) => unsealed(take(Buffer.from(key)), hash(key))
  const { format, version } = unpack(named('level-idset'))
  ok(format === 'level-idset' && [1, 2, 3].includes(version), 'manifest')
  const [, nextPart, ...totals] = fields(inputOf(named('ledger')), [6, 6, 6, 8, 4])

  const contents: Contents = new Map()
  const numbers = new Map<string, [bigint, number][]>()
  const allFlags = new Set<number>()
  const heads = entries.filter(([key]) => key[0] === 0x68)
  const columnHeads: ColumnHead[] = []
  const namedHeads: NamedHead[] = []
  let allIds: bigint[] = []
  let [sizes, checksums] = [0n, 0n]
  for (const [key, record] of heads) {
    const name = key.subarray(1)
    const takePart = (kind: number, [number, length, checksum]: bigint[]) => {
      const suffix = Buffer.from(number.toString(16).padStart(12, '0'), 'hex')
      const part = take(Buffer.concat([Buffer.from('p'), name, suffix]))
      deepStrictEqual(
        [part[0], BigInt(part.length), integer(part.subarray(-4))],
        [kind, length, checksum],
      )
      ok(number < nextPart, 'next part')
      return unsealed(part, hash(name) ^ (number % 2n ** 32n) ^ (number >> 32n)).subarray(1)
    }
    const head = inputOf(unsealed(take(key), hash(name)))
    checksums += integer(record.subarray(-4))
    ok(name[0] <= [0xf7, 0xfb, 0xfd][version - 1], 'reserved name')
    if (name[0] === 0xfc) {
      ok(head.take(1)[0] === 0, 'flags')
      head.varint()
      columnHeads.push({
        name: name.toString('latin1'),
        payload: head,
        rows: (ref) => readBlob(blobOf(takePart(0xb1, ref))),
        chunk: (ref) => takePart(0x04, ref),
      })
    }
    if (name[0] > 0xf8 && name[0] < 0xfd) continue
    const { flags, ordinal, ids, values, metadata } = readHead(head, takePart, name[0] === 0xf8)
    sizes += BigInt(ids.length)
    if (name[0] === 0xfd) {
      ok(name.length === 1 && flags < 8, 'head of all IDs')
      allIds = ids
      continue
    }
    namedHeads.push({ name: name.toString('latin1'), ordinal, ids })
    if (name[0] === 0xf8) {
      numbers.set(
        name.toString('utf8', 1),
        ids.map((id) => [id, values.get(id)]),
      )
    } else {
      contents.set(name.toString(), { ids, metadata })
      allFlags.add(flags)
    }
  }
  const columns = readColumns(columnHeads, namedHeads, allIds)
  deepStrictEqual([BigInt(heads.length), sizes, checksums % 2n ** 32n], totals)
  strictEqual(unread.size, 0)
  return { version, contents, numbers, columns, flags: allFlags }
}
