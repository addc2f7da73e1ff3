import { MemoryLevel } from 'memory-level'
import { describe, expect, it } from 'vitest'
import { all, IdSet, prefix } from '../../lib/index.js'
import { Phase } from '../../lib/store/records/schema.js'
import { seeded } from '../support/random.js'
import { copyOf, newPath } from './places.js'
import {
  ColumnModel,
  columnSuite,
  expectColumns,
  schemaIn,
  stepColumns,
  times,
  withColumns,
} from './suites/columns.js'
import { historySuite } from './suites/histories.js'
import { collect, expectSound, opened } from './suites/venue.js'
import { startWriter } from './writer-process.js'

describe('stored columns', () => {
  const create = () => {
    const db = new MemoryLevel()
    return () => db
  }
  const venue = { create, atomic: true, isolated: true, renames: true, columns: true }
  columnSuite(venue)
  historySuite(withColumns(venue), [10], 60)
})

describe('the upgrade', () => {
  const IDS = times(100, (n) => 177 * n)

  /** A store in version 1, with enough tags for three steps. */
  async function furnished() {
    const folder = newPath()
    const store = await opened(folder)
    const model = new ColumnModel()
    await model.call(store, ['load', times(18_000, (n) => [`word:${n}`, n >> 1])])
    return { folder, store, model }
  }

  it('changes no answer of a snapshot or a follower, at any step', async () => {
    const { folder, store, model } = await furnished()
    const follower = await opened(folder, { readOnly: true })
    await expectColumns(follower, model, IDS)
    const frozen = [{ snapshot: await follower.snapshot(), model: model.copy() }]
    for (let step = 0, isComplete = false; !isComplete; step++) {
      isComplete = await stepColumns(store)
      await model.call(store, ['rename', `word:${2 * IDS[step]}`, `word:+${step}`])
      await follower.refresh()
      expect(await follower.items(IDS)).toEqual(model.itemsOf(IDS))
      frozen.push({ snapshot: await store.snapshot(), model: model.copy() })
    }
    await model.call(store, ['putAll', IDS.map((id) => [id, { word: 'new', size: id }])])
    await follower.refresh()
    expect((await schemaIn(follower)).phase).toBe(Phase.Complete)
    await expectColumns(follower, model, IDS)
    await expectSound(follower)
    expect(frozen.length).toBeGreaterThan(3)
    for (const { snapshot, model } of frozen) {
      expect(await snapshot.items(IDS)).toEqual(model.itemsOf(IDS))
    }
  })

  it('keeps up with writes that come between its steps', async () => {
    const db = new MemoryLevel()
    const open = () => opened(db)
    let store = await open()
    const random = seeded(3)
    const model = new ColumnModel()
    // There are more tags than one step numbers, and more pairs than one step fills in. The model
    // leaves out those of the bands, and the IDs that it has are odd.
    const [bands, span] = [4, 36 * 65_536]
    const id = () => 2 * random.below(span / 2) + 1
    const tag = () => random.pick(['a', 'w:', 'w:', 'z:']) + random.below(9000)
    const even = IdSet.from(Uint32Array.from({ length: span / 2 }, (_, n) => 2 * n))
    for (let band = 0; band < bands; band++) await store.set(`band:${band}`, even)
    await model.call(store, ['load', times(12_000, () => [tag(), id()])])
    const phases = new Set<Phase>()
    while (!(await stepColumns(store))) {
      phases.add((await schemaIn(store)).phase)
      // Each step is a commit, so this is all that a kill can leave.
      await store.close()
      store = await open()
      const held = [...model.items.keys()]
      const calls = times(15, () => [
        ['add', tag(), [id(), id()]],
        ['delete', model.tagsOf(random.pick(held))[0] ?? tag()],
        ['set', tag(), [id()]],
      ])
      await Promise.all(calls.flat().map((call) => model.call(store, call as never)))
      await expectSound(store)
    }
    expect([...phases]).toEqual(expect.arrayContaining([Phase.Numbering, Phase.Filling]))
    await expectSound(store)
    expect(await store.count(all())).toBe(model.items.size + even.size)
    expect(await store.tagsOf(span - 2)).toEqual(times(bands, (n) => `band:${n}`))
    expect(await store.count(prefix('band:'))).toBe(even.size)
    const ids = [...model.items.keys()]
    expect(await store.items(ids)).toEqual(model.itemsOf(ids))
  })

  it('goes on with the next item, after its process was killed', async () => {
    const { folder, store, model } = await furnished()
    await store.close()
    const watcher = await opened(folder, { readOnly: true })
    const writer = startWriter(folder, [['compact', { columns: true }] as never])
    await writer.until('open')
    while (!(await schemaIn(watcher))) await watcher.refresh()
    await writer.kill()

    const again = await opened(folder)
    await expectSound(again)
    await model.call(again, ['put', IDS[1], { colour: 'red' }])
    expect((await schemaIn(again)).phase).toBe(Phase.Complete)
    await expectColumns(again, model, IDS)
    await expectSound(again)
  })

  it.each(['store-1', 'store-2'])('keeps all that the released %s holds', async (name) => {
    const store = await opened(copyOf(new URL(`../fixtures/${name}`, import.meta.url)), {
      ids: 'bigint',
    })
    const contents = async () => [await collect(store.tags()), await store.count(all())]
    const [before, report] = [await contents(), await store.check()]
    while (!(await stepColumns(store)));
    expect((await store.stats()).formatVersion).toBe(3)
    expect([await contents(), await store.check()]).toEqual([before, { ...report, ok: true }])
  })
})
