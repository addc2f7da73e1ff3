import { randomBytes } from 'node:crypto'
import { lstatSync, realpathSync, statSync } from 'node:fs'
import { open, rename, rm, writeFile } from 'node:fs/promises'
import { aboutFile, errorCode } from '../failure.js'
import { signal } from '../interrupt.js'

type Content = string | Uint8Array | AsyncIterable<string | Uint8Array>

/** Writes a file whole or not at all: a failure leaves what was there before. */
export async function replaceFile(path: string, content: Content): Promise<void> {
  try {
    const existing = statSync(path, { throwIfNoEntry: false })
    // A device or a pipe can only be written to; renaming would destroy it.
    if (existing && !existing.isFile()) return await writeFile(path, content, { signal })
    const target = existing && lstatSync(path).isSymbolicLink() ? realpathSync(path) : path
    const draft = `${target}.${randomBytes(4).toString('hex')}.partial`
    const file = await open(draft, 'wx', existing?.mode)
    try {
      await writeFile(file, content, { signal })
        .then(() => file.sync())
        .finally(() => file.close())
      await rename(draft, target)
    } finally {
      await rm(draft, { force: true })
    }
  } catch (error) {
    signal.throwIfAborted()
    throw errorCode(error) === 'EPIPE' ? error : aboutFile(path, error)
  }
}
