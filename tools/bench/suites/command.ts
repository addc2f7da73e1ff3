import { strictEqual } from 'node:assert'
import { appendFileSync } from 'node:fs'
import { join } from 'node:path'
import { countIds, type Dataset, datasetNames, loadDataset } from '../data/datasets.js'
import {
  type Item,
  itemReader,
  largeTableName,
  loadTable,
  type Table,
  tableNames,
} from '../data/tables.js'
import { scratchFolder } from '../harness/probes.js'
import { IDSET, node, program, WITH_PEAK } from '../harness/processes.js'
import { median } from '../harness/race.js'
import { type Case, type Job, OURS, type Settings, type Suite } from '../harness/suite.js'
import { countShared } from '../sides/arrays.js'
import { withStore, writeBlobs, writeStore } from '../sides/stores.js'

const BARE = 'Node opening a LevelDB'

function dataNames(settings: Settings) {
  const names = datasetNames(settings)
  return [names.includes('census-income') ? 'census-income' : names[0], largeTableName(settings)]
}

const cases: Record<string, Case> = {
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
  importTable: {
    title: '`idset import` of a table, rows',
    kind: 'amount',
    unit: 'rate',
    target: { on: { flights: 150_000 } },
  },
  importTableMemory: {
    title: 'its peak resident memory',
    kind: 'amount',
    unit: 'bytes',
    target: { each: 512 * 2 ** 20 },
  },
  queryStart: {
    title: '`idset query --count`',
    kind: 'share',
    peer: BARE,
    isBaseline: true,
    target: { each: 2 },
  },
  firstQuery: {
    title: 'importing the module to the first answer',
    kind: 'speed',
    peer: 'roaring',
    target: { each: 0.8 },
  },
}

export default {
  title: 'The command, and starting up',
  layout: 'list',
  scaled: true,
  dataNames,
  cases,
  run,
} satisfies Suite

async function run({ data, settings, wants, report }: Job) {
  if (tableNames(settings).includes(data)) {
    if (wants('importTable', 'importTableMemory')) measureTable(loadTable(data, settings), report)
    return
  }
  const whole = [...loadDataset(data, settings)]
  const dataset = new Map(whole.slice(0, Math.max(2, Math.round(whole.length * settings.scale))))
  if (wants('import', 'importMemory')) await measureImport(dataset, report)
  if (wants('queryStart', 'firstQuery')) await measureStart(dataset, settings, report)
}

async function measureImport(dataset: Dataset, report: Job['report']) {
  const folder = scratchFolder()
  const [csv, store, sqlite] = ['pairs.csv', 'store', 'pairs.sqlite'].map((name) =>
    join(folder, name),
  )
  appendFileSync(csv, 'tag,id\n')
  for (const [tag, ids] of dataset) appendFileSync(csv, `${tag},${ids.join(`\n${tag},`)}\n`)

  const ours = node(...WITH_PEAK, IDSET, 'import', store, csv)
  const peer = node(program('sqlite-import'), sqlite, csv)
  strictEqual(peer.printed[0], countIds(dataset))
  strictEqual((await withStore(store, {}, (opened) => opened.stats())).ids, countIds(dataset))
  report('import', { [OURS]: ours.time, SQLite: peer.time })
  report('importMemory', { [OURS]: ours.peak })
}

/** The whole command with no flags, so that it also has to find what each column holds. */
function measureTable(table: Table, report: Job['report']) {
  const folder = scratchFolder()
  const [csv, store] = ['table.csv', 'store'].map((name) => join(folder, name))
  const fields = [...Object.keys(table.tags), ...Object.keys(table.numbers)]
  const itemAt = itemReader(table)
  let text = `id,${fields}\n`
  for (let row = 0; row < table.size; row++) {
    const item = itemAt(row)
    text += `${row},${fields.map((field) => csvCell(item[field]))}\n`
    if (text.length < 2 ** 20 && row < table.size - 1) continue
    appendFileSync(csv, text)
    text = ''
  }

  const { time, peak } = node(...WITH_PEAK, IDSET, 'import', store, csv)
  const count = (query: string) => node(IDSET, 'query', store, query, '--count').printed[0]
  strictEqual(count('ALL()'), table.size)
  for (const [field, numbers] of Object.entries(table.numbers)) {
    strictEqual(count(`${field} > 10`), numbers.filter((number) => number > 10).length)
  }
  report('importTable', { [OURS]: (table.size * 1e9) / time })
  report('importTableMemory', { [OURS]: peak })
}

const csvCell = (value: Item[string] = '') => (Array.isArray(value) ? `"{${value}}"` : value)

async function measureStart(dataset: Dataset, { rounds }: Settings, report: Job['report']) {
  const store = await writeStore(dataset)
  const blobs = await writeBlobs(dataset, { compression: false })
  await blobs.close()
  const [[a, idsA], [b, idsB]] = [...dataset].sort(([, x], [, y]) => y.length - x.length)
  const expected = countShared(idsA, idsB)
  const checked = (result: ReturnType<typeof node>) => {
    strictEqual(result.printed[0], expected)
    return result
  }
  const inTurns = (sides: Record<string, () => number>) => {
    const turns = Array.from({ length: 2 * rounds + 1 }, () => Object.values(sides).map((f) => f()))
    const medians = Object.keys(sides).map((side, i) => [side, median(turns.map((t) => t[i]))])
    return Object.fromEntries(medians)
  }
  const firstQuery = (side: string, folder: string) => () =>
    checked(node(program('first-query'), side, folder, a, b)).printed[1]

  report(
    'queryStart',
    inTurns({
      [OURS]: () => checked(node(IDSET, 'query', store, `"${a}" AND "${b}"`, '--count')).time,
      [BARE]: () => node(program('open-level'), blobs.location).time,
    }),
  )
  report(
    'firstQuery',
    inTurns({ [OURS]: firstQuery(OURS, store), roaring: firstQuery('roaring', blobs.location) }),
  )
}
