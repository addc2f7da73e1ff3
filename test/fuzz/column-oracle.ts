// What must hold of a store after a record of its columns has been changed, with checksums and a
// ledger that match. Sound columns answer as the tags do. `check` finds unsound ones, which
// never cost a tag or a write, and `compact` mends them.
import assert from 'node:assert/strict'
import { not, openStore, salvage } from '../../lib/index.js'
import { readStore } from '../store/reference.js'
import type { Random } from '../support/random.js'
import { anyItem, anyShape, plant } from './column-stock.js'
import { repeat } from './mutate.js'
import { assertSame } from './set-oracle.js'
import { type BigStore, newDatabase, recordsOf, settleLedger } from './store-oracle.js'
import { attempt, collect, type Target } from './target.js'

type Stored = ReturnType<typeof readStore>

const FIELDS = ['colour', 'topics', 'name', 'other']

const read = async (db) => readStore(await recordsOf(db))

function allIdsOf({ contents, numbers }: Stored) {
  const tagged = [...contents.values()].flatMap(({ ids }) => ids)
  const numbered = [...numbers.values()].flat().map(([id]) => id)
  return [...BigUint64Array.from(new Set([...tagged, ...numbered])).sort()]
}

async function checkAnswers(store: BigStore, stored: Stored, random: Random) {
  const all = allIdsOf(stored)
  const tags = [...stored.contents]
  assertSame((await store.search({ limit: 1000 })).ids, all.slice(0, 1000), 'All IDs')
  for (const id of repeat(3, () => random.pick(all))) {
    const own = tags.filter(([, { ids }]) => ids.includes(id)).map(([tag]) => tag)
    assert.deepEqual(await store.tagsOf(id), own)
  }
  const among = new Set(all.filter(() => random.chance(0.6)))
  const { facets } = await store.search({ among, facets: FIELDS, facetLimit: 1000 })
  const found = FIELDS.flatMap((field) =>
    facets[field].map(({ value, count }) => `${field}:${value} ${count}`),
  )
  const counted = tags.map(([tag, { ids }]) => `${tag} ${ids.filter((id) => among.has(id)).length}`)
  assert.deepEqual(found.sort(), counted.filter((line) => /:.* [1-9]\d*$/.test(line)).sort())
}

function readsOf(store: BigStore, ids: bigint[], random: Random) {
  const some = ids.filter(() => random.chance(0.5)).slice(0, random.pick([3, 10_000]))
  return [
    () => store.search({ facets: FIELDS, fields: FIELDS }),
    () => store.search({ among: some, facets: [{ field: 'topics', facets: ['colour'] }] }),
    () => store.search({ query: not('flag0'), facets: FIELDS, sort: { by: random.pick(FIELDS) } }),
    () => store.search({ filters: { name: { gte: 'n4' }, topics: { exists: true } } }),
    () => store.search({ facets: [{ field: 'name', contains: '1', order: 'value', total: true }] }),
    () => store.facets('flag1'),
    () => store.items(some),
    () => store.stats(),
    () => collect(store.backup()),
  ]
}

/** Each of flips, a fold, a freed ordinal and a new column. */
function writesOf(store: BigStore, ids: bigint[], random: Random) {
  const many = repeat(80, (i) => (i % 2 === 0 ? random.pick(ids) : ids[0] + BigInt(7 * i)))
  return [
    () => store.put(random.pick(ids), anyItem(random, 'new')),
    () => store.drop(random.pick(ids)),
    () => store.add(random.pick(['colour:green', 'topics:a', 'other:x']), many),
    () => store.delete('colour:blue'),
  ].filter(() => random.chance(0.7))
}

async function checkSound(db, store: BigStore, stored: Stored, random: Random) {
  await checkAnswers(store, stored, random)
  const ids = allIdsOf(stored)
  for (const call of readsOf(store, ids, random)) await call()
  for (const call of writesOf(store, ids, random)) await call()
  await checkAnswers(store, await read(db), random)
}

async function checkUnsound(db, store: BigStore, before: Stored, random: Random) {
  const ids = allIdsOf(before)
  for (const call of readsOf(store, ids, random)) await attempt<unknown>(call)
  if (random.chance(0.15)) {
    const rescued = newDatabase()
    await salvage(db, rescued)
    const { contents, numbers } = await read(rescued)
    assert.deepEqual([contents, numbers], [before.contents, before.numbers], 'Salvage')
  }
  for (const call of writesOf(store, ids, random)) await call()
  for (const call of readsOf(store, ids, random)) await attempt<unknown>(call)
  await store.compact({ columns: true })
  const mended = await read(db).catch((error: Error) => error)
  if (!(mended instanceof Error)) return checkAnswers(store, mended, random)
  // Parts that a row group no longer names stay until a salvage, as those of a lost tag do.
  const kinds = new Set((await store.check()).problems.map(({ kind }) => kind))
  assert.deepEqual([...kinds], ['orphan'], mended)
}

const sound: Promise<Stored>[] = []

export const columnTarget = (harm: (db, random: Random) => Promise<unknown>): Target<number> => ({
  prepare: () => anyShape,

  async check(shape, random) {
    sound[shape] ??= plant(shape).then(read)
    const db = await plant(shape)
    await harm(db, random)
    await settleLedger(db)
    const stored = await read(db).catch((error: Error) => error)
    const store = await openStore(db, { ids: 'bigint', cacheBytes: random.pick([0, 2 ** 22]) })
    const [problem] = (await store.check()).problems
    assert.equal(Boolean(problem), stored instanceof Error, `${problem?.message ?? stored}`)
    await (stored instanceof Error
      ? checkUnsound(db, store, await sound[shape], random)
      : checkSound(db, store, stored, random))
    await store.close()
    return stored instanceof Error ? stored : undefined
  },
})
