import { expect, it } from 'vitest'
import { BigIdSet, IdSet } from '../../../lib/index.js'
import { expectSameIds } from '../../support/model.js'
import { seeded } from '../../support/random.js'
import { ascending, DIRECTORY_APART_IDS, SEGMENTED_IDS, scattered } from './model.js'
import { collect, expectSound, failureOf, openerOf, type Venue } from './venue.js'

const idsOf = async (store, tag: string) => (await store.get(tag)).toArray()

export function writingSuite(venue: Venue) {
  const fresh = async (options?) => (await openerOf(venue))(options)

  it('sets, adds, removes and deletes, and keeps it all over a reopening', async () => {
    const open = await openerOf(venue)
    const store = await open({ sync: true })
    await store.set('red', [9, 3, 3])
    await store.add('red', new Uint32Array([17, 42]))
    await store.remove('red', new Set([9, 1000]))
    await store.add('blue', IdSet.range(5, 8))
    await store.add('gone', [1])
    await store.delete('gone')
    await store.delete('never there')
    await store.remove('never there', [1])
    await store.close()

    const again = await open()
    expect(await idsOf(again, 'red')).toEqual([3, 17, 42])
    expect(await idsOf(again, 'gone')).toEqual([])
    expect(await collect(again.tags())).toEqual([
      { tag: 'blue', size: 3 },
      { tag: 'red', size: 3 },
    ])
    await expectSound(again)
  })

  it('loses none of 200 adds that were not awaited', async () => {
    const store = await fresh()
    const ids = Array.from({ length: 200 }, (_, i) => 1000 * i)
    await Promise.all(ids.map((id) => store.add('t', [id])))
    expect(await idsOf(store, 't')).toEqual(ids)
  })

  it('applies concurrent calls in the order they were made', async () => {
    const store = await fresh()
    await Promise.all([
      store.add('t', [1, 2, 3]),
      store.removeIds([2]),
      store.add('t', [2]),
      store.remove('t', [1]),
      store.set('u', [5]),
      store.delete('u'),
      store.add('u', [6]),
    ])
    expect([await idsOf(store, 't'), await idsOf(store, 'u')]).toEqual([[2, 3], [6]])
  })

  it('takes its arguments as they are at the call', async () => {
    const store = await fresh()
    const [ids, metadata] = [[1, 2], { bytes: Uint8Array.of(1) }]
    const writes = [store.add('t', ids), store.setMeta('t', metadata)]
    ids[0] = 99
    metadata.bytes[0] = 99
    await Promise.all(writes)
    expect(await idsOf(store, 't')).toEqual([1, 2])
    expect(await store.getMeta('t')).toEqual({ bytes: Uint8Array.of(1) })
  })

  it.each([-1, 1.5, Number.NaN, 2 ** 53, '7', 7n, null])(
    'refuses the ID %o, writes nothing, and fails no other caller',
    async (bad: number) => {
      const store = await fresh()
      const good = { type: 'add', tag: 'u', ids: [1] } as const
      const outcomes = [
        store.add('t', [5]),
        store.add('u', [bad]),
        store.add('u', [1, bad]),
        store.set('t', [bad]),
        store.remove('t', [5, bad]),
        store.tag(bad, ['u']),
        store.removeIds([5, bad]),
        store.batch([good, { ...good, ids: [bad] }]),
        store.load([
          ['u', 1],
          ['u', bad],
        ]),
        store.has('t', bad),
        store.tagsOf(bad),
      ].map(failureOf)
      expect(await Promise.all(outcomes)).toEqual(['no error', ...Array(10).fill('INVALID_ID')])
      expect(await collect(store.tags())).toEqual([{ tag: 't', size: 1 }])
    },
  )

  it('refuses tags that UTF-8 cannot tell apart, or that are empty or too long', async () => {
    const store = await fresh()
    for (const tag of ['', '\ud800', 'a\udc00', 'x'.repeat(1025), '€'.repeat(342), 5, undefined]) {
      const calls = [store.add(tag, [1]), store.get(tag), store.setMeta(tag, 1), store.delete(tag)]
      expect(await Promise.all(calls.map(failureOf))).toEqual(Array(4).fill('INVALID_TAG'))
    }
    await store.add('x'.repeat(1024), [1])
    expect((await store.stats()).tags).toBe(1)
  })

  it('refuses arguments of the wrong shape', async () => {
    const store = await fresh()
    const calls = [
      store.tag(1, 'red'),
      store.batch({ type: 'add', tag: 't', ids: [1] } as never),
      store.batch([{ type: 'put', tag: 't', ids: [1] }] as never),
      store.batch([null]),
      store.load([['t']] as never),
      store.load(5 as never),
      store.compact({ profile: 'tiny' } as never),
      store.check({ signal: 1 } as never),
    ]
    expect(await Promise.all(calls.map(failureOf))).toEqual(Array(8).fill('INVALID_ARGUMENT'))
  })

  it('tags and untags one ID, and removes IDs from every tag', async () => {
    const store = await fresh()
    const large = scattered(seeded(1), SEGMENTED_IDS)
    await store.set('large', large)
    await store.tag(7, ['a', 'b', 'c', 'a', 'large'])
    await store.untag(7, ['b', 'unknown'])
    expect(await store.tagsOf(7)).toEqual(['a', 'c', 'large'])
    await store.add('c', [8])
    await store.removeIds([7, large[0]])
    expect(await collect(store.tags())).toEqual([
      { tag: 'c', size: 1 },
      { tag: 'large', size: SEGMENTED_IDS - 1 },
    ])
  })

  it('holds 64-bit IDs, and refuses to read them as numbers', async () => {
    const open = await openerOf(venue)
    const ids = [0n, 2n ** 53n, 2n ** 63n, 2n ** 64n - 1n]
    const big = await open({ ids: 'bigint' })
    for (const id of ids) await big.add('wide', [id] as never)
    await big.set('narrow', BigIdSet.of(5n) as never)
    expect(await idsOf(big, 'wide')).toEqual(ids)
    expect(await failureOf(big.add('wide', [2n ** 64n] as never))).toBe('INVALID_ID')
    await big.close()

    const store = await open()
    expect(await idsOf(store, 'narrow')).toEqual([5])
    expect(await store.count('wide')).toBe(4)
    expect(await failureOf(store.get('wide'))).toBe('INVALID_ID')
  })

  it('leaves no record over when a tag grows to many segments and shrinks to one ID', async () => {
    const store = await fresh()
    const ids = scattered(seeded(2), DIRECTORY_APART_IDS)
    const quarter = ids.length / 4
    for (let at = 0; at < ids.length; at += quarter)
      await store.add('t', ids.slice(at, at + quarter))
    expect((await store.stats()).segments).toBeGreaterThan(32)
    expectSameIds(await idsOf(store, 't'), ascending(ids))
    await expectSound(store)

    await store.remove('t', ids.slice(quarter))
    await store.remove('t', ids.slice(1, quarter))
    expect(await idsOf(store, 't')).toEqual([ids[0]])
    expect(await store.stats()).toMatchObject({ tags: 1, ids: 1, segments: 0 })
    await expectSound(store)
  })

  it('keeps metadata apart from the IDs', async () => {
    const store = await fresh()
    const value = { label: 'Rød', at: new Date(1e12), big: 2n ** 63n, list: [1.5, null, true] }
    await store.setMeta('t', value)
    expect(await collect(store.tags())).toEqual([])
    await store.set('t', [1])
    await store.remove('t', [1])
    expect(await store.getMeta('t')).toEqual(value)
    await store.setMeta('t', undefined)
    expect(await store.getMeta('t')).toBeUndefined()
    await store.setMeta('t', null)
    expect(await store.getMeta('t')).toBeNull()
    await store.delete('t')
    expect(await store.getMeta('t')).toBeUndefined()
    await expectSound(store)
  })

  it.runIf(venue.renames)('renames a tag with its pending changes and metadata', async () => {
    const store = await fresh()
    const ids = scattered(seeded(3), SEGMENTED_IDS)
    await store.set('old', ids)
    await store.add('old', [1])
    await store.setMeta('old', 'kept')
    await store.add('taken', [2])
    expect(await failureOf(store.rename('unknown', 'new'))).toBe('INVALID_TAG')
    expect(await failureOf(store.rename('old', 'taken'))).toBe('INVALID_TAG')
    await store.rename('old', 'new')
    await store.rename('new', 'taken', { overwrite: true })
    expect(await collect(store.tags())).toEqual([{ tag: 'taken', size: ids.length + 1 }])
    expectSameIds(await idsOf(store, 'taken'), ascending([1, ...ids]))
    expect([await store.getMeta('old'), await store.getMeta('taken')]).toEqual([undefined, 'kept'])
    await expectSound(store)
  })

  it('finishes accepted calls before it closes, and refuses later ones', async () => {
    const open = await openerOf(venue)
    const store = await open()
    const accepted = [store.add('t', [1]), store.load([['t', 2]]), store.count('t')]
    const closing = store.close()
    const late = [store.add('t', [3]), store.get('t'), store.check(), collect(store.tags())]
    expect(await Promise.all(late.map(failureOf))).toEqual(Array(4).fill('CLOSED'))
    await closing
    expect(await idsOf(await open(), 't')).toEqual([1, 2])
    await Promise.all(accepted)
  })

  it('refuses every write when it is read-only', async () => {
    const open = await openerOf(venue)
    const writer = await open()
    await writer.add('t', [1])
    const store = await open({ readOnly: true })
    const calls = [
      store.set('t', []),
      store.add('t', [2]),
      store.remove('t', [1]),
      store.delete('t'),
      store.rename('t', 'u'),
      store.batch([]),
      store.tag(2, ['t']),
      store.untag(1, ['t']),
      store.removeIds([1]),
      store.setMeta('t', 1),
      store.load([]),
      store.restore([]),
      store.compact(),
    ]
    expect(await Promise.all(calls.map(failureOf))).toEqual(Array(13).fill('READ_ONLY'))
    expect(await idsOf(store, 't')).toEqual([1])
    await expectSound(store)
  })

  it('creates no store when told not to', async () => {
    const open = await openerOf(venue)
    expect(await failureOf(open({ createIfMissing: false }))).toBe('NOT_A_STORE')
    expect(await failureOf(open({ readOnly: true }))).toBe('NOT_A_STORE')
    await (await open()).close()
    await open({ createIfMissing: false })
  })
}
