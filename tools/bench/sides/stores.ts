// The ways to keep tags on disk. Each writer takes a Map of tag to sorted IDs.
import { ClassicLevel } from 'classic-level'
import { type IdSet, openStore, type Store, type StoreOptions } from 'level-idset'
import type { Dataset } from '../data/datasets.js'
import { scratchFolder } from '../harness/probes.js'
import { type Entrant, entrant } from '../harness/race.js'
import { type Bitmap, decode, portableBytes, RoaringBitmap32, roaring } from './roaring.js'
import { library } from './search/idset.js'
import { fillPairs, openSqlite, SQLITE } from './sqlite.js'

export type NumberStore = Store<number, IdSet>
export type Blobs = ClassicLevel<string, Buffer>
type TagPairs = Pick<Entrant<string, string>, 'left' | 'right' | 'read'>

/** Returns the folder of a closed, compacted store, written by this checkout or another. */
export async function writeStore(
  dataset: Map<string, Iterable<number> | Iterable<bigint>>,
  options?: StoreOptions,
  checkout?: string,
) {
  const folder = scratchFolder()
  const { openStore } = await library(checkout)
  const store = (await openStore(folder, { ...options, sync: false })) as Store<
    number | bigint,
    unknown
  >
  await store.batch([...dataset].map(([tag, ids]) => ({ type: 'set', tag, ids })))
  await store.compact()
  await store.close()
  return folder
}

export async function withStore<T>(
  folder: string,
  options: StoreOptions,
  work: (store: NumberStore) => Promise<T>,
): Promise<T> {
  const store = (await openStore(folder, options)) as NumberStore
  try {
    return await work(store)
  } finally {
    await store.close()
  }
}

export async function openLevel(folder: string, options?: { compression: boolean }) {
  const db: Blobs = new ClassicLevel(folder, { valueEncoding: 'buffer', ...options })
  await db.open()
  return db
}

/** Returns an open, compacted LevelDB with one blob for each tag, by default Roaring's. */
export async function writeBlobs(
  dataset: Dataset,
  { compression }: { compression: boolean },
  bytesOf: (ids: Uint32Array) => Uint8Array = portableBytes,
) {
  const db = await openLevel(scratchFolder(), { compression })
  await db.batch(
    [...dataset].map(([key, ids]) => ({ type: 'put', key, value: bytesOf(ids) as Buffer })),
  )
  await db.compactRange(Buffer.of(0), Buffer.of(0xff), { keyEncoding: 'buffer' })
  await db.close()
  await db.open()
  return db
}

const UNCHECKED_VIEW = 'roaring, `unsafeFrozenView`'
const view = (bytes: Buffer) => RoaringBitmap32.unsafeFrozenView(bytes, 'unsafe_frozen_portable')

/** The peer's ways to read two tags from any of `databases` and hand them to `combine`. */
export function blobEntrants(
  databases: Blobs[],
  combine: (a: Bitmap, b: Bitmap) => unknown,
  operands: TagPairs,
): Entrant[] {
  return databases.flatMap((db) => {
    const read = (tag: string) => db.getSync(tag) as Buffer
    const collected = (a: string, b: string) => combine(decode(read(a)), decode(read(b)))
    const viewed = (a: string, b: string) => combine(view(read(a)), view(read(b)))
    const disposed = (a: string, b: string) => {
      const first = decode(read(a))
      const second = decode(read(b))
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
export function sqliteEntrant(dataset: Dataset, operands: TagPairs) {
  const db = openSqlite()
  fillPairs(db, dataset)
  const count = db
    .prepare(
      'SELECT count(*) FROM pairs a CROSS JOIN pairs b USING (id) WHERE a.tag = ? AND b.tag = ?',
    )
    .pluck()
  const sizeOf = (tag: string) => dataset.get(tag)?.length ?? 0
  const operation = (a: string, b: string) =>
    sizeOf(a) <= sizeOf(b) ? count.get(a, b) : count.get(b, a)
  return entrant({ side: SQLITE, minor: true, operation, ...operands })
}
