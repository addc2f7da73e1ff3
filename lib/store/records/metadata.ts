// The value that an application keeps with a tag. It comes back exactly as it was, or is refused.
import { describe, IdSetError } from '../../errors.js'
import { damagedTag } from './damage.js'
import { MAX_DEPTH, MAX_VALUE_BYTES, pack, packWithNegativeZero, unpack } from './message-pack.js'

export const MAX_METADATA_BYTES = MAX_VALUE_BYTES

/** Throws `INVALID_ARGUMENT` for what MessagePack cannot hold, and `LIMIT_EXCEEDED` past 1 MiB. */
export function encodeMetadata(value: unknown): Uint8Array {
  const copier = new Copier()
  const plain = copier.copy(value, 0)
  const packed = copier.hasNegativeZero ? packWithNegativeZero(plain) : pack(plain)
  if (packed.length > MAX_METADATA_BYTES) throw tooLarge()
  try {
    unpack(packed)
  } catch {
    throw refuse('a value that an extension of msgpackr packs')
  }
  return packed
}

/** Throws `CORRUPT`, naming the tag, if the bytes are not what `encodeMetadata` could give. */
export function decodeMetadata(tag: string, packed: Uint8Array): unknown {
  try {
    return unpack(packed)
  } catch (error) {
    throw damagedTag(tag, 'its metadata is malformed', error)
  }
}

/**
 * Checks a value while it copies it into plain arrays and objects, so that what is packed is what
 * was checked, whatever its getters do. It stops as soon as the value is sure to be too large.
 */
class Copier {
  hasNegativeZero = false
  /** Packing takes at least this many bytes. */
  private bytes = 0

  copy(value: unknown, depth: number): unknown {
    if (depth > MAX_DEPTH) throw refuse(`a cycle, or more than ${MAX_DEPTH} levels`)
    this.charge(1)
    switch (typeof value) {
      case 'object':
        return value === null ? null : this.copyObject(value, depth)
      case 'string':
        this.charge(value.length)
        if (/\p{Surrogate}/u.test(value)) throw refuse('a lone surrogate')
        return value
      case 'bigint':
        if (value < -(2n ** 63n) || value >= 2n ** 64n) throw refuse('a bigint wider than 64 bits')
        return value
      case 'number':
        this.hasNegativeZero ||= Object.is(value, -0)
        return value
      case 'boolean':
        return value
      default:
        throw refuse(describe(value))
    }
  }

  private copyObject(value: object, depth: number): unknown {
    if (value instanceof Date) {
      if (Number.isNaN(value.getTime())) throw refuse('an invalid date')
      return value
    }
    if (value instanceof Uint8Array) {
      this.charge(value.length)
      return value
    }
    if (Array.isArray(value)) {
      const items: unknown[] = []
      for (const item of value) items.push(this.copy(item, depth + 1))
      return items
    }
    const prototype = Object.getPrototypeOf(value)
    if (prototype !== null && Object.getPrototypeOf(prototype) !== null) {
      throw refuse(`an instance of ${describe(prototype.constructor?.name)}`)
    }
    const fields: Record<string, unknown> = {}
    for (const [key, item] of Object.entries(value)) {
      if (key === '__proto__') throw refuse('the key "__proto__"')
      if (item !== undefined) fields[this.copy(key, depth) as string] = this.copy(item, depth + 1)
    }
    return fields
  }

  private charge(bytes: number): void {
    this.bytes += bytes
    if (this.bytes > MAX_METADATA_BYTES) throw tooLarge()
  }
}

const tooLarge = () => new IdSetError('LIMIT_EXCEEDED', "A tag's metadata takes at most 1 MiB")

function refuse(what: string): IdSetError {
  return new IdSetError(
    'INVALID_ARGUMENT',
    `Metadata cannot hold ${what}; use JSON values, bigints, dates and Uint8Arrays`,
  )
}
