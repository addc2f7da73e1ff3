// Folders and databases that last for one test.
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { ClassicLevel } from 'classic-level'
import { MemoryLevel } from 'memory-level'
import { onTestFinished } from 'vitest'

/** A path where nothing is yet, inside a folder of its own. */
export function newPath() {
  const parent = mkdtempSync(join(tmpdir(), 'idset-test-'))
  onTestFinished(() => rmSync(parent, { recursive: true, force: true }))
  return join(parent, 'store')
}

export function newClassicLevel(path = newPath()) {
  const db = new ClassicLevel(path)
  onTestFinished(() => db.close())
  return db
}

/** Like browser-level: no `getSync`, no snapshots, short pages, and answers that take a while. */
export class PlainLevel extends MemoryLevel {
  constructor() {
    super()
    Object.assign(this.supports, { getSync: false, explicitSnapshots: false })
  }

  override getSync(): never {
    throw new Error('getSync is not supported')
  }

  override async getMany(keys, options?) {
    await this.dawdle()
    return super.getMany(keys, options).finally(() => this.dawdle())
  }

  override batch(operations?, options?) {
    const written = this.dawdle().then(() => super.batch(operations, options))
    return written.finally(() => this.dawdle()) as never
  }

  /** Each page is read anew, and so shows the writes made since the one before. */
  override iterator(options?) {
    let range = options
    const nextv = async (size: number) => {
      await this.dawdle()
      const page = await super.iterator({ ...range, limit: Math.ceil(size / 3) }).all()
      if (page.length > 0) range = { ...options, gte: undefined, gt: page.at(-1)[0] }
      if (range.gte === undefined) delete range.gte
      return page
    }
    return { nextv, close: async () => {} } as never
  }

  private turn = 0

  private async dawdle() {
    if (this.turn++ % 3 === 0) await new Promise(setImmediate)
  }
}

/** Each file of a folder, with its bytes. */
export function filesOf(folder: string) {
  const names = readdirSync(folder).sort()
  return new Map(names.map((name) => [name, readFileSync(join(folder, name)).toString('base64')]))
}

export function copyOf(folder: string | URL) {
  const path = newPath()
  cpSync(folder, path, { recursive: true })
  return path
}

/** A database whose records a test can get at. Keys are Latin-1, so that any byte fits. */
export function newRawLevel() {
  const latin1 = {
    name: 'latin1',
    format: 'buffer' as const,
    encode: (key: string) => Buffer.from(key, 'latin1'),
    decode: (key: Buffer) => key.toString('latin1'),
  }
  return new MemoryLevel<string, Buffer>({ keyEncoding: latin1, valueEncoding: 'buffer' })
}
