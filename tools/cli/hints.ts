// Help with queries that are valid, yet name what the store does not have.
import { type Expression, type FieldInfo, parseQuery, prefix, where } from '../../lib/index.js'
import { describe, Query } from '../../lib/internal.js'
import { usageFailure } from './failure.js'
import { hidePasswords } from './output/escape.js'
import { tell } from './output/output.js'
import type { WideStore } from './store.js'

const MOST_HINTS = 5
/** A comparison without spaces, which is a tag. */
const TIGHT_COMPARISON = /^([^<>=:]+)(<=|>=|==?|<|>)([-+]?\.?\d[\w.:+-]*)$/

/** Enough to find a near miss among a tag's neighbours without reading a large store through. */
const MOST_CANDIDATES = 20_000

/** The parser quotes a stretch of the text, in which a password could not be recognised. */
export function parseQueryText(text: string): Expression {
  try {
    return parseQuery(text)
  } catch (error) {
    if (hidePasswords(text) === text) throw error
    throw usageFailure('the query is not valid, and is not shown because it holds a password')
  }
}

/** Notes each tag, prefix and number field of `expression` that the store lacks. */
export async function hintAtUnknownNames(store: WideStore, expression: Expression): Promise<void> {
  let hints = 0
  for (const operand of new Set(leavesOf(expression))) {
    const hint = await hintFor(store, operand)
    if (hint === undefined) continue
    if (++hints > MOST_HINTS) return tell('note: the query names more that the store lacks')
    tell(`note: ${hint}`)
  }
}

async function hintFor(store: WideStore, operand: Expression): Promise<string | undefined> {
  if (typeof operand === 'string') {
    if ((await store.count(operand)) > 0) return undefined
    const [, field, operator, value] = TIGHT_COMPARISON.exec(operand) ?? []
    if (field === undefined) return noSuchTag(store, operand)
    const spaced = `${field} ${operator.replace('==', '=')} ${value}`
    return `there is no tag ${describe(operand)}; a comparison needs spaces, as in ${describe(spaced)}`
  }
  const term = operand instanceof Query ? operand.term : undefined
  if (term?.kind === 'where')
    return (await hasNumbers(store, term.field)) ? undefined : noSuchNumber(store, term.field)
  if (term?.kind === 'text') {
    if (await hasPrefix(store, `${term.field}:`)) return undefined
    if (!(await hasField(store, term.field))) return noSuchField(store, term.field)
    return `no ID has text in the field ${describe(term.field)}, and a bound in quotes compares text`
  }
  if (term?.kind !== 'prefix' || (await hasPrefix(store, term.prefix))) return undefined
  return `no tag starts with ${describe(term.prefix)}`
}

export async function hasPrefix(store: WideStore, prefix: string): Promise<boolean> {
  for await (const _ of store.tags({ prefix })) return true
  return false
}

/** The IDs that have a value of this kind in the field. */
export function holdersOf({ field, kind }: FieldInfo): Expression {
  if (kind === 'number') return where(field, { gte: -Number.MAX_VALUE })
  return kind === 'text' ? prefix(`${field}:`) : field
}

export async function hasNumbers(store: WideStore, field: string): Promise<boolean> {
  return (await store.query(holdersOf({ field, kind: 'number' }), { limit: 1 })).size > 0
}

/** Whether some ID has a value in the field, of whichever kind. */
export async function hasField(store: WideStore, field: string): Promise<boolean> {
  return !(await store.search({ fields: [field], among: [], limit: 0 })).unknownFields
}

/** Says that the store has no `field`, and names one that differs only by a slip, if there is one. */
export async function noSuchField(store: WideStore, field: string): Promise<string> {
  async function* names() {
    for await (const entry of store.fields()) yield entry.field
  }
  return `there is no field ${describe(field)}${await suggestion(field, names())}`
}

export async function noSuchNumber(store: WideStore, field: string): Promise<string> {
  if (!(await hasField(store, field))) return noSuchField(store, field)
  const isText = await hasPrefix(store, `${field}:`)
  const fix = isText ? '; its values are text, and import --numbers would make them numbers' : ''
  return `no ID has a number in the field ${describe(field)}${fix}`
}

function leavesOf(expression: Expression): Expression[] {
  const term = expression instanceof Query ? expression.term : undefined
  return term && 'operands' in term ? term.operands.flatMap(leavesOf) : [expression]
}

/** Says that the store has no `tag`, and names one that differs only by a slip, if there is one. */
export async function noSuchTag(store: WideStore, tag: string): Promise<string> {
  if (await isNumberField(store, tag)) {
    const example = describe(`${tag} >= 0`)
    return `${describe(tag)} is no tag but a field of numbers, for a query such as ${example}`
  }
  return `there is no tag ${describe(tag)}${await suggestion(tag, neighboursOf(store, tag))}`
}

/** False also for a name that no field can have, and where damage hides the answer. */
const isNumberField = (store: WideStore, name: string) => hasNumbers(store, name).catch(() => false)

/** The tags that start as this one does, the likeliest first. */
async function* neighboursOf(store: WideStore, tag: string): AsyncIterable<string> {
  const [first] = tag
  const stem = [...tag].slice(0, Math.ceil([...tag].length / 2)).join('')
  for (const prefix of new Set([stem, first.toLowerCase(), first.toUpperCase()])) {
    for await (const candidate of store.tags({ prefix })) yield candidate.tag
  }
}

/** The end of a message that names the first candidate within a slip of `name`; empty if none is. */
async function suggestion(name: string, candidates: AsyncIterable<string>): Promise<string> {
  const wanted = fold(name)
  let budget = MOST_CANDIDATES
  try {
    for await (const candidate of candidates) {
      if (isOneSlipApart(wanted, fold(candidate))) return `; did you mean ${describe(candidate)}?`
      if (--budget === 0) break
    }
  } catch {
    // Damage to other tags must not spoil an answer for the sake of a hint.
  }
  return ''
}

const fold = (tag: string) => tag.normalize('NFKC').toLowerCase().trim()

/** Equal, or for all but very short tags: one letter added, dropped, changed, or two swapped. */
function isOneSlipApart(a: string, b: string): boolean {
  if (a === b || a.length < 3) return a === b
  let at = 0
  while (a[at] === b[at]) at++
  const restsMatch = (skipA: number, skipB: number) => a.slice(at + skipA) === b.slice(at + skipB)
  const isSwap = a[at] === b[at + 1] && a[at + 1] === b[at] && restsMatch(2, 2)
  return restsMatch(1, 1) || restsMatch(1, 0) || restsMatch(0, 1) || isSwap
}
