import { execFileSync } from 'node:child_process'
import { Readable } from 'node:stream'
import { RoaringBitmap32 } from 'roaring-wasm'
import { describe, expect, it } from 'vitest'
import { IdSet } from '../../lib/index.js'
import { histogramOf } from '../../tools/cli/dump/histogram.js'
import { Spool } from '../../tools/cli/dump/spool.js'
import { ENV, LARGEST_ID, sequence, workspace } from './support/command.js'
import { damageRecord, largeSet } from './support/damage.js'

const MIXED = [...sequence(20_000, 2), ...sequence(300, 97, 70_000), ...sequence(500, 1, 140_000)]
const BLOB = IdSet.from(MIXED).toBytes()

describe('idset dump of a blob', () => {
  it('shows its version, count and bounds, and each block with its rivals', () => {
    const { status, stdout } = workspace({ blob: BLOB }).idset('dump', 'blob')
    expect(stdout).toMatch(/version +1\n +count +20,800\n +bounds +0\.\.140499\n/)
    expect(stdout).toMatch(/0 +0\.\.39998 +20,000 +50\.0% +bitmap +[\d,]+\n +beat: .*array 39996/s)
    expect(stdout).toMatch(/1 +70000\.\.99003 +300 +1\.0% +vbyte +298\n +beat: .*elias-fano \d/s)
    expect(stdout).toMatch(/2 +140000\.\.140499 +500 +100\.0% +implied +0\n/)
    expect(status).toBe(0)
  })

  it('labels every byte with --hex', () => {
    const lines = workspace({ blob: BLOB })
      .idset('dump', 'blob', '--hex')
      .stdout.trimEnd()
      .split('\n')
    const digits = lines.map((line) => /^\w{8} {2}((?:\w\w )+) +\S/.exec(line)?.[1])
    expect(digits.join('').replaceAll(' ', '')).toBe(Buffer.from(BLOB).toString('hex'))
    expect([lines[0], lines.at(-1)]).toEqual([
      expect.stringMatching(/version 1$/),
      expect.stringMatching(/checksum$/),
    ])
  })

  it('marks a damaged block, goes on to the next and exits with 1', () => {
    const { idset } = workspace({ blob: BLOB.with(100, 0xff) })
    const text = idset('dump', 'blob')
    expect(text.stdout).toMatch(/bitmap .*\n!! DAMAGED: .*\n +1 +70000/)
    const hex = idset('dump', 'blob', '--hex')
    expect(hex.stdout).toMatch(/checksum\n!! DAMAGED: .*checksum/)
    expect([text.status, hex.status]).toEqual([1, 1])
  })
})

describe('idset dump of a store', () => {
  it('sets each tag beside Roaring and raw integers', async () => {
    const { idset, fill } = workspace()
    await fill({ mixed: MIXED, wide: [LARGEST_ID] })
    const roaring = new RoaringBitmap32(MIXED)
    roaring.runOptimize()
    const dump = JSON.parse(idset('dump', 'db', '--json').stdout)
    expect(dump.tags).toMatchObject([
      { tag: 'mixed', rawBytes: 83_200, roaringBytes: roaring.serialize('portable').length },
      { tag: 'wide', rawBytes: 8 },
    ])
    expect(dump.codecs[0]).toMatchObject({ codec: 'bitmap', blocks: 1, count: 20_000 })
    expect(dump.bytes).toBe(JSON.parse(idset('stats', 'db', '--json').stdout).bytes)
    expect(idset('dump', 'db').stdout).toMatch(/^ +mixed +20,800 .* bitmap$/m)
  })

  it('shows a tag’s segments and pending changes, with exact IDs', async () => {
    const { idset, fill, open } = workspace()
    await fill({ large: largeSet() })
    const store = await open()
    await store.add('large', [LARGEST_ID])
    await store.close()
    expect(idset('dump', 'db', 'large').stdout).toMatch(
      /pending: \+18446744073709551615\n.* partitions?: .*segment 1:/s,
    )
    expect(JSON.parse(idset('dump', 'db', 'large', '--json').stdout)).toMatchObject({
      count: 120_001,
      max: '18446744073709551615',
      pending: [{ type: 'add', id: '18446744073709551615' }],
    })
  })

  it('labels a tag’s head with --hex', async () => {
    const { idset, fill, open } = workspace()
    await fill({ large: largeSet(), small: [1, 5, 9] })
    const store = await open()
    await store.add('large', [LARGEST_ID])
    await store.close()
    const [head] = idset('dump', 'db', 'large', '--hex').stdout.split('\n\n')
    expect(head).toMatch(
      /flags: segmented, pending\n.*(ff ){8}01 +add 18446744073709551615\n.*segment 1: count \d+\n/s,
    )
    expect(head).toMatch(new RegExp(`^head: ${head.match(/(?<= )[\da-f]{2}(?= )/g).length} bytes`))
    expect(idset('dump', 'db', 'small', '--hex').stdout).toMatch(
      /flags: none\n.*body: .*checksum\n\nin the head/s,
    )
  })

  it('goes on past a damaged head and a damaged segment', async () => {
    const { idset, fill, path } = workspace()
    await fill({ first: [1, 5, 9], large: largeSet(), sound: [7] })
    await damageRecord(path('db'), 'first')
    await damageRecord(path('db'), 'large')
    const store = idset('dump', 'db')
    expect(store.stdout).toMatch(
      / sound +1 .*!! DAMAGED: tag first: .*!! DAMAGED: tag large: IDs \d/s,
    )
    const tag = idset('dump', 'db', 'large')
    expect(tag.stdout).toMatch(/!! DAMAGED/)
    expect(tag.stdout).toMatch(/beat: /)
    expect([store.status, tag.status]).toEqual([1, 1])
  })

  it('shows the tags before a place where LevelDB cannot list them', async () => {
    const { idset, fill, list, read, write } = workspace()
    await fill(Object.fromEntries(sequence(5000).map((id) => [`tag-${id}`, [id]])))
    const table = `db/${list('db').find((name) => name.endsWith('.ldb'))}`
    const bytes = read(table)
    write(table, bytes.fill(0xff, bytes.length >> 1, (bytes.length >> 1) + 64))
    const { status, stdout } = idset('dump', 'db')
    expect(stdout).toMatch(/!! DAMAGED: .*\n +tag-\d+ +1 /s)
    expect(status).toBe(1)
  })

  it('writes a page in which no tag is markup', async () => {
    const { idset, fill, read } = workspace()
    await fill({ '</script><img src=x>': [1] })
    idset('dump', 'db', '--html', 'page.html')
    const page = String(read('page.html'))
    expect(page).toContain('\\u003c/script>\\u003cimg src=x>')
    expect(page).not.toMatch(/<img|https?:/)
  })
})

describe('idset dump of a store of items', () => {
  async function shop() {
    const space = workspace()
    const store = await space.open()
    const itemOf = (id: number) => ({
      colour: ['red', 'blue\x1b'][id % 2],
      topics: id < 200 ? ['a', 'b'] : [],
      sold: id % 3 === 0,
      price: id % 50,
    })
    await store.putAll(sequence(300).map((id) => [BigInt(id), itemOf(id)]))
    await store.put(1n, { ...itemOf(1), colour: 'red' })
    await store.put(999n, { sold: false })
    await store.setMeta('only metadata', 7)
    await store.close()
    return space
  }

  it('opens with the size of the whole store, and a row for each field', async () => {
    const { idset } = await shop()
    const dump = JSON.parse(idset('dump', 'db', '--json').stdout)
    expect(dump.size.total).toBe(JSON.parse(idset('stats', 'db', '--json').stdout).bytes)
    expect(dump.size).toMatchObject({ tags: dump.bytes, numbers: dump.numbers[0].bytes })
    expect(dump.fields).toMatchObject([
      { field: 'colour', kind: 'text', values: 2, items: 300, column: 'own' },
      { field: 'sold', kind: 'flag', values: 1, items: 100, column: 'probed' },
      { field: 'topics', kind: 'text', values: 2, items: 200, column: 'own' },
      { field: 'price', kind: 'number', values: 50, items: 300, column: 'probed' },
    ])
    expect(dump.columns).toMatchObject({ complete: true, items: 301, rowGroups: 1 })
    const { stdout } = idset('dump', 'db')
    const total = dump.size.total.toLocaleString('en')
    expect(stdout).toMatch(new RegExp(`^store db: .*\n.*\n +whole store +${total}\n`))
    expect(stdout).toMatch(/\n +topics +text +2 +200 +\d+ +own +\d+\n/)
    expect(stdout).not.toContain('\uffff')
  })

  it('labels every byte of the columns with --hex', async () => {
    const { idset } = await shop()
    const { stdout } = idset('dump', 'db', '--hex')
    const { size } = JSON.parse(idset('dump', 'db', '--json').stdout)
    const digits = stdout.match(/(?<=^\w{8} {2})(\w\w )+/gm).join('')
    expect(digits.length / 3).toBe(size.columns)
    expect(stdout).toMatch(
      /column 2 has "colour:".*: "blue\\u001b".*ID 1 gains ordinal.*layout: cells.*layout: lists.*all IDs/s,
    )
    expect(stdout).not.toMatch(/unreadable|unexpected|\uffff/)
    expect(idset('dump', 'db', 'colour:red', '--hex').stdout).toMatch(/ordinal\n.*\n.*ordinal \d\n/)
  })

  it('goes on past a damaged chunk and a damaged tag', async () => {
    const { idset, path } = await shop()
    await damageRecord(path('db'), 'r000000000000')
    await damageRecord(path('db'), 'topics:a')
    const [text, hex] = [idset('dump', 'db'), idset('dump', 'db', '--hex')]
    expect(text.stdout).toMatch(/topics +text +2 +damaged .*!! DAMAGED: .*stored columns.* sold /s)
    expect(hex.stdout).toMatch(/!! DAMAGED: .*\nall IDs/s)
    expect([text.status, hex.status]).toEqual([1, 1])
  })

  it('gives many bare tags one row', async () => {
    const { idset, fill } = workspace()
    await fill(Object.fromEntries(sequence(2500).map((id) => [`tag ${id}`, [id % 700]])))
    expect(idset('dump', 'db').stdout).toMatch(/\(2,500 bare tags\) +flags +2,500 +700 .* none/)
  })
})

it('a list too long to hold comes back whole from its temporary file', async () => {
  const names = sequence(10_000).map((id) => `${id} ${'é'.repeat(480)}`)
  const list = new Spool()
  for (const name of names) await list.add(JSON.stringify(name))
  const pieces = await Readable.from(list.pieces()).toArray()
  await list.close()
  expect(pieces.length).toBeGreaterThan(3)
  expect(pieces.join('') === JSON.stringify(names)).toBe(true)
})

it.each([
  ['one value', [7, 7, 7]],
  ['small integers', sequence(1000).map((i) => i % 24)],
  ['a long tail', sequence(10_000).map((i) => 1.002 ** i)],
  ['the ends of the doubles', [-Number.MAX_VALUE, -0, Number.MIN_VALUE, Number.MAX_VALUE]],
  ['neighbouring doubles', [1, 1 + 2 ** -52, 1 + 2 ** -51]],
  ['the least doubles', [0, 0, 0, Number.MIN_VALUE]],
])('a histogram of %s has few bars, and counts each number in its own', async (_, numbers) => {
  const read = () => Readable.from([Float64Array.from(numbers)])
  const { edges, counts } = await histogramOf(read, numbers.length)
  const within = (_, i: number) =>
    numbers.filter((n) => n >= (edges[i - 1] ?? -Infinity) && n < (edges[i] ?? Infinity)).length
  expect(counts).toEqual(counts.map(within))
  expect(counts.reduce((sum, count) => sum + count)).toBe(numbers.length)
  expect(counts.length).toBeLessThan(55)
  expect(Math.max(...counts)).toBeLessThan(Math.max(5, numbers.length / 10))
})

describe('the demo', () => {
  it('imports, queries and dumps its own data', () => {
    const output = execFileSync(process.execPath, ['build/tools/demo.js'], {
      encoding: 'utf8',
      env: ENV,
      stdio: 'pipe',
    })
    expect(output).toMatch(/--count\n[1-9]\d*\n.*blob on-sale\.idset.*bitmap.*elias-fano/s)
  })
})
