import { deepStrictEqual } from 'node:assert'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { pack } from 'msgpackr'
import { describe, expect, it } from 'vitest'
import { salvage } from '../../lib/index.js'
import { encodePart, PartKind } from '../../lib/store/records/part.js'
import { numbersOfSegment } from '../../lib/store/records/segment.js'
import { codeOf } from '../support/model.js'
import { seeded } from '../support/random.js'
import { examplesIn, recordsIn } from './format-examples.js'
import { newPath, newRawLevel } from './places.js'
import { hash, readNumbers, readStore, sealed } from './reference.js'
import { readAnyArchive } from './reference-keys.js'
import { furnish } from './suites/maintenance.js'
import { ascending } from './suites/model.js'
import { collect, failureOf, opened } from './suites/venue.js'

const blocksOf = (language: string) => examplesIn('store', language)

const entriesOf = (db) => db.iterator({ keyEncoding: 'buffer' }).all()
const archiveOf = async (store) => Buffer.concat(await collect(store.backup()))

async function example(where) {
  const store = await opened(where)
  await store.set('red', [3, 17, 42])
  await store.add('red', [70000])
  await store.setMeta('red', { hue: 0 })
  return store
}

it("writes the specification's examples, byte for byte", async () => {
  const [records] = blocksOf('hex')
  const entries = recordsIn(records)
  const db = newRawLevel()
  await example(db)
  expect(await entriesOf(db)).toEqual(entries)

  const contents = new Map([['red', { ids: [3n, 17n, 42n, 70000n], metadata: { hue: 0 } }]])
  expect(readStore(entries).contents).toEqual(contents)

  const folder = newPath()
  await (await example(folder)).close()
  expect([readFileSync(join(folder, 'IDSET'), 'utf8')]).toEqual(blocksOf('text'))
})

it('writes what a reader made from the specification alone can read', async () => {
  const db = newRawLevel()
  const store = await opened(db)
  const model = await furnish(store, 8000)
  const { contents } = readStore(await entriesOf(db))
  expect([...contents.keys()]).toEqual(['large', 'medium', 'only metadata', 'tiny'])
  for (const [tag, { ids, metadata }] of contents) {
    expect([ids.join(), metadata]).toEqual([ascending(model.get(tag)).join(), model.getMeta(tag)])
  }
  expect(readAnyArchive(await archiveOf(store)).contents).toEqual(contents)
})

it("writes the specification's example of numbers, and keeps the version that it steps to", async () => {
  const db = newRawLevel()
  const store = await opened(db)
  const versions: number[] = []
  const commits = []
  db.on('write', () => commits.push(entriesOf(db)))
  await store.putAll([
    [3, { price: 12.5 }],
    [17, { price: 8 }],
    [42, { price: 9.99 }],
  ])
  await store.update(17, { price: 7 })
  const entries = await entriesOf(db)
  expect(entries.filter(([key]) => key[1] === 0xf8)).toEqual(recordsIn(blocksOf('hex')[1]))
  expect(readStore(entries).numbers.get('price').join(' ')).toBe('3,12.5 17,7 42,9.99')
  await store.removeIds([3, 17, 42])
  for (const commit of commits) versions.push(readStore(await commit).version)
  expect(new Set(versions)).toEqual(new Set([3]))
})

it('writes numbers of every layout that the same reader can read', async () => {
  const db = newRawLevel()
  const store = await opened(db)
  const random = seeded(1)
  const itemOf = (id: number) => ({
    wide: random.below(1000) / 8,
    ...(id % 30 === 0 && { é: random.fraction() - 0.5 }),
  })
  const items = new Map<number, Record<string, number>>()
  for (let id = 0; id < 70_000; id++) items.set(id * 2 ** 10, itemOf(id))
  await store.putAll(items)
  for (const id of [0, 1, 2 ** 10, 2 ** 50]) {
    items.set(id, id === 0 ? {} : { ...itemOf(0), few: -0 })
    await store.put(id, items.get(id))
  }
  const entries = await entriesOf(db)
  const flags = entries
    .filter(([key]) => key[0] === 0x68 && key[1] === 0xf8)
    .map(([, head]) => head[0])
  expect(flags).toEqual([4, 7, 5])
  const { numbers } = readStore(entries)
  expect([...numbers.keys()]).toEqual(['few', 'wide', 'é'])
  for (const [field, rows] of numbers) {
    const ids = ascending([...items.keys()].filter((id) => field in items.get(id)))
    expect(rows.map(([id]) => id).join()).toBe(ids.join())
    expect(rows.filter(([id, value]) => !Object.is(value, items.get(Number(id))[field]))).toEqual(
      [],
    )
  }
})

describe('the vectors of numbers', () => {
  const vectors = (kind: string) =>
    JSON.parse(readFileSync(`format-spec/vectors/numbers-${kind}.json`, 'utf8'))
  const readByLibrary = (contents: Uint8Array) =>
    numbersOfSegment('field', encodePart('field', 0, PartKind.Numbers, contents))

  it.each<{ name; contents; ids; numbers; written }>(vectors('valid'))('$name', async (vector) => {
    const contents = Buffer.from(vector.contents, 'hex')
    const ids = vector.ids.split(' ').flatMap((run) => {
      const [first, last = first] = run.split('-').map(BigInt)
      return Array.from({ length: Number(last - first) + 1 }, (_, i) => first + BigInt(i))
    })
    const values = vector.numbers.split(' ').flatMap((run) => {
      const [value, times = 1] = run.split('*').map(Number)
      return Array(times).fill(value)
    })
    const rows = readNumbers(contents)
    expect(rows.map(([id]) => id).join()).toBe(ids.join())
    const expected = Float64Array.from(values)
    deepStrictEqual(
      Float64Array.from(rows, ([, value]) => value),
      expected,
    )
    const decoded = readByLibrary(contents)
    deepStrictEqual(
      Float64Array.from(ids, (id: bigint) => decoded.get(Number(id >> 16n), Number(id & 0xffffn))),
      expected,
    )

    const db = newRawLevel()
    const store = await opened(db, { ids: 'bigint' })
    await store.putAll(ids.map((id, i) => [id, { field: values[i] }]))
    await store.compact()
    const [, part] = (await entriesOf(db)).findLast(([key]) => key[1] === 0xf8)
    expect(part.subarray(1, -4).equals(contents)).toBe(vector.written)
  })

  it.each<{ name; contents; rule }>(vectors('malformed'))('$name is refused', (vector) => {
    const contents = Buffer.from(vector.contents, 'hex')
    expect(() => readNumbers(contents)).toThrow(new RegExp(`^(Broken rule: )?${vector.rule}$`))
    expect(codeOf(() => readByLibrary(contents))).toBe('CORRUPT')
  })
})

it('refuses a later version by name, and ignores what a later one may add', async () => {
  const db = newRawLevel()
  await (await example(db)).close()
  const putManifest = (fields) =>
    db.put('level-idset', sealed(pack({ format: 'level-idset', ...fields }), hash('level-idset')))
  await putManifest({ version: 4 })
  const refusal = { code: 'UNSUPPORTED_VERSION', message: expect.stringContaining('version 4') }
  await expect(opened(db)).rejects.toMatchObject(refusal)
  await expect(salvage(db, newRawLevel())).rejects.toMatchObject(refusal)

  await putManifest({ version: 1, profile: 'future', hint: true })
  await db.put('hnew', sealed(Uint8Array.of(32, 1), hash('new')))
  const store = await opened(db)
  expect(await store.count('red')).toBe(4)
  const calls = [store.get('new'), store.set('new', []), store.delete('new')]
  expect(await Promise.all(calls.map(failureOf))).toEqual(Array(3).fill('UNSUPPORTED_VERSION'))

  const opening = pack({ version: 3 })
  const frame = sealed(Buffer.concat([Uint8Array.of(opening.length, 0, 0, 0), opening]), 0n)
  const restoring = (await opened(newRawLevel())).restore([Buffer.from('idset\0\r\n'), frame])
  const message = expect.stringContaining('version 3')
  await expect(restoring).rejects.toMatchObject({ ...refusal, message })
})
