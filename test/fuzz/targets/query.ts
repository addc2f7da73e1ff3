// Query text, made from the grammar and then spoilt. What parses is also run on a small store.
import assert from 'node:assert/strict'
import { MemoryLevel } from 'memory-level'
import { type Expression, openStore, parseQuery, type Query } from '../../../lib/index.js'
import type { Random } from '../../support/random.js'
import { few, reorder, repeat } from '../mutate.js'
import { assertSame } from '../set-oracle.js'
import { attempt, type Target } from '../target.js'

const TAGS = ['a', 'ab', 'b', 'and', 'c d', 'e"\\', 'f*', '(', '😀', '__proto__']
const NOISE = [...'()"\\* \n\t\0\x1b\u0085\u00a0\u2028\u202e\ufeffſ😀', '\ud800', '\udc00', '""']
const WORDS = [' AND ', ' or ', ' Xor ', ' NOT ', '(', 'NOT (', 'a OR ', '* OR ', '"a"', 'é']
const REFUSALS = ['INVALID_QUERY', 'LIMIT_EXCEEDED']

/** Each ID has the tags whose bits are set in it; 0 has none, so no query may give it. */
const IDS = repeat(128, (i) => (i * 397) % 2 ** TAGS.length).sort((a, b) => a - b)
type Meaning = (id: number) => boolean
const having = (matches: (tag: string) => boolean): Meaning => {
  const mask = TAGS.reduce((all, tag, bit) => all | (Number(matches(tag)) << bit), 0)
  return (id) => (id & mask) !== 0
}

const COMBINE: Record<string, (operands: Meaning[]) => Meaning> = {
  or: (all) => (id) => all.some((holds) => holds(id)),
  xor: (all) => (id) => all.filter((holds) => holds(id)).length % 2 === 1,
  and: (all) => (id) => all.every((holds) => holds(id)),
  not: (all) => (id) => !all[0](id),
}
const LOOSEST_FIRST = Object.keys(COMBINE)

const quoted = (tag: string) => `"${tag.replace(/["\\]/g, '\\$&')}"`

/** Tokens and what they mean, with parentheses only where precedence needs them, or by chance. */
function generate(random: Random, depth: number, outer = 0): [string[], Meaning] {
  if (depth === 0 || random.chance(0.2)) {
    const text = random.pick([...TAGS, 'unknown'])
    const written = /^(?!and)[^\s()"*]+$/.test(text) && random.chance(0.8) ? text : quoted(text)
    if (random.chance(0.8)) return [[written], having((tag) => tag === text)]
    return [[`${written}*`], having((tag) => tag.startsWith(text))]
  }
  const level = random.pick(outer === 2 ? [0, 1, 2, 3, 3] : [0, 0, 1, 1, 2, 2, 2, 2, 3])
  const kind = LOOSEST_FIRST[level]
  const operator = random.pick([kind, kind.toUpperCase()])
  const count = kind === 'not' ? 1 : 2 + random.below(2)
  const operands = repeat(count, () => generate(random, depth - 1, level))
  const tokens = operands.flatMap(([own], i) => (i > 0 || count === 1 ? [operator, ...own] : own))
  return [
    level < outer || random.chance(0.1) ? ['(', ...tokens, ')'] : tokens,
    COMBINE[kind](operands.map(([, meaning]) => meaning)),
  ]
}

function spoil(random: Random, text: string) {
  const at = random.below(text.length + 1)
  const times = random.chance(0.002) ? 100_001 : random.pick([1, 1, 1, 1, 2, 50, 101, 1025])
  const added = random.pick(random.pick([NOISE, WORDS, [''], TAGS])).repeat(times)
  const closing = added.endsWith('(') && random.chance(0.5) ? ')'.repeat(times) : ''
  return text.slice(0, at) + added + text.slice(at + random.below(3)) + closing
}

/** What a parsed query means, and text for it that leaves nothing to precedence. */
function interpret(expression: Expression): [string, Meaning] {
  if (typeof expression === 'string')
    return [quoted(expression), having((tag) => tag === expression)]
  const { term } = expression as Query
  if (term.kind === 'prefix') {
    return [`${quoted(term.prefix)}*`, having((tag) => tag.startsWith(term.prefix))]
  }
  assert('operands' in term)
  const operands = term.operands.map(interpret)
  const joined = operands.map(([text]) => text).join(` ${term.kind} `)
  return [
    term.kind === 'not' ? `not ${joined}` : `(${joined})`,
    COMBINE[term.kind](operands.map(([, meaning]) => meaning)),
  ]
}

const store = await openStore(new MemoryLevel())
for (const tag of TAGS) await store.set(tag, IDS.filter(having((other) => other === tag)))

/** With `ids`, the text is as the grammar made it, and should give them. */
export const query: Target<{ text: string; ids?: number[] }> = {
  prepare: () => (random) => {
    const [tokens, meaning] = generate(random, random.below(4))
    const space = random.pick([' ', ' ', '\n', ' \t'])
    if (random.chance(0.15)) return { text: tokens.join(space), ids: IDS.filter(meaning) }
    if (random.chance(0.2)) return { text: reorder(random, tokens).join(space) }
    let text = tokens.join(space)
    for (let i = few(random); i > 0; i--) text = spoil(random, text)
    return { text }
  },

  async check({ text, ids }) {
    const parsed = attempt(() => parseQuery(text), ids ? [] : REFUSALS)
    if (parsed instanceof Error) {
      assert.match(parsed.message, /column \d+/)
      assert.doesNotMatch(parsed.message, /(?!\n)[\p{Cc}\p{Bidi_Control}\p{Surrogate}]/u)
      assert(parsed.message.length < 1000, 'The message is too long to read')
      return parsed
    }
    const [plainText, meaning] = interpret(parsed)
    assert.equal(interpret(parseQuery(plainText))[0], plainText)
    const expected = IDS.filter(meaning)
    assertSame(expected, ids ?? expected, 'What the text means')

    const isBounded = !/(^|[ (])not /.test(plainText)
    const result = await attempt(() => store.query(parsed), isBounded ? [] : ['INVALID_QUERY'])
    if (result instanceof Error) return result
    assertSame(result.toArray(), expected, 'The result')
    assert.equal(await store.count(parsed), expected.length)
  },
}
