import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'
import { onTestFinished } from 'vitest'
import { newPath } from './places.js'
import type { Call } from './suites/history.js'

const PROGRAM = fileURLToPath(new URL('programs/write.mjs', import.meta.url))

/** Another process that opens the folder and makes the calls. `limits` is a shell command. */
export function startWriter(folder: string, calls: Call[], options = {}, limits = ':') {
  const script = newPath()
  writeFileSync(script, JSON.stringify({ options, calls }))
  const command = [`${limits}; exec "$@"`, 'sh', process.execPath, PROGRAM, folder, script]
  const child = spawn('sh', ['-c', ...command], { stdio: ['pipe', 'pipe', 'inherit'] })
  const lines: string[] = []
  const output = createInterface(child.stdout).on('line', (line) => lines.push(line))
  const ended = once(child, 'close')
  const count = (line: string) => lines.filter((said) => said === line).length
  const kill = async () => {
    child.kill('SIGKILL')
    await ended
  }
  onTestFinished(kill)
  const until = async (line: string, times = 1) => {
    while (count(line) < times) {
      if (child.stdout.closed) throw new Error(`The writer ended with "${lines.at(-1)}"`)
      await Promise.race([once(output, 'line'), ended])
    }
  }
  return { pid: child.pid, lines, count, until, kill }
}
