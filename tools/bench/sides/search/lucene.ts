// Lucene 8 with doc values and drill-sideways facets, in a Java process that times itself. The two
// programs in lucene/ are compiled on demand, and each table's index is kept for later runs.
import { execFileSync, spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { createInterface } from 'node:readline'
import { crc32 } from 'node:zlib'
import { times } from '../../data/random.js'
import { type Answer, FACET_LIMIT, PAGE, type Request } from '../../data/requests.js'
import { fingerprint, rowNumbers, type Table } from '../../data/tables.js'
import { scratchFolder } from '../../harness/probes.js'
import { CACHE, kept, ROOT } from '../../harness/setup.js'
import type { Searcher } from './searcher.js'

export const LUCENE = 'Lucene'

/** Where Debian's liblucene8-java puts them. */
const JARS = process.env.LUCENE_JARS ?? '/usr/share/java'
const SOURCES = ['Index', 'Search'].map((name) =>
  join(ROOT, `tools/bench/sides/search/lucene/${name}.java`),
)
/** The collector with the best throughput, and a heap that never has to grow. */
const JAVA_OPTIONS = ['-XX:+UseParallelGC', '-Xms2g', '-Xmx2g']
/** Java's optimising compiler takes longer to settle than V8's. */
const WARM_UP_MS = 6000
const WORD = '\x1f'

/** The path of the compiled programs and their libraries, or undefined if something is missing. */
async function compile(): Promise<string | undefined> {
  const files = existsSync(JARS) ? readdirSync(JARS) : []
  const jars = ['core', 'facet'].flatMap(
    (part) => files.find((file) => file.startsWith(`lucene-${part}-8.`)) ?? [],
  )
  if (jars.length < 2 || spawnSync('javac', ['-version']).status !== 0) return undefined
  const libraries = jars.map((jar) => join(JARS, jar)).join(delimiter)
  const version = crc32(libraries + SOURCES.map((file) => readFileSync(file))).toString(16)
  const classes = await kept(join(CACHE, `${version}.classes`), (folder) =>
    execFileSync('javac', ['-cp', libraries, '-d', folder, ...SOURCES]),
  )
  return classes + delimiter + libraries
}

const kindsOf = ({ tags, numbers }: Table) => [
  ...Object.keys(tags).map((field) => `${field}:text`),
  ...Object.entries(numbers).map(
    ([field, column]) => `${field}:${column.some((number) => number % 1) ? 'real' : 'whole'}`,
  ),
]

/** Returns a folder with the table's columns, each named by its position among the fields. */
function writeColumns({ size, tags, numbers }: Table): string {
  const folder = scratchFolder()
  const texts = Object.values(tags)
  for (const [i, { values, codes, starts }] of texts.entries()) {
    writeFileSync(join(folder, `${i}.values`), values.join('\n'))
    writeFileSync(join(folder, `${i}.codes`), new Uint32Array(codes))
    writeFileSync(join(folder, `${i}.starts`), starts ?? rowNumbers(size + 1))
  }
  for (const [i, column] of Object.values(numbers).entries()) {
    writeFileSync(join(folder, `${texts.length + i}.numbers`), column)
  }
  return folder
}

/** Gives undefined, and says why, where Lucene or a Java compiler is not installed. */
export async function lucene(table: Table) {
  const classPath = await compile()
  if (!classPath) {
    console.error(`Skipping Lucene: it needs javac, and version 8 in ${JARS} or $LUCENE_JARS.`)
    return undefined
  }
  const kinds = kindsOf(table)
  const java = (...args: unknown[]) => [
    ...JAVA_OPTIONS,
    '-cp',
    classPath,
    ...args.map(String),
    ...kinds,
  ]
  const name = fingerprint(table, readFileSync(SOURCES[0], 'utf8'))
  const folder = await kept(join(CACHE, `${name}.lucene`), (empty) => {
    const columns = writeColumns(table)
    execFileSync('java', java('Index', empty, columns, table.size))
    rmSync(columns, { recursive: true })
  })

  const child = spawn('java', java('Search', folder, PAGE, FACET_LIMIT), {
    stdio: ['pipe', 'pipe', 'inherit'],
  })
  const exited = once(child, 'exit')
  const replies = createInterface(child.stdout)[Symbol.asyncIterator]()
  let worked = 0
  const answer = async ({ filters, bounds, sort }: Request): Promise<Answer> => {
    const parts = [
      sort ? [sort.by, sort.descending] : [],
      bounds ? [bounds.field, bounds.low, bounds.high] : [],
      ...Object.entries(filters).map(([field, values]) => [field, ...values]),
    ]
    child.stdin.write(`${parts.map((part) => part.join(WORD)).join('\t')}\n`)
    const reply = await replies.next()
    if (reply.done) throw new Error('Lucene has stopped')
    const [time, total, ids, ...panels] = reply.value
      .split('\t')
      .map((part) => (part ? part.split(WORD) : []))
    worked += Number(time) / 1e6
    const facets = Object.keys(table.tags).map((field, i) => {
      const words = panels[i]
      const line = (n: number) => ({ value: words[2 * n], count: Number(words[2 * n + 1]) })
      return [field, times(words.length / 2, line)]
    })
    return { total: Number(total), ids: ids.map(Number), facets: Object.fromEntries(facets) }
  }
  const searcher: Searcher = { side: LUCENE, answer, clock: () => worked, warmUpMs: WARM_UP_MS }
  const close = async () => {
    child.stdin.end()
    await exited
  }
  return { ...searcher, folder, close }
}
