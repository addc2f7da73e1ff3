// Tables that are read as items.
import { describe, expect, it } from 'vitest'
import { sequence } from './support/command.js'
import { readFile } from './support/input.js'

/** What a column called v gives, in a table with this delimiter. */
async function column(cells, options = {}, delimiter = ';') {
  const rows = cells.map((cell, id) => [id, 'x', `"${cell}"`].join(delimiter))
  const { items } = await readFile([['id', 'k', 'v'].join(delimiter), ...rows].join('\n'), options)
  return items.map(([, item]) => item.v)
}

describe('a table with several columns', () => {
  const ITEMS = [
    [
      7,
      {
        wood: 'oak',
        zip: '01234',
        uses: ['a', 'b'],
        price: 9.5,
        sold: true,
        day: Date.UTC(2024, 0, 31),
      },
    ],
    [9, { zip: '12345', price: 20, sold: false }],
  ]
  const RECORDS = [
    {
      id: 7,
      wood: 'oak',
      zip: '01234',
      uses: ['a', 'b'],
      price: 9.5,
      sold: true,
      day: '2024-01-31',
    },
    { id: 9, wood: null, zip: '12345', uses: [], price: 20, sold: false },
  ]
  const byColumn = (make) =>
    JSON.stringify(
      Object.fromEntries(
        Object.keys(RECORDS[0]).map((name) => [
          name,
          make(RECORDS.map((row) => row[name] ?? null)),
        ]),
      ),
    )

  it.each([
    [
      'CSV',
      `id,wood,zip,uses,price,sold,day\n7,oak,01234,"['a', 'b']",9.5,True,2024-01-31\n9,,12345,[],20,False,NA\n`,
    ],
    [
      'CSV with row labels',
      `,id,wood,zip,uses,price,sold,day\n0,7,oak,01234,"{a,b}",9.5,t,2024-01-31\n1,9,\\N,12345,{},20,f,\n`,
    ],
    [
      'a German sheet',
      'Liste\nid;wood;zip;uses;price;sold;day\n7;oak;01234;<a><b>;9,50 €;WAHR;31.01.2024\n9;;12345;;20 €;FALSCH;\n',
    ],
    ['JSON', JSON.stringify(RECORDS)],
    ['JSON Lines', RECORDS.map((record) => JSON.stringify(record)).join('\n')],
    ['JSON lists', byColumn((values) => values)],
    ['a JSON frame', byColumn((values) => ({ ...values }))],
  ])('is read as items from %s', async (_, text) => {
    expect((await readFile(text)).items).toEqual(ITEMS)
  })

  it('says what it took each column for, with flags that give the same', async () => {
    const text = 'id,wood,unit price,sold,size\n1,oak,"1,5",true,5\n2,ash,2,false,XL\n'
    const { notes, items } = await readFile(text)
    expect(notes.split('\n').map((line) => line.trim().replace(/ +/g, ' '))).toEqual([
      'note: own: each row is an item',
      'id the ID',
      'wood a field',
      'unit price a number, with a decimal comma',
      'sold a tag for the rows where it is true',
      'size a field, not a number, because line 3 has "XL"',
      "To choose otherwise, start from: --fields wood,sold,size --numbers 'unit price'",
      '',
    ])
    const chosen = await readFile(text, {
      fields: ['wood', 'sold', 'size'],
      numbers: ['unit price'],
    })
    expect(chosen.items).toEqual(items)
  })

  it('reads the columns that are chosen, and notes the others', async () => {
    const options = { fields: ['2'], numbers: ['zip'], tagColumn: ['kind'] }
    const { items, tags, notes } = await readFile('id,Size,ZIP,kind,more\n1,5,007,a,b\n', options)
    expect([items, tags]).toEqual([[[1, { Size: '5', zip: 7 }]], { a: [1] }])
    expect(notes).toContain('"more" is not read')
  })

  it('takes keys or row numbers in place of IDs', async () => {
    const text = 'name;state;wood\nAda;ID;oak\nBob;WA;ash\n'
    expect((await readFile(text, { keyColumn: 'name' })).items[1]).toEqual([
      'Bob',
      { state: 'WA', wood: 'ash' },
    ])
    expect(
      (await readFile(text, { rowNumbers: true })).items.map(([id, { name }]) => [id, name]),
    ).toEqual([
      [0, 'Ada'],
      [1, 'Bob'],
    ])
    expect((await readFile('{"a":{"n":1},"b":{"n":2}}', { keyColumn: '_key' })).items[1]).toEqual([
      'b',
      { n: 2 },
    ])
    expect((await readFile('id,tag\nx,a\nx,b\n', { keyColumn: 'id' })).tags).toEqual({
      a: ['x'],
      b: ['x'],
    })
  })

  it.each([
    ['UUIDs under "id"', 'id,a,b\n0b9f1c2e-5d1a-4c6b-9a77-3f2d8e4b6a10,x,y\n', '--key-column id'],
    ['names and a price', 'sku,wood,price\nA-1,oak,5\n', '--key-column sku'],
    ['only text', 'name,wood,size\nAda,oak,s\n', '--key-column name'],
    ['a reference that repeats', 'name,brand_id,size\na,1,s\nb,1,s\n', '--key-column name'],
    ['JSON with string IDs', '[{"id":"a-1","x":1}]', '--key-column id'],
    ['JSON Lines with no ID', '{"sku":"a-1","x":1}\n{"sku":"a-2","x":1}\n', '--key-column'],
  ])('names --key-column for %s', async (_, text, advice) => {
    await expect(readFile(text)).rejects.toThrow(advice)
  })

  it('notes a row that replaces an earlier one', async () => {
    expect((await readFile('id,a,b\n2,x,y\n1,x,y\n2,z,z\n')).notes).toMatch(
      /line 4: "2" comes again/,
    )
    expect((await readFile('id,a,b\n2,x,y\n1,x,y\n')).notes).not.toContain('again')
  })

  it('keeps a column called __proto__ as a field', async () => {
    const { items } = await readFile('id,__proto__,a:b\n1,x,y\n')
    expect(Object.entries(items[0][1])).toEqual([
      ['__proto__', 'x'],
      ['a_b', 'y'],
    ])
  })

  it('lets the last of many rows settle a column', async () => {
    const rows = sequence(60_000).map(
      (id) =>
        `${id};name ${id} of a long list of wooden things, from A to Z and back;${id};03/04/2024\n`,
    )
    const { items } = await readFile(`id;name;code;day\n${rows.join('')}60000;x;007;12/31/2024\n`)
    expect(items).toHaveLength(60_001)
    expect(items[59_999]).toMatchObject([59_999, { code: '59999', day: Date.UTC(2024, 2, 4) }])
  })
})

describe('numbers', () => {
  it.each([
    [
      ['1,299.50', '1,000', '.5', '-3', '1e3'],
      [1299.5, 1000, 0.5, -3, 1000],
    ],
    [
      ['1.000', '1.299,50', '0,125'],
      [1000, 1299.5, 0.125],
    ],
    [
      ['1 299,5', '1\u202f000', '2\u00a0000 €'],
      [1299.5, 1000, 2000],
    ],
    [
      ["CHF 1'299.50", '12,34,567'],
      [1299.5, 1_234_567],
    ],
    [
      ['$1,299', '-$5', '$-5', '($5)', '5-', '−5', '12%'],
      [1299, -5, -5, -5, -5, -5, 12],
    ],
    [
      ['1', 'N/A', '-', 'NaN', '#DIV/0!'],
      [1, undefined, undefined, undefined, undefined],
    ],
    [
      ['1', '007'],
      ['1', '007'],
    ],
    [
      ['1', '9007199254740993'],
      ['1', '9007199254740993'],
    ],
    [
      ['1.2.3', '1.2.10'],
      ['1.2.3', '1.2.10'],
    ],
  ])('%j are %j', async (cells, values) => {
    expect(await column(cells)).toEqual(values)
  })

  it('are settled by the delimiter, a flag or another column', async () => {
    expect(await column(['1.250'], {}, ',')).toEqual([1.25])
    expect(await column(['1.250'], { decimalMark: ',' })).toEqual([1250])
    expect((await readFile('id;a;b\n1;1.250;2,5\n')).items).toEqual([[1, { a: 1250, b: 2.5 }]])
  })

  it.each([
    [['5', '1.250'], /line 3: .*"1.250" may have .* --decimal-mark/],
    [['1,5', '2.5'], /line 3: .*"2.5" .* "1,5" in line 2/],
    [['5', 'five'], /line 3: .*"five" is neither/, { numbers: ['v'] }],
    [['9007199254740993'], /more digits/, { numbers: ['v'] }],
  ])('%j are refused', async (cells, message, options = {}) => {
    await expect(column(cells, options)).rejects.toThrow(message)
  })
})

describe('dates', () => {
  it.each([
    ['2024-03-14', '2024-03-14T00:00Z'],
    ['2024/3/14 9:05', '2024-03-14T09:05Z'],
    ['2024-03-14T09:05:07.123456Z', '2024-03-14T09:05:07.123Z'],
    ['2024-03-14 09:05:07+01', '2024-03-14T09:05:07+01:00'],
    ['2024-03-14T09:05-0330', '2024-03-14T09:05-03:30'],
    ['14/03/2024', '2024-03-14T00:00Z'],
    ['3/14/24 12:05 AM', '2024-03-14T00:05Z'],
    ['04.03.2024', '2024-03-04T00:00Z'],
    ['4-Mar-99', '1999-03-04T00:00Z'],
    ['March 4th, 2024, 1:05 pm', '2024-03-04T13:05Z'],
    ['Mon, 04 Mar 2024 09:05:07 GMT', '2024-03-04T09:05:07Z'],
  ])('%s is %s', async (cell, iso) => {
    expect(await column([cell])).toEqual([Date.parse(iso)])
  })

  it('take their order from the column or a flag', async () => {
    expect((await column(['03/04/2024', '13/04/2024']))[0]).toBe(Date.UTC(2024, 3, 3))
    expect(await column(['03/04/2024'], { dateOrder: 'mdy' })).toEqual([Date.UTC(2024, 2, 4)])
  })

  it.each([
    [['01/01/2024', '03/04/2024'], /line 3: .*"03\/04\/2024" .* --date-order/],
    [['13/04/2024', '04/13/2024'], /line 3: .*"04\/13\/2024"/],
    [['2023-02-29'], /line 2: .*"2023-02-29"/],
  ])('%j are refused', async (cells, message) => {
    await expect(column(cells, { numbers: ['v'] })).rejects.toThrow(message)
  })
})

describe('a column', () => {
  const TEN = Date.UTC(2024, 2, 4, 10)

  it.each([
    [
      'in accounting format',
      [' $1,299.00 ', ' $-   ', ' $(5.00)', ' $  7.50 '],
      [1299, 0, -5, 7.5],
    ],
    ['in European accounting format', [' 1.299,50 € ', ' -   € ', '-5,00 € '], [1299.5, 0, -5]],
    ['of padded text', [' a ', 'b'], [' a ', 'b']],
    ['of phone numbers', ['+14155550100', '+4915112345678'], ['+14155550100', '+4915112345678']],
    ['of changes', ['+15', '-3'], [15, -3]],
    ["with MySQL's zero date", ['2024-03-04 10:00:00', '0000-00-00 00:00:00'], [TEN, undefined]],
    [
      'of dates as programs print them',
      [
        'Mon Mar  4 10:00:00 2024',
        'Mon Mar 04 10:00:00 2024 UTC',
        'Mon Mar 04 11:00:00 +0100 2024',
        'Mon Mar 04 2024 11:00:00 GMT+0100 (Central European Standard Time)',
      ],
      [TEN, TEN, TEN, TEN],
    ],
    ['of JSON objects', ['{""a"": 1, ""b"": 2}'], ['{"a": 1, "b": 2}']],
  ])('%s keeps its values', async (_, cells, values) => {
    expect(await column(cells)).toEqual(values)
  })

  it("has MongoDB's dates from before and after 1970", async () => {
    const dates = ['2024-03-04T10:00:00Z', { $numberLong: '-1000' }]
    const text = dates.map(($date, id) => JSON.stringify({ id, born: { $date } })).join('\n')
    expect((await readFile(text)).items.map(([, { born }]) => born)).toEqual([TEN, -1000])
  })

  it('has lists of true and false, and lists in lists', async () => {
    const { items } = await readFile('{"id":1,"votes":[true,false],"grid":[["a"],["b"]]}')
    expect(items).toEqual([[1, { votes: ['true', 'false'], grid: ['a', 'b'] }]])
  })

  it('says which century it took, and that a count of days is no date', async () => {
    const { notes } = await readFile(
      'id,born,Order Date,pay,seen\n1,14/03/55,45355,45355,2024-03-04\n',
    )
    expect(notes).toMatch(/born .*from 1969 to 2068\n/)
    expect(notes).toMatch(/Order Date +a number, not a date; /)
    expect(notes).toMatch(/pay +a number\n +seen .*offset\n/)
  })
})

describe('a table with several columns of IDs', () => {
  const HEADER = 'order_id,customer_id,total,status\n'

  it('goes by the first, if that is unique', async () => {
    const { items, notes } = await readFile(`${HEADER}1,7,9.5,paid\n2,7,3,open\n`)
    expect(items).toEqual([
      [1, { customer_id: 7, total: 9.5, status: 'paid' }],
      [2, { customer_id: 7, total: 3, status: 'open' }],
    ])
    expect(notes).toMatch(/order_id +the ID/)
  })

  it('is otherwise refused, and no column that repeats is offered as the key', async () => {
    const reading = readFile(`${HEADER}1,7,9.5,paid\n1,8,3,paid\n`)
    await expect(reading).rejects.toThrow(/own ID; give --id-column customer_id or --row-numbers$/)
  })
})

it.each([{}, { decimalMark: ',' }])(
  'a JSON number keeps its decimal point, with %j',
  async (options) => {
    const { items } = await readFile('{"id":1,"kg":1.299,"price":"9,50"}', options)
    expect(items).toEqual([[1, { kg: 1.299, price: 9.5 }]])
    const mixed = readFile('{"id":1,"kg":"9,50"}\n{"id":2,"kg":1.299}\n', options)
    await expect(mixed).rejects.toThrow('as "1.299" in line 2 demands')
  },
)

it('years may name columns', async () => {
  const { items } = await readFile('id,2023,2024\n1,5,6\n')
  expect(items).toEqual([[1, { 2023: 5, 2024: 6 }]])
})

it('the dots in a printed frame are no field, and tell of lost columns', async () => {
  const { items, notes } = await readFile('   id  a  ...  z\n0   1  x  ...  5\n1   2  y  ...  6\n')
  expect(items[0]).toEqual([1, { a: 'x', z: 5 }])
  expect(notes).toContain('some columns were cut')
})
