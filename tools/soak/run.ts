// `npm run soak`: a seeded mix of every call on a store, checked against a plain model.
//
// A run is a series of episodes, each with its own seed and kind of place. An episode fills a store,
// opens it a few times, and takes random steps in each opening (opening.ts). The first opening, and
// half of the others, have a cache that is a fraction of the store's size. It fails on a wrong answer,
// on memory past the bound, and on a descriptor or folder that is left behind.
import { randomInt } from 'node:crypto'
import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { InvalidArgumentError, program } from 'commander'
import type { StoreOptions } from 'level-idset'
import { seeded } from '../../test/support/random.js'
import { Model } from './model.js'
import { type Episode, Opening } from './opening.js'
import { makePlace, PLACE_KINDS } from './place.js'
import { expectSame } from './verify.js'
import { World } from './world.js'

const MIB = 2 ** 20
/** An idle store retains at most 1.25 times its `cacheBytes` plus this, as docs/store.md states. */
const STORE_ALLOWANCE = 4 * MIB
/** What the process may gain after its first episode, with no store open: mostly compiled code. */
const PROCESS_ALLOWANCE = 16 * MIB
const CALLS_IN_REPORT = 12

function positive(text: string): number {
  if (Number(text) > 0) return Number(text)
  throw new InvalidArgumentError('Expected a number above 0.')
}

function whole(text: string): number {
  if (/^\d{1,9}$/.test(text)) return Number(text)
  throw new InvalidArgumentError('Expected a whole number of up to nine digits.')
}

const { minutes, seed = randomInt(1e9) } = program
  .name('npm run soak --')
  .option('--minutes <n>', 'how long to go on', positive, 1)
  .option('--seed <n>', 'of the first episode; random unless given', whole)
  .parse()
  .opts<{ minutes: number; seed?: number }>()

const deadline = Date.now() + minutes * 60_000
const root = mkdtempSync(join(tmpdir(), 'idset-soak-'))
// The library's temporary files then go where they can be counted.
const temporary = join(root, 'temporary')
mkdirSync(temporary)
process.env.TMPDIR = process.env.TEMP = temporary

const inMiB = (bytes: number) => `${(bytes / MIB).toFixed(2)} MiB`

async function liveBytes(): Promise<number> {
  if (!globalThis.gc) throw new Error('The soak needs node --expose-gc')
  // Buffers are freed some time after the collection that finds them.
  for (let i = 0; i < 3; i++) {
    globalThis.gc()
    await sleep(10)
  }
  const { heapUsed, external } = process.memoryUsage()
  return heapUsed + external
}

/** Undefined on a system that does not list them. */
function countDescriptors(): number | undefined {
  return existsSync('/dev/fd') ? readdirSync('/dev/fd').length : undefined
}

/** Gives the size of the new store's records. */
async function fill(episode: Episode, options: StoreOptions): Promise<number> {
  const store = await episode.place.open(options)
  await new Opening(episode, store, options).fill()
  const { bytes } = await store.stats()
  await store.close()
  return bytes
}

/** Gives the live memory just before the store was closed. No reference to the store survives. */
async function runOpening(episode: Episode, options: StoreOptions) {
  const { world, place } = episode
  episode.log(`openStore(${JSON.stringify(options)})`)
  const store = await place.open(options)
  const opening = new Opening(episode, store, options)
  // Some openings are long, for leaks that take a long history to show.
  const steps = world.random.pick([20, 200, 200, 1000, 1000, world.random.pick([3000, 20_000])])
  for (let i = 0; i < steps && Date.now() < deadline; i++) await opening.step()
  await opening.finish()
  const { cacheBytes, usedBytes } = store.memoryUsage()
  if (usedBytes > cacheBytes) throw new Error(`A cache of ${cacheBytes} bytes holds ${usedBytes}`)
  const storeBytes = (await store.stats()).bytes
  const live = await liveBytes()
  await store.close()
  return { live, storeBytes }
}

async function runEpisode(episodeSeed: number, log: Episode['log']): Promise<string> {
  const random = seeded(episodeSeed)
  const kind = random.pick(PLACE_KINDS)
  const ids = random.pick(['number', 'bigint'] as const)
  const keys = random.chance(0.6)
  // The model is slow with large sets, so small episodes get through far more calls.
  const [words, most] = random.pick([
    [50, 900],
    [50, 900],
    [50, 30_000],
    [1000, 3000],
    [6000, 30_000],
  ])
  const world = new World(random, ids, words, most, keys)
  const folder = join(root, 'episode')
  mkdirSync(folder)
  const place = await makePlace(kind, folder)
  const episode = { world, model: new Model(), place, folder, log }
  const retentions: string[] = []
  let storeBytes = await fill(episode, { ids, keys, sync: false })
  for (let i = 0; i < 3 && (i === 0 || Date.now() < deadline); i++) {
    const isOutgrown = i === 0 || random.chance(0.5)
    const cacheBytes = isOutgrown
      ? Math.floor(storeBytes / random.pick([2, 8]))
      : random.pick([0, MIB / 2, 2 * MIB, 8 * MIB])
    const ended = await runOpening(episode, { ids, keys, cacheBytes, sync: random.chance(0.1) })
    storeBytes = ended.storeBytes
    // The model is the same at both measurements, so their difference is what the store retained.
    const retained = ended.live - (await liveBytes())
    const retention = `${inMiB(retained)} with a cache of ${inMiB(cacheBytes)} for ${inMiB(storeBytes)}`
    if (retained > 1.25 * cacheBytes + STORE_ALLOWANCE) throw new Error(`It retained ${retention}`)
    retentions.push(retention)
  }
  await place.close()
  const leftovers = readdirSync(folder).filter((name) => name !== 'store')
  expectSame('What is left beside the store', leftovers, [])
  expectSame('What is left in the temporary folder', readdirSync(temporary), [])
  rmSync(folder, { recursive: true })
  return `${kind}, ${ids} IDs${keys ? ' and keys' : ''}; retained ${retentions.join(', ')}`
}

let calls = 0
const latestCalls: string[] = []
function log(call: string): void {
  calls++
  if (latestCalls.push(call.slice(0, 300)) > CALLS_IN_REPORT) latestCalls.shift()
}

let episodeSeed = seed
try {
  // Node opens a few descriptors of its own on first use, and keeps them.
  console.log(`Soaking for ${minutes} min from seed ${seed}`)
  await (await makePlace('sublevel', root)).close()
  const descriptors = countDescriptors()
  let baseline: number | undefined
  for (; Date.now() < deadline; episodeSeed++) {
    const summary = await runEpisode(episodeSeed, log)
    const bytes = await liveBytes()
    baseline ??= bytes
    if (bytes > baseline + PROCESS_ALLOWANCE) {
      throw new Error(`With no store open, memory has grown by ${inMiB(bytes - baseline)}`)
    }
    expectSame('The number of open descriptors', countDescriptors(), descriptors)
    console.log(`seed ${episodeSeed}: ${summary}`)
  }
  console.log(`No fault in ${calls} calls`)
} catch (error) {
  console.error(`The latest of ${calls} calls:\n  ${latestCalls.join('\n  ')}\n`)
  console.error(error)
  console.error(`\nTo repeat it: npm run soak -- --seed ${episodeSeed} --minutes ${minutes}`)
  process.exitCode = 1
} finally {
  rmSync(root, { recursive: true, force: true })
}
// After a failure, stores are still open.
if (process.exitCode) process.exit()
