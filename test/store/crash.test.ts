import { setTimeout as sleep } from 'node:timers/promises'
import { expect, it } from 'vitest'
import { IdSet } from '../../lib/index.js'
import { type Random, seeded } from '../support/random.js'
import { newPath } from './places.js'
import { type Call, nextCalls, perform, TAGS } from './suites/history.js'
import { ModelStore, SEGMENTED_IDS, scattered } from './suites/model.js'
import { expectSound, opened } from './suites/venue.js'
import { startWriter } from './writer-process.js'

const KILLS = 3

/** Each makes the next few calls for a writer. */
const WORKLOADS = {
  'small writes to several tags': (random: Random): Call[] => [
    [random.pick(['tag', 'tag', 'untag']), random.below(500), TAGS],
  ],
  'folds of two large tags': (random: Random): Call[] => {
    const ids = scattered(random, 30)
    return [['batch', ['a', 'b'].map((tag) => ({ type: 'add', tag, ids }))]]
  },
  'calls of every kind': (random: Random, model: ModelStore): Call[] =>
    nextCalls(random, model, true).slice(0, 3).filter(isJson),
}

const isJson = (call: Call) => !call.includes(undefined)

async function furnished(random: Random) {
  const folder = newPath()
  const model = new ModelStore()
  const store = await opened(folder)
  for (const tag of ['a', 'b']) {
    const call: Call = ['set', tag, scattered(random, SEGMENTED_IDS)]
    perform(model, call)
    await perform(store, call)
  }
  await store.close()
  return { folder, model }
}

it.each(Object.entries(WORKLOADS))(
  'keeps every acknowledged write, and no half of one, when killed during %s',
  async (name, workload) => {
    const random = seeded(name.length)
    const { folder, model } = await furnished(random)
    for (let round = 0; round < KILLS; round++) {
      const calls: Call[] = []
      for (const planned = model.copy(); calls.length < 50; ) {
        for (const call of workload(random, planned)) {
          perform(planned, call)
          calls.push(call)
        }
      }
      const writer = startWriter(folder, calls, { sync: round % 2 === 0 })
      await writer.until('done', 1 + random.below(25))
      await sleep(random.below(4))
      await writer.kill()

      const acknowledged = writer.count('done')
      for (const call of calls.slice(0, acknowledged)) perform(model, call)
      // Read-only, so that recovery is left to the next writer.
      const store = await opened(folder, { readOnly: true })
      if (!(await model.isIn(store))) perform(model, calls[acknowledged])
      await model.expectIn(store, `round ${round}`)
      await expectSound(store)
      await store.close()
    }
  },
)

it('opens after being killed while it created, opened or compacted the store', async () => {
  const random = seeded(1)
  const folder = newPath()
  const acknowledged = []
  for (let round = 0; round < 4; round++) {
    const writer = startWriter(folder, [['add', 't', [round]], ['compact'], ['compact'], ['close']])
    await writer.until(round < 2 ? 'opening' : 'done')
    await sleep(random.below(round < 2 ? 80 : 15))
    await writer.kill()
    if (writer.count('done') > 0) acknowledged.push(round)
  }
  const store = await opened(folder)
  expect((await store.get('t')).toArray()).toEqual(expect.arrayContaining(acknowledged))
  await expectSound(store)
})

it('leaves part of a load that is killed, which running it again completes', async () => {
  const random = seeded(2)
  const { folder, model } = await furnished(random)
  const before = IdSet.from(model.get('a'))
  const pairs = scattered(random, 30_000).map(
    (id, i) => [i % 3 ? `t${i % 9000}` : 'a', id] as const,
  )
  model.load(pairs)
  for (const commits of [1, 3]) {
    const writer = startWriter(folder, [['load', pairs]])
    await writer.until('writing', commits)
    await writer.kill()
    const store = await opened(folder)
    expect(before.isSubsetOf(await store.get('a'))).toBe(true)
    expect((await store.stats()).tags).toBeGreaterThan(900 * commits)
    for await (const { tag, size } of store.tags()) {
      if (size !== model.get(tag).size) expect.unreachable(`${tag} is half loaded`)
    }
    await expectSound(store)
    await store.close()
  }
  const store = await opened(folder)
  await store.load(pairs)
  expect(await store.check()).toMatchObject({ ok: true, ids: 2 * SEGMENTED_IDS + pairs.length })
  expect((await store.get('a')).equals(IdSet.from(model.get('a')))).toBe(true)
})

it('loses no acknowledged write when the disk refuses others in between', async () => {
  const random = seeded(3)
  const folder = newPath()
  const calls = Array.from({ length: 40 }, (_, i): Call => {
    return ['add', `t${i}`, scattered(random, i % 8 === 3 ? 60_000 : 5)]
  })
  // No file may outgrow 256 blocks of 512 bytes, so each large write stops part of the way.
  const writer = startWriter(folder, calls, {}, 'ulimit -f 256')
  await writer.until('idle')
  await writer.kill()
  const outcomes = writer.lines.slice(2, -1)
  expect(outcomes).toEqual(calls.map((_, i) => (i % 8 === 3 ? 'failed IO' : 'done')))

  const model = new ModelStore()
  for (const [i, call] of calls.entries()) if (outcomes[i] === 'done') perform(model, call)
  const store = await opened(folder)
  await model.expectIn(store)
  await expectSound(store)
})
