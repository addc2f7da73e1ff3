// Keys as bytes. A packed key is a varint, four times its length plus its form, and then that many
// bytes. Each key has only one packed form, so keys are compared and hashed without unpacking them.
// A list is packed keys end to end, with a zero byte for a place that has none.
import { ByteReader, ByteWriter } from '../../blob/bytes.js'
import { checksum } from '../../blob/checksum.js'
import { describe, IdSetError } from '../../errors.js'
import { MAX_TAG_BYTES } from '../../query/tag.js'
import { isTag } from './tag-bytes.js'

const enum Form {
  Text = 0,
  /** An even number of lower-case hexadecimal digits. */
  Hex = 1,
  Uuid = 2,
  /** A UUID with upper-case letters, of which it has at least one. */
  UpperUuid = 3,
}

const UUID_BYTES = 16
const LOWER_UUID_HEADER = 4 * UUID_BYTES + Form.Uuid
const UUID_LENGTH = 36
const DASH = 0x2d
const isDashPlace = (at: number) => at === 8 || at === 13 || at === 18 || at === 23

/** A character's value as a digit in the low four bits, or `OTHER`; a letter also has its case. */
const [LOWER, UPPER, OTHER] = [0x10, 0x20, 0x40]
const DIGITS = Uint8Array.from({ length: 256 }, (_, code) => {
  const value = Number.parseInt(String.fromCharCode(code), 16)
  if (Number.isNaN(value)) return OTHER
  return value < 10 ? value : value | (code >= 0x61 ? LOWER : UPPER)
})
const HEX_PAIRS = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'))

const encoder = new TextEncoder()
const decoder = new TextDecoder('utf-8', { ignoreBOM: true })
/** The last key that was packed, as UTF-8, and as the values of its digits. */
const text = new Uint8Array(MAX_TAG_BYTES)
const binary = new Uint8Array(MAX_TAG_BYTES / 2)

/** Throws INVALID_ID unless it is a string within a tag's limits. */
export function checkKey(key: unknown): string {
  if (isTag(key)) return key
  const wanted = `a string of 1 to ${MAX_TAG_BYTES} bytes of UTF-8, without lone surrogates`
  throw new IdSetError('INVALID_ID', `A key must be ${wanted}, not ${describe(key)}`)
}

/** Reads `length` bytes of `text` as pairs of digits into `binary`. Gives the flags that they have. */
function readDigits(length: number, hasDashes: boolean): number {
  let seen = 0
  for (let at = 0, bytes = 0; at < length && seen < OTHER; at += 2) {
    if (hasDashes && isDashPlace(at) && text[at++] !== DASH) return OTHER
    const high = DIGITS[text[at]]
    const low = DIGITS[text[at + 1]]
    seen |= high | low
    binary[bytes++] = (high << 4) | (low & 15)
  }
  return seen
}

/** Packs a key into the scratch arrays, where `packedBytes` finds it. Returns its leading varint. */
function pack(key: string): number {
  const { read, written: length } = encoder.encodeInto(key, text)
  // A key that took one byte for each character is ASCII within the limit, and so is valid.
  if (length === 0 || length !== read || read !== key.length) checkKey(key)
  if (length % 2 === 0) {
    const hasDashes = length === UUID_LENGTH && text[8] === DASH
    const seen = readDigits(length, hasDashes)
    if (seen < UPPER) return hasDashes ? LOWER_UUID_HEADER : 4 * (length / 2) + Form.Hex
    if (hasDashes && seen >> 4 === UPPER >> 4) return 4 * UUID_BYTES + Form.UpperUuid
  }
  return 4 * length + Form.Text
}

const packedBytes = (header: number) => (header % 4 === Form.Text ? text : binary)

/** Keys by their place, of which some may be empty. */
export class KeyList {
  static readonly EMPTY = new KeyList(new Uint8Array(0))
  /** Where each place starts, and then where the last ends. */
  private readonly starts = [0]

  /** Throws CORRUPT unless the bytes divide into packed keys. */
  constructor(readonly bytes: Uint8Array) {
    const reader = new ByteReader(bytes)
    while (reader.remaining > 0) {
      const header = bytes[reader.offset] < 0x80 ? reader.u8() : reader.varint()
      const length = Math.floor(header / 4)
      const fits = header % 4 >= Form.Uuid ? length === UUID_BYTES : length > 0 || header === 0
      if (!fits || length > Math.min(reader.remaining, MAX_TAG_BYTES)) {
        throw new IdSetError('CORRUPT', 'a key has a wrong length')
      }
      reader.offset += length
      this.starts.push(reader.offset)
    }
  }

  /** Throws INVALID_ID for anything that is not a key. */
  static of(keys: Iterable<unknown>): KeyList {
    const builder = new KeyListBuilder()
    for (const key of keys) builder.add(key)
    return builder.finish()
  }

  get length(): number {
    return this.starts.length - 1
  }

  has(place: number): boolean {
    return place < this.length && this.bytes[this.starts[place]] !== 0
  }

  /** How many places have a key. */
  count(): number {
    let count = 0
    for (let place = 0; place < this.length; place++) if (this.has(place)) count++
    return count
  }

  key(place: number): string | undefined {
    if (!this.has(place)) return undefined
    const reader = new ByteReader(this.bytes, this.starts[place], this.starts[place + 1])
    const form = reader.varint() % 4
    const bytes = reader.bytes(reader.remaining)
    if (form === Form.Text) return decoder.decode(bytes)
    const pieces: string[] = []
    for (let i = 0; i < bytes.length; i++) {
      if (form !== Form.Hex && i >= 4 && i <= 10 && i % 2 === 0) pieces.push('-')
      pieces.push(HEX_PAIRS[bytes[i]])
    }
    return form === Form.UpperUuid ? pieces.join('').toUpperCase() : pieces.join('')
  }

  fingerprint(place: number, seed: number): number {
    return checksum(this.bytes, this.starts[place], this.starts[place + 1], seed)
  }

  /** Whether `other` has this place's key at its own place. */
  matches(place: number, other: KeyList, otherPlace: number): boolean {
    if (!other.has(otherPlace)) return false
    // The headers come first, so keys of different lengths differ before either ends.
    let there = other.starts[otherPlace]
    for (let at = this.starts[place]; at < this.starts[place + 1]; at++) {
      if (this.bytes[at] !== other.bytes[there++]) return false
    }
    return true
  }

  /** The bytes of the places from `from` up to `to`, into `writer`. */
  writeTo(writer: ByteWriter, from: number, to: number): void {
    writer.bytes(this.bytes, this.starts[from], this.starts[to] - this.starts[from])
  }

  slice(from: number, to: number): KeyList {
    if (from === 0 && to >= this.length) return this
    const { bytes, starts, length } = this
    return new KeyList(bytes.subarray(starts[Math.min(from, length)], starts[Math.min(to, length)]))
  }

  /** Throws CORRUPT unless every key is valid, and packed as a writer would pack it. */
  verify(): this {
    for (let place = 0; place < this.length; place++) {
      // Any bytes are the one packed form of a lower-case UUID.
      if (!this.has(place) || this.bytes[this.starts[place]] === LOWER_UUID_HEADER) continue
      if (!this.isCanonical(place))
        throw new IdSetError('CORRUPT', 'a key is not packed as it must be')
    }
    return this
  }

  private isCanonical(place: number): boolean {
    const key = this.key(place) as string
    if (!isTag(key)) return false
    const header = pack(key)
    const [start, end] = [this.starts[place], this.starts[place + 1]]
    const [length, packed] = [header >> 2, packedBytes(header)]
    if (end - start !== length + (header < 0x80 ? 1 : 2)) return false
    for (let i = 0; i < length; i++) if (this.bytes[end - length + i] !== packed[i]) return false
    return (this.bytes[start] & 0x7f) === (header & 0x7f)
  }
}

export class KeyListBuilder {
  private readonly writer = new ByteWriter()
  /** The places so far, including empty ones at the end, which are not written. */
  length = 0
  private written = 0

  get bytes(): number {
    return this.writer.length
  }

  /** Throws INVALID_ID for anything that is not a key. */
  add(key: unknown): void {
    const header = pack(typeof key === 'string' ? key : checkKey(key))
    this.advance(1)
    this.writer.varint(header)
    this.writer.bytes(packedBytes(header), 0, header >> 2)
  }

  /** Leaves places empty, so that the next key is at `place`. */
  skipTo(place: number): void {
    this.length = place
  }

  /** Adds the places of another list from `from` up to `to`. */
  copy(list: KeyList, from: number, to = from + 1): void {
    const next = this.length + to - from
    let end = Math.min(to, list.length)
    while (end > from && !list.has(end - 1)) end--
    if (end > from) {
      this.advance(end - from)
      list.writeTo(this.writer, from, end)
    }
    this.length = next
  }

  finishBytes(): Uint8Array {
    return this.writer.finish()
  }

  finish(): KeyList {
    return new KeyList(this.finishBytes())
  }

  private advance(places: number): void {
    for (; this.written < this.length; this.written++) this.writer.u8(0)
    this.written = this.length += places
  }
}
