// What the system shows of processes, and of the files that this one has open.
import {
  type BigIntStats,
  fstatSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  statSync,
} from 'node:fs'
import { hostname } from 'node:os'
import { join } from 'node:path'
import { unlessThrown } from '../failures.js'
import { hashTag } from '../records/tag-bytes.js'
import { codeOf } from './files.js'

let token: string | undefined

/** Processes with the same token have the same process IDs. Containers may share only a folder. */
export function machineToken(): string {
  token ??= hashTag(
    `${unlessThrown(hostname)} ${unlessThrown(() => readlinkSync('/proc/self/ns/pid')) ?? ''}`,
  )
    .toString(16)
    .padStart(8, '0')
  return token
}

export function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0)
  } catch (error) {
    return codeOf(error) !== 'ESRCH'
  }
}

/** Whether any LevelDB in this process has the folder open, even one that is not ours. */
export function isLockedByThisProcess(folder: string): boolean {
  const file = statSync(join(folder, 'LOCK'), { bigint: true, throwIfNoEntry: false })
  return file !== undefined && descriptorsOf(file).some(holdsLock)
}

/**
 * Undefined where the system has no such listing, or Node's or Deno's permissions deny it. Any other
 * failure is thrown, so that it cannot pass for an empty listing.
 */
function ifShown<T>(look: () => T): T | undefined {
  try {
    return look()
  } catch (error) {
    const { code, name } = error as NodeJS.ErrnoException
    if (/^(ENOENT|EACCES|EPERM|ERR_ACCESS_DENIED)$/.test(code ?? '') || name === 'NotCapable')
      return undefined
    throw error
  }
}

/** A child process inherits LevelDB's descriptor, but not its lock. Linux says which it is. */
function holdsLock(descriptor: number): boolean {
  const details = ifShown(() => readFileSync(`/proc/self/fdinfo/${descriptor}`, 'latin1'))
  return details === undefined || /^lock:/m.test(details)
}

/** This process's descriptors of a file. Windows lists none, and needs none: its locks do not belong to the whole process. */
export function descriptorsOf(file: BigIntStats): number[] {
  return (ifShown(() => readdirSync('/dev/fd')) ?? [])
    .map(Number)
    .filter((descriptor) => isSameFile(file, () => fstatSync(descriptor, { bigint: true })))
}

export function isSameFile(file: BigIntStats, statOther: () => BigIntStats): boolean {
  const other = unlessThrown(statOther)
  return other?.dev === file.dev && other.ino === file.ino
}
