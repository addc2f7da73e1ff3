// Usage: sqlite-import.js DATABASE CSV. Prints the number of rows.
import { createReadStream } from 'node:fs'
import { finished } from 'node:stream/promises'
import Database from 'better-sqlite3'
import { parse } from 'csv-parse'

const [database, csv] = process.argv.slice(2)
const db = new Database(database)
// With the default page cache of 2 MiB, the transaction would spill to the file over and over.
db.pragma('cache_size = -262144')
db.exec('CREATE TABLE pairs (tag TEXT, id INTEGER, PRIMARY KEY (tag, id)) WITHOUT ROWID')
const insert = db.prepare('INSERT OR IGNORE INTO pairs VALUES (?, ?)')

let count = 0
db.exec('BEGIN')
const rows = createReadStream(csv).pipe(parse({ from_line: 2 }))
rows.on('data', (row: string[]) => {
  count += insert.run(row[0], Number(row[1])).changes
})
await finished(rows)
db.exec('COMMIT')
db.close()
console.log(count)
