// Turns flags into a search's filters. A flag is text, so the store decides what it means:
// size=10 is the tag size:10 unless the field has numbers.
import {
  type Bounds,
  type FieldFilter,
  type FilterValue,
  IdSetError,
  parseQuery,
} from '../../../lib/index.js'
import { describe, Query } from '../../../lib/internal.js'
import { usageFailure } from '../failure.js'
import { hasNumbers, hasPrefix } from '../hints.js'
import type { WideStore } from '../store.js'

export interface FilterFlags {
  readonly filter?: readonly string[]
  readonly filterAll?: readonly string[]
  readonly exists?: readonly string[]
  readonly missing?: readonly string[]
}

/** A field's conditions, with every list present. */
export interface Conditions extends FieldFilter {
  readonly any: FilterValue[]
  readonly all: FilterValue[]
  readonly not: FilterValue[]
  exists?: boolean
}

const CONDITION = /^([^<>=]+?)\s*(?:(!=|<=|>=|=|<|>)(.*))?$/s
const BOUND_NAMES = { '<': 'lt', '<=': 'lte', '>': 'gt', '>=': 'gte' } as const

type Range = Partial<Record<keyof Bounds, number | string>>

/** With --filter, a field's values are alternatives, and its comparisons together make one more. */
export async function filtersOf(
  store: WideStore,
  flags: FilterFlags,
): Promise<Record<string, Conditions>> {
  const filters = new Map<string, Conditions>()
  const conditionsOf = (field: string) => {
    const conditions = filters.get(field) ?? { any: [], all: [], not: [] }
    filters.set(field, conditions)
    return conditions
  }

  for (const [flag, list, texts = []] of [
    ['--filter', 'any', flags.filter],
    ['--filter-all', 'all', flags.filterAll],
  ] as const) {
    const ranges = new Map<string, Range>()
    for (const condition of texts) {
      const [, field, operator, text] = CONDITION.exec(condition) ?? []
      if (field === undefined || field.includes(':')) {
        const wanted = 'FIELD=VALUE, such as colour=red'
        throw usageFailure(`${flag} takes ${wanted}, not ${describe(condition)}`)
      }
      const values = conditionsOf(field)[operator === '!=' ? 'not' : list]
      if (operator === undefined || operator === '=' || operator === '!=') {
        values.push(operator ? await meaningOf(store, flag, field, text) : true)
        continue
      }
      const range = ranges.get(field) ?? {}
      if (!ranges.has(field)) values.push(range)
      ranges.set(field, range)
      const name = BOUND_NAMES[operator as keyof typeof BOUND_NAMES]
      const [bound] = await boundsOf(store, flag, field, [text.trim()])
      const isHigher = compare(bound, range[name] ?? bound) > 0
      if (range[name] === undefined || isHigher === (operator[0] === '>')) range[name] = bound
    }
  }

  for (const field of flags.exists ?? []) conditionsOf(field).exists = true
  for (const field of flags.missing ?? []) {
    if (conditionsOf(field).exists) {
      throw usageFailure(`${describe(field)} cannot have both --exists and --missing`)
    }
    conditionsOf(field).exists = false
  }
  return Object.fromEntries(filters)
}

/** Numbers by size, and text in the order of tags. */
export const compare = (a: number | string, b: number | string) =>
  typeof a === 'number' && typeof b === 'number'
    ? a - b
    : Buffer.compare(Buffer.from(String(a)), Buffer.from(String(b)))

/** What the texts are as bounds on the field: numbers if it has any, and otherwise text. */
export async function boundsOf(
  store: WideStore,
  flag: string,
  field: string,
  texts: readonly string[],
): Promise<readonly (number | string)[]> {
  if (!(await hasNumbers(store, field))) return texts
  return texts.map((text) => numberIn(text) ?? refuse(flag, field, text))
}

/** The bounds that LOW..HIGH stands for. Both ends count, and either may be left out. */
export async function spanOf(
  store: WideStore,
  flag: string,
  field: string,
  text: string,
): Promise<Bounds> {
  const ends = text.split('..')
  if (ends.length !== 2) refuse(flag, field, text)
  const [[gte], [lte]] = await Promise.all(
    ends.map((end) => boundsOf(store, flag, field, end === '' ? [] : [end])),
  )
  // Bounds with no end filter nothing, whereas `price=..` asks for some number.
  return gte === undefined && lte === undefined ? { gte: -Number.MAX_VALUE } : { gte, lte }
}

async function meaningOf(
  store: WideStore,
  flag: string,
  field: string,
  text: string,
): Promise<FilterValue> {
  if (await hasNumbers(store, field)) {
    const number = numberIn(text)
    if (number !== undefined) return number
    return (await store.count(`${field}:${text}`)) > 0 ? text : spanOf(store, flag, field, text)
  }
  const isBoolean = /^(true|false)$/.test(text) && !(await hasPrefix(store, `${field}:`))
  return isBoolean ? text === 'true' : text
}

function refuse(flag: string, field: string, text: string): never {
  const wanted = /^[+-]?\d+$/.test(text)
    ? 'a number that a double holds exactly'
    : 'a number or an ISO date'
  throw usageFailure(`${flag}: ${describe(field)} needs ${wanted}, not ${describe(text)}`)
}

/** A number or a date, spelled as a query spells it. */
export function numberIn(text: string): number | undefined {
  try {
    const query = parseQuery(`field = ${text}`)
    return query instanceof Query && query.term.kind === 'where' ? query.term.value : undefined
  } catch (error) {
    if (error instanceof IdSetError) return undefined
    throw error
  }
}
