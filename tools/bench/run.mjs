import { join } from 'node:path'
import { findDataFolder } from './data/datasets.mjs'
import { parseOptions, plan, settingsFor, USAGE, UsageError } from './harness/plan.mjs'
import { ROOT, setUp } from './harness/setup.mjs'
import { spawnJob } from './harness/spawn-job.mjs'
import { judge } from './report/judge.mjs'
import { writeSection } from './report/page.mjs'
import { printResults } from './report/terminal.mjs'
import { SUITES } from './suites/index.mjs'

async function main(args) {
  const options = parseOptions(args)
  if (options.help) return console.log(USAGE)
  const settings = settingsFor(options, findDataFolder(options.folder))
  setUp()
  if (options.compressors) {
    // It imports the build, which may not have been there until now.
    const { runCompressors } = await import('./compressors/run.mjs')
    return runCompressors(options, settings.folder)
  }
  const parts = plan(await loadSuites(options.only?.split(',')), options, settings)
  if (options.list) return list(parts)

  if (!settings.folder) console.error('No folder of data sets found: using generated data.')
  for (const part of parts) {
    const missing = part.suite.missing?.()
    if (missing) {
      console.error(`\nSkipping ${part.suiteName}: ${missing}.`)
      continue
    }
    const { results, finished } = await runSuite(part, settings)
    printResults(results, options)
    if (!finished) process.exitCode = 1
    else if (options.write) writeSection(join(ROOT, 'docs'), results, args)
  }
}

/** Stops once it has found all of `names`, so that a quick run loads no more than it needs. */
async function loadSuites(names) {
  const suites = {}
  const found = new Set()
  for (const [name, load] of Object.entries(SUITES)) {
    if (names?.every((wanted) => found.has(wanted))) break
    suites[name] = await load()
    for (const offered of [name, ...Object.keys(suites[name].cases)]) found.add(offered)
  }
  return suites
}

function list(parts) {
  for (const { suiteName, caseNames, dataNames } of parts) {
    console.log(`${suiteName}\n  cases: ${caseNames.join(' ')}\n  data:  ${dataNames.join(' ')}`)
  }
}

async function runSuite({ suiteName, suite, caseNames, dataNames }, settings) {
  const start = performance.now()
  const measurements = []
  let finished = true
  for (const data of dataNames) {
    if (process.stderr.isTTY) process.stderr.write(`${suiteName}: ${data}\x1b[K\r`)
    const job = await spawnJob({ suiteName, data, caseNames, settings })
    measurements.push(...job.measurements)
    if (!job.finished) console.error(`FAILED: ${suiteName} on ${data}`)
    finished &&= job.finished
  }
  if (process.stderr.isTTY) process.stderr.write('\x1b[K')
  const rows = judge(suite.cases, measurements)
  const seconds = (performance.now() - start) / 1000
  return { results: { suiteName, suite, dataNames, rows, settings, seconds }, finished }
}

try {
  await main(process.argv.slice(2))
} catch (error) {
  if (!(error instanceof UsageError)) throw error
  console.error(`${error.message}\n\n${USAGE}`)
  process.exitCode = 2
}
