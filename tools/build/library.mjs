// Builds the library three ways, which the `exports` of package.json choose between:
//
// - dist/lib: ES modules in a few files, for Node. `require` gets these too, so a process has one
//   copy of the classes and kernels. What the sources load with `import()` stays on demand.
// - dist/lib/commonjs: the same for loaders that cannot require an ES module, such as Jest's. The
//   type declarations lie here, because both kinds of module can import those of CommonJS.
// - dist/lib/browser: with the browser's platform, and module by module for a bundler to prune.
import { isAbsolute, posix, resolve } from 'node:path'
import { build } from 'rolldown'
import { write } from './files.mjs'

const ENTRIES = ['index', 'instantsearch/index', 'lists/index', 'redis']

const common = {
  input: Object.fromEntries(ENTRIES.map((entry) => [entry, `./lib/${entry}.ts`])),
  external: (name) => !name.startsWith('.') && !isAbsolute(name),
  transform: { target: 'node20.19' },
  onwarn(warning) {
    // A module may be loaded on demand by one part and be a fixed need of another.
    if (warning.code !== 'INEFFECTIVE_DYNAMIC_IMPORT') throw new Error(warning.message)
  },
}

const group = (name, entry) => ({ name, test: (id) => id === resolve(`lib/${entry}.ts`) })

const inFewFiles = {
  chunkFileNames: 'chunks/[name].js',
  minifyInternalExports: false,
  // A group takes in all that its modules import.
  codeSplitting: { groups: [group('core', 'index'), group('leveldb', 'store/leveldb/open')] },
  comments: false,
}

/**
 * Two edits that save a short program about a tenth of its time. They leave every line where it
 * was, so the source maps stay right.
 */
const quickStart = {
  name: 'quick-start',
  renderChunk: (code) => ({
    map: null,
    code: code
      // Importing a built-in module reads all its exports, and so loads what it keeps for later.
      .replace(
        /^import (\{.*\}) from ("node:.*");$/gm,
        (_, names, from) =>
          `const ${names.replaceAll(' as ', ': ')} = process.getBuiltinModule(${from});`,
      )
      // One character outside ASCII makes Node hold, and parse, the whole file as UTF-16.
      .replace(/[\u0080-\uffff]/g, (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, '0')}`),
  }),
}

const browserPlatform = {
  name: 'browser-platform',
  resolveId: (name) =>
    name.endsWith('/platform/node.js') ? resolve('lib/store/platform/browser.ts') : null,
}

export async function buildForNode() {
  await build({
    ...common,
    platform: 'node',
    plugins: [quickStart],
    output: { ...inFewFiles, dir: 'dist/lib', sourcemap: true },
  })
}

export async function buildForOthers() {
  await build({
    ...common,
    platform: 'node',
    output: {
      ...inFewFiles,
      dir: 'dist/lib/commonjs',
      format: 'cjs',
      strict: true,
      dynamicImportInCjs: false,
    },
  })
  write('dist/lib/commonjs/package.json', '{ "type": "commonjs", "sideEffects": false }\n')
  for (const entry of ENTRIES) {
    const declarations = posix.relative(posix.dirname(entry), `commonjs/${entry}.js`)
    write(`dist/lib/${entry}.d.ts`, `export * from './${declarations}'\n`.replace('./../', '../'))
  }

  await build({
    ...common,
    platform: 'browser',
    plugins: [browserPlatform],
    output: {
      dir: 'dist/lib/browser',
      preserveModules: true,
      preserveModulesRoot: 'lib',
      comments: false,
    },
  })
}
