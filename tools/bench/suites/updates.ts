import { ok } from 'node:assert'
import { IdSet, openStore } from 'level-idset'
import { seeded, times } from '../data/random.js'
import { uniform } from '../data/synthetic.js'
import { scratchFolder } from '../harness/probes.js'
import { type Entrant, race } from '../harness/race.js'
import { type Case, type Job, OURS, type Suite, type Timing } from '../harness/suite.js'
import { contains } from '../sides/arrays.js'
import { decode, RoaringBitmap32 } from '../sides/roaring.js'
import { openLevel, withStore, writeBlobs, writeStore } from '../sides/stores.js'

const TAG = 'tag'
const SMALL = '1-million-ID tag'
const PUT = 'bare `put`'
const ONE_BLOB = 'roaring'
const MANY_BLOBS = 'roaring, a blob for each 65,536 IDs'
const TINY_TAGS = 10_000
const SUPPLY = 300_000

/** A pass is long enough to include the folds that its adds cause. */
const MODES = [
  { sync: false, suffix: '', adds: 2000 },
  { sync: true, suffix: 'Synced', adds: 300 },
]

type Mode = (typeof MODES)[number]

/** A stored tag, the IDs that it began with, and more to add to it. */
interface GrowingTag {
  side: string
  ids: Uint32Array
  folder: string
  supply: ReturnType<typeof newIds>
}

const growth = { kind: 'share', peer: SMALL, isBaseline: true } as const
const rewrite = { kind: 'speed', peer: ONE_BLOB } as const
const tiny = { kind: 'share', peer: PUT, isBaseline: true } as const

const cases: Record<string, Case> = {
  addGrowth: { title: 'to 100 million IDs', ...growth, target: { each: 2 } },
  addLarge: { title: 'to 100 million IDs', ...rewrite, target: { each: 20 } },
  addTiny: { title: 'to a handful of IDs', ...tiny, target: { each: 1.6 } },
  addGrowthSynced: { title: 'to 100 million IDs, synced', ...growth },
  addLargeSynced: { title: 'to 100 million IDs, synced', ...rewrite },
  addTinySynced: { title: 'to a handful of IDs, synced', ...tiny },
}

export default {
  title: 'Adding one ID',
  layout: 'list',
  scaled: true,
  dataNames: () => ['random', 'end', 'tiny'],
  cases,
  run,
} satisfies Suite

async function run(job: Job) {
  await (job.data === 'tiny' ? addToTiny(job) : addToLarge(job))
}

const repeated = (side: string, count: number, operation: () => unknown): Entrant => ({
  side,
  operation,
  loop: 'wait',
  left: times(count, () => 0),
})

/** Hands out IDs that are not among `ids`, drawn beforehand so that drawing is not timed. */
function newIds(ids: Uint32Array, where: string) {
  const random = seeded(3)
  const last = ids[ids.length - 1]
  const supply =
    where === 'end'
      ? uniform(SUPPLY, 3).map((id) => last + 1 + id)
      : Uint32Array.from({ length: SUPPLY }, () => random.below(last)).filter(
          (id) => !contains(ids, id),
        )
  let used = 0
  return { next: () => supply[used++], used: () => supply.subarray(0, used) }
}

async function addToLarge({ data, settings, wants, report }: Job) {
  const modes = MODES.filter(({ suffix }) => wants(`addGrowth${suffix}`, `addLarge${suffix}`))
  if (modes.length === 0) return
  const tags: GrowingTag[] = []
  for (const [side, size] of Object.entries({ [OURS]: 100e6, [SMALL]: 1e6 })) {
    const ids = uniform(Math.round(size * settings.scale), 1)
    const folder = await writeStore(new Map([[TAG, ids]]))
    tags.push({ side, ids, folder, supply: newIds(ids, data) })
  }

  const ourTimes = new Map<Mode, number>()
  for (const mode of modes) {
    const figures = await raceAdds(tags, mode, settings)
    report(`addGrowth${mode.suffix}`, figures)
    ourTimes.set(mode, figures[OURS])
  }
  // The peer goes last, not in turns: compacting its blobs would hold up the whole process.
  for (const mode of modes.filter(({ suffix }) => wants(`addLarge${suffix}`))) {
    report(`addLarge${mode.suffix}`, {
      [OURS]: ourTimes.get(mode) as number,
      [ONE_BLOB]: await rewriteTime(tags[0].ids, data, { ...mode, adds: 1 }, 2 ** 32, settings),
      [MANY_BLOBS]: await rewriteTime(tags[0].ids, data, mode, 2 ** 16, settings),
    })
  }
}

async function raceAdds(tags: GrowingTag[], { sync, adds }: Mode, settings: Timing) {
  const stores = await Promise.all(tags.map(({ folder }) => openStore(folder, { sync })))
  const entrants = tags.map(({ side, supply }, i) =>
    repeated(side, adds, () => stores[i].add(TAG, [supply.next()])),
  )
  const figures = await race(entrants, settings)
  for (const [i, { ids, supply }] of tags.entries()) {
    const expected = IdSet.from(ids).with(supply.used())
    ok(expected.equals(await stores[i].get(TAG)), 'The tag does not hold what was added')
    await stores[i].close()
  }
  return figures
}

/** The peer keeps a blob for each `span` of possible IDs, and rewrites the one that an ID falls in. */
async function rewriteTime(
  ids: Uint32Array,
  where: string,
  { sync, adds }: Mode,
  span: number,
  settings: Timing,
) {
  const keyOf = (id: number) => String(Math.floor(id / span))
  const parts = new Map<string, Uint32Array>()
  for (let start = 0, end = 0; start < ids.length; start = end) {
    const limit = (Math.floor(ids[start] / span) + 1) * span
    while (end < ids.length && ids[end] < limit) end++
    parts.set(keyOf(ids[start]), ids.subarray(start, end))
  }
  const db = await writeBlobs(parts, { compression: false })
  const supply = newIds(ids, where)
  const read = (key: string) => {
    const bytes = db.getSync(key)
    return bytes ? decode(bytes) : new RoaringBitmap32()
  }
  const readModifyWrite = () => {
    const id = supply.next()
    const bitmap = read(keyOf(id))
    const bytes = bitmap.add(id).serialize('portable') as Buffer
    bitmap.dispose()
    return sync ? db.put(keyOf(id), bytes, { sync }) : db.put(keyOf(id), bytes)
  }
  const figures = await race([repeated('roaring', adds, readModifyWrite)], {
    ...settings,
    rounds: 3,
  })
  const stored = RoaringBitmap32.orMany([...new Set(Array.from(supply.used(), keyOf))].map(read))
  ok(
    supply.used().every((id) => stored.has(id)),
    'The blobs do not hold what was added',
  )
  await db.close()
  return figures.roaring
}

async function addToTiny({ settings, wants, report }: Job) {
  const names = times(TINY_TAGS, (i) => `tag-${i}`)
  for (const { sync, suffix, adds } of MODES.filter(({ suffix }) => wants(`addTiny${suffix}`))) {
    const folder = await writeStore(new Map(names.map((tag, i) => [tag, [i, 2 * i + 1]])))
    const db = await openLevel(scratchFolder())
    const value = Buffer.alloc(16)
    // Passing no options lets classic-level take its shortest path.
    const put = (tag: string) => (sync ? db.put(tag, value, { sync }) : db.put(tag, value))
    const random = seeded(4)
    const anyTag = () => names[random.below(TINY_TAGS)]
    await withStore(folder, { sync }, async (store) => {
      let added = 0
      const entrants = [
        repeated(OURS, adds, () => store.add(anyTag(), [2 * TINY_TAGS + added++])),
        repeated(PUT, adds, () => put(anyTag())),
      ]
      report(`addTiny${suffix}`, await race(entrants, settings))
      ok((await store.stats()).ids === 2 * TINY_TAGS + added, 'The store lost an add')
    })
    await db.close()
  }
}
