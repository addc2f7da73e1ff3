// Splits query text into words, quoted tags and parentheses, and words errors about places in it.
import { describe, IdSetError, type IdSetErrorCode } from '../errors.js'

export interface Token {
  readonly kind: 'tag' | 'prefix' | 'AND' | 'OR' | 'XOR' | 'NOT' | '(' | ')' | ',' | 'end'
  /** The tag or prefix with its quoting undone; for other kinds, the text as written. */
  readonly text: string
  readonly start: number
  /** A quoted tag is never read as an operator, a number or a function. */
  readonly isQuoted?: boolean
}

const SPACE = /\s*/y
const WORD = /[^\s()"]+/y
const LISTED_WORD = /[^\s()",]+/y
const UNESCAPED = /[^"\\]*/y
const KEYWORD = /^(?:and|or|xor|not)$/i
const EXCERPT_REACH = 40

export function isKeyword(word: string): boolean {
  return word.length <= 3 && KEYWORD.test(word)
}

/** Reads query text a token at a time. */
export class Tokens {
  /** The token that `take` will return. */
  next: Token
  /** Set within the operands of a function, where a comma ends a word. It applies after `next`. */
  inList = false
  private readonly text: string
  private offset = 0

  constructor(text: string) {
    this.text = text
    this.next = this.read()
  }

  take(): Token {
    const token = this.next
    this.next = this.read()
    return token
  }

  /** An error that gives the line and column of `offset`, and points at it in an excerpt. */
  errorAt(offset: number, fault: string, code: IdSetErrorCode = 'INVALID_QUERY'): IdSetError {
    const lines = this.text.slice(0, offset).split('\n')
    const before = lines[lines.length - 1]
    const column = before.replace(/[\ud800-\udbff][\udc00-\udfff]/g, '_').length + 1
    const place = `${lines.length > 1 ? `line ${lines.length}, ` : ''}column ${column}`
    const lead = before.slice(-EXCERPT_REACH)
    const excerpt = lead + this.text.slice(offset, offset + EXCERPT_REACH).split('\n')[0]
    const shown = excerpt.replace(/[\p{Cc}\p{Bidi_Control}\p{Surrogate}]/gu, ' ')
    return new IdSetError(
      code,
      `${fault} (${place})\n  ${shown}\n  ${' '.repeat([...lead].length)}^`,
    )
  }

  /** The pattern must match here, if only the empty text. */
  private skip(pattern: RegExp): void {
    pattern.lastIndex = this.offset
    pattern.test(this.text)
    this.offset = pattern.lastIndex
  }

  private match(pattern: RegExp): string {
    const start = this.offset
    this.skip(pattern)
    return this.text.slice(start, this.offset)
  }

  private read(): Token {
    this.skip(SPACE)
    const start = this.offset
    const first = this.text[start]
    if (first === undefined) return { kind: 'end', text: '', start }
    if (first === '"') return this.readQuoted()
    if (first === '(' || first === ')' || (first === ',' && this.inList)) {
      this.offset++
      return { kind: first, text: first, start }
    }
    const text = this.match(this.inList ? LISTED_WORD : WORD)
    if (isKeyword(text)) return { kind: text.toUpperCase() as Token['kind'], text, start }
    if (text.endsWith('*')) return { kind: 'prefix', text: text.slice(0, -1), start }
    return { kind: 'tag', text, start }
  }

  private readQuoted(): Token {
    const start = this.offset++
    let text = this.match(UNESCAPED)
    while (this.text[this.offset] === '\\' && this.offset + 1 < this.text.length) {
      const escaped = this.text[this.offset + 1]
      if (escaped !== '"' && escaped !== '\\') {
        const fault = `A backslash in quotes goes before " or \\, not ${describe(escaped)}`
        throw this.errorAt(this.offset, fault)
      }
      this.offset += 2
      text += escaped + this.match(UNESCAPED)
    }
    if (this.text[this.offset++] !== '"') throw this.errorAt(start, 'This quote is never closed')
    if (this.text[this.offset] !== '*') return { kind: 'tag', text, start, isQuoted: true }
    this.offset++
    return { kind: 'prefix', text, start }
  }
}
