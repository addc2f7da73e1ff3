// The commands that work on whole items and fields.
import { parse } from 'csv-parse/sync'
import { describe, expect, it } from 'vitest'
import { all, openStore } from '../../lib/index.js'
import { LARGEST_ID, workspace } from './support/command.js'
import { readFile } from './support/input.js'

const TEXTS = [
  ...['', ' ', ' a ', '007', '12.5', '2024-03-04', 'true', 'NULL', '\\N', 'a,b', 'a|b', '"', "'"],
  ...[
    '["a"]',
    '[]',
    '[draft]',
    '{a,b}',
    '# note',
    'a\r\nb',
    '\0',
    '\x1b[2J',
    '\ufeffa',
    '\ufffd😀',
  ],
  ...['=1+1', '+1', '-1', '@A1', '\t=1', ' =1', '＝1', "'=1", 'a;=1', 'a;"=1', 'a\n=1', 'item:id'],
]
const NUMBERS = [-5, 0.1 + 0.2, 1.234, 1e21, 2 ** 60, 5e-324]
const NAMES = ['id', 'key', 'tags', '=name', 'a;=1', 'a,b', '["a"]', '__proto__', '7', 'index']

/** Items with keys and without, one of each kind of trouble. */
const AWKWARD = [
  ...TEXTS.map((text) => [text || 'empty', { text, list: [text, 'z'] }]),
  ...NUMBERS.map((price, at) => [BigInt(100 + at), { price, sale: at % 2 === 0 }]),
  ...NAMES.map((name, at) => [BigInt(200 + at), { [name]: 'x' }]),
  [300n, { text: 3 }],
  [301n, { text: true }],
  [302n, { sale: false }],
  ['nothing', { sale: false }],
  [LARGEST_ID, { price: 1 }],
]

const SHOP = [
  ['hat', { colour: 'red', size: '10', price: 10, sale: true }],
  ['coat', { colour: ['blue', 'red'], size: 'xl', price: 30 }],
  ['sock', { size: '12' }],
]

async function stocked(entries) {
  const space = workspace()
  const store = await openStore(space.path('db'), { ids: 'bigint', keys: true, sync: false })
  await store.putAll(entries)
  await store.close()

  /** Each item's ID, key and fields, through the library. */
  async function stored(name = 'db') {
    const reader = await openStore(space.path(name), { ids: 'bigint', readOnly: true })
    const ids = [...(await reader.query(all()))]
    const [keys, items] = [await reader.keysOf(ids), await reader.items(ids)]
    await reader.close()
    return ids.map((id, at) => [id, keys[at], items[at]])
  }
  const byKey = async (name?: string) =>
    Object.fromEntries((await stored(name)).map(([, key, item]) => [key, item]))
  return { ...space, stored, byKey }
}

describe('idset export', () => {
  it.each([['--items'], ['--items', '--json'], [], ['--json']].map((flags) => [flags]))(
    'with %j imports as the same items',
    async (flags) => {
      const { idset, pipe, stored } = await stocked(AWKWARD)
      const { status, stderr } = pipe(idset('export', 'db', ...flags).stdout, 'import', 'copy')
      expect(status, stderr).toBe(0)
      expect(await stored()).toHaveLength(AWKWARD.length)
      expect(await stored('copy')).toEqual(await stored())
    },
  )

  it('starts no cell of an item with a formula, whichever delimiter a spreadsheet expects', async () => {
    const csv = (await stocked(AWKWARD)).idset('export', 'db', '--items').stdout
    const cells = [...parse(csv).flat(), ...csv.split(/[;\t\n]/)]
    expect(cells.filter((cell) => /^[\s"]*[=+\-@＝]/.test(cell))).toEqual(['-5'])
  })

  it('writes what a query matches, as items, as pairs or as one set', async () => {
    const { idset, contents } = await stocked(SHOP)
    expect(idset('export', 'db', '--query', 'NOT sale', '--fields', 'price,colour').stdout).toBe(
      'item:id,item:key,price:number,colour:text\n1,coat,30,"[""blue"",""red""]"\n2,sock,,\n',
    )
    expect(idset('export', 'db', '--query', 'price < 20').stdout).toBe(
      'tag,id,field,number,key\ncolour:red,0,,,\nsale,0,,,\nsize:10,0,,,\n,0,price,10,\n,0,,,hat\n',
    )
    idset('export', 'db', '--query', 'NOT sale', '-o', 'rest.roaring')
    idset('import', 'copy', 'rest.roaring')
    expect(await contents('copy')).toEqual({ rest: [1, 2] })
  })

  it('names what items cannot hold, and refuses a table that import could not read', async () => {
    const { idset, fill } = workspace()
    await fill({ red: [1, 2], 'red:dark': [2], ':odd': [1] })
    expect(idset('export', 'db', '--items').stderr).toMatch(/"red" has .* in 1 item.*\n.*a colon/)
    await fill(Object.fromEntries(Array.from({ length: 2050 }, (_, at) => [`t${at}`, [1]])), 'wide')
    expect(idset('export', 'wide', '--items')).toMatchObject({
      status: 1,
      stdout: '',
      stderr: expect.stringContaining('--format jsonl'),
    })
  })
})

describe('an export of items that was edited', () => {
  it('is read as a spreadsheet saves it', async () => {
    const { items } = await readFile(
      'Stock\r\n\r\nitem:id;a:text;b:number;c:flag\r\n1;007;9,5;WAHR\r\n',
    )
    expect(items).toEqual([[1, { a: ['007'], b: 9.5, c: true }]])
  })

  it.each([
    ['item:id,a:text,b\n1,x,y\n', /"b" must end in :text/],
    ['item:id,a:text\n1,x,y\n', /line 2.*outside its 2 columns/],
    ['item:id,a:text\n1,"[""x"\n', /line 2.*not a list/],
    ['item:id;a:number\n1;1,234\n', /--decimal-mark/],
    ['item:id,a:flag\n1,maybe\n', /not true or false/],
    ['item:id,item:key,a:flag\n,hat,true\n', /--key-column item:key/],
    ['{"item:id":1,"a":{"b":2}}', /"a".*not text/],
  ])('is refused as %j', async (text, cause) => {
    await expect(readFile(text)).rejects.toThrow(cause)
  })

  it('has a note for a number in quotes, as a tag of JSON has for its spaces', async () => {
    expect((await readFile('{"item:id":1,"a":"9.5"}')).notes).toContain('took "9.5" for text')
    expect((await readFile('{"tag":" red","id":1}')).notes).toContain('--trim drops them')
  })

  it('leaves a tag that is named like its first column alone', async () => {
    for (const text of ['tag,id\nitem:id,1\n', 'item:id,1\n', '{"item:id":[1]}'])
      expect((await readFile(text)).tags).toEqual({ 'item:id': [1] })
  })
})

describe('idset import over items', () => {
  const byKeys = ['import', 'db', '--key-column', 'sku']

  it('names the fields that the replaced items lose, and no others', async () => {
    const { pipe } = await stocked(SHOP)
    expect(pipe('sku,price\ncoat,1\nsock,2\nnew,3\n', ...byKeys).stderr).toMatch(
      /takes "colour", "size" from 2 items; --update keeps/,
    )
  })

  it('with --update clears an empty cell, and keeps the other fields and their kinds', async () => {
    const { pipe, byKey } = await stocked(SHOP)
    const { stderr } = pipe('sku,size,price\nhat,11,\nnew,9,5\n', ...byKeys, '--update')
    expect(stderr).not.toContain('replaces')
    expect(await byKey()).toEqual({
      hat: { colour: ['red'], size: ['11'], sale: true },
      coat: { colour: ['blue', 'red'], size: ['xl'], price: 30 },
      sock: { size: ['12'] },
      new: { size: ['9'], price: 5 },
    })
  })

  it('with --update clears a null of JSON, and keeps what a record does not name', async () => {
    const { pipe, byKey } = await stocked(SHOP)
    pipe('{"id":0,"colour":null,"sale":false}\n{"id":1,"price":7}\n', 'import', 'db', '--update')
    expect(await byKey()).toEqual({
      hat: { size: ['10'], price: 10 },
      coat: { colour: ['blue', 'red'], size: ['xl'], price: 7 },
      sock: { size: ['12'] },
    })
  })
})

describe('idset fields, drop, rename and compact', () => {
  it('fields lists names and kinds', async () => {
    const { idset } = await stocked(SHOP)
    expect(idset('fields', 'db').stdout).toBe(
      'colour\ttext\nprice\tnumber\nsale\tflag\nsize\ttext\n',
    )
    expect(JSON.parse(idset('fields', 'db', '--json').stdout).fields[2]).toEqual({
      field: 'sale',
      kind: 'flag',
    })
  })

  it('drop takes items with their keys, from arguments or from stdin', async () => {
    const { idset, pipe, stored } = await stocked([...SHOP, [LARGEST_ID, { price: 1 }]])
    expect(idset('drop', 'db', 'hat', 'gone', `${LARGEST_ID}`).stderr).toMatch(
      /"gone"\nDropped 2 items/,
    )
    expect(pipe('coat\n', 'drop', 'db').status).toBe(0)
    expect(await stored()).toEqual([[2n, 'sock', { size: ['12'] }]])
    expect(JSON.parse(idset('stats', 'db', '--json').stdout).keys).toBe(1)
  })

  it('drop --field keeps the items, and drops nothing if a name is mistyped', async () => {
    const { idset, byKey } = await stocked(SHOP)
    expect(idset('drop', 'db', '--field', 'price', '--field', 'szie')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('did you mean "size"'),
    })
    idset('drop', 'db', '--field', 'size', '--field', 'colour')
    expect(await byKey()).toEqual({ hat: { price: 10, sale: true }, coat: { price: 30 }, sock: {} })
  })

  it('rename replaces a tag only when told to', async () => {
    const { idset, fill, contents } = workspace()
    await fill({ red: [1], blue: [2] })
    expect(idset('rename', 'db', 'red', 'blue')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('--overwrite'),
    })
    expect(idset('rename', 'db', 'red', '').status).toBe(2)
    idset('rename', 'db', 'red', 'blue', '--overwrite')
    expect(await contents()).toEqual({ blue: [1] })
  })

  it('compact --columns takes a store of tags to version 3', async () => {
    const { idset, fill } = workspace()
    await fill({ 'colour:red': [1] })
    idset('compact', 'db', '--columns')
    expect(JSON.parse(idset('stats', 'db', '--json').stdout).formatVersion).toBe(3)
  })
})
