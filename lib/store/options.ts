import { checkProfile } from '../codecs/profile.js'
import { describe, IdSetError } from '../errors.js'
import type { LoadOptions, StoreOptions } from './types.js'

const DEFAULT_CACHE_BYTES = 64 * 1024 * 1024
const OPTION_NAMES = ['ids', 'profile', 'cacheBytes', 'sync', 'readOnly', 'createIfMissing']

export function invalidArgument(name: string, expected: string, value: unknown): IdSetError {
  return new IdSetError('INVALID_ARGUMENT', `${name} must be ${expected}, not ${describe(value)}`)
}

/** A misspelt `readOnly` must not open a store for writing, so unknown names are refused. */
export function checkStoreOptions(given: StoreOptions | undefined) {
  const options = checkOptions(given)
  const unknown = Object.keys(options).find((name) => !OPTION_NAMES.includes(name))
  if (unknown !== undefined) {
    throw invalidArgument('An option', `one of ${OPTION_NAMES.join(', ')}`, unknown)
  }
  const { ids = 'number', cacheBytes = DEFAULT_CACHE_BYTES } = options
  if (ids !== 'number' && ids !== 'bigint')
    throw invalidArgument('ids', '"number" or "bigint"', ids)
  if (typeof cacheBytes !== 'number' || !(cacheBytes >= 0)) {
    throw invalidArgument('cacheBytes', 'a number from 0 up', cacheBytes)
  }
  const readOnly = checkFlag('readOnly', options.readOnly, false)
  return {
    ids,
    cacheBytes,
    readOnly,
    profile: options.profile === undefined ? undefined : checkProfile(options.profile),
    sync: checkFlag('sync', options.sync, true),
    createIfMissing: checkFlag('createIfMissing', options.createIfMissing, true) && !readOnly,
  }
}

export function checkFlag(name: string, value: unknown, otherwise: boolean): boolean {
  if (value === undefined || typeof value === 'boolean') return value ?? otherwise
  throw invalidArgument(name, 'true or false', value)
}

/** Checks what all calls' options have in common, and throws if the call is aborted already. */
export function checkOptions<Options extends object>(options: Options | undefined): Options {
  if (options === undefined) return {} as Options
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw invalidArgument('The options', 'an object', options)
  }
  const { signal, onProgress } = options as LoadOptions
  if (signal !== undefined && typeof signal?.throwIfAborted !== 'function') {
    throw invalidArgument('signal', 'an AbortSignal', signal)
  }
  if (onProgress !== undefined && typeof onProgress !== 'function') {
    throw invalidArgument('onProgress', 'a function', onProgress)
  }
  signal?.throwIfAborted()
  return options
}

/** A string is iterable too, but is never the list that the caller meant. */
export function isList(value: unknown): value is Iterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.iterator in value
}

export function isStream(value: unknown): value is AsyncIterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.asyncIterator in value
}
