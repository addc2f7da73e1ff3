// When a store gets its stored columns. column-building.ts says how.
import { IdSetError } from '../../errors.js'
import { COLUMNS_VERSION } from '../records/manifest.js'
import type { ColumnsStep } from './steps.js'
import type { Write, Writer } from './writer.js'

/**
 * Due before a write of items. If the store lacks its columns, they are made before any later write
 * applies. A failure is left for that write to meet: it needs no columns to be right.
 */
export function wantColumns(writer: Writer): void {
  const { state } = writer
  const { backend, manifest } = state
  // Writers of an earlier release may be running beside us, so on a server it takes an upgrade.
  const isAllowed = !backend.consistency.server || manifest.version >= COLUMNS_VERSION
  if (state.hasColumns || !backend.atomic || !isAllowed) return
  state.hasColumns = true
  writer
    .alone(async (write) => {
      // Closing does not wait for a long upgrade, which goes on after the next opening.
      state.hasColumns = await takeSteps(write, {}, () => !state.closing)
    })
    .catch(() => {
      state.hasColumns = false
    })
}

/** Makes the columns now, unless they are complete and not wanted `afresh`. Other writes go on meanwhile. */
export async function storeColumns(
  writer: Writer,
  options: { afresh?: boolean; signal?: AbortSignal | undefined },
): Promise<void> {
  if (!writer.state.backend.atomic) {
    throw new IdSetError(
      'INVALID_ARGUMENT',
      'A column must change in the same commit as its tags, so this store cannot have stored columns',
    )
  }
  const write: Write = (steps, given) => writer.alone((own) => own(steps, given))
  await takeSteps(write, options, () => true)
}

/** Resolves to whether the columns are complete. */
async function takeSteps(
  write: Write,
  { afresh = false, signal }: { afresh?: boolean; signal?: AbortSignal | undefined },
  goesOn: () => boolean,
): Promise<boolean> {
  for (let isFirst = true; isFirst || goesOn(); isFirst = false) {
    const step: ColumnsStep = { type: 'columns', afresh: afresh && isFirst, isComplete: false }
    await write([step], { signal })
    if (step.isComplete) return true
  }
  return false
}
