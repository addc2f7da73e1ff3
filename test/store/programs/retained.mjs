// Plays one history, and prints how many bytes the store then keeps alive. Run with --expose-gc.
import { setTimeout as sleep } from 'node:timers/promises'
import { IdSet, openStore, or } from '../../../dist/lib/index.js'

const [folder, history, cacheBytes] = process.argv.slice(2)

let seed = 1
function below(bound) {
  seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0
  return Math.floor((seed / 2 ** 32) * bound)
}
const times = (length, make) => Array.from({ length }, (_, index) => make(index))
const scattered = (count, bound) => IdSet.from(new Uint32Array(count).map(() => below(bound)))

const HISTORIES = {
  async 'a tag that is replaced again and again, after an eviction'(store) {
    const old = scattered(400_000, 2 ** 28)
    for (const tag of 'abcde') await store.set(tag, old)
    for (const tag of 'abcde') await store.get(tag)
    for (const tag of 'abcde') await store.delete(tag)
    const sets = times(2, () => scattered(300_000, 2 ** 28))
    for (let round = 0; round < 20; round++) {
      await store.set('hot', sets[round % 2])
      await store.get('hot')
    }
  },

  async 'tiny tags that are read between queries'(store) {
    for (const tag of ['a', 'b']) await store.set(tag, scattered(1800, 65_536))
    await Promise.all(times(3000, (id) => store.add(`user:${id}`, [id])))
    for (let id = 0; id < 3000; id++) {
      await store.get(`user:${id}`)
      for (let i = 0; i < 3; i++) await store.query(or('a', 'b'))
    }
  },

  async 'unknown tags that are cut from long texts'(store) {
    for (let i = 0; i < 20_000; i++) await store.has(`${i} `.padEnd(8000, 'x').slice(0, 40), 1)
  },

  async 'searches and updates of items'(store) {
    const item = () => ({ word: `${below(2000)}`, size: `${below(5)}`, weight: below(2 ** 30) / 7 })
    await store.putAll(times(40_000, (id) => [id * 1000, item()]))
    for (let i = 0; i < 30; i++) {
      const filters = { size: `${below(5)}`, weight: { gt: below(2 ** 27) } }
      await store.search({ filters, facets: ['word', 'size'], sort: { by: 'weight' } })
      await store.update(below(40_000) * 1000, item())
    }
  },
}

async function liveBytes() {
  // Buffers are freed some time after the collection that finds them.
  for (let i = 0; i < 3; i++) {
    globalThis.gc()
    await sleep(10)
  }
  const { heapUsed, external } = process.memoryUsage()
  return heapUsed + external
}

/** No reference to the store outlives this, so the difference below is all that it held. */
async function liveWithStore() {
  const store = await openStore(folder, { sync: false, cacheBytes: Number(cacheBytes) })
  await HISTORIES[history](store)
  const bytes = await liveBytes()
  await store.close()
  return bytes
}

console.log((await liveWithStore()) - (await liveBytes()))
