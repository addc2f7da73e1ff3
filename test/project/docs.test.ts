import { execFile } from 'node:child_process'
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join, resolve } from 'node:path'
import { promisify } from 'node:util'
import { describe, expect, it, onTestFinished } from 'vitest'

const node = (args, cwd?) => promisify(execFile)(process.execPath, args, { cwd })

const pagesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((file) => file.endsWith('.md'))
    .map((file) => join(folder, file))
const PAGES = ['README.md', 'CONTRIBUTING.md', ...pagesIn('docs'), ...pagesIn('format-spec')]

function blocksOf(page, language) {
  const fence = new RegExp(`^\`\`\`${language}\\n([^]*?)^\`\`\`$`, 'gm')
  return [...readFileSync(page, 'utf8').matchAll(fence)].map((match) => match[1])
}

/** In the examples, `EXPRESSION // → text` must show as that text. It may span indented lines. */
function programOf(examples) {
  const code = examples.replace(
    /^((?:\S.*\n(?: .*\n)+[\])}])?.*) \/\/ → (.+)$/gm,
    (_, expression, shown) => `;expectShown(${expression}, ${JSON.stringify(shown)});`,
  )
  return `${code}
    import { strictEqual as expectSame } from 'node:assert'
    import { inspect as show } from 'node:util'
    function expectShown(value, text) {
      expectSame(show(value, { breakLength: Infinity, compact: Infinity, depth: 5 }), text)
    }`
}

function emptyProject() {
  const folder = mkdtempSync(join(tmpdir(), 'idset-docs-'))
  onTestFinished(() => rmSync(folder, { recursive: true }))
  mkdirSync(join(folder, 'node_modules'))
  symlinkSync(resolve('.'), join(folder, 'node_modules', 'level-idset'), 'junction')
  for (const name of ['level', 'classic-level', 'memory-level', 'minisearch', 'msgpackr']) {
    symlinkSync(resolve('node_modules', name), join(folder, 'node_modules', name), 'junction')
  }
  return folder
}

async function expectToHold(examples) {
  const folder = emptyProject()
  writeFileSync(join(folder, 'examples.mjs'), programOf(examples))
  await expect(node(['examples.mjs'], folder)).resolves.toMatchObject({ stderr: '' })
}

it.each(PAGES.filter((page) => blocksOf(page, 'js').length > 0))(
  'the examples in %s give what they say',
  (page) => expectToHold(blocksOf(page, 'js').join('\n')),
)

it('the examples in doc comments give what they say', async () => {
  const sources = readdirSync('lib', { recursive: true }).filter((file) => file.endsWith('.ts'))
  const examples = sources.flatMap((file) => {
    const comments = readFileSync(join('lib', file), 'utf8').replace(/^ *\* ?/gm, '')
    return [...comments.matchAll(/^@example\n```js\n(.*?)^```$/gms)].map(([, code]) => code)
  })
  expect(examples.length).toBeGreaterThan(30)
  // Each has the main entry's names, and an empty store of its own.
  const names = Object.keys(await import('../../lib/index.js'))
  const blocks = examples.map(
    (code, i) => `{
      const store = await openStore('./store-${i}', { sync: false })
      {\n${code}}
      await store.close()
    }`,
  )
  await expectToHold(`import { ${names} } from 'level-idset'\n${blocks.join('\n')}`)
})

it("the README's search is the demo's", async () => {
  const [shown] = blocksOf('README.md', 'console')
  const { stdout } = await node(['build/tools/demo.js'])
  expect(stdout.split('\n')).toEqual(expect.arrayContaining(shown.split('\n')))
})

describe.each(PAGES)('%s', (page) => {
  const anchorsOf = (file) =>
    [...readFileSync(file, 'utf8').matchAll(/^#+ (.+)$/gm)].map(([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\p{L}\d _-]/gu, '')
        .replaceAll(' ', '-'),
    )

  it('links only to files and headings that exist', () => {
    const links = [...readFileSync(page, 'utf8').matchAll(/\]\((?!https:)([^)\s]+)\)/g)]
    const broken = links.filter(([, link]) => {
      const [path, anchor] = link.split('#')
      const file = path ? join(dirname(page), path) : page
      return !existsSync(file) || (anchor && !anchorsOf(file).includes(anchor))
    })
    expect(broken.map(([, link]) => link)).toEqual([])
  })
})
