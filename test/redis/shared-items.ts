// Items and searches through several stores on the same records, as several processes would have.
import { describe, expect, it } from 'vitest'
import { all, or, prefix, where, xor } from '../../lib/index.js'
import { expectSound, openerOf, type Venue } from '../store/suites/venue.js'
import { seeded } from '../support/random.js'
import { itemOf } from './item.mjs'
import { beside } from './sharing.js'

/** Expects the ID to have all of one `itemOf` and nothing else, and returns its mark. */
export async function expectWhole(store, id: number | string, hasNumbers: boolean) {
  const tags = await store.tagsOf(id)
  const mark = Number(tags[0]?.slice('a:'.length))
  expect(tags).toEqual([`a:${mark}`, `b:${mark}`, `b:${mark}+`, `flag${mark % 5}`])
  expect(await store.numbersOf(id)).toEqual(hasNumbers ? { mark, [`n${mark % 3}`]: mark } : {})
  return mark
}

export function sharedItemsSuite(venue: Venue) {
  describe.each([1, 2])('items in version %i', (version) => {
    it('end as one of the puts that several stores make at once', async () => {
      const open = await openerOf(venue)
      const writers = await Promise.all([open(), open(), open({ cacheBytes: 0 })])
      for (let round = 0; round < 6; round++) {
        const marks = writers.map((_, i) => 10 * round + i)
        await Promise.all(writers.map((store, i) => store.put(7, itemOf(marks[i], version === 2))))
        expect(marks).toContain(await expectWhole(writers[round % 3], 7, version === 2))
      }
      expect((await writers[0].stats()).formatVersion).toBe(venue.columns ? 3 : version)
      await expectSound(writers[0])
    })
  })

  it('loses no write to a tag that another store sets from itself', async () => {
    const open = await openerOf(venue)
    const [saver, adder] = [await open(), await open()]
    await adder.add('more', [1000])
    const ids = Array.from({ length: 40 }, (_, id) => id)
    for (const id of ids) {
      await Promise.all([saver.setFrom('saved', or('saved', 'more')), adder.add('saved', [id])])
    }
    expect((await adder.get('saved')).toArray()).toEqual([...ids, 1000])
  })

  it.runIf(venue.atomic)('saves the matches of one state while another store writes', async () => {
    const open = await openerOf(venue)
    const [saver, mover] = [await open(), await open()]
    // The ID is always in exactly one of the tags, which a listing and a read by name find.
    const tags = ['left:it', 'right']
    await mover.add(tags[0], [7])
    for (let round = 0; round < 30; round++) {
      const moving = mover.batch([
        { type: 'remove', tag: tags[round % 2], ids: [7] },
        { type: 'add', tag: tags[1 - (round % 2)], ids: [7] },
      ])
      await Promise.all([saver.setFrom('saved', xor(prefix('left:'), 'right')), moving])
      expect(await mover.count('saved')).toBe(1)
    }
  })

  it('gives a key one ID, whichever store meets it first', async () => {
    const open = await openerOf(venue)
    const stores = await Promise.all(
      [2 ** 20, 2 ** 20, 0].map((cacheBytes) => open({ keys: true, cacheBytes })),
    )
    const keys = Array.from({ length: 400 }, (_, i) => `key${i}`)
    for (let from = 0; from < keys.length; from += 80) {
      const some = keys.slice(from, from + 80)
      const [put, assigned, reversed] = await Promise.all([
        stores[0].put(some[40], { a: 'x' }),
        stores[1].assignIds(some),
        stores[2].assignIds(some.toReversed()),
      ])
      expect([put, reversed.toReversed()]).toEqual([assigned[40], assigned])
    }
    const ids = await stores[0].idsOf(keys)
    expect(ids.toSorted((a, b) => a - b)).toEqual([...keys.keys()])
    expect(await stores[1].keysOf(ids)).toEqual(keys)
    await expectSound(stores[0])
  })

  it('gives no key an ID that a store without keys has used', async () => {
    const open = await openerOf(venue)
    const [plain, keyed] = [await open(), await open({ keys: true })]
    await plain.add('t', [1])
    await keyed.put(0, { price: 1 })
    for (const id of [2, 3]) await plain.add('t', [id])
    expect(await keyed.put('a', {})).toBe(4)
    for (const id of [10, 20]) await plain.add('t', [id])
    expect(await keyed.put('b', {})).toBe(21)
  })

  it('finishes puts whose tags another store keeps changing', async () => {
    const open = await openerOf(venue)
    const [putter, adder] = [await open(), await open()]
    let added = 0
    await beside(
      (round) => adder.add(`flag${round % 5}`, [1000 + added++]),
      async () => {
        for (let mark = 0; mark < 25; mark++) {
          await putter.put(7, itemOf(mark, true))
          expect(await expectWhole(adder, 7, true)).toBe(mark)
        }
      },
    )
    expect(await putter.count(prefix('flag'))).toBe(added + 1)
  })

  it("answers from another store's latest writes, as a store with no cache does", async () => {
    const open = await openerOf(venue)
    // The reader is open before the first number takes the store to version 2.
    const [reader, writer, uncached] = [await open(), await open(), await open({ cacheBytes: 0 })]
    expect(await reader.count(all())).toBe(0)
    const random = seeded(8)
    const someItem = () => ({
      colour: `c${random.below(12)}`,
      word: [`w${random.below(400)}`, `w${random.below(400)}`],
      price: random.below(1000) / 4,
    })
    await writer.putAll(Array.from({ length: 5000 }, (_, id) => [37 * id, someItem()]))
    const someIds = (count: number) => Array.from({ length: count }, () => random.below(200_000))
    const writes = [
      (store) => store.put(37 * random.below(6000), someItem()),
      (store) => store.update(37 * random.below(5000), { word: `new${random.below(20)}` }),
      (store) => store.drop(37 * random.below(5000)),
      (store) => store.add(`colour:c${random.below(3)}`, someIds(random.pick([1, 90, 3000]))),
      (store) => store.delete(`word:w${random.below(400)}`),
    ]
    for (let round = 0; round < 25; round++) {
      // The reader writes too, and reads by name, and all of that goes through one cache.
      await Promise.all([
        random.pick(writes)(writer),
        random.pick(writes)(writer),
        random.pick(writes)(reader),
        reader.count('colour:c0'),
        reader.count(all()),
      ])
      const request = {
        filters: round % 2 ? { colour: `c${random.below(4)}`, price: { lt: 200 } } : {},
        facets: ['colour', 'word'],
        stats: ['price'],
        sort: { by: 'price' },
      }
      const id = 37 * random.below(5000)
      const ask = (store) =>
        Promise.all([
          store.search(request),
          store.tagsOf(id),
          store.count(where('price', { gt: 9 })),
          round > 20 && store.stats(),
        ])
      expect(await ask(reader), `round ${round}`).toEqual(await ask(uncached))
    }
  })

  it.runIf(venue.atomic)('shows one state to a search that names all that it reads', async () => {
    const open = await openerOf(venue)
    const [reader, writer] = [await open(), await open()]
    const put = (round: number) => writer.put(1, round % 2 ? { n: 1 } : { on: true, n: 2 })
    await put(0)
    await beside(put, async () => {
      for (let i = 0; i < 100; i++) {
        const { total, stats } = await reader.search({ query: 'on', stats: ['n'] })
        expect(stats.n.sum).toBe(2 * total)
      }
    })
  })

  it.runIf(venue.atomic)('shows a search one state, while items change', async () => {
    const open = await openerOf(venue)
    const [reader, writer] = [await open(), await open()]
    await writer.putAll(Array.from({ length: 20 }, (_, id) => [id, itemOf(id % 4, true)]))
    const search = async () => {
      for (let i = 0; i < 40; i++) {
        const { facets, stats } = await reader.search({ facets: ['a'], stats: ['mark'] })
        const sum = facets.a.reduce((total, { value, count }) => total + Number(value) * count, 0)
        expect(stats.mark).toMatchObject({ count: 20, sum })
      }
    }
    await beside(
      (round) => writer.put(round % 20, itemOf(round % 7, true)),
      () => Promise.all([search(), search()]),
    )
  })
}
