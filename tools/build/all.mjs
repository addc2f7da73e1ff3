// Builds the kernels, the library and the command. Installing, testing and packing each ask for
// a build, so it is skipped if neither a source nor an output has changed since the last one.
import { spawnSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import {
  chmodSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'

const SOURCES = ['package.json', 'package-lock.json', 'tsconfig.json', 'tools/build', 'tools/cli']
const WATCHED = [...SOURCES, 'lib', 'dist/lib', 'dist/tools']
const STAMP = 'dist/fingerprint'
const STEPS = [
  'tools/build/kernels.mjs',
  createRequire(import.meta.url).resolve('typescript/bin/tsc'),
  'tools/build/command.mjs',
]

function filesIn(path) {
  if (!existsSync(path)) return []
  if (!statSync(path).isDirectory()) return [path]
  return readdirSync(path)
    .sort()
    .flatMap((name) => filesIn(join(path, name)))
}

function fingerprint() {
  const hash = createHash('sha256')
  for (const file of WATCHED.flatMap(filesIn)) hash.update(`\0${file}\0`).update(readFileSync(file))
  return hash.digest('hex')
}

if (!existsSync(STAMP) || readFileSync(STAMP, 'utf8') !== fingerprint()) {
  rmSync('dist', { recursive: true, force: true })
  for (const script of STEPS) {
    const { status } = spawnSync(process.execPath, [script], { stdio: 'inherit' })
    if (status !== 0) process.exit(1)
  }
  chmodSync('dist/tools/cli/main.cjs', 0o755)
  writeFileSync(STAMP, fingerprint())
}
