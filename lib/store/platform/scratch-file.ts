// A temporary file, for what a load, putAll or restore has read and cannot hold in memory.
import { randomUUID } from 'node:crypto'
import { open, unlink } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { storageError } from '../failures.js'
import type { ScratchFile } from './platform.js'

function fail(error: unknown): never {
  throw storageError(`use a temporary file in ${tmpdir()}`, error)
}

/** The file loses its name at once, so nothing is left behind however the process ends. */
export async function openScratchFile(): Promise<ScratchFile> {
  const path = join(tmpdir(), `level-idset-${randomUUID()}`)
  const file = await open(path, 'wx+', 0o600).catch(fail)
  // Some Windows drives delete no file that is open.
  const isNameless = await unlink(path).then(
    () => true,
    () => false,
  )
  return {
    async write(bytes, position) {
      for (let done = 0; done < bytes.length; ) {
        const left = bytes.length - done
        done += (await file.write(bytes, done, left, position + done).catch(fail)).bytesWritten
      }
    },
    async read(position, length) {
      const bytes = new Uint8Array(length)
      for (let done = 0; done < length; ) {
        const { bytesRead } = await file
          .read(bytes, done, length - done, position + done)
          .catch(fail)
        if (bytesRead === 0) fail(new Error('it ends early'))
        done += bytesRead
      }
      return bytes
    },
    close: () => file.close().finally(() => isNameless || unlink(path).catch(() => {})),
  }
}
