// The numbers and dates of query text, read and written.
import { IdSetError } from '../errors.js'
import type { Comparison } from './bounds.js'

const NUMBER = /^[+-]?(?:Infinity|(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?)$/
const DAY = /^(?:\d{4}|[+-]\d{6})-\d\d-\d\d$/
const TIME = /^((?:[01]\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:\.\d{1,3}0*)?)?)(Z|[+-]\d\d:\d\d)?$/
const MIDNIGHT = 'T00:00:00.000Z'

/** A time with no offset is in UTC, so that a query means the same on every machine. */
function parseDate(text: string): Date | undefined {
  const [day, time = '00:00', extra] = text.split('T', 3)
  const clock = TIME.exec(time)
  if (!DAY.test(day) || !clock || extra !== undefined) return undefined
  // Date would take 30 February for a day in March.
  if (new Date(day + MIDNIGHT).toJSON() !== day + MIDNIGHT) return undefined
  const date = new Date(`${day}T${clock[1]}${clock[2] ?? 'Z'}`)
  return Number.isNaN(date.getTime()) ? undefined : date
}

const digitsOf = (text: string) => text.replace(/[eE].*|\D/g, '').replace(/^0+/, '')

/**
 * Above 2^53 not every whole number is a double, and a rounded one would match its neighbour's
 * items. So the text must have the double's exact digits, or the short ones that JavaScript prints.
 */
function parseNumber(text: string): number {
  const value = Number(text)
  if (Math.abs(value) <= Number.MAX_SAFE_INTEGER || !Number.isFinite(value)) return value
  const digits = digitsOf(text)
  const isSpelling = (spelling: string) => {
    const significant = digitsOf(spelling).replace(/0+$/, '')
    return digits.startsWith(significant) && !/[^0]/.test(digits.slice(significant.length))
  }
  if (isSpelling(String(value)) || isSpelling(String(BigInt(value)))) return value
  throw new IdSetError(
    'INVALID_QUERY',
    `This number is beyond 2^53, and a field cannot hold it exactly; the nearest is ${value}`,
  )
}

/** A decimal number or an ISO date; undefined for any other text. */
export function parseLiteral(text: string): number | Date | undefined {
  return NUMBER.test(text) ? parseNumber(text) : parseDate(text)
}

export function formatLiteral({ value, isDate }: Comparison): string {
  return isDate ? new Date(value).toISOString().replace(MIDNIGHT, '') : String(value)
}
