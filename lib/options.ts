// Checks on the options objects that calls take.
import { describe, IdSetError } from './errors.js'

const NONE = Object.freeze({})

export function invalidArgument(name: string, expected: string, value: unknown): IdSetError {
  return new IdSetError('INVALID_ARGUMENT', `${name} must be ${expected}, not ${describe(value)}`)
}

export function optionsOf<Options extends object>(given: Options | undefined): Partial<Options> {
  if (given === undefined) return NONE
  if (typeof given === 'object' && given !== null && !Array.isArray(given)) return given
  throw invalidArgument('The options', 'an object', given)
}

export function checkFlag(name: string, value: unknown, otherwise = false): boolean {
  if (value === undefined || typeof value === 'boolean') return value ?? otherwise
  throw invalidArgument(name, 'true or false', value)
}
