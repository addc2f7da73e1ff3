import { gzipSync } from 'node:zlib'
import { describe, expect, it } from 'vitest'
import { type Contents, LARGEST_ID, sequence, workspace } from './support/command.js'

const CLEAN = 'tag,id\nred,1\nred,2\ncafé €,2\n'
const SHOP = { red: [1, 2], 'café €': [2] }

const utf16 = (text: string) => Buffer.from(text, 'utf16le')
const windows1252 = (text: string) => Buffer.from(text.replace('€', '\x80'), 'latin1')

/** A file's text, and then either how it is saved or the flags that it needs. */
type Form = [name: string, text: string, how?: ((text: string) => Uint8Array) | string[]]

async function imported(file: string, content: string | Uint8Array, flags: string[] = []) {
  const space = workspace({ [file]: content })
  const { status, stdout, stderr } = space.idset('import', 'db', file, ...flags)
  expect({ status, stdout }, stderr).toEqual({ status: 0, stdout: '' })
  return { contents: await space.contents(), stderr }
}

/** Forms that need no flag share one import. Each gets its own tags, by its name in front. */
function eachGives(expected: Contents, extension: string, forms: Form[]) {
  it('is read in every form that needs no flag', async () => {
    const space = workspace()
    const all: Contents = {}
    for (const [name, text, how = String] of forms) {
      if (Array.isArray(how)) continue
      const own = name.replace(/\W+/g, '_')
      const tags = (original: string) => original.replace(/red|caf|big/g, `${own}_$&`)
      space.write(`in/${tags('red')}${extension}`, how(tags(text)))
      for (const [tag, ids] of Object.entries(expected)) all[tags(tag)] = ids
    }
    const { status, stderr } = space.idset('import', 'db', 'in')
    expect(status, stderr).toBe(0)
    expect(await space.contents()).toEqual(all)
  })

  for (const [name, text, how] of forms) {
    if (!Array.isArray(how)) continue
    it(`is read as ${name}`, async () => {
      expect((await imported(`red${extension}`, text, how)).contents).toEqual(expected)
    })
  }
}

describe('a table of pairs', () => {
  eachGives(SHOP, '.csv', [
    ['a clean file', CLEAN],
    ['a gzipped file, whatever its name', CLEAN, gzipSync],
    ['a byte-order mark', `\ufeff${CLEAN}`],
    ['UTF-16 with tabs', `\ufeff${CLEAN.replaceAll(',', '\t')}`, utf16],
    ['big-endian UTF-16 with no mark', CLEAN, (text) => utf16(text).swap16()],
    ['Windows-1252', CLEAN, windows1252],
    ['semicolons and decimal commas', 'red;1,0\nred;2,00\ncafé €;2,0\n'],
    ['a sep= line', `sep=|\n${CLEAN.replaceAll(',', '|')}`],
    ['a sep= line and no header', 'sep=,\nred,1\nred,2\ncafé €,2\n'],
    [
      'a column of row numbers, as R and pandas write',
      '"","tag","id"\n"1","red",1\n"2","red",2\n"3","café €",2\n',
    ],
    ['mixed line ends and blank rows', 'tag,id\r\n\r\nred,1\r  \nred,2\n,\r\ncafé €,2'],
    ['a title and export details', `Stock report\nRows,3\n\n${CLEAN}`],
    ['a title with no header', 'Stock report,\nred,1\nred,2\ncafé €,2\n'],
    ['the ID first and no header', '1,red\n2,red\n2,café €\n'],
    ['a header in any case, with more columns', ' Name ,ID , TAG\nx,1,red\ny,2,red\n,2,café €\n'],
    ['a header of other names', 'colour,product\nred,1\nred,2\ncafé €,2\n'],
    ['padding, quotes and 42.0', '"tag" , "id"\n red , 1.0 \n"red","2"\n "café €" ,002,\n'],
    ['comments and a repeated header', '# by hand\ntag,id\nred,1\nTag,ID\nred,2\n# end\ncafé €,2'],
    ['columns of spaces', 'red    1\nred    2\n"café €"  2\n'],
    [
      'columns chosen by name or position',
      'sku,price,colour\n1,9,red\n2,8,red\n2,8,café €\n',
      ['--id-column=SKU', '--tag-column=3'],
    ],
    ['a row per ID with a list of tags', 'id,tags\n1,red\n2,"red, café €"\n3,\n'],
    ['a list of tags that runs on', 'id,tags\n1,red\n2,red,café €\n'],
    ['bracketed lists of tags', `id,tags\n1,{red}\n2,"['red', ""café €""]"\n3,[]\n`],
    ['a list with its own separator', '1,red\n2,red/café €\n', ['--tag-separator=/']],
    ['a row per tag with a list of IDs', 'tag,ids\nred,1 2\ncafé €,2\n'],
  ])

  it('reads numeric tags once a column is named', async () => {
    const { contents } = await imported('in.csv', '7,1\n7,2\n', ['--tag-column', '1'])
    expect(contents).toEqual({ 7: [1, 2] })
  })

  it('does not take the tags "id", "tag" or "#1" for a header or a comment', async () => {
    const { contents } = await imported('in.csv', 'id,1\ntag,2\n#1,3\n')
    expect(contents).toEqual({ id: [1], tag: [2], '#1': [3] })
  })

  it('reads another code page when told which', async () => {
    const bytes = Buffer.from('\xea\xf0\xe0\xf1\xed\xfb\xe9,1\n', 'latin1')
    const { contents } = await imported('in.csv', bytes, ['--encoding', 'windows-1251'])
    expect(contents).toEqual({ красный: [1] })
  })

  it('keeps rows whole across the chunks of a large file', async () => {
    const ids = sequence(12_000, 3)
    const rows = ids.map((id) => `"two\r\nlines €",${id}\r\n€€€,${id}\r\n`)
    const { contents } = await imported('in.csv', `tag,id\r\n${rows.join('')}`)
    expect(contents).toEqual({ 'two\r\nlines €': ids, '€€€': ids })
  })

  it('says what it guessed, and sums up in one line', async () => {
    const { stderr } = await imported('in.csv', windows1252('Stock\ncolour,product\ncafé,1\n'))
    expect(stderr.trimEnd().split('\n')).toEqual([
      expect.stringContaining('read as Windows-1252'),
      'note: in.csv, line 1: took "Stock" for a title',
      'note: in.csv, line 2: took "colour,product" for the header',
      expect.stringMatching(/^Imported 1 pair in 1 tag from 1 file in [\d.]+ s$/),
    ])
  })
})

describe('JSON', () => {
  eachGives(SHOP, '', [
    ['a map of tags', '{\n "red": [1, 2.0],\n "caf\\u00e9 €": ["2"]\n}'],
    ['a map of IDs', '{"1": ["red"], "2": ["red", "café €"]}'],
    ['an array of records', '[{"tag":"red","ids":[1,2]},{"ID":2,"Tag":"café €","x":{"id":9}}]'],
    [
      'records inside a wrapper',
      '{"n":2,"rows":[{"id":1,"tags":["red"]},{"id":2,"tags":"red;café €"}]}',
    ],
    [
      'JSON Lines in UTF-16',
      '\ufeff{"id":1,"tag":"red"}\r\n\r\n{"id":2,"tags":["red","café €"]}',
      utf16,
    ],
    ['pairs', '["red",1]\n[2,"red"]\n["café €",[2]]\n'],
    [
      'fields chosen by name',
      '[{"c":"red","n":[1,2]},{"c":"café €","n":2}]',
      ['--tag-column=c', '--id-column=n'],
    ],
  ])

  it('streams values far larger than a chunk', async () => {
    const ids = sequence(40_000, 7)
    const records = JSON.stringify({ rows: ids.map((id) => ({ id, tag: 'a' })) })
    const others = [{ b: ids, c: ids }, { tag: 'd', ids }, { ids, tag: 'e' }, ids]
    const text = [records, ...others.map((value) => JSON.stringify(value))].join('\n')
    const { contents } = await imported('f.json', text)
    expect(contents).toEqual({ a: ids, b: ids, c: ids, d: ids, e: ids, f: ids })
  })
})

describe('a list of IDs', () => {
  eachGives({ red: [3, 17, 42] }, '.txt', [
    ['one per line', '42\r\n3\r\n\r\n17.0\r\n3'],
    ['one line of them', '3,17,42\n'],
    ['a column with a title and a header', 'Red things\nUser ID\n3\n17\n42\n'],
    ['a JSON array', '[3, 17, 42]'],
    ['rows of them, when told so', '3 17\n42 3\n', ['--format=ids']],
  ])

  it('reads length-prefixed lists, however they are laid out', async () => {
    const { contents } = await imported('in.txt', '2 5 9\n0\n3\n1\n2\n8\n', ['--format', 'lists'])
    expect(contents).toEqual({ 'in:0': [5, 9], 'in:2': [1, 2, 8] })
  })
})

describe('an ID above 2^53', () => {
  const ids = [2 ** 32, 2 ** 53 - 1, 2n ** 53n + 1n, LARGEST_ID]
  eachGives({ big: ids }, '', [
    ['CSV', ids.map((id) => `big,${id}\n`).join('')],
    ['JSON', `{"big":[${ids}]}`],
  ])
})
