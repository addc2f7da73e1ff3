// A place in a sorted result, and the text that carries it from one page's `next` to the `after` of
// the following one. The text holds the ID and what it was sorted by, so it stays good whatever is
// written:
//
//   signature of the sort _ ID _ a value for each field of the sort, with ~ between them
//
// A number stands for itself, text is `t` and its UTF-8 in URL-safe base 64, and a missing value is empty.
import { WINDOW_IDS, wideId } from '../../blocks/block.js'
import { invalidArgument } from '../../options.js'
import type { SplitId } from '../fields/batch.js'
import type { SortValue } from '../fields/field.js'
import { decodeTag, encodeTag, hashTag, isReserved } from '../records/tag-bytes.js'

export interface Sorting {
  readonly fields: readonly { readonly by: string; readonly descending: boolean }[]
  /** The order of IDs that no field tells apart. `listed` is that of `among`, and has no fields. */
  readonly ties: 'ascending' | 'descending' | 'listed'
}

export interface Position extends SplitId {
  /** One for each field of the sort. In the order of `among`, the ID's index there. */
  readonly values: readonly (SortValue | undefined)[]
}

const FORM = /^([a-z\d]+)_(\d{1,20})_([\w.~-]{0,50000})$/
const NUMBER = /^-?\d[\d.e-]{0,30}$/
const TEXT = /^t(?:[\w-]{4}){0,342}(?:[\w-]{2,3})?$/

/** Tells one sort from another. That of a sort by one field, or by ID, is as in release 1.1. */
function signatureOf({ fields, ties }: Sorting): string {
  if (ties === 'listed') return 'l'
  const sorts =
    ties === 'descending' || fields.length === 0
      ? [...fields, { by: '', descending: ties === 'descending' }]
      : fields
  let signature = ''
  for (const { by, descending } of sorts)
    signature += (descending ? 'd' : 'a') + hashTag(by).toString(36)
  return signature
}

function encodeValue(value: SortValue | undefined): string {
  if (typeof value !== 'string') return value === undefined ? '' : String(value).replace('+', '')
  const base64 = btoa(String.fromCharCode(...encodeTag(value)))
  return `t${base64.replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '')}`
}

/** NaN if the text is malformed. */
function decodeValue(text: string): SortValue | undefined {
  if (text === '') return undefined
  if (!TEXT.test(text)) return NUMBER.test(text) ? Number(text) : Number.NaN
  const bytes = atob(text.slice(1).replaceAll('-', '+').replaceAll('_', '/'))
  const value = decodeTag(Uint8Array.from(bytes, (byte) => byte.charCodeAt(0)))
  return encodeValue(value) === text && !isReserved(value) ? value : Number.NaN
}

/** Text that is safe in a URL. */
export function encodePosition({ window, low, values }: Position, sorting: Sorting): string {
  const id = window < 2 ** 37 ? window * WINDOW_IDS + low : wideId(window, low)
  return `${signatureOf(sorting)}_${id}_${values.map(encodeValue).join('~')}`
}

/** Throws INVALID_ARGUMENT unless the text came from a search in this order. */
export function decodePosition(text: unknown, sorting: Sorting): Position {
  const [, signature, digits, rest = ''] = (typeof text === 'string' && FORM.exec(text)) || []
  const count = sorting.ties === 'listed' ? 1 : sorting.fields.length
  const values = count === 0 && rest === '' ? [] : rest.split('~', count + 1).map(decodeValue)
  const isSound =
    values.length === count &&
    (sorting.ties !== 'listed' || Number.isInteger(values[0])) &&
    values.every((value) => typeof value !== 'number' || Number.isFinite(value))
  if (signature !== signatureOf(sorting) || !isSound || BigInt(digits) >= 2n ** 64n) {
    throw invalidArgument('after', 'the `next` of a search with the same sort', text)
  }
  const id = BigInt(digits)
  return { window: Number(id >> 16n), low: Number(id & 0xffffn), values }
}
