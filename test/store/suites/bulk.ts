// The calls on many items, on a whole field, and on the matches of a query.
import { expect, it } from 'vitest'
import { all, and, IdSet, not, or, prefix, where } from '../../../lib/index.js'
import { collect, expectSound, failureOf, openerOf, type Venue } from './venue.js'

const times = <T>(length: number, make: (n: number) => T) =>
  Array.from({ length }, (_, n) => make(n))

export function bulkSuite(venue: Venue) {
  const newStore = async (options?) => (await openerOf(venue))(options)

  it('keeps an item that has only false or empty values, but not one with no fields', async () => {
    const store = await newStore()
    await store.putAll([
      [1, { done: false, labels: [] }],
      [2, {}],
      [3, { done: true }],
    ])
    expect(await store.items([1, 2, 3])).toEqual([{}, undefined, { done: true }])
    await store.updateAll([
      [1, { done: true }],
      [2, {}],
      [3, { done: false }],
      [4, { done: null }],
    ])
    expect(await store.items([1, 2, 3, 4])).toEqual([{ done: true }, undefined, {}, {}])
    await store.putAll([[3, {}]])
    await store.dropAll([4])
    expect((await store.query(all())).toArray()).toEqual([1])
  })

  it('applies the updates of one ID in their order, whatever kinds a field takes', async () => {
    const store = await newStore()
    await store.put(1, { a: 'old', b: 5, c: true, kept: 'yes' })
    const result = await store.updateAll([
      [1, { a: ['x', 'y'], b: 1 }],
      [2, { a: 7, b: 2 }],
      [1, { b: 'text', c: 3 }],
      [2, { a: true }],
      [1, { c: null, d: 4 }],
    ])
    expect(result).toEqual({ items: 5 })
    expect(await store.items([1, 2])).toEqual([
      { a: ['x', 'y'], b: ['text'], d: 4, kept: ['yes'] },
      { a: true, b: 2 },
    ])
  })

  it('drops items by key and by ID, forgets their keys, and gives no ID out again', async () => {
    const store = await newStore({ keys: true })
    const keys = times(3000, (n) => `key ${n}`)
    await store.putAll(keys.map((key, n) => [key, { n, digit: `${n % 10}` }]) as never)
    async function* doomed() {
      for (let n = 1; n < 3000; n++) if (n % 3 > 0) yield n % 3 === 1 ? keys[n] : n
      yield* ['unknown', 9000]
    }
    expect(await store.dropAll(doomed() as never)).toEqual({ items: 2002 })
    expect(await store.idsOf(keys)).toEqual(times(3000, (n) => (n % 3 > 0 ? undefined : n)))
    expect((await store.query(all())).toArray()).toEqual(times(1000, (n) => 3 * n))
    expect(await store.put('next' as never, {})).toBe(3000)
    await expectSound(store)
  })

  it('drops a field of every kind with its metadata, and no field that starts alike', async () => {
    const store = await newStore()
    const values = [['x', 'y'], true, 5, null]
    await store.putAll(times(200, (id) => [id, { a: values[id % 4], ab: id < 100 }] as const))
    for (const tag of ['a', 'a:x', 'a:unused', 'ab']) await store.setMeta(tag, 1)
    expect(await store.dropField('a')).toEqual({ items: 150 })
    expect(await collect(store.fields())).toEqual([{ field: 'ab', kind: 'flag' }])
    expect(await store.count(all())).toBe(200)
    const metadata = ['a', 'a:x', 'a:unused', 'ab'].map((tag) => store.getMeta(tag))
    expect(await Promise.all(metadata)).toEqual([undefined, undefined, undefined, 1])
    expect(await store.dropField('a')).toEqual({ items: 0 })
    await expectSound(store)
  })

  it('does not bring back an item that is dropped while its field is', async () => {
    const store = await newStore()
    await store.putAll(times(50, (id) => [id, { a: 'x' }] as const))
    const drops = []
    await store.dropField('a', {
      onProgress: ({ phase }) => phase === 'reading' && drops.push(store.drop(7)),
    })
    await Promise.all(drops)
    expect(await store.items([6, 7])).toEqual([{}, undefined])
  })

  it('saves the matches of a query in the order of the calls, awaited or not', async () => {
    const store = await newStore()
    await store.setMeta('saved', 'kept')
    await Promise.all([
      store.add('saved', [9]),
      store.put(1, { colour: 'red', price: 5 }),
      store.put(2, { colour: 'blue', price: 50 }),
      store.put(3, { colour: 'blue', price: 5, sold: true }),
      store.setFrom('saved', and(prefix('colour:'), where('price', { lt: 10 }), not('sold'))),
      store.add('saved', [4]),
      store.setFrom('saved', or('saved', 'sold')),
      store.add('sold', [2]),
    ])
    expect((await store.get('saved')).toArray()).toEqual([1, 3, 4])
    expect(await store.tagsOf(3, { prefix: 'sa' })).toEqual(['saved'])
    await store.setFrom('saved', IdSet.from([]))
    expect([await store.count('saved'), await store.getMeta('saved')]).toEqual([0, 'kept'])
    await expectSound(store)
  })

  it('changes nothing for a call that is invalid or aborted', async () => {
    const store = await newStore()
    await store.put(1, { a: 'x' })
    const signal = AbortSignal.abort()
    const calls = {
      INVALID_ARGUMENT: [
        store.updateAll([
          [1, { a: 'y' }],
          [2, { a: Number.NaN }],
        ]),
        store.updateAll([[1, { 'a:b': null }]]),
        store.dropAll(1 as never),
        store.dropField('a:x'),
        store.dropField(''),
      ],
      INVALID_ID: [store.dropAll([1, -1]), store.dropAll([1, 'key'] as never)],
      INVALID_QUERY: [store.setFrom('a:x', not('b')), store.setFrom('a:x', [2] as never)],
      INVALID_TAG: [store.setFrom('', 'b')],
      AbortError: [
        store.updateAll([[1, { a: 'y' }]], { signal }),
        store.dropAll([1], { signal }),
        store.dropField('a', { signal }),
        store.setFrom('a:x', 'b', { signal }),
      ],
    }
    const failures = Object.values(calls).flat().map(failureOf)
    expect(await Promise.all(failures)).toEqual(
      Object.entries(calls).flatMap(([code, own]) => own.map(() => code)),
    )
    expect(await store.items([1])).toEqual([{ a: ['x'] }])
  })
}
