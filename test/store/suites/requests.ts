// Random search requests, and their comparison with the model's answers.
import { expect } from 'vitest'
import { not } from '../../../lib/index.js'
import type { Random } from '../../support/random.js'
import type { ItemModel } from './item-model.js'

const AWKWARD = [0, -0, 2 ** 53, -(2 ** 53), 1e300, -1e300, 5e-324, 0.1 + 0.2]

/** Each of these is packed another way: small, wide or huge integers, decimals, and raw doubles. */
export const NUMBERS = {
  stars: (random) => random.below(6),
  price: (random) => (random.below(2_000_000) - 500_000) / 100,
  time: (random) => 1.7e12 + random.below(1e11),
  odd: (random) => (random.chance(0.1) ? random.pick(AWKWARD) : random.fraction() - 0.5),
}
const skewed = (random: Random, count: number) => String(random.below(1 + random.below(count)))
export const STRINGS = {
  colour: (random) => random.pick(['red', 'blue', 'grün', '', 'a:b']),
  brand: (random) => skewed(random, 300),
  word: (random) => skewed(random, 1500),
}

export const FIELDS = [...Object.keys(STRINGS), ...Object.keys(NUMBERS), 'sold', 'pirce']

const INTERVALS = { stars: 2, price: 1024, time: 2 ** 33, odd: 0.125, pirce: 1 }

const times = (count: number, make) => Array.from({ length: count }, make)
const some = (random: Random, list, share = 0.5) => list.filter(() => random.chance(share))
const maybe = (random: Random, share: number, make) => (random.chance(share) ? make() : undefined)

function valueIn(random: Random, field: string) {
  if (field in STRINGS) return STRINGS[field](random)
  if (!(field in NUMBERS)) return random.chance(0.5)
  return random.chance(0.15) ? random.pick(AWKWARD) : NUMBERS[field](random)
}

function boundsIn(random: Random, field: string) {
  const isSpelt = random.chance(0.2)
  const bound = () => (isSpelt ? String(valueIn(random, field)) : valueIn(random, field))
  const names = [random.pick(['gt', 'gte']), random.pick(['lt', 'lte'])]
  return Object.fromEntries(some(random, names, 0.7).map((name) => [name, bound()]))
}

function filterOf(random: Random, field: string) {
  const takesBounds = field in NUMBERS ? 0.7 : field in STRINGS ? 0.2 : 0
  const one = () => {
    if (random.chance(takesBounds)) return boundsIn(random, field)
    return random.chance(0.3) ? String(valueIn(random, field)) : valueIn(random, field)
  }
  const list = () => times(random.pick([0, 1, 2, 3, 40]), one)
  if (random.chance(0.6)) return random.chance(0.5) ? one() : list()
  return {
    any: maybe(random, 0.4, list),
    all: maybe(random, 0.3, () => times(random.below(3), one)),
    not: maybe(random, 0.4, () => times(random.below(3), one)),
    exists: maybe(random, 0.3, () => random.chance(0.7)),
  }
}

function facetsOf(random: Random, depth: number) {
  return some(random, FIELDS, depth === 0 ? 0.3 : 0.15).map((field) => {
    const hasInside = depth < 2 && random.chance(0.3)
    if (!hasInside && depth === 0 && random.chance(0.4)) return field
    const common = {
      field,
      total: random.chance(0.3),
      facets: maybe(random, hasInside ? 0.7 : 0, () => facetsOf(random, depth + 1)),
      stats: maybe(random, hasInside ? 0.7 : 0, () => some(random, Object.keys(NUMBERS), 0.3)),
    }
    if (field in INTERVALS && random.chance(0.3)) return { ...common, interval: INTERVALS[field] }
    if ((field in NUMBERS || field in STRINGS) && random.chance(0.2)) {
      return { ...common, ranges: times(random.below(5), () => boundsIn(random, field)) }
    }
    return {
      ...common,
      limit: random.pick(hasInside || depth > 0 ? [0, 2, 5] : [undefined, 0, 3, Infinity]),
      order: random.pick([undefined, 'count', 'value']),
      prefix: maybe(random, 0.2, () => random.pick(['', '1', 'r', 't'])),
      contains: maybe(random, 0.2, () => random.pick(['', '2', 'RUN', 'E', ':'])),
    }
  })
}

export function requestOf(random: Random, subject: () => unknown) {
  const filtered = times(random.below(4), () => random.pick(FIELDS))
  const sort = () => ({ by: random.pick([undefined, ...FIELDS]), descending: random.chance(0.5) })
  const among = maybe(random, 0.2, () => times(random.pick([0, 30, 2000]), subject))
  return {
    filters: Object.fromEntries(filtered.map((field) => [field, filterOf(random, field)])),
    among,
    facets: facetsOf(random, 0),
    facetLimit: random.pick([0, 1, 10, 10, Infinity]),
    stats: some(random, Object.keys(NUMBERS), 0.3),
    sort: maybe(random, among ? 0.5 : 0.95, () =>
      random.chance(0.4) ? sort() : times(random.below(4), sort),
    ),
    fields: maybe(random, 0.3, () => some(random, FIELDS)),
  }
}

/** Text that is equal for equal facets and stats. Sums count as equal if they nearly are. */
function comparable(found, expected) {
  const summaryOf = ({ count, min, max, sum }, right) => {
    const isNear = right && Math.abs(sum - right.sum) <= 1e-10 * right.scale
    return [count, min, max, isNear ? right.sum : sum]
  }
  const mapped = (byField, make) =>
    byField && Object.entries(byField).map(([field, own]) => [field, make(own, field)])
  const partsOf = ({ facets, facetTotals, stats }, right) => [
    mapped(facets, (lines, field) =>
      lines.map((line, i) => {
        const own = right?.facets?.[field]?.[i]
        const value = own && !('value' in own) ? 'a label' : line.value
        return [value, line.count, line.selected, line.bounds, ...partsOf(line, own)]
      }),
    ),
    facetTotals,
    mapped(stats, (summary, field) => summaryOf(summary, right?.stats?.[field])),
  ]
  return JSON.stringify(partsOf(found, expected)).replaceAll('],[', '],\n[')
}

/** Compares the total, the first page, the facets and the stats. */
export async function expectSameAnswer(reader, model: ItemModel, request) {
  const [found, expected] = [await reader.search(request), model.search(request)]
  const message = JSON.stringify(request)
  expect([found.total, found.ids], message).toEqual([expected.total, expected.ids.slice(0, 20)])
  expect(comparable(found, expected), message).toBe(comparable(expected, expected))
}

/** Returns a function that also compares the following page. */
export async function expectSameSearch(
  random: Random,
  reader,
  model: ItemModel,
  subject: () => unknown,
  label: string,
) {
  const request = requestOf(random, subject)
  const without = random.chance(0.3) ? 'sold' : undefined
  const expected = model.search(request, without)
  const [offset, limit] = [random.pick([0, 0, 7, 900]), random.pick([1, 20, 20, 3000])]
  const asked = { ...request, query: without && not(without), limit }
  const shown = { ...request, among: request.among?.length, without, offset, limit }
  const message = `${label} ${JSON.stringify(shown)}`
  const { ids } = expected
  const page = ids.slice(offset, offset + limit)
  const keys = model.keys.size > 0 ? model.keysOf(page) : undefined
  const items = request.fields && model.itemsOf(page, request.fields)
  const found = await reader.search({ ...asked, offset })
  expect(found.total, message).toBe(expected.total)
  expect(found.ids.join(), message).toBe(page.join())
  expect(comparable(found, expected), message).toBe(comparable(expected, expected))
  expect(found.unknownFields, message).toEqual(expected.unknownFields)
  expect(found.keys?.join(), message).toBe(keys?.join())
  expect(found.items, message).toEqual(items)
  expect(found.next !== undefined, message).toBe(offset + limit < ids.length)
  return async () => {
    if (found.next === undefined) return
    const second = await reader.search({ ...asked, facets: [], after: found.next })
    expect(second.ids.join(), message).toBe(ids.slice(offset + limit, offset + 2 * limit).join())
  }
}
