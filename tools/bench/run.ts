// The benchmark: `npm run bench`. harness/ plans a run and times the sides, suites/ says what is
// measured, sides/ holds each library's way to do it, data/ makes the inputs, and report/ judges
// and prints the figures.
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { findDataFolder } from './data/datasets.js'
import {
  type Options,
  type Part,
  parseOptions,
  plan,
  settingsFor,
  USAGE,
  UsageError,
} from './harness/plan.js'
import { spawnJob } from './harness/processes.js'
import { CACHE, installPeers, ROOT } from './harness/setup.js'
import type { Measurement } from './harness/suite.js'
import { loadSuite, type Settings, type Suite, suiteNames } from './harness/suite.js'
import { judge } from './report/judge.js'
import { writeSection } from './report/page.js'
import { printProgress, printResults } from './report/terminal.js'

/** What a run of one suite measured, and how. */
interface Run {
  measurements: Measurement[]
  finished: boolean
  seconds: number
  settings: Settings
  args: string[]
}

async function main(args: string[]) {
  const options = parseOptions(args)
  if (options.help) return console.log(USAGE)
  const settings = settingsFor(options, findDataFolder(options.folder))
  installPeers()
  if (options.compressors) {
    const { runCompressors } = await import(new URL('compressors/run.js', import.meta.url).href)
    return runCompressors(options, settings.folder)
  }
  const parts = plan(await loadSuites(options.only?.split(',')), options, settings)
  if (options.list) return list(parts)

  if (!settings.folder) console.error('No folder of data sets found: using generated data.')
  if (!settings.baseline && !options.last) console.error('No --baseline: skipping what needs one.')
  if (!options.reuse) {
    settings.stores = mkdtempSync(join(tmpdir(), 'idset-bench-'))
    process.on('exit', () => rmSync(settings.stores, { recursive: true, force: true }))
  }
  for (const part of parts) {
    const missing = part.suite.missing?.()
    if (missing) {
      console.error(`\nSkipping ${part.suiteName}: ${missing}.`)
      continue
    }
    const run = options.last ? lastRun(part) : await runSuite(part, settings, args, options)
    const measurements = run.measurements.filter(
      ({ name, data }) => part.caseNames.includes(name) && part.dataNames.includes(data),
    )
    const results = { ...part, ...run, rows: judge(part.suite.cases, measurements) }
    printResults(results, options)
    if (!run.finished) process.exitCode = 1
    else if (options.write) writeSection(join(ROOT, 'docs'), results, run.args)
  }
}

/** Loading a suite loads its peers, so a run that names only suites loads no others. */
async function loadSuites(names: string[] | undefined) {
  const known = suiteNames()
  const named = names?.map((name) => name.split('.')[0])
  const needed = named?.every((name) => known.includes(name)) ? named : known
  const suites: Record<string, Suite> = {}
  for (const name of needed) suites[name] = await loadSuite(name)
  return suites
}

function list(parts: Part[]) {
  for (const { suiteName, caseNames, dataNames } of parts) {
    console.log(`${suiteName}\n  cases: ${caseNames.join(' ')}\n  data:  ${dataNames.join(' ')}`)
  }
}

const runFile = ({ suiteName }: Part) => join(CACHE, `${suiteName}.json`)

function lastRun(part: Part): Run {
  if (existsSync(runFile(part))) return JSON.parse(readFileSync(runFile(part), 'utf8'))
  throw new UsageError(`--last needs an earlier whole run of ${part.suiteName}, at full size`)
}

async function runSuite(
  part: Part,
  settings: Settings,
  args: string[],
  { progress }: Options,
): Promise<Run> {
  const { suiteName, caseNames, dataNames } = part
  const start = performance.now()
  const measurements: Measurement[] = []
  let finished = true
  for (const data of dataNames) {
    if (process.stderr.isTTY) process.stderr.write(`${suiteName}: ${data}\x1b[K\r`)
    const job = await spawnJob({ suiteName, data, caseNames, settings }, (measurement) => {
      if (progress) printProgress(part.suite, measurement, (performance.now() - start) / 1000)
    })
    measurements.push(...job.measurements)
    if (!job.finished) console.error(`FAILED: ${suiteName} on ${data}`)
    finished &&= job.finished
  }
  if (process.stderr.isTTY) process.stderr.write('\x1b[K')
  const seconds = (performance.now() - start) / 1000
  const run = { measurements, finished, seconds, settings, args }
  // Only what could be published is kept, so that a trial does not replace it.
  if (part.isWhole && finished && settings.allPeers && settings.scale === 1) {
    mkdirSync(CACHE, { recursive: true })
    writeFileSync(runFile(part), JSON.stringify(run))
  }
  return run
}

try {
  await main(process.argv.slice(2))
} catch (error) {
  if (!(error instanceof UsageError)) throw error
  console.error(`${error.message}\n\n${USAGE}`)
  process.exitCode = 2
}
