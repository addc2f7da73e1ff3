// Query text, from the loosest operator to the tightest: OR, XOR, AND, NOT.
import { describe, IdSetError } from '../errors.js'
import { checkComparison, type Operator } from './bounds.js'
import {
  all,
  and,
  compare,
  type Expression,
  MAX_DEPTH,
  MAX_OPERANDS,
  not,
  or,
  prefix,
  tooDeep,
  tooManyOperands,
  xor,
} from './expression.js'
import { parseLiteral } from './literal.js'
import { checkTag } from './tag.js'
import { type Token, Tokens } from './tokens.js'

export const MAX_QUERY_LENGTH = 2 ** 24

export function tooLong(): IdSetError {
  return new IdSetError('LIMIT_EXCEEDED', `Query text has at most ${MAX_QUERY_LENGTH} characters`)
}

const COMPARISON = /^(?:[<>]=?|=)$/
const NEAR_COMPARISON = /^(?:[<>=]|!=)/
const FUNCTION = /^(?:all|none)$/i

/** Whether the token is a word, not in quotes, that fits the pattern. */
function isWord({ kind, text, isQuoted }: Token, pattern: RegExp): boolean {
  return kind === 'tag' && !isQuoted && pattern.test(text)
}

const LEVELS = [
  ['OR', or],
  ['XOR', xor],
  ['AND', and],
] as const

function nameOf({ kind, text }: Token): string {
  return kind === 'end' ? 'the end of the query' : describe(kind === 'prefix' ? `${text}*` : text)
}

/** What was probably meant by a token that stands where an operator belongs. */
function hintBefore(token: Token): string {
  if (token.kind === 'NOT') return 'write AND NOT'
  if (!isWord(token, NEAR_COMPARISON)) return 'a tag with spaces goes in double quotes'
  return 'a comparison is a field, one of < <= = >= >, and a number, with spaces between'
}

class Parser {
  private readonly tokens: Tokens
  private operands = 0

  constructor(text: string) {
    this.tokens = new Tokens(text)
  }

  parse(): Expression {
    const expression = this.level(0, 0)
    const { next } = this.tokens
    if (next.kind === ')') throw this.tokens.errorAt(next.start, 'This ")" closes nothing')
    if (next.kind !== 'end') throw this.missingOperator()
    return expression
  }

  private missingOperator(): IdSetError {
    const { next } = this.tokens
    const hint = hintBefore(next)
    return this.tokens.errorAt(
      next.start,
      `Expected AND, OR or XOR before ${nameOf(next)}; ${hint}`,
    )
  }

  /** Adds the place to any error that `build` throws. */
  private at<T>(token: Token, build: () => T): T {
    try {
      return build()
    } catch (error) {
      if (!(error instanceof IdSetError)) throw error
      const code = error.code === 'LIMIT_EXCEEDED' ? error.code : 'INVALID_QUERY'
      throw this.tokens.errorAt(token.start, error.message, code)
    }
  }

  private exceeded(token: Token, { message, code }: IdSetError): IdSetError {
    return this.tokens.errorAt(token.start, message, code)
  }

  private level(level: number, depth: number): Expression {
    if (level === LEVELS.length) return this.operand(depth)
    const [operator, combine] = LEVELS[level]
    const first = this.tokens.next
    const operands = [this.level(level + 1, depth)]
    while (this.tokens.next.kind === operator) {
      this.tokens.take()
      operands.push(this.level(level + 1, depth))
    }
    return operands.length === 1 ? operands[0] : this.at(first, () => combine(operands))
  }

  private operand(depth: number): Expression {
    const token = this.tokens.take()
    if (token.kind === 'tag' || token.kind === 'prefix') {
      if (++this.operands > MAX_OPERANDS) throw this.exceeded(token, tooManyOperands())
      return this.leaf(token)
    }
    if (token.kind !== 'NOT' && token.kind !== '(') {
      const isKeyword = token.kind !== 'end' && token.kind !== ')'
      const hint = isKeyword ? '; a tag of that name goes in double quotes' : ''
      throw this.tokens.errorAt(token.start, `Expected a tag, but found ${nameOf(token)}${hint}`)
    }
    if (depth === MAX_DEPTH) throw this.exceeded(token, tooDeep())
    if (token.kind === '(') return this.group(token, depth + 1)
    const operand = this.operand(depth + 1)
    return this.at(token, () => not(operand))
  }

  /** What follows a word decides its meaning, so that `<` and `all` remain tags elsewhere. */
  private leaf(token: Token): Expression {
    const { next } = this.tokens
    if (token.kind === 'prefix') return this.at(token, () => prefix(token.text))
    if (isWord(next, COMPARISON)) return this.comparison(token)
    if (next.kind === '(' && isWord(token, FUNCTION)) return this.call(token)
    return this.at(token, () => checkTag(token.text))
  }

  private comparison(field: Token): Expression {
    const operator = this.tokens.take().text as Operator
    const token = this.tokens.take()
    const isBare = token.kind === 'tag' && !token.isQuoted
    const value = isBare ? this.at(token, () => parseLiteral(token.text)) : undefined
    if (value === undefined) {
      const expected = `a number or an ISO date, without quotes, after "${operator}"`
      const hint = operator === '=' ? '; a text value is written field:value' : ''
      const fault = `Expected ${expected}, but found ${nameOf(token)}${hint}`
      throw this.tokens.errorAt(token.start, fault)
    }
    return this.at(field, () => compare(field.text, checkComparison(operator, value, 'A bound')))
  }

  private call(name: Token): Expression {
    this.tokens.take()
    const closing = this.tokens.take()
    if (closing.kind === ')') return name.text.toUpperCase() === 'ALL' ? all() : or()
    throw this.tokens.errorAt(closing.start, `Expected ")", since ${name.text}() takes no operands`)
  }

  private group(opening: Token, depth: number): Expression {
    const inner = this.level(0, depth)
    const { kind } = this.tokens.next
    if (kind === 'end') throw this.tokens.errorAt(opening.start, 'This "(" is never closed')
    if (kind !== ')') throw this.missingOperator()
    this.tokens.take()
    return inner
  }
}

/**
 * Turns text such as `red AND (small OR size:m*) AND price < 20 AND NOT "sold out"` into an
 * expression. The text may come from users. `formatQuery` is the inverse.
 *
 * @throws `INVALID_QUERY`, with a message that points at the fault, and `LIMIT_EXCEEDED` past 2^24
 * characters, 100,000 operands or 100 levels.
 * @example
 * ```js
 * await store.set('red', [1, 2, 3])
 * await store.set('sold out', [2])
 * await store.query(parseQuery('red AND NOT "sold out"')) // → IdSet(2) { 1, 3 }
 * ```
 */
export function parseQuery(text: string): Expression {
  if (typeof text !== 'string') {
    throw new IdSetError('INVALID_QUERY', `Query text must be a string, not ${describe(text)}`)
  }
  if (text.length > MAX_QUERY_LENGTH) throw tooLong()
  return new Parser(text).parse()
}
