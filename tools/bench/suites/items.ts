// Many items at once: putting and updating a whole table, putting a million under UUIDs, and reading
// a thousand back.
import { deepStrictEqual, strictEqual } from 'node:assert'
import { seeded, times } from '../data/random.js'
import {
  type Item,
  itemReader,
  largeTableName,
  loadTable,
  resized,
  type Table,
} from '../data/tables.js'
import { elapsed, folderBytes, scratchCopy, scratchFolder } from '../harness/probes.js'
import { node, program, WITH_PEAK } from '../harness/processes.js'
import { raceRounds } from '../harness/rounds.js'
import { type Case, type Job, OURS, type Suite } from '../harness/suite.js'
import type { BulkOrder } from '../programs/write-all.js'
import { openItems, writeTable } from '../sides/search/idset.js'
import { fillRows, openSqlite, SQLITE } from '../sides/sqlite.js'

const UUIDS = '1M-uuids'
const PUT_ALL = '`putAll`'
const READ = 1000

const updating = (what: string): Case => ({
  title: `\`updateAll\` of ${what}, for each row`,
  kind: 'share',
  peer: PUT_ALL,
  isBaseline: true,
  target: { each: 1 },
})

const cases: Record<string, Case> = {
  putAll: {
    title: '`putAll`, rows',
    kind: 'amount',
    unit: 'rate',
    target: { on: { flights: 300_000 } },
  },
  putAllMemory: {
    title: 'its peak resident memory, with the table',
    kind: 'amount',
    unit: 'bytes',
    target: { each: 512 * 2 ** 20 },
  },
  'updateAll.text': updating('a text field'),
  'updateAll.number': updating('a number'),
  readItems: {
    title: '`items` of 1,000 random IDs',
    kind: 'speed',
    peer: SQLITE,
    target: { each: 1 },
  },
  keyedPutAll: { title: '`putAll` under UUIDs', kind: 'speed', peer: SQLITE, target: { each: 2 } },
  keyedSize: {
    title: 'its size on disk',
    kind: 'share',
    peer: SQLITE,
    unit: 'bytes',
    target: { each: 0.5 },
  },
}

export default {
  title: 'Many items at once',
  layout: 'list',
  scaled: true,
  dataNames: (settings) => [largeTableName(settings), UUIDS],
  cases,
  run,
} satisfies Suite

async function run(job: Job) {
  const { data, settings, wants } = job
  if (data === UUIDS) {
    if (wants('keyedPutAll', 'keyedSize')) await underUuids(job)
    return
  }
  const whole = loadTable(data, settings)
  const table = resized(whole, Math.ceil(whole.size * settings.scale))
  if (wants('putAll', 'putAllMemory', 'updateAll.text', 'updateAll.number'))
    await writeAll(table, job)
  if (wants('readItems')) await readItems(table, job)
}

/** Each call has a process of its own. An update gives every row the value of the row half-way round. */
async function writeAll(table: Table, { data, settings, wants, report }: Job) {
  const write = (folder: string, update?: BulkOrder['update']) => {
    const order: BulkOrder = { folder, data, dataFolder: settings.folder, size: table.size, update }
    const { printed, peak } = node(...WITH_PEAK, program('write-all'), JSON.stringify(order))
    return { time: printed[0] / table.size, peak }
  }
  const verify = async (folder: string, itemAt: (row: number) => Item) => {
    const store = await openItems(folder)
    strictEqual((await store.search({})).total, table.size)
    const rows = times(READ, (i) => Math.floor((i * table.size) / READ))
    const fields = fieldsOf(table)
    const read = (await store.items(rows)).map((item) => cellsOf(item, fields))
    deepStrictEqual(
      read,
      rows.map((row) => cellsOf(itemAt(row), fields)),
    )
    await store.close()
  }

  const folder = scratchFolder()
  const itemAt = itemReader(table)
  const put = write(folder)
  await verify(folder, itemAt)
  report('putAll', { [OURS]: 1e9 / put.time })
  report('putAllMemory', { [OURS]: put.peak })

  const shift = table.size >> 1
  for (const [kind, columns] of Object.entries({ text: table.tags, number: table.numbers })) {
    if (!wants(`updateAll.${kind}`)) continue
    const [field] = Object.keys(columns)
    const copy = scratchCopy(folder)
    const { time } = write(copy, { field, shift })
    await verify(copy, (row) => ({
      ...itemAt(row),
      [field]: itemAt((row + shift) % table.size)[field],
    }))
    report(`updateAll.${kind}`, { [OURS]: time, [PUT_ALL]: put.time })
  }
}

const fieldsOf = ({ tags, numbers }: Table) => Object.keys({ ...tags, ...numbers })

/** A cell as text, whether it has one value, a list, or values with spaces between. */
const cellText = (cell: unknown) => [cell ?? []].flat().join(' ').split(' ').sort().join(' ')

const cellsOf = (item: Record<string, unknown> | undefined, fields: string[]) =>
  fields.map((field) => cellText(item?.[field]))

/** SQLite reads all the rows in one statement, and gives arrays, which it makes faster than objects. */
async function readItems(table: Table, { settings, report }: Job) {
  const fields = fieldsOf(table)
  const db = openSqlite()
  fillRows(db, fields, table.size, itemReader(table))
  const columns = fields.map((field) => `items."${field}"`)
  const select = db
    .prepare(
      `SELECT ${columns} FROM json_each(?) AS asked CROSS JOIN items ON items.id = asked.value`,
    )
    .raw()
  const store = await openItems(await writeTable(table, settings))
  const { below } = seeded(11)
  type Read = (unknown[] | Record<string, unknown> | undefined)[]
  const figures = await raceRounds<number[], Read>(
    [
      { side: OURS, answer: (ids) => store.items(ids) },
      { side: SQLITE, answer: (ids) => select.all(`[${ids}]`) as Read },
    ],
    {
      next: () => times(READ, () => below(table.size)),
      describe: (rows) =>
        rows
          .map((row) => (Array.isArray(row) ? row.map(cellText) : cellsOf(row, fields)))
          .join('\n'),
      rounds: settings.rounds,
      perRound: 5,
      warmUpMs: 1500,
    },
  )
  report('readItems', figures)
  await store.close()
  db.close()
}

function uuids(count: number): string[] {
  const { below } = seeded(10)
  const hex = (digits: number) =>
    below(16 ** digits)
      .toString(16)
      .padStart(digits, '0')
  const uuid = () =>
    `${hex(8)}-${hex(4)}-4${hex(3)}-${'89ab'[below(4)]}${hex(3)}-${hex(6)}${hex(6)}`
  // The engine keeps a joined string in pieces until it is first read. Left so, the side that runs
  // first would pay for joining them, and the other would not.
  return times(count, () => Buffer.from(uuid()).toString())
}

/** Both sides are durable when they finish, and are measured as their load leaves them. */
async function underUuids({ settings, report }: Job) {
  const keys = uuids(Math.round(1e6 * settings.scale))
  const shop = loadTable('shop-500k', settings)
  const itemAt = itemReader({ ...shop, numbers: {} })
  const entries = keys.map((key, row): [string, Item] => [key, itemAt(row % shop.size)])
  const [ourFolder, peerFolder] = [scratchFolder(), scratchFolder()]

  const store = await openItems(ourFolder, { keys: true })
  const ourTime = await elapsed(() => store.putAll(entries))
  const found = await store.search({ filters: { category: 'category7' }, limit: 100 })
  await store.close()

  const db = openSqlite(peerFolder, { sync: true })
  const peerTime = await elapsed(() => fillSqlite(db, entries))
  const matching = db.prepare(
    'SELECT key FROM tags JOIN pairs USING (code) JOIN keys USING (id) WHERE tag = ? ORDER BY id',
  )
  const expected = matching.pluck().all('category:category7')
  db.close()
  deepStrictEqual([found.total, found.keys], [expected.length, expected.slice(0, 100)])

  report('keyedPutAll', { [OURS]: ourTime, [SQLITE]: peerTime })
  report('keyedSize', { [OURS]: folderBytes(ourFolder), [SQLITE]: folderBytes(peerFolder) })
}

/**
 * SQLite's quickest and smallest load: one transaction, a number in place of each tag, the pairs in
 * the order of their primary key, and the index of the keys made last.
 */
function fillSqlite(db: ReturnType<typeof openSqlite>, entries: [string, Item][]) {
  db.exec(`CREATE TABLE keys (id INTEGER PRIMARY KEY, key TEXT NOT NULL);
    CREATE TABLE tags (code INTEGER PRIMARY KEY, tag TEXT NOT NULL UNIQUE);
    CREATE TABLE pairs (code INTEGER, id INTEGER, PRIMARY KEY (code, id)) WITHOUT ROWID`)
  const addKey = db.prepare('INSERT INTO keys VALUES (?, ?)')
  const addTag = db.prepare('INSERT INTO tags (tag) VALUES (?)')
  const addPairs = db.prepare('INSERT INTO pairs SELECT ?, value FROM json_each(?)')
  const lists = new Map<string, number[]>()
  const note = (tag: string, id: number) => lists.get(tag)?.push(id) ?? lists.set(tag, [id])
  db.transaction(() => {
    for (const [id, [key, item]] of entries.entries()) {
      addKey.run(id, key)
      for (const field in item) {
        const values = item[field]
        if (Array.isArray(values)) for (const value of values) note(`${field}:${value}`, id)
        else note(`${field}:${values}`, id)
      }
    }
    for (const [tag, ids] of lists) addPairs.run(addTag.run(tag).lastInsertRowid, `[${ids}]`)
    db.exec('CREATE UNIQUE INDEX by_key ON keys (key)')
  })()
}
