// A million items, each with a name of its own: in a small heap, and beside SQLite with an index.
import { deepStrictEqual } from 'node:assert'
import { COLOURS, namedItem } from '../../data/growing.js'
import { seeded } from '../../data/random.js'
import { FACET_LIMIT, PAGE } from '../../data/requests.js'
import { scratchFolder } from '../../harness/probes.js'
import { node, program, WITH_PEAK } from '../../harness/processes.js'
import { raceRounds } from '../../harness/rounds.js'
import { type Job, OURS } from '../../harness/suite.js'
import { type ItemStore, openItems } from '../../sides/search/idset.js'
import { fillRows, openSqlite, SQLITE } from '../../sides/sqlite.js'

export const DISTINCT = '1M-names'

type Database = ReturnType<typeof openSqlite>

export async function distinctValues({ settings, wants, report }: Job) {
  const size = Math.ceil(1e6 * settings.scale)
  const folder = scratchFolder()
  const { printed, peak } = node(
    '--max-old-space-size=256',
    ...WITH_PEAK,
    program('small-heap'),
    folder,
    String(size),
  )
  deepStrictEqual(printed, [size, size])
  report('scale.distinct.heap', { [OURS]: peak })
  if (!wants('scale.distinct.sort', 'scale.distinct.contains')) return

  const db = openSqlite()
  fillRows(db, ['name', 'colour'], size, namedItem)
  db.exec('CREATE INDEX by_name ON items (name); CREATE INDEX by_colour ON items (colour, name)')
  const store = await openItems(folder)
  await store.compact()
  if (wants('scale.distinct.sort'))
    report('scale.distinct.sort', await sorting(store, db, settings.rounds))
  if (wants('scale.distinct.contains')) {
    report('scale.distinct.contains', await containing(store, db, size, settings.rounds))
  }
  await store.close()
  db.close()
}

/**
 * From either end, and half the time within one colour. A search always gives the total, which
 * costs SQLite far more than the page. So it also runs with the totals counted beforehand.
 */
function sorting(store: ItemStore, db: Database, rounds: number) {
  const questions = [false, true].flatMap((descending) =>
    COLOURS.flatMap((colour) => [colour, undefined]).map((colour) => {
      const from = `FROM items ${colour ? `WHERE colour = '${colour}'` : ''}`
      const order = `ORDER BY name ${descending ? 'DESC' : ''} LIMIT ${PAGE}`
      const count = db.prepare(`SELECT count(*) ${from}`).pluck()
      const page = db.prepare(`SELECT id ${from} ${order}`).pluck()
      return { colour, descending, count, page, total: count.get() }
    }),
  )
  type Question = (typeof questions)[number]
  const ours = async ({ colour, descending }: Question) => {
    const sort = { by: 'name', descending }
    const { total, ids } = await store.search({ filters: { colour }, sort, limit: PAGE })
    return [total, ids]
  }
  let asked = 0
  return raceRounds<Question, unknown[]>(
    [
      { side: OURS, answer: ours },
      { side: SQLITE, answer: ({ count, page }) => [count.get(), page.all()] },
      { side: `${SQLITE}, the page alone`, answer: ({ total, page }) => [total, page.all()] },
    ],
    {
      next: () => questions[asked++ % questions.length],
      describe: String,
      rounds,
      perRound: questions.length,
      warmUps: 4,
    },
  )
}

/** Three to five letters from within some name. */
function containing(store: ItemStore, db: Database, size: number, rounds: number) {
  const { below } = seeded(16)
  const next = () => {
    const start = below(8)
    return namedItem(below(size)).name.slice(start, start + 3 + below(3))
  }
  const statement = db.prepare(
    `SELECT name, count(*) AS n FROM items WHERE name LIKE ? GROUP BY name ORDER BY n DESC, name LIMIT ${FACET_LIMIT}`,
  )
  const ours = async (contains: string) => {
    const { facets } = await store.search({
      facets: [{ field: 'name', contains, limit: FACET_LIMIT }],
      limit: 0,
    })
    return facets.name.map(({ value, count }) => [value, count])
  }
  return raceRounds<string, unknown[]>(
    [
      { side: OURS, answer: ours },
      { side: SQLITE, answer: (text) => statement.raw().all(`%${text}%`) },
    ],
    { next, describe: String, rounds, perRound: 2, warmUps: 4 },
  )
}
