import { LAST_LOW, LAST_WINDOW } from '../../blocks/block.js'
import type { IdKind } from '../../set/id-kind.js'
import { toCallers } from '../keys/ids.js'
import { firstIdOf, PAGE_IDS } from '../records/key-records.js'
import { BLANK, isKeyRecord, isNumberField, isReserved } from '../records/tag-bytes.js'
import type { Problem } from '../types.js'

/** A problem, before it is put in terms of the caller's kind of ID. Its `tag` is any head's name. */
export interface Fault extends Omit<Problem, 'first' | 'last' | 'field' | 'keys'> {
  windows?: { readonly first: number; readonly last: number }
}

export const EVERY_WINDOW = { first: 0, last: LAST_WINDOW }

function subjectAt(name: string | undefined): Pick<Problem, 'tag' | 'field' | 'keys'> {
  if (name === undefined || name === BLANK) return {}
  if (isNumberField(name)) return { field: name.slice(1) }
  if (isKeyRecord(name)) return { keys: true }
  return isReserved(name) ? {} : { tag: name }
}

/** The range is cut to the IDs that the kind can hold. */
export function toProblem<Id>(fault: Fault, kind: IdKind<Id>): Problem<Id> {
  const { windows, tag, message, ...rest } = fault
  const problem = { ...rest, ...subjectAt(tag), message }
  if (tag !== undefined && isKeyRecord(tag)) {
    const first = firstIdOf(tag)
    if (first === undefined) return problem
    return {
      ...problem,
      first: toCallers(kind, first),
      last: toCallers(kind, first + PAGE_IDS - 1),
    }
  }
  if (!windows) return problem
  const first = kind.join(Math.min(windows.first, kind.lastWindow), 0)
  const last = kind.join(Math.min(windows.last, kind.lastWindow), LAST_LOW)
  return { ...problem, first, last }
}
