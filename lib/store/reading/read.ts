// The life of a read call: the view that it gets, and what keeps that view good while it waits.
import { isSliceOver, nextSlice } from '../../pace.js'
import { Overtaken } from '../failures.js'
import { type Reach, readShared } from './shared-read.js'
import type { StoreState } from './state.js'
import type { View, Work } from './view.js'

/** Reading the clock adds a tenth to a cached count, so only one in this many quick calls does it. */
const CALLS_PER_LOOK = 4
let quickCalls = 0

/**
 * Does `work` on the view that `open` gives. Work that finishes at once is over before any commit
 * can begin, and needs no bookkeeping.
 */
export function read<T>(
  state: StoreState,
  open: () => View,
  work: Work<T>,
  reach: Reach = 'narrow',
): Promise<T> {
  let view: View | undefined
  try {
    view = open()
    const { server } = view.consistency
    if (server) return state.track(readShared(state, server, work, reach))
    const result = work(view)
    if (result instanceof Promise) return state.track(holding(view, result, work))
    // Without this pause, a loop of awaited reads would let no timer fire and no write finish.
    quickCalls = (quickCalls + 1) % CALLS_PER_LOOK
    const isDue = quickCalls === 0 && isSliceOver()
    return isDue ? nextSlice().then(() => result) : Promise.resolve(result)
  } catch (error) {
    if (view && error instanceof Overtaken) return state.track(view.retry(error, work))
    return isSliceOver() ? nextSlice().then(() => Promise.reject(error)) : Promise.reject(error)
  }
}

/** Keeps the view's point in time readable until the result has settled. */
async function holding<T>(view: View, result: Promise<T>, work: Work<T>): Promise<T> {
  const { timeline } = view.state
  timeline.hold(view.pointInTime)
  try {
    return await result
  } catch (error) {
    return await view.retry(error, work)
  } finally {
    timeline.release(view.pointInTime)
    if (isSliceOver()) await nextSlice()
  }
}

/** Yields what `produce` does, all from the view that `open` gives when the first is asked for. */
export async function* stream<T>(
  open: () => View,
  produce: (view: View) => AsyncIterable<T>,
): AsyncIterable<T> {
  const view = open()
  const { timeline } = view.state
  timeline.hold(view.pointInTime)
  try {
    const repaired = view.consistency.server?.repairItems()
    if (repaired) await repaired
    yield* produce(view)
  } finally {
    timeline.release(view.pointInTime)
  }
}
