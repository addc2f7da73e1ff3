// What the checks of a request's members share.
import { IdSetError, kindOf } from '../../errors.js'
import { checkOptions, invalidArgument } from '../../options.js'
import { checkField } from '../../query/tag.js'

/** The most fields that one member of a request may name. */
export const MOST_FIELDS = 1024
/** In filters, and again in ranges. The IDs of each are worked out whole, and held for a while. */
export const MOST_TEXT_BOUNDS = 256

/**
 * An error of ours, with the member's name in front. A server can then tell a client's fault by two
 * codes, so all but LIMIT_EXCEEDED become INVALID_ARGUMENT.
 */
export function inMember(member: string, error: unknown): unknown {
  if (!(error instanceof IdSetError)) return error
  const code = error.code === 'LIMIT_EXCEEDED' ? error.code : 'INVALID_ARGUMENT'
  return new IdSetError(code, `In ${member}: ${error.message}`, { cause: error })
}

export function checkCount(name: string, count: number): number {
  if (count === Infinity || (Number.isInteger(count) && count >= 0)) return count
  throw invalidArgument(name, 'a whole number, 0 or more', count)
}

export function checkAtMost(most: number, what: string, count: number): void {
  if (count <= most) return
  throw new IdSetError('LIMIT_EXCEEDED', `A call takes at most ${most} ${what}, not ${count}`)
}

/** A plain object that has only these members. */
export function checkObject<Given extends object>(
  name: string,
  expected: string,
  given: Given,
  ...members: (keyof Given & string)[]
): Partial<Given> {
  if (kindOf(given) !== 'Object') throw invalidArgument(name, expected, given)
  return checkOptions(given, ...members)
}

/** The names without repeats. */
export function checkFields(name: string, fields: readonly string[] = []): string[] {
  if (!Array.isArray(fields)) throw invalidArgument(name, 'an array of field names', fields)
  checkAtMost(MOST_FIELDS, `fields in ${name}`, fields.length)
  const names: string[] = []
  try {
    for (const field of fields) if (!names.includes(checkField(field))) names.push(field)
  } catch (error) {
    throw inMember(name, error)
  }
  return names
}
