// The rules for tags, prefixes of tags, and the names of fields.
import { describe, IdSetError, type IdSetErrorCode } from '../errors.js'

export const MAX_TAG_BYTES = 1024

/** With the `u` flag, a surrogate matches only when it is not half of a pair. */
const LONE_SURROGATE = /\p{Surrogate}/u
const encoder = new TextEncoder()

function isTooLong(text: string): boolean {
  if (text.length * 3 <= MAX_TAG_BYTES) return false
  return text.length > MAX_TAG_BYTES || encoder.encode(text).length > MAX_TAG_BYTES
}

function checkText(text: unknown, what: string, code: IdSetErrorCode = 'INVALID_TAG'): string {
  if (typeof text !== 'string') {
    throw new IdSetError(code, `A ${what} must be a string, not ${describe(text)}`)
  }
  let fault: string
  if (isTooLong(text)) fault = `is longer than ${MAX_TAG_BYTES} bytes of UTF-8`
  else if (LONE_SURROGATE.test(text)) fault = 'has a lone surrogate, which UTF-8 cannot hold'
  else return text
  throw new IdSetError(code, `The ${what} ${describe(text)} ${fault}`)
}

export function checkTag(tag: unknown): string {
  if (tag === '') throw new IdSetError('INVALID_TAG', 'A tag cannot be empty')
  return checkText(tag, 'tag')
}

/** Like a tag, but it may be empty. */
export function checkPrefix(prefix: unknown): string {
  return checkText(prefix, 'prefix')
}

/** What text values are compared with has the limits of a prefix. */
export function checkTextBound(bound: string): string {
  return checkText(bound, 'bound', 'INVALID_ARGUMENT')
}

/** A field is named like a tag, but without a colon. Throws INVALID_ARGUMENT otherwise. */
export function checkField(field: unknown): string {
  const name = checkText(field, 'field', 'INVALID_ARGUMENT')
  if (name !== '' && !name.includes(':')) return name
  const fault = name === '' ? 'is empty' : 'has a colon, which in a tag ends the name of the field'
  throw new IdSetError('INVALID_ARGUMENT', `The field ${describe(name)} ${fault}`)
}
