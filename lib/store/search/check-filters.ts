// Checks the `filters` of a request, and sorts their values by the kind of field that they ask for.
import { describe, kindOf } from '../../errors.js'
import { checkFlag, checkOptions, invalidArgument } from '../../options.js'
import { checkBounds, textBoundsOf } from '../../query/bounds.js'
import { checkField, checkTag } from '../../query/tag.js'
import { type Choice, emptyChoice } from '../fields/field.js'
import { checkAtMost, inMember, MOST_FIELDS, MOST_TEXT_BOUNDS } from './checks.js'
import type { FieldFilter, SearchRequest } from './types.js'

const MOST_VALUES = 65536
/** In `all` lists. Each of those values is a condition of its own, which costs more. */
const MOST_REQUIRED = 1024

const CONDITIONS = ['any', 'all', 'not', 'exists'] as const
const VALUES = 'a string, a boolean, a number, a Date, bounds, or an array of those'

/** What a request asks of one field. A condition that filters nothing is undefined, or empty. */
export interface Filter {
  readonly field: string
  readonly any: Choice | undefined
  /** Each of these has one alternative. */
  readonly all: readonly Choice[]
  readonly not: Choice | undefined
  readonly exists: boolean | undefined
}

export function checkFilters(given: SearchRequest['filters'] = {}): Filter[] {
  if (kindOf(given) !== 'Object') throw invalidArgument('filters', 'a plain object', given)
  const fields = Object.keys(given)
  checkAtMost(MOST_FIELDS, 'fields in filters', fields.length)
  const filters: Filter[] = []
  const used = { values: 0, required: 0, textBounds: 0 }
  for (const field of fields) {
    try {
      const wanted = given[checkField(field)]
      if (wanted !== undefined) filters.push(checkFilter(field, wanted, used))
    } catch (error) {
      throw inMember(`filters, for field ${describe(field)}`, error)
    }
  }
  return filters
}

/** How much the filters so far have taken of each limit. */
interface Used {
  values: number
  required: number
  textBounds: number
}

function checkFilter(field: string, wanted: unknown, used: Used): Filter {
  const hasConditions =
    kindOf(wanted) === 'Object' && CONDITIONS.some((name) => Object.hasOwn(wanted as object, name))
  if (!hasConditions) {
    const any = choiceOf(field, listOf(wanted), used)
    return { field, any, all: [], not: undefined, exists: undefined }
  }
  const { any, all, not, exists } = checkOptions(wanted as FieldFilter, ...CONDITIONS)
  const required = listOf(all)
  used.required += required.length
  checkAtMost(MOST_REQUIRED, 'values in `all` filters', used.required)
  const choiceIn = (member: string, values: readonly unknown[]) => {
    try {
      return choiceOf(field, values, used)
    } catch (error) {
      throw inMember(member, error)
    }
  }
  return {
    field,
    any: choiceIn('any', listOf(any)),
    all: Array.from(required).flatMap((value) => choiceIn('all', [value]) ?? []),
    not: choiceIn('not', listOf(not)),
    exists: exists === undefined ? undefined : checkFlag('exists', exists),
  }
}

const listOf = (given: unknown): readonly unknown[] =>
  Array.isArray(given) ? given : given === undefined || given === null ? [] : [given]

/** Undefined if the values ask for nothing. */
function choiceOf(field: string, values: readonly unknown[], used: Used): Choice | undefined {
  used.values += values.length
  checkAtMost(MOST_VALUES, 'values in filters', used.values)
  const choice = emptyChoice()
  let isEmpty = true
  for (const value of values) {
    if (typeof value === 'string') {
      checkTag(`${field}:${value}`)
      choice.texts.push(value)
    } else if (typeof value === 'boolean') choice.flags.push(value)
    else if (typeof value === 'number' || kindOf(value) === 'Date') {
      choice.intervals.push(intervalOfNumber(Number(value)))
    } else if (kindOf(value) !== 'Object') throw invalidArgument('A filter', VALUES, value)
    else if (!addBounds(choice, value as object)) continue
    isEmpty = false
  }
  used.textBounds += choice.textBounds.length
  checkAtMost(MOST_TEXT_BOUNDS, 'bounds on text in filters', used.textBounds)
  return isEmpty ? undefined : choice
}

function intervalOfNumber(value: number) {
  if (Number.isNaN(value)) throw invalidArgument('A value', 'a number or a valid Date', value)
  // Adding 0 turns −0 into 0.
  return { min: value + 0, max: value + 0 }
}

/** Checks the bounds and adds them as an alternative; false if all of them are undefined. */
export function addBounds(choice: Choice, bounds: object): boolean {
  const text = textBoundsOf(bounds)
  if (text) choice.textBounds.push(text)
  else if (Object.values(bounds).every((bound) => bound === undefined)) return false
  else choice.intervals.push(checkBounds(bounds))
  return true
}
