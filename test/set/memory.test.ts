import { execFileSync } from 'node:child_process'
import { expect, test } from 'vitest'
import { IdSet } from '../../lib/index.js'
import { expectSameIds, model } from '../support/model.js'
import { seeded } from '../support/random.js'
import { randomIds } from '../support/shapes.js'

function everyNth(step, windows) {
  return IdSet.from(Uint32Array.from({ length: (windows * 65536) / step }, (_, i) => i * step))
}

test('a result and a half-read cursor outlast 10,000 other operations', () => {
  const random = seeded(1)
  const [aIds, bIds] = [1, 2].map(() => model.union(randomIds(random, 0), randomIds(random, 0)))
  const expected = model.symmetricDifference(aIds, bIds)
  const result = IdSet.from(aIds).symmetricDifference(IdSet.from(bIds))
  const [cursor, iterator] = [result.cursor(), result.keys()]
  const half = expected.length >> 1
  for (let i = 0; i < half; i++) cursor.next() + iterator.next().value

  const others = Array.from({ length: 20 }, () => IdSet.from(randomIds(random, 0)))
  for (let i = 0; i < 10_000; i++) random.pick(others).union(random.pick(others)).at(i)

  expectSameIds([...cursor], expected.slice(half))
  expectSameIds([...iterator], expected.slice(half))
  expectSameIds(result.toArray(), expected)
})

test('operands larger than the kernel cache stream through it', () => {
  const [a, b] = [everyNth(15, 6000), everyNth(12, 6000)]
  const common = (6000 * 65536) / 60
  for (let pass = 0; pass < 3; pass++) expect(a.intersectionSize(b)).toBe(common)
  const union = a.union(b)
  expect(union.size).toBe(a.size + b.size - common)
  expect(union.difference(a).difference(b).size).toBe(0)
  expect(IdSet.atLeast(2, [a, b, union.within(0, 100)]).size).toBe(common + 12)
})

test('a million unions in one synchronous loop leave memory flat', () => {
  const script = `
    import { IdSet } from './dist/lib/index.js'
    const [a, b] = [7, 11].map((step) => IdSet.from(Array.from({ length: 400 }, (_, i) => i * step)))
    const held = () => (gc(), gc(), process.memoryUsage().heapUsed + process.memoryUsage().arrayBuffers)
    const spin = (times) => { for (let i = 0; i < times; i++) a.union(b) }
    spin(1e4)
    const before = held()
    spin(1e6)
    console.log(held() - before)`
  const growth = execFileSync(process.execPath, [
    '--expose-gc',
    '--input-type=module',
    '-e',
    script,
  ])
  expect(Number(growth)).toBeLessThan(4 * 2 ** 20)
})
