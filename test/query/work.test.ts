// Bounds on the work that a query does, counted and not timed, over expressions of awkward shapes.
import { MemoryLevel } from 'memory-level'
import { describe, expect, it } from 'vitest'
import {
  and,
  atLeast,
  IdSet,
  not,
  openStore,
  or,
  parseQuery,
  prefix,
  range,
  xor,
} from '../../lib/index.js'
import { count, evaluate, explain } from '../../lib/query/engine.js'
import { all, needsUniverse, where } from '../../lib/query/expression.js'
import { NUMBER_IDS } from '../../lib/set/id-kind.js'
import { expectSameIds } from '../support/model.js'
import { seeded } from '../support/random.js'
import { catalogMaker } from './counting-catalog.js'

const WINDOW = 65536
const times = (length, make) => Array.from({ length }, (_, i) => make(i))
const idsOf = (set) => times(set.size, (rank) => set.idAt(rank, NUMBER_IDS.join))

/** The model of a set is a bigint, with a bit for each of these IDs. */
const IDS = times(2400, (i) => i * 3 * WINDOW + i)
const maskOf = (test) =>
  BigInt(
    `0b${IDS.map((_, i) => Number(test(i)))
      .reverse()
      .join('')}`,
  )
const membersOf = (mask) => IDS.filter((_, i) => (mask >> BigInt(i)) & 1n)

const data = seeded(1)
const masks = new Map([
  // Segments that alternate and never meet, so that every operand can always skip a little further.
  ['even', maskOf((i) => (i >> 3) % 2 === 0)],
  ['odd', maskOf((i) => (i >> 3) % 2 === 1)],
  ['big', maskOf(() => data.chance(0.8))],
  ...times(10, (i) => [`mid:${i}`, maskOf(() => data.chance(0.05))]),
  // One segment each, which spans most of the range.
  ...times(1500, (i) => [
    `tiny:${i}`,
    times(3, () => 1n << BigInt(data.below(IDS.length))).reduce((x, y) => x | y),
  ]),
  ...times(40, (i) => [`${'n'.repeat(i + 1)}.`, 1n << BigInt(i)]),
])
const tags = new Map([...masks].map(([tag, mask]) => [tag, membersOf(mask)]))
const names = [...tags.keys()]
const prices = new Map(IDS.map((id, i) => [id, (i * 7) % 100]).filter((_, i) => i % 5 > 0))
const newCatalog = catalogMaker(tags, new Map([['price', prices]]))
const SEGMENTS = [...tags.values()].reduce((sum, ids) => sum + Math.ceil(ids.length / 8), 0)

// A tree is an expression with its model, and its size as written out.
const tag = (name) => ({ expression: name, mask: masks.get(name), size: 1 })
const prefixes = new Map()
function under(start) {
  const matching = () => names.filter((name) => name.startsWith(start))
  if (!prefixes.has(start))
    prefixes.set(
      start,
      matching().reduce((sum, name) => sum | masks.get(name), 0n),
    )
  return { expression: prefix(start), mask: prefixes.get(start), size: 1 }
}
const operation = (make, combine) => (trees) => ({
  expression: make(trees.map((tree) => tree.expression)),
  mask: combine(trees.map((tree) => tree.mask)),
  size: trees.reduce((sum, tree) => sum + tree.size, 1),
})
const AND = operation(and, (all) => all.reduce((x, y) => x & y))
const OR = operation(or, (all) => all.reduce((x, y) => x | y))
const XOR = operation(xor, (all) => all.reduce((x, y) => x ^ y))
const MINUS = operation(
  ([first, ...rest]) =>
    and(
      first,
      rest.map((operand) => not(operand)),
    ),
  (all) => all.reduce((x, y) => x & ~y),
)
const TWICE = operation(
  (operands) => atLeast(2, operands),
  (all) => all.reduce(([once, twice], x) => [once | x, twice | (once & x)], [0n, 0n])[1],
)
const OPERATIONS = [AND, OR, XOR, MINUS, TWICE]

function shapesFrom(random) {
  const large = () => tag(random.pick(['even', 'odd', 'big', 'mid:1']))
  const tiny = () => tag(`tiny:${random.below(1500)}`)
  const start = () => under(random.pick(['', 'tiny:', 'tiny:1', 'mid:', 'e', 'o']))
  const atom = () => random.pick([large, large, tiny, start])()
  const any = (trees) => random.pick(OPERATIONS)(trees)
  const nest = (levels, wrap) => times(levels, () => 0).reduce(wrap, atom())
  return {
    deep: () => nest(45, (inner) => any(random.chance(0.5) ? [atom(), inner] : [inner, atom()])),
    alternating: () => nest(48, (inner) => AND([tag('even'), OR([tag('odd'), inner])])),
    wide: () => any([large(), ...times(1500, tiny), large()]),
    'wide, of pairs': () => any([large(), ...times(700, () => any([tiny(), tiny()]))]),
    repeated() {
      const parts = times(3, () => any([atom(), atom(), atom()]))
      return any(times(150, () => any([tiny(), random.pick(parts)])))
    },
    doubling: () => nest(10, (inner) => any([OR([inner, tiny()]), XOR([tiny(), inner])])),
    'nested prefixes': () => any([start(), ...times(40, (i) => under('n'.repeat(i)))]),
  }
}

describe.each(Object.keys(shapesFrom()))('%s expressions', (shape) => {
  it('are right, read nothing twice, and take work near their size plus their data', async () => {
    const random = seeded(shape.length + Number(process.env.IDSET_SEED ?? 0))
    for (let round = 0; round < 6; round++) {
      const { expression, mask, size } = shapesFrom(random)[shape]()
      const { catalog, pace, counts } = newCatalog({ awaited: round % 2, pauses: round % 3 === 0 })
      expectSameIds(idsOf(await evaluate(catalog, expression, pace)), membersOf(mask), `${round}`)
      expect(counts.opened).toBeLessThanOrEqual(names.length)
      expect(counts.listed).toBeLessThanOrEqual(names.length)
      // Once by name, and once under a prefix.
      expect(counts.fetched).toBeLessThanOrEqual(2 * SEGMENTS)
      expect(counts.bounds).toBeLessThan(50 * (size + SEGMENTS))
      expect(counts.looks).toBeLessThan(2 * (size + SEGMENTS))
      expect(counts.longestStretch).toBeLessThan(400)
    }
  })
})

async function workOf(expression) {
  const { catalog, pace, counts } = newCatalog()
  await evaluate(catalog, expression, pace)
  return counts
}

describe('a repeated subexpression', () => {
  const costly = (order) => xor(order([prefix('tiny:'), 'big', or(order(['even', 'mid:1']))]))

  it('is worked out once, also when it is built anew in another order', async () => {
    const once = await workOf(costly((operands) => operands))
    const copies = times(40, (i) => costly((operands) => (i % 2 ? operands.reverse() : operands)))
    const often = await workOf(or(copies.map((copy, i) => and(copy, not(`tiny:${i}`)))))
    expect(often.looks).toBeLessThan(3 * once.looks)
  })

  it('is explained in full only once', async () => {
    const shared = xor('even', 'big')
    const expression = or(and(shared, not('mid:1')), and(shared, not('mid:2')))
    const { plan } = await explain(newCatalog().catalog, NUMBER_IDS, expression)
    expect(plan.operands.map((step) => step.operands[0])).toMatchObject([
      { type: 'xor', operands: [{ tag: 'even' }, { tag: 'big' }] },
      { type: 'xor', operands: [], repeated: true },
    ])
  })

  it('is still evaluated only where a few candidates lie', async () => {
    const shared = xor('even', 'big')
    const { fetched } = await workOf(or(and('n.', shared), and('nn.', shared)))
    expect(fetched).toBeLessThanOrEqual(4)
  })

  it('is dropped from an OR, however often', async () => {
    const often = await workOf(parseQuery(times(5000, () => '*').join(' OR ')))
    expect(often.fetched).toBe((await workOf(prefix(''))).fetched)
  })
})

it('a few scattered IDs fetch only the segments that they lie in', async () => {
  expect((await workOf(and('tiny:0', 'big'))).fetched).toBeLessThanOrEqual(4)
})

describe('comparisons', () => {
  const priced = (test) => [...prices].filter(([, price]) => test(price)).map(([id]) => id)

  it('of one field in an AND are one interval, which is read last and counted exactly', async () => {
    const { catalog, intervals } = newCatalog()
    const expression = parseQuery('price >= 10 AND big AND price <= 50 AND price >= 20')
    const { plan, count: found } = await explain(catalog, NUMBER_IDS, expression)
    const expected = priced((price) => price >= 20 && price <= 50)
    expect(found).toBe(expected.filter((id) => tags.get('big').includes(id)).length)
    expect(intervals).toEqual([['price', 20, 50]])
    expect(plan.operands).toMatchObject([
      { tag: 'big' },
      { type: 'where', field: 'price', min: 20, max: 50, size: prices.size },
    ])
    expect(await count(catalog, where('price', { gte: 20, lte: 50 }))).toBe(expected.length)
  })

  it('that contradict each other are not put to the store', async () => {
    const { catalog, intervals } = newCatalog()
    expect(await count(catalog, where('price', { gt: 5, lt: 5 }))).toBe(0)
    expect(intervals).toEqual([])
  })

  it('are right when there are too many to keep their segments', async () => {
    const { catalog, pace } = newCatalog({ awaited: true })
    const below = times(100, (lt) => where('price', { lt }))
    const found = await evaluate(catalog, and(all(), not(atLeast(100, below, below))), pace)
    const cheap = new Set(priced((price) => price < 50))
    const known = (id, i) => prices.has(id) || (under('').mask >> BigInt(i)) & 1n
    expectSameIds(
      idsOf(found),
      IDS.filter((id, i) => known(id, i) && !cheap.has(id)),
    )
  })

  it('are refused past their limit, before the store is asked', async () => {
    const { catalog, intervals } = newCatalog()
    const many = or(times(10_001, (gt) => where('price', { gt })))
    const counting = async () => count(catalog, many)
    await expect(counting).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' })
    expect(intervals).toEqual([])
  })

  it('need no promise if the store needs none', () => {
    const { catalog, pace } = newCatalog()
    const found = evaluate(catalog, and(all(), not(where('price', {}))), pace)
    expect(found).not.toBeInstanceOf(Promise)
  })
})

it('an expression needs a universe if it matches an ID that has nothing', () => {
  const negative = [not('a'), or('a', not('b')), and(not('a'), not('b')), xor('a', not('b'))]
  const positive = ['a', or(), not(not('a')), and('a', not('b')), xor(not('a'), not('b'))]
  expect(negative.map(needsUniverse)).not.toContain(false)
  expect(positive.map(needsUniverse)).not.toContain(true)
})

it('operations on long lists of blocks are right across their slices', async () => {
  const random = seeded(3)
  const lists = times(40, () => IdSet.from(times(12_000, () => random.below(2 ** 19) * 2 ** 15)))
  const long = new Map(lists.map((ids, i) => [`${i}`, ids.toArray()]))
  const { catalog, pace } = catalogMaker(long, undefined, Infinity)({ pauses: true })
  const votes = new Map()
  for (const ids of lists) for (const id of ids) votes.set(id, (votes.get(id) ?? 0) + 1)
  const having = (test) => [...votes.values()].filter(test).length
  const operands = [...long.keys()]
  const sizeOf = async (expression) => (await evaluate(catalog, expression, pace)).size
  expect(await sizeOf(atLeast(3, operands))).toBe(having((n) => n >= 3))
  expect(await sizeOf(and(or(operands), not(xor(operands))))).toBe(having((n) => n % 2 === 0))
  expect(await count(catalog, and(or(operands), xor(operands)))).toBe(having((n) => n % 2 === 1))
})

describe('the limit on ranges', () => {
  const open = () => openStore(new MemoryLevel({ storeEncoding: 'view' }))

  it('does not apply to tags, however many IDs they have together', async () => {
    const store = await open()
    await store.set('net', IdSet.range(0, 2 ** 32))
    const copies = times(65, (i) => (i === 0 ? 'net' : and('net', not(range(i)))))
    expect(await store.count(or(copies))).toBe(2 ** 32)
  })

  it('is not reached by a range that only votes on scattered IDs', async () => {
    const store = await open()
    await store.set('a', [1, 2 ** 40, 2 ** 52])
    await store.set('b', [1, 2, 2 ** 51])
    const found = await store.query(atLeast(2, 'a', 'b', range(5)))
    expect([...found]).toEqual([1, 2 ** 40, 2 ** 51, 2 ** 52])
  })
})
