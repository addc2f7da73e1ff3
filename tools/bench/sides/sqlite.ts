// SQLite as a store of items: a row for each tag of each, or one wide row for each.
import { join } from 'node:path'
import Database from 'better-sqlite3'
import { fingerprint, type Item, rowsByCode, type Table, tagsIn } from '../data/tables.js'
import { scratchFolder } from '../harness/probes.js'
import { CACHE, kept } from '../harness/setup.js'

export const SQLITE = 'SQLite'

/** It gets a page cache four times the size of our cache, and maps its file besides. */
export function openSqlite(folder = scratchFolder(), { sync = false } = {}) {
  const db = new Database(join(folder, 'data.sqlite'))
  db.pragma('cache_size = -262144')
  db.pragma(`mmap_size = ${2 ** 31}`)
  db.pragma('temp_store = MEMORY')
  db.pragma('locking_mode = EXCLUSIVE')
  db.pragma(`synchronous = ${sync ? 'FULL' : 'OFF'}`)
  return db
}

const quoted = (field: string) => `"${field}"`

/** Makes the table `pairs`, whose primary key is a tag and an ID. */
export function fillPairs(db: Database.Database, tags: Iterable<[string, Uint32Array]>) {
  db.exec('CREATE TABLE pairs (tag TEXT, id INTEGER, PRIMARY KEY (tag, id)) WITHOUT ROWID')
  const insert = db.prepare('INSERT INTO pairs SELECT ?, value FROM json_each(?)')
  db.transaction(() => {
    for (const [tag, ids] of tags) insert.run(tag, `[${ids.join()}]`)
  })()
}

/** Makes the table `items`, with a column for each field. A list is one text, with spaces between. */
export function fillRows(
  db: Database.Database,
  fields: string[],
  size: number,
  itemAt: (row: number) => Item,
) {
  db.exec(`CREATE TABLE items (${['id INTEGER PRIMARY KEY', ...fields.map(quoted)]})`)
  const insert = db.prepare(`INSERT INTO items VALUES (?${', ?'.repeat(fields.length)})`)
  const cell = (value: Item[string]) => (Array.isArray(value) ? value.join(' ') : (value ?? null))
  db.transaction(() => {
    for (let row = 0; row < size; row++) {
      const item = itemAt(row)
      insert.run(row, ...fields.map((field) => cell(item[field])))
    }
  })()
}

/**
 * Returns the folder of a database of the table's tags, indexed by tag and by ID, and its numbers,
 * which have no index. It is kept for later runs: change only a copy.
 */
export function writeIndexed(table: Table): Promise<string> {
  const fill = (folder: string) => {
    const db = openSqlite(folder)
    const tags = Object.entries(table.tags).flatMap(([field, column]) =>
      rowsByCode(column, table.size).map((ids, code): [string, Uint32Array] => [
        `${field}:${column.values[code]}`,
        ids,
      ]),
    )
    fillPairs(
      db,
      tags.sort(([a], [b]) => (a < b ? -1 : 1)),
    )
    db.exec('CREATE INDEX by_id ON pairs (id, tag)')
    const numbers = Object.keys(table.numbers)
    fillRows(db, numbers, numbers.length > 0 ? table.size : 0, (row) =>
      Object.fromEntries(numbers.map((field) => [field, table.numbers[field][row]])),
    )
    db.pragma('journal_mode = WAL')
    db.close()
  }
  return kept(join(CACHE, `${fingerprint(table, `${fill}`)}.sqlite`), fill)
}

/** The calls on one item, each a transaction, on a database from `writeIndexed`. */
export function openIndexed(folder: string, table: Table, options: { sync: boolean }) {
  const db = openSqlite(folder, options)
  const numbers = Object.keys(table.numbers)
  const addTag = db.prepare('INSERT INTO pairs VALUES (?, ?)')
  const dropTags = db.prepare('DELETE FROM pairs WHERE id = ?')
  const dropField = db.prepare('DELETE FROM pairs WHERE id = ? AND tag > ? AND tag < ?')
  const tagsOf = db.prepare('SELECT tag FROM pairs WHERE id = ? ORDER BY tag').pluck()
  const putNumbers = db.prepare(`REPLACE INTO items VALUES (?${', ?'.repeat(numbers.length)})`)
  const dropNumbers = db.prepare('DELETE FROM items WHERE id = ?')
  const setNumber = new Map(
    numbers.map((field) => [
      field,
      db.prepare(`UPDATE items SET ${quoted(field)} = ? WHERE id = ?`),
    ]),
  )
  const addTags = (id: number, item: Item) => {
    for (const tag of tagsIn(item)) addTag.run(tag, id)
  }
  return {
    put: db.transaction((id: number, item: Item) => {
      dropTags.run(id)
      addTags(id, item)
      if (numbers.length > 0) putNumbers.run(id, ...numbers.map((field) => item[field] ?? null))
    }),
    update: db.transaction((id: number, item: Item) => {
      for (const [field, value] of Object.entries(item)) {
        if (typeof value === 'number') setNumber.get(field)?.run(value, id)
        else dropField.run(id, `${field}:`, `${field};`)
      }
      addTags(id, item)
    }),
    drop: db.transaction((id: number) => {
      dropTags.run(id)
      if (numbers.length > 0) dropNumbers.run(id)
    }),
    tagsOf: (id: number) => tagsOf.all(id) as string[],
    close: () => db.close(),
  }
}
