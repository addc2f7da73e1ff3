import { strictEqual } from 'node:assert'
import { and, IdSet, or, type StoreOptions } from 'level-idset'
import { checkChecksum, readBlob } from '../../../lib/blob/blob.js'
import { verifyBlocks } from '../../../lib/blocks/expand.js'
import { countIds, type Dataset, datasetNames, loadDataset, operandPool } from '../data/datasets.js'
import { pairs } from '../data/operands.js'
import { collectGarbage, folderBytes, longestStall } from '../harness/probes.js'
import { type Entrant, entrant, race } from '../harness/race.js'
import { BASELINE, type Case, type Job, OURS, type Suite } from '../harness/suite.js'
import { type Bitmap, optimised, RoaringBitmap32 } from '../sides/roaring.js'
import { blobEntrants, sqliteEntrant, withStore, writeBlobs, writeStore } from '../sides/stores.js'

/** Below this many IDs a folder's size is mostly LevelDB's own files. */
const MIN_FOLDER_IDS = 1e6
const WIDE_TAGS = 10_000
const IN_MEMORY = 'roaring in memory'
/** A store's read path is long, and the engine takes this long to optimise it. Every side gets as much. */
const WARM_UP_MS = 500

/**
 * What a count without a cache spends before it counts, on one bare blob for each tag and with no
 * store around them. It cannot avoid the first. It avoids part of the second by skipping and probing.
 */
const FLOORS = {
  readFloor: checkChecksum,
  decodeFloor: (blob: Uint8Array) => verifyBlocks(readBlob(blob)),
}

const cases: Record<string, Case> = {
  storedCount: {
    title: 'two-tag AND count, `cacheBytes: 0`',
    kind: 'speed',
    peer: 'roaring',
    target: { mean: 1.2, each: 0.7 },
  },
  fastCount: { title: 'the same in the `fast` profile', kind: 'speed', peer: 'roaring' },
  readFloor: { title: 'its floor: reading and checksums alone', kind: 'speed', peer: 'roaring' },
  decodeFloor: { title: 'the floor with every block decoded', kind: 'speed', peer: 'roaring' },
  cachedCount: {
    title: 'two-tag AND count, default cache',
    kind: 'speed',
    peer: 'roaring',
    target: { mean: 5 },
  },
  keptCount: { title: 'the same, beside bitmaps kept in memory', kind: 'speed', peer: IN_MEMORY },
  tagBytes: {
    title: 'folder size, beside the earlier release',
    kind: 'share',
    peer: BASELINE,
    unit: 'bytes',
    isBaseline: true,
    target: { each: 1 },
  },
  folderSize: {
    title: 'folder size after compaction',
    kind: 'share',
    peer: 'roaring',
    unit: 'bytes',
    target: { mean: 0.7 },
  },
  wideStall: {
    title: 'longest stall in an OR of up to 10,000 tags',
    kind: 'amount',
    target: { each: 50e6 },
  },
}

export default {
  title: 'Tags in LevelDB',
  layout: 'matrix',
  dataNames: datasetNames,
  cases,
  run,
} satisfies Suite

async function run({ data, settings, wants, report }: Job) {
  const dataset = loadDataset(data, settings)
  const folder = await writeStore(dataset)
  const snappy = await writeBlobs(dataset, { compression: true })
  if (countIds(dataset) >= MIN_FOLDER_IDS) {
    report('folderSize', { [OURS]: folderBytes(folder), roaring: folderBytes(snappy.location) })
  }
  if (settings.baseline && wants('tagBytes')) {
    const earlier = await writeStore(dataset, {}, settings.baseline)
    report('tagBytes', { [OURS]: folderBytes(folder), [BASELINE]: folderBytes(earlier) })
  }

  if (wants('storedCount', 'fastCount', 'readFloor', 'decodeFloor', 'cachedCount', 'keptCount')) {
    const pool = new Map(operandPool(dataset))
    const operands = pairs([...pool.values()])([...pool.keys()])
    const databases = [snappy, await writeBlobs(dataset, { compression: false })]
    const blobs = blobEntrants(databases, (a, b) => a.andCardinality(b), operands)
    const raceCounts = (options: StoreOptions, peers: Entrant[], from = folder) =>
      withStore(from, options, (store) => {
        const operation = (a: string, b: string) => store.count(and(a, b))
        return race(
          [{ side: OURS, operation, loop: 'wait', ...operands }, ...peers],
          settings,
          WARM_UP_MS,
        )
      })
    if (wants('storedCount')) {
      const sqlite = settings.allPeers ? [sqliteEntrant(pool, operands)] : []
      report('storedCount', await raceCounts({ cacheBytes: 0 }, [...blobs, ...sqlite]))
    }
    if (wants('fastCount')) {
      const fast = await writeStore(dataset, { profile: 'fast' })
      report('fastCount', await raceCounts({ cacheBytes: 0 }, blobs, fast))
    }
    if (wants('readFloor', 'decodeFloor')) {
      const db = await writeBlobs(dataset, { compression: false }, (ids) =>
        IdSet.from(ids).toBytes(),
      )
      for (const [name, use] of Object.entries(FLOORS)) {
        if (!wants(name)) continue
        const operation = (a: string, b: string) => {
          use(db.getSync(a) as Buffer)
          use(db.getSync(b) as Buffer)
        }
        // A floor counts nothing, so there is no answer to compare with the peer's.
        const peers = blobs.map((peer) => ({ ...peer, read: () => undefined }))
        const entrants = [entrant({ side: OURS, operation, ...operands }), ...peers]
        report(name, await race(entrants, settings, WARM_UP_MS))
      }
    }
    if (wants('cachedCount')) report('cachedCount', await raceCounts({}, blobs))
    // Our cache is set against a peer that reads every time, so also against one that never reads.
    if (wants('keptCount')) {
      const bitmaps = new Map([...pool].map(([tag, ids]) => [tag, optimised(ids)]))
      const bitmapOf = (tag: string) => bitmaps.get(tag) as Bitmap
      const operation = (a: string, b: string) => bitmapOf(a).andCardinality(bitmapOf(b))
      report(
        'keptCount',
        await raceCounts({}, [entrant({ side: IN_MEMORY, operation, ...operands })]),
      )
    }
  }

  if (wants('wideStall')) report('wideStall', { [OURS]: await wideStall(folder, dataset) })
}

async function wideStall(folder: string, dataset: Dataset) {
  const largest = [...dataset].sort(([, a], [, b]) => b.length - a.length).slice(0, WIDE_TAGS)
  const expected = new RoaringBitmap32()
  for (const [, ids] of largest) expected.addMany(ids)
  const tags = largest.map(([tag]) => tag)
  collectGarbage()
  return withStore(folder, {}, (store) =>
    longestStall(async () => strictEqual((await store.query(or(...tags))).size, expected.size)),
  )
}
