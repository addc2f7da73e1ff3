import { MemoryLevel } from 'memory-level'
import { addExtension, pack, unpack } from 'msgpackr'
import { expect, test } from 'vitest'
import { BigIdSet, IdSet, levelEncoding, msgpackrExtension } from '../../lib/index.js'

test('a set is an ordinary Level value, stored as its blob', async () => {
  const db = new MemoryLevel({ valueEncoding: levelEncoding({ profile: 'compact' }) })
  const set = IdSet.of(3, 17, 42, 900)
  await db.put('red', set)
  expect((await db.get('red')).toArray()).toEqual([3, 17, 42, 900])
  const wide = await db.get('red', { valueEncoding: levelEncoding({ ids: 'bigint' }) })
  expect(wide.toArray()).toEqual([3n, 17n, 42n, 900n])
  const raw = await db.get('red', { valueEncoding: 'view' })
  expect([...raw]).toEqual([...set.toBytes({ profile: 'compact' })])
  await expect(db.put('blue', [1])).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' })
})

test('sets of both classes keep their class inside a msgpackr document', () => {
  addExtension(msgpackrExtension())
  const bytes = pack({ name: 'x', ids: IdSet.range(5, 5000), wide: [BigIdSet.of(1n, 2n ** 63n)] })
  const { name, ids, wide } = unpack(bytes)
  bytes.fill(0)
  expect([name, ids.equals(IdSet.range(5, 5000))]).toEqual(['x', true])
  expect(wide[0].toArray()).toEqual([1n, 2n ** 63n])
  expect(bytes.length).toBeLessThan(80)
})
