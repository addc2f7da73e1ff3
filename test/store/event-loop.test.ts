// Calls share the event loop. The clock is replaced by one that moves whenever it is read, so these
// tests count a call's looks at it, and do not depend on the machine's speed.
import { MemoryLevel } from 'memory-level'
import { beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest'
import { all, and, prefix, where } from '../../lib/index.js'
import { Pace } from '../../lib/pace.js'
import { newClassicLevel, newPath } from './places.js'
import { collect, expectSound, failureOf, opened } from './suites/venue.js'

function hurryClock(step = 1) {
  let now = performance.now()
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => {
    now += step
    return now
  })
  onTestFinished(() => clock.mockRestore())
}

const items = (count: number) =>
  Array.from({ length: count }, (_, id) => [id * 50, { word: `${id % 1500}`, price: id }] as const)

// The slice that an earlier test began, by its own clock, ends with that turn.
beforeEach(() => new Promise(setImmediate))

it.each<[string, (store) => Promise<unknown>]>([
  ['has', (store) => store.has('t', 2)],
  ['get', (store) => store.get('t')],
  ['count', (store) => store.count(and('t', all()))],
  ['getMeta', (store) => store.getMeta('t')],
  ['tagsOf', (store) => store.tagsOf(1)],
  ['numbersOf', (store) => store.numbersOf(1)],
  ['facets', (store) => store.facets('t')],
  ['search', (store) => store.search({ facets: ['colour'], sort: { by: 'price' } })],
  ['stats', (store) => store.stats()],
  ['refresh', (store) => store.refresh()],
  ['snapshot', async (store) => (await store.snapshot()).close()],
  ['idsOf', (store) => store.idsOf(['hat'])],
  ['an add that changes nothing', (store) => store.add('t', [1])],
  ['a cursor', (store) => collect(store.cursor('t'))],
])('lets a timer fire and a write finish during a loop of %s', async (_, call) => {
  const store = await opened(newPath())
  await store.put(1, { t: true, colour: 'red', price: 5 })
  await call(store)
  hurryClock()
  const done = new Set()
  setTimeout(() => done.add('timer'), 1)
  const writing = store.add('other', [2]).then(() => done.add('write'))
  for (let calls = 0; calls < 200_000 && done.size < 2; calls++) await call(store)
  expect([...done].sort()).toEqual(['timer', 'write'])
  await writing
})

describe('a long call', () => {
  it.each<[string, (store, signal: AbortSignal) => Promise<unknown>]>([
    ['search', (store, signal) => store.search({ facets: ['word'], stats: ['price'], signal })],
    ['facets', (store, signal) => store.facets(where('price', { gt: 5 }), { signal })],
    ['tagsOf', (store, signal) => store.tagsOf(50, { signal })],
    ['query', (store, signal) => store.query(prefix('word:'), { signal })],
    ['putAll', (store, signal) => store.putAll(items(9000), { signal })],
    ['put', (store, signal) => store.put(50, {}, { signal })],
    ['removeIds', (store, signal) => store.removeIds([0, 50], { signal })],
  ])('heeds a signal that is aborted in the next turn: %s', async (_, call) => {
    // This database answers without a turn of the event loop, so only the call itself gives one.
    const store = await opened(new MemoryLevel(), { cacheBytes: 0 })
    await store.putAll(items(3000))
    const before = await store.stats()
    hurryClock(10)
    const controller = new AbortController()
    setImmediate(() => controller.abort())
    expect(await failureOf(call(store, controller.signal))).toBe('AbortError')
    expect(await store.stats()).toEqual(before)
  })

  it.each([
    ['text', { facets: ['word'], facetLimit: Infinity }],
    ['numbers', { facets: ['price'], facetLimit: Infinity }],
    ['IDs', { limit: Infinity }],
  ])('pauses more often for a long list of %s than for a short one', async (_, request) => {
    const store = await opened(new MemoryLevel())
    const entries = Array.from({ length: 20_000 }, (_, id) => [id, { word: `${id}`, price: id }])
    await store.putAll(entries as never)
    await store.search(request)
    hurryClock(10)
    const pausesOf = async (more) => {
      const pause = vi.spyOn(Pace.prototype, 'pause')
      await store.search({ ...request, ...more })
      const { length } = pause.mock.calls
      pause.mockRestore()
      return length
    }
    expect(await pausesOf({})).toBeGreaterThan((await pausesOf({ facetLimit: 5, limit: 5 })) + 3)
  })

  it.each(['idsOf', 'assignIds'])('pauses within a long list of keys: %s', async (call) => {
    const store = await opened(new MemoryLevel(), { keys: true })
    const keys = Array.from({ length: 3000 }, (_, i) => `key ${i}`)
    const ids = await store.assignIds(keys)
    const endsBadly = ['new', ...keys, '']
    hurryClock(10)
    const controller = new AbortController()
    setImmediate(() => controller.abort())
    const outcomes = Promise.all([
      failureOf(store[call](endsBadly, { signal: controller.signal })),
      failureOf(store[call](endsBadly)),
      store[call](keys),
    ])
    keys.reverse()
    expect(await outcomes).toEqual(['AbortError', 'INVALID_ID', ids])
    expect(await store.idsOf(['new'])).toEqual([undefined])
  })

  it('hands LevelDB its commit over several turns, and still as one batch', async () => {
    const db = newClassicLevel()
    const documents = db.sublevel('documents', { valueEncoding: 'json' })
    const store = await opened(db.sublevel('index'))
    const tags = Array.from({ length: 3000 }, (_, i) => `t${i}`)
    const also = [{ type: 'put' as const, sublevel: documents, key: 'k', value: { n: 1 } }]
    const [batches, turns] = [[], new Set()]
    let turn = 0
    const ticking = setInterval(() => turn++, 0)
    onTestFinished(() => clearInterval(ticking))
    db.on('write', (operations) => batches.push(operations.length))
    db.hooks.prewrite.add(({ key }) => {
      turns.add(turn)
      if (key === 'refused') throw new Error('No')
    })
    hurryClock(0.1)
    const refused = store.tag(1, tags, { also: [{ ...also[0], key: 'refused' }] })
    expect(await failureOf(refused)).toBe('INVALID_ARGUMENT')
    turns.clear()
    await store.tag(2, tags, { also })
    expect(turns.size).toBeGreaterThan(1)
    expect(batches).toEqual([tags.length + 2])
    expect(await documents.iterator().all()).toEqual([['k', { n: 1 }]])
    expect([await store.tagsOf(1), (await store.tagsOf(2)).length]).toEqual([[], tags.length])
    await expectSound(store)
  })
})
