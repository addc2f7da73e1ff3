import { expect, it } from 'vitest'
import { and, not, or, parseQuery, prefix } from '../../../lib/index.js'
import { expectSameIds } from '../../support/model.js'
import { seeded } from '../../support/random.js'
import { ascending, byUtf8, DIRECTORY_APART_IDS, scattered } from './model.js'
import { collect, expectSound, failureOf, openerOf, type Venue } from './venue.js'

const AWKWARD_TAGS = [
  ...['a', 'a\0', 'a\0\0\0\0\0\0', 'a!b', 'a!', 'ab', '!', 'a*', 'a?', '[a]', '{a}', '{}', 'a\\'],
  ...['__proto__', 'constructor', 'AND', 'ledger', 'level-idset', ' ', '\n', '\ufeffa', '\ufffd'],
  ...['€'.repeat(30), `${'€'.repeat(30)}x`, '€'.repeat(341), '\u{1f600}', '\u{ff5e}', '\u{10ffff}'],
  ...['é', 'e\u0301', 'ÿ'],
]

export function readingSuite(venue: Venue) {
  it('lists tags a page at a time', async () => {
    const store = await (await openerOf(venue))()
    const names = ['a', 'b:', 'b:1', 'b:2', 'b:\uffff', 'b:😀', 'c']
    await store.put(1, {
      a: true,
      b: ['', '1', null, '2', '\uffff', undefined, '😀'],
      c: true,
      n: 1,
    })
    const listed = async (options) => (await collect(store.tags(options))).map(({ tag }) => tag)
    for (const [i, after] of names.entries()) {
      expect(await listed({ after, limit: 2 })).toEqual(names.slice(i + 1, i + 3))
      expect(await listed({ after, prefix: 'b:' })).toEqual(names.slice(i + 1, -1))
    }
    expect([await listed({ after: 'b:11', limit: 1 }), await listed({ limit: 0 })]).toEqual([
      ['b:2'],
      [],
    ])
    expect(await failureOf(listed({ limit: -1 }))).toBe('INVALID_ARGUMENT')
    expect(await failureOf(listed({ after: 7 }))).toBe('INVALID_TAG')
  })

  const fresh = async (options?) => (await openerOf(venue))(options)

  it('keeps tags that collide or nest apart, and lists them in UTF-8 order', async () => {
    const store = await fresh({ cacheBytes: 0 })
    for (const [id, tag] of AWKWARD_TAGS.entries()) {
      await Promise.all([store.add(tag, [id]), store.setMeta(tag, id)])
    }
    for (const [id, tag] of AWKWARD_TAGS.entries()) {
      expect([(await store.get(tag)).toArray(), await store.getMeta(tag)]).toEqual([[id], id])
    }
    for (const start of ['', '€', ...AWKWARD_TAGS]) {
      const expected = AWKWARD_TAGS.filter((tag) => tag.startsWith(start)).sort(byUtf8)
      const listed = await collect(store.tags({ prefix: start }))
      expect(listed.map(({ tag }) => tag)).toEqual(expected)
      expect(await store.count(prefix(start))).toBe(expected.length)
    }
    await expectSound(store)
  })

  it('lists more tags than one page holds', async () => {
    const store = await fresh()
    const tags = Array.from({ length: 2100 }, (_, i) => `tag ${i}`)
    await store.tag(1, tags)
    expect(await store.tagsOf(1)).toEqual(tags.sort(byUtf8))
    expect(await store.tagsOf(1, { prefix: 'tag 209' })).toHaveLength(11)
    expect(await store.stats()).toMatchObject({
      formatVersion: venue.firstVersion ?? 1,
      tags: 2100,
      ids: 2100,
    })
  })

  it('answers queries, counts, facets and cursors', async () => {
    const store = await fresh()
    await store.set('red', [1, 2, 3, 4, 70_000])
    await store.set('size:s', [2, 3])
    await store.set('size:m', [4, 5, 70_000])
    await store.add('sold', [3])
    const wanted = and('red', or('size:s', 'size:m'), not('sold'))
    expect(await store.count(wanted)).toBe(3)
    expect((await store.query(wanted, { after: 2, limit: 1 })).toArray()).toEqual([4])
    expect((await store.query(parseQuery('size:* AND NOT red'))).toArray()).toEqual([5])
    expect(await collect(store.cursor(wanted, { reverse: true }))).toEqual([70_000, 4, 2])
    expect(await store.facets(wanted, { prefix: 'size:' })).toEqual([
      { tag: 'size:m', count: 2 },
      { tag: 'size:s', count: 1 },
    ])
  })

  it('reads only the segments that matter, and none twice while they are cached', async () => {
    const open = await openerOf(venue)
    const ids = ascending(scattered(seeded(4), DIRECTORY_APART_IDS))
    const writer = await open()
    await writer.set('t', ids)
    const { bytes } = await writer.stats()
    await writer.close()

    const store = await open()
    const page = { after: ids[60_000], limit: 20 }
    expect((await store.explain('t', page)).bytes).toBeLessThan(bytes / 8)
    expect((await store.explain('t', page)).bytes).toBeLessThan(100)
    expectSameIds((await store.query('t', page)).toArray(), ids.subarray(60_001, 60_021))
  })

  it('keeps nothing between calls with cacheBytes: 0', async () => {
    const store = await fresh({ cacheBytes: 0 })
    await store.add('t', [1, 2])
    await store.get('t')
    expect((await store.explain('t')).records).toBe(1)
  })
}
