// A process that adds its own IDs, one call at a time, and reports each call to its parent.
import { openStore } from '../../dist/lib/index.js'
import { redis } from '../../dist/lib/redis.js'

const { url, options, tags, first, step } = JSON.parse(process.argv[2])
const store = await openStore(redis(url, options))
let going = true
process.once('message', () => {
  going = false
})
process.once('disconnect', () => process.exit())

const LONGEST_RUN_MS = 120_000
for (let turn = 0; going && performance.now() < LONGEST_RUN_MS; turn++) {
  const [tag, id] = [tags[turn % tags.length], first + turn * step]
  const failure = await store.add(tag, [id]).catch((error) => `${error.code}: ${error.message}`)
  await new Promise((sent) => process.send({ tag, id, failure }, sent))
}
await store.close()
process.disconnect()
