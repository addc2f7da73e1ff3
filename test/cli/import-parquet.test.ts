// The files are DuckDB's, and parquet/make.sql has the values that went into them.
import { spawnSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { gzipSync } from 'node:zlib'
import { expect, it } from 'vitest'
import { ENV, LARGEST_ID, MAIN, sequence, workspace } from './support/command.js'
import { readFile } from './support/input.js'

const parquet = (name) => readFileSync(`test/cli/parquet/${name}.parquet`)
const GROUPS = { t0: sequence(2500, 6), t1: sequence(2500, 6, 3) }

it.each(['uncompressed', 'snappy', 'gzip', 'zstd', 'brotli', 'lz4'])(
  '64-bit IDs, lists, decimals, dates and nulls are read from %s',
  async (name) => {
    expect((await readFile(parquet(name))).items).toEqual([
      [
        1,
        {
          wood: 'oak',
          zip: '12345',
          uses: ['a', 'b'],
          price: 9.5,
          kg: 0.1,
          sold: true,
          day: Date.UTC(2024, 0, 31),
          seen: Date.UTC(2024, 2, 4, 9, 30, 0, 123),
          'size.w': 1.234,
          'size.unit': 'cm',
        },
      ],
      [2n ** 53n + 1n, { zip: '54321', price: -0.05, sold: false, day: Date.UTC(1969, 11, 31) }],
      [LARGEST_ID, { wood: 'café', kg: 2.5, 'size.unit': 'm' }],
    ])
  },
)

it('the rarer types keep their values, and one that has none to give is named', async () => {
  const { items, notes } = await readFile(parquet('types'))
  expect(items).toEqual([
    [
      LARGEST_ID - 2n,
      {
        uuid: '0b9f1c2e-5d1a-4c6b-9a77-3f2d8e4b6a10',
        owed: -1234567890123.125,
        rate: 1.25,
        opens: '09:05:07',
        exact: Date.UTC(2024, 2, 4, 10, 30, 0, 123),
        wood: 'ash',
        bytes: 'elm',
        'extras.colour': 'red',
        'parts.sku': ['a', 'b'],
        'parts.cost': ['1.5', '2'],
        sizes: ['38', '39', '40'],
      },
    ],
  ])
  expect(notes).toContain('"wait" is not read')
})

it('flags choose columns, and a fault names its row', async () => {
  const { items } = await readFile(parquet('snappy'), { rowNumbers: true, numbers: ['zip'] })
  expect(items.map(([, { zip }]) => zip)).toEqual([12345, 54321, undefined])
  const reading = readFile(parquet('snappy'), { idColumn: 'zip' })
  await expect(reading).rejects.toThrow('row 3: "null" is not an ID')
})

it('every row group is read, also from a gzipped file', async () => {
  expect((await readFile(gzipSync(parquet('groups')))).tags).toEqual(GROUPS)
})

it('a damaged file is refused', async () => {
  const bytes = parquet('groups')
  await expect(readFile(bytes.subarray(0, 900))).rejects.toThrow('Parquet file cannot be read')
  await expect(readFile(bytes.fill(0, 30, 60))).rejects.toThrow('column "id" cannot be read')
})

it('the command reads a pipe, and takes a column from the name of a folder', async () => {
  const space = workspace({ 'in/shop=a%20b/0.parquet': parquet('lz4') })
  expect(space.pipe(parquet('groups'), 'import', 'db').status).toBe(0)
  expect(await space.contents()).toEqual(GROUPS)
  expect(space.idset('import', 'parts', 'in', '--fields', 'shop').status).toBe(0)
  expect(await space.contents('parts')).toEqual({ 'shop:a b': [1, 2n ** 53n + 1n, LARGEST_ID] })
})

it('the libraries load only for Parquet', () => {
  const space = workspace({ 'a.csv': 'red,1\n', 'a.parquet': parquet('lz4') })
  const options = { cwd: space.folder, env: { ...ENV, NODE_DEBUG: 'module' } }
  const loads = (file) =>
    spawnSync(process.execPath, [MAIN, 'import', 'db', file], options).stderr.includes('hyparquet')
  expect([loads('a.csv'), loads('a.parquet')]).toEqual([false, true])
})
