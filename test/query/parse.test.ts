import { describe, expect, test } from 'vitest'
import {
  and,
  atLeast,
  IdSet,
  not,
  or,
  parseQuery,
  prefix,
  range,
  where,
  xor,
} from '../../lib/index.js'
import { codeOf } from '../support/model.js'

describe('query text', () => {
  test.each([
    ['red', 'red'],
    [' ( ( red ) )\n', 'red'],
    ['red AND (small OR medium) AND NOT sold', and('red', or('small', 'medium'), not('sold'))],
    ['a or b xor c and not d', or('a', xor('b', and('c', not('d'))))],
    ['a And(b)oR"c"', or(and('a', 'b'), 'c')],
    ['a AND (b AND c)', and('a', 'b', 'c')],
    ['implemented-in::c++ AND a*b AND c:\\d', and('implemented-in::c++', 'a*b', 'c:\\d')],
    ['android OR notes OR ORacle', or('android', 'notes', 'ORacle')],
    [
      'size:* OR * OR "a b"* OR and*',
      or(prefix('size:'), prefix(''), prefix('a b'), prefix('and')),
    ],
    ['"AND" AND "a*" AND "(x)"', and('AND', 'a*', '(x)')],
    ['"say \\"hi\\" \\\\"', 'say "hi" \\'],
    ['€ OR 😀 OR __proto__', or('€', '😀', '__proto__')],
  ])('%j is understood', (text, expected) => {
    expect(parseQuery(text)).toEqual(expected)
  })

  test.each([
    ['', /Expected a tag.*column 1\)/],
    ['red AND', /end of the query \(column 8\)/],
    ['red AND OR blue', /found "OR".*quotes \(column 9\)/],
    ['dark red', /Expected AND, OR or XOR before "red".*column 6\)/],
    ['price >=10', /a comparison is .* with spaces between \(column 7\)/],
    ['price == 10', /one of < <= = >= >/],
    ['price != 10', /one of < <= = >= >/],
    ['red NOT sold', /write AND NOT \(column 5\)/],
    ['a AND (b OR c', /never closed \(column 7\)/],
    ['a)', /closes nothing \(column 2\)/],
    ['a AND ()', /column 8\)/],
    ['a OR "b', /never closed \(column 6\)/],
    ['"a\\', /never closed \(column 1\)/],
    ['"a\\n"', /backslash.*column 3\)/],
    ['a OR ""', /empty \(column 6\)/],
    ['😀 AND\n😀 x', /line 2, column 3\)/],
  ])('%j is refused at its column', (text, message) => {
    expect(codeOf(() => parseQuery(text))).toBe('INVALID_QUERY')
    expect(() => parseQuery(text)).toThrow(message)
  })

  test('an error points at the fault, and carries no control characters', () => {
    expect(() => parseQuery('a\u001b[2J AND AND')).toThrow('\n  a [2J AND AND\n            ^')
  })
})

describe('limits', () => {
  const tags = (count) => Array.from({ length: count }, (_, i) => `tag-${i}`)

  test('an OR of 10,000 tags is within them, however it is made', () => {
    const expected = or(tags(10_000))
    expect(parseQuery(tags(10_000).join(' OR '))).toEqual(expected)
    expect(tags(300).reduce((all, tag) => or(all, tag))).toEqual(or(tags(300)))
  })

  test('depth, operands and length past them are refused', () => {
    const double = (query) => xor(and(query, 'a'), and(query, 'b'))
    for (const make of [
      () => parseQuery('('.repeat(1e6)),
      () => parseQuery('ATLEAST(1,'.repeat(1e6)),
      () => parseQuery('NOT '.repeat(1e6)),
      () => parseQuery('a OR '.repeat(100_001)),
      () => parseQuery(' '.repeat(2 ** 24 + 1)),
      () => or(tags(100_001)),
      () => tags(101).reduce((query) => not(query), 'a'),
      () => tags(40).reduce(double, 'a'),
    ]) {
      expect(codeOf(make), String(make)).toBe('LIMIT_EXCEEDED')
    }
  })
})

test('builders refuse what is not an expression', () => {
  const lookalike = JSON.parse(JSON.stringify(prefix('')))
  for (const make of [
    () => and(),
    () => and('a', lookalike),
    () => or('a', 7),
    () => or([[IdSet.of(1)]]),
    () => not(undefined),
    () => not('a', 'b'),
    () => atLeast(0, 'a'),
    () => parseQuery(7),
  ]) {
    expect(codeOf(make), String(make)).toBe('INVALID_QUERY')
  }
  for (const tag of ['', '\ud800', '€'.repeat(342)])
    expect(codeOf(() => or(tag))).toBe('INVALID_TAG')
  expect(codeOf(() => range(0, 5n))).toBe('INVALID_ID')
})

describe('a number beyond 2^53', () => {
  test.each([
    '9007199254740993',
    '-9007199254740993.0',
    '9.007199254740993e15',
    '1152921504606846977',
  ])('is refused if it would be rounded: %s', (text) =>
    expect(() => parseQuery(`n = ${text}`)).toThrow(/exactly.*column 5/),
  )

  test.each([
    '9007199254740992',
    '1152921504606846976',
    '1152921504606847000',
    '1e23',
    '-1.5E+300',
  ])('is taken if it is exact, or as JavaScript prints it: %s', (text) =>
    expect(parseQuery(`n >= ${text}`)).toEqual(where('n', { gte: Number(text) })),
  )
})
