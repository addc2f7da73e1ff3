import assert from 'node:assert/strict'
import { IdSet, parseQuery } from '../../lib/index.js'
import { pack, unpack } from '../../lib/store/records/message-pack.js'
import { repeat } from './mutate.js'
import { assertSame } from './set-oracle.js'

/**
 * Returns a check that no input has harmed what all callers share: kernel memory, with sets of
 * each working form in it, the encoders' scratch space, and the MessagePack codec.
 */
export function watchBystanders() {
  const ids = [
    ...repeat(60, (i) => 7 * i * i),
    ...repeat(4200, (i) => 2 ** 16 + 3 * i),
    ...repeat(200, (i) => 2 ** 17 + i + 100 * (i >> 6)),
    ...repeat(20, (i) => (i + 1) * 2 ** 40),
  ]
  const bytes = IdSet.from(ids).toBytes({ profile: 'fast' })
  const kept = IdSet.fromBytes(bytes)
  const some = ids.filter((_, i) => i % 50 === 0)
  const cursor = kept.cursor()
  let read = 0
  const value = { list: [64, 'text', { nested: true }] }
  const query = parseQuery('a AND NOT "b c"')

  return () => {
    assertSame(kept.toBytes({ profile: 'fast' }), bytes, 'An unrelated set')
    assertSame(kept.intersection(IdSet.from(some)).toArray(), some, 'An unrelated intersection')
    assert.equal(cursor.next() ?? cursor.seek(0), ids[read++ % ids.length], 'An unrelated cursor')
    assert.deepEqual(unpack(pack(value)), value)
    assert.deepEqual(parseQuery('a AND NOT "b c"'), query)
  }
}
