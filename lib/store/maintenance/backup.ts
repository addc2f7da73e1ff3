// Writes the archive of one state of the store, from what survey.ts finds.
import { IdSetError } from '../../errors.js'
import { readKeyState } from '../keys/look-up.js'
import { listEntries } from '../reading/listing.js'
import type { View } from '../reading/view.js'
import { isReserved, NUMBERS_PREFIX } from '../records/tag-bytes.js'
import { ARCHIVE_VERSION, FrameWriter, LATEST_ARCHIVE_VERSION, signature } from './archive.js'
import { ContentCounts } from './content.js'
import { FrameEntries } from './entries.js'
import { survey, usesColumns } from './survey.js'

const FRAME_BYTES = 256 * 1024

/** Throws CORRUPT at damage. The archive then lacks its last frame, and so cannot pass for a whole one. */
export async function* writeArchive(view: View, signal?: AbortSignal): AsyncIterable<Uint8Array> {
  const { profile } = view.state.manifest
  const frames = new FrameWriter()
  const onlyTags = await holdsOnlyTags(view, signal)
  yield signature()
  const version = onlyTags ? ARCHIVE_VERSION : LATEST_ARCHIVE_VERSION
  // The columns themselves stay out, so that releases which know none can read the archive.
  yield frames.frame({ version, profile, ...((await usesColumns(view)) && { columns: true }) })
  let batch = new FrameEntries(profile)
  const counts = new ContentCounts()
  for await (const finding of survey(view, signal)) {
    if (finding.type === 'fault' && finding.fault.kind === 'columns') continue
    if (finding.type === 'fault') throw new IdSetError('CORRUPT', finding.fault.message)
    if (finding.type === 'head') continue
    if (onlyTags && isReserved(finding.tag)) throw outgrown(view)
    batch.add(finding)
    counts.add(finding)
    if (batch.bytes < FRAME_BYTES) continue
    yield frames.frame(batch.entries)
    batch = new FrameEntries(profile)
  }
  if (batch.entries.length > 0) yield frames.frame(batch.entries)
  const { ids, numbers, keys } = counts
  yield frames.frame(onlyTags ? { ids } : { ids, numbers, keys })
}

/**
 * Whether an archive of version 1 will do. That goes by the contents and not by the store's version,
 * so that the archive opens in the oldest release that can hold them.
 */
async function holdsOnlyTags(view: View, signal: AbortSignal | undefined): Promise<boolean> {
  for await (const page of listEntries(view, NUMBERS_PREFIX, signal)) {
    if (page.length > 0) return false
  }
  return (await readKeyState(view)) === undefined
}

/** The error for numbers or keys that turn up after `holdsOnlyTags` found none. */
function outgrown({ consistency }: View): IdSetError {
  return consistency.isContended
    ? new IdSetError(
        'IO',
        'Another writer added the first numbers or keys during the backup; try again',
      )
    : new IdSetError('CORRUPT', "The keys' state is missing")
}
