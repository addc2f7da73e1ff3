// Search requests as people make them in a filter panel, and the answer that every side must give.
import { countsOf, mapValues, type Table } from './tables.js'

export const PAGE = 20
export const FACET_LIMIT = 10

/** Filters are drawn from this many of a field's commonest values. */
const OFFERED_VALUES = 50

/** Asks for the total, the first `PAGE` rows, and `FACET_LIMIT` facets of every field. */
export interface Request {
  filters: Record<string, string[]>
  /** Both ends are included. */
  bounds?: { field: string; low: number; high: number }
  /** Without it, rows come by ID. */
  sort?: { by: string; descending: boolean }
}

export interface Facet {
  value: string
  count: number
}

export interface Answer {
  total: number
  ids: readonly number[]
  /** The commonest values, ties in tag order, and then the selected values that missed that list. */
  facets: Record<string, readonly Facet[]>
}

/**
 * An endless, seeded supply of requests. They tick up to three values in each of up to three
 * fields, common values more often. Half also bound a number, and all are sorted by one, half of
 * them from the top. Every sixteen in a row have the same mix. A table without numbers gets
 * only the ticks.
 */
export function requestsFor(table: Table, seed = 1): () => Request {
  let state = seed
  const below = (bound: number) => {
    state = (state * 48271) % 0x7fffffff
    return state % bound
  }
  const pick = <T>(list: ArrayLike<T>) => list[below(list.length)]
  const tagFields = Object.keys(table.tags)
  const numberFields = Object.keys(table.numbers)
  const offered = mapValues(table.tags, (column) => {
    const counts = countsOf(column)
    const ranked = [...counts.keys()].sort((a, b) => counts[b] - counts[a])
    return ranked.slice(0, OFFERED_VALUES).map((code) => column.values[code])
  })
  const tick = (values: string[]) => {
    const ticked = new Set<string>()
    for (let left = 1 + below(3); left > 0; left--)
      ticked.add(values[below(1 + below(values.length))])
    return [...ticked]
  }
  const numberIn = (field: string): number => {
    const value = pick(table.numbers[field])
    return Number.isNaN(value) ? numberIn(field) : value
  }

  let made = 0
  return () => {
    const index = made++
    const filters: Request['filters'] = {}
    for (let left = index % 4; left > 0; left--) {
      const field = pick(tagFields)
      filters[field] = tick(offered[field])
    }
    if (numberFields.length === 0) return { filters }
    const field = pick(numberFields)
    const ends = [numberIn(field), numberIn(field)]
    const bounds = { field, low: Math.min(...ends), high: Math.max(...ends) }
    const sort = { by: pick(numberFields), descending: index % 16 >= 8 }
    return { filters, bounds: index % 8 >= 4 ? bounds : undefined, sort }
  }
}

/** The order of tags: by their UTF-8 bytes. */
export const inTagOrder = (a: string, b: string) => Buffer.compare(Buffer.from(a), Buffer.from(b))

/** Makes a field's facets from the counts of its values, for the peers that give only those. */
export function panelOf(counts: Facet[], selected: string[] = []): Facet[] {
  const ranked = counts.filter(({ count }) => count > 0).sort((a, b) => b.count - a.count)
  const least = ranked[FACET_LIMIT - 1]?.count ?? 0
  const top = ranked
    .filter(({ count }) => count >= least)
    .sort((a, b) => b.count - a.count || inTagOrder(a.value, b.value))
    .slice(0, FACET_LIMIT)
  const countOf = (value: string) => ranked.find((facet) => facet.value === value)?.count ?? 0
  return withSelected(top, selected, countOf)
}

/** Appends to `top` the selected values that are not in it. */
export function withSelected(top: Facet[], selected: string[], countOf: (value: string) => number) {
  for (const value of selected) {
    if (!top.some((facet) => facet.value === value)) top.push({ value, count: countOf(value) })
  }
  return top
}

/** An answer as text. Only the order of the selected values that follow a list may differ. */
export function describeAnswer({ total, ids, facets }: Answer): string {
  const panels = Object.keys(facets)
    .sort()
    .map((field) => {
      const entries = facets[field].map(({ value, count }) => `${value}=${count}`)
      const listed = Math.min(FACET_LIMIT, facets[field].filter(({ count }) => count > 0).length)
      return `${field}: ${[...entries.slice(0, listed), ...entries.slice(listed).sort()].join(' ')}`
    })
  return [`${total} in all: ${ids.join(' ')}`, ...panels].join('\n')
}
