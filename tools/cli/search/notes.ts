// Notes on a search that is valid, yet cannot have found what was meant.
import { describe } from '../../../lib/internal.js'
import { hasNumbers, hasPrefix, noSuchField, noSuchNumber, noSuchTag } from '../hints.js'
import { tell } from '../output/output.js'
import type { WideStore } from '../store.js'
import { facetsIn, type Summaries } from './facets.js'
import { type Conditions, numberIn } from './filters.js'

export async function noteMisfits(
  store: WideStore,
  filters: Record<string, Conditions>,
  summaries: Summaries,
  unknownFields: readonly string[] = [],
): Promise<void> {
  for (const field of unknownFields) tell(`note: ${await noSuchField(store, field)}`)
  const isKnown = (field: string) => !unknownFields.includes(field)
  const facets = facetsIn(summaries)
  const needNumbers = new Set([
    ...[summaries, ...facets].flatMap(({ stats = [] }) => stats),
    ...facets.filter(({ interval }) => interval !== undefined).map(({ field }) => field),
  ])
  for (const field of [...needNumbers].filter(isKnown)) {
    if (!(await hasNumbers(store, field))) tell(`note: ${await noSuchNumber(store, field)}`)
  }

  const asked = [
    ...Object.entries(filters).map(([field, { any, all, not }]) => ({
      field,
      values: [...any, ...all, ...not],
    })),
    ...facets.map(({ field, ranges = [] }) => ({ field, values: ranges })),
  ]
  for (const { field, values } of asked.filter(({ field }) => isKnown(field))) {
    for (const value of values) {
      if (typeof value !== 'string' && typeof value !== 'boolean') continue
      const tag = typeof value === 'string' ? `${field}:${value}` : field
      if ((await store.count(tag)) === 0) tell(`note: ${await noSuchTag(store, tag)}`)
    }
    const bounds = values.flatMap((value) =>
      typeof value === 'object' ? Object.values(value) : [],
    )
    const isNumber = (bound: unknown) => typeof bound === 'string' && numberIn(bound) !== undefined
    if (bounds.some(isNumber) && (await hasPrefix(store, `${field}:`))) {
      const fix = 'import --numbers would make them numbers'
      tell(`note: the values of ${describe(field)} are text, in which 10 is less than 9; ${fix}`)
    }
  }
}
