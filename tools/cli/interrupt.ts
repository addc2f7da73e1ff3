import { EXIT, Failure } from './failure.js'

const controller = new AbortController()

/** Aborted by Ctrl-C during `interruptible` work. */
export const signal = controller.signal

function abort(name: NodeJS.Signals): void {
  controller.abort(new Failure('interrupted', EXIT.interrupted))
  // A shell stops its loop or script only if the command ends by the signal.
  if (process.platform !== 'win32') process.once('exit', () => process.kill(process.pid, name))
}

/**
 * Lets `work` stop at a safe point on the first Ctrl-C, and clean up. A second one ends the
 * process at once, which a store survives like any crash.
 */
export async function interruptible<T>(work: () => Promise<T>): Promise<T> {
  process.once('SIGINT', abort).once('SIGTERM', abort)
  try {
    return await work()
  } finally {
    process.off('SIGINT', abort).off('SIGTERM', abort)
  }
}
