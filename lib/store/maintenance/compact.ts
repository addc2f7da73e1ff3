// compact: rewrites every tag and number field through the writer's queue, and then has the backend reclaim space.
import { LAST_WINDOW } from '../../blocks/block.js'
import type { Profile } from '../../codecs/profile.js'
import type { Abortable } from '../../options.js'
import { Overtaken } from '../failures.js'
import { listHeads } from '../reading/listing.js'
import { PointInTime } from '../reading/timeline.js'
import { View } from '../reading/view.js'
import type { Head } from '../records/head.js'
import { isKeyRecord, isNumberField } from '../records/tag-bytes.js'
import { BulkWriter } from '../writing/bulk.js'
import { storeColumns } from '../writing/upgrade.js'
import type { Writer } from '../writing/writer.js'

/** A large tag is rewritten over several commits, this many segments in each. */
const STEP_SEGMENTS = 128
const STEP_NUMBER_SEGMENTS = 16

export async function compact(
  writer: Writer,
  { profile, columns, signal }: { profile?: Profile | undefined; columns: boolean } & Abortable,
): Promise<void> {
  const { state } = writer
  await writer.alone(() => state.recordProfile(profile ?? state.profile))
  if (columns) await storeColumns(writer, { signal })
  const bulk = new BulkWriter(writer, signal)
  // The listing only says which tags to visit, so it need not be of one point in time.
  for await (const page of listHeads(new View(state, new PointInTime()), '', signal)) {
    for (const listed of page) {
      // Keys are packed in one way only, and nothing of theirs is ever pending.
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

/** If another process gets in the way, the head as listed will do: its tag takes one commit. */
function currentHead(writer: Writer, listed: Head): Promise<Head> {
  return writer
    .alone(async () => new View(writer.state, new PointInTime()).head(listed.tag))
    .catch((error) => {
      if (error instanceof Overtaken) return listed
      throw error
    })
}
