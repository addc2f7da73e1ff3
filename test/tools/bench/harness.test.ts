import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { describe, expect, it, onTestFinished } from 'vitest'
import { datasetNames, findDataFolder, loadDataset } from '../../../tools/bench/data/datasets.js'
import { clustered, snowflake, uniform } from '../../../tools/bench/data/synthetic.js'
import { plan, settingsFor } from '../../../tools/bench/harness/plan.js'
import { median, race } from '../../../tools/bench/harness/race.js'

describe('a race', () => {
  const timing = { rounds: 1, sliceMs: 1 }
  const entrant = (side: string, operation: (n: number) => unknown) => ({
    side,
    operation,
    left: [1, 2, 3],
  })

  it('gives one time for each side, however many idioms it entered', async () => {
    const idioms = [entrant('a', (n) => n + n), entrant('a', (n) => n << 1)]
    const awaited = { ...entrant('b', async (n) => 2 * n), loop: 'wait' }
    const times = await race([...idioms, awaited], timing)
    expect(times).toEqual({ a: expect.any(Number), b: expect.any(Number) })
  })

  it('fails when sides differ on one number', async () => {
    const entrants = [entrant('a', (n) => n), entrant('b', (n) => Math.min(n, 2))]
    await expect(race(entrants, timing)).rejects.toThrow('operand 2: a says 3, b 2')
  })

  it('fails when sets of one size hold different IDs', async () => {
    const entrants = [1, 2].map((id) => entrant(`side ${id}`, () => Uint32Array.of(0, id)))
    await expect(race(entrants, timing)).rejects.toThrow('disagree')
  })

  it('takes the median by value', () => {
    expect([median([100, 9, 20]), median([4, 1, 30, 2])]).toEqual([20, 3])
  })
})

describe('a plan', () => {
  const suites = {
    one: { cases: { a: {}, b: {} }, dataNames: () => ['x', 'y'] },
    two: { cases: { c: {} }, dataNames: () => ['z'] },
    three: { cases: { 'g.h.i': {}, 'g.h.j': {}, 'g.hk': {} }, dataNames: () => ['w'] },
  }

  it('takes suites, cases and data sets by name', () => {
    expect(plan(suites, { only: 'b,two', data: 'y,z' }, {})).toMatchObject([
      { suiteName: 'one', caseNames: ['b'], dataNames: ['y'] },
      { suiteName: 'two', caseNames: ['c'], dataNames: ['z'] },
    ])
  })

  it('takes a group of cases by the start of their names, up to a dot', () => {
    expect(plan(suites, { only: 'g.h' }, {})).toMatchObject([{ caseNames: ['g.h.i', 'g.h.j'] }])
  })

  it('refuses to publish short rounds or small inputs, and a baseline that is not built', () => {
    expect(() => plan(suites, { write: true, quick: true }, { scale: 1 })).toThrow('full rounds')
    expect(() => plan(suites, { write: true }, { scale: 0.5 })).toThrow('full rounds')
    expect(() => settingsFor({ baseline: 'test' })).toThrow('--baseline')
  })

  it('refuses unknown names, an empty choice, a bad scale, and writing part of a table', () => {
    expect(() => plan(suites, { only: 'a,typo' }, {})).toThrow('"typo"')
    expect(() => plan(suites, { only: 'c', data: 'x' }, {})).toThrow('None')
    expect(() => settingsFor({ scale: 'half' })).toThrow('--scale')
    expect(() => plan(suites, { only: 'a', write: true }, {})).toThrow('--only one')
  })
})

describe('benchmark data', () => {
  it("is read from gzipped gaps and from CRoaring's folders", () => {
    const folder = mkdtempSync(join(tmpdir(), 'idset-bench-data-'))
    onTestFinished(() => rmSync(folder, { recursive: true }))
    expect(() => findDataFolder(folder)).toThrow('holds no')

    writeFileSync(join(folder, 'packed.sets.gz'), gzipSync('a b\t0 7 4294967288\nc\t5\n'))
    mkdirSync(join(folder, 'lists'))
    writeFileSync(join(folder, 'lists/one.txt'), '3,10,9,10\r\n')
    const read = (name: string) => Object.fromEntries(loadDataset(name, { folder }))
    expect(datasetNames({ folder })).toEqual(['lists', 'packed'])
    expect(read('lists')).toEqual({ one: Uint32Array.of(3, 9, 10) })
    expect(read('packed')).toEqual({
      'a b': Uint32Array.of(0, 7, 2 ** 32 - 1),
      c: Uint32Array.of(5),
    })
  })

  it.each(Object.entries({ uniform, clustered, snowflake }))(
    'of %s shape ascends, repeats for a seed, and overlaps with another seed',
    (_, shape) => {
      const [first, again, other] = [1, 1, 2].map((seed) => [...shape(20_000, seed)])
      expect(first.every((id, i) => i === 0 || id > first[i - 1])).toBe(true)
      expect(again).toEqual(first)
      const distinct = new Set([...first, ...other]).size
      expect(distinct).toBeGreaterThan(25_000)
      expect(distinct).toBeLessThan(39_500)
    },
  )
})
