// IDSET, a small file beside LevelDB's own. It marks the folder as a store without opening it, and
// knows of a commit that the database must still hold, which no record inside the database can.
import { renameSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { isInUse, readIfThere } from './files.js'

export interface Marker {
  readonly commit: number
  /** The process that has the store open, or had when it crashed. Undefined after a clean close. */
  readonly pid: number | undefined
}

export const MARKER_FILE = 'IDSET'
/** Only the folder's writer uses this name, for one short-lived file at a time. */
export const TEMPORARY_FILE = 'IDSET.tmp'

/** A garbled marker, which a power cut can leave, counts as none. */
export function readMarker(folder: string): Marker | undefined {
  const text = readIfThere(join(folder, MARKER_FILE))?.toString() ?? ''
  const fields = /^level-idset\ncommit (\d+)\n(?:closed|open (\d+))\n/.exec(text)
  if (!fields) return undefined
  return { commit: Number(fields[1]), pid: fields[2] ? Number(fields[2]) : undefined }
}

export function writeMarker(folder: string, { commit, pid }: Marker): void {
  const [path, temporary] = [join(folder, MARKER_FILE), join(folder, TEMPORARY_FILE)]
  const text = `level-idset\ncommit ${commit}\n${pid ? `open ${pid}` : 'closed'}\n`
  writeFileSync(temporary, text)
  try {
    renameSync(temporary, path)
  } catch (error) {
    if (!isInUse(error)) throw error
    // Windows replaces no file that a reader or a virus scanner has open, but lets it be written to.
    writeFileSync(path, text)
    rmSync(temporary, { force: true })
  }
}
