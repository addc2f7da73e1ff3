// A few bytes can stand for billions of members, and no call may start to list them all.
import { MemoryLevel } from 'memory-level'
import { expect, it } from 'vitest'
import { Cursor, IdSet, range } from '../../lib/index.js'
import { codeOf } from '../support/model.js'
import { failureOf, opened } from './suites/venue.js'

const BILLIONS = IdSet.range(0, 2 ** 32)
const HOLES = new Array(2 ** 32 - 1)

it('refuses them at once', async () => {
  const store = await opened(new MemoryLevel(), { keys: true })
  for (const list of [BILLIONS, HOLES] as never[]) {
    for (const call of [store.keysOf, store.idsOf, store['assignIds' as 'idsOf']]) {
      expect(await failureOf(call.call(store, list))).toBe('LIMIT_EXCEEDED')
    }
    expect(codeOf(() => Cursor.union(list))).toBe('INVALID_ARGUMENT')
  }
  expect(await failureOf(store.idsOf(BILLIONS.cursor() as never))).toBe('INVALID_ID')
  await expect(store.query(range(0), { limit: 1e15 })).rejects.toThrow(/spans more than/)
})
