// Query text, from the loosest operator to the tightest: OR, XOR, AND, NOT.
import { describe, IdSetError } from '../errors.js'
import { checkComparison, OPERATORS, type Operator } from './bounds.js'
import {
  all,
  and,
  atLeast,
  compare,
  type Expression,
  MAX_DEPTH,
  MAX_OPERANDS,
  not,
  or,
  prefix,
  range,
  tooDeep,
  tooManyOperands,
  where,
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
const FUNCTION = /^(?:all|none|range|atleast)$/i
/** 2^64, where a range may end, has twenty digits. */
const WHOLE_NUMBER = /^\d{1,20}$/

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
  return 'a comparison is a field, one of < <= = >= >, and a value, with spaces between'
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
    if (this.tokens.next.kind === '(' && isWord(token, FUNCTION)) return this.call(token, depth)
    if (token.kind === 'tag' || token.kind === 'prefix') {
      if (++this.operands > MAX_OPERANDS) throw this.exceeded(token, tooManyOperands())
      return this.leaf(token)
    }
    if (token.kind !== 'NOT' && token.kind !== '(') {
      const isKeyword = !['end', ')', ','].includes(token.kind)
      const hint = isKeyword ? '; a tag of that name goes in double quotes' : ''
      throw this.tokens.errorAt(token.start, `Expected a tag, but found ${nameOf(token)}${hint}`)
    }
    if (depth === MAX_DEPTH) throw this.exceeded(token, tooDeep())
    if (token.kind === '(') return this.group(token, depth + 1)
    const operand = this.operand(depth + 1)
    return this.at(token, () => not(operand))
  }

  /** What follows a word decides its meaning, so that `<` remains a tag elsewhere. */
  private leaf(token: Token): Expression {
    const { next } = this.tokens
    if (token.kind === 'prefix') return this.at(token, () => prefix(token.text))
    if (isWord(next, COMPARISON)) return this.comparison(token)
    return this.at(token, () => checkTag(token.text))
  }

  private comparison(field: Token): Expression {
    const operator = this.tokens.take().text as Operator
    const token = this.tokens.take()
    if (token.isQuoted) return this.textComparison(field, operator, token)
    const value = token.kind === 'tag' ? this.at(token, () => parseLiteral(token.text)) : undefined
    if (value === undefined) {
      const expected = `a number, an ISO date or text in quotes after "${operator}"`
      const hint = operator === '=' ? '; a text value is written field:value' : ''
      const fault = `Expected ${expected}, but found ${nameOf(token)}${hint}`
      throw this.tokens.errorAt(token.start, fault)
    }
    return this.at(field, () => compare(field.text, checkComparison(operator, value, 'A bound')))
  }

  /** `name >= "a" < "c"` puts both bounds on one value. The first has been taken. */
  private textComparison(field: Token, firstOperator: Operator, firstBound: Token): Expression {
    const { tokens } = this
    const bounds: Record<string, string> = {}
    for (let operator = firstOperator, bound = firstBound; ; bound = tokens.take()) {
      if (!bound.isQuoted) {
        throw tokens.errorAt(bound.start, `Expected text in quotes, but found ${nameOf(bound)}`)
      }
      for (const [name, own] of Object.entries(OPERATORS)) {
        // An "=" stands for both ">=" and "<=".
        if (!own.endsWith(operator)) continue
        if (name in bounds) throw tokens.errorAt(bound.start, `This is a second "${own}" bound`)
        bounds[name] = bound.text
      }
      if (!isWord(tokens.next, COMPARISON)) return this.at(field, () => where(field.text, bounds))
      operator = tokens.take().text as Operator
    }
  }

  private call(name: Token, depth: number): Expression {
    const { tokens } = this
    const wasInList = tokens.inList
    tokens.inList = true
    tokens.take()
    const [expression, expected] = this.called(name, depth)
    if (tokens.next.kind !== ')') throw tokens.errorAt(tokens.next.start, `Expected ${expected}`)
    tokens.inList = wasInList
    tokens.take()
    return expression
  }

  /** Reads a function's operands. Also gives what to ask for if no ")" follows them. */
  private called(name: Token, depth: number): [Expression, expected: string] {
    const kind = name.text.toUpperCase()
    if (kind === 'ATLEAST') {
      if (depth === MAX_DEPTH) throw this.exceeded(name, tooDeep())
      const count = Number(this.wholeNumber())
      const operands: Expression[] = []
      while (this.takeComma()) operands.push(this.level(0, depth + 1))
      return [this.at(name, () => atLeast(count, operands)), 'a comma or ")"']
    }
    if (++this.operands > MAX_OPERANDS) throw this.exceeded(name, tooManyOperands())
    if (kind !== 'RANGE') {
      return [kind === 'ALL' ? all() : or(), `")", since ${name.text}() takes no operands`]
    }
    const start = this.wholeNumber()
    const end = this.takeComma() ? this.wholeNumber() : undefined
    return [this.at(name, () => range(start, end)), end === undefined ? 'a comma or ")"' : '")"']
  }

  private takeComma(): boolean {
    const isComma = this.tokens.next.kind === ','
    if (isComma) this.tokens.take()
    return isComma
  }

  private wholeNumber(): bigint {
    const token = this.tokens.take()
    if (isWord(token, WHOLE_NUMBER)) return BigInt(token.text)
    throw this.tokens.errorAt(token.start, `Expected a whole number, but found ${nameOf(token)}`)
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
