import { EXIT, Failure } from './failure.js'

const controller = new AbortController()

/** Aborted by Ctrl-C during `interruptible` work. */
export const signal = controller.signal

/**
 * Lets `work` stop at a safe point on the first Ctrl-C, and clean up. A second one ends the
 * process at once, which a store survives like any crash.
 */
export async function interruptible<T>(work: () => Promise<T>): Promise<T> {
  const abort = () => controller.abort(new Failure('interrupted', EXIT.interrupted))
  process.once('SIGINT', abort).once('SIGTERM', abort)
  try {
    return await work()
  } finally {
    process.off('SIGINT', abort).off('SIGTERM', abort)
  }
}
