import { IdSetError } from '../../lib/errors.js'
import type { Random } from '../support/random.js'

export interface Target<Input = unknown> {
  /** Builds the sound inputs to start from, and returns what makes a case of them. */
  prepare(random: Random): (random: Random) => Input
  /** Returns the error if the input was properly refused. Whatever it throws is a finding. */
  check(input: Input, random: Random): Promise<Error | undefined> | Error | undefined
}

export const DAMAGE = ['CORRUPT', 'UNSUPPORTED_VERSION']

/** The result, or the refusal if it has one of these codes. Any other error is thrown. */
export function attempt<T>(work: () => T, codes = DAMAGE): T | IdSetError {
  const refusal = (error: unknown) => {
    if (error instanceof IdSetError && codes.includes(error.code)) return error
    throw error
  }
  try {
    const result = work()
    return result instanceof Promise ? (result.catch(refusal) as T) : result
  } catch (error) {
    return refusal(error)
  }
}

export async function collect<T>(items: AsyncIterable<T>) {
  const all: T[] = []
  for await (const item of items) all.push(item)
  return all
}
