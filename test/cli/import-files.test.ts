import { once } from 'node:events'
import { existsSync, readFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { gzipSync } from 'node:zlib'
import { RoaringBitmap32 } from 'roaring-wasm'
import { describe, expect, it } from 'vitest'
import { BigIdSet, IdSet } from '../../lib/index.js'
import { DATA_FOLDER, hasData, loadDataset } from '../support/datasets.js'
import { hasTerminal, LARGEST_ID, sequence, workspace } from './support/command.js'

const words = (...values: number[]) => new Uint8Array(new Uint32Array(values).buffer)

describe('idset import', () => {
  it('walks folders, names tags after files, and passes over clutter', async () => {
    const space = workspace({
      'in/red.txt': '1\n2\n',
      'in/size/v1.2.txt.gz': gzipSync('3\n'),
      'in/pairs.csv': 'red,9\n',
      'in/.DS_Store': words(0, 1, 2, 3),
    })
    expect(space.idset('import', 'db', 'in').status).toBe(0)
    expect(await space.contents()).toEqual({ red: [1, 2, 9], 'size/v1.2': [3] })
  })

  it('reads standard input, gzipped or not, and adds to what is there', async () => {
    const space = workspace()
    space.pipe('1\n2\n', 'import', 'db', '--tag', 'red')
    space.pipe(gzipSync('red,3\n'), 'import', 'db', '-')
    expect(await space.contents()).toEqual({ red: [1, 2, 3] })
  })

  it('recognises Roaring files, blobs and .docs collections by their content', async () => {
    const runs = new RoaringBitmap32(sequence(5000))
    runs.runOptimize()
    const space = workspace({
      'in/plain.bin': new RoaringBitmap32([1, 70_000]).serialize('portable'),
      'in/runs.bin': runs.serialize('portable'),
      'in/wide.bin': BigIdSet.of(5n, LARGEST_ID).toRoaring({ bits: 64 }),
      'in/blob.bin': IdSet.of(5, 6, 900).toBytes(),
      'in/web': words(1, 10, 2, 3, 9, 0, 1, 4),
    })
    expect(space.idset('import', 'db', 'in').status).toBe(0)
    expect(await space.contents()).toEqual({
      plain: [1, 70_000],
      runs: sequence(5000),
      wide: [5, LARGEST_ID],
      blob: [5, 6, 900],
      'web:0': [3, 9],
      'web:2': [4],
    })
  })

  it('names the lists of a .docs collection from the .terms file beside it', async () => {
    const space = workspace({
      'in/web.docs': words(1, 10, 2, 3, 9, 1, 4),
      'in/web.freqs': words(2, 1, 1, 1, 1),
      'in/web.terms': Buffer.from('\ufeffapple \r\npear\r\n \r\n', 'utf16le'),
    })
    space.idset('import', 'db', 'in')
    expect(await space.contents()).toEqual({ apple: [3, 9], pear: [4] })
  })

  it('refuses an index of tags that is not UTF-8, rather than change a tag', () => {
    const index = Buffer.from('{"a.txt": "caf\xe9"}', 'latin1')
    const { idset } = workspace({ 'in/a.txt': '1\n', 'in/idset-tags.json': index })
    expect(idset('import', 'db', 'in').stderr).toMatch(/idset-tags.json: this is not valid UTF-8/)
  })

  it('goes on past bad rows with --skip-invalid, and counts them', async () => {
    const space = workspace({
      'a.csv': 'tag,id\nred,1\nred,-2\n,3\n"x"y,4\nred,5\n',
      'b.jsonl': '{"tag":"b","id":1}\n{"tag":"b","id":\n{"tag":"b"}\n{"tag":"b","id":4}\n',
    })
    const { status, stderr } = space.idset('import', 'db', 'a.csv', 'b.jsonl', '--skip-invalid')
    expect(status).toBe(0)
    expect(stderr.match(/(?<=^skipped )[^:]+/gm)).toEqual([
      'a.csv, line 3',
      'a.csv, line 4',
      'a.csv, line 5',
      'b.jsonl, line 2',
      'b.jsonl, line 3',
    ])
    expect(stderr).toContain('skipped 5 invalid values')
    expect(await space.contents()).toEqual({ red: [1, 5], b: [1, 4] })
  })

  it.skipIf(!hasTerminal)('draws a bar on a terminal, and erases it for the summary', () => {
    const screen = workspace({ 'in.csv': 'red,1\n' }).onTerminal('import', 'db', 'in.csv')
    const [before, after] = screen.split('\x1b[2K')
    expect(before).toMatch(/[█░]{30} +\d+% {2}reading/)
    expect(after).toMatch(/^[^█░]*Imported 1 pair in 1 tag[^\n]*\n$/)
  })

  it('stops at Ctrl-C and leaves the store sound', async () => {
    const space = workspace()
    await space.fill({ red: [1] })
    const child = space.start('import', 'db')
    child.stdin.write(`Title\ntag,id\n${'red,2\n'.repeat(20_000)}`)
    await once(child.stderr, 'data')
    child.kill('SIGINT')
    expect(await once(child, 'exit')).toEqual([null, 'SIGINT'])
    expect(space.idset('check', 'db').status).toBe(0)
    expect(await space.contents()).toEqual({ red: [1] })
  })
})

describe.skipIf(!hasData)('real data', () => {
  it('runs the main job on the Debian tags', () => {
    const rows = [...loadDataset('debian-tags')].map(([tag, ids]) =>
      Array.from(ids, (id) => `${tag},${id}\n`).join(''),
    )
    const { idset } = workspace({ 'debian.csv': `tag,id\n${rows.join('')}` })
    expect(idset('import', 'tags.db', 'debian.csv').stderr).toContain(
      '583,938 pairs in 36,088 tags',
    )
    const query = 'role::program AND implemented-in::c'
    expect(idset('query', 'tags.db', query, '--count').stdout).toBe('2624\n')
    expect(idset('dump', 'tags.db', 'role::program').stdout).toContain('elias-fano')
  })

  const samples = resolve(join(DATA_FOLDER, 'roaring-format'))
  it.skipIf(!existsSync(samples))('imports the Roaring specification’s files', () => {
    const { idset, pipe } = workspace()
    idset('import', 'db', samples)
    pipe(readFileSync(join(samples, 'bitmap64.bin')), 'import', 'db', '--tag', 'piped')
    expect(idset('tags', 'db').stdout.trimEnd().split('\n')).toEqual([
      'bitmap64\t1032769',
      'bitmapwithoutruns\t200100',
      'bitmapwithruns\t200100',
      'piped\t1032769',
      'portable_bitmap64\t188424',
    ])
  })
})
