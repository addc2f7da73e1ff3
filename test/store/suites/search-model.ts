// A search as plainly as it can be written: loops over a list of items.
import { byUtf8 } from './model.js'

export type Held = { tags: Set<string>; numbers: Map<string, number> }
type Row = [id: number | bigint, held: Held]

const compare = (a, b) => (typeof a === 'string' ? byUtf8(a, b) : a < b ? -1 : a > b ? 1 : 0)
const fold = (text: string) => text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase()
const listOf = (given) => [given ?? []].flat()
const isUnbounded = (value) =>
  typeof value === 'object' && Object.values(value).every((bound) => bound === undefined)

/** What an ID holds is replaced and never changed, so its texts need sorting out only once. */
const knownTexts = new WeakMap<Held, Map<string, string[]>>()

function textsOf(held: Held): Map<string, string[]> {
  if (knownTexts.has(held)) return knownTexts.get(held)
  const texts = new Map<string, string[]>()
  for (const tag of [...held.tags].sort(byUtf8)) {
    const [field, ...rest] = tag.split(':')
    if (field && rest.length > 0) texts.set(field, [...(texts.get(field) ?? []), rest.join(':')])
  }
  knownTexts.set(held, texts)
  return texts
}

const textsIn = (held: Held, field: string) => textsOf(held).get(field) ?? []
const flagsOf = ({ tags }: Held) => [...tags].filter((tag) => !tag.includes(':'))

export function itemOf(held: Held | undefined, fields?: string[]) {
  if (!held) return undefined
  const flags = flagsOf(held).map((flag) => [flag, true])
  const all = [...flags, ...held.numbers, ...textsOf(held)] as [string, unknown][]
  return Object.fromEntries(all.filter(([field]) => !fields || fields.includes(field)))
}

export function fieldsOf(items: Iterable<Held>) {
  const kinds = { text: new Set<string>(), number: new Set<string>(), flag: new Set<string>() }
  for (const held of items) {
    for (const field of textsOf(held).keys()) kinds.text.add(field)
    for (const field of held.numbers.keys()) kinds.number.add(field)
    for (const field of flagsOf(held)) kinds.flag.add(field)
  }
  return Object.entries(kinds)
    .flatMap(([kind, names]) => [...names].map((field) => ({ field, kind })))
    .sort((a, b) => byUtf8(a.field, b.field))
}

function isWithin(value, { gt, gte, lt, lte }) {
  const holds = (bound, test) => bound === undefined || test(compare(value, bound))
  return (
    holds(gt, (c) => c > 0) &&
    holds(gte, (c) => c >= 0) &&
    holds(lt, (c) => c < 0) &&
    holds(lte, (c) => c <= 0)
  )
}

function passes(held: Held, field: string, wanted): boolean {
  if (typeof wanted === 'string') return held.tags.has(`${field}:${wanted}`)
  if (typeof wanted === 'boolean') return held.tags.has(field) === wanted
  if (typeof wanted === 'number') return held.numbers.get(field) === wanted
  if (isUnbounded(wanted)) return true
  const isText = Object.values(wanted).some((bound) => typeof bound === 'string')
  const values = isText ? textsIn(held, field) : listOf(held.numbers.get(field))
  return values.some((value) => isWithin(value, wanted))
}

function summary(rows: Row[], field: string) {
  const values = rows.flatMap(([, { numbers }]) => numbers.get(field) ?? []).sort(compare)
  const sum = values.reduce((total, value) => total + value, 0)
  const scale = values.reduce((total, value) => total + Math.abs(value), 0)
  return { count: values.length, min: values[0], max: values.at(-1), sum, scale }
}

const hasConditions = (filter) =>
  ['any', 'all', 'not', 'exists'].some((name) => name in Object(filter))

/**
 * The result has all the matches in `ids`, and sums that are only nearly right, each with the `scale`
 * of its terms. Ranges have no label. `among` has IDs only, and an `interval` is a power of two.
 * `without` stands for the query `not(without)`.
 */
export function searchModel(items: Map<number | bigint, Held>, request, without?: string) {
  const { facetLimit = 10, among } = request
  const known = fieldsOf(items.values())
  const named = new Set<string>()
  const kindsOf = (field: string) => {
    named.add(field)
    return known.filter((one) => one.field === field).map(({ kind }) => kind)
  }
  const meaning = (field: string, value) => {
    if (kindsOf(field).includes('text')) return value
    if (typeof value === 'object') {
      const spelt = Object.entries(value).map(([name, bound]) => [name, meaning(field, bound)])
      return spelt.some(([, bound]) => typeof bound === 'string')
        ? value
        : Object.fromEntries(spelt)
    }
    if (value === 'true' || value === 'false') return value === 'true'
    return typeof value === 'string' && /^-?\d[\d.e+-]*$/.test(value) ? Number(value) : value
  }
  const filters = Object.entries(request.filters ?? {}).map(([field, given]) => {
    const { any, all, not, exists } = (hasConditions(given) ? given : { any: given }) as never
    const values = (list) =>
      listOf(list)
        .filter((one) => !isUnbounded(one))
        .map((one) => meaning(field, one))
    kindsOf(field)
    return { field, any: values(any), all: values(all), not: values(not), exists }
  })
  const candidates: Row[] = among
    ? [...new Set<number>(among)].filter((id) => items.has(id)).map((id) => [id, items.get(id)])
    : [...items]
  const matching = (except?: string) =>
    candidates.filter(
      ([, held]) =>
        !held.tags.has(without) &&
        filters.every(({ field, any, all, not, exists }) => {
          const test = (wanted) => passes(held, field, wanted)
          if (exists !== undefined && exists !== field in itemOf(held)) return false
          return (
            (field === except || any.length === 0 || any.some(test)) &&
            all.every(test) &&
            !not.some(test)
          )
        }),
    )

  /** Each possible line, with its rows and a key that gives the order of the values. */
  function linesOf(rows: Row[], { field, ranges, interval }, ticked) {
    const kinds = kindsOf(field)
    const isTicked = (bounds) =>
      ticked.some((one) => JSON.stringify(one) === JSON.stringify(bounds))
    if (ranges) {
      return ranges.map((bounds, key) => {
        const own = meaning(field, bounds)
        return {
          key,
          rows: rows.filter(([, held]) => passes(held, field, own)),
          selected: isTicked(own),
          bounds,
        }
      })
    }
    const type =
      { text: 'string', number: 'number', flag: 'boolean' }[interval ? 'number' : kinds[0]] ??
      ['string', 'boolean', 'number'].find((name) => ticked.some((one) => typeof one === name)) ??
      'string'
    const selected = interval ? [] : ticked.filter((one) => typeof one === type)
    const groups = new Map<unknown, Row[]>(selected.map((key) => [key, []]))
    const isFar = (n) => Math.abs(n) >= 2 ** 50 * interval
    const startOf = (n) => (isFar(n) ? n : Math.floor(n / interval) * interval)
    for (const row of rows) {
      const numbers = listOf(row[1].numbers.get(field)).map((n) => (interval ? startOf(n) : n))
      const keys =
        type === 'string'
          ? textsIn(row[1], field)
          : type === 'number'
            ? numbers
            : [row[1].tags.has(field)]
      for (const key of keys) (groups.get(key) ?? groups.set(key, []).get(key)).push(row)
    }
    return [...groups].map(([key, rows]) => {
      const line = { key, rows, value: String(key), selected: selected.includes(key) }
      if (!interval) return line
      const bounds = isFar(key) ? { gte: key, lte: key } : { gte: key, lt: key + interval }
      return { ...line, bounds, selected: isTicked(bounds) || (isFar(key) && ticked.includes(key)) }
    })
  }

  /** Adds the facets and stats that `asked` names to a result or a line. */
  function fill(result, asked, rowsFor: (field: string) => Row[]) {
    if (asked.facets) result.facets = {}
    for (const given of asked.facets ?? []) {
      const facet = typeof given === 'string' ? { field: given } : given
      const { field, prefix = '', contains = '' } = facet
      const isBounded = Boolean(facet.ranges || facet.interval)
      const { order = isBounded ? 'value' : 'count', limit = isBounded ? Infinity : facetLimit } =
        facet
      const filter = filters.find((one) => one.field === field)
      const lines = linesOf(rowsFor(field), facet, filter ? [...filter.any, ...filter.all] : [])
        .filter(
          ({ value = '' }) => value.startsWith(prefix) && fold(value).includes(fold(contains)),
        )
        .sort(
          (a, b) => (order === 'count' && b.rows.length - a.rows.length) || compare(a.key, b.key),
        )
      const counted = lines.filter(({ rows }) => rows.length > 0)
      const listed = new Set((facet.ranges ? lines : counted).slice(0, limit))
      const rest = lines.filter((line) => line.selected && !isBounded && !listed.has(line))
      if (facet.total) result.facetTotals = { ...result.facetTotals, [field]: counted.length }
      result.facets[field] = [...listed, ...rest].map(({ key: _, rows, ...line }) =>
        fill({ ...line, count: rows.length }, facet, () => rows),
      )
      // The fields inside are named even if there is no line.
      fill({}, facet, () => [])
    }
    if (asked.stats) result.stats = {}
    for (const field of asked.stats ?? []) {
      kindsOf(field)
      result.stats[field] = summary(rowsFor(field), field)
    }
    return result
  }

  const result = fill({ facets: {}, stats: {} }, request, matching)
  const sorts = listOf(request.sort).map(({ by, descending }) => {
    const kinds = by === undefined ? [] : kindsOf(by)
    const keyOf = ([id, held]: Row) => {
      if (by === undefined) return id
      if (kinds.includes('number')) return held.numbers.get(by)
      if (kinds.includes('text')) return textsIn(held, by).at(descending ? -1 : 0)
      return held.tags.has(by)
    }
    return { keyOf, sign: descending ? -1 : 1 }
  })
  const keyed = matching().map((row) => ({
    id: row[0],
    keys: sorts.map(({ keyOf }) => keyOf(row)),
  }))
  if (!among || sorts.length > 0) {
    keyed.sort((a, b) => {
      for (const [i, { sign }] of sorts.entries()) {
        const [x, y] = [a.keys[i], b.keys[i]]
        if (x !== y) return x === undefined ? 1 : y === undefined ? -1 : sign * compare(x, y)
      }
      return compare(a.id, b.id)
    })
  }
  for (const field of request.fields ?? []) kindsOf(field)
  const unknownFields = [...named].filter((field) => kindsOf(field).length === 0)
  if (unknownFields.length > 0) result.unknownFields = unknownFields
  return { ...result, total: keyed.length, ids: keyed.map(({ id }) => id) }
}
