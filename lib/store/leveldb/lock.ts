// One writer for a folder.
//
// Between processes, LevelDB's POSIX lock on its file LOCK does that. But such a lock belongs to the
// whole process, which loses it as soon as it closes any descriptor of that file. A second opening
// in the same process does just that when LevelDB refuses it. So the threads of a process, and the
// copies of this library in it, must agree among themselves before any of them calls LevelDB.
//
// All that they are sure to share is the table of descriptors. Each opens the file IDSET.lock, and
// then looks for other descriptors of it. Of two that overlap, at least one sees the other. The
// winner keeps its descriptor while it writes; Node closes it if the thread ends, and no child
// process inherits it.
//
// The process can still lose LevelDB's lock, as it does by copying the folder. So the writer also
// puts its name in IDSET.lock. A newcomer that finds a name there, and cannot tell whether its owner
// lives, leaves a question, which a living writer soon rubs out. A writer that was too busy to answer
// finds its name gone before it next writes, and stops.
import {
  type BigIntStats,
  closeSync,
  constants,
  fstatSync,
  ftruncateSync,
  openSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  readSync,
  statSync,
  writeSync,
} from 'node:fs'
import { hostname } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { IdSetError } from '../../errors.js'
import { hashTag } from '../records/tag-bytes.js'
import { codeOf } from './files.js'
import { readMarker } from './marker-file.js'

export const LOCK_FILE = 'IDSET.lock'

/** How long to wait for a rival that neither gives up nor gets the folder. */
const PATIENCE_MS = 2000

/** How often a writer looks for a question, and how long a newcomer waits for its answer. */
const ANSWER_EVERY_MS = 200
const ANSWER_PATIENCE_MS = 1000

// The file has the writer's process ID and descriptor on one line, and its `machineToken` on the
// next. The byte after them, at a fixed place, is for the question.
const HOLDER = /^(\d+) (\d+)\n(\w{8})?/
const HOLDER_BYTES = 47
const QUESTION = '?'
const NO_QUESTION = '\n'

// Within a thread this is quicker, and it works where descriptors cannot be listed. It is global so
// that two copies of this library see each other.
const CLAIMED = Symbol.for('level-idset.folders')
const registry = globalThis as { [CLAIMED]?: Set<string> }

/** The right, within this process, to open a folder's LevelDB. */
export class Claim {
  /** Called once, when another writer is found to have taken the folder. */
  onLost: (() => void) | undefined = undefined
  /** What the file says while the folder is ours. */
  private announced: string | undefined = undefined
  private isLost = false
  private timer: NodeJS.Timeout | undefined = undefined
  private readonly buffer = Buffer.alloc(HOLDER_BYTES + 1)

  private constructor(
    private readonly folder: string,
    private readonly name: string,
    private readonly descriptor: number,
  ) {}

  /** `folder` is a real path. Throws `LOCKED` if another writer is known to have it. */
  static async take(folder: string, name: string): Promise<Claim> {
    registry[CLAIMED] ??= new Set()
    if (registry[CLAIMED].has(folder)) throw lockedError(name, 'this process')
    const descriptor = openSync(join(folder, LOCK_FILE), constants.O_RDWR | constants.O_CREAT)
    registry[CLAIMED].add(folder)
    const claim = new Claim(folder, name, descriptor)
    try {
      await claim.outlastRivals()
      if (await claim.isHeldElsewhere()) throw claim.lockedElsewhere()
      return claim
    } catch (error) {
      claim.release()
      throw error
    }
  }

  /** Once LevelDB has its lock, tells other processes who holds it. */
  announce(): void {
    const holder = `${process.pid} ${this.descriptor}\n${machineToken()}`
    this.write(holder.padEnd(HOLDER_BYTES) + NO_QUESTION, 0)
    this.announced = this.read().holder
    this.timer ??= setInterval(() => attempt(() => this.isHeld()), ANSWER_EVERY_MS).unref()
  }

  /** Whether the folder is still ours. It answers a newcomer's question on the way. */
  isHeld(): boolean {
    if (this.isLost) return false
    const { holder, isAsked } = this.read()
    if (holder !== this.announced) {
      this.isLost = true
      this.onLost?.()
    } else if (isAsked) this.write(NO_QUESTION, HOLDER_BYTES)
    return !this.isLost
  }

  /** The error for when LevelDB finds its lock taken. */
  lockedElsewhere(): IdSetError {
    const pid = HOLDER.exec(this.read().holder)?.[1] ?? readMarker(this.folder)?.pid
    return lockedError(this.name, pid ? `process ${pid}` : 'another process')
  }

  release(): void {
    clearInterval(this.timer)
    attempt(() => this.read().holder === this.announced && ftruncateSync(this.descriptor))
    registry[CLAIMED]?.delete(this.folder)
    closeSync(this.descriptor)
  }

  /** Of two rivals, the one with the higher descriptor gives up, and the other waits for that. */
  private async outlastRivals(): Promise<void> {
    const file = fstatSync(this.descriptor, { bigint: true })
    for (const deadline = performance.now() + PATIENCE_MS; ; await sleep(2)) {
      const rivals = descriptorsOf(file).filter((other) => other !== this.descriptor)
      const mustYield = rivals.some((other) => other < this.descriptor)
      if (mustYield || isLockedByThisProcess(this.folder)) break
      if (rivals.length === 0) return
      if (performance.now() > deadline) break
    }
    throw lockedError(this.name, 'this process')
  }

  /** Whether the writer that the file names is still at work. If not, it crashed, or this is a copy. */
  private async isHeldElsewhere(): Promise<boolean> {
    const { holder } = this.read()
    const [, pid, descriptor, machine] = HOLDER.exec(holder) ?? []
    if (!pid) return false
    const isOurPid = Number(pid) === process.pid
    // On Linux its descriptor can be seen, however busy it is.
    const file = fstatSync(this.descriptor, { bigint: true })
    const statTheirs = () => statSync(`/proc/${pid}/fd/${descriptor}`, { bigint: true })
    if (!isOurPid && isSameFile(file, statTheirs)) return true
    // Releases up to 1.1 leave no token, and answer no question.
    if (!machine || (machine === machineToken() && (isOurPid || !isRunning(Number(pid)))))
      return false
    if (!this.write(QUESTION, HOLDER_BYTES)) return false
    for (const deadline = performance.now() + ANSWER_PATIENCE_MS; performance.now() < deadline; ) {
      await sleep(10)
      const now = this.read()
      if (!now.isAsked || now.holder !== holder) return HOLDER.test(now.holder)
    }
    return false
  }

  private read(): { holder: string; isAsked: boolean } {
    const { buffer } = this
    const text = buffer.toString(
      'latin1',
      0,
      readSync(this.descriptor, buffer, 0, buffer.length, 0),
    )
    return { holder: text.slice(0, HOLDER_BYTES), isAsked: text[HOLDER_BYTES] === QUESTION }
  }

  /** False if the disk is full. Then LevelDB's lock must do alone. */
  private write(text: string, position: number): boolean {
    return attempt(() => writeSync(this.descriptor, text, position)) === text.length
  }
}

/** Undefined if `work` throws. */
function attempt<T>(work: () => T): T | undefined {
  try {
    return work()
  } catch {
    return undefined
  }
}

let token: string | undefined

/** Processes with the same token have the same process IDs. Containers may share only a folder. */
export function machineToken(): string {
  token ??= hashTag(
    `${attempt(hostname)} ${attempt(() => readlinkSync('/proc/self/ns/pid')) ?? ''}`,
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

function lockedError(name: string, holder: string): IdSetError {
  return new IdSetError(
    'LOCKED',
    `The store ${name} is open for writing in ${holder}. A store has one writer at a time: ` +
      'close it there, or open it read-only',
  )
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

/** Windows lists none, and needs none: its locks do not belong to the whole process. */
function descriptorsOf(file: BigIntStats): number[] {
  return (ifShown(() => readdirSync('/dev/fd')) ?? [])
    .map(Number)
    .filter((descriptor) => isSameFile(file, () => fstatSync(descriptor, { bigint: true })))
}

function isSameFile(file: BigIntStats, statOther: () => BigIntStats): boolean {
  const other = attempt(statOther)
  return other?.dev === file.dev && other.ino === file.ino
}
