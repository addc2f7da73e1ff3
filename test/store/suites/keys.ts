import { createHash } from 'node:crypto'
import { expect, it } from 'vitest'
import { all, IdSet } from '../../../lib/index.js'
import { collect, expectSound, failureOf, openerOf, type Venue } from './venue.js'

/** The same UUID for the same number. */
export function uuid(n: number) {
  const hex = createHash('md5').update(String(n)).digest('hex')
  return hex.replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-')
}

/** Keys that differ only in what a packed form might lose. */
export const AWKWARD_KEYS = [
  ...[uuid(1), uuid(1).toUpperCase(), `A${uuid(1).slice(1)}`, uuid(1).replaceAll('-', '')],
  ...[uuid(1).replace('-', '_'), `${uuid(1).slice(0, 23)}0${uuid(1).slice(24)}`, `${uuid(1)} `],
  ...['00000000-0000-0000-0000-000000000000', '-'.repeat(36), '0'.repeat(36)],
  ...['0', '00', '000', 'ab', 'AB', 'aB', '17', '\0', '\0\0', '\x7f0', 'İ0', '\ufeffa', 'a'],
  ...['__proto__', '\u00e9', 'e\u0301', '😀', 'f'.repeat(1024), 'é'.repeat(512), 'x'.repeat(32)],
]

const upTo = (length: number) => Array.from({ length }, (_, i) => i)

const expectSameList = (found, wanted) => expect(found.join()).toBe(wanted.join())

export function keySuite(venue: Venue) {
  const formatVersion = venue.columns ? 3 : 2
  const fresh = async (options?) => (await openerOf(venue))({ keys: true, ...options })

  it('takes keys in every item call, and gives them with a search', async () => {
    const store = await fresh()
    expect(await store.put('hat', { colour: 'red', price: 30 })).toBe(0)
    expect(await store.update('coat', { colour: 'red', price: 90 })).toBe(1)
    expect(await store.update('hat', { colour: 'blue' })).toBe(0)
    await store.putAll([
      ['sock', { colour: 'green' }],
      ['coat', { price: 80 }],
      ['sock', { colour: 'red', price: 3 }],
    ])
    await store.put(7, { price: 50 })
    expect(await store.tagsOf('hat')).toEqual(['colour:blue'])
    expect([await store.tagsOf('coat'), await store.numbersOf('coat')]).toEqual([[], { price: 80 }])
    expect([await store.tagsOf('shoe'), await store.numbersOf('shoe')]).toEqual([[], {}])
    expect(await store.search({ sort: { by: 'price' } })).toMatchObject({
      ids: [2, 0, 7, 1],
      keys: ['sock', 'hat', undefined, 'coat'],
    })
    expect(await store.stats()).toMatchObject({ formatVersion, keys: 3, tags: 2, ids: 2 })
    expect((await collect(store.tags())).length).toBe(2)
  })

  it('takes keys, alone or among IDs, in every tag call', async () => {
    const store = await fresh()
    const idsIn = async (tag) => (await store.get(tag)).toArray()
    await store.add('red', ['hat', 0, 'coat', 'hat'])
    await store.set('old', new Set(['sock', 5, 'hat']))
    await store.tag('cap', ['red', 'new'])
    await store.remove('red', ['coat', 0, 'unknown'].values())
    await store.untag('cap', ['new'])
    await store.untag('unknown', ['red'])
    await store.batch([{ type: 'add', tag: 'new', ids: ['sock', 'belt'] }])
    const keys = ['hat', 'coat', 'sock', 'cap', 'belt', 'unknown']
    expect(await store.idsOf(keys)).toEqual([1, 2, 6, 7, 8, undefined])
    expect(await Promise.all(['red', 'old', 'new'].map(idsIn))).toEqual([
      [1, 7],
      [1, 5, 6],
      [6, 8],
    ])
    const held = await Promise.all(keys.map((key) => store.has('red', key)))
    expect(held).toEqual([true, false, false, true, false, false])
    if (venue.atomic) {
      await store.removeIds(['sock', 5, 'unknown'])
      expect(await Promise.all(['old', 'new'].map(idsIn))).toEqual([[1], [8]])
    }
    for (const call of ['add', 'remove', 'set']) {
      expect(await failureOf(store[call]('red', 'hat'))).toBe('INVALID_ID')
      expect(await failureOf(store[call]('red', ['fine', '']))).toBe('INVALID_ID')
    }
    expect([await idsIn('red'), await store.idsOf(['fine'])]).toEqual([[1, 7], [undefined]])
    await expectSound(store)
  })

  it('loads keys, and gives them IDs only once all pairs are found valid', async () => {
    const store = await fresh()
    const pairs = [
      ['a', 'hat'],
      ['b', ['coat', 3, 'hat']],
      ['a', IdSet.of(9)],
      ['c', 2 ** 50],
    ]
    expect(await failureOf(store.load([...pairs, ['a', '']]))).toBe('INVALID_ID')
    expect(await store.idsOf(['hat'])).toEqual([undefined])
    expect(await store.load(pairs)).toEqual({ pairs: 6, tags: 3 })
    expect(await store.idsOf(['hat', 'coat'])).toEqual([10, 11])
    expect([[...(await store.get('a'))], [...(await store.get('b'))]]).toEqual([
      [9, 10],
      [3, 10, 11],
    ])
    // Long keys fill several batches.
    const long = upTo(5000).map((n) => `${n}`.padEnd(1000, 'x'))
    await store.load(long.map((key, n) => [`t${n % 7}`, key]))
    expectSameList(
      await store.keysOf(await store.get('t3')),
      long.filter((_, n) => n % 7 === 3),
    )
  })

  it('keeps every key exactly', async () => {
    const store = await fresh({ cacheBytes: 0 })
    const ids = await store.assignIds(AWKWARD_KEYS)
    expect(ids).toEqual(upTo(AWKWARD_KEYS.length))
    expect(await store.keysOf(ids)).toEqual(AWKWARD_KEYS)
    expect(await store.idsOf(new Set(AWKWARD_KEYS))).toEqual(ids)
    await expectSound(store)
  })

  it('gives concurrent puts of one new key one ID', async () => {
    const store = await fresh()
    const ids = await Promise.all(upTo(30).map((i) => store.put(`key${i % 3}`, { n: `${i}` })))
    expect(ids).toEqual(upTo(30).map((i) => i % 3))
    expect(await store.tagsOf('key0')).toEqual(['n:27'])
  })

  it('replaces a tag that an item gained earlier in the same commit', async () => {
    const store = await fresh()
    const id = await store.put('hat', {})
    await Promise.all([store.add('new', [id]), store.put('hat', { sold: true })])
    expect(await store.tagsOf('hat')).toEqual(['sold'])
  })

  it('forgets a key on drop, by key or by ID, but not on removeIds', async () => {
    const open = await openerOf(venue)
    const store = await open({ keys: true })
    await store.putAll(['a', 'b', 'c'].map((key) => [key, { sold: true }]))
    await store.drop('a')
    await store.drop('unknown')
    await store.removeIds([1])
    await store.close()
    const plain = await open()
    await plain.drop(2)
    expect(await plain.idsOf(['a', 'b', 'c'])).toEqual([undefined, 1, undefined])
    expect(await plain.keysOf([2, 1, 0, 2 ** 50])).toEqual([undefined, 'b', undefined, undefined])
    expect([await plain.count(all()), (await plain.stats()).keys]).toEqual([0, 1])
    expect(await plain.search()).not.toHaveProperty('keys')
  })

  it('never gives out an ID that is or was in use', async () => {
    const open = await openerOf(venue)
    const during = async (options, work) => {
      const store = await open(options)
      const result = await work(store)
      await store.close()
      return result
    }
    const keyed = (work) => during({ keys: true }, work)
    await during({}, (store) => store.add('old', [3, 9, 2 ** 53 - 1]))
    await keyed((store) => store.remove('old', [9]))
    expect(await keyed((store) => store.put('a', {}))).toBe(10)
    await keyed((store) => store.drop('a'))
    expect(await keyed((store) => store.put('a', {}))).toBe(11)
    const uses = [
      (store, id) => store.add('t', [id]),
      (store, id) => store.set('t', [id, 2 ** 50]),
      (store, id) => store.load([['t', id]]),
      (store, id) => store.put(id, { n: 1 }),
      (store, id) => store.putAll([[id, { n: 1 }]]),
    ]
    for (const [i, use] of uses.entries()) {
      const id = 100_000 * (i + 1)
      await during({}, (store) => use(store, id).then(() => store.removeIds([id])))
      expect(await keyed((store) => store.assignIds([`key${i}`]))).toEqual([id + 1])
    }
    const store = await open({ keys: true })
    await store.putAll([
      ['mixed', { a: true }],
      [500_002, { b: true }],
    ])
    expect(await store.idsOf(['mixed'])).toEqual([500_003])
    await store.add('t', [2 ** 48 - 2])
    expect(await store.put('last', {})).toBe(2 ** 48 - 1)
    expect(await failureOf(store.put('beyond', {}))).toBe('LIMIT_EXCEEDED')
    expect(await store.keysOf([2 ** 48 - 1])).toEqual(['last'])
    await expectSound(store)
  })

  it('does not give out an ID that came and went in one commit, before the first key', async () => {
    const store = await fresh()
    await Promise.all([store.put(3, { a: true }), store.put(7, { a: true }), store.drop(7)])
    expect(await store.put('hat', {})).toBe(8)
  })

  it('stays at version 1 while it is only read and given tags', async () => {
    const store = await fresh()
    await store.set('red', [1])
    await store.add('red', [2])
    expect([await store.assignIds([]), await store.idsOf(['hat'])]).toEqual([[], [undefined]])
    expect((await store.stats()).formatVersion).toBe(venue.firstVersion ?? 1)
  })

  it('refuses what is not a key, and then gives out no ID', async () => {
    const store = await fresh()
    for (const key of ['', 'a'.repeat(1026), 'é'.repeat(513), '\ud800', null, 1.5]) {
      expect(await failureOf(store.put(key, {}))).toBe('INVALID_ID')
      expect(await failureOf(store.assignIds(['fine', key]))).toBe('INVALID_ID')
      expect(await failureOf(store.idsOf([key]))).toBe('INVALID_ID')
      expect(await failureOf(store.putAll([[key, {}]]))).toBe('INVALID_ID')
    }
    expect(await failureOf(store.assignIds('hat'))).toBe('INVALID_ARGUMENT')
    expect(await failureOf(store.keysOf(7))).toBe('INVALID_ARGUMENT')
    await expect(store.put('hat', { price: Number.NaN })).rejects.toThrow(/"price" of item "hat"/)
    expect(await store.put('first', {})).toBe(0)
  })

  it('hints at the option when it is given a key without it', async () => {
    const store = await fresh({ keys: false })
    const hint = { code: 'INVALID_ID', message: expect.stringContaining('keys: true') }
    for (const call of ['put', 'update', 'drop', 'tagsOf', 'numbersOf']) {
      await expect(store[call]('hat', {})).rejects.toMatchObject(hint)
    }
    await expect(store.putAll([['hat', {}]])).rejects.toMatchObject(hint)
    await expect(store.add('red', ['hat'])).rejects.toMatchObject(hint)
    await expect(store.load([['red', 'hat']])).rejects.toMatchObject(hint)
    await expect(store.assignIds(['hat'])).rejects.toThrow('keys: true')
  })

  it('gives bigints in a store of bigints', async () => {
    const store = await fresh({ ids: 'bigint' })
    await store.add('wide', [2n ** 64n - 1n, 70_000n])
    expect(await store.put('hat', { sold: true })).toBe(70_001n)
    expect(await store.idsOf(['hat'])).toEqual([70_001n])
    expect((await store.search()).keys).toEqual([undefined, 'hat', undefined])
  })

  it('agrees with a map through a random history that deepens the index', async () => {
    const store = await fresh({ cacheBytes: 100_000 })
    const model = new Map<string, number>()
    let next = 0
    let seed = 1
    const below = (limit: number) => {
      seed = (seed * 48_271) % 2_147_483_647
      return seed % limit
    }
    const anyKey = () => `key-${below(40_000)}`
    const assign = (key: string) => model.get(key) ?? model.set(key, next++).get(key)
    for (let round = 0; round < 16; round++) {
      const keys = upTo([3, 100, 8000][round % 3]).map(anyKey)
      const ids = keys.map(assign)
      if (round % 2 === 0) expectSameList(await store.assignIds(keys), ids)
      else await store.putAll(keys.map((key) => [key, { round: `${round}` }]))
      const calls = upTo(20).map(() => {
        const key = below(2) ? keys[below(keys.length)] : anyKey()
        if (below(2) === 0) return expect(store.put(key, {})).resolves.toBe(assign(key))
        model.delete(key)
        return store.drop(key)
      })
      await Promise.all(calls)
    }
    expect(model.size).toBeGreaterThan(20_000)
    const everyKey = upTo(40_000).map((i) => `key-${i}`)
    expectSameList(
      await store.idsOf(everyKey),
      everyKey.map((key) => model.get(key)),
    )
    const byId = new Map([...model].map(([key, id]) => [id, key]))
    expectSameList(
      await store.keysOf(upTo(next)),
      upTo(next).map((id) => byId.get(id)),
    )
    expect((await store.stats()).keys).toBe(model.size)
    await expectSound(store)
  })

  it('keeps numbers, keys and the next ID through compact, backup and restore', async () => {
    const source = await fresh()
    await source.putAll(AWKWARD_KEYS.map((key, i) => [key, { place: i / 4, even: i % 2 === 0 }]))
    await source.update('a', { place: -0, pending: 1e300 })
    const last = await source.put('dropped', { place: 1 })
    await source.drop(last)
    const archive = await collect(source.backup())
    await source.compact()
    expect((await source.stats()).pendingChanges).toBe(0)

    const store = await fresh()
    const keys = AWKWARD_KEYS.length
    const counts = { tags: 1, numbers: keys + 1, keys }
    expect(await store.restore(archive)).toEqual({ ...counts, pairs: keys / 2 })
    for (const each of [source, store]) {
      expect(await each.check()).toEqual({ ...counts, ok: true, ids: keys / 2, problems: [] })
      expect(await each.idsOf(AWKWARD_KEYS)).toEqual(upTo(keys))
      expect(await each.numbersOf('a')).toEqual({ place: -0, pending: 1e300 })
      expect(await each.numbersOf('😀')).toEqual({ place: AWKWARD_KEYS.indexOf('😀') / 4 })
      expect(await each.put('new', {})).toBe(last + 1)
    }
  })

  it('merges an archive only if its keys agree with the store, or else writes nothing', async () => {
    const source = await fresh()
    await source.putAll(['hat', 'coat'].map((key) => [key, { sold: true, price: 5 }]))
    const archive = await collect(source.backup())
    for (const keys of [['sock'], ['hat', 'sock', 'coat']]) {
      const store = await fresh()
      await store.assignIds(keys)
      await expect(store.restore(archive, { merge: true })).rejects.toThrow('cannot have another')
      expect(await store.count(all())).toBe(0)
    }
    const store = await fresh()
    await store.put('hat', { price: 1, weight: 2 })
    await store.restore(archive, { merge: true })
    expect(await store.numbersOf('hat')).toEqual({ price: 5, weight: 2 })
    expect((await store.search({ query: 'sold' })).keys).toEqual(['hat', 'coat'])
  })

  it.runIf(venue.atomic)('applies a batch in order, or not at all', async () => {
    const store = await fresh()
    const put = (id, item) => ({ type: 'put', id, item })
    await store.batch([put('a', { x: true }), { type: 'drop', id: 'a' }, put('a', { y: true })])
    expect([await store.idsOf(['a']), await store.count('x')]).toEqual([[1], 0])
    await expect(store.batch([put('b', {}), put('c', { bad: {} })])).rejects.toThrow('"bad"')
    expect(await store.idsOf(['b'])).toEqual([undefined])
  })

  it.runIf(venue.isolated)('shows a snapshot the keys of its own state', async () => {
    const store = await fresh()
    await store.put('old', { sold: true })
    const snapshot = await store.snapshot()
    await store.drop('old')
    await store.assignIds([...upTo(500).map(uuid), 'old'])
    expect(await snapshot.idsOf(['old', uuid(0)])).toEqual([0, undefined])
    expect((await snapshot.search()).keys).toEqual(['old'])
    expect((await snapshot.stats()).keys).toBe(1)
  })
}
