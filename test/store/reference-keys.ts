// A reader of keys and of archives that follows format-spec/keys.md and format-spec/archive.md, and
// shares nothing with lib/. A refusal's message names the rule that is broken.
import { ok } from 'node:assert'
import { unpack } from 'msgpackr'
import { readBlob } from '../spec/reference/blob.js'
import { Input } from '../spec/reference/numbers.js'
import { type Contents, readNumbers, sealed } from './reference.js'

const LIMIT = 2 ** 48
const UUID = /^(.{8})(.{4})(.{4})(.{4})(.{12})$/

function formOf(key: string) {
  if (/^([0-9a-f]{2})+$/.test(key)) return 1
  if (/^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/.test(key)) return 2
  return /^[0-9A-F]{8}(-[0-9A-F]{4}){3}-[0-9A-F]{12}$/.test(key) ? 3 : 0
}

export function packKey(key: string) {
  const form = formOf(key)
  const bytes = form === 0 ? Buffer.from(key) : Buffer.from(key.replaceAll('-', ''), 'hex')
  const header = 4 * bytes.length + form
  const varint = header < 128 ? [header] : [128 + (header % 128), header >> 7]
  return Buffer.concat([Buffer.from(varint), bytes])
}

export function readPage(page: Uint8Array) {
  const input = new Input(page, 'page-short')
  const keys: (string | undefined)[] = []
  while (input.remaining > 0) {
    const start = page.length - input.remaining
    const header = Number(input.varint())
    const bytes = Buffer.from(input.take(Math.floor(header / 4)))
    const dashed = bytes.toString('hex').replace(UUID, '$1-$2-$3-$4-$5')
    const key = [bytes.toString(), bytes.toString('hex'), dashed, dashed.toUpperCase()][header % 4]
    ok(Buffer.byteLength(key) <= 1024, 'key')
    ok(packKey(key).equals(page.subarray(start, page.length - input.remaining)), 'packing')
    keys.push(key || undefined)
  }
  ok(keys.length <= 256 && keys.at(-1) !== undefined, 'places')
  return keys
}

function addPage(keys: Map<number, string>, name: Buffer, page: Uint8Array) {
  const digits = name.toString('latin1', 1)
  ok(/^[0-9a-f]{10}$/.test(digits), 'page name')
  for (const [place, key] of readPage(page).entries()) {
    if (key !== undefined) keys.set(256 * Number.parseInt(digits, 16) + place, key)
  }
}

function readNextId(bytes: Buffer) {
  ok(bytes.readBigUint64LE() <= LIMIT, 'next ID')
  return Number(bytes.readBigUint64LE())
}

export const fingerprintOf = (key: string, seed: number) =>
  sealed(packKey(key), BigInt(seed)).subarray(-4).readUint32LE()

function readNode(digits: string, payload: Buffer) {
  const [hasChildren, width] = [payload[0] >= 128, payload[0] % 128]
  ok(/^[0-9a-f]{0,8}$/.test(digits) && !(hasChildren && digits.length === 8), 'node name')
  ok(width >= 1 && width <= 6 && (payload.length - 1) % (4 + width) === 0, 'node')
  const pairs: [print: number, id: number][] = []
  for (let at = 1; at < payload.length; at += 4 + width) {
    const print = payload.readUint32LE(at)
    ok(print.toString(16).padStart(8, '0').startsWith(digits), 'path')
    ok(pairs.length === 0 || print >= pairs.at(-1)[0], 'order of pairs')
    pairs.push([print, payload.readUintLE(at + 4, width)])
  }
  ok(hasChildren || pairs.length > 0, 'empty node')
  return { hasChildren, pairs }
}

export const isOfKeys = ([key]: Buffer[]) => key[0] === 0x68 && key[1] >= 0xf9 && key[1] <= 0xfb

/** Each ID's key, from a store's records. Their checksums are left to `readStore`. */
export function readKeys(entries: [key: Buffer, record: Buffer][]) {
  const keys = new Map<number, string>()
  const nodes = new Map<string, ReturnType<typeof readNode>>()
  let state: { nextId: number; count: number; seed: number } | undefined
  for (const [key, record] of entries.filter(isOfKeys)) {
    const head = new Input(record.subarray(0, -4), 'head-short')
    ok(head.take(1)[0] === 0, 'flags')
    head.varint()
    const [name, payload] = [key.subarray(1), Buffer.from(head.take(head.remaining))]
    const digits = name.toString('latin1', 1)
    if (name[0] === 0xfa) addPage(keys, name, payload)
    else if (name[0] === 0xfb) nodes.set(digits, readNode(digits, payload))
    else {
      ok(name[0] === 0xf9 && name.length === 1 && payload.length === 18, 'state')
      const [count, seed] = [payload.readUintLE(8, 6), payload.readUint32LE(14)]
      state = { nextId: readNextId(payload), count, seed }
    }
  }
  ok(state ? state.count === keys.size : keys.size === 0, 'count')
  ok(
    [...keys.keys()].every((id) => id < state.nextId),
    'next ID',
  )
  for (const digits of nodes.keys()) {
    ok(state && (digits === '' || nodes.get(digits.slice(0, -1))?.hasChildren), 'parent')
  }
  const indexed = [...nodes.values()].flatMap(({ pairs }) => pairs.map(String)).sort()
  const wanted = [...keys].map(([id, key]) => `${fingerprintOf(key, state.seed)},${id}`).sort()
  ok(indexed.join() === wanted.join(), 'index')
  return { keys, nextId: state?.nextId, depth: Math.max(...[...nodes.keys()].map((d) => d.length)) }
}

function framesOf(archive: Buffer) {
  ok(archive.toString('hex', 0, 8) === '6964736574000d0a', 'signature')
  const frames = []
  for (let at = 8, seed = 0; at < archive.length; ) {
    const frame = archive.subarray(at, at + 8 + archive.readUint32LE(at))
    ok(sealed(frame.subarray(0, -4), BigInt(seed)).equals(frame), 'checksum')
    frames.push(unpack(frame.subarray(4, -4)))
    seed = frame.subarray(-4).readUint32LE()
    at += frame.length
  }
  return frames
}

function textOf(bytes: Buffer) {
  ok(bytes.length >= 1 && bytes.length <= 1024 && bytes.equals(Buffer.from(`${bytes}`)), 'name')
  return `${bytes}`
}

/** Of either version. Where a key is repeated, only its highest ID has it. */
export function readAnyArchive(archive: Buffer) {
  const [{ version }, ...frames] = framesOf(archive)
  const last = frames.pop()
  ok([1, 2].includes(version), 'version')
  const contents: Contents = new Map()
  const numbers = new Map<string, [bigint, number][]>()
  const listed = new Map<number, string>()
  let nextId: number | undefined
  let previous = Buffer.alloc(0)
  const follows = (before?: bigint, first?: bigint) =>
    ok(first !== undefined && (before === undefined || first >> 16n > before >> 16n), 'windows')
  for (const entries of frames) {
    let name = Buffer.alloc(0)
    for (const [shared, rest, kind, bytes] of entries) {
      name = Buffer.concat([name.subarray(0, shared), rest])
      ok(name.compare(previous) >= (kind >= 3 ? 1 : 0), 'order of names')
      ok(kind <= 1 || (version === 2 && kind <= 4 && name[0] === 0xf8 + kind - 2), 'kind')
      previous = name
      if (kind <= 1) {
        const held = contents.get(textOf(name)) ?? { ids: [], metadata: undefined }
        contents.set(textOf(name), held)
        if (kind === 1) held.metadata = unpack(bytes)
        else {
          const ids = readBlob(bytes)
          follows(held.ids.at(-1), ids[0])
          held.ids = held.ids.concat(ids)
        }
      } else if (kind === 2) {
        const [field, rows] = [textOf(name.subarray(1)), readNumbers(bytes)]
        ok(!field.includes(':'), 'name')
        follows(numbers.get(field)?.at(-1)[0], rows[0][0])
        numbers.set(field, (numbers.get(field) ?? []).concat(rows))
      } else if (kind === 3) {
        ok(name.length === 1 && bytes.length === 8, 'next ID')
        nextId = readNextId(bytes)
      } else {
        ok(nextId !== undefined, 'next ID')
        addPage(listed, name, bytes)
      }
    }
  }
  ok(last.ids === [...contents.values()].flatMap(({ ids }) => ids).length, 'count')
  const counted = last.numbers === [...numbers.values()].flat().length && last.keys === listed.size
  ok(version === 1 || counted, 'count')
  const highest = new Map([...listed].map(([id, key]) => [key, id]))
  const keys = new Map([...listed].filter(([id, key]) => highest.get(key) === id))
  for (const id of keys.keys()) nextId = Math.max(nextId, id + 1)
  return { version, contents, numbers, keys, nextId }
}
