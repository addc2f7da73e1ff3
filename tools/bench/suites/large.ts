import { and, BigIdSet, configure, IdSet, memoryUsage, or } from 'level-idset'
import { clustered, snowflake, uniform } from '../data/synthetic.js'
import { collectGarbage, longestStall } from '../harness/probes.js'
import { type Entrant, entrant, type Loop, race } from '../harness/race.js'
import {
  type Case,
  type Figures,
  type Job,
  OURS,
  type Suite,
  type Target,
  type Timing,
} from '../harness/suite.js'
import { arrays, countSharedWide } from '../sides/arrays.js'
import { type Bitmap, optimised, portableBytes, RoaringBitmap32 } from '../sides/roaring.js'
import { type Blobs, blobEntrants, withStore, writeBlobs, writeStore } from '../sides/stores.js'

const SIZE = 100e6
const PAGE = 20
const ROUNDS = 3
const LARGE_CACHE = 2 ** 30

type Ids = Uint32Array | BigUint64Array
const SHAPES: Record<string, (count: number, seed: number) => Ids> = {
  uniform,
  clustered,
  snowflake,
}

const speed = (title: string, target?: Target): Case => ({
  title,
  kind: 'speed',
  peer: 'roaring',
  target,
})

const cases: Record<string, Case> = {
  'large.size': { title: 'blob size', kind: 'share', peer: 'roaring', unit: 'bits' },
  'large.from': speed('`from` a sorted array'),
  'large.intersectionSize': speed('`intersectionSize`', { on: { uniform: 0.3 } }),
  'large.cachedSize': speed('`intersectionSize`, with a cache of 1 GiB', { on: { uniform: 0.8 } }),
  'large.union': speed('`union`'),
  'large.storedCount': speed('stored AND count, cache off'),
  firstPage: speed('first 20 results of a stored AND, cache off', { each: 50 }),
  'large.stall': { title: 'longest stall in a stored OR', kind: 'amount', target: { each: 50e6 } },
}

export default {
  title: 'Sets of 100 million IDs',
  layout: 'list',
  scaled: true,
  dataNames: () => Object.keys(SHAPES),
  cases,
  run,
} satisfies Suite

async function run({ data, settings, wants, report }: Job) {
  const measure = async (size: number) => {
    const operands = [1, 2].map((seed) => SHAPES[data](Math.round(size), seed))
    const timing = { ...settings, rounds: ROUNDS }
    const figures = await inMemory(operands, timing, wants)
    if (!wants('large.storedCount', 'firstPage', 'large.stall')) return figures
    return { ...figures, ...(await stored(operands, timing, wants)) }
  }
  const tenth = await measure((SIZE * settings.scale) / 10)
  for (const [name, values] of Object.entries(await measure(SIZE * settings.scale))) {
    report(name, values, { growth: values[OURS] / tenth[name][OURS] })
  }
}

/** A sorted array as a set. Both kinds have the methods that are raced here. */
const build = (ids: Ids) =>
  ids instanceof BigUint64Array ? (BigIdSet.from(ids) as unknown as IdSet) : IdSet.from(ids)

async function inMemory([first, second]: Ids[], timing: Timing, wants: Job['wants']) {
  // Roaring's binding has no 64-bit sets, so those meet sorted arrays or nobody.
  const wide = first instanceof BigUint64Array
  const narrow = [first, second].filter((ids) => ids instanceof Uint32Array)
  const figures: Record<string, Figures> = {}
  const contest = async (name: string, entrants: Entrant[], read?: Entrant['read']) => {
    if (!wants(name)) return
    figures[name] = await race(
      entrants.map((one) => ({ ...one, read })),
      timing,
    )
  }
  const contents = (answer: unknown) => {
    const set = answer as IdSet | Bitmap
    return wide ? set.size : set.toUint32Array()
  }
  const native = <T>(operation: (a: T, b: T) => unknown, [a, b]: T[], ...loops: Loop[]) =>
    wide
      ? []
      : loops.map((loop) => entrant({ side: 'roaring', loop, operation, left: [a], right: [b] }))

  await contest(
    'large.from',
    [
      entrant({ side: OURS, operation: build, left: [first] }),
      ...native((ids) => new RoaringBitmap32(ids), narrow, 'dispose'),
    ],
    contents,
  )
  if (!wants('large.size', 'large.intersectionSize', 'large.cachedSize', 'large.union'))
    return figures

  const sets = { side: OURS, left: [build(first)], right: [build(second)] }
  const bitmaps = narrow.map(optimised)
  if (wants('large.size')) {
    const bits = (bytes: ArrayBufferView) => (8 * bytes.byteLength) / first.length
    const peer: Figures = wide
      ? { [arrays.name]: bits(first) }
      : { roaring: bits(portableBytes(first)) }
    figures['large.size'] = { [OURS]: bits(sets.left[0].toBytes()), ...peer }
  }
  const merge = { side: arrays.name, minor: true, left: [first], right: [second] }
  const counters = [
    entrant({ ...sets, operation: (a, b) => a.intersectionSize(b) }),
    ...(wide ? [{ ...merge, operation: countSharedWide }] : []),
    ...native((a, b) => a.andCardinality(b), bitmaps, 'keep'),
  ]
  await contest('large.intersectionSize', counters)
  await contest(
    'large.union',
    [
      entrant({ ...sets, operation: (a, b) => a.union(b) }),
      ...native((a, b) => RoaringBitmap32.or(a, b), bitmaps, 'keep', 'dispose'),
    ],
    contents,
  )
  if (wants('large.cachedSize')) {
    const { cacheBytes } = memoryUsage()
    configure({ cacheBytes: LARGE_CACHE })
    await contest('large.cachedSize', counters)
    configure({ cacheBytes })
  }
  return figures
}

async function stored([first, second]: Ids[], settings: Timing, wants: Job['wants']) {
  const wide = first instanceof BigUint64Array
  const dataset = new Map(Object.entries({ a: first, b: second }))
  const options = { ids: wide ? 'bigint' : 'number', cacheBytes: 0 } as const
  const folder = await writeStore(dataset, options)
  const databases: Blobs[] = []
  for (const compression of wide ? [] : [true, false]) {
    databases.push(await writeBlobs(dataset as Map<string, Uint32Array>, { compression }))
  }
  const tags = { left: ['a'], right: ['b'], read: String }
  const contest = (
    operation: (a: string, b: string) => unknown,
    combine: (a: Bitmap, b: Bitmap) => unknown,
  ) => {
    const ours = entrant({ side: OURS, operation, loop: 'wait', ...tags })
    const peers = blobEntrants(databases, combine, tags).filter(({ side }) => side === 'roaring')
    return race([ours, ...peers], settings)
  }

  const figures: Record<string, Figures> = {}
  await withStore(folder, options, async (store) => {
    if (wants('large.storedCount')) {
      const count = (a: string, b: string) => store.count(and(a, b))
      figures['large.storedCount'] = await contest(count, (a, b) => a.andCardinality(b))
    }
    if (wants('firstPage')) {
      const page = async (a: string, b: string) =>
        (await store.query(and(a, b), { limit: PAGE })).toArray()
      figures.firstPage = await contest(page, firstShared)
    }
    if (wants('large.stall')) {
      collectGarbage()
      figures['large.stall'] = { [OURS]: await longestStall(() => store.query(or('a', 'b'))) }
    }
  })
  for (const db of databases) await db.close()
  return figures
}

/** Stops at a page, where `and` would work out the whole intersection first. */
function firstShared(a: Bitmap, b: Bitmap) {
  const page: number[] = []
  for (const id of a) if (b.has(id) && page.push(id) === PAGE) break
  return page
}
