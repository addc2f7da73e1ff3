import { spawn, spawnSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join, resolve } from 'node:path'
import { onTestFinished } from 'vitest'
import { openStore } from '../../../lib/index.js'

/** The built command, as users run it. `npm test` builds it first. */
export const MAIN = resolve('dist/tools/cli/main.cjs')

/** Extra certificates would be read at every start, and take longer than most commands. */
export const ENV = { ...process.env, NODE_EXTRA_CA_CERTS: undefined }

export const hasTerminal =
  process.platform === 'linux' && spawnSync('script', ['--version']).status === 0

export type Files = Record<string, string | Uint8Array>
export type Contents = Record<string, readonly (number | bigint)[]>

/** A temporary folder to run the command in, removed when the test ends. */
export function workspace(files: Files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'idset-test-'))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  const path = (name: string) => join(folder, name)
  const write = (name: string, content: string | Uint8Array) => {
    mkdirSync(dirname(path(name)), { recursive: true })
    writeFileSync(path(name), content)
  }
  for (const [name, content] of Object.entries(files)) write(name, content)

  const pipe = (input: string | Uint8Array, ...words: string[]) => {
    const options = { cwd: folder, env: ENV, input, encoding: 'utf8', maxBuffer: 1 << 28 } as const
    const { status, stdout, stderr } = spawnSync(process.execPath, [MAIN, ...words], options)
    return { status, stdout, stderr }
  }
  const open = (name = 'db') => openStore(path(name), { ids: 'bigint', sync: false })

  return {
    folder,
    path,
    write,
    pipe,
    open,
    idset: (...words: string[]) => pipe('', ...words),
    start: (...words: string[]) =>
      spawn(process.execPath, [MAIN, ...words], { cwd: folder, env: ENV }),
    read: (name: string) => readFileSync(path(name)),
    list: (name = '.') => readdirSync(path(name)).sort(),

    /** What a terminal is sent, by both streams. Needs `hasTerminal`. */
    onTerminal(...words: string[]): string {
      const line = [process.execPath, MAIN, ...words].map((word) => `'${word}'`).join(' ')
      const options = { cwd: folder, env: ENV, encoding: 'utf8' } as const
      return spawnSync('script', ['-qec', `stty cols 80; ${line}`, '/dev/null'], options).stdout
    },

    /** Makes a store through the library. */
    async fill(contents: Contents, name = 'db') {
      const store = await open(name)
      await store.load(Object.entries(contents).map(([tag, ids]) => [tag, ids.map(BigInt)]))
      await store.close()
    },

    /** Reads a store through the library; IDs are numbers where those are exact. */
    async contents(name = 'db'): Promise<Contents> {
      const store = await openStore(path(name), { ids: 'bigint', readOnly: true })
      const entries = []
      for await (const { tag } of store.tags()) {
        const ids = [...(await store.get(tag))]
        entries.push([tag, ids.map((id) => (id < 2n ** 53n ? Number(id) : id))])
      }
      await store.close()
      return Object.fromEntries(entries)
    },
  }
}

export const sequence = (count: number, step = 1, start = 0) =>
  Array.from({ length: count }, (_, index) => start + index * step)

export const LARGEST_ID = 2n ** 64n - 1n
