// What an item's fields are stored as.
import { describe, IdSetError, kindOf } from '../../errors.js'
import { invalidArgument } from '../../options.js'
import { checkField, checkTag } from '../../query/tag.js'
import { NUMBERS_PREFIX } from '../records/tag-bytes.js'
import { ADDED } from './steps.js'

/** Takes the contents of an item, field by field. */
export interface ItemVisitor {
  string(field: string, value: string): void
  flag(field: string): void
  number(field: string, value: number): void
}

const VALUES = 'a string, an array of strings, a boolean, a finite number, a Date or null'

/** Gives the visitor all that the item has, and returns whether it names any field. An error names the ID. */
export function visitItem(id: unknown, item: unknown, visitor: ItemVisitor): boolean {
  if ((item as object | undefined)?.constructor !== Object && kindOf(item) !== 'Object') {
    throw invalidArgument(
      `The item ${describe(id)}`,
      'an object with a member for each field',
      item,
    )
  }
  let hasFields = false
  for (const field in item as object) {
    // biome-ignore lint/suspicious/noPrototypeBuiltins: V8 makes just this form free within for-in
    if (!Object.prototype.hasOwnProperty.call(item, field)) continue
    hasFields = true
    try {
      visitField(field, (item as Record<string, unknown>)[field], visitor)
    } catch (error) {
      if (!(error instanceof IdSetError)) throw error
      const message = `In field ${describe(field)} of item ${describe(id)}: ${error.message}`
      throw new IdSetError(error.code, message, { cause: error })
    }
  }
  return hasFields
}

function visitField(field: string, value: unknown, visitor: ItemVisitor): void {
  if (typeof value === 'string') visitor.string(field, value)
  else if (typeof value === 'number' && Number.isFinite(value)) visitor.number(field, value)
  else if (value === true) visitor.flag(field)
  else if (value === false || value === null || value === undefined) checkField(field)
  else if (Array.isArray(value)) {
    let isEmpty = true
    for (const each of value) {
      if (each === null || each === undefined) continue
      if (typeof each !== 'string') throw invalidArgument('A value in an array', 'a string', each)
      visitor.string(field, each)
      isEmpty = false
    }
    if (isEmpty) visitField(field, null, visitor)
  } else if (kindOf(value) === 'Date') visitField(field, Number(value), visitor)
  else throw invalidArgument('The value', VALUES, value)
}

/** The checked name of the head that each kind of value goes to. */
export const nameOf = {
  string: (field: string, value: string) => checkTag(`${checkField(field)}:${value}`),
  flag: checkField,
  number: (field: string) => NUMBERS_PREFIX + checkField(field),
}

/** An item's fields, and what the ID gets in each head, as the third number of an edit. */
export function contentsOf(id: unknown, item: unknown) {
  const contents = new Map<string, number>()
  visitItem(id, item, {
    string: (field, value) => contents.set(nameOf.string(field, value), ADDED),
    flag: (field) => contents.set(nameOf.flag(field), ADDED),
    number: (field, value) => contents.set(nameOf.number(field), value),
  })
  return { fields: Object.keys(item as object), contents }
}
