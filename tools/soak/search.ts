// Random search requests, and their answers worked out the long way.
import type { Bounds, FacetRequest, FacetValue, NumberStats, Sort } from 'level-idset'
import { type Read, show } from './calls.js'
import { Trees } from './expressions.js'
import { compare, Field, isWithin, itemsOf, type Kind, type Value } from './fields.js'
import { ITEM_FIELDS, NUMBER_FIELDS, randomBounds, randomTextBounds } from './items.js'
import { ascending, type Model } from './model.js'
import { COLOURS, SIZES, times, type World } from './world.js'

type Wanted = string | boolean | Bounds

interface Filter {
  readonly any: Wanted[]
  readonly all: Wanted[]
  readonly not: Wanted[]
  readonly exists?: boolean
}

/** What a request, or a facet for each of its lines, counts and sums up. */
interface Panel {
  readonly facets: readonly Facet[]
  readonly stats: readonly string[]
}

type Facet = Omit<FacetRequest, keyof Panel> & Panel & { readonly limit: number }

function randomFilters(world: World): Record<string, Filter> {
  const { random } = world
  const makers: Record<string, () => Wanted> = {
    colour: () => random.pick(COLOURS),
    size: () => random.pick(SIZES),
    word: () => (random.chance(0.7) ? world.wordValue() : randomTextBounds(world)),
    sold: () => random.chance(0.5),
    price: () => ({ gte: -1, ...randomBounds(world, 'price') }),
    day: () => ({ gte: 0, ...randomBounds(world, 'day') }),
  }
  const filterOf = (make: () => Wanted): Filter => ({
    any: times(random.below(5), make),
    all: times(random.pick([0, 0, 0, 1, 2]), make),
    not: times(random.pick([0, 0, 0, 1, 2]), make),
    ...(random.chance(0.15) && { exists: random.chance(0.7) }),
  })
  const chosen = Object.entries(makers).filter(() => random.chance(0.25))
  return Object.fromEntries(chosen.map(([field, make]) => [field, filterOf(make)]))
}

function randomPanel(world: World, share: number): Panel {
  const { random } = world
  const facetOf = (field: string): Facet => {
    const inside = randomPanel(world, share > 0.2 && random.chance(0.2) ? 0.2 : 0)
    const limit = random.pick(inside.facets.length > 0 ? [1, 3] : [1, 3, 10, 100])
    if (field === 'price') return { field, limit, interval: random.pick([0.5, 8]), ...inside }
    return {
      field,
      limit,
      order: random.pick(['count', 'count', 'value']),
      total: random.chance(0.3),
      ...(random.chance(0.15) && { prefix: random.pick(['w1', 'r', 'x']) }),
      ...(random.chance(0.15) && { contains: random.pick(['2', 'R', 'l']) }),
      ...inside,
    }
  }
  const some = (names: string[]) => names.filter(() => random.chance(share))
  return {
    facets: some(['colour', 'size', 'word', 'large', 'sold', 'price']).map(facetOf),
    stats: some(NUMBER_FIELDS),
  }
}

function passes(field: Field, slot: number, wanted: Wanted): boolean {
  if (typeof wanted !== 'object') {
    return field.valuesOf(slot, typeof wanted === 'string' ? 'text' : 'flag').includes(wanted)
  }
  const kind = typeof wanted.gte === 'string' ? 'text' : 'number'
  return field.valuesOf(slot, kind).some((value) => isWithin(value, wanted))
}

/** Sums are compared only for small integers, since others depend on the order of addition. */
function comparable(field: string, { count, min, max, sum }: NumberStats) {
  // Adding 0 turns −0 into 0. The two are equal, so either may be the least.
  return count === 0 ? [0] : [count, Number(min) + 0, Number(max) + 0, field === 'colour' ? sum : 0]
}

/** The store's answer to a panel, in the form that `Answers.panel` has. */
function found(asked: Panel, answer: Pick<FacetValue, 'facets' | 'facetTotals' | 'stats'>): object {
  const lineOf = (facet: Facet, { bounds, value, count, selected, ...inside }: FacetValue) => ({
    ...(bounds ? { from: Number(bounds.gte) + 0 } : { value, selected }),
    count,
    ...found(facet, inside),
  })
  return {
    facets: asked.facets.map((facet) => ({
      lines: answer.facets?.[facet.field].map((line) => lineOf(facet, line)),
      total: answer.facetTotals?.[facet.field],
    })),
    stats: asked.stats.map((field) => answer.stats && comparable(field, answer.stats[field])),
  }
}

/** The parts of one request's answer, in one state of a model. */
class Answers {
  private readonly fields = new Map<string, Field>()

  constructor(
    private readonly model: Model,
    private readonly candidates: readonly number[],
    private readonly filters: Record<string, Filter>,
  ) {}

  /** The candidates that pass the filters, with one field's `any` left out, or none. */
  readonly matches = (without?: string): number[] =>
    Object.entries(this.filters).reduce(
      (slots, [name, { any, all, not, exists }]) => {
        const field = this.field(name)
        return slots.filter((slot) => {
          const test = (wanted: Wanted) => passes(field, slot, wanted)
          if (exists !== undefined && exists !== (field.shownFor(slot) !== undefined)) return false
          const hasAny = name === without || any.length === 0 || any.some(test)
          return hasAny && all.every(test) && !not.some(test)
        })
      },
      [...this.candidates],
    )

  panel({ facets, stats }: Panel, slotsFor: (field: string) => number[]): object {
    return {
      facets: facets.map((facet) => this.facet(facet, slotsFor(facet.field))),
      stats: stats.map((field) => this.summary(field, slotsFor(field))),
    }
  }

  sorted(slots: number[], sorts: readonly Sort[]): number[] {
    const orders = sorts.map(({ by, descending }) => {
      const field = by === undefined ? undefined : this.field(by)
      const kind = field?.kindAmong('number', 'text') ?? 'flag'
      const keyOf = (slot: number) =>
        (field?.valuesOf(slot, kind) ?? [slot]).at(descending ? -1 : 0)
      return { keys: new Map(slots.map((slot) => [slot, keyOf(slot)])), sign: descending ? -1 : 1 }
    })
    return ascending(slots).sort((a, b) => {
      for (const { keys, sign } of orders) {
        const [x, y] = [keys.get(a), keys.get(b)]
        if (x !== y) return x === undefined ? 1 : y === undefined ? -1 : sign * compare(x, y)
      }
      return 0
    })
  }

  private facet(facet: Facet, slots: number[]) {
    const { interval, limit, order, prefix = '', contains = '' } = facet
    const field = this.field(facet.field)
    const filter = this.filters[facet.field]
    const ticked = filter ? [...filter.any, ...filter.all] : []
    const unknownKind: Kind = typeof ticked[0] === 'boolean' ? 'flag' : 'text'
    const kind = interval ? 'number' : (field.kindAmong('text', 'number', 'flag') ?? unknownKind)
    const type = { text: 'string', number: 'number', flag: 'boolean' }[kind]
    const selected = ticked.filter((wanted) => typeof wanted === type) as Value[]
    const groups = new Map(selected.map((key): [Value, number[]] => [key, []]))
    for (const slot of slots) {
      for (const value of field.valuesOf(slot, kind)) {
        const key = interval ? Math.floor(Number(value) / interval) * interval : value
        if (!groups.get(key)?.push(slot)) groups.set(key, [slot])
      }
    }
    const lines = [...groups]
      .filter(([key]) => `${key}`.startsWith(prefix) && `${key}`.includes(contains.toLowerCase()))
      .sort(([a, x], [b, y]) => (order === 'count' && y.length - x.length) || compare(a, b))
    const counted = lines.filter(([, own]) => own.length > 0)
    const listed = new Set([
      ...counted.slice(0, limit),
      ...lines.filter(([key]) => selected.includes(key)),
    ])
    return {
      lines: [...listed].map(([key, own]) => ({
        ...(interval ? { from: key } : { value: `${key}`, selected: selected.includes(key) }),
        count: own.length,
        ...this.panel(facet, () => own),
      })),
      total: facet.total ? counted.length : undefined,
    }
  }

  private summary(field: string, slots: number[]) {
    const numbers = this.model.numbersIn(field)
    const values = slots.flatMap((slot) => numbers.get(slot) ?? []).sort(compare)
    const sum = values.reduce((a, b) => a + b, 0)
    return comparable(field, { count: values.length, min: values[0], max: values.at(-1), sum })
  }

  private field(name: string): Field {
    const field = this.fields.get(name) ?? new Field(this.model, name)
    this.fields.set(name, field)
    return field
  }
}

/** With `pagesOn`, it also asks for the following page, so the state must not change meanwhile. */
export function randomSearch(world: World, pagesOn: boolean): Read {
  const { random, idOf } = world
  const query = random.chance(0.4) ? new Trees(world, true).condition(1) : undefined
  const among = random.chance(0.2) ? world.slots(2000) : undefined
  const sortOf = () => ({
    by: random.pick([undefined, ...ITEM_FIELDS]),
    descending: random.chance(0.5),
  })
  const request = {
    filters: randomFilters(world),
    ...randomPanel(world, 0.35),
    sort: random.chance(0.7) ? times(1 + random.below(2), sortOf) : undefined,
    offset: random.pick([0, 0, 7, 500]),
    limit: random.pick([1, 20, 300]),
    fields: random.chance(0.3) ? ITEM_FIELDS.filter(() => random.chance(0.4)) : undefined,
  }
  const { filters, sort, offset, limit, fields } = request
  return {
    text: `search(${query?.text ?? 'no query'}, ${show({ among: among?.length, ...request })})`,
    async ask(reader, signal) {
      const common = {
        query: query?.expression,
        among: among?.map(idOf),
        filters,
        sort,
        limit,
        signal,
      }
      const first = await reader.search({ ...request, ...common })
      const second =
        pagesOn && first.next && (await reader.search({ ...common, after: first.next }))
      return {
        total: first.total,
        ids: [...first.ids, ...(second ? second.ids : [])],
        keys: first.keys,
        items: first.items,
        ...found(request, first),
      }
    },
    expected(model) {
      const all = model.all()
      const listed = among ? [...new Set(among)].filter((slot) => all.has(slot)) : [...all]
      const answers = new Answers(model, query ? listed.filter(query.test(model)) : listed, filters)
      const matches = answers.matches()
      const order = among && !sort ? matches : answers.sorted(matches, sort ?? [])
      const page = order.slice(offset, offset + limit)
      return {
        total: order.length,
        ids: order.slice(offset, offset + (pagesOn ? 2 : 1) * limit).map(idOf),
        keys: world.hasKeys ? page.map((slot) => model.keyOf(slot)) : undefined,
        items: fields && itemsOf(model, page, fields),
        ...answers.panel(request, answers.matches),
      }
    },
  }
}
