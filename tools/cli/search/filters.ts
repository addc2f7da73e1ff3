// Turns --filter flags into a search's filters. A flag is text, so the store decides what it means:
// size=10 is the tag size:10 unless the field has numbers.
import { type Bounds, type FilterValue, IdSetError, parseQuery } from '../../../lib/index.js'
import { describe, Query } from '../../../lib/internal.js'
import { usageFailure } from '../failure.js'
import { hasNumbers, hasPrefix } from '../hints.js'
import type { WideStore } from '../store.js'

const FLAG = /^([^<>=]+?)\s*(?:(<=|>=|=|<|>)(.*))?$/s
const BOUND_NAMES = { '<': 'lt', '<=': 'lte', '>': 'gt', '>=': 'gte' } as const

/** Values of one field are alternatives. Its comparisons narrow each other, and make one range. */
export async function filtersOf(
  store: WideStore,
  flags: readonly string[],
): Promise<Record<string, FilterValue[]>> {
  const filters = new Map<string, FilterValue[]>()
  const ranges = new Map<string, Partial<Record<keyof Bounds, number>>>()
  for (const flag of flags) {
    const [, field, operator, text] = FLAG.exec(flag) ?? []
    if (field === undefined || field.includes(':')) {
      throw usageFailure(`--filter takes FIELD=VALUE, such as colour=red, not ${describe(flag)}`)
    }
    const values = filters.get(field) ?? []
    filters.set(field, values)
    if (operator === undefined || operator === '=') {
      values.push(operator ? await meaningOf(store, field, text) : true)
      continue
    }
    const range = ranges.get(field) ?? {}
    if (!ranges.has(field)) values.push(range)
    ranges.set(field, range)
    const name = BOUND_NAMES[operator as keyof typeof BOUND_NAMES]
    const bound = numberIn(text) ?? refuse(field, text)
    range[name] = (operator[0] === '<' ? Math.min : Math.max)(bound, range[name] ?? bound)
  }
  return Object.fromEntries(filters)
}

async function meaningOf(store: WideStore, field: string, text: string): Promise<FilterValue> {
  if (await hasNumbers(store, field)) {
    const number = numberIn(text)
    if (number !== undefined) return number
    if ((await store.count(`${field}:${text}`)) > 0) return text
    const ends = text.split('..')
    if (ends.length !== 2) refuse(field, text)
    const [gte, lte] = ends.map((end) =>
      end === '' ? undefined : (numberIn(end) ?? refuse(field, end)),
    )
    return { gte, lte }
  }
  const isBoolean = /^(true|false)$/.test(text) && !(await hasPrefix(store, `${field}:`))
  return isBoolean ? text === 'true' : text
}

function refuse(field: string, text: string): never {
  const wanted = /^[+-]?\d+$/.test(text)
    ? 'a number that a double holds exactly'
    : 'a number or an ISO date'
  throw usageFailure(`--filter: ${describe(field)} needs ${wanted}, not ${describe(text)}`)
}

/** A number or a date, spelled as a query spells it. */
function numberIn(text: string): number | undefined {
  try {
    const query = parseQuery(`field = ${text}`)
    return query instanceof Query && query.term.kind === 'where' ? query.term.value : undefined
  } catch (error) {
    if (error instanceof IdSetError) return undefined
    throw error
  }
}
