// The ways to keep tags on disk. Each writer takes a Map of tag to sorted IDs.
import Database from 'better-sqlite3'
import { ClassicLevel } from 'classic-level'
import { openStore } from '../../../dist/lib/index.js'
import { scratchFolder } from '../harness/probes.mjs'
import { decode, portableBytes, RoaringBitmap32, roaring } from './roaring.mjs'

/** Returns the folder of a closed, compacted store. */
export async function writeStore(dataset, options) {
  const folder = scratchFolder()
  const store = await openStore(folder, { ...options, sync: false })
  await store.batch([...dataset].map(([tag, ids]) => ({ type: 'set', tag, ids })))
  await store.compact()
  await store.close()
  return folder
}

export async function withStore(folder, options, work) {
  const store = await openStore(folder, options)
  try {
    return await work(store)
  } finally {
    await store.close()
  }
}

export async function openLevel(folder, options) {
  const db = new ClassicLevel(folder, { valueEncoding: 'buffer', ...options })
  await db.open()
  return db
}

/** Returns an open, compacted LevelDB with one Roaring blob for each tag. */
export async function writeBlobs(dataset, { compression }) {
  const db = await openLevel(scratchFolder(), { compression })
  await db.batch(
    [...dataset].map(([key, ids]) => ({ type: 'put', key, value: portableBytes(ids) })),
  )
  await db.compactRange(Buffer.of(0), Buffer.of(0xff), { keyEncoding: 'buffer' })
  await db.close()
  await db.open()
  return db
}

const UNCHECKED_VIEW = 'roaring, `unsafeFrozenView`'
const view = (bytes) => RoaringBitmap32.unsafeFrozenView(bytes, 'unsafe_frozen_portable')

/** The peer's ways to read two tags from any of `databases` and hand them to `combine`. */
export function blobEntrants(databases, combine, operands) {
  return databases.flatMap((db) => {
    const collected = (a, b) => combine(decode(db.getSync(a)), decode(db.getSync(b)))
    const viewed = (a, b) => combine(view(db.getSync(a)), view(db.getSync(b)))
    const disposed = (a, b) => {
      const first = decode(db.getSync(a))
      const second = decode(db.getSync(b))
      const answer = combine(first, second)
      first.dispose()
      second.dispose()
      return answer
    }
    return [
      { side: roaring.name, operation: collected, ...operands },
      { side: roaring.name, operation: disposed, ...operands },
      { side: UNCHECKED_VIEW, operation: viewed, ...operands },
    ]
  })
}

/** A (tag, id) table. It is told the tags' sizes for free, and scans the rarer one. */
export function sqliteEntrant(dataset, operands) {
  const db = new Database(`${scratchFolder()}/pairs.sqlite`)
  db.pragma('synchronous = OFF')
  db.pragma('cache_size = -262144')
  db.exec('CREATE TABLE pairs (tag TEXT, id INTEGER, PRIMARY KEY (tag, id)) WITHOUT ROWID')
  const insert = db.prepare('INSERT INTO pairs SELECT ?, value FROM json_each(?)')
  db.transaction(() => {
    for (const [tag, ids] of dataset) insert.run(tag, `[${ids.join()}]`)
  })()
  const count = db
    .prepare(
      'SELECT count(*) FROM pairs a CROSS JOIN pairs b USING (id) WHERE a.tag = ? AND b.tag = ?',
    )
    .pluck()
  const operation = (a, b) =>
    dataset.get(a).length <= dataset.get(b).length ? count.get(a, b) : count.get(b, a)
  return { side: 'SQLite', minor: true, operation, ...operands }
}
