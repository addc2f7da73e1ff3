import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { and, atLeast, IdSet, not, or, parseQuery, prefix, range, xor } from '../../lib/index.js'
import { checkBounds } from '../../lib/query/bounds.js'
import { all, where } from '../../lib/query/expression.js'
import { formatQuery } from '../../lib/query/format.js'
import { codeOf } from '../support/model.js'

const SEEDED = { seed: 1, numRuns: 1000 }
const EDGES = [0, -0, Number.MIN_VALUE, -Number.MIN_VALUE, 1, -1, 2 ** 53, 2 ** 53 + 2, 2 ** 53 - 1]
const numbers = fc.oneof(
  fc.constantFrom(...EDGES, Infinity, -Infinity, Number.MAX_VALUE, -Number.MAX_VALUE),
  fc.double({ noNaN: true }),
)
const limit = fc.oneof(numbers, fc.date({ noInvalidDate: true }))
const bounds = fc.record({ gt: limit, gte: limit, lt: limit, lte: limit }, { requiredKeys: [] })

describe('bounds', () => {
  test('become an interval that holds the same numbers', () => {
    const holds = ({ gt, gte, lt, lte }, x) => !(x <= gt || x < gte || x >= lt || x > lte)
    const property = fc.property(bounds, numbers, (given, other) => {
      const { min, max } = checkBounds(given)
      expect([min, max].some((end) => Object.is(end, -0) || Number.isNaN(end))).toBe(false)
      const near = Object.values(given).flatMap((x) => [+x, x * (1 + 2 ** -52), x * (1 - 2 ** -53)])
      for (const x of [other, min, max, ...EDGES, ...near]) {
        expect(min <= x && x <= max, String(x)).toBe(holds(given, x))
      }
    })
    fc.assert(property, SEEDED)
  })

  test('and fields are refused if they are anything else', () => {
    const wrong = [undefined, null, 5, [1, 2], new Date(), new Map(), { min: 1 }, { toString: 1 }]
    for (const gt of [Number.NaN, '\ud800', null, 5n, new Date(Number.NaN)]) wrong.push({ gt })
    wrong.push({ gt: 'a', lt: 5 }, { gt: 'a', min: 'b' })
    for (const given of wrong) expect(codeOf(() => where('a', given))).toBe('INVALID_ARGUMENT')
    for (const field of ['', 'a:b', 7, '\ud800']) {
      expect(codeOf(() => where(field, {}))).toBe('INVALID_ARGUMENT')
    }
  })
})

describe('comparisons in query text', () => {
  test.each([
    ['price >= 10 AND price < 2e1', where('price', { gte: 10, lt: 20 })],
    ['NOT "list price" = -.5', not(where('list price', { gte: -0.5, lte: -0.5 }))],
    ['(day > 2024-02-29)', where('day', { gt: new Date(Date.UTC(2024, 1, 29)) })],
    ['at <= 2024-01-01T10:30', where('at', { lte: new Date(Date.UTC(2024, 0, 1, 10, 30)) })],
    ['at < 1970-01-01T01:00:00.5+01:00', where('at', { lt: new Date(500) })],
    ['price>=10 OR < OR = OR all', or('price>=10', '<', '=', 'all')],
    [
      'name >= "a" < "c" AND n = "5"',
      and(where('name', { lt: 'c', gte: 'a' }), where('n', { gte: '5', lte: '5' })),
    ],
    ['atLeast(2,a,"b,c",(d OR e)) OR f,g', or(atLeast(2, 'a', 'b,c', or('d', 'e')), 'f,g')],
    [
      'range(3,70000) OR RANGE(7) OR range OR atleast',
      or(range(3, 70_000), range(7n), 'range', 'atleast'),
    ],
    ['all() AND NOT None ( )', and(all(), not(or()))],
  ])('%j is understood', (text, expected) => {
    expect(parseQuery(text)).toEqual(expected)
  })

  test.each([
    ['price >', /number, an ISO date.*end of the query \(column 8\)/],
    ['colour = red', /field:value \(column 10\)/],
    ['a:b > 1', /colon.*column 1\)/],
    ['a > "b" < 5', /text in quotes.*column 11\)/],
    ['a = "b" >= "c"', /second ">=".*column 12\)/],
    ['ATLEAST(0, a)', /1 or more.*column 1\)/],
    ['ATLEAST(a, b)', /whole number.*column 9\)/],
    ['ATLEAST(2, a b)', /comma.*column 14\)/],
    ['ATLEAST(2, a,)', /Expected a tag.*column 14\)/],
    ['RANGE(1, 2, 3)', /Expected "\)" \(column 11\)/],
    ['RANGE(18446744073709551616)', /2\^64.*column 1\)/],
    ['a ">" 1', /Expected AND/],
    ['all(a)', /no operands \(column 5\)/],
    ...['0x10', 'NaN', '1,5', '2023-02-29', '2024-13-01', '2024-01-01T25:00', '1*'].map((value) => [
      `a < ${value}`,
      /number, an ISO date.*column 5\)/,
    ]),
  ])('%j is refused at its column', (text, message) => {
    expect(codeOf(() => parseQuery(text))).toBe('INVALID_QUERY')
    expect(() => parseQuery(text)).toThrow(message)
  })
})

describe('formatQuery', () => {
  const piece = fc.constantFrom(
    ...'a*"\\() \n\u00a0<=>1,😀',
    'and',
    'NOT',
    'all',
    'range',
    'None',
    'xor',
  )
  const name = fc.string({ unit: piece, minLength: 1, maxLength: 3 })
  const text = fc.string({ unit: piece, maxLength: 2 })
  const textBounds = fc.record({ gt: text, gte: text, lt: text, lte: text }, { requiredKeys: [] })
  const id = fc.oneof(fc.bigInt(0n, 70_000n), fc.bigInt(0n, 2n ** 64n - 1n))
  const { tree } = fc.letrec((tie) => {
    const operands = fc.array(tie('tree'), { minLength: 2, maxLength: 3 })
    const leaves = [
      name,
      text.map(prefix),
      fc.tuple(id, fc.option(id, { nil: undefined })).map((ends) => range(...ends)),
      fc.tuple(name, fc.oneof(bounds, textBounds)).map(([field, given]) => where(field, given)),
      fc.constantFrom(all(), or()),
    ]
    // An empty OR inside an OR is flattened away, which may leave a lone operand.
    const join = (combine) =>
      operands.map((list) => combine(list)).filter(({ term }) => term.operands.length !== 1)
    const inner = [tie('tree').map((operand) => not(operand)), ...[and, or, xor].map(join)]
    inner.push(fc.array(tie('tree'), { maxLength: 3 }).map((list) => atLeast(2, list)))
    return { tree: fc.oneof({ maxDepth: 4 }, fc.oneof(...leaves), ...inner) }
  })

  test('is undone by parseQuery', () => {
    const property = fc.property(tree, (expression) => {
      expect(parseQuery(formatQuery(expression))).toEqual(expression)
    })
    fc.assert(property, { ...SEEDED, numRuns: 400 })
  })

  test.each([
    'a OR b XOR c AND NOT NOT d',
    '(a OR "b c"*) AND NOT (* XOR "or")',
    'ATLEAST(2, a OR "b,", name > "" <= "z", RANGE(1, 5)) AND n = "5" AND b,',
    'day >= 2024-01-01 AND day < 2024-01-01T12:00:00.000Z AND n = 1e+21',
  ])('writes %j as it stands', (text) => {
    expect(formatQuery(parseQuery(text))).toBe(text)
  })

  test('writes a lone operand alone, and the deepest expression within the limits', () => {
    expect(formatQuery(not(and(or('a'))))).toBe('NOT a')
    let deep = 'a'
    for (let i = 0; i < 100; i++) deep = [not(deep), or(deep, 'b'), atLeast(1, deep)][i % 3]
    expect(parseQuery(formatQuery(deep))).toEqual(deep)
  })

  test('refuses what query text cannot state', () => {
    for (const expression of [IdSet.of(1), atLeast(2, 'a', IdSet.of(1)), {}]) {
      expect(codeOf(() => formatQuery(expression))).toBe('INVALID_QUERY')
    }
  })
})
