// Reads `facetFilters` and `numericFilters`. Each is a list whose entries must all hold, and an entry
// is one filter or a list of alternatives. What comes out is plain data, so no text of a request is
// ever parsed as a query of the store.
import { invalidArgument } from '../options.js'
import { parseLiteral } from '../query/literal.js'
import { checkTag } from '../query/tag.js'
import { inMember } from '../store/search/checks.js'
import type { Condition } from '../store/search/together.js'
import type { FieldFilter } from '../store/search/types.js'
import { type Allowance, checkAllowed, checkString } from './limits.js'

type Limits = { [Name in 'gt' | 'gte' | 'lt' | 'lte']?: number }

/** The field has one of the values or, if it is negated, does not have the only one. */
interface Filter {
  readonly field: string
  readonly values: readonly (string | Limits)[]
  readonly isNegated: boolean
}

type NumericFilter = Filter & { readonly values: readonly Limits[] }

const COMPARISONS: Record<string, (value: number) => Limits[]> = {
  '<': (lt) => [{ lt }],
  '<=': (lte) => [{ lte }],
  '=': (value) => [{ gte: value, lte: value }],
  '!=': (value) => [{ lt: value }, { gt: value }],
  '>=': (gte) => [{ gte }],
  '>': (gt) => [{ gt }],
}
/** The last operator, since a field's name may have such characters too. */
const COMPARISON = /([<>!]=|[<>=])([^<>=]*)$/
const NUMERIC_FORMS = 'such as "price>=10" or "price:10 TO 20"'

/** Makes the conditions of one call. Equal filters become the same condition, in any request. */
export class FilterReader {
  private readonly known = new Map<string, Condition>()
  private readonly numeric = new Map<string, NumericFilter>()

  constructor(
    private readonly fields: ReadonlySet<string>,
    private readonly allowance: Allowance,
  ) {}

  read(facetFilters: unknown, numericFilters: unknown): Condition[] {
    const conditions = new Set<Condition>()
    for (const texts of this.entriesOf('facetFilters', facetFilters)) {
      const read = () => texts.map((text) => this.facetFilter(text))
      conditions.add(this.condition(`facet ${nameOf(texts)}`, read))
    }
    // The two ends of a range come as two entries, and one pass over the numbers can test both.
    const ranges = new Map<string, Limits>()
    for (const texts of this.entriesOf('numericFilters', numericFilters)) {
      const filters = texts.map((text) => this.numeric.get(text) ?? this.numericFilter(text))
      const [{ field, values }] = filters
      if (filters.length === 1 && values.length === 1) {
        ranges.set(field, narrowed(ranges.get(field) ?? {}, values[0]))
      } else conditions.add(this.condition(`numeric ${nameOf(texts)}`, () => filters))
    }
    for (const [field, limits] of ranges) {
      const name = `range ${limits.gt} ${limits.gte} ${limits.lt} ${limits.lte} ${field}`
      conditions.add(this.condition(name, () => [{ field, values: [limits], isNegated: false }]))
    }
    return [...conditions]
  }

  /** Each entry as its alternatives. One that has none filters nothing, and is left out. */
  private entriesOf(name: string, given: unknown): string[][] {
    const listOf = (value: unknown): unknown[] => {
      const list = Array.isArray(value) ? value : [value]
      this.allowance.spend('values', list.length)
      return list
    }
    if (given === undefined || given === null || given === '') return []
    const entries: string[][] = []
    for (const entry of listOf(given)) {
      const texts: string[] = []
      for (const text of Array.isArray(entry) ? listOf(entry) : [entry]) {
        texts.push(checkString(`A filter in ${name}`, text))
      }
      if (texts.length > 0) entries.push(texts)
    }
    return entries
  }

  private condition(name: string, read: () => Filter[]): Condition {
    let condition = this.known.get(name)
    if (!condition) {
      condition = conditionOf(read())
      this.allowance.spend('filters', condition.length)
      this.known.set(name, condition)
    }
    return condition
  }

  /** `colour:red`, `colour:-red` for all but red, or `offset:\-5` for a value with a minus. */
  private facetFilter(text: string): Filter {
    const colon = text.indexOf(':')
    if (colon < 0) throw invalidArgument('A filter in facetFilters', 'such as "colour:red"', text)
    const field = checkAllowed('facetFilters', text.slice(0, colon), this.fields)
    const isNegated = text[colon + 1] === '-'
    const value = text.slice(colon + (isNegated ? 2 : 1)).replace(/^\\-/, '-')
    try {
      checkTag(`${field}:${value}`)
    } catch (error) {
      throw inMember('facetFilters', error)
    }
    return { field, values: [value], isNegated }
  }

  private numericFilter(text: string): NumericFilter {
    const malformed = () => invalidArgument('A filter in numericFilters', NUMERIC_FORMS, text)
    const numberIn = (part = '') => {
      let value: unknown
      try {
        value = parseLiteral(part.trim())
      } catch (error) {
        throw inMember('numericFilters', error)
      }
      if (typeof value !== 'number') throw malformed()
      return value
    }
    const colon = text.indexOf(':')
    const comparison = colon < 0 ? COMPARISON.exec(text) : null
    let values: Limits[]
    if (comparison) values = COMPARISONS[comparison[1]](numberIn(comparison[2]))
    else {
      const ends = text.slice(colon + 1).split(/ to /i)
      if (colon < 0 || ends.length !== 2) throw malformed()
      values = [{ gte: numberIn(ends[0]), lte: numberIn(ends[1]) }]
    }
    const name = text.slice(0, comparison?.index ?? colon)
    const field = this.fields.has(name) ? name : name.trim()
    const filter = {
      field: checkAllowed('numericFilters', field, this.fields),
      values,
      isNegated: false,
    }
    this.numeric.set(text, filter)
    return filter
  }
}

/** Equal only for equal lists, whatever characters their texts have. */
function nameOf(texts: readonly string[]): string {
  let name = ''
  for (const text of texts) name += `${text.length} ${text}`
  return name
}

/** The limits of the numbers that are within both. */
function narrowed(a: Limits, b: Limits): Limits {
  const tighter = (choose: typeof Math.max, x?: number, y?: number) =>
    x === undefined || y === undefined ? (x ?? y) : choose(x, y)
  return {
    gt: tighter(Math.max, a.gt, b.gt),
    gte: tighter(Math.max, a.gte, b.gte),
    lt: tighter(Math.min, a.lt, b.lt),
    lte: tighter(Math.min, a.lte, b.lte),
  }
}

/** The alternatives of one field go together, where they are not negated. */
function conditionOf(filters: readonly Filter[]): Condition {
  const wanted = new Map<string, (string | Limits)[]>()
  const alternatives: [string, FieldFilter][] = []
  for (const { field, values, isNegated } of filters) {
    if (isNegated) alternatives.push([field, { not: values }])
    else if (wanted.has(field)) wanted.get(field)?.push(...values)
    else wanted.set(field, [...values])
  }
  for (const [field, any] of wanted) alternatives.push([field, { any }])
  return alternatives.map(([field, filter]) => ({ filters: { [field]: filter } }))
}
