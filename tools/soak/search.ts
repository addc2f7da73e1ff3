// Random search requests, and their answers worked out the long way.
import type { Bounds, FacetValue, Sort } from 'level-idset'
import { type Read, show } from './calls.js'
import { type Condition, Trees } from './expressions.js'
import { NUMBER_FIELDS, randomBounds, slotsWithin } from './items.js'
import { ascending, byBytes, type Model, shared } from './model.js'
import { COLOURS, SIZES, times, type World } from './world.js'

type Filter = string[] | boolean | Bounds
type Filters = Record<string, Filter>

function randomFilters(world: World): Filters {
  const { random } = world
  const filters: Filters = {
    colour: COLOURS.filter(() => random.chance(0.3)),
    size: SIZES.filter(() => random.chance(0.4)),
    word: times(5, () => `${random.below(world.words)}`),
    sold: random.chance(0.5),
    price: randomBounds(world, 'price'),
    day: randomBounds(world, 'day'),
  }
  return Object.fromEntries(Object.entries(filters).filter(() => random.chance(0.25)))
}

function testOf(model: Model, field: string, filter: Filter): (slot: number) => boolean {
  if (typeof filter === 'boolean') return (slot) => model.slotsOf(field).has(slot) === filter
  const sets = Array.isArray(filter)
    ? filter.map((value) => model.slotsOf(`${field}:${value}`))
    : [slotsWithin(model, field, filter)]
  return (slot) => sets.length === 0 || sets.some((set) => set.has(slot))
}

/** Gives the matches with one field's filter left out, or none. */
function matcher(model: Model, query: Condition | undefined, filters: Filters) {
  const universe = [...model.all()]
  const tests = Object.entries(filters).map(([field, filter]) => ({
    field,
    test: testOf(model, field, filter),
  }))
  const base = query ? universe.filter(query.test(model)) : universe
  return (without?: string) =>
    new Set(
      base.filter((slot) => tests.every(({ field, test }) => field === without || test(slot))),
    )
}

function facetsOf(
  model: Model,
  field: string,
  matches: Set<number>,
  filter: Filter,
  limit: number,
) {
  const selected = new Set(Array.isArray(filter) ? filter : [])
  const known = model.tagsUnder(`${field}:`).map((tag) => tag.slice(field.length + 1))
  const facets = [...new Set([...known, ...selected])]
    .map(
      (value): FacetValue => ({
        value,
        count: shared(matches, model.slotsOf(`${field}:${value}`)).length,
        selected: selected.has(value),
      }),
    )
    .sort((a, b) => b.count - a.count || byBytes(a.value, b.value))
  return facets.filter(({ count, selected }, rank) => selected || (count > 0 && rank < limit))
}

function statsOf(model: Model, field: string, matches: Set<number>) {
  const values = [...model.numbersIn(field)].filter(([slot]) => matches.has(slot)).map(([, x]) => x)
  if (values.length === 0) return { count: 0 }
  const sum = values.reduce((a, b) => a + b)
  const [min, max] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)))
  return comparable(field, { count: values.length, min, max, sum })
}

/** Sums are compared only for small integers, since others depend on the order of addition. */
function comparable(
  field: string,
  stats: { count: number; min?: unknown; max?: unknown; sum: number },
) {
  const { count, min, max, sum } = stats
  if (count === 0) return { count }
  // Adding 0 turns −0 into 0. The two are equal, so either may be the least.
  return { count, min: Number(min) + 0, max: Number(max) + 0, sum: field === 'colour' ? sum : 0 }
}

function sorted(model: Model, matches: Set<number>, sort: Sort): number[] {
  const slots = ascending(matches)
  if (!sort?.by) return sort?.descending ? slots.reverse() : slots
  const numbers = model.numbersIn(sort.by)
  const key = (slot: number) => (numbers.get(slot) as number) * (sort.descending ? -1 : 1)
  const numbered = slots.filter((slot) => numbers.has(slot)).sort((a, b) => key(a) - key(b))
  return numbered.concat(slots.filter((slot) => !numbers.has(slot)))
}

/** With `pagesOn`, it also asks for the following page, so the state must not change meanwhile. */
export function randomSearch(world: World, pagesOn: boolean): Read {
  const { random } = world
  const query = random.chance(0.4) ? new Trees(world, true).condition(1) : undefined
  const filters = randomFilters(world)
  const request = {
    filters,
    facets: ['colour', 'size', 'word', 'large'].filter(() => random.chance(0.5)),
    facetLimit: random.pick([1, 3, 10, 100]),
    stats: NUMBER_FIELDS.filter(() => random.chance(0.3)),
    sort: { by: random.pick([undefined, ...NUMBER_FIELDS]), descending: random.chance(0.5) },
    offset: random.pick([0, 0, 7, 500]),
    limit: random.pick([1, 20, 300]),
  }
  const { facets, facetLimit, stats, sort, offset, limit } = request
  const byField = <T>(fields: string[], make: (field: string) => T) =>
    Object.fromEntries(fields.map((field) => [field, make(field)]))
  return {
    text: `search(${query?.text ?? 'no query'}, ${show(request)})`,
    async ask(reader, signal) {
      const common = { query: query?.expression, filters, sort, limit, signal }
      const first = await reader.search({ ...request, ...common })
      const second =
        pagesOn && first.next && (await reader.search({ ...common, after: first.next }))
      return {
        total: first.total,
        ids: [...first.ids, ...(second ? second.ids : [])],
        keys: first.keys,
        facets: byField(facets, (field) => first.facets[field]),
        stats: byField(stats, (field) => comparable(field, first.stats[field])),
      }
    },
    expected(model) {
      const matches = matcher(model, query, filters)
      const order = sorted(model, matches(), sort)
      return {
        total: order.length,
        ids: order.slice(offset, offset + (pagesOn ? 2 : 1) * limit).map(world.idOf),
        keys: world.hasKeys
          ? order.slice(offset, offset + limit).map((slot) => model.keyOf(slot))
          : undefined,
        facets: byField(facets, (f) => facetsOf(model, f, matches(f), filters[f], facetLimit)),
        stats: byField(stats, (field) => statsOf(model, field, matches(field))),
      }
    },
  }
}
