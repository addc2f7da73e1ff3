// Turns the store's answer to one request into the result that Algolia would give.
import { kindOf } from '../errors.js'
import type { Pace } from '../pace.js'
import { setField } from '../store/fields/fields.js'
import type { FacetValue } from '../store/fields/types.js'
import type { SearchResult } from '../store/search/types.js'
import { type Highlight, Highlighter } from './highlight.js'
import { DEEPEST_HIT } from './limits.js'
import type { Request } from './request.js'
import type { FacetValuesResult, HitsResult } from './types.js'

type Found = SearchResult<number | bigint>
type Attributes = Record<string, unknown>

/** What lies deeper in a document is not highlighted, so one that refers to itself does no harm. */
const DEEPEST_HIGHLIGHT = 6
const SNIPPET_WORDS = 10

export function facetValuesResult(request: Request, found: Found): FacetValuesResult {
  const highlighter = Highlighter.ofPart(request.facetQuery ?? '', request)
  const facetHits = found.facets[request.facets[0]].map(({ value, count }) => ({
    value,
    highlighted: highlighter.highlight(value).value,
    count,
  }))
  return { facetHits, exhaustiveFacetsCount: true, processingTimeMS: 0 }
}

export function hitsResult(request: Request, found: Found, hits: HitsResult['hits']): HitsResult {
  const facets: HitsResult['facets'] = {}
  const stats: HitsResult['facets_stats'] = {}
  let isExhaustive = true
  for (const field of request.facets) {
    const isCounted = Object.hasOwn(found.facets, field)
    isExhaustive &&= isCounted
    // Widgets read a field's stats only if it has an entry here too.
    setField(facets, field, isCounted ? countsOf(found.facets[field]) : {})
    if (!Object.hasOwn(found.stats, field)) continue
    const { count, min, max, sum } = found.stats[field]
    if (min === undefined || max === undefined) continue
    setField(stats, field, { min, max, avg: sum / count, sum })
  }
  const { hitsPerPage } = request
  const pages = Math.min(
    Math.ceil(found.total / hitsPerPage),
    Math.floor(DEEPEST_HIT / hitsPerPage),
  )
  return {
    hits,
    nbHits: found.total,
    page: request.page,
    nbPages: hitsPerPage === 0 ? 0 : pages,
    hitsPerPage,
    facets,
    facets_stats: stats,
    exhaustiveNbHits: true,
    exhaustiveFacetsCount: isExhaustive,
    processingTimeMS: 0,
    query: request.query,
    index: request.index,
    params: '',
  }
}

/** An object without a prototype is a hash table from the start, and takes `__proto__` as a key. */
function countsOf(lines: readonly FacetValue[]): Record<string, number> {
  const counts: Record<string, number> = Object.create(null)
  for (const { value, count } of lines) counts[value] = count
  return Object.setPrototypeOf(counts, Object.prototype)
}

/** A hit for each of the page's documents that is there. The documents are not changed. */
export async function hitsOf(
  request: Request,
  names: readonly (string | number | bigint)[],
  documents: readonly (object | null | undefined)[],
  pace: Pace,
): Promise<HitsResult['hits']> {
  const highlighter = Highlighter.ofWords(request.words, request)
  const highlight = (text: string) => highlighter.highlight(text)
  const isRetrieved = request.retrieved && chooser(request.retrieved)
  const isListed = request.highlighted && chooser(request.highlighted)
  // Nobody searches for a number or a flag, so those are highlighted only on request.
  const isHighlighted = (name: string, value: unknown) =>
    isListed ? isListed(name) : typeof value !== 'number' && typeof value !== 'boolean'
  const snippets = request.snipped?.length ? snippetLengths(request.snipped) : undefined
  const hits: HitsResult['hits'] = []
  for (let i = 0; i < names.length; i++) {
    const document = documents[i] as Attributes | null | undefined
    if (!document) continue
    const hit: Attributes = isRetrieved ? {} : { ...document }
    const highlights: Attributes = {}
    const snipped: Attributes = {}
    for (const name of Object.keys(document)) {
      const value = document[name]
      if (isRetrieved?.(name)) setField(hit, name, value)
      if (isHighlighted(name, value)) setMarked(highlights, name, value, highlight)
      const length = snippets?.get(name) ?? snippets?.get('*')
      if (!length) continue
      setMarked(snipped, name, value, (text) => highlighter.snippet(text, length, request.ellipsis))
    }
    hit.objectID = String(names[i])
    hit._highlightResult = highlights
    if (snippets) hit._snippetResult = snipped
    hits.push(hit as HitsResult['hits'][number])
    if (pace.due()) await pace.pause()
  }
  return hits
}

/** Whether a list of attributes takes in a name. A path such as `maker.name` takes all of `maker`. */
function chooser(list: readonly string[]): (name: string) => boolean {
  const listed = new Set(list)
  const parents = new Set(list.map((path) => path.split('.', 1)[0]))
  return (name) =>
    !listed.has(`-${name}`) && (listed.has('*') || listed.has(name) || parents.has(name))
}

function snippetLengths(list: readonly string[]): Map<string, number> {
  const lengths = new Map<string, number>()
  for (const entry of list) {
    const [path, words] = entry.split(':', 2)
    const length = Number.parseInt(words, 10)
    for (const name of [path, path.split('.', 1)[0]]) {
      lengths.set(name, length > 0 ? length : SNIPPET_WORDS)
    }
  }
  return lengths
}

type Mark = (text: string) => Highlight

function setMarked(target: Attributes, name: string, value: unknown, mark: Mark, depth = 1): void {
  const result = marked(value, mark, depth)
  if (result) setField<unknown>(target, name, result)
}

/** The value's shape, with a highlight in place of each text, number and flag. */
function marked(value: unknown, mark: Mark, depth: number): object | undefined {
  if (typeof value === 'string') return mark(value)
  if (typeof value === 'number' || typeof value === 'boolean') return mark(String(value))
  if (depth === DEEPEST_HIGHLIGHT) return undefined
  if (Array.isArray(value)) return value.map((one) => marked(one, mark, depth + 1) ?? mark(''))
  if (kindOf(value) !== 'Object') return undefined
  const members: Attributes = {}
  for (const [name, member] of Object.entries(value as object)) {
    setMarked(members, name, member, mark, depth + 1)
  }
  return members
}
