// Sound stores with numbers and keys, for the targets that damage their records and their archives.
import { openStore } from '../../lib/index.js'
import type { Random } from '../support/random.js'
import { anyBytes, repeat } from './mutate.js'
import { newDatabase } from './store-oracle.js'

function anyKey(random: Random) {
  const hex = Buffer.from(anyBytes(random, 16)).toString('hex')
  const uuid = hex.replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-')
  const long = random.chance(0.1) ? hex.repeat(32) : `é${hex}`
  return random.pick([uuid, uuid.toUpperCase(), hex.slice(random.below(24)), long])
}

/** It draws the seed of the fingerprints from `random` too, so that a case can be run again. */
export async function keyedStore(random: Random) {
  const db = newDatabase()
  const store = await openStore(db, { keys: true })
  const keys = repeat(random.pick([1, 4, 4, 30, 300]), () => anyKey(random))
  const itemOf = () => ({
    sold: random.chance(0.5),
    price: random.below(5000) / 100,
    ...(random.chance(0.2) && { odd: random.fraction() }),
  })
  const { random: unseeded } = Math
  Math.random = random.fraction
  await store.put(keys[0], itemOf()).finally(() => {
    Math.random = unseeded
  })
  await store.putAll(keys.map((key) => [key, itemOf()]))
  await store.drop(random.pick(keys))
  if (random.chance(0.3)) await store.put(2 ** 20 * random.below(2 ** 20), itemOf())
  await store.put(anyKey(random), itemOf())
  return { db, store, keys }
}
