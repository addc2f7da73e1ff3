import { MemoryLevel } from 'memory-level'
import { expect, it } from 'vitest'
import { openStore } from '../../lib/index.js'
import { seeded } from '../support/random.js'
import { PlainLevel } from './places.js'
import { type Call, perform } from './suites/history.js'
import { ModelStore, scattered } from './suites/model.js'
import { collect, expectSound, failureOf, opened } from './suites/venue.js'

/** Numbers the calls that reach a database, and fails some. A `late` write fails after it is done. */
function unreliable(db, fails: (call: number, method: string) => boolean, late = false) {
  const tally = { calls: 0, armed: true }
  const wrap = (target, method: string) => {
    const real = target[method].bind(target)
    target[method] = (...args) => {
      if (!tally.armed || !fails(tally.calls++, method)) return real(...args)
      const failure = new Error('injected')
      if (method === 'getSync') throw failure
      return Promise.resolve(late ? real(...args) : undefined).then(() => Promise.reject(failure))
    }
    return target
  }
  const view = Object.create(null)
  for (const name of ['supports', 'status']) view[name] = db[name]
  for (const name of ['open', 'getSync', 'getMany', 'batch']) {
    view[name] = db[name].bind(db)
    wrap(view, name)
  }
  view.iterator = (options) => wrap(db.iterator(options), 'nextv')
  return { view, tally }
}

const random = seeded(1)
const LARGE = scattered(random, 7000)
const CALLS: Call[] = [
  ['set', 'large', LARGE],
  ['tag', 5, ['large', 'tiny']],
  ['setMeta', 'large', 'note'],
  ['batch', ['large', 'tiny'].map((tag) => ({ type: 'add', tag, ids: scattered(random, 40) }))],
  ['removeIds', [5, LARGE[0]]],
  ['rename', 'large', 'moved'],
  ['load', [['tiny', [1, 2]]]],
  ['compact'],
  ['remove', 'moved', LARGE.slice(200)],
  ['delete', 'tiny'],
]

/** Makes the calls, of which any may fail with IO, and gives the model of those that did not. */
async function survive(store, ended = () => {}) {
  const model = new ModelStore()
  const snapshot = await store.snapshot()
  for (const call of CALLS) {
    if (call[0] === 'rename' && !model.exists('large')) continue
    const outcome = await failureOf(perform(store, call))
    expect(['no error', 'IO']).toContain(outcome)
    if (outcome === 'no error' && call[0] !== 'compact') perform(model, call)
  }
  for (const read of [store.check(), collect(store.backup()), store.tagsOf(1)].map(failureOf)) {
    expect(['no error', 'IO']).toContain(await read)
  }
  ended()
  expect(await collect(snapshot.tags())).toEqual([])
  return model
}

it.each([
  { name: 'before it has an effect', Level: MemoryLevel, cacheBytes: undefined, late: false },
  { name: 'with no cache or getSync', Level: PlainLevel, cacheBytes: 0, late: false },
  { name: 'after it has had its effect', Level: MemoryLevel, cacheBytes: undefined, late: true },
])('holds just the acknowledged writes if any one call fails, $name', async (way) => {
  let failing = 0
  for (let reached = true; reached; failing++) {
    const db = new way.Level()
    const { view, tally } = unreliable(db, (call) => call === failing, way.late)
    const open = () => openStore(view, { cacheBytes: way.cacheBytes })
    const store = await open().catch((error) => {
      expect(error.code).toBe('IO')
      return open()
    })
    const model = await survive(store, () => {
      tally.armed = false
    })
    await model.expectIn(store, `call ${failing}`)
    await store.close()
    const reopened = await opened(db)
    await model.expectIn(reopened, `call ${failing}, reopened`)
    await expectSound(reopened)
    reached = tally.calls > failing
  }
  expect(failing).toBeGreaterThan(40)
})

it('shares one commit among concurrent calls, and rejects them all if it fails', async () => {
  let [writes, broken] = [0, false]
  const { view } = unreliable(new MemoryLevel(), (_, method) => {
    return method === 'batch' && ++writes > 0 && broken
  })
  const store = await opened(view)
  const addAll = (id: number) =>
    Promise.all(Array.from({ length: 50 }, (_, i) => failureOf(store.add(`t${i % 7}`, [id + i]))))
  writes = 0
  expect(await addAll(0)).toEqual(Array(50).fill('no error'))
  expect(writes).toBe(1)
  broken = true
  expect(await addAll(100)).toEqual(Array(50).fill('IO'))
  expect(await store.count('t0')).toBe(8)
})

it('stops, and says why, if a write that it had to reject turns out to have been made', async () => {
  const db = new MemoryLevel()
  let outage = 0
  const { view } = unreliable(
    db,
    (_, method) => (method === 'batch' || outage === 1) && outage-- > 0,
    true,
  )
  const store = await opened(view)
  outage = 2
  expect(await failureOf(store.add('t', [1]))).toBe('IO')
  await expect(store.add('t', [2])).rejects.toThrow(/took effect; reopen/)
  await expect(store.get('u')).rejects.toThrow(/took effect; reopen/)
  await store.close()
  const reopened = await opened(db)
  expect((await reopened.get('t')).toArray()).toEqual([1])
  await expectSound(reopened)
})

it.each([undefined, true, false])('asks for a sync unless told not to (sync: %o)', async (sync) => {
  const db = new MemoryLevel()
  const asked = new Set()
  db.on('write', (operations) => asked.add(operations[0].sync))
  const store = await opened(db, { sync })
  await store.add('t', [1])
  await store.load([['t', 2]])
  await store.compact({ profile: 'fast' })
  expect([...asked]).toEqual([sync ?? true])
})
