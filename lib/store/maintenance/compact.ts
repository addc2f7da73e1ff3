// compact: rewrites every tag and number field through the writer's queue, and then has the backend
// reclaim space.
import { LAST_WINDOW } from '../../blocks/block.js'
import type { Profile } from '../../codecs/profile.js'
import type { Abortable } from '../../options.js'
import { Overtaken } from '../failures.js'
import { listHeads } from '../reading/listing.js'
import type { StoreState } from '../reading/state.js'
import { PointInTime } from '../reading/timeline.js'
import { View } from '../reading/view.js'
import type { Head } from '../records/head.js'
import { isKeyRecord, isNumberField } from '../records/tag-bytes.js'
import { BulkWriter } from '../writing/bulk.js'
import { storeColumns } from '../writing/upgrade.js'
import type { Writer } from '../writing/writer.js'
import { ColumnAudit } from './column-audit.js'
import { survey, usesColumns } from './survey.js'

/** A large tag is rewritten over several commits, this many segments in each. */
const STEP_SEGMENTS = 128
const STEP_NUMBER_SEGMENTS = 16

export async function compact(
  writer: Writer,
  { profile, columns, signal }: { profile?: Profile | undefined; columns: boolean } & Abortable,
): Promise<void> {
  const { state } = writer
  await writer.alone(() => state.recordProfile(profile ?? state.profile))
  if (columns)
    await storeColumns(writer, { afresh: await hasDamagedColumns(state, signal), signal })
  const bulk = new BulkWriter(writer, signal)
  // The listing only says which tags to visit, so it need not be of one point in time.
  for await (const page of listHeads(new View(state, new PointInTime()), '', signal)) {
    for (const listed of page) {
      // Records of keys and of columns have one encoding, whatever the profile.
      if (isKeyRecord(listed.tag) || listed.columnRecord) continue
      const head = listed.directoryPart ? await currentHead(writer, listed) : listed
      const { tag, directory } = head
      const count = directory?.length ?? 1
      const step = isNumberField(tag) ? STEP_NUMBER_SEGMENTS : STEP_SEGMENTS
      for (let from = 0; from < count; from += step) {
        const to = Math.min(count, from + step)
        const firstWindow = directory?.firstOwned(from) ?? 0
        const lastWindow = directory?.lastOwned(to - 1) ?? LAST_WINDOW
        const bytes = ((directory?.segmentBytes ?? head.recordBytes) * (to - from)) / count
        await bulk.push({ type: 'rewrite', tag, firstWindow, lastWindow }, bytes)
      }
    }
  }
  await bulk.flush()
  await state.backend.reclaim?.()
}

async function hasDamagedColumns(state: StoreState, signal?: AbortSignal): Promise<boolean> {
  const view = new View(state, state.timeline.hold(state.timeline.now()))
  try {
    if (!(await usesColumns(view))) return false
    const audit = await ColumnAudit.begin(view, signal)
    for await (const finding of survey(view, signal)) await audit.note(finding)
    return (await audit.finish()).length > 0
  } finally {
    state.timeline.release(view.pointInTime)
  }
}

/**
 * The head with its directory, which says where to cut the tag into steps. If another process replaces
 * that meanwhile, the listed head is returned, and the tag is rewritten in one step.
 */
function currentHead(writer: Writer, listed: Head): Promise<Head> {
  return writer
    .alone(async () => new View(writer.state, new PointInTime()).head(listed.tag))
    .catch((error) => {
      if (error instanceof Overtaken) return listed
      throw error
    })
}
