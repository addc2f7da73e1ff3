// Starts the programs in programs/: one for each job, and those that a suite measures whole.
import { fork, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { ROOT } from './setup.js'
import type { Measurement, Settings } from './suite.js'

/** The `idset` command. */
export const IDSET = join(ROOT, 'dist/tools/cli/main.cjs')

export const program = (name: string) =>
  fileURLToPath(new URL(`../programs/${name}.js`, import.meta.url))

/** Options for Node that make `node` report the `peak` of a program. */
export const WITH_PEAK = ['--import', pathToFileURL(program('report-peak')).href]

/** Runs Node to its end. Gives the nanoseconds it took and the numbers it printed. */
export function node(...args: string[]) {
  const start = performance.now()
  const { status, stdout, stderr, output } = spawnSync(process.execPath, args, {
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
    encoding: 'utf8',
  })
  const time = (performance.now() - start) * 1e6
  if (status !== 0) throw new Error(`node ${args.join(' ')} failed:\n${stderr}`)
  return { time, printed: stdout.split(' ').map(Number), peak: Number(output[3]) }
}

export interface JobOrder {
  suiteName: string
  data: string
  caseNames: string[]
  settings: Settings
}

/**
 * Runs one suite on one data set in a process of its own, with this one's Node options.
 * Returns what it measured, and whether it ran to its end.
 */
export async function spawnJob(order: JobOrder, onMeasurement: (one: Measurement) => void) {
  const scratch = mkdtempSync(join(tmpdir(), 'idset-bench-'))
  const measurements: Measurement[] = []
  const child = fork(program('job'), [JSON.stringify(order)], {
    execArgv: [...process.execArgv, '--expose-gc'],
    env: { ...process.env, TMPDIR: scratch, TEMP: scratch },
  })
  child.on('message', (measurement: Measurement) => {
    measurements.push(measurement)
    onMeasurement(measurement)
  })

  let interrupted = false
  const interrupt = () => {
    interrupted = true
    child.kill()
  }
  process.on('SIGINT', interrupt).on('SIGTERM', interrupt)
  const [code] = await once(child, 'close')
  process.off('SIGINT', interrupt).off('SIGTERM', interrupt)

  rmSync(scratch, { recursive: true, force: true })
  if (interrupted) process.exit(130)
  return { measurements, finished: code === 0 }
}
