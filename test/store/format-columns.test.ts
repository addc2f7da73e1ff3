// format-spec/columns.md, against the library and a reader made from it.
import { expect, it } from 'vitest'
import { examplesIn, recordsIn } from './format-examples.js'
import { newRawLevel } from './places.js'
import { readStore } from './reference.js'
import { opened } from './suites/venue.js'

const entriesOf = (db) => db.iterator({ keyEncoding: 'buffer' }).all()

it("writes the specification's example, byte for byte", async () => {
  const db = newRawLevel()
  const store = await opened(db)
  await store.putAll(
    Array.from({ length: 100 }, (_, id) => [id, { colour: id % 2 ? 'blue' : 'red' }]),
  )
  await store.put(1, { colour: 'red', sold: true })
  const entries = await entriesOf(db)
  const shown = entries.filter(([key]) => key[1] >= 0xfc || `${key}` === 'hcolour:red')
  expect([shown]).toEqual(examplesIn('columns').map(recordsIn))
  expect(readStore(entries).columns.schema).toMatchObject({ phase: 3, probed: ['sold'] })
})

it('keeps what an unfinished phase promises, through a write between two steps', async () => {
  const db = newRawLevel()
  const store = await opened(db)
  await store.load(Array.from({ length: 9500 }, (_, id) => [`name:${id}`, id * 7]))
  const commits = []
  const stop = new AbortController()
  db.on('write', () => {
    if (commits.push(entriesOf(db)) === 1) store.tag(5, ['a:before the progress', 'z:after it'])
    else stop.abort()
  })
  await expect(store.compact({ columns: true, signal: stop.signal })).rejects.toThrow(/abort/i)
  const { phase, stems } = readStore(await commits[1]).columns.schema
  expect([phase, stems.map(({ stem }) => stem)]).toEqual([1, ['name:', 'a:']])
})
