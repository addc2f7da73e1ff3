import { strictEqual } from 'node:assert'
import { spawnSync } from 'node:child_process'
import { appendFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { countIds, datasetNames, loadDataset } from '../data/datasets.mjs'
import { scratchFolder } from '../harness/probes.mjs'
import { median } from '../harness/race.mjs'
import { OURS } from '../report/judge.mjs'
import { arrays } from '../sides/arrays.mjs'
import { withStore, writeBlobs, writeStore } from '../sides/stores.mjs'

export const title = 'The command, and starting up'
export const layout = 'list'
export const scaled = true

const IDSET = fileURLToPath(new URL('../../../dist/tools/cli/main.cjs', import.meta.url))
const program = (name) => new URL(`../programs/${name}.mjs`, import.meta.url)
const pathOf = (name) => fileURLToPath(program(name))
const BARE = 'Node opening a LevelDB'

export function dataNames(settings) {
  const names = datasetNames(settings)
  return [names.includes('census-income') ? 'census-income' : names[0]]
}

export const cases = {
  import: {
    title: '`idset import` of a CSV file',
    kind: 'speed',
    peer: 'SQLite',
    target: { each: 2 },
  },
  importMemory: {
    title: 'its peak resident memory',
    kind: 'amount',
    unit: 'bytes',
    target: { each: 400 * 2 ** 20 },
  },
  queryStart: {
    title: '`idset query --count`',
    kind: 'share',
    peer: BARE,
    isBaseline: true,
    target: { each: 2 },
  },
  firstQuery: { title: 'importing the module to the first answer', kind: 'speed', peer: 'roaring' },
}

export async function run({ data, settings, wants, report }) {
  const whole = [...loadDataset(data, settings)]
  const dataset = new Map(whole.slice(0, Math.max(2, Math.round(whole.length * settings.scale))))
  if (wants('import', 'importMemory')) await measureImport(dataset, report)
  if (wants('queryStart', 'firstQuery')) await measureStart(dataset, settings, report)
}

function node(...args) {
  const start = performance.now()
  const options = { stdio: ['ignore', 'pipe', 'pipe', 'pipe'], encoding: 'utf8' }
  const { status, stdout, stderr, output } = spawnSync(process.execPath, args, options)
  const time = (performance.now() - start) * 1e6
  if (status !== 0) throw new Error(`node ${args.join(' ')} failed:\n${stderr}`)
  return { time, printed: stdout.split(' ').map(Number), peak: Number(output[3]) }
}

async function measureImport(dataset, report) {
  const folder = scratchFolder()
  const [csv, store, sqlite] = ['pairs.csv', 'store', 'pairs.sqlite'].map((name) =>
    join(folder, name),
  )
  appendFileSync(csv, 'tag,id\n')
  for (const [tag, ids] of dataset) appendFileSync(csv, `${tag},${ids.join(`\n${tag},`)}\n`)

  const ours = node('--import', program('report-peak').href, IDSET, 'import', store, csv)
  const peer = node(pathOf('sqlite-import'), sqlite, csv)
  strictEqual(peer.printed[0], countIds(dataset))
  strictEqual((await withStore(store, {}, (opened) => opened.stats())).ids, countIds(dataset))
  report('import', { [OURS]: ours.time, SQLite: peer.time })
  report('importMemory', { [OURS]: ours.peak })
}

async function measureStart(dataset, { rounds }, report) {
  const store = await writeStore(dataset)
  const blobs = await writeBlobs(dataset, { compression: false })
  await blobs.close()
  const [[a, idsA], [b, idsB]] = [...dataset].sort(([, x], [, y]) => y.length - x.length)
  const expected = arrays.operations.intersectionSize(idsA, idsB)
  const checked = (result) => {
    strictEqual(result.printed[0], expected)
    return result
  }
  const inTurns = (sides) => {
    const turns = Array.from({ length: 2 * rounds + 1 }, () => Object.values(sides).map((f) => f()))
    const medians = Object.keys(sides).map((side, i) => [side, median(turns.map((t) => t[i]))])
    return Object.fromEntries(medians)
  }
  const firstQuery = (side, folder) => () =>
    checked(node(pathOf('first-query'), side, folder, a, b)).printed[1]

  report(
    'queryStart',
    inTurns({
      [OURS]: () => checked(node(IDSET, 'query', store, `"${a}" AND "${b}"`, '--count')).time,
      [BARE]: () => node(pathOf('open-level'), blobs.location).time,
    }),
  )
  report(
    'firstQuery',
    inTurns({ [OURS]: firstQuery(OURS, store), roaring: firstQuery('roaring', blobs.location) }),
  )
}
