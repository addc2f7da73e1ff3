import { readdirSync, readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { CODECS as LIBRARY_CODECS } from '../../lib/codecs/table.js'
import { BigIdSet, IdSet } from '../../lib/index.js'
import { expectSameIds } from '../support/model.js'
import { seeded } from '../support/random.js'
import { randomBigIds, randomIds } from '../support/shapes.js'
import { readBlob, readBlock, readDirectory } from './reference/blob.js'
import { CODECS } from './reference/codecs.js'

const textOf = (path: string) => readFileSync(new URL(path, import.meta.url), 'utf8')
const SPEC = textOf('../../format-spec/blob.md')

test('the reference decoder reads what every profile writes, which is every codec', () => {
  const random = seeded(1)
  const all = CODECS.flatMap(({ name, wide }) => (wide ? [name, `wide ${name}`] : [name]))
  const seen = new Set()
  for (let round = 0; round < (seen.size < all.length ? 500 : 30); round++) {
    const numbers = round % 2 === 0 && randomIds(random)
    const ids = numbers ? numbers.map(BigInt) : randomBigIds(random)
    const set = numbers ? IdSet.from(numbers) : BigIdSet.from(ids)
    for (const profile of ['balanced', 'fast', 'compact']) {
      const entries = readDirectory(set.toBytes({ profile }))
      expectSameIds(entries.flatMap(readBlock), ids, `${round} ${profile}`)
      for (const { codec, wide } of entries) {
        seen.add(`${wide ? 'wide ' : ''}${CODECS[codec].name}`)
      }
    }
  }
  expect(seen).toEqual(new Set(all))
})

test('the specification, the reference decoder and the library have the same table of codecs', () => {
  const rows = [...SPEC.matchAll(/^\| (\d+) +\| `([\w-]+)`.*\| (yes)? +\|$/gm)]
  const specified = rows.map(([, id, name, wide]) => [Number(id), name, wide === 'yes'])
  expect(CODECS.map(({ name, wide }, id) => [id, name, wide])).toEqual(specified)
  expect(LIBRARY_CODECS.map((codec) => [codec.id, codec.name, codec.spansWindows])).toEqual(
    specified,
  )
})

test("the specification's example is what the library writes, and says what its notes say", () => {
  const [, listed, profile] = /The IDs ([\d\s]+), under the `(\w+)` profile/.exec(SPEC)
  const [, annotated] = /```hex\n([^`]+)```/.exec(SPEC)
  const ids = listed.split(/\s/).map(BigInt)
  const hex = annotated.replace(/ {2}.*|\s/g, '')
  const blob = new Uint8Array(Buffer.from(hex, 'hex'))
  expectSameIds(readBlob(blob), ids)
  expect(BigIdSet.from(ids).toBytes({ profile })).toEqual(blob)

  const entries = readDirectory(blob)
  entries.forEach(({ count, codec, holes, last }, i) => {
    const final = i === entries.length - 1 ? 'final' : 'not final'
    expect(annotated).toContain(`block ${i}: count ${count}, ${final}, codec ${codec}\n`)
    expect(annotated).toContain(` ${holes} holes, so last = ${last}\n`)
  })
  expect(annotated).toContain(` ${entries[0].payload.length} bytes of payload`)
})

test('the reference decoder imports only its own files and a hash function', () => {
  const sources = readdirSync(new URL('reference', import.meta.url)).map((file) =>
    textOf(`reference/${file}`),
  )
  const imports = sources.join('\n').match(/(?<=from ')[^']+/g)
  expect(imports.filter((path) => !/^\.\/\w+\.js$/.test(path))).toEqual(['xxhash-wasm'])
})
