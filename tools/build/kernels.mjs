// Compiles each `assembly/index.ts` under lib/ and embeds the result in a `binary.generated.ts`
// beside that folder, so that users need no compiler, loader or bundler plugin.
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import asc from 'assemblyscript/asc'

const ENTRY = join('assembly', 'index.ts')
const FLAGS = ['-O3', '--runtime', 'stub', '--enable', 'simd', '--noAssert', '--use', 'abort=']

/** Kernels write AssemblyScript's `@inline` as a comment: to the linter it is a syntax error. */
function readSource(name) {
  return existsSync(name) ? readFileSync(name, 'utf8').replaceAll('// @inline', '@inline') : null
}

async function compile(entry) {
  let binary
  const { error } = await asc.main([entry, '--outFile', 'module.wasm', ...FLAGS], {
    stderr: process.stderr,
    readFile: readSource,
    writeFile(_name, contents) {
      binary = contents
    },
  })
  if (error) throw error
  return binary
}

for (const file of readdirSync('lib', { recursive: true })) {
  if (!file.endsWith(ENTRY)) continue
  const entry = join('lib', file)
  const base64 = Buffer.from(await compile(entry)).toString('base64')
  writeFileSync(
    join(dirname(entry), '..', 'binary.generated.ts'),
    `export const BINARY: string = '${base64}'\n`,
  )
}
