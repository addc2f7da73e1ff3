import { describe, expect, it } from 'vitest'
import { namedItem, seriesTable } from '../../../tools/bench/data/growing.js'
import { describeAnswer, panelOf, requestsFor } from '../../../tools/bench/data/requests.js'
import {
  fingerprint,
  itemsOf,
  parseTable,
  pickRows,
  resized,
} from '../../../tools/bench/data/tables.js'
import { raceRounds } from '../../../tools/bench/harness/rounds.js'
import { debianPackages, debianTags, gcideWords } from '../../../tools/bench/sources/convert.js'

const table = parseTable([
  'name:key\tcolour:tag\tsize:tags\tprice:number',
  'a\tred\ts m\t-1.5',
  'b\tblue\t\t',
  'c\tred\tm\t7',
])
const items = (of) => Array.from(itemsOf(of), ([, item]) => item)

describe('a table', () => {
  it('gives its rows as items, without what is missing', () => {
    expect(items(table)).toEqual([
      { colour: 'red', size: ['s', 'm'], price: -1.5 },
      { colour: 'blue', size: [] },
      { colour: 'red', size: ['m'], price: 7 },
    ])
  })

  it('repeats and reorders rows', () => {
    const [a, , c] = items(table)
    expect(items(pickRows(table, Uint32Array.of(2, 0, 2)))).toEqual([c, a, c])
  })

  it('has a fingerprint that changes with its rows and with what is made of it', () => {
    const reordered = pickRows(table, Uint32Array.of(2, 1, 0))
    const names = [table, reordered, resized(table, 6)].map((one) => fingerprint(one))
    expect(new Set([...names, fingerprint(table, 'other')]).size).toBe(4)
    expect(fingerprint(pickRows(table, Uint32Array.of(0, 1, 2)))).toBe(names[0])
  })

  it('of series or of names has more values the more rows it has', () => {
    const values = (size, field) => seriesTable(size).tags[field].values.length
    expect([values(800, 'pod'), values(8000, 'pod'), values(8000, 'zone')]).toEqual([100, 1000, 12])
    expect(values(8000, 'path')).toBeGreaterThan(8 * values(800, 'path'))
    const names = Array.from({ length: 20_000 }, (_, row) => namedItem(row).name)
    expect(new Set(names).size).toBe(names.length)
  })
})

describe('requests', () => {
  it('repeat for a seed, and mix filters, bounds and directions', () => {
    const draw = (seed) => Array.from({ length: 16 }, requestsFor(table, seed))
    const requests = draw(1)
    expect(draw(1)).toEqual(requests)
    expect(draw(2)).not.toEqual(requests)
    expect(requests.filter(({ bounds }) => bounds?.low <= bounds?.high)).toHaveLength(8)
    expect(requests.filter(({ sort }) => sort.descending)).toHaveLength(8)
    expect(requests.filter(({ filters }) => Object.keys(filters).length > 0)).toHaveLength(12)
  })

  it('have answers that differ when facets come in another order', () => {
    const counts = ['b', 'a'].map((value) => ({ value, count: 2 }))
    const text = (colour) => describeAnswer({ total: 4, ids: [1], facets: { colour } })
    expect(text(panelOf(counts, ['z', 'y']))).toBe('4 in all: 1\ncolour: a=2 b=2 y=0 z=0')
    expect(text(counts)).not.toBe(text(panelOf(counts)))
  })
})

describe('a race in rounds', () => {
  function contest() {
    let asked = 0
    return { next: () => asked++, describe: String, rounds: 3, perRound: 4, warmUpMs: 0 }
  }

  it('never asks a side the same question twice', async () => {
    const seen = []
    const figures = await raceRounds([{ side: 'a', answer: (n) => seen.push(n) }], contest())
    expect(new Set(seen).size).toBe(seen.length)
    expect(seen.length).toBeGreaterThan(12)
    expect(figures.a).toBeGreaterThan(0)
  })

  it('fails when the only side differs from the reference', async () => {
    const sides = [{ side: 'a', answer: (n) => n }]
    const checked = { ...contest(), expected: (n) => Math.min(n, 10) }
    await expect(raceRounds(sides, checked)).rejects.toThrow('disagree on 11')
  })

  it('times a side by its own clock, without its warm-up or its preparing', async () => {
    let now = 0
    const side = {
      side: 'a',
      clock: () => now,
      prepare: async () => (now += 100),
      answer: () => (now += 2),
    }
    const figures = await raceRounds([side], { ...contest(), warmUps: 5 })
    expect(figures.a).toBeCloseTo(2e6)
    expect(now).toBe((5 + 12) * 102)
  })

  it('fails on one wrong answer in the last round', async () => {
    const sides = [
      { side: 'a', answer: (n) => n },
      { side: 'b', answer: async (n) => (n === 11 ? 0 : n) },
    ]
    await expect(raceRounds(sides, contest())).rejects.toThrow('disagree on 11')
  })
})

describe('public sources', () => {
  it("become Debian's tags and table", () => {
    const index =
      'Package: a\nVersion: 1:2\nArchitecture: all\nDepends: z (>= 1) | y:any, z\n' +
      'Tag: role::program,\n use::editing\nSection: doc\nPriority: extra\nSize: 9\n'
    expect(debianPackages(index)[1]).toBe(
      'a=1:2\tdoc\textra\tall\trole::program use::editing\tz y\t\t9',
    )
    expect(debianTags(`${index}\n${index}`).get('depends:y')).toEqual([0, 1])
  })

  it("become a dictionary's postings", () => {
    expect(Object.fromEntries(gcideWords('A cat, a Cat.\n\n\nThe\ncat'))).toEqual({
      cat: [0, 1],
      the: [1],
    })
  })
})
