// Flips each of the given bits of a store's file in turn, and prints what a reader then finds, and
// what salvage saves. It is a process of its own because LevelDB may abort on such a file.
import { readFileSync, rmSync, writeFileSync, writeSync } from 'node:fs'
import { join } from 'node:path'
import { openStore, salvage } from '../../../dist/lib/index.js'

const { folder, file, bits, contents, salvages } = JSON.parse(readFileSync(0, 'utf8'))
const path = join(folder, file)
const original = readFileSync(path)

async function withStore(location, work) {
  const store = await openStore(location, { readOnly: true })
  return work(store).finally(() => store.close())
}

async function differences(store) {
  let count = 0
  for (const [tag, ids] of Object.entries(contents)) {
    if (String((await store.get(tag)).toArray()) !== String(ids)) count++
  }
  return count
}

const read = () =>
  withStore(folder, async (store) => {
    if (!(await store.check()).ok) return 'reported'
    return (await differences(store)) === 0 ? 'unharmed' : 'silently different'
  })

async function rescue() {
  const target = `${folder}-salvaged`
  rmSync(target, { recursive: true, force: true })
  const { lost } = await salvage(folder, target)
  if ((await withStore(target, differences)) === 0) return 'whole'
  return lost.length > 0 ? 'partial' : 'silently different'
}

for (const bit of bits) {
  const damaged = Buffer.from(original)
  damaged[bit >> 3] ^= 1 << (bit & 7)
  writeFileSync(path, damaged)
  writeSync(1, `${await (salvages ? rescue() : read()).catch((error) => error.code)}\n`)
}
