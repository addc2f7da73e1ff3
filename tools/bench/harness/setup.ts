// Where the project is, what is kept between runs, and the installation of the benchmark's peers.
import { execFileSync } from 'node:child_process'
import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

/** The benchmark runs from build/tools/bench, but its tests import it from tools/bench. */
const top = fileURLToPath(new URL('../../..', import.meta.url))
export const ROOT = existsSync(join(top, 'package.json')) ? top : join(top, '..')

/** Holds what is slow to make and safe to delete. */
export const CACHE = join(ROOT, '.cache/bench')

/** The library's entry point in a built checkout. */
export const entryOf = (checkout: string) => join(checkout, 'dist/lib/index.js')

/** Returns `folder`, which `fill` makes first unless it is there. One that is there is complete. */
export async function kept(folder: string, fill: (empty: string) => unknown): Promise<string> {
  if (existsSync(folder)) return folder
  const partial = `${folder}.${process.pid}.partial`
  mkdirSync(partial, { recursive: true })
  try {
    await fill(partial)
    // Another run may have made it meanwhile.
    if (!existsSync(folder)) renameSync(partial, folder)
  } finally {
    rmSync(partial, { recursive: true, force: true })
  }
  return folder
}

export function installPeers(): void {
  execFileSync(process.execPath, ['tools/build/peers.mjs', '--native'], {
    cwd: ROOT,
    stdio: ['ignore', process.stderr, process.stderr],
  })
}
