import { MemoryLevel } from 'memory-level'
import { beforeAll, describe, expect, it } from 'vitest'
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
} from '../../lib/index.js'
import { expectSameIds, inAtLeast } from '../support/model.js'
import { seeded } from '../support/random.js'

const open = (options?) => openStore(new MemoryLevel({ storeEncoding: 'view' }), options)

describe('a small store', () => {
  let store
  beforeAll(async () => {
    store = await open({ cacheBytes: 0 })
    await store.set('red', [1, 2, 3, 4, 5, 6])
    await store.set('small', [1, 2, 9])
    await store.set('medium', [3, 4])
    await store.set('sold', [2])
    await store.set('red AND small', [77])
  })

  it('takes a string for a tag, never for query text', async () => {
    expect([...(await store.query('red AND small'))]).toEqual([77])
    expect([...(await store.query(parseQuery('red AND small')))]).toEqual([1, 2])
  })

  it('says what to write instead of a lone not', async () => {
    for (const expression of [not('sold'), or('red', not('sold')), atLeast(1, not('sold'))]) {
      await expect(store.count(expression)).rejects.toMatchObject({
        code: 'INVALID_QUERY',
        message: expect.stringContaining('a AND NOT b'),
      })
    }
    expect(await store.count(and(prefix(''), not('red')))).toBe(2)
  })

  it('explains the order of work, rarest first, and what it read', async () => {
    const { plan, ...totals } = await store.explain(
      and('red', and(or('small', 'medium'), not('sold'))),
    )
    expect(plan.operands.map(({ type, size }) => [type, size])).toEqual([
      ['or', 5],
      ['tag', 6],
      ['not', 1],
    ])
    expect(totals).toMatchObject({ count: 3, records: 4 })
  })

  it('pages from the ends of the domain', async () => {
    const last = Number.MAX_SAFE_INTEGER
    expect((await store.query('red', { after: last })).size).toBe(0)
    expect((await store.query('red', { after: 0, reverse: true })).size).toBe(0)
    expect((await store.query('red', { limit: 0 })).size).toBe(0)
    expect([...(await store.query(range(0, 2 ** 53), { after: last - 2, limit: 5 }))]).toEqual([
      last - 1,
      last,
    ])
    expect([...(await store.query(range(0, 2 ** 53), { reverse: true, limit: 1 }))]).toEqual([last])
  })

  it('refuses at once to fill in a huge range, which it can narrow by', async () => {
    await expect(store.query(range(0))).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' })
    expect(await store.count(and(range(3), 'red'))).toBe(4)
    expect(await store.count(and('red', not(range(3))))).toBe(2)
  })

  it('gives up on a page of a huge range that turns out to hold nothing', async () => {
    await expect(store.query(and(range(0), not(range(5))), { limit: 20 })).rejects.toMatchObject({
      code: 'LIMIT_EXCEEDED',
    })
  })

  it('lets a huge range be one vote among others', async () => {
    const expression = atLeast(2, 'red', 'small', range(5))
    expect([...(await store.query(expression, { limit: 20 }))]).toEqual([1, 2, 5, 6, 9])
    expect([...(await store.query(expression, { limit: 2, reverse: true }))]).toEqual([6, 9])
    expect(await store.count(expression)).toBe(5)
  })

  it.each([
    [{ limit: -1 }, 'INVALID_ARGUMENT'],
    [{ limit: 1.5 }, 'INVALID_ARGUMENT'],
    [{ limit: '5' }, 'INVALID_ARGUMENT'],
    [{ reverse: 'false' }, 'INVALID_ARGUMENT'],
    [{ signal: {} }, 'INVALID_ARGUMENT'],
    [20, 'INVALID_ARGUMENT'],
    [{ after: '3' }, 'INVALID_ID'],
    [{ after: -1 }, 'INVALID_ID'],
  ])('refuses the options %o', async (options, code) => {
    await expect(store.query('red', options)).rejects.toMatchObject({ code })
  })

  it('refuses data that only looks like an expression', async () => {
    const copy = JSON.parse(JSON.stringify(and('red', 'small')))
    for (const value of [copy, ['red'], 7, undefined]) {
      await expect(store.query(value)).rejects.toMatchObject({ code: 'INVALID_QUERY' })
    }
  })
})

it('refuses to give an ID above 2^53−1 as a number, yet counts it and pages below it', async () => {
  const db = new MemoryLevel()
  const wide = await openStore(db, { ids: 'bigint' })
  await wide.set('a', [5n, 6n, 2n ** 53n, 2n ** 64n - 1n])
  expect([...(await wide.query(and('a', not(range(6)))))]).toEqual([5n])
  await wide.close()
  const store = await openStore(db)
  const refusal = { code: 'INVALID_ID', message: expect.stringContaining("ids: 'bigint'") }
  await expect(store.get('a')).rejects.toMatchObject(refusal)
  await expect(store.cursor('a').read(new Float64Array(4))).rejects.toMatchObject(refusal)
  expect(await store.count('a')).toBe(4)
  expect([...(await store.query('a', { limit: 2 }))]).toEqual([5, 6])
})

describe('10,000 tags', () => {
  const random = seeded(5)
  const lists = Array.from({ length: 10_000 }, () => [
    ...IdSet.from(Array.from({ length: 1 + random.below(40) }, () => random.below(3e6))),
  ])
  const tags = lists.map((_, i) => `t${i}`)
  let store
  beforeAll(async () => {
    store = await open({ cacheBytes: 0 })
    await store.batch(tags.map((tag, i) => ({ type: 'set', tag, ids: lists[i] })))
  })

  it('are united, by name or by prefix, and tallied', async () => {
    const all = inAtLeast(1, lists)
    expectSameIds((await store.query(parseQuery(tags.join(' OR ')))).toArray(), all)
    expect(await store.count(prefix('t'))).toBe(all.length)
    expectSameIds((await store.query(atLeast(2, tags))).toArray(), inAtLeast(2, lists))
  })

  it('let the event loop run meanwhile, and stop when it aborts them', async () => {
    const controller = new AbortController()
    const { signal } = controller
    const calls = [
      store.query(or(tags), { signal }),
      store.count(atLeast(2, tags), { signal }),
      store.facets(or(tags), { signal }),
      store.cursor(or(tags), { signal }).next(),
    ]
    setImmediate(() => controller.abort(new Error('enough')))
    const outcomes = await Promise.allSettled(calls)
    expect(outcomes.map((outcome) => outcome.reason?.message)).toEqual(calls.map(() => 'enough'))
    expect(await store.count('t0')).toBe(lists[0].length)
  })
})

describe('tags of 100 million IDs, with the cache off', () => {
  /** Random windows of density 1/2, made as portable Roaring bitmaps because that is quick. */
  function randomSet(seed, windows) {
    const random = seeded(seed)
    const words = new Uint32Array(2 + 2 * windows + 2048 * windows)
    words.set([12346, windows])
    for (let window = 0; window < windows; window++) {
      const start = 2 + 2 * windows + 2048 * window
      for (let i = 0; i < 2048; i += 2) {
        words[start + i] = random.u32()
        words[start + i + 1] = ~words[start + i]
      }
      words[2 + window] = window | (32767 << 16)
      words[2 + windows + window] = 4 * start
    }
    return IdSet.fromRoaring(words.buffer)
  }

  const [a, b] = [1, 2].map((seed) => randomSet(seed, 3052))
  const few = IdSet.range(123_456_700, 123_456_800)
  const db = new MemoryLevel({ storeEncoding: 'view' })
  let store
  let tagBytes
  let bytesRead = 0
  beforeAll(async () => {
    store = await openStore(db, { cacheBytes: 0 })
    await store.batch(
      Object.entries({ a, b, few }).map(([tag, ids]) => ({ type: 'set', tag, ids })),
    )
    tagBytes = (await store.stats()).bytes / 2
    const getSync = db.getSync.bind(db)
    db.getSync = (...args) => {
      const value = getSync(...args)
      bytesRead += value?.length ?? 0
      return value
    }
  })

  async function measure(call) {
    bytesRead = 0
    const result = await call()
    expect(bytesRead).toBeGreaterThan(0)
    return { result, share: bytesRead / tagBytes }
  }

  it('meet a clustered tag reading under 1% of their bytes, as explain reports', async () => {
    expect(a.size).toBeGreaterThan(1e8)
    const { result, share } = await measure(() => store.explain(and('a', 'few')))
    expect(result).toMatchObject({
      count: [...few].filter((id) => a.has(id)).length,
      bytes: bytesRead,
    })
    expect(result.plan.operands[1]).toMatchObject({ tag: 'a', segmentsUsed: 1 })
    expect(result.blocks).toBeLessThanOrEqual(2)
    expect(share).toBeLessThan(0.01)
  })

  it.each([{}, { after: 150_000_000 }, { reverse: true }])(
    'give 20 results of their AND, with %o, reading under a hundredth',
    async (options) => {
      const { result, share } = await measure(() =>
        store.query(and('a', 'b'), { ...options, limit: 20 }),
      )
      const expected = []
      const step = options.reverse ? -1 : 1
      let id = options.reverse ? a.max : (options.after ?? -1) + 1
      for (; expected.length < 20; id += step) if (a.has(id) && b.has(id)) expected.push(id)
      expect([...result]).toEqual(options.reverse ? expected.reverse() : expected)
      expect(share).toBeLessThan(0.01)
    },
  )

  it('feed a cursor as it goes', async () => {
    const cursor = store.cursor(and('a', not('b')))
    const { result, share } = await measure(() => cursor.seek(99_000_000))
    expect(result).toBe(a.within(99_000_000, 99_001_000).difference(b).min)
    expect(share).toBeLessThan(0.01)
    await cursor.close()
  })

  it('are not read at all once an AND is empty', async () => {
    const { plan, count } = await store.explain(and('a', 'few', IdSet.of(123_456_801)))
    expect(count).toBe(0)
    expect(plan.operands.at(-1)).toMatchObject({ tag: 'a', segmentsUsed: 0 })
  })

  it('are counted in full', async () => {
    expect(await store.count(and('a', 'b'))).toBe(a.intersectionSize(b))
  })
})

describe('two tags with many blocks to a segment', () => {
  const shortRuns = (seed) => {
    const random = seeded(seed)
    const starts = Array.from({ length: 60_000 }, (_, i) => 500 * i + random.below(480))
    return starts.flatMap((start) => Array.from({ length: 10 }, (_, i) => start + i))
  }

  it.each([false, true])('decode part of one for a page (reverse: %s)', async (reverse) => {
    const [a, b] = [1, 2].map(shortRuns)
    const store = await open({ cacheBytes: 0 })
    await store.batch(Object.entries({ a, b }).map(([tag, ids]) => ({ type: 'set', tag, ids })))
    const { plan, blocks } = await store.explain(and('a', 'b'), { limit: 20, reverse })
    const blocksPerSegment = a.at(-1) / 65536 / plan.operands[0].segments
    expect(plan.operands[0].segments).toBeGreaterThan(2)
    expect(blocks).toBeLessThan(blocksPerSegment / 2)

    const inB = new Set(b)
    const shared = a.filter((id) => inB.has(id))
    for (const limit of [20, 300, 3000]) {
      const page = await store.query(and('a', 'b'), { limit, reverse })
      expect(page.toArray()).toEqual(reverse ? shared.slice(-limit) : shared.slice(0, limit))
    }
  })
})
