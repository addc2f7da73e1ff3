import { randomBytes } from 'node:crypto'
import { lstatSync, realpathSync, statSync } from 'node:fs'
import { open, rename, rm, writeFile } from 'node:fs/promises'
import { dirname } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { aboutFile, errorCode, Failure, usageFailure } from '../failure.js'
import { signal } from '../interrupt.js'
import { isDatabase } from '../store.js'

type Content = string | Uint8Array | AsyncIterable<string | Uint8Array>

const LONGEST_WAIT_MS = 320

/** Writes a file whole or not at all: a failure leaves what was there before. */
export async function replaceFile(path: string, content: Content): Promise<void> {
  if (isDatabase(dirname(path))) throw usageFailure(`${path} is inside a store; write it elsewhere`)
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
      await renameOver(draft, target)
    } finally {
      await rm(draft, { force: true })
    }
  } catch (error) {
    signal.throwIfAborted()
    throw errorCode(error) === 'EPIPE' ? error : aboutFile(path, error)
  }
}

/** Windows replaces no file that another program has open. A virus scanner soon lets go. */
async function renameOver(draft: string, target: string): Promise<void> {
  for (let wait = 10; ; wait *= 2) {
    try {
      return await rename(draft, target)
    } catch (error) {
      if (errorCode(error) !== 'EPERM' && errorCode(error) !== 'EBUSY') throw error
      if (wait > LONGEST_WAIT_MS) {
        throw new Failure(
          `${target} cannot be replaced: it is open in another program, or protected`,
        )
      }
      await sleep(wait, undefined, { signal })
    }
  }
}
