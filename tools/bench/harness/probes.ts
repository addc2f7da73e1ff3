import { cpSync, existsSync, mkdtempSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'

/** Collects all garbage, or with `{ type: 'minor' }` only the young. Jobs run with `--expose-gc`. */
export const collectGarbage = (globalThis.gc ?? (() => {})) as (options?: { type: 'minor' }) => void

/** Nanoseconds that one awaited call takes. */
export async function elapsed(work: () => unknown) {
  const start = performance.now()
  await work()
  return (performance.now() - start) * 1e6
}

/** The longest that `work` keeps a 1 ms timer waiting, in nanoseconds. */
export async function longestStall(work: () => unknown) {
  let last = performance.now()
  let longest = 0
  const tick = () => {
    const now = performance.now()
    longest = Math.max(longest, now - last)
    last = now
  }
  const timer = setInterval(tick, 1)
  try {
    await work()
  } finally {
    clearInterval(timer)
  }
  tick()
  return longest * 1e6
}

/** Bytes in use on and off the JavaScript heap, once the garbage is gone. */
export async function heldBytes() {
  // Buffers are freed by a background sweep, a moment after the collection that finds them dead.
  for (let i = 0; i < 3; i++) {
    collectGarbage()
    await sleep(5)
  }
  const { heapUsed, external } = process.memoryUsage()
  return heapUsed + external
}

/** The most resident memory this process has had, in bytes. */
export function peakResidentBytes() {
  // On Linux, maxRSS starts from the parent's size at the fork; VmHWM starts from nothing.
  const status = existsSync('/proc/self/status') ? readFileSync('/proc/self/status', 'utf8') : ''
  return 1024 * Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS)
}

/** Leaves out LevelDB's diary and list of files, whose lengths depend on when it compacted. */
export function folderBytes(folder: string) {
  const files = readdirSync(folder).filter((file) => !/^(LOG|MANIFEST)/.test(file))
  return files.reduce((sum, file) => sum + statSync(join(folder, file)).size, 0)
}

/** A new, empty folder. The runner gives each job a temporary folder of its own and removes it. */
export const scratchFolder = () => mkdtempSync(join(tmpdir(), 'case-'))

/** A copy of a folder, to change. */
export function scratchCopy(original: string) {
  const folder = scratchFolder()
  cpSync(original, folder, { recursive: true })
  return folder
}
