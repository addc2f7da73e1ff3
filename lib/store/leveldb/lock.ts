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
  closeSync,
  constants,
  fstatSync,
  ftruncateSync,
  openSync,
  readSync,
  statSync,
  writeSync,
} from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { IdSetError } from '../../errors.js'
import { unlessThrown } from '../failures.js'
import { readMarker } from './marker-file.js'
import {
  descriptorsOf,
  isLockedByThisProcess,
  isRunning,
  isSameFile,
  machineToken,
} from './processes.js'

export const LOCK_FILE = 'IDSET.lock'

/** How long to wait for a rival that neither gives up nor gets the folder. */
const PATIENCE_MS = 2000

/** How often a writer looks for a question, and how long a newcomer waits for its answer. */
const ANSWER_EVERY_MS = 200
const ANSWER_PATIENCE_MS = 1000
/** No newcomer runs out of patience this soon after a look, so a run of writes can share that look. */
const LOOK_LASTS_MS = 5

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
  private lastLook = -Infinity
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
    this.timer ??= setInterval(() => unlessThrown(() => this.isHeld()), ANSWER_EVERY_MS).unref()
  }

  /** Whether the folder is still ours. It answers a newcomer's question on the way. */
  isHeld(): boolean {
    const now = performance.now()
    if (this.isLost || now < this.lastLook + LOOK_LASTS_MS) return !this.isLost
    this.lastLook = now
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
    unlessThrown(() => this.read().holder === this.announced && ftruncateSync(this.descriptor))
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
    return unlessThrown(() => writeSync(this.descriptor, text, position)) === text.length
  }
}

function lockedError(name: string, holder: string): IdSetError {
  return new IdSetError(
    'LOCKED',
    `The store ${name} is open for writing in ${holder}. A store has one writer at a time: ` +
      'close it there, or open it read-only',
  )
}
