// Tags as bytes, and the names that are reserved for other things than tags.
//
// Number fields and the records of keys are stored as tags are, under names that no tag can have.
// In memory such a name starts with a lone surrogate, which `checkTag` refuses. In storage it starts
// with a byte from 0xf8 to 0xfe, which UTF-8 never uses. Either way it sorts after every tag.
import { checkTag } from '../../query/tag.js'

const encoder = new TextEncoder()
// By default a leading U+FEFF would be dropped, and two tags would come back as one.
const decoder = new TextDecoder('utf-8', { ignoreBOM: true })

const FIRST_RESERVED_UNIT = 0xdc00
const FIRST_RESERVED_BYTE = 0xf8
const RESERVED_KINDS = 7

/** What the names of number fields start with. */
export const NUMBERS_PREFIX = '\udc00'
/** The name of the keys' state, and what the names of their pages and nodes start with. */
export const KEY_STATE = '\udc01'
export const KEY_PAGE_PREFIX = '\udc02'
export const KEY_NODE_PREFIX = '\udc03'

/** What the names of the records of stored columns start with. */
export const COLUMNS_PREFIX = '\udc04'
/** The set of all IDs, which a store has beside its columns. */
export const ALL_IDS = '\udc05'

/**
 * The number field in which an item with only false or empty values has a 0, so that it exists.
 * Unicode sets this character aside for a program's own use.
 */
export const BLANK = `${NUMBERS_PREFIX}\uffff`

export function isReserved(name: string): boolean {
  const kind = name.charCodeAt(0) - FIRST_RESERVED_UNIT
  return kind >= 0 && kind < RESERVED_KINDS
}

/** Whether it is within a tag's limits. */
export function isTag(text: unknown): text is string {
  try {
    return checkTag(text) === text
  } catch {
    return false
  }
}

export const isNumberField = (name: string) => name.charCodeAt(0) === FIRST_RESERVED_UNIT

export function isKeyRecord(name: string): boolean {
  const kind = name.charCodeAt(0) - FIRST_RESERVED_UNIT
  return kind >= 1 && kind <= 3
}

/** Whether it is a tag or a number field, and so says something about IDs. */
export const holdsValues = (name: string) => !isReserved(name) || isNumberField(name)

/** Whether it is worked out from the tags and numbers, and so can be made again. */
export const isRedundant = (name: string) => name[0] === COLUMNS_PREFIX || name === ALL_IDS

/** Like `startsWith`, except that the empty prefix takes in only tags. */
export function hasPrefix(name: string, prefix: string): boolean {
  return prefix === '' ? !isReserved(name) : name.startsWith(prefix)
}

export function encodeTag(tag: string): Uint8Array {
  if (!isReserved(tag)) return encoder.encode(tag)
  const rest = tag.slice(1)
  const isPlain = isAscii(rest)
  const bytes = isPlain ? new Uint8Array(tag.length) : encoder.encode(` ${rest}`)
  for (let i = 1; isPlain && i < tag.length; i++) bytes[i] = tag.charCodeAt(i)
  bytes[0] = FIRST_RESERVED_BYTE + tag.charCodeAt(0) - FIRST_RESERVED_UNIT
  return bytes
}

export function decodeTag(bytes: Uint8Array): string {
  const kind = bytes[0] - FIRST_RESERVED_BYTE
  if (!(kind >= 0 && kind < RESERVED_KINDS)) return decoder.decode(bytes)
  return String.fromCharCode(FIRST_RESERVED_UNIT + kind) + decoder.decode(bytes.subarray(1))
}

/** Engines copy a substring up to this length. A longer one keeps the text that it was cut from alive. */
const LONGEST_COPIED_SUBSTRING = 12

/** An equal string that keeps no larger text alive, and so is safe to put in the cache. */
export function detachedTag(tag: string): string {
  if (tag.length <= LONGEST_COPIED_SUBSTRING) return tag
  // Engines keep one flat copy of each property name. A Map finds that without comparing characters.
  return Object.keys({ __proto__: null, [tag]: 0 })[0]
}

/** An ASCII tag's character codes are its UTF-8 bytes, which spares a call to the encoder. */
export function isAscii(tag: string): boolean {
  for (let i = 0; i < tag.length; i++) if (tag.charCodeAt(i) > 0x7f) return false
  return true
}

const FNV_OFFSET = 0x811c9dc5
const FNV_PRIME = 0x01000193

/** FNV-1a of the tag's UTF-8 bytes. It seeds the checksums of the tag's records. */
export function hashTag(tag: string): number {
  let hash = FNV_OFFSET
  let codes = 0
  for (let i = 0; i < tag.length; i++) {
    const code = tag.charCodeAt(i)
    codes |= code
    hash = Math.imul(hash ^ code, FNV_PRIME)
  }
  if (codes <= 0x7f) return hash >>> 0
  return encodeTag(tag).reduce((sum, byte) => Math.imul(sum ^ byte, FNV_PRIME), FNV_OFFSET) >>> 0
}

/** The order of UTF-8 bytes, which is that of code points, not JavaScript's of UTF-16 units. */
export function compareTags(a: string, b: string): number {
  if (isReserved(a) !== isReserved(b)) return isReserved(a) ? 1 : -1
  const shared = Math.min(a.length, b.length)
  for (let i = 0; i < shared; i++) {
    if (a.charCodeAt(i) === b.charCodeAt(i)) continue
    return (a.codePointAt(i) as number) - (b.codePointAt(i) as number)
  }
  return a.length - b.length
}
