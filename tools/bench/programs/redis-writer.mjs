// Adds single IDs to the tag "hot" for a while, once told to start, and reports how many.
import { once } from 'node:events'
import { openStore } from '../../../dist/lib/index.js'
import { redis } from '../../../dist/lib/redis.js'
import { seeded, times } from '../data/random.mjs'

const { url, writer, writers, callers, scattered, milliseconds } = JSON.parse(process.argv[2])
process.once('disconnect', () => process.exit())
const store = await openStore(redis(url))
const { max } = await store.get('hot')
const random = seeded(writer + 1)
let appended = 0
const nextId = () => (scattered ? random.below(max) : max + 1 + writer + writers * appended++)

async function addFor(duration) {
  const end = performance.now() + duration
  let adds = 0
  const caller = async () => {
    for (; performance.now() < end; adds++) await store.add('hot', [nextId()])
  }
  await Promise.all(times(callers, caller))
  return adds
}

await addFor(milliseconds / 4)
process.send('ready')
await once(process, 'message')
process.send(await addFor(milliseconds))
