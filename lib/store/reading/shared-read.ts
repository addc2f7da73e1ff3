// A read call on a server that others write to; shared.ts has the views that it chooses among.
//
// The call starts on the assumption that it will ask for heads once, by name, and guesses them. If
// it turns out to list tags, or to ask a second time, it starts again on a following view: that
// takes one round trip too, and keeps all that the call reads to one state. If the cache cannot do
// that, a call that promises one state goes to verified-read.ts, and any other reads each head anew.
import type { Eventually } from '../../eventually.js'
import type { HeadRecord } from '../backends/backend.js'
import type { SharedServer } from '../backends/consistency.js'
import { Overtaken } from '../failures.js'
import type { Head } from '../records/head.js'
import { COLUMNS_VERSION } from '../records/manifest.js'
import { FollowingView, GuessingView } from './shared.js'
import type { StoreState } from './state.js'
import { PointInTime } from './timeline.js'
import { readVerified } from './verified-read.js'
import { View, type Work } from './view.js'

/**
 * What is known of a call before it runs. A `wide` one is likely to list tags or to ask for heads
 * several times. One that is `wholeState` does too, and must fail rather than mix two states.
 */
export type Reach = 'narrow' | 'wide' | 'wholeState'

/** How often a call tries a following view. One would not do: the first may only warm the cache. */
const FOLLOWING_ATTEMPTS = 4

/** In place of a result, when the view could not keep to one state. */
const TORN = Symbol('torn')

/** Abandons a call's work, so that `readOnce` can start it again on a following view. */
const WANTS_FOLLOWING = new Error('The call needs a following view')

/**
 * The view that a call starts on. It answers the first request for heads from the cache, and has
 * the server confirm those while the work goes on. If the call then lists tags or asks for other
 * heads, it throws `WANTS_FOLLOWING`, unless no view could do better.
 */
class FirstView extends GuessingView {
  confirmation: Promise<boolean> | undefined = undefined
  private hasRead = false

  constructor(
    state: StoreState,
    private readonly server: SharedServer,
    mayGuess: boolean,
  ) {
    super(state, mayGuess ? 1 : 0)
  }

  override heads(tags: readonly string[], keep = true): Eventually<Head[]> {
    if (this.hasRead) {
      const isNew = tags.some((tag) => !this.pointInTime.head(tag))
      // A rejection, because the caller may have other reads under way that it must still await.
      return isNew && this.givesWay() ? Promise.reject(WANTS_FOLLOWING) : super.heads(tags, keep)
    }
    this.hasRead = tags.length > 0
    const heads = super.heads(tags, keep)
    if (this.guessed.length > 0) {
      this.confirmation = this.server.confirm(this.guessed)
      // It is awaited only once the work is done, and not at all if the view gives way.
      this.confirmation.catch(ignore)
    }
    return heads
  }

  override listRecords(prefix: string, from?: string): AsyncIterable<readonly HeadRecord[]> {
    if (this.givesWay()) throw WANTS_FOLLOWING
    return super.listRecords(prefix, from)
  }

  private givesWay(): boolean {
    return canFollow(this.state, this.server) || hasColumns(this.state)
  }
}

/** Does `work` on a view that has every write that had resolved before this call. */
export function readShared<T>(
  state: StoreState,
  server: SharedServer,
  work: Work<T>,
  reach: Reach,
): Promise<T> {
  // Where commits are not atomic, the store itself passes through mixed states.
  const isStrict = reach === 'wholeState' && state.backend.atomic
  const result =
    isStrict || (reach !== 'narrow' && canFollow(state, server))
      ? readFollowing(state, server, work, isStrict)
      : readOnce(state, server, work, server.mayGuess())
  const repaired = server.repairItems()
  if (!repaired) return result
  return Promise.all([result, repaired]).then(([value, isOutdated]) =>
    isOutdated ? readOnce(state, server, work, false) : value,
  )
}

async function readOnce<T>(
  state: StoreState,
  server: SharedServer,
  work: Work<T>,
  mayGuess: boolean,
): Promise<T> {
  const view = new FirstView(state, server, mayGuess)
  let result: Eventually<T>
  try {
    result = work(view)
    if (result instanceof Promise) result = await result
  } catch (error) {
    if (error === WANTS_FOLLOWING) return readFollowing(state, server, work)
    if ((await view.confirmation) !== false) return view.retry(error, work)
    return readOnce(state, server, work, false)
  }
  return (await view.confirmation) === false ? readOnce(state, server, work, false) : result
}

async function readFollowing<T>(
  state: StoreState,
  server: SharedServer,
  work: Work<T>,
  isStrict = false,
) {
  const { timeline } = state
  for (let attempt = 1; attempt <= FOLLOWING_ATTEMPTS && canFollow(state, server); attempt++) {
    const { version } = timeline
    const isEarly = attempt === 1 && server.isQuiet()
    const caughtUp = server.catchUp()
    if (!isEarly && !(await caughtUp)) break
    // Work that starts before the server has answered is good only if nothing had changed.
    const isCurrent =
      !isEarly || caughtUp.then((follows) => follows && timeline.version === version)
    const [outcome] = await Promise.allSettled([attemptFollowing(state, work), isCurrent])
    if (!(await isCurrent)) continue
    if (outcome.status === 'rejected') throw outcome.reason
    if (outcome.value !== TORN) return outcome.value
  }
  if (isStrict || hasColumns(state)) return readVerified(state, server, work)
  const view = new View(state, new PointInTime())
  try {
    return await work(view)
  } catch (error) {
    return view.retry(error, work)
  }
}

async function attemptFollowing<T>(state: StoreState, work: Work<T>): Promise<T | typeof TORN> {
  const view = new FollowingView(state)
  try {
    const result = await work(view)
    return view.isTorn ? TORN : result
  } catch (error) {
    if (view.isTorn || error instanceof Overtaken) return TORN
    throw error
  } finally {
    view.stop()
  }
}

const canFollow = ({ cache }: StoreState, server: SharedServer) =>
  cache.capacity > 0 && server.mayFollow()

/** The records of stored columns make no sense unless they are all of one state. */
const hasColumns = ({ manifest }: StoreState) => manifest.version >= COLUMNS_VERSION

const ignore = () => {}
