import { execFileSync, spawnSync } from 'node:child_process'
import { afterEach, describe, expect, test } from 'vitest'
import { decodedBlocks } from '../../lib/blocks/expand.js'
import { configure, IdSet, memoryUsage } from '../../lib/index.js'
import { blobOf } from '../spec/assemble.js'
import { expectSameIds, model, OPERATIONS } from '../support/model.js'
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

describe('the cache', () => {
  const MIB = 2 ** 20
  const { cacheBytes: usual } = memoryUsage()
  afterEach(() => configure({ cacheBytes: usual }))

  test('lets operands that are larger than it stream through', () => {
    configure({ cacheBytes: MIB })
    const [a, b] = [everyNth(15, 300), everyNth(12, 300)]
    const common = (300 * 65536) / 60
    for (let pass = 0; pass < 3; pass++) expect(a.intersectionSize(b)).toBe(common)
    const union = a.union(b)
    expect(union.size).toBe(a.size + b.size - common)
    expect(union.difference(a).difference(b).size).toBe(0)
    expect(IdSet.atLeast(2, [a, b, union.within(0, 100)]).size).toBe(common + 12)
  })

  test('keeps part of a cycle that does not fit', () => {
    configure({ cacheBytes: 4 * MIB })
    const [a, b] = [everyNth(8, 400), everyNth(4, 400)].map((set) => IdSet.fromBytes(set.toBytes()))
    for (let pass = 0; pass < 4; pass++) a.intersectionSize(b)
    const before = decodedBlocks()
    a.intersectionSize(b)
    // About 470 of the 800 blocks fit.
    expect(decodedBlocks() - before).toBeLessThan(450)
    expect(memoryUsage().usedBytes).toBeGreaterThan(3 * MIB)
    expect(memoryUsage().usedBytes).toBeLessThanOrEqual(4 * MIB)
  })

  test('never changes an answer, whatever its size and whenever that changes', () => {
    const random = seeded(2)
    const lists = Array.from({ length: 12 }, () => randomIds(random, 0))
    const sets = lists.map((ids, i) =>
      i % 2 ? IdSet.from(ids) : IdSet.fromBytes(IdSet.from(ids).toBytes()),
    )
    const cursor = sets[0].cursor()
    const walked = []
    // Above 64 MiB the kernels move to another memory.
    for (const cacheBytes of [0, 1, 300_000, 70 * MIB, MIB, 80 * MIB]) {
      configure({ cacheBytes })
      expect(memoryUsage()).toEqual({ cacheBytes, usedBytes: 0 })
      for (let round = 0; round < 12; round++) {
        const [i, j] = [round, (round * 5 + 1) % 12]
        for (const operation of OPERATIONS) {
          const expected = model[operation](lists[i], lists[j])
          expectSameIds(sets[i][operation](sets[j]).toArray(), expected, operation)
          expect(sets[i][`${operation}Size`](sets[j])).toBe(expected.length)
        }
      }
      expect(memoryUsage().usedBytes).toBeLessThanOrEqual(cacheBytes)
      if (cursor.next() !== undefined) walked.push(cursor.value)
    }
    expectSameIds([...walked, ...cursor], lists[0])
  })

  test('may be enlarged by the iterable that a set is being made from', () => {
    function* ids() {
      for (let i = 100_000; i > 0; i--) {
        if (i === 20_000) configure({ cacheBytes: 100 * MIB })
        yield 3 * i
      }
    }
    expectSameIds(
      IdSet.from(ids()).toArray(),
      Array.from({ length: 100_000 }, (_, i) => 3 * i + 3),
    )
  })

  test.each([
    [-1, 'INVALID_ARGUMENT'],
    [0.5, 'INVALID_ARGUMENT'],
    ['1000', 'INVALID_ARGUMENT'],
    [2 ** 31, 'LIMIT_EXCEEDED'],
  ])('refuses a size of %j, and stays as it was', (cacheBytes, code) => {
    expect(() => configure({ cacheBytes })).toThrow(expect.objectContaining({ code }))
    expect(memoryUsage().cacheBytes).toBe(usual)
  })
})

describe('starting the kernels', () => {
  const run = (limit, flags, script) =>
    spawnSync(
      'sh',
      ['-c', `${limit} && exec "$@"`, 'sh', process.execPath, ...flags, '--input-type=module'],
      { input: script, encoding: 'utf8' },
    )
  const IMPORT = `await import('./dist/lib/index.js').catch((error) => console.log(error.stack))`

  test("detaches no buffer, which would slow all of the process's typed arrays", () => {
    const script = `
      import { configure, IdSet } from './dist/lib/index.js'
      import './dist/lib/lists/index.js'
      configure({ cacheBytes: 2 ** 28 })
      console.log('size', IdSet.of(1, 2).size)
      new WebAssembly.Memory({ initial: 1 }).grow(1)`
    // The script's own growth shows that V8 does report it.
    const { stdout } = run('true', ['--trace-protector-invalidation'], script)
    expect(stdout.match(/size 2|ArrayBufferDetaching/g)).toEqual(['size 2', 'ArrayBufferDetaching'])
  })

  test('says in one line that WebAssembly is off', () => {
    expect(run('true', ['--jitless'], IMPORT).stdout).toMatch(
      /^level-idset cannot start: .*--jitless\.\n$/,
    )
  })

  test.skipIf(process.platform !== 'linux')('says in one line that address space is short', () => {
    expect(run('ulimit -v 2097152', [], IMPORT).stdout).toMatch(
      /^level-idset cannot start: .*ulimit -v.*\n$/,
    )
  })

  test.skipIf(process.platform !== 'linux')('says how much a second memory needs', () => {
    const script = `await import('./dist/lib/index.js')
      await import('./dist/lib/lists/index.js').catch((e) => console.log(e.code, e.message))`
    expect(run('ulimit -v 16777216', [], script).stdout).toMatch(/^LIMIT_EXCEEDED .* 20 GiB/)
  })
})

/** The number that a script prints. In it, `held()` gives the bytes in use after a collection. */
function measure(script, input) {
  const prelude = `
    import { readFileSync } from 'node:fs'
    import { IdSet } from './dist/lib/index.js'
    const held = () => (gc(), gc(), process.memoryUsage().heapUsed + process.memoryUsage().arrayBuffers)`
  // An object for each of millions of blocks would not fit this heap.
  const flags = ['--expose-gc', '--max-old-space-size=64', '--input-type=module']
  return Number(execFileSync(process.execPath, [...flags, '-e', prelude + script], { input }))
}

test('a forged blob of 2^22 lone IDs takes no more memory than its bytes', () => {
  // Each entry is two zeros: one ID, at the start of the next window. The last has the final flag.
  const body = new Uint8Array(2 * 2 ** 22)
  body[body.length - 2] = 16
  const script = `
    const blob = readFileSync(0)
    const before = held()
    const set = IdSet.fromBytes(blob)
    const isRight = set.size === 2 ** 22 && set.at(-2) === 2 ** 38 - 2 * 65536 && set.has(65536)
    console.log(isRight && set.union(set).size === set.size ? held() - before : NaN)`
  expect(measure(script, blobOf(body))).toBeLessThan(2 * body.length)
})

test.each(['Uint32Array', 'Array'])('a long sorted %s makes a set with no dead bytes', (type) => {
  const script = `
    const ids = ${type}.from({ length: 20 * 32768 }, (_, i) => 2 * i + 9999)
    const sets = [IdSet.from(ids)]
    const before = held()
    for (let i = 0; i < 20; i++) sets.push(IdSet.from(ids))
    console.log((held() - before) / (sets.length - 1))`
  // The IDs span 20 bitmaps.
  expect(measure(script)).toBeLessThan(1.25 * 20 * 8192)
})

test('a million unions in one synchronous loop leave memory flat', () => {
  const script = `
    const [a, b] = [7, 11].map((step) => IdSet.from(Array.from({ length: 400 }, (_, i) => i * step)))
    const spin = (times) => { for (let i = 0; i < times; i++) a.union(b) }
    spin(1e4)
    const before = held()
    spin(1e6)
    console.log(held() - before)`
  expect(measure(script)).toBeLessThan(4 * 2 ** 20)
})
