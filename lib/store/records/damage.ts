// How errors name a record that is damaged.
import { describe, IdSetError } from '../../errors.js'
import { ColumnDamage } from '../../numbers/damage.js'
import {
  ALL_IDS,
  BLANK,
  COLUMNS_PREFIX,
  isKeyRecord,
  isNumberField,
  isRedundant,
  isReserved,
  KEY_PAGE_PREFIX,
  KEY_STATE,
} from './tag-bytes.js'

/** What a head's name stands for, as the start of a sentence. */
export function subjectOf(name: string): string {
  const rest = describe(name.slice(1))
  if (name === BLANK) return 'The set of items that have only false or empty values'
  if (isNumberField(name)) return `Number field ${rest}`
  if (name === KEY_STATE) return "The keys' state"
  if (name[0] === KEY_PAGE_PREFIX) return `Page ${rest} of the keys`
  if (isKeyRecord(name)) return `Node ${rest} of the keys' index`
  if (name === ALL_IDS) return 'The stored set of all IDs'
  if (name === COLUMNS_PREFIX) return 'The schema of the stored columns'
  if (isRedundant(name)) return `Record ${rest} of the stored columns`
  return isReserved(name) ? `Record ${rest}` : `Tag ${describe(name)}`
}

export function damagedTag(tag: string, detail: string, cause?: unknown): IdSetError {
  const message = `${subjectOf(tag)} is damaged: ${detail}`
  return isRedundant(tag)
    ? new ColumnDamage(message, cause)
    : new IdSetError('CORRUPT', message, { cause })
}

/** The error of a decoder that does not know whose head it reads. `blame` adds the name. */
export const malformedHead = (field: string) =>
  new IdSetError('CORRUPT', `its head has a wrong ${field}`)
