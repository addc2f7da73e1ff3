// Scripts depend on these flags and JSON fields. They may be added to, and never taken away.
import { readFileSync } from 'node:fs'
import { describe, expect, it } from 'vitest'
import { IdSet } from '../../lib/index.js'
import { LARGEST_ID, workspace } from './support/command.js'

const INPUT =
  '--format --tag --tag-column --tag-separator --id-column --delimiter --null --encoding --skip-invalid'
const LIST =
  '--ids --keys --key-column --format --id-column --delimiter --null --encoding --skip-invalid'
const FLAGS = {
  import: `${INPUT} --items --update --fields --numbers --key-column --row-numbers --repeats --header --no-header --split --trim --no-trim --records --decimal-mark --date-order --profile`,
  query: '--count --limit --after --reverse --explain --ids --json',
  search:
    '--filter --filter-all --exists --missing --among --among-file --facet --facet-limit --facet-order --facet-prefix --facet-contains --facet-total --interval --ranges --stats --sort --show --offset --after --limit --ids --json',
  dump: '--hex --html --json',
  tags: '--prefix --of --ids --json',
  fields: '--json',
  stats: '--json',
  add: LIST,
  remove: `${LIST} --all`,
  drop: `${LIST} --field`,
  rename: '--overwrite',
  export: '--query --items --fields --format -o, --output --json',
  check: '--json',
  salvage: '--json',
  compact: '--profile --columns',
  backup: '',
  restore: '--merge',
  compare: `${INPUT} --sample --json`,
}

describe('--help', () => {
  it('lists every command, and --version the package’s', () => {
    const { idset } = workspace()
    const commands = idset('--help').stdout.match(/(?<=^ {2})\w+(?= [[<])/gm)
    expect(commands).toEqual([...Object.keys(FLAGS), 'help'])
    const { version } = JSON.parse(readFileSync('package.json', 'utf8'))
    expect(idset('--version')).toEqual({ status: 0, stdout: `${version}\n`, stderr: '' })
    expect(idset('stats', '-V').stdout).toBe(`${version}\n`)
  })

  it("takes no option's value for -V", async () => {
    const { pipe, contents } = workspace()
    pipe('1\n', 'import', 'db', '--tag', '-VIP')
    expect(await contents()).toEqual({ '-VIP': [1] })
  })

  const manual = readFileSync('docs/command.md', 'utf8') + readFileSync('docs/import.md', 'utf8')
  it.each(Object.entries(FLAGS))(
    'of %s has an example, and the flags of the manual',
    (name, flags) => {
      const { stdout } = workspace().idset(name, '--help')
      const listed = stdout.match(/(?<=^ {2})(-[^h], )?--[\w-]+/gm) ?? []
      expect(listed.join(' ')).toBe(`${flags} --sublevel`.trim())
      expect(stdout).toContain(`Examples:\n  idset ${name} `)
      for (const word of [`idset ${name}`, ...listed]) expect(manual).toContain(word)
    },
  )
})

const number = expect.any(Number)
const WIDE = String(LARGEST_ID)
const SIZES = { bytes: number, roaringBytes: number, rawBytes: number }
const BLOCK = {
  first: 1,
  last: 900,
  count: 3,
  density: 3 / 900,
  codec: 'vbyte',
  offset: number,
  bytes: 1,
  costs: expect.objectContaining({ vbyte: 1, array: 2 }),
}
const RED = {
  count: 3,
  min: 1,
  max: 900,
  ...SIZES,
  pending: [],
  segments: [{ version: 1, first: 1, last: 900, count: 3, bytes: number, blocks: [BLOCK] }],
  problems: [],
}
const planFor = (tag: string, size: number) => ({
  type: 'tag',
  tag,
  size,
  segments: 1,
  segmentsUsed: number,
})

const OUTPUTS: [command: string, json: unknown][] = [
  ['query db wide', { ids: [5, WIDE] }],
  ['query db red --count', { count: 3 }],
  [
    'query db wide --explain',
    { plan: planFor('wide', 2), count: 2, records: 1, bytes: number, blocks: number },
  ],
  [
    'tags db',
    {
      tags: [
        { tag: 'red', size: 3 },
        { tag: 'wide', size: 2 },
      ],
    },
  ],
  [
    'stats db',
    {
      formatVersion: 1,
      profile: 'balanced',
      tags: 2,
      ids: 5,
      segments: 0,
      pendingChanges: 0,
      bytes: number,
    },
  ],
  ['export db wide', { tag: 'wide', ids: [5, WIDE] }],
  ['check db', { ok: true, tags: 2, ids: 5, problems: [] }],
  ['salvage db new', { tags: 2, ids: 5, lost: [] }],
  [
    'dump db',
    {
      count: 5,
      ...SIZES,
      size: expect.objectContaining({ total: number, columns: 0 }),
      fields: [
        { field: 'red', kind: 'flag', values: 1, items: 3, bytes: number, column: 'none' },
        { field: 'wide', kind: 'flag', values: 1, items: 2, bytes: number, column: 'none' },
      ],
      codecs: [
        { codec: 'vbyte', blocks: 1, count: 3, bytes: 1 },
        { codec: 'implied', blocks: number, count: 2, bytes: 0 },
      ],
      problems: [],
      tags: [
        { tag: 'red', count: 3, ...SIZES, codec: 'vbyte', problems: [] },
        { tag: 'wide', count: 2, ...SIZES, codec: 'implied', problems: [] },
      ],
    },
  ],
  ['dump db red', { tag: 'red', inline: true, ...RED }],
  ['dump blob', RED],
]

describe('--json', () => {
  it.each(OUTPUTS)('of %s is one line with these fields', async (command, json) => {
    const { idset, fill } = workspace({ blob: IdSet.of(1, 5, 900).toBytes() })
    await fill({ red: [1, 5, 900], wide: [5, LARGEST_ID] })
    const { status, stdout } = idset(...command.split(' '), '--json')
    expect(stdout).toMatch(/^.*\n$/)
    expect(JSON.parse(stdout)).toEqual(json)
    expect(status).toBe(0)
  })
})
