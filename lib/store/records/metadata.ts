import { describe, IdSetError } from '../../errors.js'
import { damagedTag } from '../failures.js'
import { pack, unpack } from './message-pack.js'
import { isStandardPack } from './standard-pack.js'

export const MAX_METADATA_BYTES = 1024 * 1024
const MAX_DEPTH = 64

export function encodeMetadata(value: unknown): Uint8Array {
  checkData(value, 0, { values: 0 })
  const packed = pack(value)
  if (packed.length > MAX_METADATA_BYTES) throw tooLarge()
  if (!isStandardPack(packed)) throw refuse('a value that an extension of msgpackr packs')
  return packed
}

export function decodeMetadata(tag: string, packed: Uint8Array): unknown {
  try {
    const value = unpack(packed)
    checkData(value, 0, { values: 0 })
    return value
  } catch (error) {
    throw damagedTag(tag, 'its metadata is malformed', error)
  }
}

const tooLarge = () => new IdSetError('LIMIT_EXCEEDED', "A tag's metadata takes at most 1 MiB")

/** Refuses what MessagePack would bring back as something else. */
function checkData(value: unknown, depth: number, seen: { values: number }): void {
  if (++seen.values > MAX_METADATA_BYTES) throw tooLarge()
  if (depth > MAX_DEPTH) throw refuse(`a cycle, or more than ${MAX_DEPTH} levels`)
  if (['function', 'symbol', 'undefined'].includes(typeof value)) throw refuse(describe(value))
  if (typeof value === 'bigint' && (value < -(2n ** 63n) || value >= 2n ** 64n)) {
    throw refuse('a bigint wider than 64 bits')
  }
  if (typeof value === 'string' && /\p{Surrogate}/u.test(value)) throw refuse('a lone surrogate')
  if (typeof value !== 'object' || value === null) return
  if (value instanceof Date && Number.isNaN(value.getTime())) throw refuse('an invalid date')
  if (value instanceof Uint8Array || value instanceof Date) return
  if (Array.isArray(value)) {
    for (const item of value) checkData(item, depth + 1, seen)
    return
  }
  const prototype = Object.getPrototypeOf(value)
  if (prototype !== null && Object.getPrototypeOf(prototype) !== null) {
    throw refuse(`an instance of ${describe(prototype.constructor?.name)}`)
  }
  for (const [key, item] of Object.entries(value)) {
    if (key === '__proto__') throw refuse('the key "__proto__"')
    checkData(key, depth, seen)
    if (item !== undefined) checkData(item, depth + 1, seen)
  }
}

function refuse(what: string): IdSetError {
  return new IdSetError(
    'INVALID_ARGUMENT',
    `Metadata cannot hold ${what}; use JSON values, bigints, dates and Uint8Arrays`,
  )
}
