// The stored columns against a plain model, with data of the shapes that take them down each of their
// paths. `check`, which compares them with the tags, runs throughout.
import { expect, it } from 'vitest'
import { all, or } from '../../../lib/index.js'
import { SCHEMA } from '../../../lib/store/records/column-records.js'
import { Phase, type Schema } from '../../../lib/store/records/schema.js'
import { type Random, seeded } from '../../support/random.js'
import { ItemModel } from './item-model.js'
import { expectSound, opened, openerOf, type Venue } from './venue.js'

export const times = <T>(length: number, make: (index: number) => T) =>
  Array.from({ length }, (_, index) => make(index))

export async function schemaIn(store): Promise<Schema | undefined> {
  return (await store.read((view) => view.head(SCHEMA))).columnRecord
}

/** Takes one step in making the columns, and resolves to whether they are complete. */
export async function stepColumns(store) {
  const step = { type: 'columns', isComplete: false }
  await store.writer.alone((write) => write([step]))
  return step.isComplete
}

/** The venue, but its stores have columns from the start, and so for tag calls too. */
export function withColumns(venue: Venue): Venue {
  const create = async () => {
    const locate = await venue.create()
    const store = await opened(locate())
    await store.compact({ columns: true })
    await store.close()
    return locate
  }
  return { ...venue, create }
}

export class ColumnModel extends ItemModel {
  rename(from, to) {
    const ids = this.idsWith(from)
    this.delete(from)
    this.set(to, ids)
  }

  load(pairs) {
    for (const [tag, id] of pairs) this.add(tag, [id])
  }

  /** Makes the call on the model, and then on the store. */
  call(store, [method, ...args]: [string, ...unknown[]]) {
    this[method](...args)
    return store[method](...args)
  }
}

/** Asks all that goes through columns: by ID, for some matches, and for everything. */
export async function expectColumns(reader, model: ItemModel, ids: unknown[], label = '') {
  expect(await reader.items(ids), label).toEqual(model.itemsOf(ids))
  expect(await reader.tagsOf(ids[0]), label).toEqual(model.tagsOf(ids[0]))
  expect(await reader.count(all()), label).toBe(model.items.size)
  const some = model.tagsOf(ids[0]).slice(0, 2)
  for (const query of some.length > 0 ? [some, undefined] : [undefined]) {
    const counts = new Map<string, number>()
    for (const { tags } of model.items.values()) {
      if (query && !query.some((tag) => tags.has(tag))) continue
      for (const tag of tags) counts.set(tag, (counts.get(tag) ?? 0) + 1)
    }
    const facets = await reader.facets(query ? or(...query) : all())
    expect(facets.length, label).toBe(counts.size)
    expect(
      facets.filter(({ tag, count }) => counts.get(tag) !== count),
      label,
    ).toEqual([])
  }
}

interface Shape {
  readonly count: number
  readonly ids?: 'bigint'
  idOf(n: number): number | bigint
  item(random: Random): object
  tag(random: Random): string
  /** Shows that the history went where it was meant to. */
  reached(schema: Schema): boolean
}

const plain = {
  item: (random: Random) => ({
    colour: `c${random.below(9)}`,
    word: times(random.below(4), () => `w${random.below(1200)}`),
    price: random.below(100),
  }),
  tag: (random: Random) =>
    random.pick([`colour:c${random.below(9)}`, `word:w${random.below(1200)}`]),
}

const SHAPES: Record<string, Shape> = {
  'dense windows and sparse ones': {
    ...plain,
    count: 20_000,
    idOf: (n) => (n < 18_000 ? 5 + 4 * (n % 2) : 4 * (n % 7)) * 65_536 + n,
    reached: ({ windows }) => windows.length >= 4,
  },
  '64-bit IDs in groups that split': {
    ...plain,
    count: 26_000,
    ids: 'bigint',
    idOf: (n) => 2n ** 64n - 1n - ((BigInt(n) * 0x9e3779b97f4a7c15n) % 2n ** 64n),
    reached: ({ windows }) => windows.length >= 2,
  },
  'more fields than there are columns': {
    count: 1500,
    idOf: (n) => 300 * n,
    item: (random) =>
      Object.fromEntries(times(3, () => [`f${random.below(400)}`, `é${random.below(3)}`])),
    tag: (random) => `f${random.below(420)}:${random.pick(['é0', 'é1', '', ':'])}`,
    reached: ({ hasOverflowed }) => hasOverflowed,
  },
  'many flags and number fields, some of which grow large': {
    count: 6000,
    idOf: (n) => 20 * n,
    item: (random) => ({
      [`flag${random.below(60)}`]: true,
      [`number${random.below(60)}`]: random.below(9),
      ...(random.chance(0.8) && { usual: true, weight: random.fraction() }),
    }),
    tag: (random) => random.pick(['usual', `flag${random.below(70)}`, `flag${random.below(70)}`]),
    reached: ({ probed }) => probed.size > 32,
  },
}

function callsOf(random: Random, shape: Shape, model: ColumnModel): [string, ...unknown[]][] {
  const id = () => shape.idOf(random.below(shape.count + 50))
  const ids = () => times(random.pick([1, 5, 200, 2000]), id)
  const tag = () => shape.tag(random)
  const many = (make) => times(random.pick([1, 3, 60]), make)
  const field = () => `${tag().split(':')[0]}:`
  return random.pick([
    () => many(() => ['put', id(), shape.item(random)]),
    () => many(() => ['update', id(), shape.item(random)]),
    () => many(() => ['drop', id()]),
    () => [['dropAll', ids().slice(0, 300)]],
    () => [[random.pick(['putAll', 'updateAll']), ids().map((each) => [each, shape.item(random)])]],
    () => [[random.pick(['add', 'remove', 'set']), tag(), ids()]],
    () => times(8, () => [random.pick(['add', 'remove']), tag(), [id()]]),
    // The ordinals that the deletions free go to the new tags, in the same commit or the next.
    () => [...times(5, () => ['delete', tag()]), ...times(5, () => ['add', `${tag()}+`, [id()]])],
    () => [['load', ids().map((each) => [tag(), each])]],
    () => [['removeIds', ids().slice(0, 300), random.pick([undefined, { prefix: field() }])]],
    () => {
      const [from] = model.tagsOf(id())
      return from ? [['rename', from, `${tag()}*`, { overwrite: true }]] : []
    },
  ])() as never
}

export function columnSuite(venue: Venue, steps = 20) {
  it.each(Object.entries(SHAPES))('agree with a plain model, for %s', async (name, shape) => {
    const random = seeded(name.length)
    const open = await openerOf(venue)
    const cacheBytes = 100_000
    const store = await open({ ids: shape.ids, cacheBytes })
    const model = new ColumnModel()
    const someIds = () => times(50, () => shape.idOf(random.below(shape.count)))
    const entries = times(shape.count, (n) => [shape.idOf(n), shape.item(random)])
    // The second part meets columns that exist, and lies both before and after their rows.
    await model.call(store, ['putAll', entries.filter((_, n) => n % 5 === 4)])
    await model.call(store, ['putAll', entries.filter((_, n) => n % 5 !== 4)])
    expect(shape.reached(await schemaIn(store))).toBe(true)
    const frozen = venue.isolated && { snapshot: await store.snapshot(), model: model.copy() }
    for (let step = 1; step <= steps; step++) {
      const calls = callsOf(random, shape, model)
      await Promise.all(calls.map((call) => model.call(store, call)))
      // Damage that a write meets takes the columns out of use, which must not hide a fault here.
      expect((await schemaIn(store)).phase, `step ${step}`).toBe(Phase.Complete)
      if (step % 10 > 0) continue
      await expectColumns(store, model, someIds(), `step ${step}`)
      await expectSound(store)
    }
    if (frozen) await expectColumns(frozen.snapshot, frozen.model, someIds(), 'snapshot')
    const usage = store.memoryUsage()
    expect(usage.usedBytes).toBeLessThanOrEqual(cacheBytes)
    expect(usage.misses).toBeGreaterThan((await store.stats()).tags)
  })

  it('fold the flips of single writes, and give freed ordinals and columns to others', async () => {
    const store = await (await openerOf(venue))()
    const model = new ColumnModel()
    const call = (...made) => model.call(store, made as never)
    const ids = times(600, (n) => 7 * n)
    await call(
      'putAll',
      ids.map((id) => [id, { old: `v${id}`, kept: 'yes' }]),
    )
    const column = (await schemaIn(store)).columns.get('old:')
    // The last values go as flips, so the chunk still has ordinals that no dictionary has.
    await call('removeIds', ids.slice(0, 590), { prefix: 'old:' })
    for (const id of ids.slice(590)) await call('update', id, { old: null })
    await call('update', ids[595], { fresh: 'first' })
    expect([...(await schemaIn(store)).columns]).toContainEqual(['fresh:', column])
    await expectColumns(store, model, ids.toReversed())
    for (let n = 0; n < 150; n++) await call('update', ids[n % 90], { fresh: `v${n}` })
    await expectColumns(store, model, ids)
    await expectSound(store)

    await call('removeIds', ids)
    expect(await schemaIn(store)).toMatchObject({ phase: Phase.Complete, columns: new Map() })
    await call('put', 2 ** 40, { last: 'one' })
    await expectColumns(store, model, [2 ** 40, ...ids])
    await expectSound(store)
  })
}
