// When a store gets its stored columns. column-building.ts says how.
import { IdSetError } from '../../errors.js'
import type { StoreState } from '../reading/state.js'
import { COLUMNS_VERSION } from '../records/manifest.js'
import { type ColumnsStep, DISCARD_COLUMNS } from './steps.js'
import type { Write, Writer } from './writer.js'

/**
 * An attempt can fail late, at a damaged segment or among busy writers, and would do so before every
 * write. So after a failure, writes do without columns for this many times as long as it took.
 */
const REST_FACTOR = 10
const restsUntil = new WeakMap<Writer, number>()

/** Whether the store may get columns unasked. On a server, writers of earlier releases may be running. */
export function mayStoreColumns({ backend, manifest }: StoreState): boolean {
  return backend.atomic && (!backend.consistency.server || manifest.version >= COLUMNS_VERSION)
}

/**
 * Called before a write of items. If the store lacks its columns, they are made before any later write
 * applies. A failure is left for that write to meet: it needs no columns to be right.
 */
export function wantColumns(writer: Writer): void {
  const { state } = writer
  if (state.hasColumns || !mayStoreColumns(state)) return
  const start = performance.now()
  if (start < (restsUntil.get(writer) ?? 0)) return
  state.hasColumns = true
  writer
    .alone(async (write) => {
      // Closing does not wait for a long upgrade, which goes on after the next opening.
      state.hasColumns = await takeSteps(write, undefined, () => !state.closing)
    })
    .catch(() => {
      state.hasColumns = false
      const now = performance.now()
      restsUntil.set(writer, now + REST_FACTOR * (now - start))
    })
}

/** Makes the columns now, unless they are complete and not wanted `afresh`. Other writes go on meanwhile. */
export async function storeColumns(
  writer: Writer,
  { afresh, signal }: { afresh?: boolean; signal?: AbortSignal | undefined },
): Promise<void> {
  if (!writer.state.backend.atomic) {
    throw new IdSetError(
      'INVALID_ARGUMENT',
      'A column must change in the same commit as its tags, so this store cannot have stored columns',
    )
  }
  const write: Write = (steps, given) => writer.alone((own) => own(steps, given))
  if (afresh) await write([DISCARD_COLUMNS], { signal })
  await takeSteps(write, signal, () => true)
}

/** Resolves to whether the columns are complete. */
async function takeSteps(
  write: Write,
  signal: AbortSignal | undefined,
  goesOn: () => boolean,
): Promise<boolean> {
  do {
    const step: ColumnsStep = { type: 'columns', isComplete: false }
    await write([step], { signal })
    if (step.isComplete) return true
  } while (goesOn())
  return false
}
