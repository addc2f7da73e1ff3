// The errors that the parts of a store share, and how to tell them apart.
import { IdSetError } from '../errors.js'
import { subjectOf } from './records/damage.js'

export const closedError = (what = 'store') => new IdSetError('CLOSED', `The ${what} is closed`)

/** Records from a later release are not damage: nothing may repair, skip or overwrite them. */
export function isDamage(error: unknown): error is IdSetError {
  return error instanceof IdSetError && error.code === 'CORRUPT'
}

/** Another process changed the tag, and took away a part that this call still needed. */
export class Overtaken extends IdSetError {
  constructor(readonly tag: string) {
    super('IO', `${subjectOf(tag)} was changed by another writer during this call; try again`)
  }
}

/** A failure of the database or the file system, as one of ours. */
export function storageError(doing: string, error: unknown): IdSetError {
  if (error instanceof IdSetError) return error
  const { code, message } = rootCause(error)
  const options = { cause: error }
  if (code === 'LEVEL_DATABASE_NOT_OPEN' || code === 'LEVEL_ITERATOR_NOT_OPEN') {
    return new IdSetError('CLOSED', `Cannot ${doing}: the database is closed`, options)
  }
  const damaged = code === 'LEVEL_CORRUPTION' || message?.startsWith('Corruption:')
  return new IdSetError(damaged ? 'CORRUPT' : 'IO', `Cannot ${doing}: ${message}`, options)
}

export function rootCause(error: unknown): { code?: string; message?: string } {
  if (!(error instanceof Error)) return { message: String(error) }
  return error.cause instanceof Error ? rootCause(error.cause) : error
}

/** What `work` gives, or undefined if it throws. Never for the read of a record. */
export function unlessThrown<T>(work: () => T): T | undefined {
  try {
    return work()
  } catch {
    return undefined
  }
}
