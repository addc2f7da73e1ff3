import { parse } from 'csv-parse/sync'
import { RoaringBitmap32 } from 'roaring-wasm'
import { describe, expect, it } from 'vitest'
import { LARGEST_ID, sequence, workspace } from './support/command.js'

const FORMULAS = ['=1+1', '+1', '-1', '@SUM(A1)', '\t=1', ' =1', '＝1', "'=1", 'a;=1', 'a\n=1']
const PATHS = [
  '../escape',
  '/etc/x',
  '..',
  '.hidden',
  'a\\b',
  'CON',
  'Red',
  'red',
  'x'.repeat(1024),
]
const OTHERS = [
  '"',
  'a,b',
  'tail ',
  "'",
  '# note',
  '\r',
  '\x1b[31m',
  'a\0',
  '\ufeffa',
  'e\u0301',
  '😀',
]
const CONFUSING = ['id', 'tag', '42', '__proto__', 'red.csv', 'idset-tags', 'sep=;']

const STORE = Object.fromEntries([
  ...[...FORMULAS, ...PATHS, ...OTHERS, ...CONFUSING].map((tag, id) => [tag, [id]]),
  ['many', sequence(20_000, 5)],
  ['wide', [0, 2 ** 32, 2n ** 53n + 1n, LARGEST_ID]],
])

describe('idset export', () => {
  it.each(['csv', 'jsonl', 'roaring', 'blob'])(
    'then import gives the same store: %s',
    async (format) => {
      const space = workspace()
      await space.fill(STORE)
      expect(space.idset('export', 'db', '--format', format, '-o', 'out').status).toBe(0)
      const { status, stderr } = space.idset('import', 'copy', 'out')
      expect(status, stderr).toBe(0)
      expect(await space.contents('copy')).toEqual(STORE)
      expect(space.list()).toEqual(['copy', 'db', 'out'])
    },
  )

  it('takes the same --format name for JSON Lines as import does', async () => {
    const space = workspace()
    await space.fill({ red: [1, 2], blue: [3] })
    const { stdout } = space.idset('export', 'db', '--format', 'jsonl')
    expect(space.pipe(stdout, 'import', 'copy', '--format', 'jsonl').status).toBe(0)
    expect(await space.contents('copy')).toEqual({ red: [1, 2], blue: [3] })
  })

  it('starts no cell with a formula, whichever delimiter the spreadsheet expects', async () => {
    const space = workspace()
    await space.fill(Object.fromEntries(FORMULAS.map((tag) => [tag, [1]])))
    const csv = space.idset('export', 'db').stdout
    for (const delimiter of [',', ';', '\t']) {
      const rows: string[][] = parse(csv, { delimiter, relax_quotes: true })
      expect(rows).toHaveLength(FORMULAS.length + 1)
      expect(rows.flat().filter((cell) => /^\s*[=+\-@＝]/.test(cell))).toEqual([])
    }
  })

  it('gives files plain names that differ even where case does not count', async () => {
    const space = workspace()
    await space.fill(Object.fromEntries(PATHS.map((tag) => [tag, [1]])))
    space.idset('export', 'db', '--format', 'blob', '-o', 'out')
    const names = space.list('out').map((name) => name.toLowerCase())
    expect(new Set(names).size).toBe(PATHS.length + 1)
    expect(names.filter((name) => !/^(?!con\.)\w[\w.~-]{0,120}$/.test(name))).toEqual([])
  })

  it('writes one tag as a file that another Roaring library reads', async () => {
    const space = workspace()
    await space.fill({ red: [1, 70_000], blue: [2] })
    space.idset('export', 'db', 'red', '-o', 'red.roaring')
    const bitmap = RoaringBitmap32.deserialize(space.read('red.roaring'), 'portable')
    expect(bitmap.toArray()).toEqual([1, 70_000])
  })

  it('overwrites nothing when it cannot finish', async () => {
    const space = workspace({ 'out.csv': 'old', 'full/keep': 'old' })
    await space.fill({ red: [1] })
    expect(space.idset('export', 'db', 'rde', '-o', 'out.csv').status).toBe(1)
    expect(space.idset('export', 'db', '--format=blob', '-o', 'full').stderr).toContain('not empty')
    expect(space.idset('export', 'db', '-o', 'db/CURRENT').stderr).toContain('inside a store')
    expect(await space.contents()).toEqual({ red: [1] })
    expect([String(space.read('out.csv')), ...space.list('full')]).toEqual(['old', 'keep'])
  })
})
