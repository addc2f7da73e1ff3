// File operations that some systems refuse, each with its fallback.
import { readFileSync, realpathSync } from 'node:fs'

export const codeOf = (error: unknown) => (error as NodeJS.ErrnoException).code

export function readIfThere(path: string): Buffer | undefined {
  try {
    return readFileSync(path)
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined
    throw error
  }
}

/** The system's own call knows the true case of a name, but fails on some RAM and network drives. */
export function realPathOf(path: string): string {
  try {
    return realpathSync.native(path)
  } catch {
    return realpathSync(path)
  }
}

/** How Windows refuses a file that another process has open, or that is being deleted. */
export const isInUse = (error: unknown) => ['EPERM', 'EBUSY'].includes(codeOf(error) ?? '')
