// All that writing does differently where other processes write too. A commit succeeds only if the
// heads that it read are still the same, and is otherwise made again. Items are written under a
// lock and, where heads cannot change together, with an intent (see intent.ts).
import { describe, IdSetError } from '../../errors.js'
import type { Conditions, Intent } from '../backends/backend.js'
import { LockLost, type SharedServer } from '../backends/consistency.js'
import { isDamage, Overtaken } from '../failures.js'
import { FollowingView, GuessingView } from '../reading/shared.js'
import type { StoreState } from '../reading/state.js'
import { PointInTime } from '../reading/timeline.js'
import { View } from '../reading/view.js'
import { Call, Signals } from './call.js'
import { commit } from './commit.js'
import { Group } from './group.js'
import { decodeIntent, encodeIntent } from './intent.js'
import { type HeadStep, isHeadStep } from './steps.js'
import type { Transaction } from './transaction.js'

const MAX_ATTEMPTS = 100
/** A step in making columns can take seconds, during which it keeps the item lock. */
const MAX_BUILDING_ATTEMPTS = 20
const DOUBTFUL_ATTEMPTS = 4

/** Whether the heads that a call changes depend on what the store holds. */
const writesItems = ({ steps }: Call) => !steps.every(isHeadStep)

const buildsColumns = ([{ steps }]: readonly Call[]) => steps[0]?.type === 'columns'

export class Contention {
  /** `inTurn` runs work in the writer's queue. */
  constructor(
    private readonly state: StoreState,
    private readonly server: SharedServer,
    inTurn: (work: () => Promise<void>) => Promise<void>,
  ) {
    server.itemLock.repair = () => inTurn(() => this.locked(async () => {}))
  }

  /** Whether two calls may share a commit. An intent cannot hold every kind of tag call. */
  canShare(first: Call, other: Call): boolean {
    return this.state.backend.atomic || writesItems(first) === writesItems(other)
  }

  /** Runs `settle` under the item lock if the calls need that. If it throws, they all reject. */
  withLock(calls: readonly Call[], settle: () => Promise<void>): Promise<void> {
    return (calls.some(writesItems) ? this.locked(settle) : settle()).catch((error) => {
      for (const call of calls) if (!call.settled) call.reject(error)
    })
  }

  /** Whether every call of the group would meet this error too, each after a time-out of its own. */
  failsAll(error: unknown): boolean {
    return error instanceof LockLost || (error instanceof IdSetError && error.code === 'IO')
  }

  /** Commits the group's first calls, and starts again whenever another writer was quicker. */
  async commit(group: Group): Promise<void> {
    for (let attempt = 1; ; attempt++) {
      const view = await this.viewFor(group.calls, attempt === 1)
      try {
        return await this.attempt(group, view)
      } catch (error) {
        // Heads read before and after another writer's commit can look like damage, so try again.
        const isDoubtful = isDamage(error) && !group.isPrepared && attempt < DOUBTFUL_ATTEMPTS
        if (!(error instanceof Overtaken) && !isDoubtful) throw error
        if (buildsColumns(group.calls) && attempt === MAX_BUILDING_ATTEMPTS) {
          const message = 'Other writers kept changing tags while the columns were made; pause them'
          throw new IdSetError('IO', `${message}, and try again`)
        }
        if (error instanceof Overtaken && attempt === MAX_ATTEMPTS) {
          const message = `Other writers kept changing tag ${describe(error.tag)}; try again`
          throw new IdSetError('IO', message)
        }
      } finally {
        if (view instanceof FollowingView) view.stop()
      }
      await this.server.afterConflict()
    }
  }

  /** Throws `Overtaken` if the calls, or what is left of them, must be tried again. */
  private async attempt(group: Group, view: View): Promise<void> {
    const { atomic } = this.state.backend
    const log: HeadStep[] | undefined = !atomic && writesItems(group.calls[0]) ? [] : undefined
    const { version } = this.state.manifest
    const tx = await group.prepare(view, log)
    const intent = log && intentOf(tx, log, group.calls[0])
    const conflicts = await commit(this.state, tx, conditionsOf(tx, version, intent))
    if (conflicts.length === 0) return
    const lost = new Set(conflicts)
    const isLost = ({ tag }: HeadStep) => lost.has(tag)
    if (log && intent?.isStored) {
      await this.server.afterConflict()
      return this.replay(log.filter(isLost))
    }
    if (atomic || log) group.release()
    else {
      // The other tags did change, and their steps must not be applied a second time.
      for (const call of group.taken) {
        call.steps = call.steps.filter(isHeadStep).filter(isLost)
        if (call.steps.length === 0) call.resolve()
      }
    }
    throw new Overtaken(conflicts[0])
  }

  /** The cheapest view that is good enough for these calls. */
  private async viewFor(calls: readonly Call[], mayGuess: boolean): Promise<View> {
    const { state, server } = this
    // Such a step is vouched for by the schema alone, so it must read no tag that is older than that.
    if (buildsColumns(calls)) return new View(state, new PointInTime())
    if (calls.some(writesItems)) {
      const follows = state.cache.capacity > 0 && server.mayFollow() && (await server.catchUp())
      return follows ? new FollowingView(state) : new View(state, new PointInTime())
    }
    // Cached heads may be outdated, which the commit would find out. But a step such as a rename
    // could fail on them before it came to a commit, so only changes of single IDs start from them.
    const isSafe = calls.every(({ steps }) => steps.every(({ type }) => type === 'edits'))
    if (!isSafe || !mayGuess || !server.mayGuess()) return new View(state, new PointInTime())
    // On a cluster, a tag's change is checked only against its own head, so no other may be guessed.
    return new GuessingView(state, state.backend.atomic ? Infinity : 1)
  }

  private locked(work: () => Promise<void>): Promise<void> {
    return this.server.itemLock.during(work, (intent) => this.replay(decodeIntent(intent)))
  }

  /** Applies the steps of an intent to the heads as they are now. */
  private replay(steps: readonly HeadStep[]): Promise<void> {
    return this.commit(new Group(this.state, [new Call(steps, undefined, new Signals())]))
  }
}

function conditionsOf(tx: Transaction, version: number, intent: Intent | undefined): Conditions {
  const guessed = tx.view instanceof GuessingView ? tx.view.guessed : []
  const unchanged = tx.unchanged()
  for (const { tag, stamp } of guessed)
    if (!tx.before.has(tag)) unchanged.push({ tag, before: stamp })
  return { version, unchanged, isGuess: guessed.length > 0, isSlow: tx.buildsColumns, intent }
}

function intentOf({ changes }: Transaction, log: readonly HeadStep[], { steps }: Call): Intent {
  const encode = () => {
    // Such a plan cannot stop half-way. If its tag has changed it must be made anew, not replayed.
    if (steps[0].type === 'plan' && steps[0].changesOneTag) return undefined
    const changed = new Set(changes.map(({ tag }) => tag))
    return encodeIntent(log.filter(({ tag }) => changed.has(tag)))
  }
  return { encode, isStored: false }
}
