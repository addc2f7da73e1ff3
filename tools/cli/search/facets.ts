// Turns flags into a search's facets and stats. A flag names a facet by its path: `country:plan` is
// the facet of plans inside that of countries. No field has a colon, so a path has one reading.
// Any flag that names a facet also asks for it.
import type { Bounds, FacetRequest } from '../../../lib/index.js'
import { describe } from '../../../lib/internal.js'
import { usageFailure } from '../failure.js'
import type { WideStore } from '../store.js'
import { boundsOf, compare, spanOf } from './filters.js'

type Texts = readonly string[]

export interface FacetFlags {
  readonly facet?: Texts
  readonly facetLimit?: Texts
  readonly facetOrder?: Texts
  readonly facetPrefix?: Texts
  readonly facetContains?: Texts
  readonly facetTotal?: Texts
  readonly interval?: Texts
  readonly ranges?: Texts
  readonly stats?: Texts
}

/** What is counted and summed up over all the matches, or over each line of a facet. */
export interface Summaries {
  facets?: Facet[]
  stats?: string[]
}

type Settings = Omit<FacetRequest, keyof Summaries>
export type Facet = { -readonly [Name in keyof Settings]: Settings[Name] } & Summaries

const WIDTH = /^((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)([hd]?)$/
const MILLISECONDS: Record<string, number> = { '': 1, h: 3_600_000, d: 86_400_000 }

export async function summariesOf(
  store: WideStore,
  flags: FacetFlags,
): Promise<Summaries & { facetLimit?: number }> {
  const root: Summaries & { facetLimit?: number } = {}
  const at = (flag: string, path: string) => facetAt(root, namesIn(flag, path))
  /** The facet and the value of a flag's FIELD=VALUE. */
  const settingIn = (flag: string, text: string, example: string) => {
    const [, path, value] = /^([^=]+)=(.*)$/s.exec(text) ?? refuse(flag, example, text)
    return [at(flag, path), value] as const
  }

  for (const path of flags.facet ?? []) at('--facet', path)
  for (const text of flags.interval ?? []) {
    const example = 'FIELD=WIDTH, such as price=10 or added=7d'
    const [facet, value] = settingIn('--interval', text, example)
    const [, digits, unit] = WIDTH.exec(value) ?? []
    facet.interval = Number(digits) * MILLISECONDS[unit] || refuse('--interval', example, text)
  }
  for (const text of flags.ranges ?? []) {
    const [facet, value] = settingIn('--ranges', text, RANGES_EXAMPLE)
    facet.ranges = [...(facet.ranges ?? []), ...(await rangesOf(store, facet.field, value))]
  }
  for (const text of flags.facetPrefix ?? []) {
    const [facet, value] = settingIn('--facet-prefix', text, 'FIELD=TEXT')
    facet.prefix = value
  }
  for (const text of flags.facetContains ?? []) {
    const [facet, value] = settingIn('--facet-contains', text, 'FIELD=TEXT')
    facet.contains = value
  }
  for (const path of flags.facetTotal ?? []) at('--facet-total', path).total = true
  for (const text of flags.facetLimit ?? []) {
    const [, path, digits] =
      /^(?:([^=]+)=)?(\d{1,15})$/.exec(text) ??
      refuse('--facet-limit', 'a whole number, or FIELD=N', text)
    if (path === undefined) root.facetLimit = Number(digits)
    else at('--facet-limit', path).limit = Number(digits)
  }
  let usualOrder: Facet['order']
  for (const text of flags.facetOrder ?? []) {
    const [, path, order] =
      /^(?:([^=]+)=)?(count|value)$/.exec(text) ??
      refuse('--facet-order', 'count or value, or FIELD=value', text)
    if (path === undefined) usualOrder = order as Facet['order']
    else at('--facet-order', path).order = order as Facet['order']
  }
  for (const path of flags.stats ?? []) {
    const names = namesIn('--stats', path)
    const holder = names.length > 1 ? facetAt(root, names.slice(0, -1)) : root
    holder.stats = [...(holder.stats ?? []), ...names.slice(-1)]
  }
  for (const facet of facetsIn(root)) facet.order ??= usualOrder
  return root
}

/** The facets at every depth. */
export const facetsIn = ({ facets = [] }: Summaries): Facet[] =>
  facets.flatMap((facet) => [facet, ...facetsIn(facet)])

function namesIn(flag: string, path: string): string[] {
  const names = path.split(':')
  return names.includes('') ? refuse(flag, 'FIELD, or OUTER:FIELD inside a facet', path) : names
}

/** The facet at the end of a path. What is not yet there of the path is added. */
function facetAt(holder: Summaries, [field, ...rest]: Texts): Facet {
  holder.facets ??= []
  const facet = holder.facets.find((one) => one.field === field) ?? { field }
  if (!holder.facets.includes(facet)) holder.facets.push(facet)
  return rest.length === 0 ? facet : facetAt(facet, rest)
}

const RANGES_EXAMPLE = 'ascending edges, such as price=10,50, or spans, such as price=..10,5..50'

/** Edges cut all values into ranges, each of which has its lower edge. Spans are as in a filter. */
async function rangesOf(store: WideStore, field: string, list: string): Promise<Bounds[]> {
  const parts = list.split(',').map((part) => part.trim())
  if (parts.every((part) => part.includes('..'))) {
    return Promise.all(parts.map((part) => spanOf(store, '--ranges', field, part)))
  }
  const fail = () => refuse('--ranges', RANGES_EXAMPLE, `${field}=${list}`)
  if (parts.some((part) => part === '' || part.includes('..'))) fail()
  const edges = await boundsOf(store, '--ranges', field, parts)
  if (edges.some((edge, at) => at > 0 && compare(edges[at - 1], edge) >= 0)) fail()
  return [undefined, ...edges].map((gte, at) => ({ gte, lt: edges[at] }))
}

function refuse(flag: string, wanted: string, text: string): never {
  throw usageFailure(`${flag} takes ${wanted}, not ${describe(text)}`)
}
