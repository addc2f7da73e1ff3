import { fork } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

/**
 * Runs one suite on one data set in a process of its own, with this one's Node options.
 * Returns what it measured, and whether it ran to its end.
 */
export async function spawnJob(job) {
  const scratch = mkdtempSync(join(tmpdir(), 'idset-bench-'))
  const measurements = []
  const child = fork(new URL('./job.mjs', import.meta.url), [JSON.stringify(job)], {
    execArgv: [...process.execArgv, '--expose-gc'],
    env: { ...process.env, TMPDIR: scratch, TEMP: scratch },
  })
  child.on('message', (measurement) => measurements.push(measurement))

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
