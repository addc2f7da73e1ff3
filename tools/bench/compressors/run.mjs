// Runs `idset compare` and the trial of block codecs on each real data set: the tables and the
// plot of docs/compressors.md.
import { execFile, execFileSync } from 'node:child_process'
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { availableParallelism, tmpdir } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { openStore } from '../../../dist/lib/index.js'
import { datasetNames, loadDataset } from '../data/datasets.mjs'
import { chooser, UsageError } from '../harness/plan.mjs'
import { ROOT } from '../harness/setup.mjs'
import { hardware } from '../report/page.mjs'
import { drawPlot } from './plot.mjs'
import { geometricMeans, sizeTable, summaryTable, trialTable } from './tables.mjs'

const IDSET = join(ROOT, 'dist/tools/cli/main.cjs')
const TRIAL = join(ROOT, 'tools/bench/compressors/block-trial.mjs')
const PAGE = join(ROOT, 'docs/compressors.md')
const PLOT = join(ROOT, 'docs/compressors.svg')

async function askNode(...args) {
  return JSON.parse((await promisify(execFile)(process.execPath, args)).stdout)
}

async function compare(name, folder) {
  console.error(`${name}: idset compare`)
  const scratch = mkdtempSync(join(tmpdir(), 'idset-bench-'))
  try {
    const store = await openStore(scratch, { sync: false })
    await store.load(loadDataset(name, { folder }))
    await store.close()
    return await askNode(IDSET, 'compare', scratch, '--json')
  } finally {
    rmSync(scratch, { recursive: true, force: true })
  }
}

/** The trial measures no time, so it can have every core. */
async function tryCodecs(names, folder) {
  const trials = []
  const queue = names.entries()
  const work = async () => {
    for (const [index, name] of queue) {
      console.error(`${name}: block codecs`)
      trials[index] = await askNode(TRIAL, folder, name)
    }
  }
  await Promise.all(Array.from({ length: availableParallelism() }, work))
  return trials
}

function writePage(sections) {
  let page = readFileSync(PAGE, 'utf8')
  for (const [name, text] of Object.entries(sections)) {
    const section = new RegExp(`(<!-- bench:${name} -->).*?(<!-- /bench:${name} -->)`, 's')
    if (!section.test(page)) throw new Error(`${PAGE} has no section for ${name}`)
    page = page.replace(section, (_, open, close) => `${open}\n\n${text}\n\n${close}`)
  }
  writeFileSync(PAGE, page)
  execFileSync('npm', ['exec', '--', 'biome', 'format', '--write', PAGE], { cwd: ROOT })
}

export async function runCompressors({ data, write }, folder) {
  if (!folder) throw new UsageError('--compressors needs real data: see --folder')
  if (write && data) throw new UsageError('--write needs every data set: leave out --data')
  const known = datasetNames({ folder })
  const names = known.filter(chooser(data, known))

  const comparisons = []
  for (const name of names) comparisons.push(await compare(name, folder))
  const trials = await tryCodecs(names, folder)
  const means = geometricMeans(comparisons)
  const sections = {
    summary: summaryTable(means),
    sizes: sizeTable(names, comparisons, means),
    trial: trialTable(names, trials),
    machine: `Measured on ${hardware()}.`,
  }
  console.log(Object.values(sections).join('\n\n'))
  if (!write) return
  writePage(sections)
  writeFileSync(PLOT, drawPlot(means))
}
