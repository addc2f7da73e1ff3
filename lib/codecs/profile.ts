import { describe, IdSetError } from '../errors.js'

/**
 * What an encoder aims for: `balanced` is near the smallest but favours what decodes quickly,
 * `fast` decodes at the speed of a copy, `compact` is the smallest. Readers read all three.
 */
export type Profile = 'balanced' | 'fast' | 'compact'

/** From the quickest to the smallest. */
export const PROFILES: readonly Profile[] = ['fast', 'balanced', 'compact']

export function checkProfile(value: unknown = 'balanced'): Profile {
  if (PROFILES.includes(value as Profile)) return value as Profile
  throw new IdSetError(
    'INVALID_ARGUMENT',
    `The profile must be "balanced", "fast" or "compact", not ${describe(value)}`,
  )
}
