import { describe, expect, it } from 'vitest'
import { openStore } from '../../lib/index.js'
import { hasTerminal, workspace } from './support/command.js'
import { damageRecord } from './support/damage.js'

const ITEMS = [
  [1, { colour: 'red', size: '10', price: 9.5, sold: true, added: new Date('2024-01-05') }],
  [2, { colour: 'red', size: '12', price: 20, added: new Date('2023-12-31') }],
  [3, { colour: 'blue', size: '10', price: -1 }],
  [4, { colour: 'blue' }],
  [5, { colour: 'red', price: 12.5 }],
]

async function shop(items = ITEMS) {
  const space = workspace()
  const store = await openStore(space.path('db'), { sync: false })
  await store.putAll(items)
  await store.close()
  const search = (flags: string) => space.idset('search', 'db', ...flags.split(' '))
  return { ...space, search, json: (flags: string) => JSON.parse(search(`${flags} --json`).stdout) }
}

describe('idset search', () => {
  it('prints the library’s result with --json, and goes on after a page', async () => {
    const { json } = await shop()
    const first = json('--filter colour=red --facet colour --stats price --sort -price --limit 2')
    expect(first).toEqual({
      total: 3,
      ids: [2, 5],
      next: expect.any(String),
      facets: {
        colour: [
          { value: 'red', count: 3, selected: true },
          { value: 'blue', count: 2, selected: false },
        ],
      },
      stats: { price: { count: 3, min: 9.5, max: 20, sum: 42 } },
    })
    expect(json(`--filter colour=red --sort -price --after ${first.next}`).ids).toEqual([1])
  })

  it.each([
    ['--filter colour=red --filter colour=blue --filter size=10', [1, 3]],
    ['--filter price=9.5..12.5', [1, 5]],
    ['--filter price>-1 --filter price<20', [1, 5]],
    ['--filter price=20 --filter price=-1', [2, 3]],
    ['--filter added>=2024-01-01', [1]],
    ['--filter sold=false --sort -id --offset 1', [4, 3, 2]],
    ['sold --filter sold', [1]],
    ['--filter colour!=red --filter price!=-5..0', [4]],
    ['--filter size>10 --filter size>1 --filter colour<s', [2]],
    ['--exists size --missing sold', [2, 3]],
    ['--sort colour --sort -price', [3, 4, 2, 5, 1]],
    ['--among 5,9,1,3 --filter colour=red', [5, 1]],
  ])('reads %s', async (flags, ids) => {
    expect((await shop()).json(flags).ids).toEqual(ids)
  })

  it('prints tables for a person, as the manual shows them', async () => {
    const { search } = await shop()
    expect(search('--filter colour=red --facet colour --stats price --sort price').stdout).toBe(
      `3 matches
  ID  price
   1    9.5
   5   12.5
   2     20

colour
* red   3
  blue  2

       count  min  max  mean  sum
price      3  9.5   20    14   42
`,
    )
  })

  it('asks the library what its flags stand for', async () => {
    const { json, open } = await shop([
      ...ITEMS,
      [6, { colour: ['red', 'rosé'], size: '10', price: 31 }],
      [7, { colour: ['red', 'blue', 'rose'], size: '12', price: 4 }],
    ])
    const store = await open()
    const same = async (flags: string, request) => {
      const { ids, ...rest } = await store.search(request)
      expect(json(flags), flags).toEqual({ ids: ids.map(Number), ...rest })
    }
    await same(
      '--filter-all colour=red --filter-all colour=blue --show price,colour --facet nope',
      {
        filters: { colour: { all: ['red', 'blue'] } },
        facets: ['nope'],
        fields: ['price', 'colour'],
      },
    )
    await same(
      '--facet-contains colour=SE --facet-total colour --facet-limit colour=1 --facet-prefix size=12 --facet price --facet-order price=value --facet-limit 3 --facet sold',
      {
        facetLimit: 3,
        facets: [
          { field: 'colour', contains: 'SE', total: true, limit: 1 },
          { field: 'size', prefix: '12' },
          { field: 'price', order: 'value' },
          'sold',
        ],
      },
    )
    await same(
      '--ranges price=..10,5..20 --interval added=2d --ranges size:price=10 --stats size:price:added',
      {
        facets: [
          { field: 'price', ranges: [{ lte: 10 }, { gte: 5, lte: 20 }] },
          { field: 'added', interval: 2 * 86_400_000 },
          {
            field: 'size',
            facets: [{ field: 'price', ranges: [{ lt: 10 }, { gte: 10 }], stats: ['added'] }],
          },
        ],
      },
    )
    await store.close()
  })

  it('prints fields, a histogram and a cross-tabulation', async () => {
    const { search } = await shop()
    const flags =
      '--limit 2 --show size,sold --sort -price --facet colour:size --stats colour:price'
    expect(
      search(
        `${flags} --interval price=10 --ranges added=2024-01-01 --facet-total colour`,
      ).stdout.replace(/--after .*/, ''),
    ).toBe(
      `5 matches, showing 1 to 2
  ID  size  sold  price
   2  12       -     20
   5  -        -   12.5
  next page: \n
colour (2 values) by size
        (all)  10  12
  red       3   1   1
  blue      2   1   -

price for each colour
        count  min  max  mean  sum
  red       3  9.5   20    14   42
  blue      1   -1   -1    -1   -1

price
  -10 to <0   1
    0 to <10  1
   10 to <20  1
   20 to <30  1

added
  <2024-01-01        1
  2024-01-01 and up  1
`,
    )
  })

  it('follows a ranking of keys from stdin', () => {
    const { pipe } = workspace()
    pipe('sku,price\nhat,1\n"a,b",2\ncoat,3\n', 'import', 'db', '--key-column', 'sku')
    const { stdout, stderr } = pipe(
      'coat\ngone\na,b\n',
      'search',
      'db',
      '--among-file',
      '-',
      '--json',
    )
    expect(JSON.parse(stdout)).toMatchObject({ ids: [2, 1], keys: ['coat', 'a,b'] })
    expect(stderr).toContain('does not have the key "gone"')
  })

  it.each([
    ['--interval price=0', 'FIELD=WIDTH'],
    ['--ranges price=20,10', 'ascending edges'],
    ['--facet-order colour=best', 'count or value'],
    ['--exists size --missing size', 'both'],
  ])('refuses %s', async (flags, cause) => {
    expect((await shop()).search(flags)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(cause),
    })
  })

  it('shows dates beside their milliseconds', async () => {
    const { search, json } = await shop([...ITEMS, [6, { seen: new Date('2024-03-04T10:30Z') }]])
    expect(search('--filter colour=red --stats added --sort added').stdout).toBe(
      `3 matches
  ID          added  as a date
   2  1703980800000  2023-12-31
   1  1704412800000  2024-01-05
   5              -  -

            count            min            max           mean            sum
added           2  1703980800000  1704412800000  1704196800000  3408393600000
  as dates            2023-12-31     2024-01-05     2024-01-02
`,
    )
    expect(search('--sort seen --limit 1').stdout).toContain('2024-03-04T10:30:00Z')
    expect(json('--filter seen=2024-03-04T10:30:00Z').ids).toEqual([6])
  })

  it('tells of a true-or-false filter that no item has', async () => {
    const { search } = await shop()
    expect(search('--filter sould').stderr).toContain('did you mean "sold"')
    expect(search('--filter sold=false').stderr).toBe('')
  })

  it.runIf(hasTerminal)('draws bars on a terminal, and lets no value steer it', async () => {
    const { onTerminal } = await shop([...ITEMS, [6, { colour: '\x1b[2J' }]])
    const shown = onTerminal('search', 'db', '--facet', 'colour')
    expect(shown).toMatch(/red +3 {2}█{40}\r\n +blue +2 {2}█{26}▊\r\n +"\\u001b\[2J" +1 {2}█{13}▍/)
    expect(shown).not.toContain('\x1b[2J')
  })

  it('says what the store lacks, and what a filter wants', async () => {
    const { search } = await shop()
    const { stderr, status } = search(
      '--filter colour=reed --facet price --stats size --sort pirce --filter size>9',
    )
    expect(stderr.split('\n')).toEqual([
      'note: there is no field "pirce"; did you mean "price"?',
      expect.stringMatching(/no ID has a number in the field "size".*--numbers/),
      'note: there is no tag "colour:reed"; did you mean "colour:red"?',
      expect.stringMatching(/"size" are text, in which 10 is less than 9/),
      '',
    ])
    expect(status).toBe(0)
    expect(search('--filter price=cheap')).toMatchObject({
      status: 2,
      stderr: 'idset: --filter: "price" needs a number or an ISO date, not "cheap"\n',
    })
  })
})

describe('numbers in other commands', () => {
  it('a comparison without spaces gets a hint that works', async () => {
    const { idset } = await shop()
    const { stdout, stderr } = idset('query', 'db', 'price>=10')
    expect(stdout).toBe('')
    const [, advised] = /needs spaces, as in "(.*)"/.exec(stderr)
    expect(idset('query', 'db', advised).stdout).toBe('2\n5\n')
  })

  it('explain shows a bound as it was written', async () => {
    const { stdout } = (await shop()).idset('query', 'db', 'price > 0 OR added < 0.3', '--explain')
    expect(stdout).toMatch(/price > 0 /)
    expect(stdout).toMatch(/added < 0\.3 /)
  })

  it('check, dump and salvage name a damaged field, and export fails', async () => {
    const { idset, path } = await shop()
    await damageRecord(path('db'), 'price')
    for (const line of ['check db', 'dump db', 'salvage db new']) {
      const { status, stdout } = idset(...line.split(' '))
      expect([status, stdout]).toEqual([1, expect.stringContaining('numbers of price')])
    }
    expect(idset('export', 'db').status).toBe(1)
  })

  it('stats, check, dump and explain count them', async () => {
    const { idset } = await shop()
    expect(idset('stats', 'db').stdout).toMatch(/number fields +2\nnumbers +6\nkeys +0\n/)
    expect(idset('check', 'db').stdout).toBe('ok: 5 tags, 9 IDs, 6 numbers\n')
    expect(idset('dump', 'db').stdout).toMatch(/\n {2}price +4 +\d+ +[\d.]+ +-1 +20\n/)
    const { numbers } = JSON.parse(idset('dump', 'db', '--json').stdout)
    expect(numbers[1]).toMatchObject({ field: 'price', count: 4, min: -1, max: 20, problems: [] })
    expect(idset('query', 'db', 'price >= 10', '--explain').stdout).toMatch(
      /^price >= 10 .*\n2 IDs/,
    )
  })
})
