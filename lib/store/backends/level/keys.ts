// The keys of a store's records. format-spec/store.md has the layout.
import { transientBytes } from '../../records/slab.js'
import { decodeTag, encodeTag, isAscii } from '../../records/tag-bytes.js'
import type { PartKey } from '../backend.js'

// Keys are always bytes: with a long non-ASCII string, getSync can return another key's value.
// Heads and the ledger sort together, before the parts, so that small writes compact only those.
const HEAD = 0x68 // h
const PART = 0x70 // p
const NUMBER_BYTES = 6

export const LEDGER_KEY = encodeTag('ledger')
export const MANIFEST_KEY = encodeTag('level-idset')
/** Every key lies strictly between these two: no tag is empty, and no UTF-8 text holds 0xff. */
export const BELOW_ALL = Uint8Array.of(HEAD)
export const ABOVE_ALL = Uint8Array.of(PART, 0xff)

function keyOf(kind: number, tag: string, spare: number): Uint8Array {
  const encoded = isAscii(tag) ? undefined : encodeTag(tag)
  const key = transientBytes(1 + (encoded ?? tag).length + spare)
  key[0] = kind
  if (encoded) key.set(encoded, 1)
  else for (let i = 0; i < tag.length; i++) key[1 + i] = tag.charCodeAt(i)
  return key
}

export const headKey = (tag: string) => keyOf(HEAD, tag, 0)

export function partKey(tag: string, number: number): Uint8Array {
  const key = keyOf(PART, tag, NUMBER_BYTES)
  for (let i = 1, rest = number; i <= NUMBER_BYTES; i++, rest = Math.floor(rest / 256)) {
    key[key.length - i] = rest % 256
  }
  return key
}

export const tagOfHead = (key: Uint8Array) => decodeTag(key.subarray(1))

/** Adds to `names` that of the head whose key this is, if it is a head's. */
export function noteHead(names: Set<string>, key: Uint8Array): void {
  if (key[0] === HEAD && key.length > 1) names.add(tagOfHead(key))
}

/** The bounds of the tags whose heads lie between two keys, if any can. */
export function tagsBetween(low: Uint8Array, high: Uint8Array) {
  if (low[0] > HEAD || high[0] < HEAD) return undefined
  return {
    first: low[0] === HEAD ? tagOfHead(low) : '',
    last: high[0] === HEAD ? tagOfHead(high) : undefined,
  }
}

export function parsePartKey(key: Uint8Array): PartKey {
  const end = Math.max(1, key.length - NUMBER_BYTES)
  const number = key.subarray(end).reduce((high, byte) => high * 256 + byte, 0)
  return { tag: decodeTag(key.subarray(1, end)), number }
}

export function headRange(prefix: string, from = prefix) {
  const lt = keyOf(HEAD, prefix, 1).fill(0xff, -1)
  return { gte: headKey(from).slice(), lt: lt.slice() }
}

export const EVERY_HEAD = headRange('')
export const PART_RANGE = { gte: Uint8Array.of(PART), lt: ABOVE_ALL }
