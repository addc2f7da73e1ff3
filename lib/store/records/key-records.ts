// The three kinds of record that hold a store's keys. Each is a head with a payload and no parts.
//
//   state   the next ID to give out, how many keys there are, and the seed of their fingerprints
//   page    the keys of 256 consecutive IDs: the only place where a key is stored
//   node    pairs of a fingerprint and an ID, in a tree that branches on the fingerprint's digits
//
// A key's pair is in one of the nodes on the path of its fingerprint. New pairs enter at the root,
// and a node that overflows hands all of its pairs down to its sixteen children. So a look-up reads
// at most nine nodes, and a write costs a few hundred bytes a key, however many keys there are.
import { IdSetError } from '../../errors.js'
import { readU16, readU32, readU48, writeU16, writeU32, writeU48 } from './fields.js'
import { KeyList } from './key-list.js'
import { KEY_NODE_PREFIX, KEY_PAGE_PREFIX, KEY_STATE } from './tag-bytes.js'

/**
 * Only IDs below this have keys. New keys get IDs above those in use, so without a limit one huge
 * ID, such as a hash, would leave none to give out.
 */
export const KEYED_ID_LIMIT = 2 ** 48
export const PAGE_IDS = 256
/** A fingerprint's hexadecimal digits; a node this deep has no children. */
export const DEEPEST_NODE = 8

const malformed = (what: string) => new IdSetError('CORRUPT', `it has a wrong ${what}`)

export interface KeyState {
  /** Above every ID below the limit that is or was in use. It may be the limit itself. */
  next: number
  count: number
  readonly seed: number
}

export const NEXT_ID_BYTES = 8
const COUNT = NEXT_ID_BYTES
const SEED = COUNT + 6
const STATE_BYTES = SEED + 4

/** Writes the next ID as a `u64`, as the state's record and an archive both have it. */
export function encodeNextId(next: number, bytes = new Uint8Array(NEXT_ID_BYTES)): Uint8Array {
  writeU48(bytes, 0, next)
  writeU16(bytes, 6, Math.floor(next / KEYED_ID_LIMIT))
  return bytes
}

export function decodeNextId(bytes: Uint8Array): number {
  const next = readU48(bytes, 0) + readU16(bytes, 6) * KEYED_ID_LIMIT
  if (next > KEYED_ID_LIMIT) throw malformed('next ID')
  return next
}

export function encodeKeyState({ next, count, seed }: KeyState): Uint8Array {
  const bytes = encodeNextId(next, new Uint8Array(STATE_BYTES))
  writeU48(bytes, COUNT, count)
  writeU32(bytes, SEED, seed)
  return bytes
}

export function decodeKeyState(bytes: Uint8Array): KeyState {
  if (bytes.length !== STATE_BYTES) throw malformed('length')
  const next = decodeNextId(bytes)
  const count = readU48(bytes, COUNT)
  if (count > next) throw malformed('count')
  return { next, count, seed: readU32(bytes, SEED) }
}

export const firstOfPage = (id: number) => id - (id % PAGE_IDS)

export const pageName = (id: number) =>
  KEY_PAGE_PREFIX +
  Math.floor(id / PAGE_IDS)
    .toString(16)
    .padStart(10, '0')

/** The first ID of a page; undefined if the name is not that of a page. */
export function firstIdOf(name: string): number | undefined {
  const isPage = name[0] === KEY_PAGE_PREFIX && /^.[0-9a-f]{10}$/.test(name)
  return isPage ? Number.parseInt(name.slice(1), 16) * PAGE_IDS : undefined
}

export function decodePage(bytes: Uint8Array): KeyList {
  const page = new KeyList(bytes)
  if (page.length === 0 || page.length > PAGE_IDS || !page.has(page.length - 1)) {
    throw malformed('length')
  }
  return page
}

/** The node at `depth` on a fingerprint's path. */
export const nodeName = (print: number, depth: number) =>
  KEY_NODE_PREFIX + print.toString(16).padStart(DEEPEST_NODE, '0').slice(0, depth)

export const childrenOf = (name: string) => Array.from('0123456789abcdef', (digit) => name + digit)

/** Fingerprints in ascending order, each with an ID. */
export interface PrintsAndIds {
  readonly prints: Uint32Array
  readonly ids: Float64Array
}

export const NO_PAIRS: PrintsAndIds = { prints: new Uint32Array(0), ids: new Float64Array(0) }

const HAS_CHILDREN = 0x80
const PRINT_BYTES = 4
const MOST_ID_BYTES = 6

/** A node's payload, read where it lies: a byte of flags and the IDs' width, and then the pairs. */
export class KeyNode {
  static readonly EMPTY = new KeyNode(Uint8Array.of(1))
  readonly length: number
  readonly hasChildren: boolean
  private readonly width: number

  constructor(private readonly bytes: Uint8Array) {
    this.hasChildren = bytes[0] >= HAS_CHILDREN
    this.width = PRINT_BYTES + (bytes[0] & ~HAS_CHILDREN)
    this.length = (bytes.length - 1) / this.width
  }

  /** Undefined for a node that holds nothing and leads nowhere. */
  static encode({ prints, ids }: PrintsAndIds, hasChildren: boolean): Uint8Array | undefined {
    if (ids.length === 0 && !hasChildren) return undefined
    let largest = 0
    for (let i = 0; i < ids.length; i++) if (ids[i] > largest) largest = ids[i]
    let idBytes = 1
    while (largest >= 256 ** idBytes) idBytes++
    const length = 1 + ids.length * (PRINT_BYTES + idBytes)
    // An ID is written as four bytes or six, and what follows it overwrites the excess.
    const bytes = new Uint8Array(length + MOST_ID_BYTES)
    const view = new DataView(bytes.buffer)
    bytes[0] = idBytes | (hasChildren ? HAS_CHILDREN : 0)
    for (let i = 0, at = 1; i < ids.length; i++, at += PRINT_BYTES + idBytes) {
      view.setUint32(at, prints[i], true)
      view.setUint32(at + PRINT_BYTES, ids[i], true)
      if (idBytes > 4) view.setUint16(at + PRINT_BYTES + 4, ids[i] / 2 ** 32, true)
    }
    return bytes.subarray(0, length)
  }

  print(index: number): number {
    return readU32(this.bytes, 1 + index * this.width)
  }

  id(index: number): number {
    const start = 1 + index * this.width
    let id = 0
    for (let at = start + this.width - 1; at >= start + PRINT_BYTES; at--) {
      id = id * 256 + this.bytes[at]
    }
    return id
  }

  /** The first pair from `start` on whose fingerprint is at least `print`. */
  seek(print: number, start = 0): number {
    if (start === this.length || this.print(start) >= print) return start
    let from = start + 1
    for (let to = this.length; from < to; ) {
      const middle = (from + to) >>> 1
      if (this.print(middle) < print) from = middle + 1
      else to = middle
    }
    return from
  }

  /** Its pairs, with `added` among them. */
  pairs(added: PrintsAndIds = NO_PAIRS): PrintsAndIds {
    const { bytes, width, length } = this
    const { prints: newPrints, ids: newIds } = added
    const prints = new Uint32Array(length + newIds.length)
    const ids = new Float64Array(prints.length)
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
    // An ID of up to four bytes is the upper end of the word that ends its pair.
    const shift = 8 * (PRINT_BYTES + 4 - width)
    let other = 0
    for (let own = 0, start = 1; own < length; own++, start += width) {
      const print = view.getUint32(start, true)
      for (; other < newIds.length && newPrints[other] < print; other++) {
        prints[own + other] = newPrints[other]
        ids[own + other] = newIds[other]
      }
      prints[own + other] = print
      ids[own + other] =
        shift < 0 ? this.id(own) : view.getUint32(start + width - 4, true) >>> shift
    }
    prints.set(newPrints.subarray(other), length + other)
    ids.set(newIds.subarray(other), length + other)
    return { prints, ids }
  }

  /** Throws CORRUPT unless it is well formed, and can be the node of that name. */
  verify(name: string): void {
    const { length, width, hasChildren } = this
    const depth = name.length - 1
    if (!/^.[0-9a-f]{0,8}$/.test(name)) throw malformed('name')
    if (width <= PRINT_BYTES || width > PRINT_BYTES + MOST_ID_BYTES) throw malformed('width')
    if (!Number.isInteger(length) || (length === 0 && !hasChildren)) throw malformed('length')
    if (hasChildren && depth === DEEPEST_NODE) throw malformed('depth')
    for (let i = 1; i < length; i++) if (this.print(i) < this.print(i - 1)) throw malformed('order')
    for (const end of length > 0 ? [0, length - 1] : []) {
      if (nodeName(this.print(end), depth) !== name) throw malformed('fingerprint')
    }
  }
}

/** Throws CORRUPT unless the payload is of the kind that its name says. */
export function checkKeyRecord(name: string, payload: Uint8Array): void {
  if (payload.length === 0) throw malformed('length')
  if (name === KEY_STATE) decodeKeyState(payload)
  else if (name[0] === KEY_NODE_PREFIX) new KeyNode(payload).verify(name)
  else if (firstIdOf(name) !== undefined) decodePage(payload)
  else throw malformed('name')
}
