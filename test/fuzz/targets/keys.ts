// Records of keys that are changed, renamed or missing, with checksums and a ledger that match. The
// library and the reference decoder must agree on whether they are sound, and on every key.
import assert from 'node:assert/strict'
import { openStore, salvage } from '../../../lib/index.js'
import { hash, sealed } from '../../store/reference.js'
import { isOfKeys, readKeys } from '../../store/reference-keys.js'
import type { Random } from '../../support/random.js'
import { keyedStore } from '../key-stock.js'
import { few, join, mutateBytes, repeat } from '../mutate.js'
import { newDatabase, recordsOf, settleLedger } from '../store-oracle.js'
import { attempt, collect, type Target } from '../target.js'

type Harm = 'none' | 'payload' | 'name' | 'missing'
const HARMS: Harm[] = ['none', 'none', 'payload', 'payload', 'payload', 'name', 'missing']
/** The flags and the generation, which is below 128 here. */
const FRONT_BYTES = 2

async function harm(db, how: Harm, random: Random) {
  const records = (await recordsOf(db)).filter(isOfKeys)
  if (how === 'none' || records.length === 0) return
  const kind = random.pick(records)[0][1] - random.below(2)
  const [key, record] = random.pick([records[0], ...records.filter(([key]) => key[1] >= kind)])
  await db.del(key)
  if (how === 'missing') return
  const digits = repeat(random.pick([0, 1, 2, 9, 10]), () => random.pick([0x30, 0x30, 0x61, 0x41]))
  const name = how === 'name' ? join([[0xf9 + random.below(3)], digits]) : key.subarray(1)
  const payload = record.subarray(FRONT_BYTES, -4)
  const changed = how === 'payload' ? mutateBytes(random, new Uint8Array(payload)) : payload
  const front = record.subarray(0, FRONT_BYTES)
  await db.put(join([[0x68], name]), sealed(join([front, changed]), hash(name)))
}

async function checkSound(db) {
  const { keys, nextId = 0 } = readKeys(await recordsOf(db))
  const store = await openStore(db, { keys: true })
  assert.deepEqual(await store.keysOf(keys.keys()), [...keys.values()])
  assert.deepEqual(await store.idsOf(keys.values()), [...keys.keys()])
  const id = await attempt(() => store.put('a new key', {}), ['LIMIT_EXCEEDED'])
  assert(id instanceof Error ? nextId === 2 ** 48 : id >= nextId, 'The next ID')
  readKeys(await recordsOf(db))
  await store.close()
}

export const keys: Target<Harm[]> = {
  prepare: () => (random) => repeat(Math.min(2, few(random)), () => random.pick(HARMS)),

  async check(harms, random) {
    const { db, store: first, keys } = await keyedStore(random)
    await first.close()
    for (const how of harms) await harm(db, how, random)
    await settleLedger(db)
    const isSound = await recordsOf(db)
      .then(readKeys)
      .then(
        () => true,
        () => false,
      )
    const store = await openStore(db, { keys: true, cacheBytes: random.pick([0, 2 ** 20]) })
    const [problem] = (await store.check()).problems
    assert.equal(problem === undefined, isSound, problem?.message)
    if (!problem) return store.close().then(() => checkSound(db).then(() => undefined))

    const rescued = newDatabase()
    await salvage(db, rescued)
    await checkSound(rescued)
    // Any call may refuse or miss a key, but none may give a wrong ID or fail in another way.
    const ids = await attempt(() => store.idsOf(keys))
    for (const [place, id] of ids instanceof Error ? [] : ids.entries()) {
      if (id !== undefined) assert.deepEqual(await store.keysOf([id]), [keys[place]])
    }
    const calls = [
      () => store.search(),
      () => store.stats(),
      () => collect(store.backup()),
      () => store.drop(random.pick(keys)),
      () => store.assignIds(repeat(200, String)),
      () => store.compact(),
    ]
    for (const call of calls) await attempt<unknown>(call, ['CORRUPT', 'LIMIT_EXCEEDED'])
    await store.close()
    return new Error(problem.message)
  },
}
