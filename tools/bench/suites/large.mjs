import { and, BigIdSet, IdSet, or } from '../../../dist/lib/index.js'
import { clustered, snowflake, uniform } from '../data/synthetic.mjs'
import { longestStall } from '../harness/probes.mjs'
import { race } from '../harness/race.mjs'
import { OURS } from '../report/judge.mjs'
import { arrays, countSharedWide } from '../sides/arrays.mjs'
import { optimised, portableBytes, RoaringBitmap32 } from '../sides/roaring.mjs'
import { blobEntrants, withStore, writeBlobs, writeStore } from '../sides/stores.mjs'

export const title = 'Sets of 100 million IDs'
export const layout = 'list'
export const scaled = true

const SIZE = 100e6
const PAGE = 20
const ROUNDS = 3
const SHAPES = { uniform, clustered, snowflake }

export const dataNames = () => Object.keys(SHAPES)

const speed = (title, target) => ({ title, kind: 'speed', peer: 'roaring', target })

export const cases = {
  'large.size': { title: 'blob size', kind: 'share', peer: 'roaring', unit: 'bits' },
  'large.from': speed('`from` a sorted array'),
  'large.intersectionSize': speed('`intersectionSize`'),
  'large.union': speed('`union`'),
  'large.storedCount': speed('stored AND count, cache off'),
  firstPage: speed('first 20 results of a stored AND, cache off', { each: 50 }),
  'large.stall': { title: 'longest stall in a stored OR', kind: 'amount', target: { each: 50e6 } },
}

export async function run({ data, settings, wants, report }) {
  const measure = async (size) => {
    const operands = [1, 2].map((seed) => SHAPES[data](Math.round(size), seed))
    const timing = { ...settings, rounds: ROUNDS }
    const figures = await inMemory(operands, timing, wants)
    if (!wants('large.storedCount', 'firstPage', 'large.stall')) return figures
    return { ...figures, ...(await stored(operands, timing, wants)) }
  }
  const tenth = await measure((SIZE * settings.scale) / 10)
  for (const [name, values] of Object.entries(await measure(SIZE * settings.scale))) {
    report(name, values, values[OURS] / tenth[name][OURS])
  }
}

/** Roaring's binding has no 64-bit sets, so those meet sorted arrays or nobody. */
const isWide = (ids) => ids instanceof BigUint64Array

async function inMemory([first, second], settings, wants) {
  const wide = isWide(first)
  const Ours = wide ? BigIdSet : IdSet
  const figures = {}
  const contest = async (name, ours, peers, read) => {
    const entrants = [{ side: OURS, ...ours }, ...peers].map((entrant) => ({ ...entrant, read }))
    if (wants(name)) figures[name] = await race(entrants, settings)
  }
  const contents = (set) => (wide ? set.size : set.toUint32Array())
  const native = (entrant, loops = ['keep']) =>
    wide ? [] : loops.map((loop) => ({ side: 'roaring', loop, ...entrant }))

  await contest(
    'large.from',
    { operation: (ids) => Ours.from(ids), left: [first] },
    native({ operation: (ids) => new RoaringBitmap32(ids), left: [first] }, ['dispose']),
    contents,
  )
  if (!wants('large.size', 'large.intersectionSize', 'large.union')) return figures

  const sets = { left: [Ours.from(first)], right: [Ours.from(second)] }
  const bitmaps = wide ? {} : { left: [optimised(first)], right: [optimised(second)] }
  if (wants('large.size')) {
    const bits = (bytes) => (8 * bytes.byteLength) / first.length
    const peer = wide ? { [arrays.name]: bits(first) } : { roaring: bits(portableBytes(first)) }
    figures['large.size'] = { [OURS]: bits(sets.left[0].toBytes()), ...peer }
  }
  await contest(
    'large.intersectionSize',
    { operation: (a, b) => a.intersectionSize(b), ...sets },
    wide
      ? [mergeEntrant(first, second)]
      : native({ operation: (a, b) => a.andCardinality(b), ...bitmaps }),
  )
  await contest(
    'large.union',
    { operation: (a, b) => a.union(b), ...sets },
    native({ operation: (a, b) => RoaringBitmap32.or(a, b), ...bitmaps }, ['keep', 'dispose']),
    contents,
  )
  return figures
}

function mergeEntrant(first, second) {
  const operands = { left: [first], right: [second] }
  return { side: arrays.name, minor: true, operation: countSharedWide, ...operands }
}

async function stored([first, second], settings, wants) {
  const wide = isWide(first)
  const dataset = new Map(Object.entries({ a: first, b: second }))
  const options = { ids: wide ? 'bigint' : 'number', cacheBytes: 0 }
  const folder = await writeStore(dataset, options)
  const databases = []
  for (const compression of wide ? [] : [true, false]) {
    databases.push(await writeBlobs(dataset, { compression }))
  }
  const tags = { left: ['a'], right: ['b'], read: String }
  const contest = (operation, combine) => {
    const ours = { side: OURS, operation, loop: 'wait', ...tags }
    const peers = blobEntrants(databases, combine, tags).filter(({ side }) => side === 'roaring')
    return race([ours, ...peers], settings)
  }

  const figures = {}
  await withStore(folder, options, async (store) => {
    if (wants('large.storedCount')) {
      const count = (a, b) => store.count(and(a, b))
      figures['large.storedCount'] = await contest(count, (a, b) => a.andCardinality(b))
    }
    if (wants('firstPage')) {
      const page = async (a, b) => (await store.query(and(a, b), { limit: PAGE })).toArray()
      figures.firstPage = await contest(page, firstShared)
    }
    if (wants('large.stall')) {
      globalThis.gc()
      figures['large.stall'] = { [OURS]: await longestStall(() => store.query(or('a', 'b'))) }
    }
  })
  for (const db of databases) await db.close()
  return figures
}

/** Stops at a page, where `and` would work out the whole intersection first. */
function firstShared(a, b) {
  const page = []
  for (const id of a) if (b.has(id) && page.push(id) === PAGE) break
  return page
}
