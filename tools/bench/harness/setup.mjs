import { execSync } from 'node:child_process'
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

export const ROOT = fileURLToPath(new URL('../../..', import.meta.url))
const BENCH = join(ROOT, 'tools/bench')

/** Installs what is missing, and builds if a source file is newer than the build. */
export function setUp() {
  if (!hasPackages(ROOT)) npm('ci', ROOT)
  if (!hasPackages(BENCH)) {
    console.error('Installing the native peers. Compiling them takes a few minutes, once.')
    npm('ci', BENCH)
  }
  const edited = Math.max(...['lib', 'tools/cli', 'tools/build'].map(lastChange))
  if (edited > lastChange('dist')) npm('run build', ROOT)
}

function npm(command, cwd) {
  execSync(`npm ${command}`, { cwd, stdio: ['ignore', process.stderr, process.stderr] })
}

function hasPackages(folder) {
  const { dependencies, devDependencies } = JSON.parse(readFileSync(join(folder, 'package.json')))
  const names = Object.keys({ ...dependencies, ...devDependencies })
  return names.every((name) => existsSync(join(folder, 'node_modules', name)))
}

function lastChange(path) {
  const folder = join(ROOT, path)
  const files = existsSync(folder) ? readdirSync(folder, { recursive: true }) : []
  return Math.max(0, ...files.map((file) => statSync(join(folder, file)).mtimeMs))
}
