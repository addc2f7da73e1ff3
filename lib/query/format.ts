// Writes an expression as query text, with only the quotes and parentheses that it needs.
import { wideId } from '../blocks/block.js'
import { IdSetError } from '../errors.js'
import type { Span } from '../set/range.js'
import { OPERATORS, type TextBounds } from './bounds.js'
import { checkExpression, type Expression, Query } from './expression.js'
import { formatLiteral } from './literal.js'
import { MAX_QUERY_LENGTH, tooLong } from './parse.js'
import { isKeyword } from './tokens.js'

/** How tightly each operator binds. */
const PRECEDENCE = { or: 0, xor: 1, and: 2, not: 3 } as const
/** What ends a word that has no quotes: anywhere, and within the operands of a function. */
const ENDS_WORD = /[\s()"]/
const ENDS_LISTED_WORD = /[\s()",]/

const quote = (text: string) => `"${text.replace(/["\\]/g, '\\$&')}"`

function formatName(name: string, endsWord: RegExp): string {
  return endsWord.test(name) || name.endsWith('*') || isKeyword(name) ? quote(name) : name
}

function formatRange(span: Span | undefined): string {
  if (!span) return 'RANGE(0, 0)'
  const start = wideId(span.firstWindow, span.firstLow)
  const end = wideId(span.lastWindow, span.lastLow) + 1n
  return end === 2n ** 64n ? `RANGE(${start})` : `RANGE(${start}, ${end})`
}

function formatTextBounds(bounds: TextBounds): string {
  const given = Object.entries(bounds) as [keyof TextBounds, string][]
  const { gte, lte } = bounds
  if (given.length === 2 && gte !== undefined && gte === lte) return `= ${quote(gte)}`
  return given.map(([name, text]) => `${OPERATORS[name]} ${quote(text)}`).join(' ')
}

/** `outer` is the precedence of the operator that the expression is an operand of. */
function format(expression: Expression, outer: number, endsWord: RegExp): string {
  if (typeof expression === 'string') return formatName(expression, endsWord)
  if (!(expression instanceof Query) || expression.term.kind === 'opened') {
    throw new IdSetError('INVALID_QUERY', 'Query text has no way to write a set of IDs')
  }
  const term = expression.term
  switch (term.kind) {
    case 'range':
      return formatRange(term.span)
    case 'atLeast': {
      const operands = term.operands.map((operand) => format(operand, 0, ENDS_LISTED_WORD))
      return `ATLEAST(${[term.least, ...operands].join(', ')})`
    }
    case 'all':
      return 'ALL()'
    case 'prefix':
      return `${endsWord.test(term.prefix) ? quote(term.prefix) : term.prefix}*`
    case 'where':
      return `${formatName(term.field, endsWord)} ${term.operator} ${formatLiteral(term)}`
    case 'text':
      return `${formatName(term.field, endsWord)} ${formatTextBounds(term.bounds)}`
    case 'not':
      return `NOT ${format(term.operands[0], PRECEDENCE.not, endsWord)}`
  }
  const { kind, operands } = term
  if (operands.length === 0) return 'NONE()'
  if (operands.length === 1) return format(operands[0], outer, endsWord)
  const text = operands
    .map((operand) => format(operand, PRECEDENCE[kind], endsWord))
    .join(` ${kind.toUpperCase()} `)
  return PRECEDENCE[kind] < outer ? `(${text})` : text
}

/**
 * The query text that `parseQuery` turns back into this expression. Tags are quoted as needed, so
 * any tag is safe to pass.
 *
 * @throws `INVALID_QUERY` for a set of IDs, which query text cannot state, and
 * `LIMIT_EXCEEDED` if the text would be too long to parse.
 * @example
 * ```js
 * formatQuery(and('red', not('sold out'))) // → 'red AND NOT "sold out"'
 * formatQuery(where('price', { gte: 10, lt: 20 })) // → 'price >= 10 AND price < 20'
 * formatQuery(atLeast(2, 'wifi', 'pool', 'spa')) // → 'ATLEAST(2, wifi, pool, spa)'
 * ```
 */
export function formatQuery(expression: Expression): string {
  const text = format(checkExpression(expression), 0, ENDS_WORD)
  if (text.length > MAX_QUERY_LENGTH) throw tooLong()
  return text
}
