// Bundles the command as CommonJS, in chunks that load on demand. Loading its modules one by one
// would take longer than most queries do.
import { readFileSync } from 'node:fs'
import { isAbsolute } from 'node:path'
import { build } from 'rolldown'

const { version } = JSON.parse(readFileSync('package.json', 'utf8'))

const page = await build({
  input: './tools/cli/dump/browser/main.ts',
  output: { minify: true },
  write: false,
})

await build({
  input: './tools/cli/main.ts',
  platform: 'node',
  external: (name) => !name.startsWith('.') && !isAbsolute(name),
  transform: {
    target: 'node20.19',
    define: {
      PACKAGE_VERSION: JSON.stringify(version),
      PAGE_SCRIPT: JSON.stringify(page.output[0].code),
    },
  },
  output: {
    dir: 'dist/tools/cli',
    cleanDir: true,
    format: 'cjs',
    strict: true,
    dynamicImportInCjs: false,
    comments: false,
    entryFileNames: '[name].cjs',
    chunkFileNames: '[name].cjs',
  },
})
