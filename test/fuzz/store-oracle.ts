import assert from 'node:assert/strict'
import { MemoryLevel } from 'memory-level'
import { type BigIdSet, openStore, type Store } from '../../lib/index.js'
import { LEDGER_KEY } from '../../lib/store/backends/level/keys.js'
import { decodeLedger, encodeLedger } from '../../lib/store/backends/level/ledger.js'
import { collect } from './target.js'

export type BigStore = Store<bigint, BigIdSet>

export const newDatabase = () => new MemoryLevel({ keyEncoding: 'view', valueEncoding: 'view' })

export const newStore = () => openStore(newDatabase(), { ids: 'bigint' })

export const recordsOf = (db): Promise<[Buffer, Buffer][]> =>
  db.iterator({ keyEncoding: 'buffer', valueEncoding: 'buffer' }).all()

/** Makes the ledger match heads that were changed, added or deleted, and that hold no IDs. */
export async function settleLedger(db) {
  const heads = (await recordsOf(db)).filter(([key]) => key[0] === 0x68)
  const checksums = heads.reduce(
    (sum, [, head]) => (sum + head.subarray(-4).readUint32LE()) >>> 0,
    0,
  )
  const ledger = { ...decodeLedger(await db.get(LEDGER_KEY)), heads: heads.length, checksums }
  await db.put(LEDGER_KEY, encodeLedger(ledger).slice())
}

/** Each tag's IDs, from a store that must pass its own check and agree with its own counts. */
export async function contentsOf(store: BigStore) {
  const contents = new Map<string, bigint[]>()
  let total = 0
  for (const { tag, size } of await collect(store.tags())) {
    contents.set(tag, (await store.get(tag)).toArray())
    assert.equal(contents.get(tag).length, size)
    total += size
  }
  assert.deepEqual(await store.check(), { ok: true, tags: contents.size, ids: total, problems: [] })
  return contents
}

/** Metadata that a store gives out, it must take back. */
export async function checkMetadata(store: BigStore, tag: string) {
  const value = await store.getMeta(tag)
  await store.setMeta(tag, value)
  return value
}
