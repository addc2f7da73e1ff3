// Tables and documents in the shapes that shops and search engines write.
import { describe, expect, it } from 'vitest'
import { sequence, workspace } from './support/command.js'
import { readFile } from './support/input.js'

const lines = (...texts) => `${texts.join('\n')}\n`
const perLine = (...records) => lines(...records.map((record) => JSON.stringify(record)))
const itemsOf = async (text, options) => (await readFile(text, options)).items

const VARIANTS = lines(
  'Handle,Title,Vendor,Tags,Size,SKU,Price',
  'mug,Mug,Kiln,"tea, gift",S,M-1,8',
  'mug,,,,M,M-2,9',
  'mug,,,,L,M-3,9',
  'jug,Jug,Kiln,tea,S,J-1,20',
)

describe('a guessed ID is refused if it', () => {
  const shops = sequence(3).map((n) => ({ sku: `s${n}`, name: 'x', category: 'a', shop_id: 1 }))
  it.each([
    [
      'repeats beside a key',
      lines('sku,name,category,shop_id', 'a,x,p,1', 'b,y,q,1'),
      /"shop_id" has "1" more than once.* --key-column sku or --row-numbers/,
    ],
    ['does so in JSON', perLine(...shops), /"shop_id" has "1" .* --key-column sku/],
    ['counts', lines('city,population', 'Ely,20', 'Rye,4'), /quantity.* --key-column city/],
    ['repeats by date', lines('day,wind', '2024-01-01,5', '2024-01-02,5'), /--key-column day/],
    [
      'repeats after the first lines',
      lines('part_id,a,b', ...sequence(700).map((n) => `${n % 600},x,y`)),
      /line 602: "part_id" has "0" more than once/,
    ],
    ['is the price of variants', VARIANTS, /give --key-column Handle --repeats merge\n/],
  ])('%s', async (_, text, message) => {
    await expect(readFile(text)).rejects.toThrow(message)
  })

  it.each([
    lines('user_id,label,at', '1,a,2024-01-01', '1,b,2024-01-02'),
    lines('event,user_id,tag,place', 'e1,1,a,x', 'e2,1,b,y'),
    lines('colour,product', 'a,1', 'b,1'),
  ])('but may repeat in the pairs %j', async (text) => {
    expect((await readFile(text)).tags).toEqual({ a: [1], b: [1] })
  })
})

describe('an import that would store nothing', () => {
  const SHOP = lines('ID,Name,Categories,Tags', '7,Cap,"Hats, Sale",')
  it.each([
    [SHOP, /"Tags" .* empty; --items/],
    [perLine({ id: 1, name: 'a', tags: [] }), /no tag; --items/],
    [lines('id,a,b', '1,,'), /no column .* has a value/],
    [lines('tag,id', 'a,x'), /"x" is not an ID/, { skipInvalid: true }],
  ])('is refused: %j', async (text, message, options = {}) => {
    await expect(readFile(text, options)).rejects.toThrow(message)
  })

  it('is no fault without rows, and --items reads the rest', async () => {
    expect((await readFile('id,tag\n')).tags).toEqual({})
    expect(await itemsOf(SHOP, { items: true })).toEqual([
      [7, { Name: 'Cap', Categories: ['Hats', 'Sale'] }],
    ])
  })
})

describe('rows with one key', () => {
  const keyColumn = 'Handle'
  it('are refused if they continue each other, and merged on request', async () => {
    await expect(readFile(VARIANTS, { keyColumn })).rejects.toThrow(/line 3: .* --repeats merge/)
    expect((await itemsOf(VARIANTS, { keyColumn, repeats: 'last' }))[2][1].Size).toBe('L')
    const { items, notes } = await readFile(VARIANTS, { keyColumn, repeats: 'merge' })
    expect(items).toMatchObject([
      ['mug', { Title: 'Mug', Tags: ['tea', 'gift'], Size: ['S', 'M', 'L'], Price: 8 }],
      ['jug', { Title: 'Jug', Size: 'S', Price: 20 }],
    ])
    expect(notes).toMatch(/line 3: an item has one number in "Price"/)
  })

  it('are merged across pages, but not across other rows', async () => {
    const text = lines('id,v', ...sequence(9000).map((n) => `${Math.floor(n / 3)},v${n % 3}`))
    expect(await itemsOf(text, { repeats: 'merge' })).toEqual(
      sequence(3000).map((id) => [id, { v: ['v0', 'v1', 'v2'] }]),
    )
    const apart = readFile(`${text}5,v9\n`, { repeats: 'merge' })
    await expect(apart).rejects.toThrow('line 9002: "5" comes again after other rows')
  })
})

describe('the first line is the header', () => {
  const prose = `"Take 2 eggs | id | tag\n-----\n${'Stir 5 or 6 times; rest 10\n'.repeat(30)}."`
  it.each([
    lines('name,kind,note', 'a,Caller ID,x', 'b,Tools,y'),
    lines('name,kind,note', 'a,kind,x', 'b,Tools,2'),
    lines('name,kind,note', 'a,Quiet Caller ID app,1', 'b,x,2'),
    lines('name,,kind,note,more', 'a,1,x,y,z', 'b,2,x,y,z'),
    lines('name,steps,note', `a,${prose},1`, ...sequence(20).map(() => `b,${prose},1`)),
  ])('whatever the rows hold (%#)', async (text) => {
    await expect(readFile(text)).rejects.toThrow(/line 1: .*--row-numbers/)
    expect((await itemsOf(text, { rowNumbers: true }))[0][1].name).toBe('a')
  })

  it('or data, as the user says', async () => {
    const byName = { keyColumn: '1' }
    expect(await itemsOf('a,x,y\n', { ...byName, header: false })).toEqual([
      ['a', { 2: 'x', 3: 'y' }],
    ])
    expect(await itemsOf('land,2023,2024\na,1,2\n', { ...byName, header: true })).toEqual([
      ['a', { 2023: 1, 2024: 2 }],
    ])
  })

  it('and may give types', async () => {
    expect(await itemsOf('id:number,zip:string,kg:number,sold:boolean\n1,123,007,true\n')).toEqual([
      [1, { zip: '123', kg: 7, sold: true }],
    ])
  })
})

describe('a column', () => {
  const long = 'word '.repeat(300).trim()
  it.each([
    ['of "2,2" beside points', 'id,v,w\n1,"2,2",1.5\n', { v: '2,2', w: 1.5 }, /--split 'v=,'/],
    ['of "2,2" beside a list', 'id,v,w\n1,"2,2","A,B"\n', { v: '2,2', w: 'A,B' }, /may be a list/],
    ['of few commas', 'id,v,w\n1,"2,2",a\n2,0,a\n3,4,a\n', { v: 2.2, w: 'a' }, /--split 'v=,'/],
    ['of euros beside points', 'id,v,w\n1,"2,2 €",1.5\n', { v: 2.2, w: 1.5 }, /decimal comma/],
    ['of two currencies', 'id,v,w\n1,$5,a\n2,€7,a\n', { v: 5, w: 'a' }, /"v" mixes \$ and €/],
    ['of prose', `id,v,w\n1,short,a\n2,${long},a\n`, { w: 'a' }, /v +left out.* line 3 .*'v= '/],
    ['of wide letters', `id,v,w\n1,${'語'.repeat(341)},a\n`, { w: 'a' }, /v +left out/],
    ['of listed prose', perLine({ id: 1, v: [long], w: 'a' }), { w: 'a' }, /v +left out/],
    ['of places', perLine({ id: 1, v: [48.85837, 2.29], w: 'a' }), { w: 'a' }, /v +left out/],
    ['of listed numbers', perLine({ id: 1, v: [38, 39] }), { v: ['38', '39'] }, /kept as text/],
    ['of padded lists', perLine({ id: 1, v: ['a', ' b', ' '] }), { v: ['a', 'b'] }, /--no-trim/],
    ['with one path twice', '{"id":1,"a.b":"x","a":{"b":"y"}}', { 'a.b': ['x', 'y'] }, /"a.b"/],
    ['with one name twice', '{"id":1,"a":"x","a":["y"]}', { a: ['x', 'y'] }, /both values/],
  ])('%s gets a note', async (_, text, item, note) => {
    const { items, notes } = await readFile(text)
    expect(items[0]).toEqual([1, item])
    expect(notes).toMatch(note)
  })

  it('that is too long is refused if the user chose it', async () => {
    await expect(readFile(`id,v\n1,${long}\n`, { fields: ['v'] })).rejects.toThrow('longer than')
  })

  it('loses or keeps its spaces on request', async () => {
    const text = perLine({ id: 1, v: ' a', w: [' b'] })
    expect(await itemsOf(text, { trim: true })).toEqual([[1, { v: 'a', w: 'b' }]])
    expect(await itemsOf(text, { trim: false })).toEqual([[1, { v: ' a', w: ' b' }]])
  })

  it('is split or kept whole by the command, and the others stay', async () => {
    const space = workspace({ in: 'id,by,title,labels\n1,"A, B","C, D","E, F"\n' })
    const run = (...flags) => space.idset('import', 'db', 'in', '--items', ...flags)
    expect(run('--split', 'writer=,').stderr).toContain('has no column "writer" for --split')
    expect(run('--split', 'by=,', '--split', 'labels=').status).toBe(0)
    const tags = Object.keys(await space.contents())
    expect(tags).toEqual(['by:A', 'by:B', 'labels:E, F', 'title:C, D'])
  })
})

describe('JSON', () => {
  it('has gaps in lists of tags', async () => {
    const text = perLine({ id: 1, tags: ['a', '', null, ' b'] })
    expect((await readFile(text)).tags).toEqual({ a: [1], b: [1] })
  })

  it('takes the IDs of a bulk file from its actions', async () => {
    const text = perLine({ index: { _id: '6' } }, { id: 1, category: 'a' })
    expect(await itemsOf(text)).toEqual([[6, { id: 1, category: 'a' }]])
    await expect(readFile(`${text}{"delete":{"_id":"6"}}`)).rejects.toThrow('action "delete"')
    await expect(readFile(`${text}{"create":{}}`)).rejects.toThrow('has no document')
  })

  it("leaves out a feature's coordinates", async () => {
    const features = [{ id: 1, properties: { kind: 'a' }, geometry: { coordinates: [[1, 2]] } }]
    expect(await itemsOf(JSON.stringify({ type: 'FeatureCollection', features }))).toEqual([
      [1, { 'properties.kind': 'a' }],
    ])
  })

  it('is read from one of two arrays, unless they are parts of one table', async () => {
    const many = (start) => sequence(12_000, 1, start).map((id) => ({ id, name: `n${start}` }))
    const text = JSON.stringify({ data: { brands: many(0), shops: many(1) } })
    const { items, notes } = await readFile(text)
    expect(items).toHaveLength(12_000)
    expect(notes).toContain('--records data.shops')
    expect((await itemsOf(text, { records: 'data.shops' }))[0]).toEqual([1, { name: 'n1' }])
    await expect(readFile('{"a":[{"id":1}]}', { records: 'b' })).rejects.toThrow('no array')
    expect(await itemsOf('{"a":[{"id":1,"v":"x"}],"b":[{"id":2,"v":"y"}]}')).toHaveLength(2)
  })
})

describe("Redis's flat replies", () => {
  it.each([
    ['many scores', lines(...sequence(600).map((n) => `${(n * 37) % 601}\n${n}`)), /WITHSCORES/],
    ['two scores', lines(17, 100, 42, 250), /WITHSCORES/],
    ['the last cursor', '"0","17","42"\n', /SSCAN/],
    ['another cursor', lines(96, 3, 17, 42, 50), /SSCAN/],
  ])('get a note for %s', async (_, text, note) => {
    expect((await readFile(text, { tag: 'a' })).notes).toMatch(note)
  })

  it('are refused as a page of a scan', async () => {
    await expect(readFile(lines('1) "0"', '2) 1) "17"', '   2) "42"'))).rejects.toThrow('SSCAN')
  })
})
