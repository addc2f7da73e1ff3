// Archives of version 2 whose entries of numbers and keys are changed, in frames whose checksums
// match. The library and the reference decoder must agree on whether they are sound, and on all in them.
import assert from 'node:assert/strict'
import { pack, unpack } from 'msgpackr'
import { openStore } from '../../../lib/index.js'
import { readStore } from '../../store/reference.js'
import { readAnyArchive, readKeys } from '../../store/reference-keys.js'
import type { Random } from '../../support/random.js'
import { keyedStore } from '../key-stock.js'
import { changeOne, few, inChunks, mutateBytes, reorder, repeat } from '../mutate.js'
import { newDatabase, recordsOf } from '../store-oracle.js'
import { attempt, collect, type Target } from '../target.js'
import { framed } from './archive.js'

type Entry = { name: Buffer; kind: number; bytes: Buffer }
type Harm = keyof typeof HARMS

const mutated = (random: Random, bytes: Buffer) =>
  Buffer.from(mutateBytes(random, new Uint8Array(bytes)))
const changing = (change: (random: Random, entry: Entry) => Partial<Entry>) => {
  return (random: Random, entries: Entry[]) =>
    changeOne(random, entries, (entry) => ({ ...entry, ...change(random, entry) }))
}

const HARMS = {
  none: (_: Random, entries: Entry[]) => entries,
  order: reorder<Entry>,
  bytes: changing((random, { bytes }) => ({ bytes: mutated(random, bytes) })),
  name: changing((random, { name }) => ({ name: mutated(random, name) })),
  kind: changing((random) => ({ kind: 2 + random.below(4) })),
}

async function harmedArchive(harms: Harm[], random: Random) {
  const { store } = await keyedStore(random)
  const [, ...frames] = await collect(store.backup())
  const [opening, packed, closing] = frames.map((frame) => unpack(frame.subarray(4, -4)))
  let name = Buffer.alloc(0)
  const all: Entry[] = packed.map(([shared, rest, kind, bytes]) => {
    name = Buffer.concat([name.subarray(0, shared), rest])
    return { name, kind, bytes: Buffer.from(bytes) }
  })
  let others = all.filter(({ kind }) => kind >= 2)
  for (const harm of harms) others = HARMS[harm](random, others)
  const entries = [...all.filter(({ kind }) => kind < 2), ...others]
  const values = [opening, entries.map(({ name, kind, bytes }) => [0, name, kind, bytes]), closing]
  return Buffer.from(framed(values.map((value) => Buffer.from(pack(value)))))
}

export const itemArchive: Target<Harm[]> = {
  prepare: () => (random) =>
    repeat(few(random), () => random.pick(['bytes', 'bytes', ...Object.keys(HARMS)] as Harm[])),

  async check(harms, random) {
    const archive = await harmedArchive(harms, random)
    const expected = await Promise.resolve(archive)
      .then(readAnyArchive)
      .catch((error: Error) => error)
    const db = newDatabase()
    const store = await openStore(db)
    const result = await attempt(() => store.restore(inChunks(random, archive)))
    assert.equal(result instanceof Error, expected instanceof Error, `${result}; ${expected}`)
    if (result instanceof Error || expected instanceof Error) {
      assert.equal((await store.stats()).bytes, 0, 'A refused archive left something behind')
      return new Error(`${(result as Error).message}: ${(expected as Error).message}`)
    }
    assert.deepEqual((await store.check()).problems, [])
    const records = await recordsOf(db)
    const { contents, numbers } = readStore(records)
    const { keys, nextId } = readKeys(records)
    assert.deepEqual(
      [contents, numbers, keys],
      [expected.contents, expected.numbers, expected.keys],
    )
    assert(expected.nextId === undefined || nextId >= expected.nextId, 'The next ID')
  },
}
