// The rules on who may import whom. Imports of types, and those on demand, count like any other.
import { readdirSync, readFileSync } from 'node:fs'
import { posix } from 'node:path'
import ts from 'typescript'
import { expect, it } from 'vitest'

/** A layer may import those after it. Files directly in lib/ are its entries, or its basics. */
const LAYERS = [
  'entry',
  'instantsearch',
  'lists',
  'store',
  'interop',
  'query',
  'numbers',
  'set',
  'blob',
  'codecs',
  'blocks',
  'kernels',
  'basics',
]
/** The same within lib/store/, where a loose file is a floor of its own. */
const FLOORS = [
  'admin',
  'open.ts',
  'store.ts',
  'reader.ts',
  'maintenance',
  'writing',
  'search',
  'fields',
  'keys',
  'columns',
  'reading',
  'platform',
  'leveldb',
  'backends',
  'failures.ts',
  'records',
  'types.ts',
  'options.ts',
  'back-off.ts',
]
const ENTRIES = ['lib/index.ts', 'lib/internal.ts', 'lib/redis.ts']

function layerOf(path) {
  const [, first, ...rest] = path.split('/')
  if (rest.length > 0) return first
  return ENTRIES.includes(path) ? 'entry' : 'basics'
}

const sourcesIn = (folder) =>
  readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = `${folder}/${entry.name}`
    if (entry.isDirectory()) return entry.name === 'node_modules' ? [] : sourcesIn(path)
    return path.endsWith('.ts') ? [path] : []
  })

/** `to` is a source file, or undefined where `name` is a package. */
const imports = ['lib', 'tools'].flatMap(sourcesIn).flatMap((from) =>
  ts.preProcessFile(readFileSync(from, 'utf8')).importedFiles.map(({ fileName: name }) => {
    const path = posix.join(posix.dirname(from), name).replace(/(\.js)?$/, '.ts')
    return { from, name, to: name.startsWith('.') ? path : undefined }
  }),
)
const local = imports.filter(({ to }) => to)
const importsOf = (folder, list = local) => list.filter(({ from }) => from.startsWith(folder))
const shown = (list) => list.map(({ from, to }) => `${from} → ${to}`)

/** One circle for each import that closes one. */
function circlesIn(edges) {
  const circles: string[] = []
  const finished = new Set()
  const visit = (file, trail) => {
    if (trail.includes(file)) circles.push([...trail.slice(trail.indexOf(file)), file].join(' → '))
    else if (!finished.has(file)) {
      for (const { from, to } of edges) if (from === file) visit(to, [...trail, file])
      finished.add(file)
    }
  }
  for (const { from } of edges) visit(from, [])
  return circles
}

it('imports point one way', () => {
  const upward = importsOf('lib/').filter(({ from, to }) => {
    const own = LAYERS.indexOf(layerOf(from))
    return own < 0 || !to.startsWith('lib/') || LAYERS.indexOf(layerOf(to)) < own
  })
  expect(importsOf('lib/').length).toBeGreaterThan(100)
  expect(shown(upward)).toEqual([])
})

it("the store's imports point one way", () => {
  const floorOf = (path) => FLOORS.indexOf(path.split('/')[2])
  const inner = importsOf('lib/store/').filter(({ to }) => to.startsWith('lib/store/'))
  const upward = inner.filter(({ from, to }) => floorOf(from) < 0 || floorOf(to) < floorOf(from))
  expect(inner.length).toBeGreaterThan(100)
  expect(shown(upward)).toEqual([])
})

it('no file imports itself through others', () => {
  const ring = ['ab', 'bc', 'cb'].map(([from, to]) => ({ from, to }))
  expect(circlesIn(ring)).toEqual(['b → c → b'])
  expect(circlesIn(local)).toEqual([])
})

it('the command uses the library only through its entries', () => {
  const used = importsOf('tools/cli/').filter(({ to }) => !to.startsWith('tools/cli/'))
  expect(used.length).toBeGreaterThan(0)
  const allowed = [...ENTRIES, 'lib/lists/index.ts']
  expect(shown(used.filter(({ to }) => !allowed.includes(to)))).toEqual([])
})

it("only the store's Node platform uses Node's built-ins or the native addon", () => {
  const folders = importsOf('lib/', imports)
    .filter(({ name }) => name.startsWith('node:') || name === 'classic-level')
    .map(({ from }) => posix.dirname(from))
  expect([...new Set(folders)].sort()).toEqual(['lib/store/leveldb', 'lib/store/platform'])
})
